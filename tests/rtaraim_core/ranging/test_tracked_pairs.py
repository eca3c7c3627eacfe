"""Which of a satellite's measurements are taken."""

import math

import numpy as np
import pytest

from rtaraim.gnss.observations import HALF_CYCLE
from tests.rtaraim_core.ranging.test_smoothing import RANGE_M, Bench, rows_at


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize("code_m", [0.0, 8e7, -8e7, math.inf, math.nan])
def test_an_impossible_code_is_no_code(side, code_m):
    rows = rows_at(0)
    rows["code_m"][side] = code_m
    assert math.isnan(Bench().feed(0, rows))


@pytest.mark.parametrize("side", [0, 1])
@pytest.mark.parametrize(
    ("field", "value"), [("phase_cycles", 0.0), ("phase_cycles", math.inf), ("flags", HALF_CYCLE)]
)
def test_a_carrier_in_doubt_smooths_nothing(side, field, value):
    bench = Bench()
    for time_s, error_m in enumerate((0, 4)):
        rows = rows_at(0, error_m)
        rows[field][side] = value
        assert bench.feed(time_s, rows) == pytest.approx(error_m, abs=1e-6)


@pytest.mark.parametrize("order", [1, -1])
def test_the_best_code_and_carrier_count_in_any_order_of_the_rows(order):
    bench = Bench()
    for time_s in range(2):
        best, worse = rows_at(0, 4 * time_s, sats=["G01"]), rows_at(0, 50, sats=["G01"])
        best["attribute"] = ord("W")
        worse["phase_cycles"] += 77 * time_s
        moved_m = bench.feed(time_s, np.concatenate((best, worse))[::order])
    assert moved_m == pytest.approx(2, abs=1e-6)


@pytest.mark.parametrize(("cn0_dbhz", "kept"), [(0, False), (0.5, True), (99.5, True), (100, False)])
def test_an_impossible_strength_is_unknown(cn0_dbhz, kept):
    bench, rows = Bench(), rows_at(0)
    rows["cn0_dbhz"][0] = cn0_dbhz
    bench.feed(0, rows)
    assert bench.track["cn0_dbhz"] == pytest.approx(cn0_dbhz if kept else math.nan, nan_ok=True)
    assert bench.track["travel_m"] == RANGE_M + 5


@pytest.mark.parametrize(("systems", "sats"), [("G", ["G01"]), ("E", ["E02"]), ("GE", ["G01", "E02"])])
def test_only_satellites_of_the_wanted_systems_are_tracked(systems, sats):
    bench, rows = Bench(f"signals.systems={systems}"), rows_at(0, sats=["G01", "E02", "R03", "G04"])
    rows["slot"][-2:] = 0  # no satellite has the number 0
    bench.feed(0, rows)
    assert list(bench.chain.sats) == sats
