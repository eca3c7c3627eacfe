"""Pages that wait for the rest of their ephemeris, and the time by which they are judged."""

from collections.abc import Iterable

from msgspec.structs import replace

from rtaraim.gnss.navigation import Ephemeris, Navigation
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.subframes.bits import Bits

_REPEAT_NS = 600 * SECOND_NS


class Timeline:
    """The stream's time. Navigation messages keep it only while no receiver does."""

    def __init__(self, context: StreamContext) -> None:
        self._context = context
        self._told_ns: int | None = None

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
        now_ns = self._context.now_ns
        if now_ns is None or (now_ns == self._told_ns and gps_ns > now_ns):
            self._context.now_ns = self._told_ns = gps_ns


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
