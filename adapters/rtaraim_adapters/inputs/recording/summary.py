"""What a file holds, and whether it can be monitored."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise, product

import numpy as np
from msgspec import Struct

from rtaraim.gnss.items import Item, NmeaEpoch, Notice
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import RANGES
from rtaraim.gnss.time import SECOND_NS, iso_utc
from rtaraim.ranging.tracked_pairs import FIRST_PAIR, FIRST_SINGLE, MOST_PAIRS, find_tracked_pairs
from rtaraim_adapters.formats.rinex.records import Kind
from rtaraim_adapters.inputs.recording.order import in_order
from rtaraim_adapters.inputs.recording.sources import EpochSource, NavigationSource, Source, StreamFile
from rtaraim_adapters.inputs.recording.trial import ONE_FREQUENCY, Trial
from rtaraim_replay.account import Loss
from rtaraim_replay.diagnosis import never_ok

_STEPS_KEPT = 1000  # of the first epochs, to find the interval from
_EVERY_SYSTEM = np.ones(len(SYSTEMS), np.bool_)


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
    signals: dict[str, int] = {}  # as `pairs`, for one frequency
    tried_epochs: int = 0  # by the monitor's chain; the next two count in these
    used: dict[str, int] = {}
    not_used: list[Loss] = []


def summarise(source: Source, date_ns: int | None, trial: Trial | None) -> Summary:
    """Reads the whole source. One of epochs needs a fresh `trial`."""
    summary = Summary(file=source.name, format=source.format, compression=source.packing)
    if isinstance(source, NavigationSource):
        _add_navigation(summary, source)
    elif isinstance(source, EpochSource) and trial:
        tally = _Tally(in_order(source.items(SYSTEMS, date_ns), source.name), trial)
        tally.fill(summary)
        tally.judge(summary, source.lacks())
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
    def __init__(self, items: Iterable[Item], trial: Trial) -> None:
        self._trial = trial
        self._raw = self._fixes = self._with_residuals = 0
        # For two frequencies and for one: each count of satellites by system that some epoch had.
        self._tracked: list[set[tuple[int, ...]]] = [set(), set()]
        self._latest = [b"", b""]
        self._times_ns: list[int] = []
        self._systems: set[str] = set()
        self._most = np.zeros(len(RANGES), np.int64)
        self._ephemerides: Counter[str] = Counter()
        self._toe_ns: list[int] = []
        self._warnings: dict[str, None] = {}
        self._nmea_problem: str | None = None
        for item in items:
            trial.feed(item)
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
        for each, count in zip(RANGES, self._most.tolist(), strict=True):
            if count:
                (summary.signals if each.is_single else summary.pairs)[f"{each.system} {each.name}"] = count
        summary.ephemerides_by_system = dict(sorted(self._ephemerides.items()))
        summary.warnings = list(self._warnings)

    def judge(self, summary: Summary, lacking: str | None) -> None:
        trial = self._trial
        losses = trial.summary.account.losses()
        if self._raw and trial.has_navigation:
            summary.monitorable, summary.reason, warnings = trial.verdict(lacking)
            summary.warnings += warnings
            summary.tried_epochs, summary.used = trial.summary.epochs, dict(trial.summary.account.used())
            summary.not_used = losses
            return
        summary.not_used = [loss for loss in losses if loss.count is None]
        if self._raw:
            summary.monitorable, summary.reason = self._by_signals(lacking)
        elif self._with_residuals:
            summary.monitorable = True
            summary.reason = "from the receiver's own residuals, not from raw measurements"
        else:
            summary.reason = lacking or self._nmea_problem or "it has no epoch"

    def _by_signals(self, lacking: str | None) -> tuple[bool, str]:
        """As far as can be told without navigation data."""
        config = self._trial.config
        day = iso_utc(self._times_ns[0] + 60 * SECOND_NS)[:10]
        cause = lacking or "no epoch has enough satellites: five, and one more for each further system"
        for wanted, single in product((config.signals.systems, SYSTEMS), (False, True)):
            for systems in sorted({_enough(each, wanted) for each in self._tracked[single]}, key=len)[::-1]:
                if systems and (never := never_ok(systems, config)):
                    cause = never
                elif systems:
                    option = "" if wanted == config.signals.systems else f" and --systems {systems}"
                    return True, f"with the navigation data of {day}{option}" + f"; {ONE_FREQUENCY}" * single
        return False, cause

    def _add_time(self, gps_ns: int) -> None:
        self._times_ns[_STEPS_KEPT:] = [gps_ns]

    def _add_raw(self, epoch: ObservationEpoch) -> None:
        if not self._raw:
            self._times_ns, self._systems = [], set()
        self._raw += 1
        self._add_time(epoch.gps_ns)
        next_row = np.empty(SLOT_COUNT + len(epoch.rows), np.int64)
        table = np.empty((SLOT_COUNT, 1 + MOST_PAIRS), np.int64)
        for single in (False, True):
            tracked = table[: find_tracked_pairs(epoch.rows, _EVERY_SYSTEM, next_row, table, single)]
            if tracked.tobytes() != self._latest[single]:
                self._latest[single] = tracked.tobytes()
                self._count(tracked.tolist(), single)

    def _count(self, tracked: list[list[int]], single: bool) -> None:
        counts, first_of = [0] * len(RANGES), FIRST_SINGLE if single else FIRST_PAIR
        for slot, *codes in tracked:
            self._systems.add(SYSTEMS[system_of(slot)])
            for index, each in enumerate(codes, first_of[system_of(slot)]):
                if each:
                    counts[index] += 1
        np.maximum(self._most, counts, out=self._most)
        self._tracked[single].add(tuple(max(counts[first:stop]) for first, stop in pairwise(first_of)))

    def _add_fix(self, epoch: NmeaEpoch) -> None:
        self._fixes += 1
        has_residuals = any(satellite.residual_m is not None for satellite in epoch.satellites)
        self._with_residuals += has_residuals and epoch.residual_problem is None
        self._nmea_problem = epoch.residual_problem or self._nmea_problem
        if not self._raw:
            self._add_time(epoch.gps_ns)
            self._systems.update(satellite.id[0] for satellite in epoch.satellites)


def _enough(counts: tuple[int, ...], wanted: str) -> str:
    """The wanted systems that have satellites, if those outnumber the unknowns."""
    own = {system: count for system, count in zip(SYSTEMS, counts, strict=True) if count and system in wanted}
    return "".join(own) if sum(own.values()) > 3 + len(own) else ""
