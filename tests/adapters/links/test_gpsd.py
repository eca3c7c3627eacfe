"""D11, with the real gpsd on a free port. It reads its receivers from loopback sockets."""

import asyncio
import contextlib
import os
import subprocess

import pytest

from rtaraim_adapters.formats.framing.framer import Framer
from tests.adapters.links.streams import live_process, rtcm_epochs
from tests.adapters.links.support import listening, reading
from tests.adapters.outputs.mqtt.support import until
from tests.support import free_port, program, shared


@contextlib.contextmanager
def gpsd(port, *receiver_ports):
    devices = [f"tcp://127.0.0.1:{each}" for each in receiver_ports]
    # In the foreground, at once, read-only. With --port for -S, version 3.22 does not listen on that port.
    command = [program("gpsd"), "-N", "-n", "-b", "-S", str(port), *devices]
    own_memory = {"GPSD_SHM_KEY": "0x52540001"}  # not that of a gpsd that serves this machine
    with subprocess.Popen(command, env=os.environ | own_memory, stderr=subprocess.DEVNULL) as process:
        try:
            yield
        finally:
            process.terminate()
            try:
                process.wait(10)
            finally:
                process.kill()


async def accepted(connections):
    return (await asyncio.wait_for(connections.get(), 60))[1]


def frames(data):
    return [each.data for each in Framer().feed(data)]


async def test_a_u_blox_receivers_frames_come_unchanged_also_after_gpsd_restarts():
    sent = frames(shared("data/streams/ubx/f9p-20250512.ubx").read_bytes()[:30_000])
    sent, port = [each for each in sent if each.startswith(b"\xb5\x62\x02")], free_port()
    assert len(sent) > 20
    async with (
        listening() as (receiver, connections),
        reading(f"gpsd://127.0.0.1:{port}") as (source, chunks),
    ):
        for _ in range(2):
            await until(lambda: source.status == "connection refused")
            chunks.clear()
            with gpsd(port, receiver):
                writer = await accepted(connections)
                await until(lambda: source.status == "connected")
                for count, each in enumerate(sent, 1):
                    writer.write(each)
                    await until(lambda count=count: len(frames(b"".join(chunks))) == count, 20)
                assert b"".join(chunks) == b"".join(sent)


async def test_live_monitors_through_gpsd():
    port = free_port()
    async with listening() as (receiver, connections):
        with gpsd(port, receiver):
            writer = await accepted(connections)
            async with live_process(f"gpsd://127.0.0.1:{port}", "--set", "alerting.clear_s=0") as live:
                epochs = rtcm_epochs(240)
                orbits = b"".join(each for each in frames(epochs[0]) if int.from_bytes(each[3:5]) >> 4 < 1070)
                for data in epochs[1:]:  # until the monitor has started, gpsd drops them
                    writer.write(orbits + data)
                    await asyncio.sleep(0.25)
                    if any(record["state"] == "ok" for record in live.records):
                        break
                await live.end()
    assert any(record["state"] == "ok" for record in live.records)


async def test_tcp_on_gpsds_port_names_the_right_address():
    port = free_port()
    async with listening() as (receiver, _):
        with gpsd(port, receiver):
            async with reading(f"tcp://127.0.0.1:{port}") as (source, _):
                await until(lambda: source.advice)
    assert source.advice.endswith(f"write gpsd://127.0.0.1:{port}")


async def test_the_bytes_of_two_receivers_are_never_mixed():
    """C4."""
    port, (ours, theirs) = free_port(), (frames(each)[0] for each in rtcm_epochs(3)[1:])
    async with listening() as (first, first_connections), listening() as (second, second_connections):
        with gpsd(port, first, second):
            base, receiver = await accepted(first_connections), await accepted(second_connections)
            for path, words in (("", "several receivers"), ("/dev/absent", "no such receiver")):
                async with reading(f"gpsd://127.0.0.1:{port}{path}") as (source, _):
                    await until(lambda words=words: words in source.status)
            async with reading(f"gpsd://127.0.0.1:{port}/tcp://127.0.0.1:{second}") as (source, chunks):
                await until(lambda: source.status == "connected")
                for count in (1, 2, 3):
                    base.write(theirs)
                    receiver.write(ours)
                    await until(lambda count=count: b"".join(chunks).count(ours) == count)
    assert b"".join(chunks) == ours * 3


GREETING = b'{"class":"VERSION"}\r\n'


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (b"$GPGGA\r\n", "write tcp://"),
        (bytes(70_000), "write tcp://"),
        (GREETING + b'{"class":"DEVICES","devices":7}\n', "write tcp://"),
        (GREETING + b'{"class":"ERROR"}\n', "cannot open"),
        (GREETING + b'{"class":"DEVICES","devices":[{"path":"ntrip://caster.example/M"}]}\n', "no receiver"),
    ],
    ids=range(5),
)
async def test_a_wrong_answer_is_explained(answer, words):
    async with listening() as (port, connections), reading(f"gpsd://127.0.0.1:{port}") as (source, chunks):
        (await accepted(connections)).write(answer)
        await until(lambda: words in source.status)
    assert not chunks
