"""One connection to a broker. All that depends on the inner parts of aiomqtt 2 is here."""

import asyncio
import contextlib
import logging
import socket
import ssl
import struct
from collections.abc import Awaitable, Sequence
from time import monotonic
from typing import Any, TypeVar

import aiomqtt

from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.outputs.mqtt.address import PASSWORD_VARIABLE, BrokerAddress

KEEP_ALIVE_S = 4  # a broker sends the last will after one and a half times this silence
_ANSWER_S = 5.0
_REFUSED_LOGIN = (4, 5, 134, 135)  # MQTT 3.1.1 return codes, and the reason codes that paho maps them to

_T = TypeVar("_T")
_silent = logging.Logger("mqtt", logging.CRITICAL + 1)


class Connection(aiomqtt.Client):
    """Used once: `open`, then `leave` or `abort`. Every failure is an `aiomqtt.MqttError`."""

    def __init__(self, address: BrokerAddress, identifier: str, will: aiomqtt.Will | None = None) -> None:
        super().__init__(
            address.host,
            address.port,
            username=address.user,
            password=address.password,
            identifier=identifier,
            will=will,
            transport="websockets" if address.websocket else "tcp",
            websocket_path=address.path or "/mqtt",
            tls_context=address.tls,
            keepalive=KEEP_ALIVE_S,
            logger=_silent,
        )
        self.round_trip_s = 0.0  # of the latest `confirm`

    @property
    def lost(self) -> bool:
        """The broker has closed it, as opposed to being silent."""
        return self._disconnected.done()

    async def open(self) -> None:
        try:
            await self.__aenter__()
            self._set_option(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        except BaseException:
            self.abort()
            raise

    async def publish_all(self, topic: str, payloads: Sequence[bytes]) -> None:
        """Write messages of QoS 0 in one turn of the event loop."""
        for payload in payloads[:-1]:
            self._client.publish(topic, payload)
        await self.publish(topic, payloads[-1])

    async def confirm(self) -> None:
        """Wait until the broker has read all that was written, by a request that changes nothing."""
        asked_s = monotonic()
        await self.unsubscribe("rtaraim-confirm")
        self.round_trip_s = monotonic() - asked_s

    async def leave(self) -> None:
        """Disconnect in good order: the broker forgets the last will."""
        try:
            with contextlib.suppress(aiomqtt.MqttError):
                await self.__aexit__(None, None, None)
        finally:
            self.abort()

    def abort(self) -> None:
        """Drop the connection and all unsent bytes: the broker publishes the last will."""
        self._set_option(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self._client._sock_close()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()  # or asyncio reports it as never retrieved

    def _set_option(self, level: int, option: int, value: int | bytes) -> None:
        stream: Any = self._client.socket()
        if stream is not None:
            with contextlib.suppress(OSError):
                getattr(stream, "_socket", stream).setsockopt(level, option, value)  # a WebSocket wraps it

    async def _wait_for(self, fut: Awaitable[_T], timeout: float | None) -> _T:
        """As aiomqtt's, whose `asyncio.wait_for` can swallow a cancellation on Python 3.11."""
        try:
            async with asyncio.timeout(_ANSWER_S):
                return await fut
        except TimeoutError as error:
            raise aiomqtt.MqttError("no answer") from error

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """As aiomqtt's, which fails with a traceback if the socket closes before the loop's next turn."""

        def register() -> None:
            if client.socket() is sock and client.want_write():
                self._loop.add_writer(sock.fileno(), client.loop_write)

        self._loop.call_soon_threadsafe(register)


def explain(error: aiomqtt.MqttError, address: BrokerAddress) -> str:
    """Why a connection failed, and what to do about it where that is known."""
    if isinstance(error, aiomqtt.exceptions.MqttConnectError):
        if getattr(error.rc, "value", error.rc) not in _REFUSED_LOGIN:
            return f"it refused the connection: {error.rc}"
        if address.user is None:
            return (
                f"it needs a login: give USER@ in the address and the password in {PASSWORD_VARIABLE} "
                "(another monitor's embedded broker needs another --id instead)"
            )
        return f"it refused the user {address.user!r}: check the password in {PASSWORD_VARIABLE}"
    cause = error.__context__
    if isinstance(cause, ssl.SSLCertVerificationError):
        return f"{describe(cause)} (mqtt.ca_file names the authority to trust)"
    return describe(cause) if isinstance(cause, OSError) else "connection lost"
