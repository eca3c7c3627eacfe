"""What a subscriber receives."""

import asyncio
import contextlib
import secrets
from collections.abc import AsyncIterator

from aiomqtt import MqttError

from rtaraim.errors import InputError, RunError
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress
from rtaraim_adapters.outputs.mqtt.connection import Connection, explain


@contextlib.asynccontextmanager
async def subscribe(
    address: BrokerAddress, topic: str = "#", *more: str, retained: bool = True
) -> AsyncIterator[AsyncIterator[tuple[str, bytes]]]:
    """Subscribed on entry, it gives an iterator of (topic, payload). RunError if the broker goes away."""
    connection = Connection(address, f"rtaraim{secrets.token_hex(8)}")

    async def messages() -> AsyncIterator[tuple[str, bytes]]:
        try:
            async for message in connection.messages:
                if retained or not message.retain:
                    yield message.topic.value, message.payload
        except MqttError as error:
            raise RunError(f"MQTT broker {address}: {explain(error, address)}") from None

    try:
        await connection.open()
        await connection.subscribe([(each, 1) for each in (topic, *more)])
    except MqttError as error:
        connection.abort()
        raise InputError(f"cannot use the MQTT broker {address}: {explain(error, address)}") from None
    except asyncio.CancelledError:
        connection.abort()
        raise
    try:
        yield messages()
    finally:
        await connection.leave()
