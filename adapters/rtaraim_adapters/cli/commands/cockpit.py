"""`rtaraim cockpit`: the display alone, on any broker."""

from typing import Annotated

from typer import Option

from rtaraim_adapters.cli.options import ConfigOption, SetOption, configured
from rtaraim_adapters.cli.run_options import HostOption, NoBrowserOption, PortOption


def command(
    mqtt: Annotated[
        str, Option("--mqtt", metavar="URL", help="The broker: mqtt://, mqtts://, ws://, wss:// or embedded.")
    ],
    receiver_id: Annotated[
        str | None, Option("--id", metavar="NAME", help="The receiver to show.  [default: the first heard]")
    ] = None,
    host: HostOption = "127.0.0.1",
    port: PortOption = None,
    no_browser: NoBrowserOption = False,
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
) -> None:
    """Serve the cockpit display for the monitors on a broker, until Ctrl-C."""
    import asyncio
    import contextlib

    from rtaraim_adapters.cli.signals import StopSignal
    from rtaraim_adapters.outputs.cockpit.server import serve_cockpit
    from rtaraim_adapters.outputs.mqtt.broker import open_broker
    from rtaraim_adapters.outputs.mqtt.subscriber import subscribe
    from rtaraim_adapters.outputs.mqtt.topics import Topics

    broker_settings = configured(config, settings).mqtt
    topics = Topics(broker_settings.prefix, "default" if receiver_id is None else receiver_id)

    async def serve() -> None:
        stop = StopSignal()
        stop.listen()
        async with open_broker(mqtt, broker_settings) as broker:
            async with subscribe(broker, topics.status):
                pass  # a wrong address or login is told here, where it can be put right
            async with serve_cockpit(broker, broker_settings.prefix, host, port, receiver_id, not no_browser):
                await stop.wait()

    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(serve())
