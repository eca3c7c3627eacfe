"""The limits of docs/interference.md for a position and a clock, at uneven steps and in any direction."""

import math

import numpy as np
import pytest

from rtaraim import load_config
from rtaraim.interference.clock import ClockWatch
from rtaraim.interference.continuity import Continuity, Sample
from tests.rtaraim_core.interference.test_continuity import AT_1_HZ_M, MILLISECOND_M, Track

UP, EAST = np.array([2, 3, 6]) / 7, np.array([3, -6, 2]) / 7
ORIGIN_M, SIGMAS_M = 6.4e6 * UP, (3.0, 5.0, 4.0)
SETTINGS = load_config().interference


def latched(times_s, places_m, settings=SETTINGS, sigmas_m=SIGMAS_M):
    """Whether the last place latches. None before it does."""
    test = Continuity(settings)
    for time_s, place_m in zip(times_s, places_m, strict=True):
        assert test.jumps_m is None
        position_m = tuple((ORIGIN_M + place_m).tolist())
        test.check(Sample(10**18 + round(time_s * 1e9), position_m, tuple(UP), sigmas_m, (0, 0), 0), 1.5)
    return test.jumps_m is not None


@pytest.mark.parametrize(
    ("times_s", "acceleration_mps2", "span_s"),
    [
        ((0, 0.5, 0.8), 39.2, 0.5),
        ((0, 0.3, 0.6, 1.9), 39.2, 0.3),
        ((0, 0.9, 0.998, 1.1), 39.2, 0.998),
        ((0, 0.9, 0.997, 1.1), 39.2, 0.097),
        ((0, 30, 60, 62), 0.5, 30),
        ((0, 1, 14, 15, 16.998, 18), 0.01, 15.998),
        ((0, 1, 14, 15, 16.997, 18), 0.01, 16.997),
    ],
)
@pytest.mark.parametrize(("way", "sigma_m"), [(EAST, 3), (-UP, 5)], ids=["horizontal", "vertical"])
def test_the_limit_of_a_jump(times_s, acceleration_mps2, span_s, way, sigma_m):
    settings = load_config(settings=[f"interference.max_acceleration_mps2={acceleration_mps2}"]).interference
    step_s = times_s[-1] - times_s[-2]
    noise_m = 2.5 * sigma_m / 4 * math.hypot(1, 1 + step_s / span_s, step_s / span_s)
    limit_m = acceleration_mps2 * step_s * (step_s + span_s) / 2 + 5 * noise_m
    for margin_m in (-0.001, 0.001):
        places_m = np.outer(times_s, (40.0, -70.0, 25.0))
        places_m[-1] += (limit_m + margin_m) * way
        assert latched(times_s, places_m, settings) == (margin_m > 0)


@pytest.mark.parametrize("axis", range(3))
@pytest.mark.parametrize("times_s", [(0, 1, 2), (0, 1, 1.5), (0, 0.5, 1, 1.75), (0, 1, 1.5, 2.5)])
def test_no_other_place_along_the_track_passes_for_the_next(axis, times_s):
    for flown_s in (-1, -0.5, 0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2):
        off_s = abs(times_s[-2] + flown_s - times_s[-1])
        places_m = np.outer([*times_s[:-1], times_s[-2] + flown_s], 250 * np.eye(3)[axis])
        if off_s == 0 or off_s > 0.3:
            assert latched(times_s, places_m, sigmas_m=(1.0, 1.0, 2.5)) == (off_s > 0)


@pytest.mark.parametrize(("sigmas_m", "way"), [((1.0, 90.0, 2.5), EAST), ((90.0, 1.0, 2.5), UP)])
def test_a_vague_axis_does_not_widen_the_other(sigmas_m, way):
    assert latched(range(4), np.outer((0, 0, 0, 60), way), sigmas_m=sigmas_m)


@pytest.mark.parametrize("step_s", [0.1, 1.25])
def test_a_smooth_track_may_be_too_fast(step_s):
    most_m = 400 * step_s + 5 * 2.5 * 3 / 4 * math.sqrt(2)
    for margin_m in (-0.001, 0.001):
        places_m = np.outer(np.cumsum([0, most_m - 1, most_m - 1, most_m + margin_m]), EAST)
        assert latched(step_s * np.arange(4), places_m) == (margin_m > 0)


def test_a_position_that_is_no_number_latches():
    assert latched(range(4), np.outer((0, 0, 0, math.nan), EAST))


@pytest.mark.parametrize(("step_s", "gap"), [(0, True), (1e-9, False), (1.5, False), (1.500000001, True)])
def test_a_gap_is_a_longer_step_than_allowed_or_none_at_all(step_s, gap):
    track = Track()
    assert track.test.unchecked_m == 0
    track.flown().at(19 + step_s)
    assert (track.test.unchecked_m > 0) == gap


@pytest.mark.parametrize(("hidden_m", "clears"), [(184.99, True), (185.01, False)])
def test_a_gap_that_could_hide_185_m_shows_no_way_back(hidden_m, clears):
    acceleration_mps2 = (hidden_m - 10 * math.hypot(1, 3, 2)) / 3
    track = Track(f"interference.max_acceleration_mps2={acceleration_mps2}").flown()
    assert [track.at(20, 300), track.at(21, 300), track.at(23)] == [True, True, not clears]
    assert track.test.unchecked_m == pytest.approx(hidden_m)


@pytest.mark.parametrize(
    ("jump_m", "left_m", "clears"), [(100, 49.9, True), (100, 50, False), (77.4, 0, False), (77.6, 0, True)]
)
def test_a_way_back_that_is_no_jump_must_undo_over_half_of_a_large_one(jump_m, left_m, clears):
    """After 2 s the limit is 155.02 m."""
    track = Track().flown()
    assert [track.at(20, jump_m), track.at(21, jump_m), track.at(23, left_m)] == [True, True, not clears]


@pytest.mark.parametrize("margin_m", [-0.01, 0.01])
def test_half_the_limit_holds_on_each_axis_and_for_the_speed(margin_m):
    for settings, left_m in (
        ([], {"x_m": AT_1_HZ_M / 2}),
        ([], {"z_m": 39.2 / 2 + 10 * math.sqrt(6)}),
        (["interference.max_speed_mps=11"], {"y_m": 5.5 + 5 * math.sqrt(2)}),
    ):
        track, left_m = Track(*settings).flown(), {axis: each + margin_m for axis, each in left_m.items()}
        assert [track.at(20, 900), track.at(21, 900), track.at(22, **left_m)] == [True, True, margin_m > 0]


def test_a_move_that_is_no_jump_and_no_way_back_leaves_the_sum():
    track = Track().flown()
    assert all(track.at(20 + n, x_m) for n, x_m in enumerate((70, 70, 40)))
    assert track.test.jumps_m == pytest.approx((70, 0, 0))


def test_a_jump_right_after_a_way_back_or_a_reset_is_a_new_one():
    track = Track().flown()
    assert [track.at(20, 100), track.at(21), track.at(22, 100), track.at(23, 100)] == [1, 0, 1, 1]
    assert track.test.jumps_m == pytest.approx((100, 0, 0))
    track.test.reset()
    assert [track.at(26 + n, x_m) for n, x_m in enumerate((9e3, 9e3, 9100, 9100, 9e3))] == [0, 0, 1, 1, 0]


@pytest.mark.parametrize(("then_m", "jumps"), [(-20.4, False), (-20.8, True), (15, False)])
def test_the_echo_of_a_step_that_passed_follows_the_velocity_at_uneven_steps(then_m, jumps):
    """It may be a quarter of the miss from where that velocity leads: 20.67 m."""
    times_s, track = (0, 0.4, 1.4, 2.4, 3.4), Track()
    assert not any(track.at(t, 100 * t + 62 * (t > 2), 50 * t, -30 * t) for t in times_s[:-1])
    assert track.at(3.4, 340 + 62 + then_m, 170, -102) == jumps
    slow = Track()
    assert not any(slow.at(t, 100 * t + 50 * (t > 2)) for t in (0, 0.5, 1.25, 2.25))
    assert not slow.at(3.65, 365 + 50)


def clock_jumps(times_s, clocks_m, sigmas_m=(1, 1, 1, 1, 1)):
    watch = ClockWatch()
    return [
        watch.jumps(10**18 + round(time_s * 1e9), clock_m, sigma_m, "G")
        for time_s, clock_m, sigma_m in zip(times_s, clocks_m, sigmas_m, strict=False)
    ]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("margin_m", [-0.001, 0.001])
def test_the_limit_of_a_clock_jump_at_uneven_steps_and_sigmas(sign, margin_m):
    times_s, share = (0, 1, 3.5, 10.8), 7.3 / 2.5
    clocks_m = [77 + 40 * time_s + MILLISECOND_M * (time_s > 1) for time_s in times_s]
    clocks_m[-1] += sign * (7.3 * 9.8 / 2 + 5 * math.hypot(3, (1 + share) * 5, share * 7) + margin_m)
    assert clock_jumps(times_s, clocks_m, (9, 7, 5, 3)) == [False, False, False, margin_m > 0]


@pytest.mark.parametrize(("step_s", "jumps"), [(0, False), (1e-9, True), (119.999, True), (120, False)])
def test_a_clock_is_followed_over_any_step_below_two_minutes(step_s, jumps):
    assert clock_jumps((0, 1, 1 + step_s), (0, 0, 1e5))[-1] == jumps


def test_two_epochs_after_a_clock_jump_the_next_is_seen():
    assert clock_jumps(range(5), (0, 0, 900, 900, 0)) == [False, False, True, False, True]
