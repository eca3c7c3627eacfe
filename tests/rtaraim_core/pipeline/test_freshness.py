"""Both sides of each threshold of docs/alerts.md that needs a clock. By default the host's is right."""

import logging

import pytest

from rtaraim.records import Event, Record
from tests.flights import simulated
from tests.simulated_clock import DUAL, YEAR_S, fix, records_s, retagged, watched

ANY_HOST = pytest.mark.parametrize("host_ahead_s", [0, YEAR_S])


def sent(first, last, delay_s=0, ahead_s=0, faulty=False):
    return [(time_s + delay_s, fix(time_s + ahead_s, faulty)) for time_s in range(first, last)]


def backlog(first, last, at_s):
    return [(at_s, epoch) for _, epoch in sent(first, last)]


@pytest.mark.parametrize(("preset", "oldest_s"), [("rnp01", 9), ("lpv200", 5)])
def test_a_slow_interval_does_not_let_ok_stand(preset, oldest_s):
    """C5."""
    slow = [(time_s, fix(time_s)) for time_s in (29, 49, 69, 89)]
    seen = watched(sent(0, 10) + slow, 130, DUAL, "alerting.clear_s=0", preset=preset)
    assert seen.story[-2:] == [(89, "ok"), (89 + oldest_s, "no_data")]
    assert seen.of(Event)[-1].delay_s == oldest_s


@pytest.mark.parametrize(("interval_s", "delay_s"), [(20, 0), (5, 0.6)])
def test_an_alert_clears_although_each_epoch_outlives_the_time_to_alert(interval_s, delay_s):
    """Each `ok` still ends within the 6 s."""
    timed = [(time_s + delay_s, fix(time_s)) for time_s in range(0, 12 * interval_s, interval_s)]
    story = watched(timed, 13 * interval_s, DUAL, preset="lpv200").story
    spells = [(start_s, story[at + 1][0]) for at, (start_s, state) in enumerate(story) if state == "ok"]
    assert len(spells) >= 3
    assert all(end_s - (start_s - delay_s) < 6 for start_s, end_s in spells)


def test_slow_data_that_comes_fast_gives_the_records_of_a_replay():
    seen = watched([(index / 10, fix(30 * index)) for index in range(9)], 1, host_ahead_s=YEAR_S)
    assert [each.state for each in seen.of(Record)] == ["ok"] * 9


@pytest.mark.parametrize("prompt", [10, 0], ids=["a new delay", "a delay from the start"])
def test_the_wait_allows_for_the_delay(prompt):
    """C7: the last good epoch is measured at 19 s, and the time to alert is 6 s."""
    timed = sent(0, prompt) + sent(prompt, 20, 2.8) + sent(20, 30, 2.8, faulty=True)
    seen = watched(timed, 33, DUAL, "alerting.confirm_s=4", "alerting.stale_s=5", preset="lpv200")
    assert seen.story == [(24.5, "fault")]


def test_a_prompt_source_ends_the_wait_with_an_epoch():
    timed = sent(0, 20, 0.4) + sent(20, 30, 0.4, faulty=True)
    seen = watched(timed, 31, DUAL, "alerting.confirm_s=4", preset="lpv200")
    assert (seen.story, seen.of(Event)[0].delay_s) == ([(24.4, "fault")], 4)


@pytest.mark.parametrize(("delay_s", "alert_s"), [(1.9, 13.9), (2.1, 14), (2.9, 14)])
def test_a_late_epoch_goes_stale_sooner(delay_s, alert_s):
    assert watched(sent(0, 10, delay_s), 20, DUAL, preset="lpv200").story == [(alert_s, "no_data")]


@pytest.mark.parametrize(
    ("host_ahead_s", "age_s", "warned"),
    [
        (-2, 0, False),
        (0.1, 0.1, False),
        (2.99, 2.99, False),
        (3.01, 0, True),
        (599, 0, True),
        (601, 0, False),
    ],
)
def test_the_hosts_clock_tells_the_age_if_it_is_close(host_ahead_s, age_s, warned, caplog):
    with caplog.at_level(logging.WARNING, "rtaraim"):
        seen = watched(sent(0, 3) + sent(3, 5, 1), 6, host_ahead_s=host_ahead_s)
    assert seen.measured_s == pytest.approx([time_s - age_s for time_s in range(5)], abs=0.01)
    assert caplog.text.count(f"{host_ahead_s:.0f} s behind this machine's clock") == warned


@pytest.mark.parametrize(("delay_s", "late"), [(1.49, 0), (1.51, 5)])
def test_an_epoch_too_old_for_the_time_to_alert_is_dropped(delay_s, late):
    assert watched(sent(0, 5, delay_s), 7, "operation.tta_s=2").late_epochs == late


@pytest.mark.parametrize(("delay_s", "late"), [(2.99, 0), (3.02, 5)])
def test_epochs_may_fall_three_seconds_behind(delay_s, late):
    seen = watched(sent(0, 5) + sent(5, 7, 1.5) + sent(7, 12, delay_s), 15)
    assert seen.late_epochs == late
    assert [(each.reason, round(each.delay_s, 2)) for each in seen.of(Event)] == [
        ("epochs come 3.0 s late", delay_s)
    ] * bool(late)


def test_slow_epochs_may_not_fall_further_behind_than_the_time_to_alert():
    timed = [(0, fix(0)), (20, fix(20)), (48.9, fix(40)), (69.1, fix(60))]
    assert records_s(watched(timed, 70, host_ahead_s=YEAR_S)) == [0, 20, 40]


@pytest.mark.parametrize(("delay_s", "first_s"), [(1.49, 8), (1.52, 19)])
def test_a_source_has_caught_up_at_half_the_limit_or_when_its_delay_is_steady(delay_s, first_s):
    timed = sent(0, 5) + sent(5, 6, 3.2) + sent(8, 20, delay_s)
    assert records_s(watched(timed, 22))[5] == first_s


@pytest.mark.parametrize(
    ("host_ahead_s", "resumes"), [(2.9, False), (-2.9, False), (3.1, True), (-3.1, True)]
)
def test_only_a_source_far_from_the_hosts_clock_may_pause(host_ahead_s, resumes):
    seen = watched(sent(0, 5) + sent(5, 40, 20), 60, host_ahead_s=host_ahead_s)
    assert len(seen.of(Record)) == (40 if resumes else 5)


@pytest.mark.parametrize(("growth_s", "resumes"), [(0.009, True), (0.012, False)])
def test_a_recordings_delay_counts_as_none_once_steady_for_ten_seconds(growth_s, resumes):
    late = [(time_s + (time_s - 12) * growth_s, epoch) for time_s, epoch in sent(8, 40, 4)]
    seen = watched(sent(0, 5) + sent(5, 7, 1.5) + sent(7, 8, 2.5) + late, 45, host_ahead_s=YEAR_S)
    assert records_s(seen)[8:9] == ([19] if resumes else [])


def test_a_backlog_after_a_stall_is_no_pause():
    """Whatever the host's clock says, old epochs that come in a burst must not clear the alert."""
    seen = watched(sent(0, 5) + backlog(5, 40, 40) + sent(40, 55), 55, host_ahead_s=YEAR_S)
    assert seen.story == [(7, "no_data"), (49, "ok")]


def test_the_hosts_clock_may_run_fast():
    times_s = range(0, 9000, 30)
    for rate, late in ((1.00049, False), (1.002, True)):
        seen = watched([(time_s * rate, fix(time_s)) for time_s in times_s], 9020)
        assert bool(seen.late_epochs) == late


def test_a_pause_is_not_held_against_a_recording_later():
    after = [(time_s + 20, fix(time_s)) for time_s in range(5, 1500, 2)]
    assert watched(sent(0, 5) + after, 1520, host_ahead_s=YEAR_S).late_epochs == 0


@ANY_HOST
@pytest.mark.parametrize("ahead_s", [5, 600])
def test_raw_epochs_tagged_ahead_cost_only_the_clearing(ahead_s, host_ahead_s):
    """C8."""
    timed = [
        (index, retagged(each, ahead_s * (index in (20, 21)))) for index, each in enumerate(simulated()[1])
    ]
    seen = watched(timed, 60, host_ahead_s=host_ahead_s)
    assert (seen.story[-1], len(seen.of(Record))) == ((32, "ok"), 60)


@ANY_HOST
@pytest.mark.parametrize(("ahead_s", "count"), [(1, 2), (2, 2), (5, 2), (5, 8), (600, 2), (600, 8)])
@pytest.mark.parametrize("start_s", [0, 10])
def test_tags_that_were_ahead_leave_no_lateness_behind(start_s, ahead_s, count, host_ahead_s):
    """C8."""
    end_s = start_s + count
    timed = sent(0, start_s) + sent(start_s, end_s, ahead_s=ahead_s) + sent(end_s, 50)
    seen = watched(timed, 50, host_ahead_s=host_ahead_s)
    assert seen.of(Record)[-1].state == "ok"
    if start_s or not host_ahead_s or ahead_s > count:  # otherwise nothing shows which tags were right
        assert (seen.late_epochs, seen.measured_s[-1]) == (0, pytest.approx(49, abs=0.01))


@pytest.mark.parametrize(
    "wild",
    [sent(10, 12, ahead_s=5), [(10 + index, fix(10 + 1.4 * index)) for index in range(12)]],
    ids=["a jump", "a drift"],
)
def test_time_may_come_back_during_a_silence(wild):
    seen = watched(sent(0, 10, 0.1) + wild + sent(40, 55, 0.1), 55)
    assert (seen.story[-1], seen.late_epochs) == ((50.1, "ok"), 0)


def test_old_epochs_that_are_sent_again_excuse_no_delay():
    seen = watched(backlog(0, 10, 9) + sent(10, 20) + sent(15, 50, 5), 55)
    assert (records_s(seen)[-1], seen.story[-1]) == (19, (22, "no_data"))


def test_the_time_of_a_receiver_without_a_fix_sets_no_pace():
    cold = [(time_s, fix(time_s + 2, quality=0)) for time_s in range(3)]
    assert watched(cold + sent(5, 9), 9).measured_s[-1] == pytest.approx(8, abs=0.01)


@pytest.mark.parametrize("ahead_s", [0.8, 1.6, 2.8])
@pytest.mark.parametrize("good_s", [1, 20])
def test_a_last_good_tag_that_was_ahead_does_not_lengthen_the_wait(good_s, ahead_s):
    """The fault may have begun just after that epoch was measured, and the time to alert is 10 s."""
    timed = [
        (time_s, retagged(fix(time_s, time_s > good_s), ahead_s * (time_s == good_s))) for time_s in range(40)
    ]
    story = watched(timed, 40, DUAL, "alerting.confirm_s=60").story
    alert_s = next(time_s for time_s, state in story if time_s > good_s and state == "fault")
    assert alert_s <= good_s + 9.5


@pytest.mark.parametrize("good_s", [1, 10])
def test_a_tag_from_the_hosts_future_is_a_jump_even_as_the_first_step(good_s):
    """The true tags come back after a silence, and seem 3.2 s late."""
    timed = sent(0, good_s, 0.9) + sent(good_s, good_s + 1, 0.9, 3.2) + sent(good_s + 4, 40, 0.9)
    seen = watched(timed, 40)
    assert (seen.late_epochs, seen.of(Record)[-1].state) == (0, "ok")
