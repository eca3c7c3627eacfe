"""How far the epochs of a live source have fallen behind, measured against its own promptest epoch."""

import math
from collections import deque
from typing import NamedTuple

from rtaraim.gnss.time import SECOND_NS

PRESENT_S = 3.0  # a source this close to the host's clock is no recording

_DRIFT = 5e-4  # how much faster than GPS time the host's clock may run
_STEADY_S, _STEADY_GROWTH_S = 10.0, 0.1
_JITTER_S = 0.5  # delays that differ by less are the same
_MOST_JUMPS = 8


class Arrival(NamedTuple):
    gps_ns: int  # an epoch's time tag
    now_s: float  # when it came, by the monotonic clock
    behind_s: float  # the host's date and time then, less the tag

    def after(self, zero: "Arrival") -> float:
        """How much later this epoch came than that one's pace would have brought it."""
        return (self.now_s - zero.now_s) * (1 - _DRIFT) - (self.gps_ns - zero.gps_ns) / SECOND_NS


class Lateness:
    """A source whose time matches the host's date must catch up again.

    Any other may be a recording being played, which can pause: a delay that stops growing is its new zero.
    """

    def __init__(self) -> None:
        self._zero: Arrival | None = None
        self._present = False
        self._first_ns = self._last_ns = 0  # of the epochs with a fix
        self._late: tuple[float, float] | None = None  # a moment, and the lateness then
        self._before_jumps: deque[Arrival] = deque(maxlen=_MOST_JUMPS)  # zeros, should the time come back
        self._before_pause: Arrival | None = None  # the zero, should a backlog follow
        self._after_pause: Arrival | None = None

    def of(self, arrival: Arrival) -> float:
        return 0.0 if self._zero is None else max(arrival.after(self._zero), 0.0)

    def age_s(self, arrival: Arrival) -> float:
        """With the delay of the promptest epoch, where the host's clock is close enough to tell it."""
        lateness_s = self.of(arrival)
        return arrival.behind_s if 0 < arrival.behind_s - lateness_s < PRESENT_S else lateness_s

    def note_heard(self, arrival: Arrival, *, admitted: bool) -> None:
        """Any epoch may show that the zero is wrong."""
        if zero := self._before_wild_tags(arrival, admitted):
            self._zero, self._before_pause, self._after_pause = zero, None, None
        elif (resumed := self._after_pause) and arrival.after(resumed) < -_JITTER_S:
            if arrival.now_s - resumed.now_s < _STEADY_S:  # faster than real time: a backlog, and no pause
                self._zero = self._before_pause
            self._before_pause = self._after_pause = None

    def note_fix(self, arrival: Arrival, longest_step_s: float) -> None:
        """An epoch that was monitored. Without a fix, a receiver may not know the time."""
        zero = self._zero
        if zero is None:
            self._zero, self._first_ns = arrival, arrival.gps_ns
            self._after_pause = arrival if self._before_pause else None
        elif (lateness_s := arrival.after(zero)) <= 0:
            leapt = arrival.gps_ns - self._last_ns > longest_step_s * SECOND_NS
            # A wild first step passes for the interval, but the host's clock can still show it.
            if lateness_s < -_JITTER_S and (leapt or arrival.behind_s < -_JITTER_S < zero.behind_s):
                self._before_jumps.append(zero)
            self._zero = arrival
        self._late, self._last_ns = None, arrival.gps_ns
        self._present |= abs(arrival.behind_s) < PRESENT_S

    def note_late(self, lateness_s: float, now_s: float) -> bool:
        """An epoch that was dropped. Whether the delay has stopped growing, and is not about to go."""
        lowest_s = -_JITTER_S if self._present else -math.inf
        if self._late is None or not lowest_s <= lateness_s - self._late[1] <= _STEADY_GROWTH_S:
            self._late = now_s, lateness_s
        steady = now_s - self._late[0] >= _STEADY_S
        if steady:
            self.note_pause()
        return steady

    def note_pause(self) -> None:
        if not self._present:
            self._before_pause = self._zero or self._before_pause
            self._zero = self._late = self._after_pause = None

    def _before_wild_tags(self, arrival: Arrival, admitted: bool) -> Arrival | None:
        """A better zero, if this epoch only seems late because the tags before it were ahead."""
        zero, lateness_s = self._zero, self.of(arrival)
        if zero is None or lateness_s <= _JITTER_S:
            return None
        returned = arrival.gps_ns <= self._last_ns
        for earlier in self._before_jumps:
            into_the_future = zero.behind_s < -_JITTER_S < earlier.behind_s
            if (returned or into_the_future) and abs(arrival.after(earlier)) < _JITTER_S:
                return earlier
        if abs(arrival.behind_s) < PRESENT_S and lateness_s > arrival.behind_s + _JITTER_S:
            left_the_present = self._present and zero.behind_s <= -PRESENT_S
            return arrival if returned or left_the_present else None
        return arrival if admitted and not self._present and arrival.gps_ns < self._first_ns else None
