"""Made-up positions at the North Pole, where z is up. Every limit is worked out by hand."""

import math

import pytest

from rtaraim.config.load import load_config
from rtaraim.interference.clock import ClockWatch
from rtaraim.interference.continuity import Continuity, Sample

MILLISECOND_M = 299_792.458
AT_1_HZ_M = 39.2 + 5 * 2 * math.sqrt(6)  # a dt (dt + B) / 2, and five times 2 m through weights 1, 2 and 1


class Track:
    def __init__(self, *settings, sigmas_m=(2.0, 4.0, 2.5)):
        self.test, self.sigmas_m = Continuity(load_config(settings=settings).interference), sigmas_m

    def at(self, time_s, x_m=0.0, y_m=0.0, z_m=0.0, fault_m=(0.0, 0.0), basis=0):
        self.test.check(
            Sample(round(time_s * 1e9), (x_m, y_m, z_m), (0, 0, 1), self.sigmas_m, fault_m, basis), 1.5
        )
        return self.test.jumps_m is not None

    def flown(self, until_s=20, step_s=1, speed_mps=0.0):
        assert not any(self.at(n * step_s, speed_mps * n * step_s) for n in range(round(until_s / step_s)))
        return self


@pytest.mark.parametrize("margin_m", [-0.1, 0.1])
def test_the_limit_of_a_jump(margin_m):
    beyond = margin_m > 0
    assert Track().flown().at(20, y_m=AT_1_HZ_M + margin_m) == beyond
    assert Track().flown(speed_mps=250).at(20, 5000 - AT_1_HZ_M - margin_m) == beyond
    assert Track().flown().at(20, z_m=-(39.2 + 20 * math.sqrt(6) + margin_m)) == beyond
    assert (
        Track("interference.max_acceleration_mps2=10").flown().at(20, AT_1_HZ_M - 29.2 + margin_m) == beyond
    )
    # At 10 Hz the velocity of one second is the tightest.
    assert (
        Track().flown(step_s=0.1).at(20, 39.2 * 0.055 + 10 * math.sqrt(1 + 1.1**2 + 0.1**2) + margin_m)
        == beyond
    )
    # With noise that large and manoeuvres that small, that of 4 s, and then that of 16 s.
    for acceleration_mps2, span_s in ((1.0, 4), (0.1, 16)):
        limit_m = acceleration_mps2 * (1 + span_s) / 2 + 10 * math.hypot(1, 1 + 1 / span_s, 1 / span_s)
        slow = Track(f"interference.max_acceleration_mps2={acceleration_mps2}")
        assert slow.flown().at(20, limit_m + margin_m) == beyond


@pytest.mark.parametrize("margin_m", [-0.1, 0.1])
def test_the_limit_of_speed(margin_m):
    reach_m, beyond = 400 + 10 * math.sqrt(2) + margin_m, margin_m > 0
    assert Track().flown(1).at(1, reach_m) == beyond
    assert Track().flown(speed_mps=399).at(20, 19 * 399 + reach_m) == beyond
    assert Track().flown().at(49, reach_m + 29 * 400) == beyond
    slow = Track("interference.max_speed_mps=100", sigmas_m=(2.0, 4.0, 2.5)).flown(speed_mps=110)
    assert slow.at(20, 19 * 110 + reach_m - 300) == beyond


@pytest.mark.parametrize("margin_m", [-0.1, 0.1])
def test_errors_that_last_count_only_when_the_satellites_change(margin_m):
    beyond, large_m, small_m = margin_m > 0, (8.0, 16.0, 10.0), (0.8, 1.6, 1.0)
    assert Track(sigmas_m=large_m).flown().at(20, AT_1_HZ_M + margin_m) == beyond
    assert Track(sigmas_m=large_m).flown().at(20, 39.2 + 40 * math.sqrt(6) + margin_m, basis=1) == beyond
    assert Track(sigmas_m=small_m).flown().at(20, AT_1_HZ_M + margin_m, basis=1) == beyond


@pytest.mark.parametrize("margin_m", [-0.1, 0.1])
def test_what_an_undetected_fault_could_do_widens_the_limit(margin_m):
    track = Track().flown(19)
    track.at(19, fault_m=(15.0, 0.0))
    assert track.at(20, 39.2 + math.hypot(10 * math.sqrt(6), 2 * 15) + margin_m) == (margin_m > 0)


@pytest.mark.parametrize(("then_m", "latched"), [(0, False), (-20, False), (-30, True), (170, True)])
def test_a_step_that_passed_is_not_taken_for_a_jump_an_epoch_later(then_m, latched):
    track = Track().flown(19)
    assert not track.at(19, 62)
    assert track.at(20, 62 + then_m) == latched


def test_without_a_height_only_the_horizontal_counts():
    track = Track(sigmas_m=(2.0, math.inf, 2.5)).flown()
    assert [track.at(20, z_m=9e3), track.at(21, 100, z_m=0), track.at(22, 100), track.at(23, 0, z_m=9e3)] == [
        False,
        True,
        True,
        False,
    ]


def test_the_alert_stands_until_the_jumps_add_up_to_nothing():
    track = Track().flown(speed_mps=200)
    offsets_m = [(100, 0)] * 900 + [(100, 100)] * 3 + [(-100, 100)] * 3 + [(0, 90)] * 3 + [(0, 0)] * 3
    states = [track.at(20 + n, 200 * (20 + n) + x_m, y_m) for n, (x_m, y_m) in enumerate(offsets_m)]
    assert states == [True] * 909 + [False] * 3


@pytest.mark.parametrize(
    ("jump_m", "back_m", "clears"),
    [(70, 60, True), (70, 38, False), (70, 39, True), (1000, 968, False), (1000, 969, True)],
)
def test_the_way_back_must_end_within_half_the_limit(jump_m, back_m, clears):
    track = Track().flown()
    assert [track.at(20, jump_m), track.at(21, jump_m), track.at(22, jump_m - back_m)] == [
        True,
        True,
        not clears,
    ]


@pytest.mark.parametrize(("gap_s", "clears"), [(2, True), (3, False)])
def test_a_way_back_that_could_have_been_flown_clears_nothing(gap_s, clears):
    """After 2 s the limit is 155 m, and after 3 s it is 286 m: more than twice the jump."""
    track = Track().flown()
    assert [track.at(20, 100), track.at(21, 100), track.at(21 + gap_s, 0)] == [True, True, not clears]


def test_a_reset_ends_the_alert_even_after_a_change_of_velocity():
    track = Track().flown()
    assert all(track.at(20 + n, 200 * (n + 1)) for n in range(10))
    assert track.test.jumps_m == pytest.approx((400, 0, 0))
    track.test.reset()
    assert not any(track.at(30 + n, 200 * (n + 11)) for n in range(10))


def test_a_gap_says_what_it_could_hide():
    track = Track().flown()
    assert track.test.unchecked_m == 0
    track.at(29)
    assert track.test.unchecked_m == pytest.approx(39.2 * 55 + 10 * math.sqrt(1 + 11**2 + 10**2))
    track.at(129)
    assert track.test.unchecked_m == pytest.approx(40_000 + 10 * math.sqrt(2))
    track.at(130)
    assert track.test.unchecked_m == 0
    assert not track.at(5, 1e6) and track.test.unchecked_m == math.inf


@pytest.mark.parametrize("margin_m", [-0.1, 0.1])
@pytest.mark.parametrize("milliseconds", [0, 1, -3])
@pytest.mark.parametrize("step_s", [1, 3])
def test_the_limit_of_a_clock_jump(margin_m, milliseconds, step_s):
    watch = ClockWatch()
    assert not any(
        watch.jumps(n * 10**9, 100.0 * n + n * milliseconds * MILLISECOND_M, 2.0, "G") for n in range(1, 5)
    )
    limit_m = step_s * (step_s + 1) / 2 + 10 * math.hypot(1, 1 + step_s, step_s)
    time_s, offset_m = 4 + step_s, milliseconds * MILLISECOND_M + limit_m + margin_m
    assert watch.jumps(time_s * 10**9, 100.0 * time_s + offset_m, 2.0, "G") == (margin_m > 0)
    assert margin_m < 0 or not watch.jumps((time_s + 1) * 10**9, 100.0 * (time_s + 1) + offset_m, 2.0, "G")


@pytest.mark.parametrize(
    ("time_s", "basis", "jumps"), [(121, "G", True), (123, "G", False), (3, "E", False), (1, "G", False)]
)
def test_another_clock_and_a_long_gap_are_no_jump(time_s, basis, jumps):
    watch = ClockWatch()
    for second in (1, 2):
        watch.jumps(second * 10**9, 0.0, 1.0, "G")
    assert watch.jumps(time_s * 10**9, 1e5, 1.0, basis) == jumps


@pytest.mark.parametrize("flown_s", [2, 4, 19])
@pytest.mark.parametrize(("then_m", "latched"), [(-20, False), (-30, True)])
def test_the_velocity_before_a_step_that_passed_is_that_of_the_last_epochs(flown_s, then_m, latched):
    track = Track()
    places_m = [5 * n * n for n in range(flown_s)]
    assert not any(track.at(n, x_m) for n, x_m in enumerate(places_m))
    speed_mps = places_m[-1] - places_m[-2]
    assert not track.at(flown_s, places_m[-1] + speed_mps + 62)
    assert track.at(flown_s + 1, places_m[-1] + 2 * speed_mps + 62 + then_m) == latched
