"""The navigation data of all satellites, and for how long an answer from it holds."""

from collections import deque

from msgspec.structs import replace

from rtaraim.broadcast.history import Broadcast, History
from rtaraim.broadcast.timeline import NEVER_NS, Timeline
from rtaraim.gnss.ionosphere import TYPICAL, is_plausible
from rtaraim.gnss.navigation import Klobuchar, Navigation, SignalDelays
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS
from rtaraim.gnss.signals import Pair
from rtaraim.gnss.time import SECOND_NS, WEEK_NS

_UNDATED_CAPACITY = 8192
_TIDY_EVERY_NS = 3600 * SECOND_NS


class NavigationStore:
    def __init__(self) -> None:
        self.now_ns = self._tidied_ns = 0
        self.histories = [History() for _ in range(SLOT_COUNT)]
        self._readers: list[Reader] = []
        self._ionosphere = Timeline[Klobuchar]()
        self._undated: deque[Navigation | Klobuchar] = deque(maxlen=_UNDATED_CAPACITY)

    def reader(self) -> "Reader":
        self._readers.append(Reader(self))
        return self._readers[-1]

    def add(self, item: Navigation | Klobuchar) -> None:
        if not (is_plausible(item) if isinstance(item, Klobuchar) else item.sat in SLOTS):
            return
        if item.sent_ns is None:
            self._undated.append(item)
        else:
            self._file(item.sent_ns, item)

    def advance(self, now_ns: int) -> None:
        """Set the time of the answers. What came without a time counts as sent now."""
        if now_ns < self.now_ns:
            for reader in self._readers:
                reader.until_ns = [0] * SLOT_COUNT
        # By the earlier of two epochs, so that one wild time tag cannot empty the store.
        elif self.now_ns - self._tidied_ns > _TIDY_EVERY_NS > now_ns - self.now_ns:
            self._tidied_ns = self.now_ns
            for history in self.histories:
                history.forget_old(self.now_ns)
        self.now_ns = now_ns
        while self._undated:
            self._file(now_ns, self._undated.popleft())

    def ionosphere(self) -> Klobuchar:
        """The newest coefficients of the last week, or else typical ones."""
        sent = self._ionosphere.sent_by(self.now_ns)
        current = sent and self.now_ns - self._ionosphere.sent_ns[sent - 1] < WEEK_NS
        return self._ionosphere.items[sent - 1] if current else TYPICAL

    def _file(self, sent_ns: int, item: Navigation | Klobuchar) -> None:
        if isinstance(item, Klobuchar):
            self._ionosphere.add(sent_ns, replace(item, sent_ns=None))
            return
        slot = SLOTS[item.sat]
        self.histories[slot].add(sent_ns, item)
        for reader in self._readers:
            # News from the future changes nothing yet, except a provisional answer.
            from_ns = 0 if reader.provisional[slot] or isinstance(item, SignalDelays) else sent_ns
            reader.until_ns[slot] = min(reader.until_ns[slot], from_ns)


class Reader:
    """Asks a store, and knows by slot how long the answers since `renew` hold."""

    def __init__(self, store: NavigationStore) -> None:
        self.until_ns = [0] * SLOT_COUNT
        self.provisional = [False] * SLOT_COUNT
        self._store = store

    def renew(self, slot: int) -> None:
        self.until_ns[slot], self.provisional[slot] = NEVER_NS, False

    def broadcast(self, slot: int, pair: Pair, codes: str, more_bands: tuple[int, ...] = ()) -> Broadcast:
        """For a pair tracked with two RINEX attributes: the letters of `codes`."""
        answer = self._store.histories[slot].at(self._store.now_ns, pair, codes, more_bands)
        self.until_ns[slot] = min(self.until_ns[slot], answer.until_ns)
        self.provisional[slot] |= answer.provisional
        return answer
