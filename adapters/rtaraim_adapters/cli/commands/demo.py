"""`rtaraim demo`."""

import contextlib
import math
from typing import Annotated

from typer import Option

from rtaraim.errors import InputError
from rtaraim_adapters.cli.run_options import HostOption, NoBrowserOption, PortOption


def command(
    once: Annotated[bool, Option("--once", help="End after one pass.")] = False,
    speed: Annotated[float, Option("--speed", metavar="N", help="N times real time.")] = 4.0,
    mqtt: Annotated[
        str, Option("--mqtt", metavar="URL", help="The broker: mqtt://HOST, mqtts://HOST or embedded.")
    ] = "embedded",
    host: HostOption = "127.0.0.1",
    port: PortOption = None,
    no_browser: NoBrowserOption = False,
) -> None:
    """Show a simulated approach with injected faults in the cockpit display, until Ctrl-C."""
    if not 0 < speed < math.inf:
        raise InputError(f"--speed {speed:g}: give a number above 0")
    with contextlib.suppress(KeyboardInterrupt):
        from rtaraim_adapters.cli.demo.show import run_demo

        run_demo(mqtt, host, port, not no_browser, speed, once)
