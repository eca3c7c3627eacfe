"""A receiver's fixes on a straight flight north. The time tags slip; the positions are true unless said."""

import pytest
from msgspec.structs import replace

from tests.flights import monitor
from tests.simulated_clock import DUAL, fix

METRES_PER_DEG = 111_132
FOR_GOOD = 1000


def along(times_s, speed_mps, jump_m=0, jump_s=0, ahead_s=lambda _: 0, first_fix_s=0):
    return [
        replace(
            fix(time_s + ahead_s(time_s), quality=int(time_s >= first_fix_s)),
            lat_deg=45 + (speed_mps * time_s + jump_m * (time_s >= jump_s)) / METRES_PER_DEG,
        )
        for time_s in times_s
    ]


def flight(speed_mps, ahead_s, span_s, rate_hz=1, jump_m=0, jump_s=0):
    """The tags are ahead from second 20."""
    times_s = [index / rate_hz for index in range(80 * rate_hz)]
    return along(times_s, speed_mps, jump_m, jump_s, lambda time_s: ahead_s * (20 <= time_s < 20 + span_s))


def has_jumped(record):
    return record.state == "fault" and "has jumped" in record.reason


@pytest.mark.parametrize(("rate_hz", "speed_mps"), [(1, 72), (1, 130), (1, 250), (5, 72), (5, 250)])
@pytest.mark.parametrize("span_s", [1, 2, 5])
def test_tags_that_return_leave_no_latch(rate_hz, speed_mps, span_s):
    last = {
        ahead_s: monitor(flight(speed_mps, ahead_s, span_s, rate_hz), DUAL).states[-1]
        for ahead_s in (1, 2, 3, 8, 18, -1, -2, -3, -8, -18)
    }
    assert last == dict.fromkeys(last, "ok")


@pytest.mark.parametrize(("rate_hz", "speed_mps"), [(1, 72), (1, 250), (5, 250)])
@pytest.mark.parametrize("back_s", [1, 2, 18])
def test_a_receiver_that_learns_the_leap_seconds_has_not_jumped(rate_hz, speed_mps, back_s):
    assert set(monitor(flight(speed_mps, -back_s, FOR_GOOD, rate_hz), DUAL).states) == {"ok"}


@pytest.mark.parametrize("jump_m", [-900, 400])
def test_a_jump_beside_a_slip_still_latches(jump_m):
    """Two epochs are lost to the slip, and 4 g could hide 235 m in them."""
    run = monitor(flight(72, -2, FOR_GOOD, jump_m=jump_m, jump_s=20), DUAL)
    assert all(map(has_jumped, run.records[20:]))


@pytest.mark.parametrize("jump_m", [-700, -580, -500, -300, 500])
@pytest.mark.parametrize("span_s", [1, FOR_GOOD])
def test_a_slip_does_not_end_the_latch_of_an_earlier_jump(jump_m, span_s):
    """The slip is worth 500 m back."""
    run = monitor(flight(250, -2, span_s, jump_m=jump_m, jump_s=10), DUAL)
    assert all(map(has_jumped, run.records[10:]))


def test_tags_that_step_ahead_and_stay_cannot_be_told_from_a_jump_in_an_outage():
    assert all(map(has_jumped, monitor(flight(250, 2, FOR_GOOD), DUAL).records[20:]))


def test_tags_catch_up_by_no_more_than_they_slipped():
    epochs = flight(250, -1, 5)
    epochs[50:] = [replace(each, gps_ns=each.gps_ns + 10**9) for each in epochs[50:]]
    states = monitor(epochs, DUAL).states
    assert set(states[:-30]) == {"ok"} and set(states[-30:]) == {"fault"}


def test_fixes_that_come_twice_hide_no_jump():
    epochs = flight(72, 0, 0, jump_m=110, jump_s=30)
    run = monitor([each for each in epochs for _ in range(2)], DUAL)
    assert run.states == ["ok"] * 30 + ["fault"] * 50


def test_fixes_that_are_sent_again_are_no_slip():
    epochs = flight(250, 0, 0)
    run = monitor(epochs[:30] + epochs[25:], DUAL)
    assert run.states == ["ok"] * 80 and not any(each.advisories for each in run.records)


@pytest.mark.parametrize("speed_mps", [0, 0.5, 72])
def test_fixes_that_are_sent_again_hide_no_jump(speed_mps):
    epochs = flight(speed_mps, 0, 0)
    epochs[30:] = [replace(each, lon_deg=10.002) for each in epochs[30:]]
    assert monitor(epochs[:30] + epochs[25:], DUAL).states == ["ok"] * 30 + ["fault"] * 50


@pytest.mark.parametrize(
    "story",
    [
        ([*range(21), *(20 + index / 10 for index in range(1, 50))], 250, 250, 20.15),
        ([*range(0, 60, 10), *range(51, 70)], 72, 1500, 52),
        (sorted({*range(50)} - {21, 23, 25}), 250, 330, 28),
        ([*range(20), 29, 39, *range(49, 80)], 72, 1500, 51),
        ([*range(30), 31, 30, *range(32, 50)], 250, 330, 32),
    ],
    ids=["to 10 Hz", "to 1 Hz", "lost epochs", "gaps", "a late fix"],
)
def test_true_tags_at_uneven_steps_hide_no_jump(story):
    assert has_jumped(monitor(along(*story), DUAL).records[-1])


@pytest.mark.parametrize(
    "times_s",
    [
        [*range(11), *(10 + index / 5 for index in range(1, 100))],
        sorted({*range(40)} - {5, 7, 9}),
        [*range(10), 11, 10, *range(12, 40)],
    ],
    ids=["to 5 Hz", "lost epochs", "a late fix"],
)
def test_nor_do_they_spoil_the_first_velocity(times_s):
    assert monitor(along(times_s, 250, first_fix_s=10), DUAL).states[-1] == "ok"


def test_tags_that_catch_up_end_no_latch():
    epochs = flight(250, -1, 30, 5, jump_m=250, jump_s=30)
    assert all(map(has_jumped, monitor(epochs, DUAL).records[-200:]))


@pytest.mark.parametrize(
    ("ahead_s", "lost_s", "latches"),
    [
        (lambda time_s: -(time_s >= 20), 81, False),
        (lambda time_s: -(time_s >= 20), 82, True),
        (lambda time_s: -2 * (time_s >= 20), 40, True),
        (lambda time_s: time_s == 20, 40, True),
    ],
    ids=["within a minute", "later", "in part", "back from ahead"],
)
def test_which_lost_epoch_may_be_tags_that_catch_up(ahead_s, lost_s, latches):
    """The position falls back by that epoch's 250 m. The first fix after the slip is that of second 21."""
    epochs = along(sorted({*range(100)} - {lost_s - 1}), 250, -250, lost_s, ahead_s)
    last = monitor(epochs, DUAL).records[-1]
    assert has_jumped(last) == latches and (latches or last.advisories == ["continuity_unchecked"])


@pytest.mark.parametrize(("late", "jump_m"), [({"quality": 0}, 1000), ({}, 1250)], ids=["lost", "with a fix"])
def test_to_run_back_from_an_epoch_without_a_fix_is_no_slip(late, jump_m):
    """From 26 to 22. The seconds since 20 show the jump, but five more would not."""
    epochs = along([*range(21), 26, 22, *range(23, 50)], 250, jump_m, 21)
    epochs[21:23] = replace(epochs[21], quality=0), replace(epochs[22], **late)
    assert has_jumped(monitor(epochs, DUAL).records[-1])
