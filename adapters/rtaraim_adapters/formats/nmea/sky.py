"""Directions and strengths. GSV may come less often than the fix, and once for each signal."""

import math

from rtaraim.gnss.time import DAY_NS, SECOND_NS, nearest
from rtaraim_adapters.formats.nmea.sentences import Direction, InView

_MAX_AGE_NS = 30 * SECOND_NS  # a satellite moves a quarter of a degree in this time; GSV has whole degrees
_SAME_DIRECTION_COS = math.cos(math.radians(3))


class Sky:
    def __init__(self) -> None:
        self._seen: dict[str, tuple[int, Direction | None]] = {}
        self._clashes_ns: dict[str, int] = {}  # when one number was given to two satellites
        self.cn0_dbhz: dict[str, float] = {}  # of the strongest signal, when each was last named

    def add(self, time_ns: int, sentence: InView) -> None:
        for sat, direction in sentence.satellites:
            seen_ns, known = self._seen.get(sat, (None, None))
            if seen_ns != time_ns:
                self.cn0_dbhz.pop(sat, None)
            if sat in sentence.cn0_dbhz:
                self.cn0_dbhz[sat] = max(sentence.cn0_dbhz[sat], self.cn0_dbhz.get(sat, 0))
            if seen_ns == time_ns and known:
                if direction and direction != known and _cosine(direction, known) < _SAME_DIRECTION_COS:
                    self._clashes_ns[sat] = time_ns
            else:
                self._seen[sat] = time_ns, direction

    def at(self, time_ns: int) -> dict[str, Direction | None]:
        """The satellites in view. It forgets those that have not been named for too long."""
        self._seen = {sat: seen for sat, seen in self._seen.items() if _is_fresh(seen[0], time_ns)}
        self._clashes_ns = {sat: ns for sat, ns in self._clashes_ns.items() if _is_fresh(ns, time_ns)}
        self.cn0_dbhz = {sat: cn0 for sat, cn0 in self.cn0_dbhz.items() if sat in self._seen}
        return {sat: None if sat in self._clashes_ns else seen[1] for sat, seen in self._seen.items()}


def _is_fresh(seen_ns: int, time_ns: int) -> bool:
    return abs(nearest(seen_ns - time_ns, DAY_NS, 0)) <= _MAX_AGE_NS


def _cosine(first: Direction, second: Direction) -> float:
    el1, el2, az = map(math.radians, (first.el_deg, second.el_deg, first.az_deg - second.az_deg))
    return math.sin(el1) * math.sin(el2) + math.cos(el1) * math.cos(el2) * math.cos(az)
