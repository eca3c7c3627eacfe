"""Milner's equations, each written out again and solved by other means."""

import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq
from scipy.special import ndtr

from rtaraim import load_config
from rtaraim.exposure import false_alerts, persistence
from rtaraim.exposure.faults import Fault, closed_form_nes, composite, markov_chain_nes
from rtaraim.exposure.nes import effective_samples

RAW_M2 = 0.4**2 * (154**4 + 115**4) / (154**2 - 115**2) ** 2


def covariance_m2(lag_s, tau_s):
    """Eq. 21 and D.1, with Table III."""
    filtered = tau_s * math.exp(-lag_s / tau_s) if tau_s else 0
    user_m2 = RAW_M2 * 14 * (filtered - 14 * math.exp(-lag_s / 14)) / (tau_s**2 - 14**2)
    return 0.25 * math.exp(-lag_s / 7700) + 0.0484 * math.exp(-lag_s / 1800) + user_m2


def correlation(lag_s, tau_s):
    if lag_s < 10:
        return correlation(10, tau_s) ** (lag_s / 10)
    return covariance_m2(lag_s, tau_s) / covariance_m2(0, tau_s)


def eq_22(k_fa, tests, rho):
    single = 2 * ndtr(-k_fa)
    hazard = min(math.exp(-(k_fa**2) / 2) * math.acos(rho) / math.pi / (1 - single), single)
    return single + (1 - single) * hazard * math.fsum((1 - hazard) ** n for n in range(tests - 1))


@pytest.mark.parametrize("tau_s", [0, 5, 13.9, 14.1, 100, 600])
def test_the_covariance_and_the_correlation_of_a_range(tau_s):
    for lag_s in (0, 3, 10, 25, 2000):
        assert false_alerts.range_covariance_m2(lag_s, tau_s) == pytest.approx(covariance_m2(lag_s, tau_s))
        assert false_alerts.statistic_correlation(lag_s, tau_s) == pytest.approx(correlation(lag_s, tau_s))


def test_the_limit_at_14_s_and_the_usual_filter_of_100_s():
    for tau_s in (14, 14 + 1e-13):
        assert false_alerts.range_covariance_m2(25, tau_s) == pytest.approx(covariance_m2(25, 14.00001))
    assert false_alerts.range_covariance_m2(25) == pytest.approx(covariance_m2(25, 100))
    assert false_alerts.statistic_correlation(25) == pytest.approx(correlation(25, 100))
    assert false_alerts.user_covariance_m2(0) == pytest.approx(RAW_M2 * 14 / 114)


@pytest.mark.parametrize(("k_fa", "tests", "rho"), [(0.3, 3, 0.99), (1.5, 7, 0.9), (3, 20, 0.2), (6, 1, 0.5)])
def test_eq_22_and_its_inverse(k_fa, tests, rho):
    budget = eq_22(k_fa, tests, rho)
    assert false_alerts.false_alert_probability(k_fa, tests, rho) == pytest.approx(budget, rel=1e-9, abs=0)
    assert false_alerts.threshold_for_budget(budget, tests, rho) == pytest.approx(k_fa, abs=1e-11)
    assert false_alerts.nes_for_budget(budget, tests, rho) == pytest.approx(budget / 2 / ndtr(-k_fa))


def test_a_budget_of_nothing_or_of_everything_ends_the_search_at_its_ends():
    assert false_alerts.threshold_for_budget(0, 10, 0.5) == 30
    assert false_alerts.threshold_for_budget(1, 10, 0.5) == pytest.approx(0, abs=1e-13)
    assert false_alerts.false_alert_probability(-1, 10, 0.5) == 1


@pytest.mark.parametrize(("p_md", "periods", "duration"), [(0.3, 5, 3), (0.05, 12, 7.5)])
def test_the_nes_of_a_short_fault(p_md, periods, duration):
    """Eq. B.10 sums the fault that is there at the start, and one that begins in each period."""
    stays = math.exp(-1 / duration) * (1 - p_md)
    chances = np.cumsum([0, *stays ** np.arange(periods)])
    assert closed_form_nes(p_md, periods, duration) == pytest.approx(
        chances[-1] + sum(chances[:-1]) / duration
    )
    for p_fault, given in ((0.2, [0.2]), (1e-5, [])):
        sound, faulty, misled = 1 - p_fault, p_fault, 0
        for _ in range(periods):
            begun, ended = sound * p_fault / duration, faulty * (1 - p_md) / duration
            misled += faulty * p_md
            sound, faulty = sound - begun + ended, faulty * (1 - p_md) + begun - ended
        assert markov_chain_nes(p_md, periods, duration, *given) == pytest.approx(misled / p_fault / p_md)


def test_unlike_faults_combine_as_eq_c1_to_c3():
    both = composite([Fault(0.1, 30), Fault(0.02, 70)])
    assert (*both, both.rate_per_s) == pytest.approx((0.002, 21, 0.002 / 21))
    assert both.probability_within(50) == pytest.approx(0.002 * (1 + 50 / 21))


@pytest.mark.parametrize(("k_md", "step"), [(0, 0.02), (0.5, 2), (2, 0.1), (4, 0.5), (8, 0.05), (8, 3)])
def test_the_quadrature_of_eq_25_is_good_to_seven_digits(k_md, step):
    rho = math.exp(-step)

    def density(x):
        return math.exp(-x * x / 2) * ndtr((rho * x - k_md) / math.sqrt(1 - rho**2))

    both = quad(density, k_md, k_md + 9, epsabs=0)[0] / math.sqrt(math.tau) / ndtr(-k_md)
    assert persistence.persistent_nes(k_md, 2, 2, step) == pytest.approx(both, abs=3e-7)
    assert persistence.persistent_nes(k_md, 2, 1, step) == pytest.approx(2 - both, abs=3e-7)


@pytest.mark.parametrize(("samples", "run"), [(3, 3), (4, 3), (30, 2), (30, 3)])
def test_runs_of_independent_samples_are_those_of_a_coin(samples, run):
    """The steady rate of new runs stands in from the sample after the first run that is possible."""
    lengths = np.eye(run)[0]
    for _ in range(followed := min(samples, run + 1)):
        ended, lengths = lengths[-1] / 2, np.array([lengths.sum(), *lengths[:-1]]) / 2
    left = lengths.sum() / (1 + ended / lengths.sum()) ** (samples - followed)
    assert persistence.persistent_nes(0, samples, run, 100) == pytest.approx(2 * (1 - left))


@pytest.mark.parametrize(("step", "expected"), [(1e-4, 2.5), (0.000999, 2.5), (0.001, 1), (0.5, 1)])
def test_the_union_bound_stands_in_below_a_step_of_a_thousandth(step, expected, monkeypatch):
    monkeypatch.setattr(persistence, "persistent_nes", lambda *_: 0.5)
    assert persistence.worst_nes(10, 4, step) == expected


@pytest.mark.parametrize(("peak", "found"), [(-1, 0), (0.25, 0.25), (7.75, 7.75), (9, 8)])
def test_the_worst_case_is_sought_from_0_to_8_sigma(peak, found, monkeypatch):
    monkeypatch.setattr(persistence, "persistent_nes", lambda k_md, *_: 100 - abs(k_md - peak))
    assert persistence.worst_nes(300, 3, 1.0) == 100 - abs(found - peak)


@pytest.mark.parametrize(
    ("settings", "interval_s", "tests", "tau_s"),
    [
        (["operation.pfa_hor=2e-6"], 7.0, 22, 100),
        (["operation.pfa_vert=2e-6", "signals.smoothing_s=30"], None, 150, 30),
        (["operation.pfa_hor=2e-6", "operation.continuity_exposure_s=2.1"], 0.3, 7, 100),
    ],
)
def test_the_continuity_nes_shares_the_larger_budget_among_200_tests(settings, interval_s, tests, tau_s):
    common = "operation.exposure_s=150", "operation.nes_continuity=correlated"
    rho = correlation(interval_s or 1, tau_s)
    k_fa = brentq(lambda k_fa: eq_22(k_fa, tests, rho) - 1e-8, 3, 9)
    found = effective_samples(load_config("rnp01", [*common, *settings]), interval_s)
    assert found == (15, pytest.approx(1e-8 / 2 / ndtr(-k_fa)))


@pytest.mark.parametrize(
    ("exposure_s", "tta_s", "interval_s", "smoothing_s", "samples", "run", "steps"),
    [
        (101, 7, 2, 100, 51, 3, [0.02]),
        (102, 7, 9, 600, 12, 1, [0.09]),
        (103, 19, 1, 30, 103, 19, [0.01, 1 / 30]),
        (104, 20, 1, 0, 52, 10, [0.02, 2 / 14]),
        (105, 3.5, 0.1, 100, 350, 11, [0.003]),
        (2.1, 0.3, 0.1, 100, 21, 3, [0.001]),
        (2.1, 0.3, 0.3, 100, 7, 1, [0.003]),
    ],
)
def test_which_runs_the_integrity_nes_counts(
    exposure_s, tta_s, interval_s, smoothing_s, samples, run, steps, monkeypatch
):
    """Twenty tests in a time to alert are thinned, and less smoothing shortens the correlation."""
    asked = []
    monkeypatch.setattr("rtaraim.exposure.nes._worst", lambda *given: asked.append(given) or 4 + given[2])
    settings = f"operation.exposure_s={exposure_s}", f"operation.tta_s={tta_s}"
    settings += f"signals.smoothing_s={smoothing_s}", "operation.nes_integrity=correlated"
    assert effective_samples(load_config("rnp01", settings), interval_s)[0] == pytest.approx(4 + steps[-1])
    assert sorted(asked) == [pytest.approx((samples, run, step)) for step in steps]


@pytest.mark.parametrize(
    ("setting", "nes"),
    [
        ("isd.galileo.mfd_const_s=25", 5),
        ("isd.satellites.G05.mfd_sat_s=20", 6),
        ("isd.gps.mfd_sat_s=1", 10),
        ("isd.beidou.mfd_sat_s=1", 3),
    ],
)
def test_the_shortest_fault_of_the_systems_in_use_sets_a_floor(setting, nes):
    settings = "operation.exposure_s=100", "operation.nes_integrity=correlated", "isd.gps.mfd_const_s=50"
    assert effective_samples(load_config("rnp01", [*settings, setting]), 100.0)[0] == nes


def test_no_nes_is_below_1_and_the_bound_is_not_rounded():
    for exposure_s, nes in ((0, 1), (25, 2.5)):
        config = load_config("rnp01", [f"operation.exposure_s={exposure_s}", "alerting.confirm_s=0.5"])
        assert effective_samples(config, 30.0) == (nes, nes)
    assert effective_samples(load_config("rnp01", ["alerting.confirm_s=0.5"])) == (3600, 360)
