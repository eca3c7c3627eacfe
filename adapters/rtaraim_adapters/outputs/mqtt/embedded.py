"""amqtt 0.12 inside this process, behind our own listener. All that depends on its inner parts is here."""

import asyncio
import contextlib
import logging
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker

MAX_UNSENT_BYTES = 32 * 2**20  # to one subscriber; past it, that subscriber is disconnected
_FLUSH_S = 5.0
_CONFIG = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}
_log = logging.getLogger("rtaraim")


class _Writer(StreamWriterAdapter):  # type: ignore[misc]
    """amqtt keeps a task for every message to a stalled subscriber, without limit. This never waits."""

    def write(self, data: bytes) -> None:
        transport = self._writer.transport
        if transport.is_closing():
            return
        transport.write(data)
        if transport.get_write_buffer_size() > MAX_UNSENT_BYTES:
            _log.warning("embedded MQTT broker: a subscriber stopped reading, and was disconnected")
            transport.abort()

    async def drain(self) -> None:
        pass

    async def close(self) -> None:
        self._writer.close()


class EmbeddedBroker(Broker):  # type: ignore[misc]
    def __init__(self) -> None:
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        super().__init__(_CONFIG)
        self._clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    async def listen(self, host: str, port: int) -> int:
        """Start, and return the port. OSError if the address cannot be used."""
        self._listener = await asyncio.start_server(self._accept, host, port, start_serving=False)
        await self.start()
        await self._listener.start_serving()
        return int(self._listener.sockets[0].getsockname()[1])

    async def close(self) -> None:
        """Stop, once the subscribers have been sent all that was published."""
        self._listener.close()
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(_FLUSH_S):
                idle = 0
                while idle < 2:  # twice, as a message is in no queue while it changes hands
                    await asyncio.sleep(0.01)
                    idle = 0 if self._busy() else idle + 1
        for writer in self._clients.values():
            writer.transport.abort()
        if self._clients:
            await asyncio.wait(self._clients, timeout=1.0)
        await self.shutdown()

    def _busy(self) -> bool:
        return (
            any(not session.delivered_message_queue.empty() for session, _ in self._sessions.values())
            or not self._broadcast_queue.empty()
            or any(not task.done() for task in self._tasks_queue)
            or any(writer.transport.get_write_buffer_size() for writer in self._clients.values())
        )

    def _accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.create_task(self._serve(reader, writer))
        self._clients[task] = writer
        task.add_done_callback(self._clients.pop)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        # amqtt raises errors of many kinds for a client that does not speak MQTT 3.1.1.
        with contextlib.suppress(Exception), contextlib.closing(writer):
            await self.external_connected(StreamReaderAdapter(reader), _Writer(writer), "default")

    async def _client_message_loop(self, client_session: Any, handler: Any) -> None:
        """amqtt forgets the messages that it has not passed on when their publisher disconnects."""
        wait_disconnect = handler.wait_disconnect

        async def disconnect_after_delivery() -> Any:
            packet = await wait_disconnect()
            while not client_session.delivered_message_queue.empty():
                await asyncio.sleep(0.001)
            await asyncio.sleep(0.001)
            return packet

        handler.wait_disconnect = disconnect_after_delivery
        await super()._client_message_loop(client_session, handler)

    async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
        """amqtt offers a new client the retained messages of everyone's subscriptions."""
        if any(owner is session for owner, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)
