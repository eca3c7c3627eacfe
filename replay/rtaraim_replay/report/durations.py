"""How long a run spent in each state, and under each sign of interference.

A record holds until the next one, unless that comes too late.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from rtaraim.config.load import load_config, overlay
from rtaraim.config.schema import Config
from rtaraim.gnss.time import SECOND_NS
from rtaraim.monitor.cadence import Cadence
from rtaraim.records import Event, Record, State
from rtaraim_replay.report.timeline import Timeline

_OPENING = 6  # records that wait until the usual interval is known, so that an early gap shows as one


def seconds(message: Record | Event) -> float:
    """GPS time."""
    return message.gps_week * 604_800 + message.gps_tow_s


def assumed_config(record: Record) -> Config:
    """For records whose settings are not known: the defaults, with the record's time to alert."""
    config = load_config()
    return overlay(config, {"operation": {"tta_s": record.tta_s}}) if record.tta_s else config


class Durations:
    def __init__(self, config: Config, timeline: Timeline) -> None:
        self.cadence = Cadence(config)
        self.gaps = 0
        self.missing_s = 0.0
        self.longest_interval_s = 0.0
        self.reversals = 0  # steps in which time did not advance
        self._timeline = timeline
        self._held_s: defaultdict[State, float] = defaultdict(float)
        self._signs_s: defaultdict[str, float] = defaultdict(float)
        self._opening: list[tuple[float, State, Sequence[str]]] | None = []
        self._last: tuple[float, State, Sequence[str]] | None = None
        self._last_gap_s = 0.0, 0.0
        self._before_ok: tuple[dict[State, float], int, float] | None = None

    def add(self, time_s: float, state: State, signs: Sequence[str] = ()) -> None:
        if self._opening is not None:
            self._opening.append((time_s, state, signs))
            if len(self._opening) == _OPENING:
                self._open()
            return
        if self._last is not None:
            self._note_step(self._last[0], time_s)
            self._hold(*self._last, time_s)
        self._last = time_s, state, signs

    def totals_s(self) -> dict[State, float]:
        """So far, with one interval for the last record, and with the gaps as `no_data`."""
        self._open()
        totals_s = self._held_s.copy()
        if self._last is not None:
            self._timeline.extend(self._last[0], self.cadence.interval_s, False)
            totals_s[self._last[1]] += self.cadence.interval_s
        if self.gaps:
            totals_s["no_data"] += self.missing_s
        return dict(totals_s)

    def before_ok(self) -> tuple[dict[State, float], int, float]:
        """Up to the first `ok` record: the time in each state, the number of gaps, and their time."""
        if self._before_ok is not None:
            return self._before_ok
        held_s = self._held_s.copy()
        held_s["no_data"] += self.missing_s
        return dict(held_s), self.gaps, self.missing_s

    def signs_s(self) -> dict[str, float]:
        """So far, with one interval for the last record."""
        self._open()
        signs_s = self._signs_s.copy()
        for sign in self._last[2] if self._last else ():
            signs_s[sign] += self.cadence.interval_s
        return dict(signs_s)

    def _open(self) -> None:
        opening, self._opening = self._opening, None
        if opening:
            for (before_s, *_), (time_s, *_) in pairwise(opening):
                self._note_step(before_s, time_s)
            for before, (time_s, *_) in pairwise(opening):
                self._hold(*before, time_s)
            self._last = opening[-1]

    def _note_step(self, before_s: float, time_s: float) -> None:
        if time_s > before_s:
            self.cadence.note_step(round((time_s - before_s) * SECOND_NS))

    def _hold(self, time_s: float, state: State, signs: Sequence[str], next_s: float) -> None:
        if state == "ok":
            self._before_ok = self.before_ok()
        step_s = next_s - time_s
        gap = step_s > self.cadence.stale_s + 1e-6
        held_s = self.cadence.interval_s if gap or step_s <= 0 else step_s
        self._held_s[state] += held_s
        for sign in signs:
            self._signs_s[sign] += held_s
        self.longest_interval_s = max(self.longest_interval_s, self.cadence.interval_s)
        self._timeline.extend(time_s, held_s, gap)
        if gap:
            self.gaps += 1
            self.missing_s += step_s - held_s
            self._last_gap_s = time_s + held_s, next_s
        elif step_s <= 0:
            self.reversals += 1
            start_s, end_s = self._last_gap_s
            if start_s <= next_s < end_s:  # back from a wild time tag: the gap before it was not that long
                self.missing_s -= end_s - next_s
                self._last_gap_s = start_s, next_s
