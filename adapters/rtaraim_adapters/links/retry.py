"""What every connection does when it fails: say why in plain words, once, and try again."""

import asyncio
import logging
import os
import socket
import ssl

_FIRST_WAIT_S = 0.1
_log = logging.getLogger("rtaraim")


def describe(error: BaseException) -> str:
    """The cause of a failure, without error numbers."""
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its TLS certificate is not trusted: {error.verify_message}"
    if isinstance(error, ssl.SSLError):
        return f"TLS failed: {(error.reason or 'connection closed').replace('_', ' ').lower()}"
    if isinstance(error, socket.gaierror):
        return f"cannot look up the host name: {error.strerror}"
    if isinstance(error, OSError) and error.errno:
        return os.strerror(error.errno).lower()
    if isinstance(error, TimeoutError):
        return "no answer"
    return str(error) or "connection closed"


class Outage:
    """Back-off for one connection. Each distinct cause is told once, until the connection works again."""

    def __init__(self, name: str, longest_wait_s: float) -> None:
        self._name = name
        self._longest_wait_s = longest_wait_s
        self._wait_s = _FIRST_WAIT_S
        self._told: set[str] = set()

    def failed(self, cause: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            _log.warning("%s: %s; trying again", self._name, cause)

    async def pause(self) -> None:
        await asyncio.sleep(self._wait_s)
        self._wait_s = min(2 * self._wait_s, self._longest_wait_s)

    def ended(self) -> None:
        if self._told:
            _log.info("%s: working again", self._name)
            self._told.clear()
        self._wait_s = _FIRST_WAIT_S
