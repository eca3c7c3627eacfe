"""Where a run's records and events go, as the user named them."""

import sys
from collections.abc import Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path

from rtaraim.config.schema import Mqtt
from rtaraim.errors import InputError
from rtaraim.pipeline.outbox import Output
from rtaraim.records import Event, Record
from rtaraim_adapters.outputs.files.sinks import FileOutput
from rtaraim_adapters.outputs.files.whole_file import STANDARD_OUTPUT


@dataclass(frozen=True, kw_only=True)
class Destinations:
    out: Sequence[str] = ()
    events: str | None = None
    report: str | None = None
    mqtt: str | None = None
    receiver_id: str = "default"
    cockpit: bool = False
    host: str = "127.0.0.1"
    port: int | None = None
    browser: bool = False
    gdl90: str | None = None
    nmea_out: str | None = None

    @property
    def screen_is_free(self) -> bool:
        """No data scrolls through the terminal."""
        return not (STANDARD_OUTPUT in (*self.out, self.events) and sys.stdout.isatty())

    def refuse_overwriting(self, inputs: Sequence[Path], *more_outputs: str | None) -> None:
        taken = {path.resolve(): "an input" for path in inputs}
        for name in (*self.out, self.events, self.report, *more_outputs):
            if name is None or name == STANDARD_OUTPUT or Path(name).is_char_device():
                continue
            if (path := Path(name).resolve()) in taken:
                raise InputError(
                    f"{name} is also {taken[path]}, and would be overwritten; choose another name"
                )
            taken[path] = "another output"

    def file_outputs(self) -> list[Output]:
        events = [] if self.events is None else [FileOutput(self.events, Event)]
        return [*(FileOutput(path, Record) for path in self.out), *events]

    async def network_outputs(self, stack: AsyncExitStack, mqtt: Mqtt, *, live: bool) -> list[Output]:
        """The broker and the cockpit last as long as `stack`."""
        outputs: list[Output] = []
        if self.gdl90 is not None:
            from rtaraim_adapters.outputs.avionics.gdl90 import Gdl90Output

            outputs.append(Gdl90Output(self.gdl90, live))
        if self.nmea_out is not None:
            from rtaraim_adapters.outputs.avionics.nmea import NmeaOutput

            outputs.append(NmeaOutput(self.nmea_out))
        if self.mqtt is None and not self.cockpit:
            return outputs

        from rtaraim_adapters.outputs.mqtt.broker import open_broker
        from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput

        prefix = mqtt.prefix
        broker = await stack.enter_async_context(open_broker(self.mqtt or "embedded", mqtt))
        outputs.append(MqttOutput(broker, prefix, self.receiver_id))
        if self.cockpit:
            from rtaraim_adapters.outputs.cockpit.server import serve_cockpit

            page = serve_cockpit(broker, prefix, self.host, self.port, self.receiver_id, self.browser)
            await stack.enter_async_context(page)
        return outputs
