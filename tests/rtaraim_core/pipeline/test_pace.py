"""The pace of a live source, on both sides of each threshold of docs/alerts.md.

Epochs that come at one instant have no drift between them, so the edges are exact.
"""

import pytest

from rtaraim.pipeline.lateness import Arrival, Lateness

FAR_S = 1e6


def came(tag_s, now_s=0.0, host_s=FAR_S):
    """At 0 s the host's clock reads `host_s`."""
    return Arrival(round((5000 + tag_s) * 1e9), 700 + now_s, host_s + now_s - tag_s)


def paced(*arrivals):
    lateness = Lateness()
    for each in arrivals:
        lateness.note_fix(each, 1.5)
    return lateness


def pace_s(lateness):
    """The tag that would be on time at 0 s; None without a pace."""
    behind_s = lateness.of(came(-1000))
    return pytest.approx(behind_s - 1000, abs=0.02) if behind_s else None


def test_the_promptest_epoch_sets_the_pace_and_the_hosts_clock_may_gain_500_ppm():
    assert Lateness().of(came(0, 50)) == 0
    assert paced(came(0)).of(came(1000, 2000)) == pytest.approx(999)
    assert paced(came(0)).of(came(1)) == 0
    assert [pace_s(paced(came(0), came(10 + ahead_s, 10))) for ahead_s in (-0.25, 0.25, 2)] == [0, 0.25, 2]


@pytest.mark.parametrize(("behind_s", "age_s"), [(1.75, 2), (2.25, 2.25), (4.75, 4.75), (5, 2), (9, 2)])
def test_the_age_counts_a_first_delay_of_less_than_three_seconds(behind_s, age_s):
    assert paced(came(0)).age_s(came(-2)._replace(behind_s=behind_s)) == age_s


@pytest.mark.parametrize(
    ("behind_s", "pauses"), [((2.99,), False), ((3,), True), ((-3,), True), ((0, 9), False), ((0, 0), False)]
)
def test_a_source_that_has_once_been_in_the_present_never_pauses(behind_s, pauses):
    lateness = paced(*(came(0, host_s=each) for each in behind_s))
    lateness.note_pause()
    assert pace_s(lateness) == (None if pauses else 0)


@pytest.mark.parametrize(
    ("host_s", "change_s", "steady"),
    [
        *((FAR_S, 0.1, True), (FAR_S, 0.11, False), (FAR_S, -9, True)),
        *((0, 0.1, True), (0, -0.5, True), (0, -0.51, False)),
    ],
)
def test_a_delay_is_steady_if_it_has_neither_grown_nor_begun_to_go_for_ten_seconds(host_s, change_s, steady):
    lateness = paced(came(0, host_s=host_s))
    said = [lateness.note_late(0, 3), lateness.note_late(change_s, 12.99), lateness.note_late(change_s, 13)]
    assert said == [False, False, steady]
    assert pace_s(lateness) == (None if steady and host_s else 0)


def test_an_epoch_in_time_restarts_the_ten_seconds():
    lateness = paced(came(0))
    lateness.note_late(4, 3)
    lateness.note_fix(came(5, 5), 1.5)
    assert [lateness.note_late(4, now_s) for now_s in (13, 30)] == [False, True]


@pytest.mark.parametrize("pauses", [1, 2])
@pytest.mark.parametrize(
    ("steps", "expected_s"),
    [
        ([(0.5, 0)], -19),
        ([(0.51, 0)], 0),
        ([(3, 0)], 0),
        ([(0.25, 0), (11, 9.99)], 0),
        ([(11, 10)], -19),
        ([(25, 20)], -19),
    ],
)
def test_a_backlog_within_ten_seconds_takes_a_pause_back(steps, expected_s, pauses):
    lateness = paced(came(0))
    for _ in range(pauses):
        lateness.note_pause()
    lateness.note_fix(came(1, 20), 1.5)
    for tag_s, after_s in steps:
        lateness.note_heard(came(1 + tag_s, 20 + after_s), admitted=True)
    assert pace_s(lateness) == expected_s


def test_a_backlog_without_a_pause_before_it_takes_nothing_back():
    lateness = paced(came(0))
    lateness.note_heard(came(5), admitted=True)
    assert pace_s(lateness) == 0


@pytest.mark.parametrize(
    ("steps_s", "back_s", "expected_s"),
    [
        ([1.5], 0, 1.5),
        ([1.51], 0, 0),
        ([9], 0.49, 0),
        ([9], -0.49, 0),
        ([9], 0.5, 9),
        ([9], -0.5, 9),
        ([9], 4, 9),
        ([9, 18], 9, 9),
        (range(9, 81, 9), 0, 0),
        (range(9, 90, 9), 0, 81),
    ],
)
def test_the_pace_before_each_of_eight_jumps_returns_with_the_time(steps_s, back_s, expected_s):
    lateness = paced(came(0), *map(came, steps_s))
    lateness.note_heard(came(back_s), admitted=False)
    assert pace_s(lateness) == expected_s


@pytest.mark.parametrize(("jump_s", "forgiven"), [(0.5, False), (0.51, True)])
def test_a_jump_and_its_return_must_each_exceed_half_a_second(jump_s, forgiven):
    small_jump = paced(came(0))
    small_jump.note_fix(came(jump_s), 0.25)
    small_jump.note_heard(came(-0.25), admitted=False)
    small_return = paced(came(0))
    small_return.note_fix(came(0.75), 0.25)
    small_return.note_heard(came(0.75 - jump_s), admitted=False)
    assert (pace_s(small_jump), pace_s(small_return)) == ((0, 0) if forgiven else (0.5, 0.75))


@pytest.mark.parametrize(
    ("before_s", "after_s", "forgiven"),
    [
        *((20, -5, True), (-0.49, -0.51, True), (20, -0.51, True), (-0.49, -5, True)),
        *((-0.5, -5, False), (-2, -5, False), (20, -0.5, False), (20, 15, False)),
    ],
)
def test_tags_need_not_return_if_they_had_jumped_into_the_hosts_future(before_s, after_s, forgiven):
    lateness = paced(came(0)._replace(behind_s=before_s), came(5)._replace(behind_s=after_s))
    lateness.note_heard(came(30, 30), admitted=True)
    assert pace_s(lateness) == (0 if forgiven else 5)


@pytest.mark.parametrize(
    ("tag_s", "behind_s", "taken"),
    [
        *((-2, 1.49, True), (-2, 1.5, False), (-2, 2, False)),
        *((-9, 2.99, True), (-9, 3, False), (-9, -2.99, True), (-9, -3, False), (-9, -4, False)),
    ],
)
def test_tags_that_return_to_the_hosts_present_set_a_new_pace(tag_s, behind_s, taken):
    lateness = paced(came(0))
    lateness.note_heard(came(tag_s)._replace(behind_s=behind_s), admitted=False)
    assert pace_s(lateness) == (tag_s if taken else 0)


@pytest.mark.parametrize(
    ("first_s", "then_s", "tag_s", "taken"),
    [(0, -3, 2, True), (0, -9, 2, True), (0, -2.99, 2, False), (-9, -9, 2, False), (-9, -9, 1, True)],
)
def test_so_do_tags_that_had_drifted_from_the_present_into_the_future(first_s, then_s, tag_s, taken):
    lateness = paced(came(0)._replace(behind_s=first_s), came(1)._replace(behind_s=then_s))
    lateness.note_heard(came(tag_s, 10)._replace(behind_s=0), admitted=True)
    assert pace_s(lateness) == (tag_s - 10 if taken else 1)


@pytest.mark.parametrize(
    ("host_s", "tag_s", "admitted", "taken"),
    [
        *((FAR_S, -1, True, True), (FAR_S, -1, False, False), (0, -1, True, False)),
        *((FAR_S, 0, True, False), (FAR_S, 1, True, False)),
    ],
)
def test_a_recording_may_start_again_from_before_its_first_epoch(host_s, tag_s, admitted, taken):
    lateness = paced(came(0, 0, host_s), came(2, 2, host_s))
    lateness.note_heard(came(tag_s, 10, host_s), admitted=admitted)
    assert pace_s(lateness) == (tag_s - 10 if taken else 0)
