import asyncio
import contextlib
import os

import pytest

from rtaraim.errors import InputError, RunError
from rtaraim_adapters.outputs.avionics import display
from rtaraim_adapters.outputs.avionics.gdl90 import Gdl90Output
from rtaraim_adapters.outputs.avionics.nmea import NmeaOutput
from tests.adapters.links.support import listening, plugged_in
from tests.adapters.outputs.mqtt.support import event, record, running, until
from tests.support import free_port


def fix(second, state="ok"):
    return record(second, state, lat_deg=45.0, lon_deg=45.0, time=f"2024-01-07T00:00:{second:06.3f}Z")


@contextlib.asynccontextmanager
async def udp_display():
    datagrams = []

    class Display(asyncio.DatagramProtocol):
        def datagram_received(self, data, _):
            datagrams.append(data)

    loop = asyncio.get_running_loop()
    transport, _ = await loop.create_datagram_endpoint(Display, ("127.0.0.1", 0))
    with contextlib.closing(transport):
        yield f"127.0.0.1:{transport.get_extra_info('sockname')[1]}", datagrams


def categories(datagrams):
    return [datagram[14] >> 4 for datagram in datagrams if datagram[1] == 10]


@pytest.fixture
def stopped_clock(monkeypatch):
    monkeypatch.setattr(display, "PERIOD_S", 1000.0)


async def test_a_replay_reports_each_second_each_change_and_its_end(stopped_clock):
    async with udp_display() as (address, datagrams):
        async with running(Gdl90Output(address, live=False), live=False) as outbox:
            outbox.put(
                [*(fix(fifth / 5) for fifth in range(12)), event(1), fix(2.4, "fault"), fix(2.6, "fault")]
            )
        await until(lambda: len(datagrams) >= 15)
    assert [datagram[1] for datagram in datagrams] == [0, 10, 0x65] * 5
    assert categories(datagrams) == [8, 8, 8, 0, 0]


async def test_a_live_run_reports_only_the_newest_and_an_alert_at_once(stopped_clock):
    async with (
        udp_display() as (address, datagrams),
        running(Gdl90Output(address, True), live=True) as outbox,
    ):
        outbox.put([fix(0, "fault"), fix(1)])
        await until(lambda: categories(datagrams) == [8])
        outbox.put([event(1, state="no_data")])
        await until(lambda: categories(datagrams) == [8, 0])


@pytest.mark.parametrize("live", [True, False])
async def test_reports_go_on_without_a_position_when_records_stop(monkeypatch, live):
    monkeypatch.setattr(display, "PERIOD_S", 0.05)
    monkeypatch.setattr(display, "STALE_S", 0.1)
    async with (
        udp_display() as (address, datagrams),
        running(Gdl90Output(address, live), live=live) as outbox,
    ):
        outbox.put([fix(0)])
        await until(lambda: 8 in categories(datagrams) and categories(datagrams)[-3:] == [0, 0, 0])
    assert categories(datagrams).count(8) <= 2
    assert [datagram[6:12] for datagram in datagrams if datagram[1] == 10][-1] == bytes(6)


async def test_nmea_is_the_same_by_udp_tcp_and_serial(tmp_path, stopped_clock):
    async def replay(address):
        async with running(NmeaOutput(address), live=False) as outbox:
            outbox.put([fix(0), fix(1)])

    async with udp_display() as (address, datagrams):
        await replay(f"udp://{address}")
        await until(lambda: len(datagrams) == 12)
    assert [datagram[:6] for datagram in datagrams] == [b"$GNGGA", b"$GNGFA", b"$GNGBS", b"$GNRMC"] * 3
    assert [datagram[-8:-5] for datagram in datagrams[1::4]] == [b"SVV", b"SVV", b"UVV"]
    expected = b"".join(datagrams)
    async with listening() as (port, connections):
        await replay(f"tcp://127.0.0.1:{port}")
        assert await (await connections.get())[0].read() == expected
    with plugged_in(tmp_path / "tty") as device:
        await replay(f"serial://{tmp_path}/tty?baud=4800")
        os.set_blocking(device, True)
        with open(device, "rb", closefd=False) as file:
            assert file.read(len(expected)) == expected


async def test_a_live_display_that_hangs_up_is_called_again(monkeypatch, caplog):
    monkeypatch.setattr(display, "PERIOD_S", 0.02)
    async with listening() as (port, connections), running(NmeaOutput(f"tcp://127.0.0.1:{port}"), live=True):
        (await connections.get())[1].close()
        reader, _ = await connections.get()
        assert (await reader.readline()).startswith(b"$GNGGA,,,,,,0,")
    assert "trying again" in caplog.text


async def test_a_replay_to_a_display_that_reads_nothing_fails_loudly(monkeypatch, tmp_path):
    monkeypatch.setattr(display, "REPLAY_PATIENCE_S", 0.1)
    with plugged_in(tmp_path / "tty"), pytest.raises(RunError, match=r"NMEA output serial:.*no answer"):
        async with running(NmeaOutput(f"serial://{tmp_path}/tty"), live=False) as outbox:
            outbox.put([record(second, "no_fix") for second in range(5000)])


async def test_an_unusable_address_is_one_message(tmp_path):
    with pytest.raises(InputError, match="connection refused"):
        await NmeaOutput(f"tcp://127.0.0.1:{free_port()}").open()
    with pytest.raises(InputError, match="no such device"):
        await NmeaOutput(f"serial://{tmp_path}/absent").open()
    for address in ("", ":4000", "tcp://127.0.0.1:4000", "serial:///dev/ttyUSB0", "udp://127.0.0.1/x"):
        with pytest.raises(InputError, match="write udp://HOST:PORT"):
            Gdl90Output(address, live=True)
