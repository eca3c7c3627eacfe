"""TCP, as a client, and UDP, as a listener."""

import asyncio
import contextlib
import logging
import socket
import ssl
from collections.abc import AsyncIterator
from functools import partial
from typing import Any

from rtaraim_adapters.links.blocking import detached
from rtaraim_adapters.links.link import CHUNK_BYTES, Link, Read
from rtaraim_adapters.links.url import Url

GPSD_GREETING = b'{"class":"VERSION"'

_UDP_BUFFER_BYTES = 4 * 2**20  # the system may grant less
_log = logging.getLogger("rtaraim")


async def _addresses(url: Url, kind: socket.SocketKind) -> list[tuple[socket.AddressFamily, tuple[Any, ...]]]:
    found = await detached((url.authority, kind), partial(socket.getaddrinfo, url.host, url.port, type=kind))
    return [(family, address) for family, _, _, _, address in found]


async def tcp_socket(url: Url) -> socket.socket:
    """A socket that never blocks, connected to the first of the host's addresses that answers."""
    failure = OSError("the host has no address")
    for family, address in await _addresses(url, socket.SOCK_STREAM):
        try:
            with contextlib.ExitStack() as unless_connected:
                sock = unless_connected.enter_context(socket.socket(family, socket.SOCK_STREAM))
                sock.setblocking(False)
                await asyncio.get_running_loop().sock_connect(sock, address)
                unless_connected.pop_all()
                return sock
        except OSError as error:
            failure = error
    raise failure


@contextlib.asynccontextmanager
async def tcp_connection(
    url: Url, tls: ssl.SSLContext | None = None
) -> AsyncIterator[tuple[asyncio.StreamReader, asyncio.StreamWriter]]:
    reader, writer = await asyncio.open_connection(
        sock=await tcp_socket(url), ssl=tls, server_hostname=url.host if tls else None
    )
    try:
        yield reader, writer
    finally:
        writer.transport.abort()  # an orderly close would wait for a peer that may be dead


async def udp_socket(url: Url) -> tuple[socket.socket, tuple[object, ...]]:
    """A socket that never blocks, and the address of `url` for it. IPv4 wins where a name has both."""
    found = await _addresses(url, socket.SOCK_DGRAM)
    family, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    sock = socket.socket(family, socket.SOCK_DGRAM)
    sock.setblocking(False)
    return sock, address


class TcpSource(Link):
    def __init__(self, url: Url) -> None:
        super().__init__(str(url))
        self._url = url

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        async with tcp_connection(self._url) as (reader, _):

            async def read() -> bytes:
                data = await reader.read(CHUNK_BYTES)
                # The connection is kept: a relay of gpsd's raw output begins the same way.
                if data.startswith(GPSD_GREETING) and b'"WATCH"' not in data and self.advice is None:
                    self.advice = (
                        f"this is gpsd, which must be asked for data; write gpsd://{self._url.authority}"
                    )
                    _log.warning("%s: %s", self.name, self.advice)
                return data

            yield read


class UdpSource(Link):
    may_be_silent = True

    def __init__(self, url: Url) -> None:
        super().__init__(str(url))
        self._url = url

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        sock, address = await udp_socket(self._url)

        async def read() -> bytes:
            data = b""
            while not data:  # an empty datagram is no end
                data = await asyncio.get_running_loop().sock_recv(sock, CHUNK_BYTES)
            with contextlib.suppress(BlockingIOError):
                while len(data) < CHUNK_BYTES:
                    data += sock.recv(CHUNK_BYTES)
            self.status = "connected"
            return data

        with sock:
            with contextlib.suppress(OSError):
                sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _UDP_BUFFER_BYTES)
            sock.bind(address)
            yield read
