import socket

import pytest

from rtaraim.config.load import load_config, overlay
from rtaraim_adapters.cli.demo.story import notice, story_config
from tests.mosquitto import Mosquitto
from tests.support import rtaraim


def test_one_pass_on_another_broker():
    with Mosquitto() as broker, broker.subscriber("rtaraim/simulated/#") as subscriber:
        told = rtaraim(
            "demo", "--once", "--no-browser", "--port", 0, "--speed", 1000, "--mqtt", broker.url, timeout=120
        )
        subscriber.wait_for(lambda: not all(status["online"] for status in subscriber.payloads("status")))
    records, events = subscriber.payloads("integrity"), subscriber.payloads("alerts", "exclusions")

    assert [(event["event"], event["state"]) for event in events] == [
        ("exclusion", "ok"),
        ("readmission", "ok"),
        ("alert", "fault"),
        ("clear", "ok"),
        ("alert", "unavailable"),
        ("clear", "ok"),
        ("alert", "fault"),
        ("clear", "ok"),
        ("alert", "unavailable"),
        ("alert", "no_fix"),
        ("clear", "ok"),
    ]
    assert events[0]["satellites"] == ["G07"]
    assert [event["reason"].startswith("interference: ") for event in (events[2], events[6])] == [False, True]
    jammed = records[180]
    assert (jammed["frequencies"], jammed["vpl_m"]) == (1, None) and jammed["hpe_m"] < jammed["hpl_m"]
    assert any("weak_L5" in status["advisories"] for status in subscriber.payloads("status"))
    assert len(records) == 350 and records[0]["state"] == records[-1]["state"] == "ok"
    for record in records:
        assert record["state"] != "ok" or (
            record["hpe_m"] < record["hpl_m"] and record["vpe_m"] < record["vpl_m"]
        )
    origins = {(each["source"], each["speed"], each["injected"]) for each in subscriber.payloads("heartbeat")}
    assert origins == {("simulated", 1000, True)}
    assert told.stdout == ""
    for words in ("SIMULATED", "cockpit display at http://127.0.0.1:", "G07 starts to drift", "alert fault"):
        assert words in told.stderr
    assert "advisory begins: One frequency" in told.stderr and "advisory ends: One frequency" in told.stderr


def test_the_one_changed_setting_is_stated():
    assert overlay(story_config(), {"alerting": {"recovery_s": 600}}) == load_config("lpv200")
    assert f"Readmission after {story_config().alerting.recovery_s:g} s, not 600 s" in notice(4)


@pytest.mark.parametrize("speed", ["0", "-1", "nan", "inf"])
def test_a_wrong_speed_is_refused(speed):
    assert "give a number above 0" in rtaraim("demo", "--speed", speed, status=2, timeout=120).stderr


def test_a_taken_port_is_one_message():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        told = rtaraim("demo", "--no-browser", "--port", taken.getsockname()[1], status=2, timeout=120)
    assert "already in use; choose another with --port" in told.stderr.splitlines()[-1]
