"""A system call that hangs holds up neither the event loop nor the end of the run, and the link recovers."""

import asyncio
import os
import socket
import threading

import pytest
import serial

from rtaraim.errors import RunError
from rtaraim_adapters.links import link
from rtaraim_adapters.links.blocking import write_in_time
from rtaraim_adapters.links.standard_input import StandardInput
from rtaraim_adapters.outputs.avionics import display
from rtaraim_adapters.outputs.avionics.nmea import NmeaOutput
from tests.adapters.links.support import listening, plugged_in, reading
from tests.adapters.outputs.mqtt.support import running, until


@pytest.fixture
def hang(monkeypatch):
    """Makes a function hang until `hang.over` is set. The test fails if anything waits for it."""

    def hang(owner, name):
        real = getattr(owner, name)

        def hanging(*arguments, **options):
            hang.calls += 1
            if not hang.over.wait(20):
                waited.append(name)
            return real(*arguments, **options)

        monkeypatch.setattr(owner, name, hanging)

    hang.over, hang.calls, waited = threading.Event(), 0, []
    yield hang
    hang.over.set()
    assert not waited


@pytest.mark.parametrize("url", ["tcp://{}", "udp://{}", "gpsd://{}", "ntrip://{}/M"])
def test_a_run_ends_during_a_name_look_up(hang, url):
    async def run():
        async with listening() as (port, _):
            hang(socket, "getaddrinfo")
            async with reading(url.format(f"localhost:{port}")):
                await until(lambda: hang.calls)

    asyncio.run(run())


async def test_a_slow_look_up_is_made_once_and_used_when_it_ends(hang, monkeypatch):
    monkeypatch.setattr(link, "OPEN_S", 0.2)
    async with listening() as (port, _):
        hang(socket, "getaddrinfo")
        async with reading(f"tcp://localhost:{port}") as (source, _):
            await until(lambda: source.status == "no answer")
            await asyncio.sleep(0.4)  # a second attempt
            assert hang.calls == 1
            hang.over.set()
            await until(lambda: source.status == "connected")


@pytest.mark.parametrize("call", ["open", "close"])
def test_a_run_ends_while_a_serial_source_hangs(hang, tmp_path, call):
    async def run():
        async with reading(str(tmp_path / "tty")) as (source, _):  # a bare path: E15
            await until(lambda: hang.calls or source.status == "connected")

    hang(serial.Serial, call)
    with plugged_in(tmp_path / "tty"):
        asyncio.run(run())
    assert hang.calls


@pytest.mark.parametrize("call", ["open", "close"])
def test_a_run_ends_while_a_serial_display_hangs(hang, tmp_path, monkeypatch, call):
    async def run():
        with plugged_in(tmp_path / "tty"):
            output = running(NmeaOutput(f"serial://{tmp_path}/tty"), live=True)
            await output.__aenter__()
            hang(serial.Serial, call)
        await until(lambda: hang.calls)
        await output.__aexit__(None, None, None)

    monkeypatch.setattr(display, "PERIOD_S", 0.02)
    asyncio.run(run())


def test_a_run_ends_while_standard_input_hangs(hang, tmp_path):
    async def run():
        reader = asyncio.ensure_future(anext(StandardInput(file.fileno()).chunks()))
        await until(lambda: hang.calls)
        reader.cancel()

    with (tmp_path / "file").open("w+b") as file:
        hang(os, "read")
        asyncio.run(run())


def test_a_pipe_that_nobody_reads_is_given_up_and_a_slow_file_is_not(tmp_path):
    pipe, file = tmp_path / "pipe", tmp_path / "file"
    os.mkfifo(pipe)
    with pytest.raises(RunError, match="nothing read it"):
        write_in_time(lambda path: path.write_text("report"), pipe, patience_s=0.05)
    assert pipe.read_text() == "report"
    write_in_time(lambda path: path.write_text("report"), file, patience_s=0)
    assert file.read_text() == "report"
