import asyncio
import contextlib
import logging
import socket
import ssl
import threading

import pytest
from msgspec.json import encode

from rtaraim.errors import InputError, RunError
from rtaraim_adapters.outputs import admission
from rtaraim_adapters.outputs.mqtt import broker, embedded
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress
from rtaraim_adapters.outputs.mqtt.broker import open_broker
from rtaraim_adapters.outputs.mqtt.connection import Connection
from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
from rtaraim_adapters.outputs.mqtt.subscriber import subscribe
from rtaraim_adapters.outputs.mqtt.topics import Topics
from tests.adapters.outputs.mqtt.support import SETTINGS, event, record, running, until
from tests.mosquitto import Mosquitto, Subscriber
from tests.support import free_port


def embedded_broker():
    return open_broker(f"embedded://127.0.0.1:{free_port()}", SETTINGS)


async def test_a_subscriber_gets_a_whole_replay_before_the_broker_stops():
    messages = [*map(record, range(600)), event(1)]
    with contextlib.ExitStack() as stack:
        async with embedded_broker() as address:
            subscriber = await asyncio.to_thread(stack.enter_context, Subscriber(address.port, lasting=False))
            async with running(MqttOutput(address, "rtaraim", "a"), live=False) as outbox:
                outbox.put(messages)
        await until(lambda: subscriber.payloads("status") and not subscriber.payloads("status")[-1]["online"])
    assert [each.payload for each in subscriber.on("integrity", "alerts")] == [encode(m) for m in messages]


async def test_embedded_is_on_loopback_and_moves_when_its_port_is_taken(monkeypatch, caplog):
    caplog.set_level(logging.INFO, "rtaraim")
    port = free_port()
    monkeypatch.setattr(broker, "DEFAULT_PORT", port)
    async with open_broker("embedded", SETTINGS) as first, open_broker("embedded", SETTINGS) as second:
        assert first.url == f"mqtt://127.0.0.1:{port}"
        assert f"{second.url} (port {port} is taken)" in caplog.text
        async with subscribe(second):
            pass
        with pytest.raises(InputError, match=f"cannot listen on 127.0.0.1:{port}: address already in use"):
            await open_broker(f"embedded://127.0.0.1:{port}", SETTINGS).__aenter__()
    socket.create_server(("127.0.0.1", port)).close()


async def test_only_the_host_named_is_listened_on():
    server = embedded.EmbeddedBroker()
    port = await server.listen("127.0.0.1", 0)
    assert [sock.getsockname() for sock in server._listener.sockets] == [("127.0.0.1", port)]
    await server.close()


async def test_a_new_client_gets_the_retained_status_of_its_own_topics_only():
    async with (
        embedded_broker() as address,
        running(MqttOutput(address, "rtaraim", "a"), live=True),
        running(MqttOutput(address, "rtaraim", "b"), live=True) as outbox,
        subscribe(address, "rtaraim/b/#") as messages,
    ):
        assert (await anext(messages))[0] == "rtaraim/b/status"
        outbox.put([record(1)])
        assert await anext(messages) == ("rtaraim/b/integrity", encode(record(1)))


async def test_a_dropped_connection_ends_in_the_last_will():
    async with embedded_broker() as address, subscribe(address) as messages:
        output = MqttOutput(address, "rtaraim", "a")
        await output.open()
        assert b'"online":true' in (await anext(messages))[1]
        output._abort()
        assert b'"online":false' in (await anext(messages))[1]


async def test_clients_that_are_silent_or_speak_no_mqtt_harm_nobody():
    async with embedded_broker() as address:
        writers = []
        for greeting in (b"", b"GET / HTTP/1.1\r\n\r\n", b"\x10\x0d\x00\x04MQTT\x05\x02\x00\x3c\x00\x00\x00"):
            writers.append((await asyncio.open_connection(address.host, address.port))[1])
            writers[-1].write(greeting)
        async with subscribe(address) as messages, running(MqttOutput(address, "rtaraim", "a"), live=True):
            assert (await anext(messages))[0] == "rtaraim/a/status"
    for writer in writers:
        writer.close()


async def test_a_stalled_subscriber_is_disconnected_before_it_fills_the_memory(monkeypatch, caplog):
    monkeypatch.setattr(embedded, "MAX_UNSENT_BYTES", 100_000)
    connect, subscribe_to_all = (
        b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01s",
        b"\x82\x06\x00\x01\x00\x01#\x00",
    )
    async with embedded_broker() as address:
        with socket.create_connection((address.host, address.port)) as stalled:
            stalled.sendall(connect + subscribe_to_all)
            async with running(MqttOutput(address, "rtaraim", "a"), live=False) as outbox:
                outbox.put([record(second, reason="x" * 200_000) for second in range(100)])
            await until(lambda: "stopped reading" in caplog.text)


async def test_the_subscriber_says_when_its_broker_is_absent_or_gone():
    with Mosquitto() as mosquitto:
        async with open_broker(mosquitto.url, SETTINGS) as address:
            async with subscribe(address) as messages:
                mosquitto.stop()
                with pytest.raises(RunError, match="connection lost"):
                    await anext(messages)
            with pytest.raises(InputError, match="connection refused"):
                await subscribe(address).__aenter__()


async def test_only_the_monitor_publishes_to_its_topics(caplog):
    """Row C9. A display decodes the id, so another spelling of it is the monitor's too."""
    url = f"embedded://127.0.0.1:{free_port()}"
    async with open_broker(url, SETTINGS, Topics("rtaraim", "a")) as address, subscribe(address) as messages:
        public = BrokerAddress(address.host, address.port)
        async with running(MqttOutput(address, "rtaraim", "a"), live=True):
            with pytest.raises(InputError, match="another --id"):
                await MqttOutput(public, "rtaraim", "a").open()
            other = Connection(public, "other")
            await other.open()
            for topic in ("a/integrity", "a/status", "a/heartbeat", "%61/integrity", "ab/integrity"):
                await other.publish(f"rtaraim/{topic}", b"foreign", qos=1, retain=True)
            await other.leave()
            assert [(await anext(messages))[0] for _ in range(2)] == [
                "rtaraim/a/status",
                "rtaraim/ab/integrity",
            ]
            async with subscribe(public, "rtaraim/a/status") as retained:
                assert b'"online":true' in (await anext(retained))[1]
    assert caplog.text.count("refused another client") == 1


async def test_idle_connections_are_dropped_and_clients_are_limited(monkeypatch):
    """The kind of row D6."""
    monkeypatch.setattr(admission, "IDLE_S", 1.0)
    monkeypatch.setattr(embedded, "MAX_CLIENTS", 1)
    async with embedded_broker() as address:
        public = BrokerAddress(address.host, address.port)
        async with subscribe(public) as messages:
            reader, writer = await asyncio.open_connection(address.host, address.port)
            assert await asyncio.wait_for(reader.read(), 60) == b""
            writer.close()
            with pytest.raises(InputError):
                await subscribe(public).__aenter__()
            async with running(MqttOutput(address, "rtaraim", "a"), live=True):
                assert (await anext(messages))[0] == "rtaraim/a/status"


async def test_tls_files_are_read_off_the_event_loop(monkeypatch):
    threads = []
    monkeypatch.setattr(ssl, "create_default_context", lambda **_: threads.append(threading.current_thread()))
    async with open_broker(f"mqtts://127.0.0.1:{free_port()}", SETTINGS):
        assert threads and threading.current_thread() not in threads
