"""Serial ports: 8 data bits, no parity, one stop bit, no flow control."""

import asyncio
import contextlib
import errno
import os
import re
import stat
import termios
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import serial

from rtaraim.errors import InputError
from rtaraim_adapters.links.blocking import detached, readable
from rtaraim_adapters.links.link import CHUNK_BYTES, Link, Read
from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.links.url import redacted

_ADDRESS = re.compile(r"(?i:serial)://(?P<device>/[^?]+)(\?baud=(?P<baud>[1-9][0-9]{1,7}))?")
_CLOSE_S = 0.5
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

    async def open(self, *, exclusive: bool) -> Any:
        """A pyserial port whose descriptor never blocks. Every failure is an OSError."""
        return await detached(id(self), lambda: self._open(exclusive))

    def _open(self, exclusive: bool) -> Any:
        try:
            return serial.Serial(self.device, self.baud, timeout=0, exclusive=exclusive or None)
        except (serial.SerialException, ValueError, termios.error) as error:
            raise OSError(getattr(error, "errno", None) or errno.ENOTTY, "") from None


async def close_serial(device: Any, *, discard: bool) -> None:
    """A driver may take half a minute over it, so it is waited for only briefly."""

    def close() -> None:
        with contextlib.suppress(Exception):  # an unplugged port raises, with errors of several kinds
            if discard:
                device.reset_output_buffer()
        device.close()

    with contextlib.suppress(OSError):
        async with asyncio.timeout(_CLOSE_S):
            await detached(device, close)


def is_device(text: str) -> bool:
    """Whether a bare path means a serial port. One under /dev need not be plugged in yet."""
    path = text.strip().partition("?")[0]
    if not path.startswith("/") or path.startswith(("/dev/stdin", "/dev/fd/", "/dev/shm/")):
        return False
    with contextlib.suppress(OSError, ValueError):
        return stat.S_ISCHR(os.stat(path).st_mode)
    return path.startswith("/dev/")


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
    kind = "port"
    longest_wait_s = 1.0

    def __init__(self, port: SerialPort) -> None:
        super().__init__(str(port))
        self._port = port

    def explain(self, error: OSError) -> str:
        return explain_serial(error)

    @contextlib.asynccontextmanager
    async def connect(self) -> AsyncIterator[Read]:
        device = await self._port.open(exclusive=True)

        async def read() -> bytes:
            while True:
                await readable(device.fileno())
                with contextlib.suppress(BlockingIOError):
                    if data := os.read(device.fileno(), CHUNK_BYTES):
                        return data
                    raise OSError(errno.EIO, "")  # readable, yet empty

        try:
            yield read
        finally:
            await close_serial(device, discard=False)
