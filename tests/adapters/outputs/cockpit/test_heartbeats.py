"""What the page makes of heartbeats and round trips, on the test's clock. The time to alert is 6 s."""

import json

import pytest

from tests.adapters.outputs.cockpit.support import cockpit, heartbeat, record, status
from tests.browser import open_page
from tests.mosquitto import Mosquitto

PLAY = """async (steps) => {
  const { Fleet } = await import("./feed/fleet.js");
  const real = [performance.now, Date.now];
  const fleet = new Fleet("p");
  try {
    return steps.map(([at_s, channel, payload, link_s]) => {
      performance.now = Date.now = () => 1000 * at_s;
      if (channel === "link") fleet.link(true, "");
      else if (channel) fleet.take(`p/a/${channel}`, new TextEncoder().encode(payload), false, link_s);
      const { state, reason } = fleet.shown.view();
      return [at_s, state, reason, fleet.shown.waiting];
    });
  } finally {
    [performance.now, Date.now] = real;
  }
}"""


def at(time_s, payload, link_s=0):
    channel = "status" if "online" in payload else "heartbeat" if "run" in payload else "integrity"
    return time_s, channel, json.dumps(payload), link_s


def flight(seconds, delay_s=lambda _: 0, state="ok", link_s=0, **changes):
    """A record and its heartbeat for each of the sender's seconds, and when they arrive."""
    return [
        at(second + delay_s(second), payload, link_s)
        for second in seconds
        for payload in (record(second, state), heartbeat(second, **changes))
    ]


def valid(views):
    return [at_s for at_s, state, *_ in views if state == "ok"]


@pytest.fixture(scope="module")
def play(browser):
    with Mosquitto() as broker, cockpit(broker.url) as url, open_page(browser, url) as page:
        yield lambda steps: page.evaluate(PLAY, sorted(steps, key=lambda step: step[0]))


def test_a_growing_delay_ends_guidance_inside_the_time_to_alert(play):
    """Row C2. From 10 s on, each second's records take two to arrive. The round trips show nothing."""
    views = play(flight(range(30), lambda second: max(second - 10, 0)))
    last_valid_s = max(valid(views))
    measured_s = 10 + (last_valid_s - 10) / 2
    assert 2 < last_valid_s - measured_s < 6
    assert views[-1][1:3] == ["no_data", "Records come 19 s late"]


@pytest.mark.parametrize("part", ["record_age_s", "round_trip_s", "link_s"])
def test_a_delay_that_never_changes_counts_too(play, part):
    assert len(valid(play(flight(range(10), **{part: 2.8})))) == 20
    assert valid(play(flight(range(10), **{part: 6.0}))[1:]) == []


def test_the_delays_add_up(play):
    assert valid(play(flight(range(9), record_age_s=2.0, round_trip_s=2.0, link_s=2.0))[1:]) == []


def test_an_epoch_that_was_late_goes_stale_sooner(play):
    views = play([*flight([0], record_age_s=3.5), (1.0, None, None, 0), (2.5, None, None, 0)])
    assert [state for _, state, *_ in views[-2:]] == ["ok", "no_data"]


def test_a_delay_near_the_limit_does_not_flicker(play):
    assert valid(play(flight(range(20), record_age_s=4.5))[2:]) == []


def test_a_backlog_is_not_shown_and_its_end_is(play):
    views = play(flight(range(25), lambda second: 20 - second if 5 <= second < 20 else 0))
    backlog = [state for at_s, state, *_ in views if at_s == 20]
    assert set(backlog[: 2 * 10]) == {"no_data"}  # 15 s to 6 s old
    assert backlog[-1] == views[-1][1] == "ok"


def test_clocks_that_drift_apart_raise_no_alarm(play):
    views = play(flight(range(0, 40_000, 1000), lambda second: 2e-4 * second))  # 8 s in all
    assert {state for _, state, *_ in views[1::2]} == {"ok"}


def test_a_heartbeat_does_not_vouch_for_an_older_record(play):
    views = play([*flight([0], record_age_s=4.0), at(0.5, heartbeat(1)), (2.5, None, None, 0)])
    assert views[-1][1] == "no_data"


@pytest.mark.parametrize("state", ["fault", "no_data", "ok"])
def test_two_monitors_under_one_id_alert_until_one_has_gone(play, state):
    """Row C3."""
    other = flight(range(5, 15), lambda _: 0.3, state, run="other")
    views = play([*flight(range(25)), *other])
    shared = [view[1:] for view in views if 6 <= view[0] <= 15]
    assert {(state, reason[:12], quiet) for state, reason, quiet in shared} == {
        ("no_data", "Two monitors", False)
    }
    assert {state for at_s, state, *_ in views if at_s >= 19} == {"ok"}


def test_a_second_monitor_without_heartbeats_cannot_have_its_alert_hidden(play):
    first = [at(second, record(second)) for second in range(25)]
    views = play([*first, *(at(second + 0.1, record(second, "fault")) for second in range(5, 15))])
    assert valid(views) == [*range(7), *range(18, 25)]


def test_the_monitor_may_say_that_its_id_is_shared(play):
    views = play(flight(range(5), id_shared=True))
    assert valid(views[1:]) == [] and views[-1][2].startswith("Two monitors")


def test_a_restart_is_not_a_second_monitor(play):
    restart = [at(4.1, status(False)), at(4.2, status(True)), at(4.2, heartbeat(None, run="new"))]
    earlier = flight(range(3), lambda _: 4.3, run="new")
    views = play([*flight(range(5)), *restart, *earlier])
    assert [state for _, state, *_ in views[-6:]] == ["ok"] * 6


def test_a_restart_without_a_last_will_recovers(play):
    views = play([*flight(range(100, 105), lambda _: -100), *flight(range(10), lambda _: 5, run="new")])
    assert {state for at_s, state, *_ in views if at_s >= 8} == {"ok"}


def test_a_page_that_opens_waits_for_a_heartbeat_but_not_for_ever(play):
    linked = (0, "link", None, 0)
    assert valid(play([linked, *flight(range(5), record_age_s=9.0)])) == []
    assert valid(play([linked, *(at(second, record(second)) for second in range(4))])) == [2, 3]


def test_without_heartbeats_a_slow_link_still_shows(play):
    assert valid(play([at(second, record(second), link_s=6.0) for second in range(5)])) == []


def test_heartbeats_that_end_leave_no_lasting_alarm(play):
    views = play([*flight(range(3)), *(at(second, record(second)) for second in range(3, 60))])
    assert (views[15][1], views[-1][1]) == ("no_data", "ok")
