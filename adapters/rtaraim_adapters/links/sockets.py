"""TCP, as a client, and UDP, as a listener."""

import asyncio
import contextlib
import socket
import ssl
from collections.abc import AsyncIterator

from rtaraim_adapters.links.link import CHUNK_BYTES, Link, Read
from rtaraim_adapters.links.url import Url

_UDP_BUFFER_BYTES = 4 * 2**20  # the system may grant less


@contextlib.asynccontextmanager
async def tcp_connection(
    url: Url, tls: ssl.SSLContext | None = None
) -> AsyncIterator[tuple[asyncio.StreamReader, asyncio.StreamWriter]]:
    reader, writer = await asyncio.open_connection(url.host, url.port, ssl=tls)
    try:
        yield reader, writer
    finally:
        writer.transport.abort()  # an orderly close would wait for a peer that may be dead


async def udp_socket(url: Url) -> tuple[socket.socket, tuple[object, ...]]:
    """A socket that never blocks, and the address of `url` for it. IPv4 wins where a name has both."""
    found = await asyncio.get_running_loop().getaddrinfo(url.host, url.port, type=socket.SOCK_DGRAM)
    family, kind, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
    sock = socket.socket(family, kind)
    sock.setblocking(False)
    return sock, address


class TcpSource(Link):
    def __init__(self, url: Url) -> None:
        super().__init__(str(url))
        self._url = url

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        async with tcp_connection(self._url) as (reader, _):
            yield lambda: reader.read(CHUNK_BYTES)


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
