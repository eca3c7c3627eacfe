"""Opens files of any supported format as one flight."""

import datetime
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path

from msgspec.structs import replace

from rtaraim.errors import InputError
from rtaraim.gnss.items import Epoch, Item, NmeaEpoch, Notice
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.time import SECOND_NS, iso_utc, to_calendar
from rtaraim_adapters.formats.rinex.records import undo_rollover
from rtaraim_adapters.inputs.recording.flight import Part, merged
from rtaraim_adapters.inputs.recording.identify import Input, Inputs, identify
from rtaraim_adapters.inputs.recording.navigation import (
    checked_systems,
    given_date_ns,
    ionosphere_of,
    middle_date_ns,
    names_of,
    noon_ns,
    read_tables,
    system_names,
    timed_navigation,
)
from rtaraim_adapters.inputs.recording.order import in_order
from rtaraim_adapters.inputs.recording.probe import Probe, probe
from rtaraim_adapters.inputs.recording.rotation import join_rotated
from rtaraim_adapters.inputs.recording.sources import EpochSource, Items, NavigationSource, StreamFile
from rtaraim_adapters.inputs.recording.timeline import NavigationTimeline

_COVER_STEP_NS = 600 * SECOND_NS  # how often to ask whether the navigation data still covers the flight


def open_recording(*sources: Input, systems: str = "GERC", date: datetime.date | None = None) -> "Recording":
    """Files, folders and georinex datasets, in any order. `date` is for streams that carry no full date."""
    inputs = identify(sources)
    join_rotated(inputs)
    if not inputs.sources:
        where = names_of(map(str, sources)) or "the call"
        raise InputError(
            "; ".join(inputs.complaints()[:3]) or f"there is no recording in {where}; subfolders are not read"
        )
    return Recording(inputs, checked_systems(systems), given_date_ns(date))


class Recording:
    """Epochs, navigation data and notices in order of time. Each iteration reads the files afresh."""

    def __init__(self, inputs: Inputs, systems: str, date_ns: int | None) -> None:
        self.paths: tuple[Path, ...] = tuple(inputs.paths)
        self._systems = systems
        self._notices = [Notice(f"{complaint}; it is passed over") for complaint in inputs.complaints()]
        self._files = [source for source in inputs.sources if isinstance(source, NavigationSource)]
        self._sources = [source for source in inputs.sources if isinstance(source, EpochSource)]
        tables, skipped, damage = read_tables(self._files, systems)
        self._notices += damage
        self._timeline = NavigationTimeline(tables, ionosphere_of(self._files), skipped)
        self._date_ns = date_ns
        self._parts: list[Part] = []
        if len(inputs.sources) > 1 or not isinstance(inputs.sources[0], StreamFile):
            probes = self._probe()
            self._choose(probes, inputs.complaints())
            spare = [each.source for each in probes if each.source not in self._sources]
            decoded = [
                item
                for source in spare
                if isinstance(source, StreamFile) and source.protocols != ["NMEA"]
                for item in timed_navigation(source.items(systems, self._date_ns), systems)
            ]
            start_ns = min(part.first.gps_ns for part in self._parts)
            if moved := sum(undo_rollover(table, start_ns) for table in tables + skipped):
                text = f"{moved} navigation records are dated 1024 weeks early; their dates are corrected"
                self._notices.append(Notice(text))
            if decoded or moved:
                items = [*ionosphere_of(self._files, start_ns), *decoded]
                self._timeline = NavigationTimeline(tables, items, skipped)
            self._check_navigation(probes, inputs.complaints())
        self._rewind()

    @property
    def progress(self) -> float:
        """The share of the input that the latest iteration has given, 0 to 1."""
        total = sum(source.size for source in self._sources)
        return min(1.0, sum(source.size * source.done for source in self._sources) / max(total, 1))

    def lacks(self) -> str | None:
        """After an iteration: what receiver streams have not given for monitoring, and what to enable."""
        causes = [source.lacks() for source in self._sources]
        return causes[0] if all(causes) else None

    def __iter__(self) -> Iterator[Item]:
        self._rewind()
        yield from self._notices
        timeline, given_ns, due_ns = self._timeline, -1, 0
        check_ns = 0 if self._needs_files else None
        with closing(self._flight()) as items:
            for item in items:
                if isinstance(item, Epoch) and item.gps_ns < given_ns - _COVER_STEP_NS:
                    given_ns, due_ns = -1, 0  # a stream's time tag was wild, and must not cost the rest
                if isinstance(item, Epoch) and item.gps_ns >= due_ns:
                    yield from timeline.due(given_ns, item.gps_ns)
                    given_ns, due_ns = item.gps_ns, timeline.next_ns(item.gps_ns)
                if check_ns is not None and isinstance(item, Epoch) and item.gps_ns >= check_ns:
                    check_ns = item.gps_ns + _COVER_STEP_NS
                    if not timeline.covers(item.gps_ns):
                        check_ns = None
                        yield self._not_covered(item.gps_ns)
                # The navigation files that the user chose win over what a stream happens to carry.
                yield replace(item, fallback=True) if self._files and isinstance(item, Ephemeris) else item

    @property
    def _needs_files(self) -> bool:
        """No stream brings its own ephemerides."""
        return not any(isinstance(source, StreamFile) for source in self._sources)

    def _rewind(self) -> None:
        for source in self._sources:
            source.done = 0.0

    def _flight(self) -> Items:
        if len(self._sources) > 1:
            return merged(self._parts, self._systems, self._date_ns)
        items = self._sources[0].items(self._systems, self._date_ns)
        return in_order(items, self._sources[0].name)

    def _probe(self) -> list[Probe]:
        """Streams come last: they may need the date of the other files, and RINEX wins an overlap."""
        streams = [source for source in self._sources if isinstance(source, StreamFile)]
        probes = [probe(source, self._systems, None) for source in self._sources if source not in streams]
        self._date_ns = self._date_ns or _date_of(probes) or middle_date_ns(self._timeline)
        for stream in streams:
            stream.glonass_channels = self._timeline.glonass_channels()
        undated = [stream for stream in streams if not stream.find_week()]
        found = {each: probe(each, self._systems, None) for each in streams if each not in undated}
        if self._date_ns is None:
            found |= {each: probe(each, self._systems, None) for each in undated}
            self._date_ns = _date_of(list(found.values()))
        for stream in undated:
            if self._date_ns is not None and not (stream in found and found[stream].systems):
                stream.find_week(self._date_ns)
                found[stream] = probe(stream, self._systems, self._date_ns)
        probes += [found[stream] for stream in streams]
        return probes

    def _choose(self, probes: Sequence[Probe], complaints: list[str]) -> None:
        """The sources of epochs: those with raw measurements, or else those with NMEA fixes."""
        fixes = [each for each in probes if isinstance(each.first, NmeaEpoch) and not each.systems]
        chosen = [each for each in probes if each.systems] or fixes
        if not chosen:
            causes = [each.explain(self._systems) for each in probes] or [
                f"{names_of(file.name for file in self._files)}: navigation data alone; "
                "add the RINEX observation file, or a receiver's recorded stream"
            ]
            raise InputError("no observations: " + "; ".join([*causes, *complaints][:3]))
        for each in probes:
            if each in fixes and each not in chosen:
                self._notices.append(
                    Notice(f"{each.source.name}: NMEA is passed over for the raw measurements")
                )
            elif each not in chosen and not isinstance(each.source, StreamFile):
                self._notices.append(Notice(each.explain(self._systems)))
        self._parts = [Part(each.source, each.first) for each in chosen if each.first]
        self._parts.sort(key=lambda part: (isinstance(part.source, StreamFile), part.first.gps_ns))
        self._sources = [part.source for part in self._parts]

    def _check_navigation(self, probes: Sequence[Probe], complaints: list[str]) -> None:
        timeline, observed = self._timeline, {system for each in probes for system in each.systems}
        start_ns = min(part.first.gps_ns for part in self._parts)
        day = f"{to_calendar(start_ns):%Y-%m-%d}"
        covered = any(timeline.covers(part.first.gps_ns) for part in self._parts)
        if not self._needs_files:
            if timeline.systems and not covered:
                self._notices.append(
                    Notice(f"{self._coverage()}, but the recording begins {iso_utc(start_ns)}")
                )
            return
        name = names_of(source.name for source in self._sources)
        if not timeline.systems:
            held = f"; {names_of(file.name for file in self._files)} holds none" if self._files else ""
            causes = "".join(f" ({notice.text})" for notice in self._notices[:1])
            raise InputError(
                f"{name}: no navigation data of {system_names(self._systems)}{held}{causes}; "
                f"add the RINEX navigation file of {day}, such as the IGS's daily BRDC file"
            )
        if not covered and not self._covered_later():
            raise InputError(
                f"the navigation data is of another time: {self._coverage()}, but {name} begins "
                f"{iso_utc(start_ns)}; add the RINEX navigation file of {day}"
            )
        served = {sat[0] for part in self._parts for sat in timeline.satellites_at(part.first.gps_ns)}
        if covered and (missing := "".join(system for system in SYSTEMS if system in observed - served)):
            when = iso_utc(start_ns)
            self._notices.append(Notice(f"there is no navigation data of {system_names(missing)} for {when}"))

    def _covered_later(self) -> bool:
        with closing(self._flight()) as items:
            steps = {item.gps_ns // _COVER_STEP_NS: item.gps_ns for item in items if isinstance(item, Epoch)}
        return any(map(self._timeline.covers, steps.values()))

    def _not_covered(self, gps_ns: int) -> Notice:
        advice = f"add the RINEX navigation file of {to_calendar(gps_ns):%Y-%m-%d}"
        return Notice(f"{self._coverage()}, which leaves out {iso_utc(gps_ns)}; {advice}")

    def _coverage(self) -> str:
        first, last = (
            f"{to_calendar(self._timeline.usual_ns(share)):%Y-%m-%d %H:%M}" for share in (0.02, 0.98)
        )
        name = names_of(file.name for file in self._files) or "the navigation data"
        return f"{name} has ephemerides from {first} to {last}"


def _date_of(probes: Sequence[Probe]) -> int | None:
    return next((noon_ns(each.first.gps_ns) for each in probes if each.first), None)
