"""The navigation data of all satellites, and for how long an answer from it holds."""

from collections import deque

from rtaraim.broadcast.history import Broadcast, History
from rtaraim.broadcast.timeline import NEVER_NS
from rtaraim.gnss.navigation import Navigation, SignalDelays
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS
from rtaraim.gnss.signals import Pair
from rtaraim.gnss.time import SECOND_NS

_UNDATED_CAPACITY = 8192
_TIDY_EVERY_NS = 3600 * SECOND_NS


class NavigationStore:
    def __init__(self) -> None:
        self.until_ns = [0] * SLOT_COUNT  # by slot: the answers given since `renew` hold before this instant
        self._now_ns = self._tidied_ns = 0
        self._histories = [History() for _ in range(SLOT_COUNT)]
        self._provisional = [False] * SLOT_COUNT  # one of those answers was provisional
        self._undated: deque[tuple[int, Navigation]] = deque(maxlen=_UNDATED_CAPACITY)

    def add(self, item: Navigation) -> None:
        if (slot := SLOTS.get(item.sat)) is None:
            return
        if item.sent_ns is None:
            self._undated.append((slot, item))
        else:
            self._file(slot, item.sent_ns, item)

    def advance(self, now_ns: int) -> None:
        """Set the time of the answers. What came without a time counts as sent now."""
        if now_ns < self._now_ns:
            self.until_ns = [0] * SLOT_COUNT
        # By the earlier of two epochs, so that one wild time tag cannot empty the store.
        elif self._now_ns - self._tidied_ns > _TIDY_EVERY_NS > now_ns - self._now_ns:
            self._tidied_ns = self._now_ns
            for history in self._histories:
                history.forget_old(self._now_ns)
        self._now_ns = now_ns
        while self._undated:
            slot, item = self._undated.popleft()
            self._file(slot, now_ns, item)

    def renew(self, slot: int) -> None:
        self.until_ns[slot], self._provisional[slot] = NEVER_NS, False

    def broadcast(self, slot: int, pair: Pair, codes: str) -> Broadcast:
        """For a pair tracked with two RINEX attributes: the letters of `codes`."""
        answer = self._histories[slot].at(self._now_ns, pair, codes)
        self.until_ns[slot] = min(self.until_ns[slot], answer.until_ns)
        self._provisional[slot] |= answer.provisional
        return answer

    def _file(self, slot: int, sent_ns: int, item: Navigation) -> None:
        self._histories[slot].add(sent_ns, item)
        # News from the future changes nothing yet, except a provisional answer.
        from_ns = 0 if self._provisional[slot] or isinstance(item, SignalDelays) else sent_ns
        self.until_ns[slot] = min(self.until_ns[slot], from_ns)
