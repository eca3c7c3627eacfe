"""BeiDou D1 and D2 (B1I document 3.0, 5.2 and 5.3), and the health and group delays of B-CNAV2."""

from typing import Literal

from rtaraim.gnss.navigation import Health, Navigation, SignalDelays
from rtaraim.gnss.satellites import is_geostationary
from rtaraim.gnss.time import BEIDOU_FIRST_WEEK, BEIDOU_LAG_NS, SECOND_NS, WEEK_NS, from_week, nearest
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
from rtaraim_adapters.formats.subframes.checks import beidou_data, check_crc24q
from rtaraim_adapters.formats.subframes.ephemeris import kepler, ura_m
from rtaraim_adapters.formats.subframes.reports import Reports, warned_bands
from rtaraim_adapters.formats.subframes.status import beidou_cnav_status, beidou_status

_Message = Literal["D1", "D2"]
_PREAMBLE = 0b11100010010

_STATUS = (
    *(Field("health", 1), skip(5), Field("ura", 4), Field("week", 13), Field("toc_ns", 17, 8 * SECOND_NS)),
    *(signed("delay1_s", 10, 1e-10), signed("delay2_s", 10, 1e-10)),
)
_A0, _A1, _A2 = signed("af0", 24, 2**-33), signed("af1", 22, 2**-50), signed("af2", 11, 2**-66)
_MOTION = (Field("issue", 5), angle("delta_n", 16, 2**-43), signed("cuc", 18, 2**-31), angle("m0", 32))
_E, _SQRT_A, _TOE = Field("e", 32, 2**-33), Field("sqrt_a", 32, 2**-19), Field("toe_ns", 17, 8 * SECOND_NS)
_CUS, _CIC, _CIS = (signed(name, 18, 2**-31) for name in ("cus", "cic", "cis"))
_RADIAL = (signed("crc", 18, 2**-6), signed("crs", 18, 2**-6))
_OMEGA_DOT, _I_DOT = angle("omega_dot", 24, 2**-43), angle("i_dot", 14, 2**-43)
_ANGLES = (angle("omega0", 32), angle("omega", 32))

# Fields run on from page to page. These tables lie over the pieces below, joined.
_LAYOUTS: dict[_Message, tuple[Field, ...]] = {
    "D1": (
        *(*_STATUS, skip(64), _A2, _A0, _A1, *_MOTION, _E, _CUS, *_RADIAL, _SQRT_A, _TOE),
        *(angle("i0", 32), _CIC, _OMEGA_DOT, _CIS, _I_DOT, *_ANGLES),
    ),
    "D2": (
        *(*_STATUS, _A0, _A1, _A2, *_MOTION, _CUS, _E, _SQRT_A, _CIC, _CIS, _TOE),
        *(angle("i0", 32), *_RADIAL, _OMEGA_DOT, *_ANGLES, _I_DOT),
    ),
}
# Start and length, among the information bits, by subframe (D1) or by page of subframe 1 (D2).
_PIECES: dict[_Message, dict[int, tuple[int, int]]] = {
    "D1": {1: (38, 186), 2: (38, 186), 3: (38, 185)},
    "D2": {
        1: (42, 60),
        3: (80, 28),
        4: (42, 64),
        5: (42, 64),
        6: (42, 64),
        7: (42, 64),
        8: (42, 66),
        9: (42, 64),
        10: (42, 19),
    },
}
_PAGE_S = {"D1": 6, "D2": 3}

# B2a document 1.0, figure 6-5.
_TYPE_30 = (
    *(skip(121), signed("tgd_b2ap", 12, 2**-34), signed("isc_b2ad", 12, 2**-34)),
    *(skip(74), signed("tgd_b1cp", 12, 2**-34)),
)
_TYPES_WITH_HEALTH = (11, 30, 31, 32, 33, 34, 40)


class Beidou:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._pages = Pages(timeline)
        self._reports = Reports(self._pages.doubt)

    def subframe(self, sat: str, subframe: Bits) -> list[Navigation]:
        """300 de-interleaved bits from B1I, B2I or B3I."""
        bits, passed = beidou_data(subframe)
        number = bits.get(15, 3)
        if bits.get(0, 11) != _PREAMBLE or not 1 <= number <= 5:
            raise Damaged("no D1 or D2 subframe")
        message: _Message = "D2" if is_geostationary(sat) else "D1"
        if message == "D2":
            number = bits.get(38, 4) if number == 1 else 0
        if not all(passed):  # words 1 and 2 have the health and the URA, whatever the rest holds
            legible = number == 1 and all(passed[:2])
            raise Damaged("BCH", self._reports.warn(self._status(sat, message, bits)) if legible else [])
        if number not in _PIECES[message]:
            return []
        reports = self._health(sat, message, bits) if number == 1 else []
        self._pages.add(sat, number, bits)
        return [*self._ephemeris(sat, message), *reports]

    def cnav2(self, sat: str, bits: Bits) -> list[Navigation]:
        """A B-CNAV2 message of 288 bits, from B2a."""
        check_crc24q(bits)
        if bits.get(0, 6) != int(sat[1:]):
            raise Damaged("a message of another satellite")
        kind, now_ns = bits.get(6, 6), self._timeline.now_ns
        items: list[Navigation] = []
        if kind in _TYPES_WITH_HEALTH:
            # HS, then each signal's data and signal integrity flags.
            flags = {1: bits.get(39, 2), 5: bits.get(32, 2)}
            items += self._reports.state(beidou_cnav_status(sat, "CNV2", now_ns, bits.get(30, 2), flags))
        elif kind == 10:  # it has the week in place of HS
            flags = {1: bits.get(50, 2), 5: bits.get(43, 2)}
            items += self._reports.warn(beidou_cnav_status(sat, "CNV2", now_ns, 0, flags))
        if kind == 30:
            delays_s = {name: value for name, value in unpack(_TYPE_30, bits).items() if name}
            items.append(SignalDelays(sat=sat, sent_ns=now_ns, delays_s=delays_s))
        return items

    def _health(self, sat: str, message: _Message, first: Bits) -> list[Health]:
        if not warned_bands(self._status(sat, message, first)):
            self._timeline.tell(_start_ns(unpack(_STATUS, first.cut(*_PIECES[message][1])), first))
        return self._reports.state(self._status(sat, message, first))

    def _status(self, sat: str, message: _Message, first: Bits) -> Health:
        fields = unpack(_STATUS, first.cut(*_PIECES[message][1]))
        return beidou_status(sat, message, self._timeline.now_ns, bool(fields["health"]), fields["ura"])

    def _ephemeris(self, sat: str, message: _Message) -> list[Navigation]:
        """The pages carry no issue number, so they must be of one frame."""
        pieces = _PIECES[message]
        if not (pages := self._pages.get(sat, pieces)):
            return []
        numbered = list(zip(pieces, pages, strict=True))
        if len({_second_of_week(page) - number * _PAGE_S[message] for number, page in numbered}) > 1:
            return []
        fields = unpack(_LAYOUTS[message], join(page.cut(*pieces[number]) for number, page in numbered))
        if fields["toe_ns"] != fields["toc_ns"]:
            return []
        toe_ns = nearest(fields["toe_ns"] + BEIDOU_LAG_NS, WEEK_NS, _start_ns(fields, pages[0]))
        ephemeris = kepler(
            sat,
            message,
            fields,
            sent_ns=self._timeline.now_ns,
            toc_ns=toe_ns,
            toe_ns=toe_ns,
            health=fields["health"],
            accuracy_m=ura_m(fields["ura"]),
        )
        return self._pages.finish(ephemeris)


def _second_of_week(page: Bits) -> int:
    return page.get(18, 20)


def _start_ns(fields: Fields, first: Bits) -> int:
    return from_week(BEIDOU_FIRST_WEEK + fields["week"], _second_of_week(first)) + BEIDOU_LAG_NS
