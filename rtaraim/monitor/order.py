"""Which time tags may come next. Time may return from wild tags, but not to what was monitored."""

from collections import deque

from rtaraim.gnss.time import SECOND_NS

_SETTLED_NS = 10 * SECOND_NS  # one stray epoch does not take back a stretch that is this long
_WIDEST_STEP_NS = 60 * SECOND_NS  # in a stretch, whatever wild tags have made of the interval
_MOST_STRETCHES = 16


class Order:
    """Only orbits prove a time tag. Tags that merely follow each other may all be wrong together."""

    def __init__(self) -> None:
        self._proven_ns = -1
        self._last_ns: int | None = None
        self._stretches: deque[tuple[int, int]] = deque(maxlen=_MOST_STRETCHES)  # of unproven fixes, in order
        self._refused_ns: int | None = None  # if the latest epoch was

    def admits(self, gps_ns: int, longest_step_ns: int) -> bool:
        if gps_ns <= self._proven_ns or gps_ns == self._last_ns:
            return False
        settled = False
        for first_ns, last_ns in reversed(self._stretches):
            if gps_ns > last_ns:
                break
            if gps_ns >= first_ns:
                return False
            settled |= last_ns - first_ns >= _SETTLED_NS
        return not settled or (
            self._refused_ns is not None and 0 < gps_ns - self._refused_ns <= longest_step_ns
        )

    def note_refused(self, gps_ns: int) -> None:
        self._refused_ns = gps_ns

    def note_taken(self, gps_ns: int, longest_step_ns: int, *, fixed: bool, proven: bool) -> None:
        self._last_ns, self._refused_ns, stretches = gps_ns, None, self._stretches
        while stretches and stretches[-1][0] > gps_ns:
            stretches.pop()
        if proven:
            self._proven_ns = gps_ns
        elif fixed:
            follows = stretches and gps_ns - stretches[-1][1] <= min(longest_step_ns, _WIDEST_STEP_NS)
            stretches.append((stretches.pop()[0] if follows else gps_ns, gps_ns))
