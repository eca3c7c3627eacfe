"""A receiver's own bytes, through the gpsd that holds its port."""

import asyncio
import contextlib
import json
from collections.abc import AsyncIterator
from urllib.parse import unquote

import msgspec

from rtaraim_adapters.links.link import CHUNK_BYTES, Link, Read
from rtaraim_adapters.links.sockets import GPSD_GREETING, tcp_connection
from rtaraim_adapters.links.url import Url, redacted

_NO_RECEIVERS = ("ntrip://", "dgpsip://", "/dev/pps")  # corrections and time pulses are devices to gpsd
_NOT_GPSD = "it does not answer as gpsd does; for a plain stream of bytes, write tcp://"


class _Device(msgspec.Struct):
    path: str = ""


class _Reply(msgspec.Struct):
    kind: str = msgspec.field(name="class")
    devices: list[_Device] = []


class GpsdSource(Link):
    """It watches one device: gpsd would otherwise mix the bytes of all, a base station's among them."""

    kind = "port"

    def __init__(self, url: Url) -> None:
        super().__init__(str(url))
        self._url = url
        path = unquote(url.path)
        self._named = path[1:] if "://" in path else path
        self._several: list[str] = []  # kept, since the one that stays plugged in may be the wrong one

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        async with tcp_connection(self._url) as (reader, writer):
            if not (await _line(reader)).startswith(GPSD_GREETING):
                raise OSError(_NOT_GPSD)
            writer.write(b"?DEVICES;\n")
            device = self._choose([each.path for each in (await _reply(reader, "DEVICES")).devices])
            watch = json.dumps({"enable": True, "raw": 2, "device": device}, separators=(",", ":"))
            writer.write(f"?WATCH={watch};\n".encode())
            await _reply(reader, "WATCH")
            yield lambda: reader.read(CHUNK_BYTES)

    def _choose(self, paths: list[str]) -> str:
        receivers = [path for path in paths if path and not path.startswith(_NO_RECEIVERS)]
        if self._named in receivers:
            return self._named
        if self._named:
            raise OSError(
                f"gpsd has no such receiver; it has {', '.join(map(redacted, receivers)) or 'none'}"
            )
        if len(receivers) > 1:
            self._several = receivers
        if self._several:
            names = ", ".join(map(redacted, self._several))
            raise OSError(f"gpsd has several receivers ({names}); name one, as in {self._url}/dev/ttyACM0")
        if not receivers:
            raise OSError("gpsd has no receiver (is it plugged in?)")
        return receivers[0]


async def _line(reader: asyncio.StreamReader) -> bytes:
    try:
        return await reader.readuntil(b"\n")
    except asyncio.IncompleteReadError:
        raise OSError("closed by the other end") from None
    except asyncio.LimitOverrunError:
        raise OSError(_NOT_GPSD) from None


async def _reply(reader: asyncio.StreamReader, kind: str) -> _Reply:
    while True:
        try:
            reply = msgspec.json.decode(await _line(reader), type=_Reply)
        except (msgspec.DecodeError, UnicodeError, RecursionError):
            raise OSError(_NOT_GPSD) from None
        if reply.kind == kind:
            return reply
        if reply.kind == "ERROR":
            raise OSError("gpsd cannot open the receiver")
