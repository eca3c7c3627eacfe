"""`rtaraim replay` and `rtaraim live`, each in its own process, as a subscriber on Mosquitto sees them."""

import asyncio
import contextlib
import random
import signal
import time

from tests.adapters.links.streams import live_process, rtcm_epochs
from tests.adapters.links.support import listening
from tests.adapters.outputs.mqtt.support import until
from tests.adapters.outputs.mqtt.test_schemas import validator
from tests.mosquitto import Mosquitto
from tests.support import free_port, json_lines, rtaraim, shared

TIME_TO_ALERT_S = 10.0
# Two faults in turn that cannot be excluded: an alert and a clear each.
FAULTS = [
    *("--set", "fde.exclusion=off", "--set", "alerting.clear_s=2", "--set", "signals.smoothing_s=0"),
    *("--inject", "sat=E,shift_enu_m=500/0/0,start_s=12,duration_s=3"),
    *("--inject", "sat=E,shift_enu_m=500/0/0,start_s=22,duration_s=3"),
]


def statuses(subscriber):
    return [(status["online"], status["state"]) for status in subscriber.payloads("status")]


def test_a_subscriber_gets_every_record_and_event_of_a_replay(tmp_path):
    folder = shared("data/recordings/sept-2021-static")
    out, events = tmp_path / "records.jsonl", tmp_path / "events.jsonl"
    options = ["--out", out, "--events", events, "--set", "alerting.recovery_s=60"]
    options += ["--inject", "sat=G17,step_m=200,start_s=100,duration_s=30"]
    options += ["--inject", "sat=all,outage=true,start_s=500,duration_s=20"]
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        rtaraim("replay", *folder.iterdir(), "--mqtt", broker.url, *options, timeout=120)
        subscriber.wait_for(lambda: statuses(subscriber)[-1:] == [(False, "no_data")])
    assert len(subscriber.on("integrity")) >= 880
    assert [message.payload for message in subscriber.on("integrity")] == out.read_bytes().splitlines()
    assert [
        each.payload for each in subscriber.on("alerts", "exclusions")
    ] == events.read_bytes().splitlines()
    assert {each["event"] for each in json_lines(events.read_text())} == {
        "exclusion",
        "readmission",
        "alert",
        "clear",
    }
    topics = {"record": ["integrity"], "event": ["alerts", "exclusions"], "status": ["status"]}
    topics["heartbeat"] = ["heartbeat"]
    assert {(each["source"], each["injected"]) for each in subscriber.payloads("heartbeat")} == {
        ("replay", True)
    }
    for name, levels in topics.items():
        check = validator(name)
        for payload in subscriber.payloads(*levels)[:: 25 if name == "record" else 1]:
            check.validate(payload)


def test_an_unreachable_broker_is_one_message_and_overwrites_nothing(tmp_path):
    (out := tmp_path / "records.jsonl").write_text("kept")
    url = f"mqtt://me:hunter2@127.0.0.1:{free_port()}"
    errors = rtaraim("live", "-", "--mqtt", url, "--out", out, input="", status=2, timeout=120).stderr
    assert "connection refused" in errors
    assert "hunter2" not in errors
    assert (len(errors.splitlines()), out.read_text()) == (1, "kept")


@contextlib.asynccontextmanager
async def monitored(broker, *options):
    """A live run on a TCP source: the process, the server's connections, and a subscriber."""
    with broker, broker.subscriber() as subscriber:
        async with (
            listening() as (port, connections),
            live_process(f"tcp://127.0.0.1:{port}", "--mqtt", broker.url, *options) as live,
        ):
            yield live, connections, subscriber


async def test_a_stall_a_close_and_noise_each_give_no_data_and_monitoring_resumes():
    epochs = rtcm_epochs(80)

    async def fly(first):
        writer.write(b"".join(epochs[first : first + 15]))
        await until(lambda: statuses(subscriber)[-1] == (True, "ok"))

    async def lose_data(noise_bytes=0):
        since_s, noise = time.monotonic(), random.Random(0)
        while statuses(subscriber)[-1] != (True, "no_data"):
            if noise_bytes:
                writer.write(noise.randbytes(noise_bytes))
            await asyncio.sleep(0.02)
        assert subscriber.payloads("alerts")[-1]["state"] == "no_data"
        assert subscriber.on("alerts")[-1].monotonic_s - since_s < TIME_TO_ALERT_S

    async with monitored(Mosquitto()) as (live, connections, subscriber):
        _, writer = await connections.get()
        await until(lambda: statuses(subscriber))
        await fly(0)
        await lose_data()
        await fly(20)
        writer.write(epochs[35][:20])
        writer.close()
        await lose_data()
        _, writer = await connections.get()
        await fly(40)
        await lose_data(noise_bytes=500)
        await fly(60)
        errors = await live.end()
        await until(lambda: statuses(subscriber)[-1] == (False, "no_data"))
    assert [each["event"] for each in subscriber.payloads("alerts")] == ["alert", "clear"] * 3
    assert sum(record["lat_deg"] is not None for record in live.records) == 60  # no whole epoch was lost
    assert errors.count("closed by the other end") == 1


async def test_a_broker_restart_holds_up_no_epoch_and_loses_no_event(tmp_path):
    epochs, events = rtcm_epochs(80), tmp_path / "events.jsonl"
    broker = Mosquitto(persistence=True)

    async def fly(first, last):
        for number in range(first, last):
            writer.write(epochs[number])
            await until(lambda number=number: len(live.records) > number)

    async with monitored(broker, "--events", events, "--set", "alerting.stale_s=9", *FAULTS) as parts:
        live, connections, subscriber = parts
        _, writer = await connections.get()
        await fly(0, 10)
        await until(lambda: len(subscriber.on("integrity")) == 10)
        broker.stop()
        await fly(10, 24)
        broker.start()
        await until(lambda: len(subscriber.on("alerts")) == 3)
        await fly(24, 32)
        errors = await live.end(signal.SIGINT)
        await until(lambda: len(subscriber.on("alerts")) == 4 and not statuses(subscriber)[-1][0])
    assert [each["event"] for each in subscriber.payloads("alerts")] == ["alert", "clear"] * 2
    assert subscriber.payloads("alerts") == json_lines(events.read_text())
    assert subscriber.payloads("integrity") == live.records[:10] + live.records[24:]
    assert "working again" in errors
    assert "missed 14 records" in errors


async def test_a_crash_ends_in_the_last_will():
    broker = Mosquitto()
    async with monitored(broker, "--set", "alerting.stale_s=9") as (live, connections, subscriber):
        (await connections.get())[1].write(rtcm_epochs(80)[0])
        await until(lambda: statuses(subscriber)[-1:] == [(True, "ok")])
        await live.end(signal.SIGKILL, status=-signal.SIGKILL)
        await until(lambda: statuses(subscriber)[-1] == (False, "no_data"))
        with broker.subscriber() as late:
            await until(lambda: statuses(late) == [(False, "no_data")])
