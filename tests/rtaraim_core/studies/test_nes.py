import math

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import norm

from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.exposure.false_alerts import nes_for_budget, threshold_for_budget
from rtaraim.exposure.nes import effective_samples
from rtaraim.exposure.persistence import persistent_nes
from rtaraim.records import Record
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.nes import coverage, simulation, study
from rtaraim.studies.nes.observed import Exposures, observed
from rtaraim.studies.nes.runs import full_runs
from tests.rtaraim_core.studies import by_hand
from tests.rtaraim_core.studies.results import (
    computed,
    designs,
    fits_share,
    mean_and_error,
    sky_view,
    values,
    weakest_epochs,
)

LPV = load_config("lpv200").operation


def gauss_markov(shape, step, seed):
    noise = np.random.default_rng(seed).standard_normal(shape)
    noise[..., 1:] *= math.sqrt(1 - math.exp(-2 * step))
    return lfilter([1], [1, -math.exp(-step)], noise)


def records(times_s, errors_m, state="ok"):
    common = {"time": "", "operation": "LPV-200", "state": state, "monitoring": "raw"}
    return [
        Record(gps_week=2300 + int(time_s // 604_800), gps_tow_s=time_s % 604_800, hpe_m=e, vpe_m=e, **common)
        for time_s, e in zip(times_s, errors_m, strict=True)
    ]


@pytest.mark.parametrize("run", [1, 2, 5, 7])
def test_full_runs(run):
    bad = np.random.default_rng(run).random((5, 60)) < 0.8
    expected = np.lib.stride_tricks.sliding_window_view(bad, run, axis=1).all(axis=2)
    assert np.array_equal(full_runs(bad, run), expected)


def simulated_nes(k_md, samples, run, step):
    """The mean of 1000 paths, and its standard error."""
    paths = simulation.Paths(1000, samples, step, np.random.default_rng(0)).through(k_md, math.inf) > k_md
    return mean_and_error(samples * full_runs(paths, run).any(axis=1) / paths.sum(axis=1))


def test_the_printed_figures_to_their_precision():
    found = computed([*study.bounds(), *study.continuity(100)])
    assert [round(each) for each in values(found, "RNP")] == [360, 2, 2, 360, 360]
    assert [round(each) for each in values(found, "LPV")] == [25, 1, 1, 25, 25]
    assert [round(each, 2) for each in values(found, "variance")] == [0.13, 0.43]
    assert [round(each, 4) for each in values(found, "correlation at")] == [0.9724, 0.9902]
    assert [f"{each:.0e}" for each in values(found, "eq. 22")] == ["1e-05", "1e-07"]
    assert round(found["K for 1e-7 false alerts an hour"], 2) == 6.15


def test_the_hourly_false_alerts_by_hand():
    """Eq. 22 and 23 to first order, with Table III's correlation, whose rounding is worth 0.3 %."""

    def hourly(k_fa):
        return 2 * norm.sf(k_fa) + 359 * math.exp(-(k_fa**2) / 2) * math.acos(0.9902) / math.pi

    found = computed(study.continuity(100))
    assert values(found, "eq. 22") == pytest.approx([hourly(5.33), hourly(6.15)], rel=0.003)
    assert hourly(found["K for 1e-7 false alerts an hour"]) == pytest.approx(1e-7, rel=0.003)
    assert f"{hourly(5.33):.2e}" == "1.10e-05" and hourly(6.1475) > 1e-7 > hourly(6.1485)


def test_table_iv_is_not_reproduced_but_agrees_with_a_simulation():
    exact = values(computed(study.integrity(100)), "quadrature")
    assert [round(each) for each in exact] == [225, 96, 72]
    for tests, value in zip((360, 1800, 9000), exact, strict=True):
        mean, error = simulated_nes(norm.isf(1e-5), tests, tests // 360, 36 / tests)
        assert value == pytest.approx(mean, abs=3 * error)


@pytest.mark.parametrize(
    ("preset", "samples", "run", "printed"), [("rnp01", 3600, 10, 82), ("lpv200", 150, 6, 6.5)]
)
def test_the_correlated_integrity_nes_agrees_with_a_simulation(preset, samples, run, printed):
    value = effective_samples(load_config(preset, ["operation.nes_integrity=correlated"]), 1.0)[0]
    worst = max(np.arange(2, 7, 0.5), key=lambda k_md: persistent_nes(k_md, samples, run, 0.01))
    mean, error = simulated_nes(worst, samples, run, 0.01)
    assert value == pytest.approx(mean, abs=3 * error) and float(f"{value:.2g}") == printed


def test_the_correlated_continuity_nes_of_the_presets():
    found = values(computed(study.settings()), "continuity")
    assert [round(each) for each in found] == [449, 17]


@pytest.mark.parametrize(("ura_m", "exposure_s"), coverage.COLUMNS)
def test_a_level_of_each_column_of_table_vi_by_hand(ura_m, exposure_s):
    config, nes = coverage.table_v(ura_m, exposure_s), 360 if exposure_s else 1
    araim, view = coverage.SinglesFirst(config, *effective_samples(config)), sky_view(config)
    hypotheses = araim.hypotheses(view.sats)
    all_gps = [sat[0] == "G" for sat in view.sats]
    assert (all_gps in hypotheses.flags(hypotheses.modes.removed).tolist()) == (nes == 360)
    assert config.isd.gps.sigma_ura_m == config.isd.galileo.sigma_ure_m == ura_m
    budget = 9.9e-8 * (1 - hypotheses.modes.p_unmonitored / 1e-7) / nes / (len(view.sats) + 1)
    layers = [by_hand.layer(view, hypotheses, (out,), 5e-7 / nes, 0) for out in ("", *view.sats)]
    expected_m = max(by_hand.hpl([each], budget) for each in layers)
    assert araim.worst_after_exclusion(view).hpl_m == pytest.approx(expected_m, abs=0.003)


def test_a_place_is_covered_only_if_every_epoch_is_available():
    config, sky, places = (
        coverage.table_v(2.4, 3600),
        scenes.day(scenes.nominal("G"), 1800),
        scenes.spread_places(8),
    )
    araim = coverage.SinglesFirst(config, 360, 360)
    days = (geometries(config, sky, place[None]) for place in places)
    expected = [all(araim.worst_after_exclusion(view).hpl_m <= 556 for view in day) for day in days]
    assert coverage.always_available(config, sky, places).tolist() == expected and len(set(expected)) == 2


def test_table_vi_has_a_row_for_each_almanac():
    effort = designs()._replace(mapper=lambda *_: [np.array([1, 0, 0, 0.0])])
    assert list(computed(coverage.table_vi(effort, 4, 86_400)).values()) == [25] * 20
    assert len(list(coverage.table_vi(Effort(effort.mapper), 4, 86_400))) == 8


@pytest.mark.parametrize(
    ("names", "stated"),
    [
        (("gps24",), (38, 35, 27, 23)),
        (("gps27",), (73, 69, 56, 52)),
        (("gps23", "galileo23"), (77, 48, 67, 44)),
        (("gps24", "galileo24"), (96, 94, 94, 92)),
        (("gps27", "galileo27"), (100, 100, 100, 100)),
    ],
)
def test_each_row_of_table_vi(names, stated):
    """The manual's figures, and at an NES of 360 the paper's within the sampling error of 48 places."""
    sky, places = scenes.day(designs().orbits(*names), 300), scenes.spread_places(48)[:, None]
    whole_day = "gps23" in names  # geometry alone does not single out its outages
    skies = [sky if whole_day else weakest_epochs(sky, place, "GE"[: len(names)]) for place in places]
    for (ura_m, exposure_s), paper, own in zip(
        coverage.COLUMNS, coverage.TABLE_VI[names], stated, strict=True
    ):
        config = coverage.table_v(ura_m, exposure_s)
        covered = [coverage.always_available(config, *each) for each in zip(skies, places, strict=True)]
        assert 100 * np.mean(covered) == pytest.approx(own, abs=0.5)
        assert not exposure_s or fits_share(covered, paper)


def test_the_dual_process_agrees_with_a_plain_simulation():
    error, statistic = gauss_markov((2, 20_000, 50), 0.1, seed=1)
    k_fa, margin = 3.0, norm.isf(0.1)
    fault = k_fa + margin
    misled = (error + fault > fault + margin) & (np.abs(statistic + fault) < k_fa)
    plain = (misled[:, 1:] & misled[:, :-1]).any(axis=1).mean() / 0.01
    paths = simulation.Paths(10_000, 50, 0.1, np.random.default_rng(2))
    assert simulation.dual_nes(paths, 0.01, 2, k_fa) == pytest.approx(plain, rel=0.06)


def test_eq_22_bounds_the_simulated_false_alerts():
    paths = simulation.Paths(2000, 360, -math.log(0.9902), np.random.default_rng(3))
    simulated = simulation.continuity_nes(paths, threshold_for_budget(1e-7, 360, 0.9902))
    assert 0.5 < simulated / nes_for_budget(1e-7, 360, 0.9902) < 1


def test_an_excursion_counts_in_every_exposure_that_holds_a_time_to_alert_of_it():
    errors_m = np.zeros(1000)
    errors_m[500:508] = errors_m[800:805] = 1  # the second is too short
    nes = Exposures(np.arange(1000.0), 150, 6).nes(errors_m, 0.5)
    assert nes == pytest.approx((147 / 851) / (13 / 1000))


def test_a_gap_breaks_an_excursion():
    times_s = np.delete(np.arange(1000.0), 504)
    assert Exposures(times_s, 150, 6).nes((np.abs(times_s - 504) < 5) * 1.0, 0.5) == 0


def test_gauss_markov_records_show_the_nes_of_eq_25():
    errors_m = np.abs(gauss_markov(60_000, 0.1, seed=4))
    found = computed(observed(records(600_000.0 + 6 * np.arange(60_000), errors_m), LPV, "records"))
    expected = persistent_nes(norm.isf(0.005), 25, 1, 0.1)
    assert found["Observed: NES of the vertical error that 1 % of epochs exceed"] == pytest.approx(
        expected, rel=0.1
    )


def test_a_short_recording_gets_a_shorter_exposure_and_says_so(caplog):
    found = computed(observed(records(range(120), np.arange(120.0)), LPV, "short.jsonl"))
    assert found["Observed: exposure, s"] == 30
    assert "short.jsonl" in caplog.text and "30 s" in caplog.text


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([], "--truth"),
        (records(range(99), [None] * 99), "--truth"),
        (records(range(99), [1.0] * 99, "fault"), "--truth"),
        (records(range(5), [1.0] * 5), "at least 20"),
        (records([*range(99), 3], [1.0] * 100), "same time"),
        (records([100 * (i // 3) + i % 3 for i in range(99)], [1.0] * 99), "unbroken"),
        (records(np.arange(30) / 10, [1.0] * 30), "unbroken"),
    ],
)
def test_unusable_records_are_refused_by_name(given, cause):
    with pytest.raises(InputError, match=f"mine.jsonl.*{cause}"):
        list(observed(given, LPV, "mine.jsonl"))
