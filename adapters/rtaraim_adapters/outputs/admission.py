"""Bounds the connections of a server, so that idle ones can neither exhaust it nor keep a user out."""

import asyncio

MAX_WAITING = 64
IDLE_S = 10.0


class Admission:
    """A connection waits until it is released. One that waits too long, or among too many, is dropped.

    It is the longest waiting that gives way, never the newcomer: a real client needs only a moment.
    """

    def __init__(self) -> None:
        self._timers: dict[asyncio.WriteTransport, asyncio.TimerHandle] = {}  # longest waiting first

    def wait(self, transport: asyncio.WriteTransport, unsent_bytes: int = 0) -> None:
        """Start its time, or start it again."""
        self.release(transport)
        if len(self._timers) >= MAX_WAITING:
            self._drop(next((each for each in self._timers if each.is_closing()), next(iter(self._timers))))
        loop = asyncio.get_running_loop()
        self._timers[transport] = loop.call_later(IDLE_S, self._expire, transport, unsent_bytes)

    def release(self, transport: asyncio.WriteTransport) -> None:
        """It has become a session, which the server limits by itself."""
        if timer := self._timers.pop(transport, None):
            timer.cancel()

    def close(self) -> None:
        for transport in list(self._timers):
            self._drop(transport)

    def _expire(self, transport: asyncio.WriteTransport, unsent_before: int) -> None:
        if (unsent_bytes := transport.get_write_buffer_size()) in (0, unsent_before):
            self._drop(transport)
        else:
            self.wait(transport, unsent_bytes)  # a slow link that still takes our answer

    def _drop(self, transport: asyncio.WriteTransport) -> None:
        self.release(transport)
        drop(transport)


def drop(transport: asyncio.WriteTransport) -> None:
    """Close it now, whatever is unsent. asyncio cannot abort a transport that has closed by draining."""
    if not transport.is_closing() or transport.get_write_buffer_size():
        transport.abort()
