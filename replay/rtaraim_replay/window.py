"""The part of a flight that --start and --end choose. The monitor still runs through all before it."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time
from typing import Literal, NamedTuple

from msgspec.structs import replace

from rtaraim.errors import InputError
from rtaraim.gnss.time import (
    DAY_NS,
    JITTER_NS,
    SECOND_NS,
    WEEK_NS,
    calendar_ns,
    from_datetime,
    from_week,
    gps_to_utc,
    iso_utc,
    utc_to_gps,
)
from rtaraim.records import Event, Message, Record

_NEVER_NS = calendar_ns(2300, 1, 1)
_MINUTE_NS = 60 * SECOND_NS  # 12:00 names the minute in which a flight begins, and not the next day's


class _Bound(NamedTuple):
    kind: Literal["elapsed", "time of day", "date"]
    value_ns: int

    def gps_ns(self, first_ns: int) -> int:
        if self.kind == "time of day":
            earliest_ns = gps_to_utc(first_ns) - _MINUTE_NS
            return utc_to_gps(earliest_ns + (self.value_ns - earliest_ns) % DAY_NS)
        return self.value_ns + (first_ns if self.kind == "elapsed" else 0)


def _parse(option: str, text: str) -> _Bound:
    word = text.strip().upper()
    if re.fullmatch(r"\+?([0-9]{1,9}(\.[0-9]*)?|\.[0-9]+) ?S?", word):
        return _Bound("elapsed", round(float(word.removesuffix("S")) * SECOND_NS))
    with suppress(ValueError, OverflowError):
        if re.match(r"[0-9]{1,2}:", word):
            clock = time.fromisoformat("0" * (word[1] == ":") + word)
            moment = datetime.combine(date(2000, 1, 2), clock, clock.tzinfo or UTC)
            return _Bound("time of day", gps_to_utc(from_datetime(moment)) % DAY_NS)
        if 1980 < (moment := datetime.fromisoformat(word)).year < 2200:
            return _Bound("date", from_datetime(moment))
    raise InputError(
        f"{option} {text}: give seconds from the first epoch, such as 90, "
        "or a time in UTC, such as 12:30:00 or 2024-06-30T12:30:00"
    )


class Window:
    """Both ends belong to it. Its events are counted from 1, and begin with those that still stand."""

    def __init__(self, start: str | None = None, end: str | None = None) -> None:
        self.options = {name: text for name, text in (("start", start), ("end", end)) if text is not None}
        self.is_over = False
        self.positioned_before = False
        self._start = None if start is None else _parse("--start", start)
        self._end = None if end is None else _parse("--end", end)
        if self._start and self._end and self._start.kind == self._end.kind != "time of day":
            self._check_order(self._start.value_ns, self._end.value_ns)
        self._start_ns, self._end_ns = 0, _NEVER_NS
        self._first_ns: int | None = None  # this and the next: of all records that have been seen
        self._last_ns = 0
        self._is_open = False
        self._seq = 0
        self._alert: Event | None = None
        self._exclusions: dict[str, Event] = {}  # the latest of each satellite, and of each system
        self._waiting: list[Event] = []  # for the window's first record

    def __bool__(self) -> bool:
        return bool(self.options)

    @property
    def notes(self) -> list[str]:
        """For a report."""
        return [f"This report covers only the part of the flight chosen with {self}."] if self else []

    def holds(self, gps_ns: int) -> bool:
        """Asked with the first epoch's time before any other, this also places the window."""
        if self._first_ns is None:
            self._place(gps_ns)
        return self._start_ns - JITTER_NS <= gps_ns <= self._end_ns + JITTER_NS

    def cut(self, messages: Sequence[Message]) -> list[Message]:
        """Those of the window, out of the next messages of the whole run."""
        kept: list[Message] = []
        for message in messages:
            if not 0 <= message.gps_week * WEEK_NS + message.gps_tow_s * SECOND_NS < _NEVER_NS:
                kept.append(message)  # an edited file, for its reader to refuse
            elif isinstance(message, Record):
                kept += self._take(message)
            elif not self._is_open:
                self._waiting.append(message)
            elif self.holds(_time_ns(message)):
                kept.append(self._numbered(message))
        return kept

    def of(self, messages: Iterable[Message]) -> Iterator[Message]:
        """Reads no further than the end."""
        for message in messages:
            yield from self.cut([message])
            if self.is_over:
                break

    def check(self, source: str) -> None:
        """After the run: InputError if there were epochs, but none in the window."""
        if self._is_open or self._first_ns is None:
            return
        self._check_order(self._start_ns, self._end_ns)
        if self._end_ns < self._first_ns:
            cause = f"it ends at {iso_utc(self._end_ns)}, and the first epoch is at {iso_utc(self._first_ns)}"
        elif self.is_over:
            cause = (
                f"it begins at {iso_utc(self._start_ns)}, and the next epoch is at {iso_utc(self._last_ns)}"
            )
        else:
            span = f"{iso_utc(self._first_ns)} to {iso_utc(self._last_ns)}"
            cause = f"it begins at {iso_utc(self._start_ns)}, and the epochs run from {span}"
        raise InputError(f"{source}: no epoch lies in the window of {self}: {cause}")

    def __str__(self) -> str:
        return " ".join(f"--{name} {text}" for name, text in self.options.items())

    def _check_order(self, start_ns: int, end_ns: int) -> None:
        if self._start and end_ns < start_ns:
            raise InputError(f"{self}: the window ends before it begins; give the earlier time as --start")

    def _place(self, first_ns: int) -> None:
        self._first_ns = first_ns
        self._start_ns = self._start.gps_ns(first_ns) if self._start else 0
        self._end_ns = self._end.gps_ns(first_ns) if self._end else _NEVER_NS
        comes_late = self._start_ns > max(self._end_ns, first_ns + DAY_NS // 2)
        if self._start and self._start.kind == "time of day" and comes_late:
            self._start_ns -= DAY_NS  # it is shortly before the flight

    def _take(self, record: Record) -> list[Message]:
        self._last_ns = now_ns = _time_ns(record)
        inside = self.holds(now_ns)
        self.is_over |= now_ns > self._end_ns + JITTER_NS
        if self._is_open:
            return [record] if inside else []
        events, self._waiting = self._waiting, []
        later = [each for each in events if inside and _time_ns(each) > self._start_ns + JITTER_NS]
        for event in events:
            if event not in later:
                self._remember(event)
        if not inside:
            self.positioned_before |= record.lat_deg is not None and not self.is_over
            return []
        self._is_open = True
        opening = [*self._standing(record, later), *later]
        return [*(self._numbered(_moved(event, record)) for event in opening), record]

    def _remember(self, event: Event) -> None:
        if event.event in ("alert", "clear"):
            self._alert = event if event.event == "alert" else None
        elif event.event == "exclusion":
            self._exclusions |= {name: event for sat in event.satellites for name in (sat, sat[:1])}

    def _standing(self, record: Record, later: Sequence[Event]) -> list[Event]:
        """What stands at the start: what the first record shows, with the `later` events undone."""
        excluded = set(record.excluded)
        for event in reversed(later):
            if event.event == "exclusion":
                excluded -= set(event.satellites)
            elif event.event == "readmission":
                excluded |= set(event.satellites)
        by_seq: dict[int, Event] = {}
        for sat in sorted(excluded):
            if cause := self._exclusions.get(sat) or self._exclusions.get(sat[:1]):
                others = by_seq[cause.seq].satellites if cause.seq in by_seq else []
                by_seq[cause.seq] = replace(cause, satellites=[*others, sat], state=record.state)
        return [*(by_seq[seq] for seq in sorted(by_seq)), *filter(None, [self._alert])]

    def _numbered(self, event: Event) -> Event:
        self._seq += 1
        return replace(event, seq=self._seq)


def _time_ns(message: Message) -> int:
    return from_week(message.gps_week, message.gps_tow_s)


def _moved(event: Event, record: Record) -> Event:
    """To the window's first record, so that the events lie among the records as in any run."""
    if _time_ns(event) == _time_ns(record):
        return event
    reason = f"{event.reason} (since {event.time})" if event.reason else f"since {event.time}"
    return replace(
        event, time=record.time, gps_week=record.gps_week, gps_tow_s=record.gps_tow_s, reason=reason
    )
