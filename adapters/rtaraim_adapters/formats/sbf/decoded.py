"""The navigation blocks that the receiver has decoded itself (SBF reference guide, 4.2)."""

import math
import struct
from collections.abc import Callable, Iterable
from typing import NamedTuple

from msgspec.structs import replace

from rtaraim.broadcast.validity import is_plausible
from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, Health, Navigation, SignalDelays
from rtaraim.gnss.satellites import is_geostationary
from rtaraim.gnss.time import BEIDOU_FIRST_WEEK, BEIDOU_LAG_NS, WEEK_NS, from_week, nearest
from rtaraim_adapters.formats.sbf import health as said
from rtaraim_adapters.formats.sbf.numbering import SATELLITES, block_time_ns, glonass_channel
from rtaraim_adapters.formats.subframes.bits import SEMICIRCLE_RAD, Damaged, Fields
from rtaraim_adapters.formats.subframes.cnav import DELAY_NAMES
from rtaraim_adapters.formats.subframes.ephemeris import gps_fit_s, kepler, sisa_m, ura_m
from rtaraim_adapters.formats.subframes.relayed import Relayed
from rtaraim_adapters.formats.subframes.reports import warned_bands

_HEADER_BYTES = 15  # up to and with the satellite's number
_DO_NOT_USE = -2e10
_SEMICIRCLES = ("m0", "delta_n", "omega0", "omega_dot", "i0", "i_dot", "omega")
_OPTIONAL = ("delay1_s", "delay2_s", *DELAY_NAMES, "tgd_b1cp", "tgd_b2ap", "isc_b1cd", "isc_b2ad")


def _gps(sat: str, sent_ns: int, fields: Fields) -> list[Navigation]:
    if not fields["iodc"] & 255 == fields["issue"] == fields["issue_3"]:
        return []
    ephemeris = kepler(
        sat,
        "LNAV",
        fields,
        sent_ns=sent_ns,
        toc_ns=_time_ns(fields, "toc", sent_ns),
        toe_ns=_time_ns(fields, "toe", sent_ns),
        health=fields["health"],
        accuracy_m=ura_m(fields["ura"]),
        fit_s=gps_fit_s(fields["fit"], fields["iodc"]),
    )
    return [ephemeris]


def _gps_cnav(sat: str, sent_ns: int, fields: Fields) -> list[Navigation]:
    return _delays(sat, sent_ns, fields, DELAY_NAMES)


def _galileo(sat: str, sent_ns: int, fields: Fields) -> list[Navigation]:
    inav = fields["source"] == said.INAV_SOURCE
    # Four bits each for E1-B, E5b and E5a: whether the status is known, and then the status.
    e1, e5b, e5a = (fields["health"] >> bit & 15 for bit in (0, 4, 8))
    known, health = (e1 & e5b & 1, e1 >> 1 | e5b >> 1 << 6) if inav else (e5a & 1, e5a >> 1 << 3)
    ephemeris = kepler(
        sat,
        "INAV" if inav else "FNAV",
        fields if inav else fields | {"delay2_s": None},
        sent_ns=sent_ns,
        toc_ns=_time_ns(fields, "toc", sent_ns),
        toe_ns=_time_ns(fields, "toe", sent_ns),
        health=health if known else None,
        accuracy_m=sisa_m(fields["sisa_e5b" if inav else "sisa_e5a"]),
    )
    return [ephemeris]


def _beidou(sat: str, sent_ns: int, fields: Fields) -> list[Navigation]:
    origin_ns = BEIDOU_FIRST_WEEK * WEEK_NS + BEIDOU_LAG_NS
    ephemeris = kepler(
        sat,
        "D2" if is_geostationary(sat) else "D1",
        fields,
        sent_ns=sent_ns,
        toc_ns=_time_ns(fields, "toc", sent_ns, origin_ns),
        toe_ns=_time_ns(fields, "toe", sent_ns, origin_ns),
        health=fields["health"],
        accuracy_m=ura_m(fields["ura"]),
    )
    return [ephemeris]


def _beidou_cnav(sat: str, sent_ns: int, fields: Fields) -> list[Navigation]:
    own = "isc_b2ad" if "isc_b2ad" in fields else "isc_b1cd"
    return _delays(sat, sent_ns, fields, ("tgd_b1cp", "tgd_b2ap", own))


def _glonass(sat: str, sent_ns: int, fields: Fields) -> list[Navigation]:
    def metres(prefix: str) -> tuple[float, float, float]:
        return fields[f"{prefix}x"] * 1e3, fields[f"{prefix}y"] * 1e3, fields[f"{prefix}z"] * 1e3

    ephemeris = GlonassEphemeris(
        sat=sat,
        sent_ns=sent_ns,
        toe_ns=_time_ns(fields, "toe", sent_ns),
        channel=glonass_channel(fields["frequency"]),
        clock_bias_s=-fields["tau"],
        clock_rate=fields["gamma"],
        position_m=metres(""),
        velocity_mps=metres("v"),
        acceleration_mps2=metres("a"),
        health=int(said.glonass_flagged(fields)),
        accuracy_m=said.glonass_accuracy_m(fields),
    )
    return [ephemeris]


def _time_ns(fields: Fields, name: str, sent_ns: int, origin_ns: int = 0) -> int:
    """Each system's week number wraps at a multiple of 1024."""
    return nearest(origin_ns + from_week(fields[f"{name}_week"], fields[name]), 1024 * WEEK_NS, sent_ns)


def _delays(sat: str, sent_ns: int, fields: Fields, names: Iterable[str]) -> list[Navigation]:
    delays_s = {name: fields[name] for name in names if fields[name] is not None}
    return [SignalDelays(sat=sat, sent_ns=sent_ns, delays_s=delays_s)] if delays_s else []


class _Block(NamedTuple):
    system: str
    convert: Callable[[str, int, Fields], list[Navigation]]
    report: Callable[[str, int | None, Fields], Health]
    layout: str  # `name:format` as in the struct module, or bytes to pass over


_KEPLER = (
    "toc:I af2:f af1:f af0:f crs:f delta_n:f m0:d cuc:f e:d cus:f sqrt_a:d toe:I cic:f omega0:d cis:f i0:d "
    "crc:f omega:d omega_dot:f i_dot:f toc_week:H toe_week:H"
)
_GALILEO = (
    "source:B sqrt_a:d m0:d e:d i0:d omega:d omega0:d omega_dot:f i_dot:f delta_n:f cuc:f cus:f crc:f crs:f "
    "cic:f cis:f toe:I toc:I af2:f af1:f af0:d toe_week:H toc_week:H issue:H health:H 1x "
    "sisa_e5a:B sisa_e5b:B 1x delay1_s:f delay2_s:f"
)
_GLONASS = (
    "frequency:B x:d y:d z:d vx:f vy:f vz:f ax:f ay:f az:f gamma:f tau:f 4x toe:I toe_week:H 3x b_n:B 4x "
    "l_n:B 3x f_t_cm:H"
)
DECODED_BLOCKS = {
    5891: _Block(
        "G",
        _gps,
        said.gps_report,
        f"4x ura:B health:B 1x iodc:H issue:B issue_3:B fit:B 1x delay1_s:f {_KEPLER}",
    ),
    4042: _Block(
        "G",
        _gps_cnav,
        said.gps_cnav_report,
        "flags:B 2x health:B ura_ed:b 112x ura_ned0:b 19x tgd:f isc_l1ca:f isc_l2c:f isc_l5i:f isc_l5q:f",
    ),
    4002: _Block("E", _galileo, said.galileo_report, _GALILEO),
    4004: _Block("R", _glonass, said.glonass_report, _GLONASS),
    4081: _Block(
        "C", _beidou, said.beidou_report, f"3x ura:B health:B 1x issue:B 2x delay1_s:f delay2_s:f {_KEPLER}"
    ),
    4251: _Block(
        "C", _beidou_cnav, said.beidou_cnav_report, "129x health:B 3x isc_b1cd:f tgd_b1cp:f tgd_b2ap:f"
    ),
    4252: _Block(
        "C", _beidou_cnav, said.beidou_cnav_report, "129x health:B 3x isc_b2ad:f tgd_b2ap:f tgd_b1cp:f"
    ),
}


class DecodedBlocks:
    def __init__(self) -> None:
        self._relayed = Relayed()
        self._latest_ns: dict[tuple[str, str], int] = {}  # by satellite and message
        self._repeated_ns: dict[tuple[str, str], int] = {}  # likewise, of a warning that stands

    def navigation(self, number: int, block: bytes) -> list[Navigation]:
        """A block's time is when the receiver got the data, which may be hours ago."""
        system, convert, read_report, layout = DECODED_BLOCKS[number]
        fields = _fields(layout, block)
        sat, sent_ns = SATELLITES.get(block[14], " "), block_time_ns(block)
        if convert is _beidou_cnav and 1 <= block[14] <= 63:  # these count within the constellation
            sat = f"C{block[14]:02}"
        if sat[0] != system or fields.get("source") not in (None, said.INAV_SOURCE, said.FNAV_SOURCE):
            return []
        report = read_report(sat, sent_ns, fields)
        if sent_ns is None:
            return [*self._relayed.hear(report, None, sound=False)]
        # Blocks come in order, so a warning overrules all before it. Any one's time may be the wild one.
        early: list[Health] = []
        before_ns = self._latest_ns.get((sat, report.message), 0)
        if warned_bands(report) and sent_ns < before_ns:
            early, report = [report], replace(report, sent_ns=before_ns)
            self._repeated_ns[sat, report.message] = before_ns
        self._latest_ns[sat, report.message] = max(before_ns, sent_ns)
        if missing := [name for name, value in fields.items() if value is None and name not in _OPTIONAL]:
            reports = early + self._relayed.hear(report, sent_ns, sound=False)
            raise Damaged(f"a navigation block has no {missing[0]}", reports)
        items = convert(sat, sent_ns, fields)
        if convert in (_gps_cnav, _beidou_cnav):  # no ephemeris carries their health
            return [*early, *self._with_ends([report]), *items]
        sound = any(isinstance(item, Ephemeris) and is_plausible(item) for item in items)
        return [*items, *early, *self._with_ends(self._relayed.hear(report, sent_ns, sound=sound))]

    def _with_ends(self, reports: list[Health]) -> list[Health]:
        """The report that ends a warning also ends its repeat at a later time."""
        ends = []
        for report in reports:
            if not warned_bands(report):
                repeated_ns = self._repeated_ns.pop((report.sat, report.message), 0)
                if repeated_ns > (report.sent_ns or 0):
                    ends.append(replace(report, sent_ns=repeated_ns))
        return reports + ends


def _fields(layout: str, block: bytes) -> Fields:
    """In radians, and None where a number is missing."""
    entries = [entry.rpartition(":") for entry in layout.split()]
    try:
        values = struct.unpack_from("<" + "".join(entry[2] for entry in entries), block, _HEADER_BYTES)
    except struct.error:
        raise Damaged("a navigation block is cut short") from None
    fields: Fields = dict(zip((entry[0] for entry in entries if entry[0]), values, strict=True))
    for name, value in fields.items():
        if value == _DO_NOT_USE or not math.isfinite(value):
            fields[name] = None
        elif name in _SEMICIRCLES:
            fields[name] = value * SEMICIRCLE_RAD
    return fields
