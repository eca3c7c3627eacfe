"""The alert state machine: from each epoch's own state to the one that is published.

own state    while not alerting                     while alerting
ok           ok                                     the same alert for `clear_s`, then ok
fault        pending for `confirm_s`, then fault    fault
any other    that alert                             that alert
"""

from typing import NamedTuple

from rtaraim.gnss.time import JITTER_NS, SECOND_NS
from rtaraim.records import State, is_alert


class Change(NamedTuple):
    """An alert begins, or with a delay of None, clears."""

    delay_s: float | None


class Alerting:
    def __init__(self, clear_s: float) -> None:
        self.state: State = "ok"
        self.pending_since_ns: int | None = None
        self._clear_ns = round(clear_s * SECOND_NS)
        self.good_since_ns: int | None = None
        self._proven = False  # the run has seen a good epoch or a fault

    def step(
        self, own_state: State, now_ns: int, confirm_s: float = 0.0, since_ns: int | None = None
    ) -> Change | None:
        """`since_ns` is when the trouble began, if before now."""
        before = self.state
        if own_state == before == "ok":
            self._proven = True
            return None
        trouble_ns = min(each for each in (now_ns, since_ns, self.pending_since_ns) if each is not None)
        if own_state == "ok":
            if is_alert(before) and self._proven and not self._has_cleared(now_ns):
                return None
            self.state = "ok"
        elif (
            own_state == "fault"
            and not is_alert(before)
            and now_ns - trouble_ns < confirm_s * SECOND_NS - JITTER_NS
        ):
            self.state = "pending"
        else:
            self.state = own_state
        self.pending_since_ns = trouble_ns if self.state == "pending" else None
        self.good_since_ns = None
        self._proven |= own_state in ("ok", "fault")
        if self.state == before:
            return None
        if is_alert(self.state):
            return Change((now_ns - trouble_ns) / SECOND_NS)
        return Change(None) if is_alert(before) else None

    def distrust(self) -> None:
        """From now on, even the run's first good epoch has to wait."""
        self._proven = True

    def _has_cleared(self, now_ns: int) -> bool:
        if self.good_since_ns is None:
            self.good_since_ns = now_ns
        return now_ns - self.good_since_ns >= self._clear_ns - JITTER_NS
