"""Serial ports: 8 data bits, no parity, one stop bit, no flow control."""

import asyncio
import contextlib
import errno
import re
import termios
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import serial
from serial_asyncio_fast import SerialTransport

from rtaraim.errors import InputError
from rtaraim_adapters.links.link import CHUNK_BYTES, Link, Read
from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.links.url import redacted

_ADDRESS = re.compile(r"(?i:serial)://(?P<device>/[^?]+)(\?baud=(?P<baud>[1-9][0-9]{1,7}))?")
_CAUSES: dict[int | None, str] = {
    errno.ENOENT: "no such device (is it plugged in?)",
    errno.EACCES: "permission denied (on Linux, join the group dialout)",
    errno.EAGAIN: "another program is using it",
    errno.EBUSY: "another program is using it",
    errno.ENOTTY: "not a serial port, or not one with this baud rate",
}


@dataclass(frozen=True, slots=True)
class SerialPort:
    device: str
    baud: int

    def __str__(self) -> str:
        return f"serial://{self.device}?baud={self.baud}"

    def open(self, *, exclusive: bool) -> Any:
        """A pyserial port that never blocks. Every failure is an OSError."""
        try:
            return serial.Serial(self.device, self.baud, timeout=0, exclusive=exclusive or None)
        except (serial.SerialException, ValueError, termios.error) as error:
            raise OSError(getattr(error, "errno", None) or errno.ENOTTY, "") from None


def parse_serial(text: str) -> SerialPort:
    match = _ADDRESS.fullmatch(text.strip())
    if match is None or not unquote(match["device"]).isprintable():
        raise InputError(
            f"{redacted(text)}: not a serial port's address; write serial:///dev/ttyACM0?baud=115200"
        )
    return SerialPort(unquote(match["device"]), int(match["baud"] or 115_200))


def explain_serial(error: OSError) -> str:
    if error.errno in (None, errno.EIO):
        return "the device has gone, or another program reads it"
    return _CAUSES.get(error.errno) or describe(error)


class SerialSource(Link):
    longest_wait_s = 1.0

    def __init__(self, port: SerialPort) -> None:
        super().__init__(str(port))
        self._port = port

    def explain(self, error: OSError) -> str:
        return explain_serial(error)

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        device = await asyncio.to_thread(self._port.open, exclusive=True)
        loop, reader = asyncio.get_running_loop(), asyncio.StreamReader()
        protocol = asyncio.StreamReaderProtocol(reader)
        try:
            transport = SerialTransport(loop, protocol, device)
        except termios.error:
            raise OSError(errno.EIO, "") from None
        writer = asyncio.StreamWriter(transport, protocol, reader, loop)
        try:
            yield lambda: reader.read(CHUNK_BYTES)
        finally:
            writer.close()
            with contextlib.suppress(OSError):  # an unplugged port raises even on close
                await writer.wait_closed()
