"""Navigation data on its own: for a live run, and for predictions."""

import datetime
import logging
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from rtaraim.arrays import StructArray
from rtaraim.broadcast.health import band_health
from rtaraim.errors import InputError
from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.navigation import Ephemeris, Health, KeplerEphemeris, Klobuchar, Navigation
from rtaraim.gnss.satellites import SLOTS, SYSTEM_NAMES, SYSTEMS
from rtaraim.gnss.time import DAY_NS, calendar_ns
from rtaraim_adapters.formats.rinex.records import rolled_over_ns, usually_sent_ns
from rtaraim_adapters.inputs.recording.identify import Input, identify
from rtaraim_adapters.inputs.recording.rotation import join_rotated
from rtaraim_adapters.inputs.recording.sources import NavigationSource, StreamFile
from rtaraim_adapters.inputs.recording.timeline import NavigationTimeline

_log = logging.getLogger("rtaraim")


def read_navigation(*paths: Input, systems: str = "GERC") -> list[Navigation | Klobuchar]:
    """Every record of RINEX navigation files and recorded streams, in order of time, and then the ionosphere.

    Warnings are logged.
    """
    systems = checked_systems(systems)
    inputs = identify(paths)
    join_rotated(inputs)
    files = [source for source in inputs.sources if isinstance(source, NavigationSource)]
    tables, skipped, notices = read_tables(files, systems)
    date_ns = middle_date_ns(NavigationTimeline(tables))
    decoded = [
        item
        for source in inputs.sources
        if isinstance(source, StreamFile)
        for item in timed_navigation(source.items(systems, date_ns), systems)
    ]
    timeline = NavigationTimeline(tables, [*ionosphere_of(files), *decoded], skipped)
    complaints = [*inputs.complaints(), *(notice.text for notice in notices)]
    if not timeline.systems:
        where = names_of(source.name for source in inputs.sources) or names_of(map(str, paths))
        advice = "; ".join(complaints[:3]) or "give a RINEX navigation file"
        raise InputError(f"no ephemeris of {system_names(systems)} in {where or 'no files'}: {advice}")
    for complaint in complaints:
        _log.warning("%s", complaint)
    return list(timeline.everything())


def read_tables(
    files: Sequence[NavigationSource], systems: str
) -> tuple[list[StructArray], list[StructArray], list[Notice]]:
    """The sound records, the skipped ones, and the warnings."""
    parts = [file.records(systems) for file in files]
    return (
        [table for sound, _, _ in parts for table in sound],
        [table for _, skipped, _ in parts for table in skipped],
        [notice for _, _, notices in parts for notice in notices],
    )


def ionosphere_of(files: Sequence[NavigationSource], near_ns: int | None = None) -> list[Klobuchar]:
    """Of files that have been read. With `near_ns`, dates that are 1024 weeks early are corrected."""
    models = [model for file in files for model in file.ionosphere]
    times_ns = np.array([model.sent_ns for model in models], np.int64)
    if near_ns is not None:
        times_ns += rolled_over_ns(times_ns, near_ns)
    return [replace(model, sent_ns=sent_ns) for model, sent_ns in zip(models, times_ns.tolist(), strict=True)]


def timed_navigation(items: Iterable[Item], systems: str) -> Iterator[Navigation | Klobuchar]:
    """A stream's navigation data, each item with the time at which it was sent, as well as that is known.

    Those times are guesses, and need not rise. So a warning is never dated before what it overrules.
    """
    now_ns: int | None = None
    waiting: list[Navigation] = []
    latest_ns: dict[str, int] = {}  # by satellite
    undated: list[Klobuchar] = []
    for item in items:
        if isinstance(item, Klobuchar):
            if sent_ns := item.sent_ns or now_ns:
                yield replace(item, sent_ns=sent_ns)
            else:
                undated.append(item)
        if not (isinstance(item, Navigation) and item.sat in SLOTS and item.sat[0] in systems):
            continue
        if item.sent_ns is not None:
            now_ns = item.sent_ns
        elif isinstance(item, Ephemeris):
            now_ns = usually_sent_ns(SLOTS[item.sat], item.toe_ns)
        waiting.append(item)
        if now_ns is None:
            continue
        for each in waiting:
            sent_ns, before_ns = now_ns, latest_ns.get(each.sat, now_ns)
            if each.sent_ns is None and _warns(each):
                sent_ns = max(sent_ns, before_ns)
            latest_ns[each.sat] = max(sent_ns, before_ns)
            yield replace(each, sent_ns=sent_ns)
        yield from (replace(model, sent_ns=now_ns) for model in undated)
        waiting.clear()
        undated.clear()


def _warns(item: Navigation) -> bool:
    if isinstance(item, KeplerEphemeris) and item.accuracy_m is None:
        return True
    return isinstance(item, Ephemeris | Health) and not all(band_health(item).values())


def middle_date_ns(timeline: NavigationTimeline) -> int | None:
    """Noon of the day that the ephemerides belong to."""
    return noon_ns(timeline.usual_ns()) if timeline.systems else None


def given_date_ns(date: datetime.date | None) -> int | None:
    return None if date is None else calendar_ns(date.year, date.month, date.day, 12)


def noon_ns(gps_ns: int) -> int:
    return gps_ns // DAY_NS * DAY_NS + DAY_NS // 2


def checked_systems(systems: str) -> str:
    if not systems or set(systems.upper()) - set(SYSTEMS):
        raise InputError(f"systems: {systems!r} is not a choice of the letters {', '.join(SYSTEMS)}")
    return "".join(system for system in SYSTEMS if system in systems.upper())


def system_names(systems: str, last: str = "or") -> str:
    *others, final = (SYSTEM_NAMES[system] for system in systems)
    return f"{', '.join(others)} {last} {final}" if others else final


def names_of(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:3]) + (f" and {len(listed) - 3} more" if len(listed) > 3 else "")
