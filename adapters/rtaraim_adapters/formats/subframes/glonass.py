"""The strings of the GLONASS FDMA message (interface document 5.1, tables 4.5 and 4.6)."""

import math

from rtaraim.gnss.navigation import GlonassEphemeris, Navigation
from rtaraim.gnss.time import DAY_NS, MOSCOW_LEAD_NS, SECOND_NS, gps_to_utc, nearest, utc_to_gps
from rtaraim_adapters.formats.subframes.assembly import Pages, Timeline
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged, Field, join, sign_magnitude, skip, unpack
from rtaraim_adapters.formats.subframes.checks import check_hamming
from rtaraim_adapters.formats.subframes.reports import Reports
from rtaraim_adapters.formats.subframes.status import glonass_status

_ACCURACY_M = (
    1.0,
    2.0,
    2.5,
    4.0,
    5.0,
    7.0,
    10.0,
    12.0,
    14.0,
    16.0,
    32.0,
    64.0,
    128.0,
    256.0,
    512.0,
    math.inf,
)


def _axis(name: str) -> tuple[Field, ...]:
    return (
        sign_magnitude(f"v{name}", 24, 1e3 * 2**-20),
        sign_magnitude(f"a{name}", 5, 1e3 * 2**-30),
        sign_magnitude(name, 27, 1e3 * 2**-11),
    )


# The 72 bits between the string number and the check bits, of strings 1 to 4.
_STRING_4 = (sign_magnitude("tau", 22, 2**-30), skip(25), Field("f_t", 4), skip(14), Field("slot", 5))
_LAYOUT = (
    *(skip(16), *_axis("x")),
    *(Field("b_n", 1), skip(3), Field("t_b_ns", 7, 900 * SECOND_NS), skip(5), *_axis("y")),
    *(skip(1), sign_magnitude("gamma", 11, 2**-40), skip(3), Field("l_n", 1), *_axis("z")),
    *_STRING_4,
)
# Where a string has a health flag among those bits: the top bit of B_n, or l_n.
_FLAG_BIT = {2: 0, 3: 15, **dict.fromkeys(range(5, 16, 2), 71)}


class Glonass:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._pages = Pages(timeline, life_s=20)
        self._reports = Reports(self._pages.doubt)
        self._latest: dict[str, tuple[int, int]] = {}

    def string(self, sat: str, channel: int | None, frame: int, string: Bits) -> list[Navigation]:
        """A string of 85 bits. `frame` is any number that differs from one 30 s frame to the next.

        Strings carry no issue number, so the four of an ephemeris must come in order, within one frame.
        """
        check_hamming(string)
        number, data = string.get(1, 4), string.cut(5, 72)
        if string.get(0) or not number:
            raise Damaged("no GLONASS string")
        if self._latest.get(sat) not in ((frame, number), (frame, number - 1)):
            self._pages.forget(sat)
        self._latest[sat] = frame, number
        self._pages.add(sat, number, data)
        if number in _FLAG_BIT and data.get(_FLAG_BIT[number]):
            return [*self._reports.warn(glonass_status(sat, self._timeline.now_ns, True, None))]
        return self._fourth(sat, channel, data) if number == 4 else []

    def _fourth(self, sat: str, channel: int | None, data: Bits) -> list[Navigation]:
        """It completes the ephemeris. Its F_T counts even without the strings before it."""
        fields = unpack(_STRING_4, data)
        if fields["slot"] != int(sat[1:]):
            raise Damaged("the strings are of another satellite")
        now_ns, accuracy_m = self._timeline.now_ns, _ACCURACY_M[fields["f_t"]]
        pages, reference_ns = self._pages.get(sat, (1, 2, 3, 4)), self._timeline.reference_ns
        alone = glonass_status(sat, now_ns, False, accuracy_m)
        if not pages or reference_ns is None:
            return [*self._reports.warn(alone)]
        fields = unpack(_LAYOUT, join(pages))
        if fields["t_b_ns"] >= DAY_NS:
            raise Damaged("the strings are of no time of day", self._reports.warn(alone))
        ephemeris = GlonassEphemeris(
            sat=sat,
            sent_ns=now_ns,
            toe_ns=utc_to_gps(nearest(fields["t_b_ns"] - MOSCOW_LEAD_NS, DAY_NS, gps_to_utc(reference_ns))),
            channel=channel,
            clock_bias_s=-fields["tau"],
            clock_rate=fields["gamma"],
            position_m=(fields["x"], fields["y"], fields["z"]),
            velocity_mps=(fields["vx"], fields["vy"], fields["vz"]),
            acceleration_mps2=(fields["ax"], fields["ay"], fields["az"]),
            health=fields["b_n"] | fields["l_n"],
            accuracy_m=accuracy_m,
        )
        reports = self._reports.state(glonass_status(sat, now_ns, bool(ephemeris.health), accuracy_m))
        return [*self._pages.finish(ephemeris), *reports]
