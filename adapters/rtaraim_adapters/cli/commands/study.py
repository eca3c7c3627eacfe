"""`rtaraim study`."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtaraim.errors import InputError
from rtaraim_adapters.cli.options import ConfigOption, SetOption


class Name(StrEnum):
    FALSE_ALARM = "false-alarm"
    NES = "nes"
    HPL = "hpl"
    DETECTORS = "detectors"
    GROUPING = "grouping"


def command(
    name: Annotated[Name, Argument(metavar="NAME", help="false-alarm, nes, hpl, detectors or grouping.")],
    json: Annotated[bool, Option("--json", help="Print a list of {quantity, paper, computed}.")] = False,
    out: Annotated[Path | None, Option(metavar="DIR", help="Draw the figures here, as PNG.")] = None,
    records: Annotated[
        Path | None, Option(metavar="FILE", help="For nes: the NES observed in records made with --truth.")
    ] = None,
    snapshot: Annotated[
        str | None, Option(metavar="FILE", help="For false-alarm: the monitor's tests on these geometries.")
    ] = None,
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
) -> None:
    """A paper's analysis, with its values beside ours.

    false-alarm: Bang 2020. nes: Milner 2020. hpl: Racelis 2026. detectors: Joerger 2014. grouping: Wang 2023.
    --config and --set apply to --records and --snapshot.
    """
    if records is not None and name != Name.NES:
        raise InputError(f"--records belongs to the study nes, not {name}; leave it out")
    if snapshot is not None and name != Name.FALSE_ALARM:
        raise InputError(f"--snapshot belongs to the study false-alarm, not {name}; leave it out")
    if records is None and snapshot is None and (settings or config != "rnp01"):
        raise InputError(
            "a study runs with its paper's settings; --config and --set need --records or --snapshot"
        )

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more threads only spin
    from rtaraim_adapters.cli.studies import runs

    if records is not None:
        results = runs.of_records(records, config, settings or ())
    elif snapshot is not None:
        results = runs.of_snapshots(snapshot, config, settings or ())
    else:
        results = runs.of_paper(name)
    runs.show(results, name, json, out)
