"""The files of a service as one run, for its report: across rotations, deletions and restarts."""

import heapq
import logging
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path

from msgspec.structs import replace

from rtaraim.errors import InputError
from rtaraim.records import Event, Message, Record, is_alert
from rtaraim_adapters.outputs.files.reading import read_events, read_messages
from rtaraim_adapters.outputs.files.series import current_of, in_series
from rtaraim_replay.report.changes import Changes
from rtaraim_replay.report.durations import seconds
from rtaraim_replay.window import Window

_log = logging.getLogger("rtaraim")


class StoredRun:
    def __init__(self, records: Sequence[Path], events: Path | None, window: Window | None = None) -> None:
        self._window = window or Window()
        self._records, *others = in_series(records)
        if others:
            raise InputError(
                f"{self._records[-1]} and {others[0][-1]} are not files of one output; give one at a time"
            )
        self._event_files = [] if events is None else in_series([events])[0]
        self.paths = [*self._records, *self._event_files]
        self._events: list[Event] = []

    def read_events(self) -> list[Event] | None:
        """The list is fitted to the records, once `messages` has been read to its end."""
        self._events = [event for path in self._event_files for event in read_events(path)]
        return self._events if self._event_files else None

    def messages(self) -> Iterator[Message]:
        restarted = any(later.seq <= earlier.seq for earlier, later in pairwise(self._events))
        has_seams = restarted or any(current_of(path) != path for path in self.paths)
        changes, first_s, last_s = Changes(), None, 0.0
        for message in self._read_window() if self._window else self._read():
            yield message  # first, as the reader refuses an impossible record
            if has_seams and self._event_files and isinstance(message, Record):
                changes.add(message)
                first_s, last_s = first_s or seconds(message), max(last_s, seconds(message))
        if first_s is not None:
            self._events[:] = _completed(_within(self._events, first_s, last_s), changes.events)

    def _read_window(self) -> Iterator[Message]:
        given = self._events.copy()
        self._events.clear()
        own = (each for each in self._read() if isinstance(each, Record) or not given)
        for message in self._window.of(heapq.merge(given, own, key=lambda each: round(seconds(each), 3))):
            if given and isinstance(message, Event):
                self._events.append(message)
            else:
                yield message
        self._window.check(str(self._records[-1]))

    def _read(self) -> Iterator[Message]:
        for path in self._records:
            try:
                yield from read_messages(path)
            except InputError as error:
                # Parquet has no end while it is being written, or after a crash.
                if len(self._records) == 1 or path.suffix.lower() != ".parquet":
                    raise
                _log.warning("warning: %s; it is left out", error)


def _within(events: Sequence[Event], first_s: float, last_s: float) -> list[Event]:
    """Events are few, so their files reach further back than those of the records."""
    silence = [event for event in events if seconds(event) < first_s][-1:]
    later = [event for event in events if seconds(event) > last_s][:1]
    kept = [
        *(event for event in silence if event.state == "no_data"),
        *(event for event in events if first_s <= seconds(event) <= last_s),
        *(event for event in later if event.event == "alert" and event.state in ("no_data", "fault")),
    ]
    if len(kept) < len(events):
        _log.warning("warning: events outside these records, and left out: %d", len(events) - len(kept))
    return kept


def _completed(given: Sequence[Event], derived: Sequence[Event]) -> list[Event]:
    """With what only the records show: an alert from before the first of them, or one ended by a restart."""
    events, state, excluded = list[Event](), "ok", set[str]()
    marked = [*((event, False) for event in given), *((event, True) for event in derived)]
    for event, is_derived in sorted(marked, key=lambda each: (round(seconds(each[0]), 3), each[1])):
        if event.event in ("alert", "clear"):
            new_state = event.state if is_alert(event.state) else "ok"
            if is_derived and new_state in (state, "no_data"):  # a gap may be in the files alone
                continue
            state = new_state
        else:
            sats, leaving = set(event.satellites), event.event == "exclusion"
            if is_derived:
                if not (sats := sats - excluded if leaving else sats & excluded):
                    continue
                event = replace(event, satellites=sorted(sats))
            excluded = excluded | sats if leaving else excluded - sats
        events.append(replace(event, seq=len(events) + 1))
    if added := len(events) - len(given):
        _log.warning("warning: events derived from the records, as at a restart: %d", added)
    return events
