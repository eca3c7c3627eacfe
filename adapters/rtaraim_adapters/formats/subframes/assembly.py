"""Pages that wait for the rest of their ephemeris, and the time by which they are judged."""

from collections.abc import Iterable

from msgspec.structs import replace

from rtaraim.gnss.navigation import Ephemeris, Navigation
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.subframes.bits import Bits

_REPEAT_NS = 600 * SECOND_NS
_LEAP_NS = 40 * SECOND_NS  # GPS tells its full time every 30 s


class ToldTime:
    """The latest time that navigation messages have told. It leaps only if the next message agrees."""

    def __init__(self) -> None:
        self.now_ns: int | None = None
        self._leap_ns: int | None = None

    def hear(self, told_ns: int) -> int:
        now_ns, leap_ns = self.now_ns or told_ns, self._leap_ns
        # Sparse messages each leap, but onward.
        if leap_ns is not None and (abs(told_ns - leap_ns) <= _LEAP_NS or now_ns < leap_ns < told_ns):
            now_ns = leap_ns
        leaps = abs(told_ns - now_ns) > _LEAP_NS
        self._leap_ns = told_ns if leaps else None
        self.now_ns = now_ns if leaps else max(now_ns, told_ns)
        return self.now_ns


class Timeline:
    """The stream's time. Navigation messages keep it only while no receiver does."""

    def __init__(self, context: StreamContext) -> None:
        self._context = context
        self._told = ToldTime()

    @property
    def now_ns(self) -> int | None:
        return self._context.now_ns

    @property
    def reference_ns(self) -> int | None:
        """The best hint with which to undo a rollover."""
        context = self._context
        return context.now_ns or context.date_ns or context.wall_ns

    def tell(self, gps_ns: int) -> None:
        """The time at which a healthy satellite began a page."""
        if self._context.now_ns in (None, self._told.now_ns):
            self._context.now_ns = self._told.hear(gps_ns)


class Pages:
    """The latest pages of one kind of message, by satellite and page number.

    Issue numbers come round again within a day, so a page is forgotten after `life_s`.
    """

    def __init__(self, timeline: Timeline, life_s: int = 300) -> None:
        self._timeline = timeline
        self._life_ns = life_s * SECOND_NS
        self._pages: dict[str, dict[int, tuple[int | None, Bits]]] = {}
        self._emitted: dict[str, Ephemeris] = {}

    def add(self, sat: str, number: int, page: Bits) -> None:
        now_ns = self._timeline.now_ns
        pages = self._pages.setdefault(sat, {})
        if now_ns is not None:
            for other, (came_ns, bits) in list(pages.items()):
                if came_ns is None:
                    pages[other] = now_ns, bits
                elif abs(now_ns - came_ns) > self._life_ns:
                    del pages[other]
        pages[number] = now_ns, page

    def get(self, sat: str, numbers: Iterable[int]) -> list[Bits] | None:
        """These pages, if all have come."""
        pages = self._pages.get(sat, {})
        try:
            return [pages[number][1] for number in numbers]
        except KeyError:
            return None

    def forget(self, sat: str) -> None:
        self._pages.pop(sat, None)

    def doubt(self, sat: str) -> None:
        """Bad health voids the ephemeris sent before it, so the next one is news even if it is unchanged."""
        self._emitted.pop(sat, None)

    def finish(self, ephemeris: Ephemeris) -> list[Navigation]:
        """Use up the pages. An unchanged ephemeris is passed on again only now and then."""
        self.forget(ephemeris.sat)
        last = self._emitted.get(ephemeris.sat)
        if last is not None and replace(last, sent_ns=ephemeris.sent_ns) == ephemeris:
            age_ns = (ephemeris.sent_ns or 0) - (last.sent_ns or 0)
            if 0 <= age_ns < _REPEAT_NS:
                return []
        self._emitted[ephemeris.sat] = ephemeris
        return [ephemeris]
