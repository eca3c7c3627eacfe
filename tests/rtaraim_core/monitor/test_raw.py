"""Both sides of each threshold that a raw epoch must pass besides ARAIM's tests."""

import math

import numpy as np
import pytest

from rtaraim.gnss.frames import to_ecef
from tests.rtaraim_core.monitor.bench import Bench, fix_as


@pytest.mark.parametrize(
    ("height_m", "ok"), [(-2000.1, False), (-1999.9, True), (99_999.9, True), (100_000.1, False)]
)
def test_the_error_models_hold_from_2_km_below_to_100_km_above(monkeypatch, height_m, ok):
    fix_as(monkeypatch, position_m=to_ecef(0.76, 0.02, height_m))
    record = Bench().process().record
    assert (record.state, record.hpl_m is not None) == ("ok" if ok else "unavailable", ok)


@pytest.mark.parametrize(("sigmas", "state"), [(7.0, "ok"), (7.01, "fault"), (math.nan, "fault")])
def test_more_than_seven_sigma_of_wrong_time_tags_is_a_detection(monkeypatch, sigmas, state):
    fix_as(monkeypatch, tag_error=sigmas)
    result = Bench().process()
    assert (result.record.state, result.record.detected, result.record.excluded) == (state, state != "ok", [])
    assert (result.sample is not None) == (state == "ok")
    assert sigmas != 7.01 or result.record.test_ratio == 1.002


@pytest.mark.parametrize("fallback", ["auto", "off"])
@pytest.mark.parametrize(
    ("apart_m", "state"), [((25.0, 50.0), "ok"), ((25.01, 0.0), "fault"), ((0.0, 50.01), "fault")]
)
def test_the_bands_may_be_25_m_apart_and_50_m_in_height(monkeypatch, apart_m, state, fallback):
    fix_as(monkeypatch, bands_apart_m=apart_m)
    record = Bench(f"signals.fallback={fallback}").process().record
    assert (record.state, record.frequencies) == (state, 2)


def test_ranges_that_were_only_linearised_give_no_position(monkeypatch):
    fix_as(monkeypatch, solved=False)
    assert Bench().process().record.state == "no_fix"


@pytest.mark.parametrize("offset_m", [(3, 0, 0), (0, -4, 0), (0, 0, 0.01), (3, -3, 0), (2, 3, -5), (0, 2, 2)])
def test_the_published_position_is_that_of_the_estimator(offset_m):
    plain, bench = Bench().process().record, Bench()
    bench.assess_as(lambda _: {"offset_enu_m": np.array(offset_m, float)})
    moved = bench.process().record
    east_m = math.radians(moved.lon_deg - plain.lon_deg) * 6.389e6 * math.cos(math.radians(plain.lat_deg))
    north_m = math.radians(moved.lat_deg - plain.lat_deg) * 6.366e6
    assert (east_m, north_m, moved.height_m - plain.height_m) == pytest.approx(offset_m, abs=0.004)


@pytest.mark.parametrize("axis", range(3))
def test_an_estimate_that_is_no_number_is_no_fix(axis):
    bench = Bench()
    bench.assess_as(lambda _: {"offset_enu_m": np.where(np.arange(3) == axis, np.nan, 0)})
    record = bench.process().record
    assert (record.state, record.lat_deg, record.hpl_m) == ("no_fix", None, None)
