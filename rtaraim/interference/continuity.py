"""Positions that no aircraft could reach.

A spoofer that stays is smooth again after its jump. So the jumps are summed, and the alert stands until the
sum has returned to zero or the operator resets it. It never clears by time.
"""

import math
from collections import deque
from typing import NamedTuple

from msgspec import Struct, structs

from rtaraim.config.schema import Interference
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.time import JITTER_NS, SECOND_NS

SIGMAS = 5.0
_SPANS_NS = tuple(span_s * SECOND_NS - JITTER_NS for span_s in (0, 1, 4, 16))  # of a velocity
_RANGE_NOISE_M = 2.5  # from epoch to epoch: that of a raw ionosphere-free code near the horizon
NOTABLE_M = 185.0  # a gap that could hide more than this cannot show that a jump was undone
_NOWHERE = (0.0, 0.0, 0.0)

Extent = tuple[float, float]  # horizontal and vertical


class Sample(Struct, frozen=True, gc=False):
    """A position that has passed its tests, and has a level."""

    gps_ns: int
    position_m: Vector  # ECEF
    up: Vector
    sigmas_m: Vector  # horizontal, vertical (infinite without a height), and of the best range
    fault_m: Extent  # how far a fault that the tests have not yet detected may have moved it
    basis: object  # equal where the same signals of the same satellites are used


class _Miss(NamedTuple):
    """How far a position is from where it was expected, and how far it may be."""

    vector_m: Vector
    limits_m: Extent


class Continuity:
    def __init__(self, settings: Interference) -> None:
        self.jumps_m: Vector | None = None  # their sum, while the alert stands
        self.unchecked_m = 0.0  # after a gap: the largest horizontal jump that it could hide
        self._settings = settings
        self._history: deque[Sample] = deque()  # moved along with each jump
        self._just_jumped = False
        self._latching_step_ns = 0  # the step in time at which the alert began

    def reset(self) -> None:
        self.jumps_m = None
        self._history.clear()

    def check(self, now: Sample, gap_s: float) -> None:
        history, jump = self._history, None
        self.unchecked_m = 0.0
        if history and now.gps_ns <= history[-1].gps_ns:
            history.clear()
            self.unchecked_m = math.inf
        if history:
            after_gap = now.gps_ns - history[-1].gps_ns > gap_s * SECOND_NS
            if after_gap or self.jumps_m is not None or not self._is_smooth(now):
                extrapolated, reach = self._extrapolated(now), self._reach(now)
                self.unchecked_m = after_gap * min(each.limits_m[0] for each in (extrapolated, reach) if each)
                jump = self._jump(now, extrapolated or reach, reach)
        if jump is not None and self._just_jumped and self.jumps_m is not None:
            history.clear()  # twice running, it is the velocity that has changed
        elif jump is not None:
            self._history = history = deque(
                structs.replace(each, position_m=_sum(each.position_m, jump)) for each in history
            )
        self._just_jumped = jump is not None
        history.append(now)
        while len(history) > 2 and now.gps_ns - history[1].gps_ns >= _SPANS_NS[-1]:
            history.popleft()

    def allow_slip(self, now: Sample, slip_ns: int, gap_s: float) -> bool:
        """Before `check`: whether this position shows that the tags have lost that time.

        If so, the others are dated anew. That undoes a jump only if it came with tags that stepped ahead.
        """
        history, later = self._history, structs.replace(now, gps_ns=now.gps_ns + slip_ns)
        if not history or later.gps_ns <= history[-1].gps_ns or (miss := self._extrapolated(later)) is None:
            return False
        last = history[-1]
        flown_m = _sum(_sum(now.position_m, last.position_m, -1), miss.vector_m, -1)
        by_tags_m = _sum(miss.vector_m, flown_m, slip_ns / (later.gps_ns - last.gps_ns))
        explained_m = math.hypot(*by_tags_m) - math.hypot(*miss.vector_m)
        if _exceeds(*miss, now.up) or explained_m < SIGMAS * _RANGE_NOISE_M:
            return False
        were_ahead = 0 < slip_ns < self._latching_step_ns - JITTER_NS
        if self.jumps_m is not None and were_ahead and now.gps_ns - last.gps_ns <= gap_s * SECOND_NS:
            limit_m = min(math.hypot(*self.jumps_m), miss.limits_m[0], NOTABLE_M)
            if math.hypot(*_sum(self.jumps_m, by_tags_m)) < limit_m / 2:
                self.jumps_m = None
        if now.gps_ns <= last.gps_ns:
            return False  # `check` starts afresh
        self._history = deque(structs.replace(each, gps_ns=each.gps_ns - slip_ns) for each in history)
        return True

    def _is_smooth(self, now: Sample) -> bool:
        """The usual epoch: within the noise of where the last two lead, and slow enough."""
        if len(self._history) < 2:
            return False
        last, before = self._history[-1], self._history[-2]
        step_ns = now.gps_ns - last.gps_ns
        ahead_m = _ahead(last.position_m, before, last, step_ns)
        noise_m = _RANGE_NOISE_M * min(now.sigmas_m[:2]) / now.sigmas_m[2]
        reach_m = self._settings.max_speed_mps * step_ns / SECOND_NS
        return (
            math.dist(now.position_m, ahead_m) < SIGMAS * noise_m
            and math.dist(now.position_m, last.position_m) < reach_m
        )

    def _extrapolated(self, now: Sample) -> _Miss | None:
        """By the velocity over whichever span leaves the tightest limit."""
        last, misses = self._history[-1], []
        step_s = (now.gps_ns - last.gps_ns) / SECOND_NS
        earlier = list(self._history)[-2::-1]
        for span_ns in _SPANS_NS:
            if first := next((each for each in earlier if last.gps_ns - each.gps_ns >= span_ns), None):
                span_s = (last.gps_ns - first.gps_ns) / SECOND_NS
                manoeuvre_m = self._settings.max_acceleration_mps2 * step_s * (step_s + span_s) / 2
                misses.append(
                    _miss(manoeuvre_m, (1, now), (-1 - step_s / span_s, last), (step_s / span_s, first))
                )
        return min(misses, key=lambda each: each.limits_m[0], default=None)

    def _reach(self, now: Sample) -> _Miss:
        last = self._history[-1]
        return _miss(
            self._settings.max_speed_mps * (now.gps_ns - last.gps_ns) / SECOND_NS, (1, now), (-1, last)
        )

    def _is_echo(self, now: Sample, miss: _Miss) -> bool:
        """A step just within the limit passes for a velocity, and so seems taken back an epoch later."""
        if len(self._history) < 3:
            return False
        first, second, last = (self._history[index] for index in (-3, -2, -1))
        ahead_m = _ahead(last.position_m, first, second, now.gps_ns - last.gps_ns)
        return math.dist(now.position_m, ahead_m) < math.hypot(*miss.vector_m) / 4

    def _jump(self, now: Sample, miss: _Miss, reach: _Miss) -> Vector | None:
        """Add this epoch's jump, if it has one, to the sum."""
        jumped = _exceeds(*reach, now.up) or (_exceeds(*miss, now.up) and not self._is_echo(now, miss))
        if self.jumps_m is None:
            self.jumps_m = miss.vector_m if jumped else None
            self._latching_step_ns = now.gps_ns - self._history[-1].gps_ns
            return self.jumps_m
        total_m, size_m = _sum(self.jumps_m, miss.vector_m), math.hypot(*self.jumps_m)
        horizontal_m, vertical_m = min(miss.limits_m, reach.limits_m)
        # The way back counts even if it is just too short to be a jump, but not where it could be flown.
        undone = math.hypot(*total_m) < size_m / 2 and not _exceeds(
            total_m, (horizontal_m / 2, vertical_m / 2), now.up
        )
        if undone and self.unchecked_m <= NOTABLE_M and (jumped or horizontal_m < 2 * size_m):
            self.jumps_m = None
        elif jumped:
            self.jumps_m = total_m
        else:
            return None
        return miss.vector_m


def _ahead(start_m: Vector, first: Sample, second: Sample, step_ns: int) -> Vector:
    """Where the velocity from one sample to another leads in that time."""
    share, a, b = step_ns / (second.gps_ns - first.gps_ns), first.position_m, second.position_m
    return (
        start_m[0] + share * (b[0] - a[0]),
        start_m[1] + share * (b[1] - a[1]),
        start_m[2] + share * (b[2] - a[2]),
    )


def _miss(manoeuvre_m: float, *terms: tuple[float, Sample]) -> _Miss:
    """Of a weighted sum of positions. If all rest on the same ranges, all errors but noise cancel."""
    vector_m, up = _NOWHERE, terms[0][1].up
    for weight, sample in terms:
        vector_m = _sum(vector_m, sample.position_m, weight)
    same = all(sample.basis == terms[0][1].basis for _, sample in terms)
    scales = [max(_RANGE_NOISE_M / sample.sigmas_m[2], 0.0 if same else 1.0) for _, sample in terms]
    horizontal_m, vertical_m = (
        manoeuvre_m
        + math.hypot(
            *(
                SIGMAS * weight * scale * sample.sigmas_m[axis]
                for (weight, sample), scale in zip(terms, scales, strict=True)
            ),
            max(abs(weight) * sample.fault_m[axis] for weight, sample in terms),
        )
        for axis in (0, 1)
    )
    if vertical_m == math.inf:
        vector_m = _sum(vector_m, up, -_along(vector_m, up))
    return _Miss(vector_m, (horizontal_m, vertical_m))


def _exceeds(vector_m: Vector, limits_m: Extent, up: Vector) -> bool:
    vertical_m = _along(vector_m, up)
    return not (
        math.hypot(*_sum(vector_m, up, -vertical_m)) <= limits_m[0] and abs(vertical_m) <= limits_m[1]
    )


def _sum(a: Vector, b: Vector, times: float = 1.0) -> Vector:
    return a[0] + times * b[0], a[1] + times * b[1], a[2] + times * b[2]


def _along(a: Vector, axis: Vector) -> float:
    return a[0] * axis[0] + a[1] * axis[1] + a[2] * axis[2]
