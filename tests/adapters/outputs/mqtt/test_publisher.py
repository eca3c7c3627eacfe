import asyncio
from urllib.parse import unquote

import pytest
from msgspec.json import encode
from msgspec.structs import replace

from rtaraim.errors import InputError, RunError
from rtaraim.pipeline.outbox import Outbox
from rtaraim_adapters.outputs.mqtt import connection, publisher
from rtaraim_adapters.outputs.mqtt.address import parse_broker
from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
from tests.adapters.outputs.mqtt.support import SETTINGS, event, record, running, until
from tests.mosquitto import Mosquitto
from tests.support import free_port

OFFLINE = {"schema": 1, "online": False, "state": "no_data", "excluded": [], "advisories": []}


def output(url, receiver_id="default", **settings):
    return MqttOutput(parse_broker(url, replace(SETTINGS, **settings)), "rtaraim", receiver_id)


def seconds(subscriber):
    return [payload["gps_tow_s"] for payload in subscriber.payloads("integrity")]


def sequence(subscriber):
    return [payload["seq"] for payload in subscriber.payloads("alerts", "exclusions")]


async def ended(subscriber):
    await until(lambda: subscriber.payloads("status")[-1:] == [OFFLINE])


@pytest.fixture
def quick_rejoin(monkeypatch):
    monkeypatch.setattr(publisher, "REJOIN_S", 0.1)


async def test_topics_quality_of_service_and_every_change_of_status():
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url, "left"), live=False) as outbox:
            outbox.put([record(0), record(1)])
            outbox.put([event(1, "exclusion", "ok", satellites=["G05"]), record(2, excluded=["G05"])])
            outbox.put([event(2), record(3, "fault", excluded=["G05"])])
            outbox.put(
                [event(3, "clear", "ok"), event(4, "readmission", "ok", satellites=["G05"]), record(4)]
            )
        await ended(subscriber)
        with broker.subscriber() as late:
            late.publish("end", "0")
            await until(lambda: late.on("end"))
    assert {(message.topic, message.qos) for message in subscriber.messages if message.topic != "end"} == {
        ("rtaraim/left/integrity", 0),
        ("rtaraim/left/alerts", 1),
        ("rtaraim/left/exclusions", 1),
        ("rtaraim/left/status", 1),
    }
    assert [payload["event"] for payload in subscriber.payloads("alerts")] == ["alert", "clear"]
    assert [payload["event"] for payload in subscriber.payloads("exclusions")] == ["exclusion", "readmission"]
    assert [(s["online"], s["state"], s["excluded"]) for s in subscriber.payloads("status")] == [
        (True, "no_data", []),
        (True, "ok", []),
        (True, "ok", ["G05"]),
        (True, "fault", ["G05"]),
        (True, "ok", ["G05"]),
        (True, "ok", []),
        (False, "no_data", []),
    ]
    assert [message.topic for message in late.messages if message.retained] == ["rtaraim/left/status"]
    assert late.payloads("status") == [OFFLINE]


async def test_a_replay_at_full_speed_delivers_every_record():
    records = [record(second) for second in range(3000)]
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=False) as outbox:
            for message in records:
                await outbox.room()
                outbox.put([message])
        await ended(subscriber)
    assert [message.payload for message in subscriber.on("integrity")] == [encode(each) for each in records]


@pytest.mark.parametrize(
    "receiver_id", ["a/b", "+", "#", "a%2Fb", "x\x00\n\x7f\x85\uffff", "<b>Zürich 1</b>"]
)
async def test_any_id_is_one_topic_level(receiver_id):
    with Mosquitto() as broker, broker.subscriber("rtaraim/+/status") as subscriber:
        async with running(output(broker.url, receiver_id), live=False):
            await until(lambda: subscriber.messages)
    assert unquote(subscriber.messages[0].topic.split("/")[1]) == receiver_id


@pytest.mark.parametrize("receiver_id", ["", "x" * 201])
def test_an_empty_or_endless_id_is_refused(receiver_id):
    with pytest.raises(InputError, match="--id must have 1 to 200"):
        output(f"mqtt://127.0.0.1:{free_port()}", receiver_id)


async def test_an_unreachable_broker_is_one_message():
    port = free_port()
    with pytest.raises(InputError, match=f"mqtt://127.0.0.1:{port}: connection refused; .*--mqtt embedded"):
        await output(f"mqtt://me:secret@127.0.0.1:{port}").open()


async def test_a_broker_that_never_answers_is_one_message(monkeypatch):
    monkeypatch.setattr(connection, "_ANSWER_S", 0.2)
    with Mosquitto() as broker:
        broker.freeze()
        with pytest.raises(InputError, match="no answer"):
            await output(broker.url).open()


@pytest.mark.parametrize("tls", [False, True])
@pytest.mark.parametrize("websocket", [False, True])
async def test_login_tls_and_websocket(monkeypatch, tls, websocket):
    monkeypatch.setenv("RTARAIM_MQTT_PASSWORD", "p@ss/wörd")
    broker = Mosquitto(user="crew", password="p@ss/wörd", tls=tls, websocket=websocket)
    with broker, broker.subscriber() as subscriber:
        url = broker.ws_url or broker.url
        async with running(
            output(url, user="crew", ca_file=tls and str(broker.ca_file)), live=False
        ) as outbox:
            outbox.put([*map(record, range(100)), event(1)])
        await ended(subscriber)
    assert (seconds(subscriber), sequence(subscriber)) == (list(range(100)), [1])


async def test_a_client_certificate():
    with Mosquitto(tls=True, client_certificate=True) as broker, broker.subscriber() as subscriber:
        files = {name: str(getattr(broker, name)) for name in ("ca_file", "cert_file", "key_file")}
        async with running(output(broker.url, **files), live=True) as outbox:
            outbox.put([event(1)])
        await ended(subscriber)
    assert sequence(subscriber) == [1]


async def test_a_refused_login_says_what_to_do_and_shows_no_password(caplog):
    with Mosquitto(user="crew", password="right") as broker:
        with pytest.raises(InputError, match=r"needs a login.*RTARAIM_MQTT_PASSWORD"):
            await output(broker.url).open()
        with pytest.raises(InputError, match=r"refused the user 'crew'.*RTARAIM_MQTT_PASSWORD") as caught:
            await output(broker.url.replace("//", "//crew:hunter2@")).open()
    assert "hunter2" not in str(caught.value) + caplog.text


async def test_an_untrusted_certificate_is_refused():
    with Mosquitto(tls=True) as broker, pytest.raises(InputError, match=r"not trusted.*mqtt\.ca_file"):
        await output(broker.url).open()


async def test_events_wait_out_an_outage_and_records_do_not(caplog, quick_rejoin):
    with Mosquitto(persistence=True) as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=True) as outbox:
            outbox.put([record(0)])
            await until(lambda: seconds(subscriber) == [0])
            broker.stop()
            await until(lambda: "connection refused" in caplog.text)
            before = len(subscriber.on("status"))
            outbox.put([record(1), event(1), event(2, "clear", "ok"), record(2)])
            outbox.put([event(3, state="no_fix"), record(3, "no_fix")])
            broker.start()
            await until(lambda: sequence(subscriber) == [1, 2, 3])
            outbox.put([record(4, "no_fix")])
        await ended(subscriber)
    assert seconds(subscriber) == [0, 4]
    assert outbox.dropped == 3
    fresh = [message.payload for message in subscriber.on("status")[before:]]
    assert b'{"schema":1,"online":true,"state":"no_fix","excluded":[],"advisories":[]}' in fresh
    assert not any(b'"fault"' in payload for payload in fresh)
    assert caplog.text.count("connection refused") == 1


async def test_a_subscriber_without_a_lasting_session_has_time_to_rejoin(caplog):
    with Mosquitto() as broker:
        async with running(output(broker.url), live=True) as outbox:
            broker.stop()
            await until(lambda: "connection refused" in caplog.text)
            outbox.put([event(1)])
            broker.start()
            with broker.subscriber(lasting=False) as subscriber:
                await until(lambda: subscriber.on("status"))
                outbox.put([event(2, "clear", "ok")])
                await until(lambda: sequence(subscriber) == [1, 2])
                outbox.put([record(5)])  # any earlier, it could still count as held up by the outage
                await until(lambda: seconds(subscriber) == [5])


@pytest.mark.parametrize("live", [True, False])
async def test_an_event_in_flight_when_the_broker_dies_is_sent_again(live, quick_rejoin):
    with Mosquitto(persistence=True) as broker, broker.subscriber() as subscriber:
        broker.stop()  # saves the subscriber's session
        broker.start()
        async with running(output(broker.url), live=live) as outbox:
            broker.freeze()
            outbox.put([event(1), event(2)])
            await asyncio.sleep(0.05)
            broker.stop(kill=True)
            broker.start()
            outbox.put([event(3)])
        await ended(subscriber)
    assert sequence(subscriber) == [1, 2, 3]


async def test_records_held_up_behind_a_slow_broker_are_not_sent_late(monkeypatch):
    monkeypatch.setattr(publisher, "LATE_S", 0.05)
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=True) as outbox:
            broker.freeze()
            outbox.put([event(1), record(1, "fault")])
            await asyncio.sleep(0.1)
            outbox.put([record(2, "fault"), event(2)])
            await asyncio.sleep(0.1)
            broker.thaw()
            await until(lambda: sequence(subscriber) == [1, 2])
        await ended(subscriber)
    assert (seconds(subscriber), outbox.dropped) == ([], 2)


async def test_records_do_not_pile_up_in_the_socket_of_a_frozen_broker(monkeypatch):
    monkeypatch.setattr(publisher, "LATE_S", 0.02)
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=True) as outbox:
            broker.freeze()
            for second in range(5):
                outbox.put([record(second, "no_data")])
                await asyncio.sleep(0.05)
            broker.thaw()
        await ended(subscriber)
    assert (seconds(subscriber), outbox.dropped) == ([0], 4)


async def test_a_replay_held_up_by_an_absent_broker_fails(monkeypatch):
    monkeypatch.setattr(publisher, "REPLAY_PATIENCE_S", 0.2)
    with Mosquitto() as broker:
        replay = output(broker.url)
        await replay.open()
    with pytest.raises(RunError, match=r"connection refused, and still down after 0\.2 s"):
        await replay.run(Outbox(replay.name, live=False))


@pytest.mark.parametrize(
    ("live", "loss"), [(False, "replay cannot be delivered"), (True, "not delivered: 2")]
)
async def test_a_run_that_cannot_deliver_fails_loudly(monkeypatch, live, loss):
    monkeypatch.setattr(publisher, "CLOSING_PATIENCE_S", 0.2)
    with Mosquitto() as broker, pytest.raises(RunError, match=f"still down after 0.2 s.*{loss}"):
        async with running(output(broker.url), live=live) as outbox:
            broker.stop()
            outbox.put([record(0), event(1), event(2)])


async def test_a_live_run_with_no_event_waiting_ends_without_its_broker():
    with Mosquitto() as broker:
        async with running(output(broker.url), live=True) as outbox:
            broker.stop()
            outbox.put([record(0)])
    assert outbox.dropped == 1


async def test_the_limit_on_waiting_events(monkeypatch):
    monkeypatch.setattr(publisher, "MAX_QUEUED_EVENTS", 2)
    with Mosquitto() as broker, pytest.raises(RunError, match="limit of 2 events"):
        async with running(output(broker.url), live=True) as outbox:
            broker.stop()
            outbox.put([event(1), event(2), event(3)])


@pytest.mark.parametrize(
    "will", [OFFLINE, {"schema": 1, "online": False, "state": "no_data", "excluded": []}]
)
async def test_the_late_will_of_an_earlier_run_does_not_stay_retained(will):
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=True):
            await asyncio.to_thread(subscriber.publish, "rtaraim/default/status", encode(will), retain=True)
            await until(lambda: [s["online"] for s in subscriber.payloads("status")] == [True, False, True])


async def test_the_status_follows_the_advisories():
    with Mosquitto() as broker, broker.subscriber() as subscriber:
        async with running(output(broker.url), live=False) as outbox:
            outbox.put([record(0), record(1, advisories=["weak_L5", "jamming"])])
            outbox.put([record(2, advisories=["jamming", "weak_L5"])])
            outbox.put([event(1), record(3, "fault", advisories=["jamming"])])
            outbox.put([event(2, state="no_data")])
        await ended(subscriber)
    assert [(status["state"], status["advisories"]) for status in subscriber.payloads("status")] == [
        ("no_data", []),
        ("ok", []),
        ("ok", ["jamming", "weak_L5"]),
        ("fault", ["jamming", "weak_L5"]),
        ("fault", ["jamming"]),
        ("no_data", []),
        ("no_data", []),
    ]
