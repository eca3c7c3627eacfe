"""The `inspect` command's work: a summary of each file, and that summary in words."""

import datetime
import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SYSTEM_NAMES
from rtaraim_adapters.inputs.recording.identify import Unusable, files_in, identify_file
from rtaraim_adapters.inputs.recording.navigation import given_date_ns, system_names
from rtaraim_adapters.inputs.recording.summary import Summary, summarise


def inspect_files(paths: Iterable[Path], date: datetime.date | None = None) -> Iterator[Summary]:
    """One for each file, in an archive too. An unreadable one has no `format`, and `reason` says why."""
    date_ns = given_date_ns(date)
    for path in paths:
        if not os.path.isdir(path):
            yield from _inspect_file(path, True, date_ns)
            continue
        summaries = [summary for file in files_in(path) for summary in _inspect_file(file, False, date_ns)]
        yield from summaries or [_unreadable(str(path), f"there is no recording in {path}")]


def _inspect_file(path: Path, named: bool, date_ns: int | None) -> Iterator[Summary]:
    try:
        found = identify_file(path, named)
    except InputError as error:
        found = []
        yield _unreadable(str(path), str(error))
    for each in found:
        if not isinstance(each, Unusable):
            try:
                yield summarise(each, date_ns)
            except InputError as error:
                yield _unreadable(each.name, str(error))
        elif not each.expected:
            yield _unreadable(each.name, str(each))


def _unreadable(name: str, reason: str) -> Summary:
    return Summary(file=name, reason=reason)


def describe(summary: Summary) -> str:
    if summary.format is None:
        return f"{summary.file}\n  cannot be read: {str(summary.reason).removeprefix(f'{summary.file}: ')}"
    packing = f" ({', '.join(reversed(summary.compression))})" if summary.compression else ""
    interval = f", every {summary.interval_s:g} s" if summary.interval_s else ""
    by_system = ", ".join(f"{system} {count}" for system, count in summary.ephemerides_by_system.items())
    pairs = ", ".join(f"{SYSTEM_NAMES[name[0]]}{name[1:]} ({count})" for name, count in summary.pairs.items())
    verdict = ("yes" if summary.monitorable else "no") + (f"; {summary.reason}" if summary.reason else "")
    rows = [
        ("format", summary.format + packing),
        ("epochs", f"{summary.epochs}{interval}"),
        ("ephemerides", f"{summary.ephemerides} ({by_system})" if by_system else "0"),
        ("time", summary.first and f"{summary.first} to {summary.last}"),
        ("systems", summary.systems and system_names(summary.systems, "and")),
        ("signal pairs", pairs),
        ("monitorable", verdict),
        *(("warning", warning) for warning in summary.warnings),
    ]
    return "\n".join([summary.file, *(f"  {label:<13}{text}" for label, text in rows if text)])
