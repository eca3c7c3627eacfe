"""A source that is opened again whenever it fails, closes or falls silent."""

import asyncio
from abc import ABC, abstractmethod
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack
from time import monotonic
from typing import Literal

from rtaraim_adapters.links.retry import Outage, describe

CHUNK_BYTES = 64 * 1024
OPEN_S = 10.0
SILENCE_S = 10.0  # a dead connection just goes quiet
_LONGEST_SILENCE_S = 80.0
_STEADY_S = 1.0  # data after this long proves that a connection works

Kind = Literal["port", "network", "caster"]  # a port is plugged into a machine
Read = Callable[[], Awaitable[bytes]]  # the next bytes; empty when the other end has closed


class Link(ABC):
    kind: Kind = "network"
    advice: str | None = None
    longest_wait_s = 2.0
    may_be_silent = False

    def __init__(self, name: str) -> None:
        self.name = name
        self.status = "connecting"

    @abstractmethod
    def connect(self) -> AbstractAsyncContextManager[Read]:
        """One connection. Every failure is an OSError."""

    def explain(self, error: OSError) -> str:
        return describe(error)

    async def chunks(self) -> AsyncGenerator[bytes]:
        outage = Outage(self.name, self.longest_wait_s)
        silence_s = SILENCE_S
        while True:
            opened_s = None
            try:
                async with AsyncExitStack() as stack:
                    async with asyncio.timeout(OPEN_S):
                        read = await stack.enter_async_context(self.connect())
                    self.status = "listening" if self.may_be_silent else "connected"
                    opened_s = monotonic()
                    while chunk := await _within(None if self.may_be_silent else silence_s, read):
                        if monotonic() - opened_s > _STEADY_S:
                            outage.ended()
                        yield chunk
                        await asyncio.sleep(0)  # a flood of data must not starve the other tasks
                if chunk is None:
                    self.status = "connected, but silent"
                    if monotonic() - opened_s < silence_s + _LONGEST_SILENCE_S:
                        silence_s = min(2 * silence_s, _LONGEST_SILENCE_S)  # it may be slow, not dead
                else:
                    self.status = "closed by the other end"
            except OSError as error:
                self.status = self.explain(error)
            outage.failed(self.status)
            if opened_s is not None:
                yield b""
            await outage.pause()


async def _within(limit_s: float | None, read: Read) -> bytes | None:
    try:
        async with asyncio.timeout(limit_s):
            return await read()
    except TimeoutError:
        return None
