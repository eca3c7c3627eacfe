"""The bounded queue between the monitor and one output."""

import asyncio
import math
from collections.abc import Sequence
from time import monotonic
from typing import Protocol

from rtaraim.errors import RunError
from rtaraim.limits import MAX_QUEUED_EVENTS
from rtaraim.records import Event, Message

_CAPACITY = 512


class Outbox:
    """A replay waits for room. A live run never waits: the oldest records go, counted, and no event does."""

    def __init__(self, name: str, *, live: bool) -> None:
        self.name = name
        self.live = live
        self.dropped = 0
        self.measured_s = -math.inf  # when the newest record's epoch was measured, by the monotonic clock
        self.closed = asyncio.Event()  # set when the run has ended: nothing more will be put in
        self._messages: list[Message] = []
        self._events = 0
        self._filled = asyncio.Event()
        self._emptied = asyncio.Event()

    def put(self, messages: Sequence[Message], measured_s: float | None = None) -> None:
        if messages and type(messages[-1]) is not Event:
            self.measured_s = monotonic() if measured_s is None else measured_s
        self._messages += messages
        self._filled.set()
        for message in messages:
            self._events += type(message) is Event
        if self._events > MAX_QUEUED_EVENTS:
            raise RunError(
                f"{self.name} is down, and more than the limit of {MAX_QUEUED_EVENTS:,} events wait"
            )
        if self.live and len(self._messages) - self._events > _CAPACITY:
            self.drop_records(keep=_CAPACITY // 2)

    async def room(self) -> None:
        while len(self._messages) >= _CAPACITY:
            self._emptied.clear()
            await self._emptied.wait()

    def drop_records(self, keep: int = 0) -> None:
        """Forget all waiting records but the newest `keep`."""
        records = [index for index, message in enumerate(self._messages) if type(message) is not Event]
        old = set(records[: max(len(records) - keep, 0)])
        self._messages = [message for index, message in enumerate(self._messages) if index not in old]
        self.dropped += len(old)

    async def take(self) -> list[Message]:
        """All that waits, in order. It waits for a message, and is empty only when the run has ended."""
        while not self._messages and not self.closed.is_set():
            self._filled.clear()
            await self._filled.wait()
        messages, self._messages, self._events = self._messages, [], 0
        self._emptied.set()
        return messages

    def close(self) -> None:
        self.closed.set()
        self._filled.set()


class Output(Protocol):
    """Somewhere that records and events go. Each output runs in a task of its own."""

    @property
    def name(self) -> str:
        """How messages to the user call it. It holds no password."""

    async def open(self) -> None:
        """Get ready, before the first epoch. InputError if the destination cannot be used."""

    async def run(self, outbox: Outbox) -> None:
        """Deliver what `outbox.take()` gives until it is empty. RunError if that is impossible."""

    async def close(self) -> None:
        """Flush and release. Called once after a successful `open`, however the run ended."""
