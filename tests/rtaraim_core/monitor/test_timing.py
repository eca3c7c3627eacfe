"""Both sides of each threshold of docs/alerts.md, by the time tags."""

import logging

import pytest
from msgspec.structs import replace

from rtaraim.gnss.items import Notice
from rtaraim.gnss.time import calendar_ns
from rtaraim.monitor import monitor as module
from rtaraim.monitor.alerting import Alerting, Change
from rtaraim.monitor.cadence import Cadence
from rtaraim.monitor.monitor import Monitor
from rtaraim.records import Event
from tests.flights import changed, high_satellites, monitor, simulated
from tests.simulated_clock import configured, fix, retagged, tag_ns

S = 10**9


def cadence(steps_s, *settings, preset="rnp01"):
    subject = Cadence(configured(preset, settings))
    for step_s in steps_s:
        subject.note_step(round(step_s * S))
    return subject


def fed(epochs, *settings):
    subject = Monitor(configured("rnp01", settings))
    for epoch in epochs:
        subject.feed(epoch)
    return subject


def fixes(*times_s, faulty_from_s=1e9):
    return [fix(time_s, time_s >= faulty_from_s) for time_s in times_s]


def taken_s(*times_s):
    records = monitor(fixes(*times_s)).records
    return [round(each.gps_tow_s - records[0].gps_tow_s + times_s[0], 3) for each in records]


@pytest.mark.parametrize(
    ("steps_s", "interval_s"),
    [
        ([], 1),
        ([30], 30),
        ([5, 30], 5),
        ([30, 5], 5),
        ([1, 1, 1, 1, 1, 20, 20], 1),
        ([1, 1, 1, 1, 1, 20, 20, 20], 20),
        ([20, 20, 1, 1, 20], 20),
        ([1.019], 1),
        ([1.021], 1.021),
        ([0.981], 1),
        ([0.979], 0.979),
        ([50, 51, 51], 50),
        ([50, 51.01, 51.01], 51.01),
        ([0.1234], 0.123),
        ([1e-5], 0.001),
    ],
)
def test_the_interval_is_the_median_of_five_steps_and_ignores_jitter(steps_s, interval_s):
    subject = cadence(steps_s)
    assert (subject.interval_s, subject.steps) == (interval_s, len(steps_s))


@pytest.mark.parametrize(
    ("interval_s", "settings", "gap_s", "stale_s", "oldest_s"),
    [
        (0.1, [], 1.001, 3, 9),
        (1, [], 1.5, 3, 9),
        (4, [], 6, 6, 9),
        (7, [], 10.5, 9, 9),
        (9, [], 13.5, 9.5, 9.5),
        (10, [], 15, 15, 9),
        (30, [], 45, 45, 9),
        (1, ["alerting.stale_s=60"], 1.5, 9, 9),
        (0.1, ["operation.tta_s=1"], 1.001, 0.55, 0.55),
        (2, ["operation.tta_s=1"], 3, 3, 0.5),
    ],
)
def test_the_limits_that_follow_from_the_interval(interval_s, settings, gap_s, stale_s, oldest_s):
    subject = cadence([interval_s], *settings)
    assert (subject.gap_s, subject.stale_s, subject.oldest_s) == pytest.approx((gap_s, stale_s, oldest_s))


@pytest.mark.parametrize(("unseen_s", "wait_s"), [(1, 4), (5, 4), (5.5, 3.5), (9, 0), (30, 0)])
def test_the_wait_leaves_a_second_of_the_time_to_alert(unseen_s, wait_s):
    assert cadence([], "alerting.confirm_s=4").confirm_s(unseen_s) == wait_s


@pytest.mark.parametrize(
    ("after_ns", "state"), [(4 * S - 2_000_001, "pending"), (4 * S - 2_000_000, "fault")]
)
def test_the_wait_allows_two_milliseconds_of_jitter(after_ns, state):
    subject = Alerting(10)
    assert (subject.step("fault", S, 4), subject.state, subject.pending_since_ns) == (None, "pending", S)
    change = subject.step("fault", S + after_ns, 4)
    assert (subject.state, change) == (state, Change(after_ns / S) if state == "fault" else None)
    assert subject.pending_since_ns == (None if state == "fault" else S)


@pytest.mark.parametrize(("after_ns", "state"), [(10 * S - 2_000_001, "fault"), (10 * S - 2_000_000, "ok")])
def test_clearing_allows_two_milliseconds_of_jitter(after_ns, state):
    subject = Alerting(10)
    assert (subject.step("fault", 0), subject.step("fault", 1), subject.step("ok", S)) == ((0,), None, None)
    assert subject.step("ok", S + after_ns) == (Change(None) if state == "ok" else None)
    assert subject.state == state


@pytest.mark.parametrize(
    ("before", "state"), [([], "ok"), (["no_fix"], "ok"), (["ok"], "no_data"), (["fault"], "no_data")]
)
def test_only_the_first_good_epoch_needs_no_wait(before, state):
    subject = Alerting(10)
    for each in [*before, "no_data", "ok"]:
        subject.step(each, 0)
    assert subject.state == state


def test_another_alert_ends_the_wait_and_counts_from_its_start():
    subject = Alerting(10)
    subject.step("fault", S, 4)
    assert (subject.step("no_fix", 3 * S, 4), subject.state) == (Change(2), "no_fix")


@pytest.mark.parametrize(("step_s", "story"), [(3, []), (3.001, [(5, "alert", "no_data")])])
def test_a_gap_alerts_after_three_seconds(step_s, story):
    run = monitor(fixes(0, 1, 2, 2 + step_s))
    assert run.story == story
    assert all(each.reason == "no epoch for 3 s" for each in run.events)


def test_a_gap_while_an_alert_clears_restarts_the_wait():
    run = monitor(fixes(0, 1, 2, *range(10, 15), *range(20, 32)))
    assert run.story == [(5, "alert", "no_data"), (30, "clear", "ok")]
    assert run.records[3].reason == "the alert clears after 10 s of good epochs"
    assert run.records[3].hpl_m > 0


def test_nothing_is_due_before_the_first_epoch_or_after_no_data():
    assert (fed([]).due_ns, fed([]).expire()) == (None, [])
    subject = fed(fixes(0))
    assert (subject.due_ns, subject.deadline_ns) == (tag_ns(3), tag_ns(9))
    [event] = subject.expire(tag_ns(2))
    assert (event.state, event.delay_s, event.reason) == ("no_data", 2, "no epoch for 2 s")
    assert (subject.due_ns, subject.expire(), subject.expire(tag_ns(9))) == (None, [], [])


@pytest.mark.parametrize(
    ("times_s", "alert_s"),
    [((*range(5), *range(7, 20)), 13), (range(0, 24, 4), 14)],
    ids=["epochs are lost", "the next epoch would be too late"],
)
def test_the_wait_counts_from_the_last_good_epoch(times_s, alert_s):
    """C7: the fault may have begun just after the epoch at 4 s, and the time to alert is 10 s."""
    run = monitor(fixes(*times_s, faulty_from_s=5), "alerting.confirm_s=60")
    assert run.story == [(alert_s, "alert", "fault")]


def test_a_fault_in_the_first_epoch_may_be_one_interval_old():
    assert monitor(fixes(*range(10), faulty_from_s=0), "alerting.confirm_s=60").story[0][0] == 8


@pytest.mark.parametrize(("last_s", "deadline_s"), [(5, 13.5), (4, 13), (3, 12)])
def test_the_deadline_of_a_live_run(last_s, deadline_s):
    subject = fed(fixes(*range(last_s + 1), faulty_from_s=5), "alerting.confirm_s=60")
    assert subject.deadline_ns == tag_ns(deadline_s)


@pytest.mark.parametrize(("times_s", "warnings"), [((0, 10, 20), 0), ((0, 11), 0), ((0, 11, 22), 1)])
def test_the_warning_needs_two_steps_beyond_the_time_to_alert(times_s, warnings, caplog):
    with caplog.at_level(logging.WARNING, "rtaraim"):
        monitor(fixes(*times_s))
    assert caplog.text.count("further apart than the time to alert of 10 s") == warnings


def test_a_thousand_warnings_are_given_each_once(caplog):
    with caplog.at_level(logging.WARNING, "rtaraim"):
        fed(Notice(f"number {index // 2}") for index in range(2004))
    assert caplog.messages == [f"warning: number {index}" for index in range(1000)]


@pytest.mark.parametrize(("after_s", "admitted"), [(59.999, False), (60, True)])
def test_nmea_counts_a_minute_after_the_last_raw_epoch(after_s, admitted):
    subject = fed(simulated()[1][:1])
    assert bool(subject.feed(fix(after_s))) == admitted
    assert subject.out_of_order == 0


def test_time_ends_in_2200():
    end_s = (calendar_ns(2200, 1, 1) - tag_ns(0)) // S
    assert (fed([]).admits(fix(end_s - 1)), fed([]).admits(fix(end_s))) == (True, False)


def test_epochs_out_of_order_are_counted_and_told(caplog):
    with caplog.at_level(logging.WARNING, "rtaraim"):
        assert fed(fixes(0, 1, 2, 2, 1, 0, 3)).out_of_order == 3
    assert caplog.text.count("runs backwards") == 1


@pytest.mark.parametrize(("ahead_s", "count", "satellites"), [(5, 2, 99), (600, 1, 4), (600, 12, 4)])
def test_time_returns_from_raw_epochs_that_are_tagged_ahead(ahead_s, count, satellites):
    """C8."""
    ephemerides, epochs, truth = simulated()
    kept = [int(sat[1:]) for sat in high_satellites("G")[:satellites]]
    wild = [
        retagged(changed(each, lambda rows: rows[[slot in kept for slot in rows["slot"]]]), ahead_s)
        for each in epochs[20 : 20 + count]
    ]
    run = monitor((*ephemerides, *epochs[:20], *wild, *epochs[20 + count :]), truth=truth)
    assert len(run.records) == 60 - (count > 10)
    assert "ok" not in run.states[20 : 30 + count] and set(run.states[30 + count :]) == {"ok"}


def test_time_never_returns_before_an_epoch_that_the_orbits_proved():
    ephemerides, epochs, _ = simulated()
    assert len(monitor((*ephemerides, epochs[0], epochs[30], *epochs[10:15], epochs[31])).records) == 3


@pytest.mark.parametrize(
    ("times_s", "left_out_s"),
    [
        ((0, 1, 602, 603, 4, 5), []),
        ((0, 1, 602, 603, 1204, 5, 6, 602), []),
        ((0, 601, 2, 3), []),  # a wild step is no interval, even if it is the first
        ((0, 21, 2, 3), []),
        ((0, 601, 2, 603, 4, 5), []),
        ((0, 60, 120, 90), [90]),
        ((0, 60, 120.001, 90), []),
        ((0, 1, 2, 602, 1.5, 3), [1.5]),
        ((0, 1, 2, 5, 3.5, 6), [3.5]),  # within a stretch
        ((0, 1, 2, 5.001, 3.5, 6), []),
        ((*range(100, 110), 109.999, 0, 1), []),
        ((*range(100, 111), 0, 111, 1, 112), [0, 1]),  # strays do not take back ten seconds
        ((*range(100, 111), 0, 3, 4), [0]),
        ((*range(100, 111), 0, 3.001), [0, 3.001]),
        ((*range(100, 111), 0, 0), [0]),
        ((*range(100, 111), 600, 0), [0]),
        ((*range(100, 111), 600, 111), []),
    ],
)
def test_tags_that_only_follow_each_other_can_be_taken_back(times_s, left_out_s):
    """C8, for NMEA, whose time no orbit can prove."""
    assert taken_s(*times_s) == [each for each in times_s if each not in left_out_s]


def test_the_time_of_epochs_without_a_fix_binds_nothing_but_is_not_repeated():
    run = monitor([fix(5, quality=0), fix(5, quality=0), fix(6, quality=0), fix(5), fix(6)])
    assert run.states == ["no_fix", "no_fix", "no_data", "no_data"]
    assert (run.events[1].reason, run.events[1].delay_s) == ("the time of the epochs jumped backwards", 0)


def test_a_new_rate_changes_the_levels_of_a_waiting_monitor():
    """With a wait every test counts, and there are ten times as many."""
    records = monitor(fixes(0, 0.1), "alerting.confirm_s=4").records
    assert records[1].hpl_m > records[0].hpl_m


@pytest.mark.parametrize("count", [0, 1, 3, 4])
def test_up_to_three_suspects_are_named(count, monkeypatch):
    suspects, process = ["G01", "G02", "G03", "G04"][:count], module.process_nmea
    monkeypatch.setattr(module, "process_nmea", lambda *given: replace(process(*given), suspects=suspects))
    subject = fed([])
    assert subject.feed(fix(0))[-1].reason is None
    event, record = subject.feed(fix(1, faulty=True))
    named = suspects if count < 4 else []
    assert (type(event), event.satellites, event.reason) == (Event, named, record.reason)
    assert record.reason.partition("; the suspect is ")[2] == " or ".join(named)
