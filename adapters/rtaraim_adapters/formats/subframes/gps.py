"""GPS LNAV (IS-GPS-200, appendix II), and CNAV beside it."""

from collections import defaultdict
from collections.abc import Sequence

from rtaraim.gnss.navigation import Health, Klobuchar, Navigation
from rtaraim.gnss.time import SECOND_NS, WEEK_NS, from_week, nearest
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
from rtaraim_adapters.formats.subframes.checks import lnav_data
from rtaraim_adapters.formats.subframes.cnav import Cnav
from rtaraim_adapters.formats.subframes.ephemeris import gps_fit_s, kepler, ura_m
from rtaraim_adapters.formats.subframes.ionosphere import Ionosphere, klobuchar
from rtaraim_adapters.formats.subframes.lnav_alarms import LnavAlarms
from rtaraim_adapters.formats.subframes.reports import Reports, unhealthy, warned_bands
from rtaraim_adapters.formats.subframes.status import lnav_status

# Figure 20-1, without parity.
_SUBFRAME_1 = (
    *(skip(24), Field("next_tow_s", 17, 6), skip(7)),
    *(Field("week", 10), skip(2), Field("ura", 4), Field("health", 6), Field("iodc_high", 2, 256), skip(88)),
    *(signed("tgd", 8), Field("iodc_low", 8), Field("toc_ns", 16, 16 * SECOND_NS)),
    *(signed("af2", 8, 2**-55), signed("af1", 16, 2**-43), signed("af0", 22, 2**-31), skip(2)),
)
_SUBFRAME_2 = (
    *(skip(48), Field("issue", 8), signed("crs", 16, 2**-5), angle("delta_n", 16, 2**-43), angle("m0", 32)),
    *(signed("cuc", 16, 2**-29), Field("e", 32, 2**-33), signed("cus", 16, 2**-29)),
    *(Field("sqrt_a", 32, 2**-19), Field("toe_ns", 16, 16 * SECOND_NS), Field("fit", 1), skip(7)),
)
_SUBFRAME_3 = (
    *(skip(48), signed("cic", 16, 2**-29), angle("omega0", 32), signed("cis", 16, 2**-29), angle("i0", 32)),
    *(signed("crc", 16, 2**-5), angle("omega", 32), angle("omega_dot", 24, 2**-43)),
    *(Field("issue_3", 8), angle("i_dot", 14, 2**-43)),
)
_NO_TGD = -128
_PAGE_18 = 0b01_111000  # its data ID and SV ID, in subframe 4


class Gps:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._pages = Pages(timeline)
        self._reports = Reports(self._pages.doubt)
        self._alarms: defaultdict[str, LnavAlarms] = defaultdict(LnavAlarms)
        self.ionosphere = Ionosphere()
        self._cnav = Cnav(timeline, self._reports, self.ionosphere)

    def lnav(self, sat: str, words: Sequence[int], refused: bool = False) -> list[Navigation | Klobuchar]:
        """A subframe as ten words, each in the low 30 bits. One `refused` by the receiver only warns."""
        bits, passed = lnav_data(words)
        alarms, now_ns = self._alarms[sat], self._timeline.now_ns or 0
        if alarms.is_garbled(bits, passed, now_ns):
            self._pages.forget(sat)
            raise Damaged("no navigation data", self._warning(sat))
        if refused or not all(passed):
            reports = self._salvage(sat, bits, passed)
            if any(map(warned_bands, reports)):
                self._pages.forget(sat)  # an earlier subframe 1 must not end this warning
            raise Damaged("parity", reports)
        alert, number = bool(bits.get(41)), bits.get(43, 3)
        if differ := alarms.issues_differ(number, bits, now_ns):
            self._pages.forget(sat)
        self._pages.add(sat, number, bits)
        whole = self._data_set(sat)
        status = unpack(_SUBFRAME_1, bits) if number == 1 else None
        if whole:
            status = whole if alarms.raised else status
            alarms.end()
        if status:
            reports = self._status(sat, status, alert or alarms.raised)
        else:
            reports = self._warning(sat) if alert or differ else []
        items: list[Navigation | Klobuchar] = [*(self._ephemeris(sat, whole) if whole else []), *reports]
        if number == 4 and bits.get(48, 8) == _PAGE_18 and not (alert or alarms.raised):
            items += self.ionosphere.hear(klobuchar(bits.cut(56, 64), self._timeline.now_ns))
        return items

    def cnav(self, sat: str, bits: Bits, band: int | None = None) -> list[Navigation | Klobuchar]:
        """A message of 300 bits, from L2C (band 2) or L5; None where the receiver does not say which."""
        return self._cnav.message(sat, bits, band)

    def _status(self, sat: str, fields: Fields, warned: bool) -> list[Health]:
        flagged = warned or bool(fields["health"])
        healthy = not warned_bands(lnav_status(sat, None, flagged, fields["ura"]))
        if healthy and (start_ns := self._start_ns(fields["week"], fields["next_tow_s"])):
            self._timeline.tell(start_ns)
        return self._reports.state(lnav_status(sat, self._timeline.now_ns, flagged, fields["ura"]))

    def _warning(self, sat: str) -> list[Health]:
        now_ns = self._timeline.now_ns
        return self._reports.warn(Health(sat=sat, message="LNAV", sent_ns=now_ns, healthy=unhealthy((1, 2))))

    def _salvage(self, sat: str, bits: Bits, passed: Sequence[bool]) -> list[Health]:
        """Word 2 has the alert flag, and word 3 of subframe 1 the health and URA, whatever the rest holds."""
        if not all(passed[:2]):
            return []
        if bits.get(41):
            return self._warning(sat)
        if not passed[2] or bits.get(43, 3) != 1:
            return []
        fields = unpack(_SUBFRAME_1, bits)
        return self._reports.warn(
            lnav_status(sat, self._timeline.now_ns, bool(fields["health"]), fields["ura"])
        )

    def _start_ns(self, week: int, next_tow_s: int) -> int | None:
        """When a subframe 1 began; None while nothing tells its 1024 weeks from the others."""
        reference_ns = self._timeline.reference_ns
        if reference_ns is None:
            return None
        return nearest(from_week(week, next_tow_s - 6), 1024 * WEEK_NS, reference_ns)

    def _data_set(self, sat: str) -> Fields | None:
        """Subframes 1 to 3, once they are all of one issue."""
        if not (pages := self._pages.get(sat, (1, 2, 3))):
            return None
        fields = unpack(_SUBFRAME_1 + _SUBFRAME_2 + _SUBFRAME_3, join(pages))
        return fields if fields["iodc_low"] == fields["issue"] == fields["issue_3"] else None

    def _ephemeris(self, sat: str, fields: Fields) -> list[Navigation]:
        if (start_ns := self._start_ns(fields["week"], fields["next_tow_s"])) is None:
            return []
        fields["delay1_s"] = None if fields["tgd"] == _NO_TGD else fields["tgd"] * 2**-31
        ephemeris = kepler(
            sat,
            "LNAV",
            fields,
            sent_ns=self._timeline.now_ns,
            toc_ns=nearest(fields["toc_ns"], WEEK_NS, start_ns),
            toe_ns=nearest(fields["toe_ns"], WEEK_NS, start_ns),
            health=fields["health"],
            accuracy_m=ura_m(fields["ura"]),
            fit_s=gps_fit_s(fields["fit"], fields["iodc_high"] + fields["iodc_low"]),
        )
        return self._pages.finish(ephemeris)
