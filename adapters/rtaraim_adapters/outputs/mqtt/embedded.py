"""amqtt 0.12 inside this process, behind our own listener. All that depends on its inner parts is here."""

import asyncio
import contextlib
import logging
import secrets
from dataclasses import dataclass
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker
from amqtt.plugins.base import BaseAuthPlugin

from rtaraim_adapters.outputs.admission import Admission
from rtaraim_adapters.outputs.mqtt.topics import Topics

MAX_UNSENT_BYTES = 32 * 2**20  # to one subscriber; past it, that subscriber is disconnected
MAX_CLIENTS = 200  # besides the monitor and its cockpit
_FLUSH_S = 5.0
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


class Login(BaseAuthPlugin):  # type: ignore[misc]
    """amqtt loads a plugin by its name."""

    @dataclass
    class Config:
        admits: Any

    async def authenticate(self, *, session: Any) -> bool:
        session.is_anonymous = True  # so that amqtt stores nothing for a client that is away
        return bool(self.config.admits(session))


class EmbeddedBroker(Broker):  # type: ignore[misc]
    """Open to all, except that only the user `owner`, a secret, may publish to the `own` topics."""

    def __init__(self, own: Topics | None = None) -> None:
        for name in ("amqtt", "transitions"):
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)
        login = {"admits": lambda session: self._admits(session)}  # amqtt would copy a bound method's object
        super().__init__(
            {"listeners": {"default": {"type": "external"}}, "plugins": {f"{__name__}.Login": login}}
        )
        self.owner = secrets.token_hex(16)
        self._own = own
        self._refused = False
        self._guests = 0
        self._admission = Admission()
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
        self._admission.close()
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
        self._admission.wait(writer.transport)
        task = asyncio.create_task(self._serve(reader, writer))
        self._clients[task] = writer
        task.add_done_callback(self._clients.pop)

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        # amqtt raises errors of many kinds for a client that does not speak MQTT 3.1.1.
        with contextlib.suppress(Exception), contextlib.closing(writer):
            await self.external_connected(StreamReaderAdapter(reader), _Writer(writer), "default")

    def _admits(self, session: Any) -> bool:
        """A last will is published unchecked, so it is checked here."""
        return session.username == self.owner or (
            self._guests < MAX_CLIENTS and not (session.will_flag and self._refuses(session.will_topic))
        )

    def _refuses(self, topic: str) -> bool:
        if self._own is None or topic not in self._own:
            return False
        if not self._refused:
            self._refused = True
            _log.warning(
                "warning: the embedded MQTT broker refused another client this monitor's topics; "
                "a second monitor needs its own --id"
            )
        return True

    async def _client_message_loop(self, client_session: Any, handler: Any) -> None:
        """amqtt forgets the messages that it has not passed on when their publisher disconnects."""
        wait_disconnect, next_message = handler.wait_disconnect, handler.mqtt_deliver_next_message

        async def next_allowed_message() -> Any:
            message = await next_message()
            return None if message is not None and self._refuses(message.topic) else message

        async def disconnect_after_delivery() -> Any:
            packet = await wait_disconnect()
            while not client_session.delivered_message_queue.empty():
                await asyncio.sleep(0.001)
            await asyncio.sleep(0.001)
            return packet

        handler.wait_disconnect = disconnect_after_delivery
        if guest := client_session.username != self.owner:
            handler.mqtt_deliver_next_message = next_allowed_message
        if task := asyncio.current_task():
            self._admission.release(self._clients[task].transport)
        self._guests += guest
        try:
            await super()._client_message_loop(client_session, handler)
        finally:
            self._guests -= guest

    async def _publish_retained_messages_for_subscription(self, subscription: Any, session: Any) -> None:
        """amqtt offers a new client the retained messages of everyone's subscriptions."""
        if any(owner is session for owner, _ in self._subscriptions.get(subscription[0], ())):
            await super()._publish_retained_messages_for_subscription(subscription, session)
