"""Servers on loopback, a pseudo-terminal, and a reader that collects a source's chunks."""

import asyncio
import contextlib
import itertools
import os
import tty

from rtaraim_adapters.links.source import parse_source

HTTP_CHUNKED = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"


def chunked(pieces):
    return b"".join(b"%X\r\n%s\r\n" % (len(piece), piece) for piece in pieces if piece)


def cut(data, places):
    edges = sorted({0, len(data), *(place % (len(data) + 1) for place in places)})
    return [data[start:end] for start, end in itertools.pairwise(edges)]


@contextlib.asynccontextmanager
async def listening(port=0, tls=None):
    """Gives the port, and a queue of the (reader, writer) of each connection."""
    connections, writers = asyncio.Queue(), []

    def accept(reader, writer):
        writers.append(writer)
        connections.put_nowait((reader, writer))

    server = await asyncio.start_server(accept, "127.0.0.1", port, ssl=tls)
    try:
        yield server.sockets[0].getsockname()[1], connections
    finally:
        server.close()
        for writer in writers:
            writer.transport.abort()


@contextlib.contextmanager
def plugged_in(link):
    """A pseudo-terminal that appears at the path `link`. Gives the descriptor of the device's side."""
    device, port = os.openpty()
    tty.setraw(port)
    os.set_blocking(device, False)
    link.symlink_to(os.ttyname(port))
    try:
        yield device
    finally:
        link.unlink()
        os.close(device)
        os.close(port)


async def write_all(descriptor, data):
    while data:
        try:
            data = data[os.write(descriptor, data) :]
        except BlockingIOError:
            await asyncio.sleep(0.002)


@contextlib.asynccontextmanager
async def reading(url):
    """Gives the source, and the list that its chunks are added to."""
    source, chunks = parse_source(url), []

    async def collect():
        async for chunk in source.chunks():
            chunks.append(chunk)

    task = asyncio.create_task(collect())
    try:
        yield source, chunks
    finally:
        task.cancel()
        with contextlib.suppress(asyncio.CancelledError):
            await task
