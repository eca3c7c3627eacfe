"""The track as a map file: a line for each stretch in one state."""

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

from rtaraim.records import Message, Record
from rtaraim_adapters.outputs.files.whole_file import WholeFile

_MOST_POINTS = 1000  # of a line, which waits in memory
_GAP_INTERVALS, _LEAST_GAP_S, _FIRST_GAP_S = 2.5, 3.0, 60.0


class Position(NamedTuple):
    lon_deg: float
    lat_deg: float
    height_m: float | None
    height_msl_m: float | None


@dataclass
class Stretch:
    """Neighbouring records with one state and the same satellites excluded."""

    first: Record
    last: Record
    positions: list[Position] = field(default_factory=list)
    largest_m: dict[str, float] = field(default_factory=dict)

    def add(self, record: Record, position: Position) -> None:
        self.last = record
        self.positions.append(position)
        for name in ("hpl_m", "vpl_m", "hpe_m", "vpe_m"):
            if (value_m := getattr(record, name)) is not None:
                self.largest_m[name] = max(self.largest_m.get(name, 0.0), value_m)

    def facts(self) -> dict[str, str | float | None]:
        return {
            "state": self.first.state,
            "operation": self.first.operation,
            "start": self.first.time,
            "end": self.last.time,
            "reason": self.first.reason,
            "excluded": " ".join(self.first.excluded),
            **{f"largest_{name}": value_m for name, value_m in self.largest_m.items()},
        }


class TrackFormat(NamedTuple):
    head: bytes
    encode: Callable[[Stretch], bytes]
    separator: bytes
    tail: bytes


class TrackFile:
    """It can be read only once it is closed. After a failed write, records are refused until one succeeds.

    No line joins two states, or crosses a gap or the date line: an `ok` line holds `ok` positions alone.
    """

    def __init__(self, path: str, form: TrackFormat) -> None:
        self.file, self._form = WholeFile(path), form
        self._unsaved, self._separator, self._finished = bytearray(form.head), b"", False
        self._stretch: Stretch | None = None
        self._last_s: float | None = None
        self._longest_step_s = _FIRST_GAP_S

    def write(self, records: Sequence[Message]) -> None:
        self._save()
        for record in records:
            if isinstance(record, Record):
                self._add(record)

    def finish(self) -> None:
        if not self._finished:
            self._finished = True
            self._end_stretch()
            self._unsaved += self._form.tail
        self._save()

    def close(self) -> None:
        with closing(self.file):
            self.finish()

    def _add(self, record: Record) -> None:
        follows = self._follows(record.gps_week * 604_800 + record.gps_tow_s)
        if record.lat_deg is None or record.lon_deg is None:
            self._end_stretch()
            return
        if before := self._stretch:
            alike = (before.last.state, before.last.excluded) == (record.state, record.excluded)
            if not (follows and alike and abs(record.lon_deg - before.positions[-1].lon_deg) < 180):
                self._end_stretch()
            elif len(before.positions) == _MOST_POINTS:
                self._end_stretch()
                self._stretch = Stretch(before.last, before.last)
                self._stretch.add(before.last, before.positions[-1])
        self._stretch = self._stretch or Stretch(record, record)
        self._stretch.add(
            record, Position(record.lon_deg, record.lat_deg, record.height_m, record.height_msl_m)
        )

    def _follows(self, time_s: float) -> bool:
        last_s, self._last_s = self._last_s, time_s
        if last_s is None:
            return False
        follows = 0 < time_s - last_s <= self._longest_step_s
        self._longest_step_s = min(
            max(_GAP_INTERVALS * (time_s - last_s), _LEAST_GAP_S), _GAP_INTERVALS * self._longest_step_s
        )
        return follows

    def _end_stretch(self) -> None:
        if self._stretch:
            self._unsaved += self._separator + self._form.encode(self._stretch)
            self._stretch, self._separator = None, self._form.separator

    def _save(self) -> None:
        if self._unsaved:
            self.file.write(bytes(self._unsaved))
            self._unsaved.clear()
