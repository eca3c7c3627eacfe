"""What a file holds, and whether it can be monitored."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

import numpy as np
from msgspec import Struct

from rtaraim.gnss.items import Item, NmeaEpoch, Notice
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import PAIRS
from rtaraim.gnss.time import SECOND_NS, iso_utc
from rtaraim.ranging.tracked_pairs import FIRST_PAIR, MOST_PAIRS, find_tracked_pairs
from rtaraim_adapters.formats.rinex.records import Kind
from rtaraim_adapters.inputs.recording.order import in_order
from rtaraim_adapters.inputs.recording.sources import EpochSource, NavigationSource, Source, StreamFile

_STEPS_KEPT = 1000  # of the first epochs, to find the interval from


class Summary(Struct, kw_only=True):
    file: str
    format: str | None = None  # None for a file that cannot be read
    compression: tuple[str, ...] = ()
    epochs: int = 0
    ephemerides: int = 0  # of every system and message, also those that the monitor does not use
    first: str | None = None  # ISO 8601 UTC, of the epochs, or else of the ephemerides
    last: str | None = None
    interval_s: float | None = None
    systems: str = ""
    pairs: dict[str, int] = {}  # the most satellites that tracked each pair in one epoch
    ephemerides_by_system: dict[str, int] = {}
    monitorable: bool = False
    reason: str | None = None  # why not; or what the file needs beside it
    warnings: list[str] = []


def summarise(source: Source, date_ns: int | None = None) -> Summary:
    """Reads the whole source."""
    summary = Summary(file=source.name, format=source.format, compression=source.packing)
    if isinstance(source, NavigationSource):
        _add_navigation(summary, source)
    elif isinstance(source, EpochSource):
        tally = _Tally(in_order(source.items(SYSTEMS, date_ns), source.name))
        tally.fill(summary)
        summary.monitorable, summary.reason = tally.verdict(source)
        if isinstance(source, StreamFile):
            summary.format = " + ".join(source.protocols) or source.format
    summary.ephemerides = sum(summary.ephemerides_by_system.values())
    return summary


def _add_navigation(summary: Summary, source: NavigationSource) -> None:
    times_ns = []
    tables, _, notices = source.records(SYSTEMS)
    summary.warnings += [notice.text for notice in notices]
    for table in tables:
        if len(toc_ns := table["toc_ns"][table["kind"] < Kind.CNAV]):
            times_ns += [int(toc_ns.min()), int(toc_ns.max())]
    _set_span(summary, times_ns)
    summary.ephemerides_by_system = dict(sorted(source.counts.items()))
    summary.systems = "".join(system for system in SYSTEMS if source.counts[system])
    summary.reason = (
        "navigation data alone: replay it with observations"
        if times_ns
        else "it has no usable ephemeris of GPS, Galileo, GLONASS or BeiDou"
    )


def _set_span(summary: Summary, times_ns: list[int]) -> None:
    if times_ns:
        summary.first, summary.last = iso_utc(min(times_ns)), iso_utc(max(times_ns))


class _Tally:
    def __init__(self, items: Iterable[Item]) -> None:
        self._raw = self._fixes = self._with_residuals = 0
        self._spare = -SLOT_COUNT  # the most dual-frequency satellites in an epoch beyond its unknowns
        self._times_ns: list[int] = []
        self._systems: set[str] = set()
        self._pairs = np.zeros(len(PAIRS), np.int64)
        self._ephemerides: Counter[str] = Counter()
        self._toe_ns: list[int] = []
        self._warnings: dict[str, None] = {}
        self._nmea_problem: str | None = None
        for item in items:
            if isinstance(item, Notice):
                self._warnings[item.text] = None
            elif isinstance(item, Ephemeris):
                self._ephemerides[item.sat[0]] += 1
                self._toe_ns = [min([item.toe_ns, *self._toe_ns]), max([item.toe_ns, *self._toe_ns])]
            elif isinstance(item, ObservationEpoch):
                self._add_raw(item)
            elif isinstance(item, NmeaEpoch):
                self._add_fix(item)

    def fill(self, summary: Summary) -> None:
        summary.epochs = self._raw or self._fixes
        _set_span(summary, self._times_ns or self._toe_ns)
        if len(self._times_ns) > 1:
            summary.interval_s = round(float(np.median(np.diff(self._times_ns[:_STEPS_KEPT]))) / SECOND_NS, 3)
        summary.systems = "".join(
            system for system in SYSTEMS if system in (self._systems or self._ephemerides)
        )
        summary.pairs = {
            f"{pair.system} {pair.name}": count
            for pair, count in zip(PAIRS, self._pairs.tolist(), strict=True)
            if count
        }
        summary.ephemerides_by_system = dict(sorted(self._ephemerides.items()))
        summary.warnings = list(self._warnings)

    def verdict(self, source: EpochSource) -> tuple[bool, str | None]:
        lacking = source.lacks()
        if not self._raw:
            if self._with_residuals:
                return True, "from the receiver's own residuals, not from raw measurements"
            return False, lacking or self._nmea_problem or "it has no epoch"
        if not self._pairs.any():
            return (
                False,
                lacking or "no satellite has two frequencies that form a pair, and the monitor needs both",
            )
        if self._spare < 1:
            return (
                False,
                "no epoch has enough dual-frequency satellites: five, and one more for each further system",
            )
        if not self._ephemerides:
            return True, f"with the navigation data of {iso_utc(self._times_ns[0] + 60 * SECOND_NS)[:10]}"
        return True, lacking

    def _add_time(self, gps_ns: int) -> None:
        self._times_ns[_STEPS_KEPT:] = [gps_ns]

    def _add_raw(self, epoch: ObservationEpoch) -> None:
        if not self._raw:
            self._times_ns, self._systems = [], set()
        self._raw += 1
        self._add_time(epoch.gps_ns)
        next_row, tracked_pairs = (
            np.empty(SLOT_COUNT + len(epoch.rows), np.int64),
            np.empty((SLOT_COUNT, 1 + MOST_PAIRS), np.int64),
        )
        tracked_pairs = tracked_pairs[
            : find_tracked_pairs(epoch.rows, np.ones(len(SYSTEMS), np.bool_), next_row, tracked_pairs, False)
        ]
        counts = [0] * len(PAIRS)
        for slot, *codes in tracked_pairs.tolist():
            self._systems.add(SYSTEMS[system_of(slot)])
            for pair, tracked in enumerate(codes, FIRST_PAIR[system_of(slot)]):
                if tracked:
                    counts[pair] += 1
        np.maximum(self._pairs, counts, out=self._pairs)
        best = (max(counts[first:stop]) for first, stop in pairwise(FIRST_PAIR))
        self._spare = max(self._spare, sum(count - 1 for count in best if count) - 3)

    def _add_fix(self, epoch: NmeaEpoch) -> None:
        self._fixes += 1
        has_residuals = any(satellite.residual_m is not None for satellite in epoch.satellites)
        self._with_residuals += has_residuals and epoch.residual_problem is None
        self._nmea_problem = epoch.residual_problem or self._nmea_problem
        if not self._raw:
            self._add_time(epoch.gps_ns)
            self._systems.update(satellite.id[0] for satellite in epoch.satellites)
