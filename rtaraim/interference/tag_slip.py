"""How much longer an NMEA receiver may have flown than its time tags say. No orbit proves those tags."""

from collections import deque

from rtaraim.gnss.items import NmeaEpoch
from rtaraim.gnss.time import JITTER_NS

_REMEMBERED = 1000

Fix = tuple[int, float | None, float | None]


class TagSlip:
    """Tags that stand still or fall back have lost time, unless the fixes were only sent again."""

    def __init__(self) -> None:
        self._taken: deque[Fix] = deque(maxlen=_REMEMBERED)
        self._lost_ns = 0  # since the last position that was checked
        self._skipped_ns = 0  # likewise: by how much steps were longer than usual
        self._behind_ns = 0  # what the positions have shown to be lost, and the tags may yet make up

    def note_refused(self, epoch: NmeaEpoch, interval_ns: int) -> None:
        if self._taken and _told(epoch) not in self._taken:
            self._lost_ns += interval_ns

    def note_taken(self, epoch: NmeaEpoch, interval_ns: int) -> None:
        short_ns = interval_ns - (epoch.gps_ns - self._taken[-1][0]) if self._taken else 0
        self._taken.append(_told(epoch))
        if abs(short_ns) > JITTER_NS:
            self._lost_ns += max(short_ns, 0)
            self._skipped_ns += max(-short_ns, 0)

    @property
    def possible_ns(self) -> int:
        """Negative if the tags may have caught up."""
        return self._lost_ns or -min(self._skipped_ns, self._behind_ns)

    def settle(self, shown_ns: int) -> None:
        """A position has been checked, and has shown so much of a slip."""
        self._behind_ns += shown_ns
        self._lost_ns = self._skipped_ns = 0


def _told(epoch: NmeaEpoch) -> Fix:
    return epoch.gps_ns, epoch.lat_deg, epoch.lon_deg
