from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from rtaraim.errors import InputError
from rtaraim_adapters.cli import run_options as options


def command(
    files: Annotated[list[Path], Argument(metavar="FILE...", help="Recordings, or folders of them.")],
    as_json: Annotated[bool, Option("--json", help="One line of JSON for each file.")] = False,
    date: options.DateOption = None,
) -> None:
    """Show what files hold, and whether they can be monitored."""
    import msgspec

    from rtaraim_adapters.inputs.recording.inspection import describe, inspect_files

    failures = []
    for summary in inspect_files(files, options.parse_date(date)):
        print(msgspec.json.encode(summary).decode() if as_json else describe(summary), flush=True)
        if summary.format is None:
            failures.append(summary.reason)
    if failures:
        others = f" ({len(failures) - 1} more could not be read)" if failures[1:] else ""
        raise InputError(f"{failures[0]}{others}")
