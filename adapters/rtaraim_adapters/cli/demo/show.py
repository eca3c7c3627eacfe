"""Plays the story, once or again and again. Each pass is a new run of the monitor on the same broker."""

import asyncio
import contextlib
import logging
import sys
from collections.abc import Sequence

from rtaraim.compiled import prepare
from rtaraim.config.schema import Config
from rtaraim.gnss.time import SECOND_NS, from_week
from rtaraim.records import Message, Record
from rtaraim_adapters.cli.demo.story import CHAPTERS, FAULTS, FLIGHT, notice, story_config
from rtaraim_adapters.cli.signals import StopSignal
from rtaraim_adapters.outputs.cockpit.server import serve_cockpit
from rtaraim_adapters.outputs.destinations import Origin
from rtaraim_adapters.outputs.mqtt.address import BrokerAddress
from rtaraim_adapters.outputs.mqtt.broker import open_broker
from rtaraim_adapters.outputs.mqtt.publisher import MqttOutput
from rtaraim_adapters.outputs.mqtt.topics import Topics
from rtaraim_adapters.outputs.terminal.displays import real_time_display
from rtaraim_adapters.run import Run

RECEIVER_ID = "simulated"  # never "default": the broker may carry a real receiver too

_INTERVAL_S = 10  # of flight time, between passes
_log = logging.getLogger("rtaraim")


def run_demo(mqtt: str, host: str, port: int | None, browser: bool, speed: float, once: bool) -> None:
    """Until Ctrl-C, or with `once` until the flight has ended."""
    config, words = story_config(), notice(speed)
    _log.info("%s", words)
    prepare()

    async def show() -> None:
        stop = StopSignal()
        stop.listen()
        async with (
            open_broker(mqtt, config.mqtt, Topics(config.mqtt.prefix, RECEIVER_ID)) as broker,
            serve_cockpit(broker, config.mqtt.prefix, host, port, RECEIVER_ID, browser, words),
        ):
            while not stop.is_set():
                await _play(config, broker, speed, stop)
                if once:
                    break
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(stop.wait(), _INTERVAL_S / speed)

    asyncio.run(show())


async def _play(config: Config, broker: BrokerAddress, speed: float, stop: StopSignal) -> None:
    run, narrator = Run(config, FLIGHT.truth, FAULTS), _Narrator()
    run.observers.append(narrator)
    origin = Origin(live=False, speed=speed, injected=True)
    output = MqttOutput(broker, config.mqtt.prefix, RECEIVER_ID, origin, simulated=True)
    await run.play(FLIGHT, speed, [output], real_time_display(narrator.notes), stop)


class _Narrator:
    """Says what is done to the flight, as it happens: in the terminal view, or else in the log."""

    def __init__(self) -> None:
        self._words = CHAPTERS[0].words
        self._to_come = list(CHAPTERS)
        self._in_view = sys.stderr.isatty()

    def __call__(self, messages: Sequence[Message]) -> None:
        if isinstance(record := messages[-1], Record):
            elapsed_s = (from_week(record.gps_week, record.gps_tow_s) - FLIGHT.start_ns) / SECOND_NS
            while self._to_come and self._to_come[0].start_s <= elapsed_s:
                self._words = self._to_come.pop(0).words
                if not self._in_view:
                    _log.info("%s  simulated: %s", record.time, self._words)

    def notes(self) -> list[str]:
        return [f"simulated: {self._words}"] if self._in_view else []
