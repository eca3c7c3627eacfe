import asyncio
import json
import logging
from time import monotonic

import pytest

from rtaraim_adapters.outputs.destinations import Origin
from rtaraim_adapters.outputs.mqtt import connection, heartbeat
from rtaraim_adapters.outputs.mqtt.address import parse_broker
from rtaraim_adapters.outputs.mqtt.heartbeat import Heartbeats
from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
from tests.adapters.links.support import listening
from tests.adapters.outputs.mqtt.support import SETTINGS, event, record, running, until
from tests.adapters.outputs.mqtt.test_schemas import validator
from tests.mosquitto import Mosquitto

LIVE = Origin(live=True)


def output(url, origin=LIVE):
    return MqttOutput(parse_broker(url, SETTINGS), "rtaraim", "default", origin)


@pytest.fixture(autouse=True)
def quick_heartbeats(monkeypatch):
    monkeypatch.setattr(heartbeat, "INTERVAL_S", 0.05)


@pytest.mark.parametrize(
    ("origin", "said"),
    [(LIVE, ("live", None, False)), (Origin(live=False, speed=4.0, injected=True), ("replay", 4.0, True))],
)
async def test_it_tells_the_origin_and_the_age_of_the_record_before_it(origin, said):
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url, origin), live=origin.live) as outbox:
            measured_s = monotonic() - 2.5
            outbox.put([record(7)], measured_s)
            await until(lambda: sum(each["gps_tow_s"] == 7 for each in subscriber.payloads("heartbeat")) > 3)
    first, *_, last = beats = subscriber.payloads("heartbeat")
    assert (first["gps_week"], first["gps_tow_s"], first["record_age_s"]) == (None, None, None)
    assert {(each["source"], each["speed"], each["injected"]) for each in beats} == {said}
    assert len({each["run"] for each in beats}) == 1 and not last["id_shared"]
    messages = subscriber.on("integrity", "heartbeat")
    after = messages[messages.index(*subscriber.on("integrity")) + 1]
    told = json.loads(after.payload)
    assert 2.5 <= told["record_age_s"] <= after.monotonic_s - measured_s + 0.001
    assert last["record_age_s"] - told["record_age_s"] == pytest.approx(
        last["clock_s"] - told["clock_s"], abs=0.1
    )
    assert last["clock_s"] > told["clock_s"] and (after.qos, after.retained) == (0, False)
    for each in (first, last):
        validator("heartbeat").validate(each)


async def test_both_monitors_that_share_an_id_warn_once(caplog):
    """Row C3."""

    def sharing():
        return {each["run"] for each in subscriber.payloads("heartbeat") if each["id_shared"]}

    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=True), running(output(broker.url), live=True):
            await until(lambda: len(sharing()) == 2)
    assert caplog.text.count("another monitor publishes under rtaraim/default/") == 2


def test_a_predecessor_is_no_second_monitor_and_one_that_left_is_forgotten(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "rtaraim")
    own, other = (Heartbeats("p/a/heartbeat", LIVE, simulated=False) for _ in range(2))

    def shared_at(now_s, *heard):
        monkeypatch.setattr(heartbeat, "monotonic", lambda: now_s)
        for payload in heard:
            own.hear(payload)
        return json.loads(own.next(0.0))["id_shared"]

    assert not shared_at(0, other.next(0.0), own.next(0.0), b"", b"\xff", b"[]", b'{"run":1}')
    assert not shared_at(10, other.next(0.0))
    assert shared_at(11, other.next(0.0)) and shared_at(13)
    assert not shared_at(15)
    assert "the other monitor has gone" in caplog.text


async def test_an_access_list_of_four_topics_costs_only_the_heartbeat(caplog):
    access = "".join(f"topic rtaraim/+/{each}\n" for each in ("integrity", "alerts", "exclusions", "status"))
    with Mosquitto(access=access) as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=False) as outbox, asyncio.timeout(60):
            outbox.put([event(1)])
            while "does not pass rtaraim/default/heartbeat" not in caplog.text:
                outbox.put([record(0)])
                await asyncio.sleep(0.05)
            await until(lambda: subscriber.on("integrity"))
    assert {message.topic.split("/")[2] for message in subscriber.messages} == {
        "integrity",
        "alerts",
        "status",
    }
    assert len(caplog.records) == 1


async def test_a_broker_that_hangs_up_on_the_heartbeat_gets_none(caplog, monkeypatch):
    """MQTT 3.1.1, 3.3.5 allows that. Mosquitto does not do it, so a relay in front of it does."""
    monkeypatch.setattr(connection, "_ANSWER_S", 2.0)

    async def pump(reader, writer, back):
        while (chunk := await reader.read(65536)) and b"heartbeat" not in chunk:
            writer.write(chunk)
        writer.close()
        back.close()

    async def relay():
        for _ in range(2):
            reader, writer = await connections.get()
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", broker.port)
            pumps = pump(reader, far_writer, writer), pump(far_reader, writer, far_writer)
            await asyncio.gather(*pumps, return_exceptions=True)

    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with listening() as (port, connections):
            relaying = asyncio.create_task(relay())
            async with running(output(f"mqtt://127.0.0.1:{port}"), live=True) as outbox:
                outbox.put([record(0), event(1)])
                await until(lambda: subscriber.on("alerts"))
            await asyncio.wait_for(relaying, 60)
    assert subscriber.on("integrity") and "does not pass rtaraim/default/heartbeat" in caplog.text
