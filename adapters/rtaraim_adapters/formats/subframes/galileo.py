"""Galileo I/NAV and F/NAV (OS SIS ICD 2.1, sections 4.3 and 4.2)."""

from typing import Literal

from rtaraim.gnss.navigation import Health, Navigation
from rtaraim.gnss.time import GALILEO_FIRST_WEEK, SECOND_NS, WEEK_NS, from_week, nearest
from rtaraim_adapters.formats.subframes.assembly import Pages, Timeline
from rtaraim_adapters.formats.subframes.bits import (
    Bits,
    Damaged,
    Field,
    Fields,
    angle,
    join,
    signed,
    skip,
    unpack,
)
from rtaraim_adapters.formats.subframes.checks import check_crc24q, passes_crc24q
from rtaraim_adapters.formats.subframes.ephemeris import kepler, sisa_m
from rtaraim_adapters.formats.subframes.reports import Reports, unhealthy, warned_bands
from rtaraim_adapters.formats.subframes.status import galileo_status

_Message = Literal["INAV", "FNAV"]
_DUMMY = 63  # sent in place of navigation data: the signal is unhealthy (OS SDD, 2.3.1.2)

_ISSUE = (skip(6), Field("issue", 10))
_TOE = Field("toe_ns", 14, 60 * SECOND_NS)
_SHAPE = (Field("e", 32, 2**-33), Field("sqrt_a", 32, 2**-19))
_HARMONICS = (
    *(signed("cuc", 16, 2**-29), signed("cus", 16, 2**-29)),
    *(signed("crc", 16, 2**-5), signed("crs", 16, 2**-5)),
)
_TILT = (signed("cic", 16, 2**-29), signed("cis", 16, 2**-29))
_CLOCK = (
    Field("toc_ns", 14, 60 * SECOND_NS),
    *(signed("af0", 31, 2**-34), signed("af1", 21, 2**-46), signed("af2", 6, 2**-59)),
)
_TIME = (Field("week", 12), Field("tow_s", 20))
_IONOSPHERE = skip(41)

_LAYOUTS: dict[_Message, dict[int, tuple[Field, ...]]] = {
    "INAV": {
        1: (*_ISSUE, _TOE, angle("m0", 32), *_SHAPE),
        2: (*_ISSUE, angle("omega0", 32), angle("i0", 32), angle("omega", 32), angle("i_dot", 14, 2**-43)),
        3: (
            *(*_ISSUE, angle("omega_dot", 24, 2**-43), angle("delta_n", 16, 2**-43)),
            *(*_HARMONICS, Field("sisa", 8)),
        ),
        4: (*_ISSUE, Field("number", 6), *_TILT, *_CLOCK),
        5: (
            *(skip(6), _IONOSPHERE, signed("delay1_s", 10, 2**-32), signed("delay2_s", 10, 2**-32)),
            *(Field("e5b_health", 2), Field("e1_health", 2), Field("e5b_invalid", 1), Field("e1_invalid", 1)),
            *_TIME,
        ),
    },
    "FNAV": {
        1: (
            *(skip(6), Field("number", 6), Field("issue", 10), *_CLOCK, Field("sisa", 8), _IONOSPHERE),
            *(signed("delay1_s", 10, 2**-32), Field("e5a_health", 2), *_TIME, Field("e5a_invalid", 1)),
        ),
        2: (
            *(*_ISSUE, angle("m0", 32), angle("omega_dot", 24, 2**-43), *_SHAPE),
            *(angle("omega0", 32), angle("i_dot", 14, 2**-43)),
        ),
        3: (*_ISSUE, angle("i0", 32), angle("omega", 32), angle("delta_n", 16, 2**-43), *_HARMONICS, _TOE),
        4: (*_ISSUE, *_TILT),
    },
}
# Each signal's RINEX band, and where its three status bits lie in the ephemeris's health.
_SIGNALS: dict[_Message, dict[str, tuple[int, int]]] = {
    "INAV": {"e1": (1, 0), "e5b": (7, 6)},
    "FNAV": {"e5a": (5, 3)},
}


class Galileo:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._pages = {message: Pages(timeline) for message in _LAYOUTS}
        self._reports = Reports(self._doubt)
        self._sisa_indices: dict[tuple[str, _Message], int] = {}
        self._dummies: set[tuple[str, int]] = set()  # the satellites' bands whose last page was a dummy

    def inav(self, sat: str, band: int, even: Bits, odd: Bits) -> list[Navigation]:
        """A page from E1-B (band 1) or E5b (band 7), as its two parts of 114 bits or more."""
        if even.get(0) or not odd.get(0):
            raise Damaged("the parts of the page are out of order")
        checked = join([even.cut(0, 114), odd.cut(0, 106)])
        if even.get(1) or odd.get(1):  # an alert page: its content is not public, so it counts as a warning
            return [*self._warning(sat, "INAV", 1, 7)] if passes_crc24q(checked) else []
        check_crc24q(checked)
        return self._page(sat, "INAV", band, join([even.cut(2, 112), odd.cut(2, 16)]))

    def fnav(self, sat: str, page: Bits) -> list[Navigation]:
        """A page of 238 bits or more, from E5a."""
        check_crc24q(page.cut(0, 238))
        return self._page(sat, "FNAV", 5, page)

    def _page(self, sat: str, message: _Message, band: int, page: Bits) -> list[Navigation]:
        kind, pages = page.get(0, 6), self._pages[message]
        if kind == _DUMMY:
            pages.forget(sat)
            self._dummies.add((sat, band))
            return [*self._warning(sat, message, band)]
        self._dummies.discard((sat, band))
        if kind not in _LAYOUTS[message]:
            return []
        fields = unpack(_LAYOUTS[message][kind], page)
        if fields.get("number", int(sat[1:])) != int(sat[1:]):
            pages.forget(sat)
            raise Damaged("a page of another satellite")
        reports = self._health(sat, message, fields)
        if "week" in fields and (before := pages.get(sat, [kind])):
            # The flags cover the words sent under them, which must not serve once they end (OS SDD, 2.3.1.4).
            was_flagged = _is_flagged(message, unpack(_LAYOUTS[message][kind], before[0]))
            if was_flagged and not _is_flagged(message, fields):
                pages.forget(sat)
        pages.add(sat, kind, page)
        return [*self._ephemeris(sat, message), *reports]

    def _health(self, sat: str, message: _Message, fields: Fields) -> list[Health]:
        if "sisa" in fields:
            self._sisa_indices[sat, message] = fields["sisa"]
        sisa_index = self._sisa_indices.get((sat, message))
        if "week" not in fields:  # I/NAV has the accuracy in word 3, and the flags in word 5
            if "sisa" not in fields:
                return []
            return self._reports.warn(galileo_status(sat, message, self._timeline.now_ns, {}, sisa_index))
        statuses = {
            band: _status(fields, signal) or (sat, band) in self._dummies
            for signal, (band, _) in _SIGNALS[message].items()
        }
        if not warned_bands(galileo_status(sat, message, None, statuses, sisa_index)):
            self._timeline.tell(_start_ns(fields))
        return self._reports.state(galileo_status(sat, message, self._timeline.now_ns, statuses, sisa_index))

    def _warning(self, sat: str, message: _Message, *bands: int) -> list[Health]:
        now_ns = self._timeline.now_ns
        return self._reports.warn(Health(sat=sat, message=message, sent_ns=now_ns, healthy=unhealthy(bands)))

    def _doubt(self, sat: str) -> None:
        """E1/E5a has its health from both messages, and its ephemeris from either."""
        for pages in self._pages.values():
            pages.doubt(sat)

    def _ephemeris(self, sat: str, message: _Message) -> list[Navigation]:
        layouts = _LAYOUTS[message]
        if not (pages := self._pages[message].get(sat, layouts)):
            return []
        parts = [unpack(layout, page) for layout, page in zip(layouts.values(), pages, strict=True)]
        if len({part["issue"] for part in parts if "issue" in part}) > 1:
            return []
        fields = {name: value for part in parts for name, value in part.items()}
        ephemeris = kepler(
            sat,
            message,
            fields,
            sent_ns=self._timeline.now_ns,
            toc_ns=nearest(fields["toc_ns"], WEEK_NS, _start_ns(fields)),
            toe_ns=nearest(fields["toe_ns"], WEEK_NS, _start_ns(fields)),
            health=sum(_status(fields, signal) << bit for signal, (_, bit) in _SIGNALS[message].items()),
            accuracy_m=sisa_m(fields["sisa"]),
        )
        return self._pages[message].finish(ephemeris)


def _status(fields: Fields, signal: str) -> int:
    return int(fields[f"{signal}_health"] << 1 | fields[f"{signal}_invalid"])


def _is_flagged(message: _Message, fields: Fields) -> bool:
    return any(_status(fields, signal) for signal in _SIGNALS[message])


def _start_ns(fields: Fields) -> int:
    """The 12-bit week first rolls over in 2078."""
    return from_week(GALILEO_FIRST_WEEK + fields["week"], fields["tow_s"])
