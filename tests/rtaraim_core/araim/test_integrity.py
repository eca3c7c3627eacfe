"""The levels against the probabilities that they claim to bound."""

import math
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.araim.geometry import nominal_geometry
from rtaraim.araim.subsets import hpl_m, solution_matrix
from tests.rtaraim_core.araim import oracle
from tests.rtaraim_core.araim.skies import engine, isd, measured, sky
from tests.rtaraim_core.araim.test_estimator import estimator

OFFERED = oracle.METHODS[:5]
ANGLES = np.linspace(0, 2 * np.pi, 720, endpoint=False)
CIRCLE = np.array([np.cos(ANGLES), np.sin(ANGLES)])

BUDGET, P_SAT, P_CONST, B_NOM_M = 1e-3, 2e-3, 4e-3, 0.1
RELAXED = [
    *("lpv200", "fde.p_thres=3e-4", "fde.p_exclusion=1", "operation.exposure_s=0"),
    *(f"operation.{key}={BUDGET}" for key in ("phmi_hor", "phmi_vert", "pfa_hor", "pfa_vert")),
    *("operation.nes_integrity=1", "operation.nes_continuity=1", "operation.hal_m=3", "operation.val_m=3"),
    *isd(p_sat=P_SAT, p_const=P_CONST, b_nom_m=B_NOM_M, sigma_ure_m=1),
    *isd("GC", sigma_ura_m=2, sigma_ure_m=2),  # a weak subset, for the optimised estimator to move towards
    "operation.sigma_acc_limit_m=inf",
]
TIGHT = [
    *("fde.modes=sparing", "fde.hpl=lowest", "fde.estimator=lowest"),
    *("fde.in_view_share=0.8", "fde.false_alert_shares=risk"),
]


def outside(radius_m, mean_m, covariance_m2):
    """The exact probability outside a circle: in whitened space, exp(−r²/2) averaged over directions."""
    room = radius_m**2 - mean_m @ mean_m
    if room <= 0:
        return 1.0
    rays = np.linalg.cholesky(covariance_m2) @ CIRCLE
    a, b = (rays**2).sum(axis=0), mean_m @ rays
    return np.exp(-(((np.sqrt(b * b + a * room) - b) / a) ** 2) / 2).mean()


def test_the_integral_of_a_circular_error():
    assert outside(10, np.zeros(2), 4 * np.eye(2)) == pytest.approx(math.exp(-12.5))


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(5, 8), st.integers(0, 5), st.floats(0, 5), st.floats(-9, -4))
def test_no_offered_method_lets_too_much_probability_outside(seed, gps, galileo, b_nom_m, log_budget):
    budget = 10**log_budget
    araim = engine(
        *("rnp01", "fde.exclusion=off", f"operation.phmi_hor={budget}", f"fde.p_thres={budget / 3}"),
        *isd(b_nom_m=b_nom_m, p_const=0, p_sat=min(100 * budget, 1e-3)),
    )
    random, sats = np.random.default_rng(seed), sky(araim, G=gps, E=galileo).sats
    count = len(sats)
    geometry = nominal_geometry(
        araim.config, sats, random.uniform(0, 360, count), random.uniform(5, 90, count)
    )
    sigma_m = np.exp(random.uniform(-1, 2, count))
    geometry = geometry.with_sigmas(sigma_m, sigma_m * random.uniform(0.5, 1))
    subsets, levels_m = araim.subsets(geometry), araim.hpl_by_method_m(geometry)
    matrices = [solution_matrix(geometry, removed)[:2] for removed in subsets.removed]
    for method in OFFERED:
        if math.isfinite(levels_m[method]):
            worst = [
                max(
                    outside(levels_m[method], d * (1, sign), s * geometry.var_int_m2 @ s.T)
                    for sign in (1, -1)
                )
                for s, d in zip(matrices, subsets.offset_m[:, :2], strict=True)
            ]
            assert subsets.prior @ worst <= subsets.budget_hor
        else:
            assert subsets.budget_hor <= 0


def test_blanch_walter_as_printed_is_no_bound():
    prior, sigma_m, d_m = [1, 1e-4], [[1, 0.1], [4, 0.2]], np.array([[0, 0], [20, 60]])

    def risk(method):
        return 1e-4 * outside(hpl_m(method, 1e-7, prior, sigma_m, d_m), d_m[1], np.diag([16, 0.04]))

    assert risk("blanch_walter_printed") > 100 * 1e-7
    assert all(risk(method) <= 1e-7 for method in OFFERED)


def hypotheses(sats):
    """Every fault of one or two events, with its probability; and the probability of none, and of more."""
    events = [(np.array(sats) == sat, P_SAT) for sat in sats]
    events += [(np.char.startswith(sats, system), P_CONST) for system in sorted({sat[0] for sat in sats})]
    none = math.prod(1 - p for _, p in events)
    faults = [
        (
            np.any([np.zeros(len(sats)), *(faulty for faulty, _ in chosen)], axis=0),
            none * math.prod(p / (1 - p) for _, p in chosen),
        )
        for size in (0, 1, 2)
        for chosen in combinations(events, size)
    ]
    return faults, 1 - sum(p for _, p in faults)


def detector(araim, geometry, option=frozenset()):
    """A vectorised copy of the engine's tests, read off its answers to unit residuals."""
    probes = [geometry._replace(residual_m=y) for y in np.eye(len(geometry.sats))]
    if araim.config.fde.detector == "residual":
        rows = parity_projector(geometry) / np.sqrt(geometry.var_int_m2)
        rows *= araim.assess(probes[0]).test_ratio / np.linalg.norm(rows[:, 0])
        return lambda y: np.linalg.norm(y @ rows.T, axis=-1) > 1
    threshold_m = araim.subsets(geometry, option).threshold_m[1:]
    rows = np.array(
        [(araim.subsets(probe, option).separation_m[1:] / threshold_m).ravel() for probe in probes]
    )

    def detects(y):
        """The tests that a common fault hits hardest go first, which leaves few samples for the others."""
        ranked = rows[:, np.argsort(-np.abs(y.sum(axis=0) @ rows))]
        found = (np.abs(y @ ranked[:, :3]) > 1).any(axis=1)
        found[~found] = (np.abs(y[~found] @ ranked) > 1).any(axis=1)
        return found

    return detects


def parity_projector(geometry):
    design = oracle.design_matrix(geometry) / np.sqrt(geometry.var_int_m2)[:, None]
    return np.eye(len(design)) - design @ np.linalg.pinv(design)


def worst_biases_m(geometry, seen, faulty, gain, level_m):
    """Nominal biases, plus a fault in its worst direction (Joerger, eq. 33) at each of several sizes."""
    nominal_m = B_NOM_M * np.sign(gain)[None]
    if not faulty.any():
        return nominal_m
    sigma_m, fault_m = np.sqrt(geometry.var_int_m2[faulty]), np.zeros(len(gain))
    inside = seen[faulty][:, faulty] + 1e-9 * np.eye(len(sigma_m))
    fault_m[faulty] = sigma_m * np.linalg.solve(inside, gain[faulty] * sigma_m)
    return nominal_m + np.linspace(0.5, 1.1, 5)[:, None] * level_m * fault_m / (gain @ fault_m)


SETTINGS = product(
    ("reference", "exhaustive", "grouped"), ("separation", "residual"), ("least_squares", "optimised")
)


@pytest.mark.parametrize(
    ("scheme", "test", "estimate", "method"),
    [(*each, OFFERED[i % 5]) for i, each in enumerate(SETTINGS)]
    + [("grouped", "separation", "least_squares", method) for method in ("compact", "tight")]
    + [("sparing", "separation", "lowest", "lowest")],
)
def test_monte_carlo_under_worst_case_faults(scheme, test, estimate, method):
    chosen = f"modes={scheme}", f"detector={test}", f"estimator={estimate}", f"hpl={method}", "exclusion=off"
    araim = engine(*RELAXED, *(TIGHT if estimate == "lowest" else ()), *(f"fde.{each}" for each in chosen))
    geometry = sky(araim, 4, G=3, E=5, C=3)
    assessment, s, detects = araim.assess(geometry), estimator(araim, geometry), detector(araim, geometry)
    assert assessment.has_levels
    assert np.allclose(s, solution_matrix(geometry)) == (estimate == "least_squares")
    random = np.random.default_rng(5)
    noise_m = random.standard_normal((20_000, 11)) * np.sqrt(geometry.var_int_m2)
    loud_m = 2 * noise_m[:40]
    answers = [araim.assess(geometry._replace(residual_m=y)).detected for y in loud_m]
    assert detects(loud_m).tolist() == answers
    false_alerts = sum(detects(block).sum() for block in np.split(noise_m, 100))
    allowed = 2 * BUDGET * len(noise_m)
    assert 0 < false_alerts <= allowed + 3 * math.sqrt(allowed)

    faults, unlisted = hypotheses(geometry.sats)
    seen = parity_projector(geometry)
    horizontal = [[math.cos(angle), math.sin(angle), 0] for angle in np.radians([0, 60, 120])]
    for axes, aims, level_m in (([2], [[0, 0, 1]], assessment.vpl_m), ([0, 1], horizontal, assessment.hpl_m)):
        risk, variance, risk_at_half = unlisted, 0.0, 0.0
        for faulty, p in faults:
            count = 20_000 if p > 0.5 else 500 if p > 1e-3 else 10
            start = random.integers(len(noise_m) - count + 1)
            worst = np.zeros(2)
            for aim in aims:
                biases_m = worst_biases_m(geometry, seen, faulty, aim @ s, level_m)
                y = noise_m[start : start + count] + biases_m[:, None]
                error_m = np.linalg.norm(y @ s[axes].T, axis=-1)
                error_m[error_m > level_m / 2] *= ~detects(y[error_m > level_m / 2])
                found = (error_m > [[[level_m]], [[level_m / 2]]]).mean(axis=2).max(axis=1)
                worst = np.maximum(worst, found)
            risk, risk_at_half = risk + p * worst[0], risk_at_half + p * worst[1]
            variance += p**2 * worst[0] / count
        assert risk <= BUDGET + 3 * math.sqrt(variance)
        assert math.sqrt(variance) < 0.1 * BUDGET
        assert risk_at_half > BUDGET  # so the simulation would notice levels that were too small


@pytest.mark.parametrize("test", ["separation", "residual"])
def test_monte_carlo_with_exclusion(test):
    """Faults of the awkward size, at which the wrong satellite is now and then excluded."""
    araim = engine(*RELAXED, "fde.exclusion=satellite", f"fde.detector={test}")
    clean, random = sky(araim, 4, G=4, E=5, C=3), np.random.default_rng(6)
    misleading = wrong = 0
    for seed in range(900):
        fault_m = random.uniform(3, 9) * math.sqrt(clean.var_int_m2[seed % 12])
        geometry = measured(clean, seed, 1.0, **{clean.sats[seed % 12]: fault_m})
        assessment = araim.assess(geometry)
        if assessment := araim.exclude(geometry) if assessment.detected else assessment:
            wrong += bool(assessment.excluded - {clean.sats[seed % 12]})
            east_m, north_m, up_m = assessment.offset_enu_m
            misleading += math.hypot(east_m, north_m) > assessment.hpl_m or abs(up_m) > assessment.vpl_m
    assert wrong > 0
    assert 12 * P_SAT * misleading / 900 <= BUDGET


@pytest.mark.parametrize(("kind", "limit_m"), [("satellite", 3), ("constellation", 1000)])
def test_monte_carlo_of_the_tight_settings_over_all_options(kind, limit_m):
    """Misleading is any option that passes its tests beyond its level, whichever the search would take."""
    limits = f"operation.hal_m={limit_m}", f"operation.val_m={limit_m}"
    araim = engine(*RELAXED, *TIGHT, *limits, f"fde.exclusion={kind}", "fde.p_thres=1e-4")
    geometry = sky(araim, 4, G=4, E=5, C=4)
    names = [(), *([sat] for sat in geometry.sats), *("GEC" if kind == "constellation" else "")]
    random = np.random.default_rng(7)
    noise_m = random.standard_normal((40_000, 13)) * np.sqrt(geometry.var_int_m2)
    options = []
    for option in map(frozenset, names):
        found = araim.assess(geometry, option)
        if found.has_levels:
            options.append((found, estimator(araim, geometry, option), detector(araim, geometry, option)))
    assert len(options) > 13
    for _, _, detects in options[::4]:
        allowed = 2 * BUDGET * len(noise_m)
        assert 0 < sum(detects(block).sum() for block in np.split(noise_m, 100)) <= allowed + 3 * allowed**0.5

    faults, unlisted = hypotheses(geometry.sats)
    seen, (first, first_s, _) = parity_projector(geometry), options[0]
    horizontal = [[math.cos(angle), math.sin(angle), 0] for angle in np.radians([0, 60, 120])]
    for axes, aims, name in (([2], [[0, 0, 1]], "vpl_m"), ([0, 1], horizontal, "hpl_m")):
        risks = np.full(2, unlisted)  # beyond the level, and beyond half of it
        for faulty, p in faults:
            count = 20_000 if p > 0.5 else 200 if p > 1e-3 else 2
            start = random.integers(len(noise_m) - count + 1)
            biases_m = [
                worst_biases_m(geometry, seen, faulty, aim @ first_s, getattr(first, name)) for aim in aims
            ]
            y = noise_m[start : start + count] + np.concatenate(biases_m)[:, None]
            worst = np.zeros(y.shape[:2])
            for found, s, detects in options:
                ratio = np.linalg.norm(y @ s[axes].T, axis=-1) / getattr(found, name)
                if (large := ratio > 0.5).any():
                    worst[large] = np.maximum(worst[large], ratio[large] * ~detects(y[large]))
            risks += p * (worst > [[[1]], [[0.5]]]).mean(axis=2).max(axis=1)
        assert risks[0] <= BUDGET < risks[1]
