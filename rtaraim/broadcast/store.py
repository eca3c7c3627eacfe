"""The navigation data of all satellites, and for how long an answer from it holds."""

from collections import deque
from typing import Any

from msgspec.structs import replace

from rtaraim.broadcast.history import Broadcast, History, warns
from rtaraim.broadcast.timeline import NEVER_NS, Timeline
from rtaraim.gnss.ionosphere import TYPICAL, is_plausible
from rtaraim.gnss.navigation import Ephemeris, Health, Klobuchar, Navigation, SignalDelays
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS
from rtaraim.gnss.signals import Pair
from rtaraim.gnss.time import SECOND_NS, WEEK_NS

_UNDATED_CAPACITY = 8192
_TIDY_EVERY_NS = 3600 * SECOND_NS


class NavigationStore:
    def __init__(self) -> None:
        self.now_ns = 0
        self._steady_since_ns = 0  # time has run without a leap, and nothing has been forgotten
        self.histories = [History() for _ in range(SLOT_COUNT)]
        self._readers: list[Reader] = []
        self._ionosphere = Timeline[Klobuchar]()
        self._undated: deque[Navigation | Klobuchar] = deque(maxlen=_UNDATED_CAPACITY)
        # What has its time from an epoch's tag, which may yet prove wild; in the order of arrival.
        self._tagged: deque[tuple[int, Navigation | Klobuchar]] = deque(maxlen=_UNDATED_CAPACITY)

    def reader(self) -> "Reader":
        self._readers.append(Reader(self))
        return self._readers[-1]

    def add(self, item: Navigation | Klobuchar) -> None:
        if not (is_plausible(item) if isinstance(item, Klobuchar) else item.sat in SLOTS):
            return
        if item.sent_ns is None:
            self._undated.append(item)
            return
        if item.sent_ns == self.now_ns:
            self._tagged.append((item.sent_ns, item))
        self._file(item.sent_ns, item)

    def advance(self, now_ns: int) -> None:
        """Set the time of the answers. What came without a time counts as sent now."""
        if now_ns < self.now_ns:
            self._take_back(now_ns)
            for reader in self._readers:
                reader.until_ns = [0] * SLOT_COUNT
        # Only after an hour of steady time, so that wild time tags cannot empty the store.
        if not 0 <= now_ns - self.now_ns < _TIDY_EVERY_NS:
            self._steady_since_ns = now_ns
        elif now_ns - self._steady_since_ns > _TIDY_EVERY_NS:
            self._steady_since_ns = now_ns
            for history in self.histories:
                history.forget_old(self.now_ns)
        self.now_ns = now_ns
        while self._undated:
            self._tagged.append((now_ns, self._undated.popleft()))
            self._file(*self._tagged[-1])

    def ionosphere(self) -> Klobuchar:
        """The newest coefficients of the last week, or else typical ones."""
        sent = self._ionosphere.sent_by(self.now_ns)
        current = sent and self.now_ns - self._ionosphere.sent_ns[sent - 1] < WEEK_NS
        return self._ionosphere.items[sent - 1] if current else TYPICAL

    def _take_back(self, now_ns: int) -> None:
        """Time has returned from wild tags. What was dated by them has been sent by now."""
        early = []
        while self._tagged and self._tagged[-1][0] > now_ns:
            early.append(self._tagged.pop())
        # A nanosecond apart, as a warning spoils only what was sent before it.
        for sent_ns, (wild_ns, item) in enumerate(reversed(early), now_ns - len(early)):
            timeline, entry = self._place_of(item)
            # The present tag may be the wild one, so a warning also stays where it is.
            if not (isinstance(item, Ephemeris | Health) and warns(item)):
                timeline.withdraw(wild_ns, entry)
            timeline.add(sent_ns, entry)
            self._tagged.append((sent_ns, item))

    def _place_of(self, item: Navigation | Klobuchar) -> tuple[Timeline[Any], object]:
        if isinstance(item, Klobuchar):
            return self._ionosphere, replace(item, sent_ns=None)
        return self.histories[SLOTS[item.sat]].place_of(item)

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
