"""Hands each message to every output, through a queue and a task for each."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from contextlib import AsyncExitStack
from time import monotonic

from rtaraim.errors import RunError
from rtaraim.pipeline.outbox import Outbox, Output
from rtaraim.records import Message

Observer = Callable[[Sequence[Message]], None]
Producer = Callable[["Fanout"], Coroutine[None, None, None]]


class Stop(asyncio.Event):
    """Ends a run when it is set."""

    def listen(self) -> None:
        """Called in the run's event loop, before it starts."""


class Fanout:
    """Observers see the messages first, in order and at once; they may fill in a record's fields."""

    def __init__(self, outputs: Sequence[Output], observers: Sequence[Observer] = (), *, live: bool) -> None:
        self._outputs, self._observers = outputs, observers
        self.outboxes = [Outbox(output.name, live=live) for output in outputs]

    def put(self, messages: Sequence[Message], late_s: float = 0.0) -> None:
        """`late_s` is how long ago their epoch was measured, as far as that can be known."""
        if messages:
            measured_s = monotonic() - late_s
            for observer in self._observers:
                observer(messages)
            for outbox in self.outboxes:
                outbox.put(messages, measured_s)

    async def room(self) -> None:
        """Let the outputs work, and wait until each can take more."""
        await asyncio.sleep(0)
        for outbox in self.outboxes:
            await outbox.room()

    async def run(self, produce: Producer, stop: asyncio.Event | None = None) -> None:
        """Run until the producer ends, `stop` is set or something fails. Then flush and close the outputs."""
        async with AsyncExitStack() as stack:
            for output in self._outputs:
                await output.open()
                stack.push_async_callback(output.close)
            deliveries = [
                asyncio.create_task(output.run(outbox))
                for output, outbox in zip(self._outputs, self.outboxes, strict=True)
            ]
            producing = asyncio.create_task(produce(self))
            stopping = asyncio.create_task((stop or asyncio.Event()).wait())
            try:
                await asyncio.wait([producing, stopping, *deliveries], return_when=asyncio.FIRST_COMPLETED)
            finally:
                producing.cancel()
                stopping.cancel()
                results = list(await asyncio.gather(producing, return_exceptions=True))
                for outbox in self.outboxes:
                    outbox.close()
                results += await asyncio.gather(*deliveries, return_exceptions=True)
            failures = [result for result in results if isinstance(result, Exception)]
            if len(failures) > 1 and all(isinstance(each, RunError) for each in failures):
                raise RunError("\n  ".join(map(str, failures)))
            if failures:
                raise failures[0]
