"""The broker that `--mqtt` names: someone else's, or one inside this process."""

import asyncio
import contextlib
import logging
from collections.abc import AsyncIterator

from rtaraim.config.schema import Mqtt
from rtaraim.errors import InputError
from rtaraim_adapters.links.retry import describe
from rtaraim_adapters.links.url import parse_url, scheme_of
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress, parse_broker
from rtaraim_adapters.outputs.mqtt.topics import Topics

DEFAULT_PORT = 1883
_LOOPBACK = "127.0.0.1"
_REACHED_AT = {"0.0.0.0": _LOOPBACK, "::": "::1"}
_log = logging.getLogger("rtaraim")


@contextlib.asynccontextmanager
async def open_broker(url: str, settings: Mqtt, own: Topics | None = None) -> AsyncIterator[BrokerAddress]:
    """`embedded` and `embedded://HOST:PORT` run a broker until the block ends. Other URLs are only parsed.

    On an embedded broker, only the login in the address that is given back can publish to the `own` topics.
    """
    automatic = url.strip().lower() == "embedded"
    if automatic:
        url = "embedded://"
    if scheme_of(url) != "embedded":
        yield await asyncio.to_thread(parse_broker, url, settings)  # it reads the TLS files
        return
    place = parse_url(url, {"embedded": DEFAULT_PORT}, "embedded://HOST:PORT", any_host=_LOOPBACK)
    if place.user or place.password or place.path:
        raise InputError(f"{place}: the embedded broker has no login and no path; write embedded://HOST:PORT")

    from rtaraim_adapters.outputs.mqtt.embedded import EmbeddedBroker

    broker = EmbeddedBroker(own)
    try:
        port = await broker.listen(place.host, place.port)
    except OSError as error:
        if not automatic:
            raise InputError(
                f"the embedded broker cannot listen on {place.authority}: {describe(error)}; "
                "name another address"
            ) from None
        port = await broker.listen(place.host, 0)
    try:
        address = BrokerAddress(_REACHED_AT.get(place.host, place.host), port, user=broker.owner)
        note = "" if port == place.port else f" (port {place.port} is taken)"
        _log.info("embedded MQTT broker at %s%s", address, note)
        yield address
    finally:
        await broker.close()
