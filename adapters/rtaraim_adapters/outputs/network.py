"""The outputs of a run that go over a network."""

from contextlib import AsyncExitStack

from rtaraim.config.schema import Mqtt
from rtaraim.pipeline.outbox import Output
from rtaraim_adapters.outputs.destinations import Destinations, Origin


async def network_outputs(
    to: Destinations, stack: AsyncExitStack, mqtt: Mqtt, origin: Origin
) -> list[Output]:
    """The broker and the cockpit last as long as `stack`."""
    outputs: list[Output] = []
    if to.gdl90 is not None:
        from rtaraim_adapters.outputs.avionics.gdl90 import Gdl90Output

        outputs.append(Gdl90Output(to.gdl90, origin.live))
    if to.nmea_out is not None:
        from rtaraim_adapters.outputs.avionics.nmea import NmeaOutput

        outputs.append(NmeaOutput(to.nmea_out))
    if to.mqtt is None and not to.cockpit:
        return outputs

    from rtaraim_adapters.outputs.mqtt.broker import open_broker
    from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
    from rtaraim_adapters.outputs.mqtt.topics import Topics

    prefix = mqtt.prefix
    own = Topics(prefix, to.receiver_id)
    broker = await stack.enter_async_context(open_broker(to.mqtt or "embedded", mqtt, own))
    outputs.append(MqttOutput(broker, prefix, to.receiver_id, origin))
    if to.cockpit:
        from rtaraim_adapters.outputs.cockpit.server import serve_cockpit

        page = serve_cockpit(broker, prefix, to.host, to.port, to.receiver_id, to.browser)
        await stack.enter_async_context(page)
    return outputs
