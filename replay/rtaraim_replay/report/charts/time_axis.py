"""The time axis that all charts over time share. It cuts long gaps short, and says so."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from rtaraim.gnss.time import SECOND_NS, gps_to_utc, to_calendar, utc_to_gps
from rtaraim_replay.report.charts.svg import Drawing, Span, box, joined
from rtaraim_replay.report.timeline import Slice
from rtaraim_replay.report.wording import duration, round_step

WIDTH, LEFT, RIGHT = 1040, 58, 1026
MARK_WIDTH = 2.0  # of a single bad epoch
# Where states share a pixel, the last one here shows.
STATES = ("ok", "unmonitored", "pending", "unavailable", "no_data", "no_fix", "fault", "misleading")

_CUT_WIDTH, _MOST_CUTS, _TICK_WIDTH = 64, 6, 84
_DAY_S = 86_400
_STEPS_S = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)


class TimeAxis:
    def __init__(self, slices: Sequence[Slice], silent_until_s: float | None) -> None:
        self.slices = slices
        self.marks: dict[str, list[int]] = {}  # the pixels of events, by their style
        start_s, end_s = slices[0].start_s, max(part.end_s for part in slices)
        gaps = [(a.end_s, b.start_s) for a, b in pairwise(slices) if b.start_s > a.end_s + 1e-3]
        if silent_until_s is not None:
            gaps.append((end_s, end_s := max(end_s, silent_until_s)))
        covered_s = end_s - start_s - sum(b - a for a, b in gaps)
        long = sorted((gap for gap in gaps if gap[1] - gap[0] > covered_s), key=lambda gap: gap[0] - gap[1])
        self.cuts = sorted(long[:_MOST_CUTS])

        self._times_s = [start_s, *(time_s for cut in self.cuts for time_s in cut), end_s]
        shown_s = max(end_s - start_s - sum(b - a for a, b in self.cuts), 1e-3)
        self._per_s = (RIGHT - LEFT - _CUT_WIDTH * len(self.cuts)) / shown_s
        self._pixels = [float(LEFT)]
        for index, (a, b) in enumerate(pairwise(self._times_s)):
            self._pixels.append(self._pixels[-1] + (_CUT_WIDTH if index % 2 else (b - a) * self._per_s))

        self.spans = [(self(part.start_s), self(part.end_s)) for part in slices]
        found: dict[str, list[Span]] = {state: [] for state in STATES}
        found["no_data"] += [(self(a), self(b)) for a, b in gaps]
        for part, span in zip(slices, self.spans, strict=True):
            for state in (*part.states, *["misleading"] * part.misleading):
                found[state].append(span)
            if part.gap:
                found["no_data"].append((span[1], span[1]))
        self.states = {
            state: joined(sorted(spans), 0.5 if state == "ok" else MARK_WIDTH)
            for state, spans in found.items()
            if spans
        }

    def __call__(self, time_s: float) -> float:
        index = min(max(bisect_right(self._times_s, time_s), 1), len(self._times_s) - 1)
        (a, b), (left, right) = self._times_s[index - 1 : index + 1], self._pixels[index - 1 : index + 1]
        return left + (right - left) * min((time_s - a) / (b - a), 1.0) if b > a else left

    def pixel(self, time_s: float) -> int:
        """A time outside the run stays at its edge."""
        return max(round(self(time_s)), LEFT)

    def backdrop(self, drawing: Drawing, top: float, bottom: float) -> None:
        """Tint the times that were not `ok`, mark the events, and draw the ticks under `bottom`."""
        for state, spans in self.states.items():
            if state != "ok":
                drawing.path(f"tint {state}", bars(spans, top, bottom - top))
        for style, pixels in self.marks.items():
            drawing.path(f"mark {style}", "".join(f"M{x},{top:g}V{bottom:g}" for x in pixels))
        for x, label in self._ticks():
            drawing.line("grid", (x, top), (x, bottom + 4))
            drawing.text("middle", min(x, WIDTH - 26), bottom + 16, label)
        for a, b in self.cuts:
            x = (self(a) + self(b)) / 2
            drawing.text("middle", x, (top + bottom) / 2 - 2, "gap of")
            drawing.text("middle", x, (top + bottom) / 2 + 11, duration(b - a))
        drawing.path("frame", box(LEFT, top, RIGHT - LEFT, bottom - top))

    def _ticks(self) -> Iterator[tuple[float, str]]:
        least_s = _TICK_WIDTH / self._per_s
        step_s = next(
            (s for s in _STEPS_S if s >= least_s), int(max(round_step(least_s / _DAY_S), 1)) * _DAY_S
        )
        days = self._times_s[-1] - self._times_s[0] > _DAY_S + 1
        form = "%m-%d %H:%M" if days else "%H:%M:%S" if step_s < 60 else "%H:%M"
        before = -math.inf
        for start_s, end_s in zip(self._times_s[::2], self._times_s[1::2], strict=True):
            first_s, last_s = (gps_to_utc(round(s * SECOND_NS)) / SECOND_NS for s in (start_s, end_s))
            for utc_s in range(math.ceil(first_s / step_s) * step_s, math.floor(last_s) + 1, step_s):
                if (x := self(utc_to_gps(utc_s * SECOND_NS) / SECOND_NS)) > before + 0.9 * _TICK_WIDTH:
                    yield (before := x), to_calendar(utc_s * SECOND_NS).strftime(form)


def bars(spans: Iterable[Span], top: float, height: float) -> str:
    return "".join(box(left, top, right - left, height) for left, right in spans)
