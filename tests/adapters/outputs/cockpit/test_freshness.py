"""What the page trusts, and for how long. Its own modules run in Chromium, on a clock that the test sets."""

import json

import pytest

from tests.adapters.outputs.cockpit.support import cockpit, event, record, status
from tests.browser import open_page
from tests.mosquitto import Mosquitto

PLAY = """async ([steps, clock]) => {
  const { Fleet } = await import("./feed/fleet.js");
  const real = [performance.now, Date.now];
  const fleet = new Fleet("rtaraim");
  try {
    performance.now = Date.now = () => 0;
    const states = steps.map(([at_s, topic, payload, retained]) => {
      (clock === "wall" ? Date : performance).now = () => 1000 * at_s;
      if (topic) fleet.take(topic, new TextEncoder().encode(payload), retained);
      return fleet.shown.view().state;
    });
    return { states, log: fleet.shown.log.map((entry) => entry.event), receivers: fleet.receivers.size };
  } finally {
    [performance.now, Date.now] = real;
  }
}"""


def at(time_s, payload=None, retained=False, receiver="a"):
    if payload is None:
        return time_s, None, None, False
    channel = "status" if "online" in payload else "alerts" if "event" in payload else "integrity"
    return time_s, f"rtaraim/{receiver}/{channel}", json.dumps(payload), retained


@pytest.fixture(scope="module")
def play(browser):
    with Mosquitto() as broker, cockpit(broker.url) as url, open_page(browser, url) as page:
        yield lambda steps, clock="steady": page.evaluate(PLAY, [steps, clock])


STORIES = {
    "silence for three seconds": [(at(0, record(0)), "ok"), (at(2.9), "ok"), (at(3.1), "no_data")],
    "a short time to alert": [(at(0, record(0, tta_s=2)), "ok"), (at(1.7), "no_data")],
    "slow data, inside its time to alert": [
        *((at(second, record(second, tta_s=10)), "ok") for second in (0, 5, 10)),
        (at(17), "ok"),
        (at(17.6), "no_data"),
    ],
    "data slower than its time to alert": [
        *((at(second, record(second)), "ok") for second in (0, 30, 60)),
        (at(65), "no_data"),
    ],
    "one outage does not lengthen the wait": [
        *((at(second, record(second)), "ok") for second in (0, 1, 20)),
        (at(23.1), "no_data"),
    ],
    "time stands still": [
        *((at(second, record(0)), "ok") for second in (0, 1, 2)),
        *((at(second, record(0)), "no_data") for second in (4, 5, 6, 7)),
        (at(8, record(1)), "ok"),
    ],
    "time runs backward": [
        (at(0, record(50)), "ok"),
        *((at(second, record(50 - second)), "no_data") for second in (4, 5, 6, 7)),
    ],
    "two old records take turns": [
        (at(0, record(51)), "ok"),
        *((at(second, record(50 + second % 2)), "no_data") for second in range(4, 12)),
    ],
    "old records do not end an alert": [
        (at(0, record(50, "fault")), "fault"),
        *((at(second / 10, record(second)), "fault") for second in range(1, 6)),
    ],
    "an earlier recording starts unannounced": [
        (at(0, record(50)), "ok"),
        (at(4, record(1)), "no_data"),
        (at(5, record(2)), "no_data"),
        (at(6, record(3)), "ok"),
    ],
    "the monitor restarts on an earlier recording": [
        (at(0, record(50)), "ok"),
        (at(0.1, status(False)), "no_data"),
        (at(0.2, status(True)), "no_data"),
        (at(0.3, record(1)), "ok"),
    ],
    "the week rolls over": [
        (at(0, record(0, gps_tow_s=604799)), "ok"),
        (at(4, record(1, gps_week=2305, gps_tow_s=3)), "ok"),
    ],
    "only a fresh record says ok": [
        (at(0, status(True, "ok"), retained=True), "no_data"),
        (at(0, record(0), retained=True), "no_data"),
        (at(0, status(True, "ok")), "no_data"),
        (at(0, event(0, "clear", "ok")), "no_data"),
    ],
    "a retained alert shows at once, and goes stale": [
        (at(0, status(True, "fault"), retained=True), "fault"),
        (at(3.1), "no_data"),
    ],
    "a fresh record outranks a retained status": [
        (at(0, record(0)), "ok"),
        (at(0, status(False), retained=True), "ok"),
    ],
    "an alert needs no record": [
        (at(0, record(0, "pending")), "pending"),
        (at(1, event(0, "alert", "fault")), "fault"),
        (at(2, event(1, "clear", "ok", seq=2)), "fault"),
        (at(2, record(1)), "ok"),
    ],
    "a repeated time may still alert": [(at(0, record(0)), "ok"), (at(1, record(0, "fault")), "fault")],
    "a repeated alert goes stale too": [
        (at(0, record(0, "fault")), "fault"),
        (at(4, record(0, "fault")), "no_data"),
    ],
    "a lesser alert does not hide a worse one": [
        (at(0, record(5, "fault")), "fault"),
        (at(1, record(1, "unavailable")), "fault"),
    ],
    "a late event is history": [(at(0, record(9)), "ok"), (at(0, event(2, "alert", "fault")), "ok")],
    "an ok that contradicts itself": [
        (at(0, record(0, hpl_m=40.1)), "no_data"),
        (at(0, record(1, vpl_m=None)), "no_data"),
        (at(0, record(2, hpl_m=-1)), "no_data"),
        (at(0, record(3, hal_m="40")), "no_data"),
        (at(0, record(4, lat_deg=None)), "no_data"),
        (at(0, record(5, schema=2)), "no_data"),
        (at(0, record(6, vpl_m=None, val_m=None)), "ok"),
    ],
    "another receiver never stands in": [
        (at(0, status(False), retained=True, receiver="retired"), "no_data"),
        (at(0, record(0)), "ok"),
        (at(4, record(4), receiver="b"), "no_data"),
    ],
}


@pytest.mark.parametrize("name", STORIES)
def test_story(play, name):
    steps, states = zip(*STORIES[name], strict=True)
    assert play(list(steps))["states"] == list(states)


def test_the_watchdog_counts_time_asleep(play):
    assert play([at(0, record(0)), at(60)], clock="wall")["states"] == ["ok", "no_data"]


def test_a_repeated_event_is_logged_once_in_each_run(play):
    alert = at(0, event(0, "alert", "fault"))
    assert play([alert, alert])["log"] == ["alert"]
    assert play([alert, at(0, status(False)), at(0, status(True)), alert])["log"] == ["alert", "alert"]
    again = [at(0, record(9)), alert, *(at(4 + second, record(second)) for second in range(3))]
    assert play([*again, (7, *alert[1:])])["log"] == ["alert", "resumed", "lost", "alert"]


def test_a_flood_of_receivers_is_bounded_and_spares_the_one_shown(play):
    played = play([at(0, record(0)), *(at(0, status(False), receiver=number) for number in range(300))])
    assert (played["receivers"], played["states"][-1]) == (200, "ok")
