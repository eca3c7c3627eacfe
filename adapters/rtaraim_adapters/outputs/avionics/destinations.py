"""Where frames for a display go. Nothing is sent anywhere but to the address that the user names."""

import asyncio
import contextlib
import fcntl
import os
import socket
import struct
import termios
from typing import Any, Protocol

from rtaraim.errors import InputError
from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.links.serial_port import SerialPort, close_serial, explain_serial, parse_serial
from rtaraim_adapters.links.sockets import tcp_socket, udp_socket
from rtaraim_adapters.links.url import Url, parse_url, scheme_of

_POLL_S = 0.02
_CLAIM_BYTES = 164  # GGA and GFA, at their longest
_BITS_PER_BYTE = 10


class Destination(Protocol):
    """Every failure is an OSError."""

    name: str
    delay_s: float = 0.0  # until a report's claim has left, once nothing waits before it

    async def open(self) -> None: ...

    async def send(self, frame: bytes) -> None: ...

    def waiting_bytes(self) -> int:
        """What was sent but has not got through, as far as the system tells."""
        return 0

    async def drain(self) -> None:
        while self.waiting_bytes():
            await asyncio.sleep(_POLL_S)

    async def close(self, *, discard: bool) -> None:
        """With `discard`, what has not left yet never does."""

    def explain(self, error: OSError) -> str:
        return describe(error)


def parse_destination(address: str, ports: dict[str, int | None], form: str, *, serial: bool) -> Destination:
    """An address without a scheme is UDP."""
    if serial and scheme_of(address) == "serial":
        return _Serial(parse_serial(address))
    url = parse_url(address if scheme_of(address) else f"udp://{address.strip()}", ports, form)
    if url.path or url.user or url.password:
        raise InputError(f"{url}: {url.scheme} takes no login and no path; write {form}")
    return _Udp(url) if url.scheme == "udp" else _Tcp(url)


class _Udp(Destination):
    def __init__(self, url: Url) -> None:
        self.name, self._url = str(url), url

    async def open(self) -> None:
        self._socket, self._address = await udp_socket(self._url)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)  # should the user name one

    async def send(self, frame: bytes) -> None:
        await asyncio.get_running_loop().sock_sendto(self._socket, frame, self._address)

    async def close(self, *, discard: bool) -> None:
        self._socket.close()


class _Tcp(Destination):
    def __init__(self, url: Url) -> None:
        self.name, self._url = str(url), url

    async def open(self) -> None:
        self._socket = await tcp_socket(self._url)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # A small buffer shows a stalled display soon, and leaves little to arrive late.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 4096)

    async def send(self, frame: bytes) -> None:
        with contextlib.suppress(BlockingIOError):
            self._socket.recv(2**16)  # what a display says is of no use here
        await asyncio.get_running_loop().sock_sendall(self._socket, frame)

    def waiting_bytes(self) -> int:
        if error := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(error, "")
        try:
            return int(struct.unpack("i", fcntl.ioctl(self._socket, termios.TIOCOUTQ, bytes(4)))[0])
        except OSError:  # only Linux tells
            return 0

    async def close(self, *, discard: bool) -> None:
        with self._socket, contextlib.suppress(OSError):
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", discard, 0))


class _Serial(Destination):
    def __init__(self, port: SerialPort) -> None:
        self.name, self._port = str(port), port
        self.delay_s = _CLAIM_BYTES * _BITS_PER_BYTE / port.baud

    async def open(self) -> None:
        self._device: Any = await self._port.open(exclusive=False)

    async def send(self, frame: bytes) -> None:
        # Too slow a baud rate must not build a queue of old sentences in the driver.
        while frame:
            with contextlib.suppress(BlockingIOError):
                if self.waiting_bytes() < 256:
                    frame = frame[os.write(self._device.fileno(), frame) :]
            if frame:
                await asyncio.sleep(_POLL_S)

    def waiting_bytes(self) -> int:
        return int(self._device.out_waiting)

    async def close(self, *, discard: bool) -> None:
        await close_serial(self._device, discard=discard)

    def explain(self, error: OSError) -> str:
        return explain_serial(error) if error.errno else describe(error)
