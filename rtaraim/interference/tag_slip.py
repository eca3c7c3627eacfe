"""How much longer an NMEA receiver may have flown than its time tags say. No orbit proves those tags."""

from collections import deque

from rtaraim.gnss.items import NmeaEpoch
from rtaraim.gnss.time import JITTER_NS, SECOND_NS

_REMEMBERED = 1000  # fixes
_CATCH_UP_NS = 60 * SECOND_NS

Place = tuple[float | None, float | None]


class TagSlip:
    """Only one tag for two places, or time that runs backwards, is a sign of a slip.

    Uneven steps, late fixes and fixes that are sent again come with true tags, and must widen no limit.
    """

    def __init__(self) -> None:
        self._taken: deque[tuple[int, Place]] = deque(maxlen=_REMEMBERED)
        self._refused_ns, self._contradicted = 0, False  # since the last epoch that was taken
        self._checked_ns = self._possible_ns = 0
        self._back_ns = 0  # of this epoch alone, as it may only be late
        self._skipped_ns = 0  # by the latest step that was too long
        self._behind_ns = self._behind_since_ns = 0  # the slip that the tags may yet make up

    def note_refused(self, epoch: NmeaEpoch, interval_ns: int) -> None:
        self._note_left_out(epoch.gps_ns, (epoch.lat_deg, epoch.lon_deg), interval_ns)

    def note_taken(self, epoch: NmeaEpoch, interval_ns: int) -> None:
        for fix in epoch.left_out:
            self._note_left_out(epoch.gps_ns - fix.earlier_ns, (fix.lat_deg, fix.lon_deg), interval_ns)
        step_ns = epoch.gps_ns - self._taken[-1][0] if self._taken else interval_ns
        self._taken.append((epoch.gps_ns, (epoch.lat_deg, epoch.lon_deg)))
        ran_back = step_ns < 0 and epoch.gps_ns < self._checked_ns
        self._back_ns = self._refused_ns + interval_ns - step_ns if ran_back else 0
        if self._contradicted and step_ns > 0:
            self._possible_ns += self._refused_ns + max(interval_ns - step_ns, 0)
        elif step_ns > interval_ns + JITTER_NS:
            self._skipped_ns = step_ns - interval_ns
            recent = epoch.gps_ns - self._behind_since_ns <= _CATCH_UP_NS
            if recent and abs(self._skipped_ns - self._behind_ns) <= JITTER_NS:
                self._possible_ns -= self._behind_ns
        self._refused_ns, self._contradicted = 0, False

    @property
    def possible_ns(self) -> int:
        """Since the last position that was checked. Negative if the tags may have caught up."""
        return self._back_ns or self._possible_ns

    def settle(self, shown: bool, gps_ns: int) -> None:
        """A position has been checked, and has shown that slip or not."""
        if shown:
            fell_behind = self._possible_ns > 0 and abs(self._possible_ns - self._skipped_ns) > JITTER_NS
            self._behind_ns = self._possible_ns if fell_behind else 0
            self._behind_since_ns, self._skipped_ns = gps_ns, 0
        self._checked_ns, self._possible_ns, self._back_ns = gps_ns, 0, 0

    def _note_left_out(self, tag_ns: int, place: Place, interval_ns: int) -> None:
        places = [each for gps_ns, each in self._taken if gps_ns == tag_ns]
        if place not in places:
            self._refused_ns += interval_ns
            self._contradicted |= bool(places)
