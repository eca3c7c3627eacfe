"""The same bytes give the same records by every route, however they are cut."""

import asyncio
import contextlib
import json
import socket

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from msgspec.json import encode

from rtaraim.config.load import load_config
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.live import LiveRun
from rtaraim.records import Record
from rtaraim_adapters.inputs.live.receivers import Receivers, warm_up
from tests.adapters.links.streams import rtcm_epochs
from tests.adapters.links.support import HTTP_CHUNKED, chunked, cut, listening, plugged_in, write_all
from tests.adapters.outputs.mqtt.support import until
from tests.support import free_port, json_lines, rtaraim

EPOCHS = 12
PATIENT = "alerting.stale_s=9"  # a busy test machine must not look like a silent receiver


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    """A file, and the records of its replay."""
    path = tmp_path_factory.mktemp("stream") / "flight.rtcm3"
    path.write_bytes(b"".join(rtcm_epochs(EPOCHS)))
    records = json_lines(rtaraim("replay", path, "--set", PATIENT, "--out", "-").stdout)
    assert [record["state"] for record in records] == ["ok"] * EPOCHS
    warm_up()
    return path, records


@contextlib.asynccontextmanager
async def tcp(_, scheme="tcp", path="", frame=lambda pieces: pieces):
    """Each route gives its URL, and a coroutine function that sends the pieces."""

    async def send(pieces):
        _, writer = await connections.get()
        for piece in frame(pieces):
            writer.write(piece)
            await asyncio.sleep(0.001)

    async with listening() as (port, connections):
        yield f"{scheme}://127.0.0.1:{port}{path}", send


def ntrip_1(folder):
    return tcp(folder, "ntrip", "/M", lambda pieces: [b"ICY 200 OK\r\n" + pieces[0], *pieces[1:]])


def ntrip_2(folder):
    def frame(pieces):
        return cut(HTTP_CHUNKED + chunked(pieces), [7 * len(piece) for piece in pieces])

    return tcp(folder, "ntrip", "/M", frame)


@contextlib.asynccontextmanager
async def udp(_):
    async def send(pieces):
        for piece in pieces:
            sender.sendto(piece, ("127.0.0.1", port))
            await asyncio.sleep(0.001)

    port = free_port(socket.SOCK_DGRAM)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        yield f"udp://127.0.0.1:{port}", send


@contextlib.asynccontextmanager
async def terminal(folder):
    async def send(pieces):
        for piece in pieces:
            await write_all(device, piece)
            await asyncio.sleep(0.001)

    with plugged_in(folder / "tty") as device:
        yield f"serial://{folder}/tty", send


async def live_records(route, pieces):
    messages, stop = [], asyncio.Event()
    async with route as (url, send):
        receivers = Receivers([url], None, lambda item: item, has_navigation=False)
        run = LiveRun(receivers.streams(), Monitor(load_config("rnp01", [PATIENT])))
        task = asyncio.create_task(Fanout([], [messages.extend], live=True).run(run.run, stop))
        if not url.startswith("ntrip"):
            await until(lambda: "connecting" not in receivers.notes()[0])
        await send(pieces)
        await until(lambda: len(messages) >= EPOCHS)
        stop.set()
        await task
    return [json.loads(encode(message)) for message in messages if isinstance(message, Record)]


@pytest.mark.parametrize("route", [tcp, udp, ntrip_1, ntrip_2, terminal])
@settings(max_examples=6)
@given(places=st.lists(st.integers(0, 20_000), max_size=60), run=st.integers(0, 20_000))
def test_any_route_and_any_cuts(recording, tmp_path, route, places, run):
    path, records = recording
    pieces = cut(path.read_bytes(), [*places, *range(run, run + 12)])
    assert asyncio.run(live_records(route(tmp_path), pieces)) == records


def test_standard_input(recording):
    path, records = recording
    with path.open("rb") as file:
        assert json_lines(rtaraim("live", "-", "--set", PATIENT, "--out", "-", stdin=file).stdout) == records
