"""GPS LNAV (IS-GPS-200, appendix II) and the health and group delays of CNAV (its appendix III)."""

from collections.abc import Sequence

from rtaraim.gnss.navigation import Health, Navigation, SignalDelays
from rtaraim.gnss.time import SECOND_NS, WEEK_NS, from_week, nearest
from rtaraim_adapters.formats.subframes.assembly import Pages, Timeline
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged, Field, angle, join, signed, skip, unpack
from rtaraim_adapters.formats.subframes.checks import check_crc24q, lnav_data
from rtaraim_adapters.formats.subframes.ephemeris import gps_fit_s, kepler, ura_m

PREAMBLE = 0x8B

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

# Figure 30-3.
DELAY_NAMES = ("tgd", "isc_l1ca", "isc_l2c", "isc_l5i", "isc_l5q")
_TYPE_30 = (skip(127), *(signed(name, 13) for name in DELAY_NAMES))
_NO_DELAY = -4096


class Gps:
    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._pages = Pages(timeline)

    def lnav(self, sat: str, words: Sequence[int]) -> list[Navigation]:
        """A subframe as ten words, each in the low 30 bits."""
        bits = lnav_data(words)
        alert, number = bits.get(41), bits.get(43, 3)
        if bits.get(0, 8) != PREAMBLE or not 1 <= number <= 5:
            raise Damaged("no LNAV subframe")
        healthy = not alert
        if number == 1:
            fields = unpack(_SUBFRAME_1, bits)
            healthy = healthy and not fields["health"] and ura_m(fields["ura"]) is not None
            if healthy and (start_ns := self._start_ns(fields["week"], fields["next_tow_s"])):
                self._timeline.tell(start_ns)
        self._pages.add(sat, number, bits)
        items = self._ephemeris(sat)
        if not healthy:
            self._pages.doubt(sat)
        if number == 1 or alert:
            bands = dict.fromkeys((1, 2), healthy)
            items.append(Health(sat=sat, message="LNAV", sent_ns=self._timeline.now_ns, healthy=bands))
        return items

    def cnav(self, sat: str, bits: Bits) -> list[Navigation]:
        """A message of 300 bits, from L2C or L5."""
        check_crc24q(bits)
        if bits.get(0, 8) != PREAMBLE or bits.get(8, 6) != int(sat[1:]):
            raise Damaged("no CNAV message of this satellite")
        kind, alert = bits.get(14, 6), bits.get(37)
        items: list[Navigation] = []
        if kind == 10 or alert:
            bands = {band: not (alert or bits.get(bit)) for band, bit in ((1, 51), (2, 52), (5, 53))}
            if not (bands[1] and bands[2]):
                self._pages.doubt(sat)
            else:
                # The count is that of the next message; one lasts 12 s at most.
                self._timeline.tell(from_week(bits.get(38, 13), bits.get(20, 17) * 6 - 12))
            items.append(Health(sat=sat, message="CNAV", sent_ns=self._timeline.now_ns, healthy=bands))
        if kind == 30:
            fields = unpack(_TYPE_30, bits)
            delays_s = {name: fields[name] * 2**-35 for name in DELAY_NAMES if fields[name] != _NO_DELAY}
            items.append(SignalDelays(sat=sat, sent_ns=self._timeline.now_ns, delays_s=delays_s))
        return items

    def _start_ns(self, week: int, next_tow_s: int) -> int | None:
        """When a subframe 1 began; None while nothing tells its 1024 weeks from the others."""
        reference_ns = self._timeline.reference_ns
        if reference_ns is None:
            return None
        return nearest(from_week(week, next_tow_s - 6), 1024 * WEEK_NS, reference_ns)

    def _ephemeris(self, sat: str) -> list[Navigation]:
        if not (pages := self._pages.get(sat, (1, 2, 3))):
            return []
        fields = unpack(_SUBFRAME_1 + _SUBFRAME_2 + _SUBFRAME_3, join(pages))
        start_ns = self._start_ns(fields["week"], fields["next_tow_s"])
        if start_ns is None or not fields["iodc_low"] == fields["issue"] == fields["issue_3"]:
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
