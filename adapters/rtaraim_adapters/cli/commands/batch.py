"""`rtaraim batch`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, echo

from rtaraim_adapters.cli.options import ConfigOption, SetOption, SystemsOption, configured
from rtaraim_adapters.cli.run_options import DateOption, parse_date


def command(
    folders: Annotated[
        list[Path], Argument(metavar="FOLDER...", help="One recording each, or folders of such folders.")
    ],
    out: Annotated[Path, Option("--out", metavar="DIR", help="For the reports, the summary and the index.")],
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    systems: SystemsOption = None,
    date: DateOption = None,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="A Dask cluster.  [default: local cores]")
    ] = None,
) -> None:
    """Monitor many flights, with a report for each and a summary of all."""
    from rtaraim_adapters.cli.batch.fleet import run_batch
    from rtaraim_adapters.cli.batch.overview import INDEX, summary_lines

    rows = run_batch(folders, out, configured(config, settings, systems), parse_date(date), scheduler)
    echo("\n".join([*summary_lines(rows), f"Wrote {out / INDEX}"]), err=True)
    if any(row.result.verdict is None for row in rows):
        raise Exit(1)
