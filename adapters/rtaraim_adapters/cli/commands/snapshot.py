"""`rtaraim snapshot`."""

import sys
from typing import Annotated

from typer import Argument, Option

from rtaraim_adapters.cli.options import ConfigOption, SetOption


def command(
    file: Annotated[
        str, Argument(metavar="FILE", help="One geometry a line, as JSON; - for standard input.")
    ],
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    repeat: Annotated[
        int | None,
        Option(metavar="N", min=1, max=1_000_000, help="Compute each answer N times, and add compute_us."),
    ] = None,
) -> None:
    """Geometries in, protection levels out, as JSON Lines."""
    from rtaraim_adapters.cli.snapshot_answers import answers

    for line in answers(file, config, settings or (), repeat):
        sys.stdout.buffer.write(line)
        sys.stdout.buffer.flush()
