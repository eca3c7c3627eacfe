"""Tells systemd that the monitor is ready, and then that its event loop still turns (sd_notify(3))."""

import asyncio
import logging
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

_NOTICES_PER_LIMIT = 4
_log = logging.getLogger("rtaraim")


@contextmanager
def supervised() -> Iterator[None]:
    """In the event loop, while the monitor runs. Without NOTIFY_SOCKET it does nothing."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        yield
        return
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.setblocking(False)
        notices = _Notices(link, "\0" + address[1:] if address[0] == "@" else address)
        notices.send(b"READY=1")
        watchdog = asyncio.create_task(notices.keep_alive())
        try:
            yield
        finally:
            watchdog.cancel()
            notices.send(b"STOPPING=1")


class _Notices:
    def __init__(self, link: socket.socket, address: str) -> None:
        self._link, self._address = link, address
        self._warned = False

    def send(self, notice: bytes) -> None:
        try:
            self._link.sendto(notice, self._address)
        except OSError as error:
            if not self._warned:
                _log.warning("warning: cannot notify systemd: %s", error.strerror or error)
            self._warned = True

    async def keep_alive(self) -> None:
        limit_us, pid = os.environ.get("WATCHDOG_USEC", ""), str(os.getpid())
        if limit_us.isdecimal() and int(limit_us) and os.environ.get("WATCHDOG_PID", pid) == pid:
            while True:
                self.send(b"WATCHDOG=1")
                await asyncio.sleep(int(limit_us) / 1e6 / _NOTICES_PER_LIMIT)
