"""The tight presets: each budget adds up, no choice sees a residual, and the levels are lower."""

import math
from itertools import combinations

import numpy as np
import pytest
from msgspec import structs
from scipy.special import ndtr

from rtaraim.araim.options import NOTHING, union
from rtaraim.araim.snapshot import engine_for, protection_levels
from rtaraim.araim.subsets import solution_matrix
from rtaraim.availability.prediction import predict
from rtaraim.availability.sky import almanac_sky, time_steps
from rtaraim.availability.views import geometries
from rtaraim.availability.world import Grid, outcomes
from rtaraim.config.load import load_config
from rtaraim.exposure.nes import effective_samples
from rtaraim.gnss.constellations import nominal_constellation
from tests.flights import fly, high_satellites
from tests.rtaraim_core.araim.skies import directions, engine, lengths, measured, sky, taken
from tests.rtaraim_core.araim.test_estimator import estimator

PRESETS = "rnp01-tight", "lpv200-tight"


def design_sky(systems, step_s):
    almanacs = [each for system in systems for each in nominal_constellation(system)]
    return almanac_sky(almanacs, time_steps(almanacs[0].toa_ns, 86_400, step_s))


@pytest.mark.parametrize("name", ["rnp01", "rnp03", "lpv200"])
def test_they_keep_the_budgets_and_the_support_data(name):
    plain, tight = load_config(name), load_config(f"{name}-tight")
    assert structs.replace(tight, fde=plain.fde) == plain
    assert (tight.fde.exclusion, tight.fde.ambiguous) == (plain.fde.exclusion, plain.fde.ambiguous)


@pytest.mark.parametrize("kind", ["off", "satellite", "constellation", "multiple"])
def test_the_shares_of_all_options_add_up(kind):
    araim = engine("rnp01-tight", f"fde.exclusion={kind}")
    candidates = araim.hypotheses(sky(araim, G=4, E=3, C=2).sats).candidates
    parts = candidates.satellites + candidates.constellations
    options = {union(*chosen) for size in range(len(parts) + 1) for chosen in combinations(parts, size)}
    assert 0.9 < sum(map(candidates.share, options)) <= 1 + 1e-12
    assert candidates.share(NOTHING) == (1 if kind == "off" else 0.8)
    assert [candidates.share(tuple(each)) for each in candidates.single[0].tolist()] == [
        *candidates.single[1]
    ]


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("option", [frozenset(), frozenset({"G02"})])
def test_both_budgets_hold_for_the_published_position(preset, option):
    """From the solution matrices and the exact normal tail, for the thresholds that the engine reports."""
    araim = engine(preset)
    geometry, operation = sky(araim, 1, G=8, E=8), araim.config.operation
    found, subsets = araim.assess(geometry, option), araim.subsets(geometry, option)
    s, (nes_integrity, nes_continuity) = estimator(araim, geometry, option), effective_samples(araim.config)
    matrices = np.array([solution_matrix(geometry, removed) for removed in subsets.removed])
    growth = np.sqrt(s**2 @ geometry.var_acc_m2 / (matrices[0] ** 2 @ geometry.var_acc_m2))
    assert not np.allclose(s, matrices[0])
    assert growth.max() <= 1.2
    assert s @ -geometry.los_enu == pytest.approx(np.eye(3), abs=1e-6)
    matrices[0] = s

    spread_m = np.sqrt((matrices[1:] - s) ** 2 @ geometry.var_acc_m2)
    alerts = 2 * ndtr(-subsets.threshold_m[1:] / spread_m) * nes_continuity
    for spent, budget in ((alerts[:, :2], operation.pfa_hor), (alerts[:, 2], operation.pfa_vert)):
        assert 0.99 * budget < spent.sum() <= budget
        assert spent.max() > 10 * spent.min() >= 0.99 * budget / spent.size

    margin_m = found.vpl_m - subsets.threshold_m[:, 2] - 0.75 * np.abs(matrices[:, 2]).sum(axis=1)
    tails = np.where(margin_m > 0, ndtr(-margin_m / np.sqrt(matrices[:, 2] ** 2 @ geometry.var_int_m2)), 1)
    share = 0.2 / (18 if preset == "rnp01-tight" else 16) if option else 0.8
    budget = share * operation.phmi_vert * (1 - found.p_unmonitored / 1e-7) / nes_integrity
    assert 0.98 * budget < tails[0] + subsets.prior @ tails <= budget


@pytest.mark.parametrize("preset", PRESETS)
def test_neither_residuals_nor_order_change_a_choice(preset):
    araim = engine(preset)
    geometry = sky(araim, 2, G=8, E=7, C=6)
    expected = lengths(araim.assess(geometry))
    assert lengths(araim.assess(measured(geometry, G03=80))) == expected
    assert lengths(araim.assess(taken(geometry, np.arange(21)[::-1]))) == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("detector", ["separation", "residual"])
def test_the_hpl_is_the_lowest_of_the_offered_methods(detector):
    """Another method gains only the millimetre of rounding with separations, but more with residuals."""
    araim, gains_m = engine("rnp01-tight", f"fde.detector={detector}"), []
    for geometry in (sky(araim, seed, G=6, E=seed % 4) for seed in range(16)):
        levels_m = araim.hpl_by_method_m(geometry)
        del levels_m["blanch_walter_printed"]
        assert araim.assess(geometry).hpl_m == min(levels_m.values()) < math.inf
        gains_m.append(levels_m["blanch_walter"] - min(levels_m.values()))
    assert min(gains_m) == 0 and (max(gains_m) > 0.001) == (detector == "residual")


def test_a_spared_constellation_counts_as_unmonitored():
    """GPS fails with 1e-8 at one instant, and so with 2e-8 over an hour."""
    araim = engine("rnp01-tight")
    geometry = sky(araim, G=8, E=7, C=6)
    subsets = araim.subsets(geometry)
    assert subsets.prior[subsets.removed[:, :8].all(axis=1)].sum() < 1e-10
    priors = [2e-5] * 8 + [5e-5] * 7 + [2e-5] * 6 + [2e-8, 3e-4, 1.2e-4]
    rest = 1 - math.prod(1 - p for p in priors) - subsets.exposure_prior[1:].sum()
    assert 2e-8 < rest < 7.5e-8
    assert araim.assess(geometry).p_unmonitored == pytest.approx(rest, rel=1e-5)


@pytest.mark.parametrize(("name", "level", "most"), [("rnp01", "hpl_m", 0.8), ("lpv200", "vpl_m", 0.85)])
def test_median_levels_are_lower_and_fall_with_more_constellations(name, level, most):
    def median_m(preset, systems, step_s):
        config = load_config(preset)
        views = geometries(config, design_sky(systems, step_s), Grid(45).places)
        return np.median([getattr(engine_for(config).assess(each), level) for each in views])

    two_m = median_m(f"{name}-tight", "GE", 10_800)
    assert two_m <= most * median_m(name, "GE", 10_800)
    assert median_m(f"{name}-tight", "GERC", 86_400) <= two_m


@pytest.mark.parametrize("preset", PRESETS)
def test_snapshots_maps_and_predictions(preset):
    config, day, place = load_config(preset), design_sky("GE", 43_200), np.array([[40.0, 10, 0]])
    levels = protection_levels(config, *directions(G=9, E=9), residual_m=200 * np.eye(18)[3])
    assert levels.excluded == ("G04",)
    assert levels.hpl_m <= levels.hpl_after_exclusion_m < math.inf
    assert outcomes(config, day, place)["hpl_m"].max() < 185
    for step in predict(config, day, place.repeat(2, axis=0)):
        assert step.hpl_m < step.hpl_after_exclusion_m


@pytest.mark.parametrize("preset", PRESETS)
def test_a_step_between_estimators_is_within_what_continuity_allows(preset):
    """The test of continuity grants each position its test ratio times its level."""
    araims = engine(preset), engine(preset, "fde.estimator=least_squares")
    for seed in range(30):
        geometry = measured(
            sky(araims[0], seed, G=7, E=7), seed, 1.0, shift=("E", (0.3 * seed, 0, 0.2 * seed))
        )
        one, other = (araim.assess(geometry) for araim in araims)
        east_m, north_m, up_m = one.offset_enu_m - other.offset_enu_m
        assert math.hypot(east_m, north_m) <= one.test_ratio * one.hpl_m + other.test_ratio * other.hpl_m
        assert abs(up_m) <= one.test_ratio * one.vpl_m + other.test_ratio * other.vpl_m


@pytest.mark.parametrize("preset", PRESETS)
def test_a_flight_at_20_hz_has_levels_and_no_jump_through_an_exclusion(preset):
    sat = high_satellites("G")[0]
    run = fly(preset=preset, duration_s=8, rate_hz=20, inject=[f"sat={sat},step_m=100,start_s=4"])
    assert "fault" not in run.states
    assert all(record.hpl_m for record in run.records)
    assert run.records[-1].excluded == [sat]
