"""A detected fault stands while nothing can test for it: under other alerts, displays show the position."""

from rtaraim.gnss.time import SECOND_NS
from rtaraim.records import Record

_REASON = "a fault was detected, and no test has passed since"


class UnresolvedFault:
    """It is forgotten after as long as an excluded satellite that is no longer tracked."""

    def __init__(self, recovery_s: float) -> None:
        self._recovery_ns = round(recovery_s * SECOND_NS)
        self._seen_ns: int | None = None

    def reset(self) -> bool:
        """Whether there was anything to reset."""
        seen_ns, self._seen_ns = self._seen_ns, None
        return seen_ns is not None

    def uphold(self, record: Record, now_ns: int) -> bool:
        """Make this record a `fault` if one still stands, and say so."""
        if record.state == "fault":
            self._seen_ns = now_ns
            return False
        if self._seen_ns is None or record.lat_deg is None:
            return False
        tested = record.hpl_m is not None or record.vpl_m is not None
        if tested or abs(now_ns - self._seen_ns) > self._recovery_ns:
            self._seen_ns = None
            return False
        record.state, record.reason = "fault", f"{_REASON}: {record.reason}"
        return True
