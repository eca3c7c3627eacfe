"""The chain on made-up ranges: a constant distance, an ionosphere that drifts, and chosen code errors."""

import math

import numpy as np
import pytest

from rtaraim.config.load import load_config
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.smoothing import settled_variance_factor

C_MPS = 299_792_458.0
MILLISECOND_M = C_MPS / 1000
RANGE_M = 21_000_000.0
SATS = ("G01", "G02", "G03", "G04", "G05")
L1_L2_HZ = (1575.42e6, 1227.6e6)


def rows_at(time_s, error_m=0.0, sats=SATS, frequencies_hz=L1_L2_HZ, channel=NO_CHANNEL):
    rows = []
    for sat in sats:
        for band, hz in enumerate(frequencies_hz, 1):
            delay_m = (5 + 0.004 * time_s) * (frequencies_hz[0] / hz) ** 2
            cycles = (RANGE_M - delay_m) * hz / C_MPS + 1000 * band
            code_m = RANGE_M + delay_m + (error_m if sat == sats[0] else 0)
            rows.append((code_m, cycles, 45, SLOTS[sat], band, ord("C"), 0, channel))
    return np.array(rows, OBSERVATION)


class Bench:
    def __init__(self, *settings, sat="G01"):
        self.chain = MeasurementChain(load_config(settings=settings), print)
        self.track = self.chain.tracks[SLOTS[sat]]

    def feed(self, time_s, rows, gap_s=1.5):
        self.chain.measure(ObservationEpoch(10**18 + round(time_s * 1e9), rows), gap_s)
        return self.track["range_m"] - RANGE_M

    def settled(self):
        for time_s in range(300):
            self.feed(time_s, rows_at(time_s))
        return self


def test_the_ionosphere_cancels_and_a_young_filter_averages():
    bench = Bench()
    errors_m = [bench.feed(time_s, rows_at(time_s, error_m)) for time_s, error_m in enumerate([3, -1, 4, 2])]
    assert errors_m == pytest.approx([3, 1, 2, 2], abs=1e-6)


@pytest.mark.parametrize("step_s", [0.2, 1, 30])
def test_the_time_constant_is_100_s_at_any_rate(step_s):
    bench, count = Bench(), math.ceil(100 / step_s)
    for index in range(count):
        bench.feed(index * step_s, rows_at(index * step_s), 1.5 * step_s)
    time_s = count * step_s
    assert bench.feed(time_s, rows_at(time_s, 10), 1.5 * step_s) == pytest.approx(10 * step_s / 100, abs=1e-6)


def test_the_variance_is_that_of_the_filter_under_gauss_markov_multipath():
    def variance(count):
        weights = np.zeros(count)
        for index in range(count):
            gain = max(1 / (index + 1), 0.01)
            weights *= 1 - gain
            weights[index] = gain
        return weights @ np.exp(-abs(np.subtract.outer(np.arange(count), np.arange(count))) / 14) @ weights

    bench, factors = Bench(), []
    for time_s in range(150):
        bench.feed(time_s, rows_at(time_s))
        factors.append(bench.track["variance_factor"])
    assert factors[0] == pytest.approx(8.1, abs=0.05)
    counts = [1, 2, 20, 150]
    assert [factors[n - 1] for n in counts] == pytest.approx(
        [variance(n) / variance(1200) for n in counts], rel=1e-6
    )


def lose_lock(rows):
    rows["flags"][1] = LOSS_OF_LOCK


def doubt_half_cycle(rows):
    rows["flags"][0] = HALF_CYCLE


def slip_one_cycle(rows):
    rows["phase_cycles"][0] += 1


def slip_past_the_geometry_free_test(rows):
    rows["phase_cycles"][:2] += (154, 120)


def change_tracking_code(rows):
    rows["attribute"][1] = ord("W")


def lose_carrier(rows):
    rows["phase_cycles"][1] = math.nan


def zero_carrier(rows):
    rows["phase_cycles"][1] = 0


@pytest.mark.parametrize(
    "upset",
    [
        lose_lock,
        doubt_half_cycle,
        slip_one_cycle,
        slip_past_the_geometry_free_test,
        change_tracking_code,
        lose_carrier,
        zero_carrier,
    ],
)
def test_a_break_in_the_carrier_gives_the_raw_code_and_spares_other_satellites(upset):
    bench, rows = Bench().settled(), rows_at(300, 2.0)
    upset(rows)
    assert bench.feed(300, rows) == pytest.approx(2.0, abs=1e-6)
    assert bench.track["variance_factor"] > 8
    assert bench.chain.tracks[SLOTS["G02"]]["variance_factor"] < 1.1


@pytest.mark.parametrize(
    ("step_s", "gap_s", "error_m", "expected_m"),
    [
        (5, 1.5, 2.0, 0.1),
        (5.1, 1.5, 2.0, 2.0),
        (30, 45, 2.0, 0.6),
        (46, 45, 2.0, 2.0),
        (2, 1.5, 4.9, 0.098),
        (2, 1.5, -5.1, -5.1),
        (1, 1.5, 19.9, 0.199),
        (1, 1.5, -20.1, -20.1),
    ],
)
def test_a_filter_bridges_a_short_gap_and_a_small_jump_and_no_more(step_s, gap_s, error_m, expected_m):
    """B2."""
    time_s = 299 + step_s
    assert Bench().settled().feed(time_s, rows_at(time_s, error_m), gap_s) == pytest.approx(
        expected_m, abs=1e-6
    )


def test_a_gap_is_not_bridged_after_a_loss_of_lock():
    rows = rows_at(302, 2.0)
    lose_lock(rows)
    assert Bench().settled().feed(302, rows) == pytest.approx(2.0, abs=1e-6)


@pytest.mark.parametrize(
    ("step_s", "slip_m", "restarts"),
    [(1, 0.059, False), (1, -0.061, True), (4, 0.089, False), (4, 0.091, True)],
)
def test_the_geometry_free_phase_may_move_by_5_cm_and_1_cm_a_second(step_s, slip_m, restarts):
    bench, rows = Bench().settled(), rows_at(299)  # the ionosphere stands still
    rows["phase_cycles"][0] += slip_m * L1_L2_HZ[0] / C_MPS
    bench.feed(299 + step_s, rows)
    assert (bench.track["variance_factor"] > 8) == restarts


@pytest.mark.parametrize(
    ("jumps_m", "followed"),
    [
        ((3.1, 3.1, 3.1, 0, 0), True),
        ((-3.1, -3.1, -3.1, 0, 0), True),
        ((2.9, 2.9, 2.9, 2.9, 2.9), False),
        ((-2.9, -2.9, -2.9, -2.9, -2.9), False),
        ((9, 9, 0, 0, 0), False),
        ((9, 9, 9), True),
        ((9, 9, 0), False),
        ((-9, -9, 0), False),
        ((9, 9), False),
        ((9, 9, 9, 0, 0, 0), False),
    ],
)
def test_a_jump_is_the_clock_if_most_satellites_and_at_least_three_share_it(jumps_m, followed):
    bench, sats = Bench(), [f"G{number:02}" for number in range(1, len(jumps_m) + 1)]
    bench.feed(0, rows_at(0, sats=sats))
    rows = rows_at(1, sats=sats)
    rows["code_m"] += np.repeat(jumps_m, 2)
    assert bench.feed(1, rows) == pytest.approx(jumps_m[0] / (1 if followed else 2), abs=1e-6)


def test_a_hidden_satellite_follows_the_jump_of_its_constellation():
    bench = Bench().settled()
    for time_s, sats in ((300, SATS[1:]), (301, SATS)):
        rows = rows_at(time_s, sats=sats)
        rows["code_m"] += 4.0
        error_m = bench.feed(time_s, rows)
    assert error_m == pytest.approx(4.0, abs=1e-6)


def test_a_jump_of_one_constellation_leaves_the_others_alone():
    """A2."""
    bench = Bench("signals.systems=GR", sat="R01")
    for time_s in range(3):
        glonass = rows_at(time_s, 0, ["R01", "R02", "R03"], (1602e6, 1246e6), channel=0)
        gps = rows_at(time_s)
        gps["code_m"] += 18.0 * (time_s == 2)
        assert bench.feed(time_s, np.concatenate([gps, glonass])) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(("code", "carrier"), [(1, 0), (0, 1), (1, 1), (-1e-4, 0)])
def test_a_receiver_clock_jump_restarts_nothing(code, carrier):
    bench, rows = Bench().settled(), rows_at(300, 2.0)
    rows["code_m"] += code * MILLISECOND_M
    rows["phase_cycles"] += carrier * np.tile(L1_L2_HZ, len(SATS)) / 1000
    assert bench.feed(300, rows) == pytest.approx(code * MILLISECOND_M + 0.02, abs=1e-5)
    assert all(bench.chain.tracks[SLOTS[sat]]["variance_factor"] < 1.1 for sat in SATS)


def test_two_codes_may_differ_by_whole_milliseconds():
    rows = rows_at(0)
    rows["code_m"][1] -= 2 * MILLISECOND_M
    assert Bench().feed(0, rows) == pytest.approx(0, abs=1e-6)


def test_a_signal_given_twice_with_different_codes_is_not_used():
    rows = rows_at(0)
    assert Bench().feed(0, np.concatenate([rows, rows[:1]])) == pytest.approx(0, abs=1e-6)
    assert math.isnan(Bench().feed(0, np.concatenate([rows, rows_at(0, 5.0)[:1]])))


@pytest.mark.parametrize(("channel", "expected_m"), [(-7, 1.0), (NO_CHANNEL, 2.0)])
def test_glonass_is_smoothed_only_where_its_channel_is_known(channel, expected_m):
    bench, frequencies_hz = (
        Bench("signals.systems=R", sat="R03"),
        (1602e6 - 7 * 562.5e3, 1246e6 - 7 * 437.5e3),
    )
    bench.feed(0, rows_at(0, 0.0, ["R03"], frequencies_hz, channel))
    assert bench.feed(1, rows_at(1, 2.0, ["R03"], frequencies_hz, channel)) == pytest.approx(
        expected_m, abs=1e-6
    )


@pytest.mark.parametrize("smoothing_s", [0, 7, 30, 100, 600])
def test_the_settled_factor_is_that_of_the_filters_weights_under_gauss_markov_multipath(smoothing_s):
    def variance(time_constant_s):
        gain = 1 / max(time_constant_s, 1)
        weights = gain * (1 - gain) ** np.arange(6000)
        lags = np.arange(-5999, 6000)
        return np.correlate(weights, weights, "full") @ np.exp(-abs(lags) / 14)

    assert settled_variance_factor(smoothing_s) == pytest.approx(
        max(variance(smoothing_s) / variance(100), 1)
    )
