"""`rtaraim report`."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, echo

from rtaraim.errors import InputError
from rtaraim_adapters.cli.run_options import EndOption, StartOption, TruthOption


def command(
    records: Annotated[
        list[Path],
        Argument(
            metavar="RECORDS...", help="What --out wrote (.jsonl, .csv or .parquet), or rotated files of it."
        ),
    ],
    out: Annotated[Path, Option("--out", metavar="FILE.html", help="The report to write.")],
    events: Annotated[
        Path | None,
        Option("--events", metavar="FILE", help="The run's events.  [default: derived from the records]"),
    ] = None,
    truth: TruthOption = None,
    start: StartOption = None,
    end: EndOption = None,
) -> None:
    """Write the flight report of a run's records."""
    from rtaraim_adapters.cli.stored_run import StoredRun
    from rtaraim_adapters.formats.tables.truth import read_truth
    from rtaraim_replay.report.flight import FlightReport
    from rtaraim_replay.report.retrospect import look_back
    from rtaraim_replay.window import Window

    window = Window(start, end)
    positions = None if truth is None else read_truth(truth)
    named = [records] if isinstance(records, Path) else records
    stored = StoredRun(named, events, window)
    inputs = [*stored.paths, *([Path(truth)] if truth and Path(truth).is_file() else [])]
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out}: cannot write the report there; name a file in a folder that exists")
    if any(out.resolve() == path.resolve() for path in inputs):
        raise InputError(f"{out} is also an input, and would be overwritten; choose another name")

    options = {"events": str(events or ""), "truth": truth or "", **window.options}
    report = FlightReport(None, inputs, options, positions, window)
    report.notes += window.notes

    def note_warning(entry: logging.LogRecord) -> bool:
        report.add_warning(entry.getMessage().removeprefix("warning: "))
        return True

    log = logging.getLogger("rtaraim")
    log.addFilter(note_warning)  # the page must say what it could not read
    try:
        look_back(report, str(named[-1]), stored.messages(), stored.read_events(), positions)
    finally:
        log.removeFilter(note_warning)
    report.write(out)
    echo(f"Wrote {out}. {report.verdict().headline}.", err=True)
