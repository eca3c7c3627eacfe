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
    full: Annotated[
        bool, Option("--full", help="The paper's own world grid, on Dask. It can take hours.")
    ] = False,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="A Dask cluster for the world grids.")
    ] = None,
    almanacs: Annotated[
        Path | None,
        Option(metavar="DIR", help="MAAST's design almanacs, such as gps24.alm, for the world grids."),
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
    own_files = records is not None or snapshot is not None
    if (full or scheduler is not None or almanacs is not None) and (own_files or name == Name.DETECTORS):
        raise InputError("this study has no world grid; leave out --full, --scheduler and --almanacs")

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # on small matrices, more threads only spin
    from rtaraim_adapters.cli.studies import runs

    if records is not None:
        results = runs.of_records(records, config, settings or ())
    elif snapshot is not None:
        results = runs.of_snapshots(snapshot, config, settings or ())
    else:
        results = runs.of_paper(name, full, scheduler, almanacs)
    runs.show(results, name, json, out)
