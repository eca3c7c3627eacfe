"""The `inspect` command's work: a summary of each file, and that summary in words."""

import datetime
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SYSTEM_NAMES, SYSTEMS
from rtaraim_adapters.inputs.recording.first_satellites import first_satellites
from rtaraim_adapters.inputs.recording.identify import Unusable, files_in, identify_file
from rtaraim_adapters.inputs.recording.navigation import given_date_ns, system_names
from rtaraim_adapters.inputs.recording.sources import EpochSource, NavigationSource, Source, StreamFile
from rtaraim_adapters.inputs.recording.summary import Summary, summarise
from rtaraim_adapters.inputs.recording.timeline import NavigationTimeline
from rtaraim_adapters.inputs.recording.trial import Trial
from rtaraim_replay.account import loss_rows


def inspect_files(paths: Iterable[Path], date: datetime.date | None = None) -> Iterator[Summary]:
    """One for each file, in an archive too. An unreadable one has no `format`, and `reason` says why.

    Observations are judged with the RINEX navigation files among the paths, under the default settings.
    """
    date_ns, config = given_date_ns(date), load_config()
    found = [each for path in paths for each in _found_in(path)]
    navigation = cache(lambda: _timeline(each for _, each in found if isinstance(each, NavigationSource)))
    for path, source in found:
        if isinstance(source, Summary):
            yield source
            continue
        trial = None
        if isinstance(source, EpochSource):
            trial = Trial(
                config,
                navigation(),
                first_satellites([path], source.name),
                is_stream=isinstance(source, StreamFile),
            )
        try:
            yield summarise(source, date_ns, trial)
        except InputError as error:
            yield _unreadable(source.name, str(error))


def _found_in(path: Path) -> list[tuple[Path, Source | Summary]]:
    if not os.path.isdir(path):
        return [(path, each) for each in _identified(path, named=True)]
    found = [(file, each) for file in files_in(path) for each in _identified(file, named=False)]
    return found or [(path, _unreadable(str(path), f"there is no recording in {path}"))]


def _identified(path: Path, *, named: bool) -> list[Source | Summary]:
    try:
        found = identify_file(path, named)
    except InputError as error:
        return [_unreadable(str(path), str(error))]
    return [
        _unreadable(each.name, str(each)) if isinstance(each, Unusable) else each
        for each in found
        if not (isinstance(each, Unusable) and each.expected)
    ]


def _timeline(files: Iterable[NavigationSource]) -> NavigationTimeline:
    tables, skipped = [], []
    for file in files:
        with suppress(InputError):  # its own summary says so
            sound, unsound, _ = file.records(SYSTEMS)
            tables += sound
            skipped += unsound
    return NavigationTimeline(tables, (), skipped)


def _unreadable(name: str, reason: str) -> Summary:
    return Summary(file=name, reason=reason)


def describe(summary: Summary) -> str:
    if summary.format is None:
        return f"{summary.file}\n  cannot be read: {str(summary.reason).removeprefix(f'{summary.file}: ')}"
    packing = f" ({', '.join(reversed(summary.compression))})" if summary.compression else ""
    interval = f", every {summary.interval_s:g} s" if summary.interval_s else ""
    by_system = ", ".join(f"{system} {count}" for system, count in summary.ephemerides_by_system.items())
    losses = [f"{name}: {text}" for name, text in loss_rows(summary.not_used, summary.used)]
    sampled = f"{summary.tried_epochs} of the epochs" if 0 < summary.tried_epochs < summary.epochs else ""
    verdict = ("yes" if summary.monitorable else "no") + (f"; {summary.reason}" if summary.reason else "")
    rows = [
        ("format", summary.format + packing),
        ("epochs", f"{summary.epochs}{interval}"),
        ("ephemerides", f"{summary.ephemerides} ({by_system})" if by_system else "0"),
        ("time", summary.first and f"{summary.first} to {summary.last}"),
        ("systems", summary.systems and system_names(summary.systems, "and")),
        ("signal pairs", _counted(summary.pairs)),
        ("signals", _counted(summary.signals)),
        ("tried", sampled),
        *(("not used", text) for text in losses),
        ("monitorable", verdict),
        *(("warning", warning) for warning in summary.warnings),
    ]
    return "\n".join([summary.file, *(f"  {label:<13}{text}" for label, text in rows if text)])


def _counted(signals: dict[str, int]) -> str:
    return ", ".join(f"{SYSTEM_NAMES[name[0]]}{name[1:]} ({count})" for name, count in signals.items())
