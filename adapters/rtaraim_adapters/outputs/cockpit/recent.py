"""The events that the server has heard, for a page that opens late. A broker keeps none."""

import asyncio
import contextlib
from collections import deque
from collections.abc import AsyncIterator

import msgspec

from rtaraim.errors import InputError, RunError
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress
from rtaraim_adapters.outputs.mqtt.subscriber import subscribe
from rtaraim_adapters.outputs.mqtt.topics import Status

MAX_EVENTS = 1000  # of all receivers together
_MAX_EVENT_BYTES = 4096
_RETRY_S = 1.0


class RecentEvents:
    def __init__(self) -> None:
        self.events: deque[tuple[str, str]] = deque(maxlen=MAX_EVENTS)  # topic and payload, oldest first
        self._ended: set[str] = set()  # receivers with events here whose monitor has gone offline

    def hear(self, topic: str, payload: bytes) -> None:
        """Payloads stay text: the page checks them, as it does those that it hears itself."""
        receiver, _, channel = topic.rpartition("/")
        if channel == "status":
            with contextlib.suppress(msgspec.MsgspecError, UnicodeError, RecursionError):
                self._note_status(receiver, msgspec.json.decode(payload, type=Status).online)
        elif len(topic) + len(payload) <= _MAX_EVENT_BYTES:
            self.events.append((topic, payload.decode(errors="replace")))

    def _note_status(self, receiver: str, online: bool) -> None:
        """One flight's events must not pass for those of the next."""
        if online and receiver in self._ended:
            others = [each for each in self.events if each[0].rpartition("/")[0] != receiver]
            self.events = deque(others, MAX_EVENTS)
            self._ended.remove(receiver)
        elif not online:
            self._ended = (self._ended | {receiver}) & {topic.rpartition("/")[0] for topic, _ in self.events}

    @contextlib.asynccontextmanager
    async def listening(self, broker: BrokerAddress, prefix: str) -> AsyncIterator[None]:
        """Entry waits a moment for the subscription, so that a run's first events are heard."""
        tried = asyncio.Event()
        task = asyncio.create_task(self._listen(broker, prefix, tried))
        try:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_S):
                    await tried.wait()
            yield
        finally:
            task.cancel()
            await asyncio.wait([task])

    async def _listen(self, broker: BrokerAddress, prefix: str, tried: asyncio.Event) -> None:
        topics = [f"{prefix}/+/{channel}" for channel in ("alerts", "exclusions", "status")]
        while True:
            with contextlib.suppress(InputError, RunError):  # the page itself says that the broker is gone
                async with subscribe(broker, *topics, retained=False) as messages:
                    tried.set()
                    async for topic, payload in messages:
                        self.hear(topic, payload)
            tried.set()
            await asyncio.sleep(_RETRY_S)
