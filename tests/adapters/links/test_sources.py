import asyncio
import os
import socket
import ssl
import termios

import pytest

from rtaraim_adapters.links import link, retry
from rtaraim_adapters.links.standard_input import StandardInput
from tests.adapters.links.support import HTTP_CHUNKED, chunked, listening, plugged_in, reading, write_all
from tests.adapters.outputs.mqtt.support import until
from tests.mosquitto import make_certificate
from tests.support import free_port

EVERY_BYTE = bytes(range(256)) * 40


async def test_tcp_waits_for_its_server_and_marks_each_break(caplog):
    port = free_port()
    async with reading(f"tcp://127.0.0.1:{port}") as (source, chunks):
        await until(lambda: source.status == "connection refused")
        await asyncio.sleep(0.15)  # a second attempt
        async with listening(port) as (_, connections):
            for data in (b"first", b"second"):
                _, writer = await connections.get()
                writer.write(data)
                await until(lambda data=data: data in chunks)
                assert source.status == "connected"
                writer.close()
            await until(lambda: len(chunks) >= 4)
    assert chunks[:4] == [b"first", b"", b"second", b""]
    assert caplog.text.count("connection refused") == caplog.text.count("closed by the other end") == 1


async def test_a_silent_connection_is_opened_again_and_a_slow_source_is_heard(monkeypatch, caplog):
    monkeypatch.setattr(link, "SILENCE_S", 0.05)

    async def answer_slowly(connections):
        while True:
            _, writer = await connections.get()
            asyncio.get_running_loop().call_later(0.15, writer.write, b"slow")

    async with listening() as (port, connections), reading(f"tcp://127.0.0.1:{port}") as (_, chunks):
        await until(lambda: chunks == [b""])
        server = asyncio.create_task(answer_slowly(connections))
        await until(lambda: b"slow" in chunks)
        server.cancel()
    assert caplog.text.count("connected, but silent; trying again") == 1


async def test_the_wait_doubles_up_to_its_limit_and_starts_afresh(monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)

    outage = retry.Outage("x", longest_wait_s=0.5)
    with monkeypatch.context() as patch:
        patch.setattr(asyncio, "sleep", sleep)
        for _ in range(5):
            await outage.pause()
        outage.ended()
        await outage.pause()
    assert waits == [0.1, 0.2, 0.4, 0.5, 0.5, 0.1]


async def test_udp_waits_for_its_port_and_ignores_empty_datagrams():
    with socket.socket(type=socket.SOCK_DGRAM) as holder, socket.socket(type=socket.SOCK_DGRAM) as sender:
        holder.bind(("127.0.0.1", 0))
        address = holder.getsockname()
        async with reading(f"udp://127.0.0.1:{address[1]}") as (source, chunks):
            await until(lambda: source.status == "address already in use")
            holder.close()
            await until(lambda: source.status == "listening")
            for datagram in (b"", b"a", b"", EVERY_BYTE):
                sender.sendto(datagram, address)
            await until(lambda: b"".join(chunks) == b"a" + EVERY_BYTE)
    assert all(chunks)
    assert source.status == "connected"


async def test_a_serial_port_is_found_unplugged_and_found_again(tmp_path):
    path = tmp_path / "tty ACM0"
    async with reading(f"serial://{path}?baud=38400") as (source, chunks):
        await until(lambda: "no such device" in source.status)
        for _ in range(2):
            chunks.clear()
            with plugged_in(path) as device:
                await until(lambda: source.status == "connected")
                assert termios.tcgetattr(device)[4] == termios.B38400
                await write_all(device, EVERY_BYTE)
                await until(lambda: b"".join(chunks) == EVERY_BYTE)
            await until(lambda: chunks[-1] == b"")


async def test_a_busy_port_and_a_plain_file_are_explained(tmp_path):
    (tmp_path / "file").touch()
    async with reading(f"serial://{tmp_path}/file") as (source, _):
        await until(lambda: "not a serial port" in source.status)
    with plugged_in(tmp_path / "tty"):
        async with reading(f"serial://{tmp_path}/tty") as (first, _):
            await until(lambda: first.status == "connected")
            async with reading(f"serial://{tmp_path}/tty") as (second, _):
                await until(lambda: second.status == "another program is using it")


async def test_ntrip_logs_in_again_after_a_refusal(monkeypatch, caplog):
    monkeypatch.setenv("RTARAIM_NTRIP_PASSWORD", "open sesame")
    async with (
        listening() as (port, connections),
        reading(f"ntrip://Aladdin@127.0.0.1:{port}/MOUNT") as (source, chunks),
    ):
        for answer in (b"HTTP/1.0 401 Unauthorized\r\n\r\n",) * 2 + (b"ICY 200 OK\r\n" + EVERY_BYTE,):
            reader, writer = await connections.get()
            request = (await reader.readuntil(b"\r\n\r\n")).decode().split("\r\n")
            writer.write(answer)
        await until(lambda: b"".join(chunks) == EVERY_BYTE)
    assert request[0] == "GET /MOUNT HTTP/1.1"
    assert "Authorization: Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==" in request  # the example of RFC 7617
    assert {"Ntrip-Version: Ntrip/2.0", f"Host: 127.0.0.1:{port}"} < set(request)
    assert any(line.startswith("User-Agent: NTRIP ") for line in request)
    assert caplog.text.count("refused the user 'Aladdin'") == 1
    assert "sesame" not in caplog.text + source.name


async def test_ntrip_over_tls_needs_a_trusted_certificate(monkeypatch, tmp_path):
    certificate, key = make_certificate(tmp_path)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(certificate, key)
    async with listening(tls=tls) as (port, connections):
        async with reading(f"ntrips://127.0.0.1:{port}/M") as (source, _):
            await until(lambda: "certificate is not trusted" in source.status)
        monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
        async with reading(f"ntrips://127.0.0.1:{port}/M") as (source, chunks):
            _, writer = await connections.get()
            writer.write(HTTP_CHUNKED + chunked([EVERY_BYTE, b"end"]) + b"0\r\n\r\n")
            await until(lambda: chunks[-1:] == [b""])
    assert b"".join(chunks) == EVERY_BYTE + b"end"


async def all_of(descriptor):
    source = StandardInput(descriptor)
    data = b"".join([chunk async for chunk in source.chunks()])
    assert source.status == "ended"
    assert os.get_blocking(descriptor)
    os.close(descriptor)
    return data


@pytest.mark.parametrize("data", [b"", EVERY_BYTE * 20], ids=["empty", "long"])
async def test_standard_input_from_a_file_and_a_pipe(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    assert await all_of(os.open(tmp_path / "file", os.O_RDONLY)) == data
    ours, theirs = os.pipe()
    os.set_blocking(theirs, False)
    task = asyncio.create_task(all_of(ours))
    await write_all(theirs, data)
    os.close(theirs)
    assert await task == data


async def test_standard_input_from_a_terminal_ends_at_control_d(caplog):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"$GPGGA\n\x04")
    assert await all_of(terminal) == b"$GPGGA\n"
    assert "use serial://" in caplog.text
    os.close(keyboard)
