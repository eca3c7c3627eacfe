"""From an assessment to a state: each limit by itself, and rounding to the safe side."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim import load_config
from rtaraim.araim.engine import Assessment
from rtaraim.monitor.epoch_result import (
    drop_vertical,
    new_record,
    rounded_up,
    sample_of,
    set_levels,
    set_position,
    set_tests,
)
from tests.plain.earth import enu_axes, geodetic

LPV, RNP = load_config("lpv200").operation, load_config("rnp01").operation
GOOD = Assessment(frozenset(), False, 0.25, 20.0, 16.0, 8.0, 1.5, 30, 1e-8, np.zeros(3))
LIMITS = [("hpl_m", 40, "HPL"), ("vpl_m", 35, "VPL"), ("emt_m", 15, "EMT"), ("sigma_acc_m", 1.87, "sigma")]


def judged(operation=LPV, **changes):
    record = new_record(operation, 10**18, "raw")
    assert record.state == "no_fix"
    set_levels(record, operation, replace(GOOD, **changes))
    return record


@pytest.mark.parametrize(("field", "limit_m", "word"), LIMITS)
def test_each_limit_holds_by_itself_to_a_micrometre(field, limit_m, word):
    within, beyond = judged(**{field: limit_m - 1e-6}), judged(**{field: limit_m + 1e-6})
    assert (within.state, within.reason, getattr(within, field)) == ("ok", None, limit_m)
    assert (beyond.state, getattr(beyond, field)) == ("unavailable", pytest.approx(limit_m + 0.001))
    assert word in beyond.reason and beyond.reason.count("exceeds") == 1


@pytest.mark.parametrize("unknown", [None, math.nan, math.inf])
@pytest.mark.parametrize(("field", "_", "word"), LIMITS)
def test_a_figure_that_is_unknown_fails_its_limit(field, _, word, unknown):
    record = judged(**{field: unknown})
    assert (record.state, getattr(record, field)) == ("unavailable", None)
    assert record.reason.endswith(f"{word} cannot be computed")


def test_a_lifted_limit_lifts_no_other():
    assert judged(replace(LPV, hal_m=None), hpl_m=99.0).state == "ok"
    assert (
        judged(replace(LPV, hal_m=None, val_m=None, emt_limit_m=None), sigma_acc_m=2.0).state == "unavailable"
    )


def test_without_any_limit_a_level_must_still_exist():
    record = judged(replace(RNP, hal_m=None), hpl_m=math.inf, vpl_m=math.inf)
    assert record.state == "unavailable" and record.reason.startswith("no protection level")


def test_figures_are_rounded_up():
    assert [rounded_up(each) for each in (1.0, 1.00001, 1.0009, 0.0)] == [1.0, 1.001, 1.001, 0.0]
    record = judged()
    set_tests(record, replace(GOOD, detected=True, test_ratio=1.00001))
    assert (record.detected, record.test_ratio, record.modes, record.p_unmonitored) == (True, 1.001, 30, 1e-8)


@pytest.mark.parametrize(
    ("operation", "hpl_m", "state"),
    [
        (RNP, 20.0, "ok"),
        (RNP, 186.0, "unavailable"),
        (LPV, 20.0, "unavailable"),
        (replace(RNP, hal_m=None), None, "unavailable"),
    ],
)
def test_without_a_bound_on_the_height_only_horizontal_guidance_is_left(operation, hpl_m, state):
    record = judged(operation, hpl_m=hpl_m)
    drop_vertical(record, operation, "no height")
    assert (record.state, record.vpl_m, record.emt_m, record.sigma_acc_m) == (state, None, None, None)
    assert bool(record.reason) == (state != "ok")


@pytest.mark.parametrize(
    ("changes", "fault_m"),
    [
        ({}, (5 + 1, 4 + 2)),
        ({"test_ratio": None}, (20 + 1, 16 + 2)),
        ({"vpl_m": None}, (5 + 1, 15 + 2)),
        ({"hpl_m": None}, (4 + 1, 4 + 2)),
        ({"hpl_m": math.inf}, None),
    ],
)
def test_an_undetected_fault_may_have_moved_a_position_by_the_test_ratio_of_its_level(changes, fault_m):
    record = judged()
    set_position(record, (3e6, 4e6, 3.94e6))
    sample = sample_of(record, 7, (1.0, 2.0, 3.0), replace(GOOD, **changes), (1.0, 2.0))
    assert (sample and sample.fault_m) == fault_m
    if sample:
        assert (sample.position_m, sample.sigmas_m) == ((3e6, 4e6, 3.94e6), (1, 2, 3))
        normal = np.array([3e6, 4e6, 3.94e6 / (1 - 0.00669438)])
        assert sample.up == pytest.approx(normal / np.linalg.norm(normal), abs=1e-5)
        record.ecef_m = None
        flat = sample_of(record, 7, (1.0, 2.0, 3.0), GOOD)
        assert (flat.sigmas_m, flat.fault_m) == ((1, math.inf, 3), (5, 4))
        x_m, y_m, z_m = flat.position_m
        assert math.hypot(x_m, y_m, z_m / (1 - 1 / 298.257223563)) == pytest.approx(6378137, abs=1e-3)


@pytest.mark.parametrize(
    "offset_m", [(3.0, -4.0, 5.0), (0.3, 0.0, 0.0), (0.0, -0.001, 0.0), (0.0, 0.0, 0.001)]
)
def test_an_offset_moves_the_position_east_north_and_up(offset_m):
    record, position_m = judged(), (3e6, 4e6, 3.94e6)
    set_position(record, position_m, offset_m)
    moved_m = position_m + offset_m @ enu_axes(*geodetic(position_m)[:2])
    lat, lon, height_m = geodetic(moved_m)
    assert (*record.ecef_m, record.height_m) == pytest.approx((*moved_m, height_m), abs=6e-5)
    assert (record.lat_deg, record.lon_deg) == pytest.approx(np.degrees([lat, lon]), abs=6e-10)


def test_half_a_position_is_no_sample_and_small_levels_count_as_they_are():
    for lat_deg, lon_deg in ((None, 5.0), (5.0, None)):
        assert sample_of(replace(judged(), lat_deg=lat_deg, lon_deg=lon_deg), 7, (1, 2, 3), GOOD) is None
    record = replace(judged(), lat_deg=5.0, lon_deg=5.0)
    for hpl_m, vpl_m, fault_m in ((None, 0.5, (0.125, 0.125)), (0.5, None, (0.125, 0.375))):
        assert sample_of(record, 7, (1, 2, 3), replace(GOOD, hpl_m=hpl_m, vpl_m=vpl_m)).fault_m == fault_m
