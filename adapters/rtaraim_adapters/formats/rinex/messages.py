"""Rows of the table of navigation records, as the items that the monitor takes (RINEX 4.00, appendix 8.3)."""

import math
from collections.abc import Iterator
from typing import Literal

from rtaraim.arrays import StructArray
from rtaraim.gnss.navigation import GlonassEphemeris, Health, KeplerEphemeris, Navigation, SignalDelays
from rtaraim.gnss.satellites import IDS, is_geostationary
from rtaraim.gnss.time import BEIDOU_LAG_NS, SECOND_NS, WEEK_NS, nearest
from rtaraim_adapters.formats.rinex.records import CHANNEL, FIT_HOURS, SECOND_DELAY, TOE, Kind
from rtaraim_adapters.formats.subframes.status import beidou_cnav_status, cnav_status

_MAX_URA_M = 6144.0  # index 15, "no prediction", is written as this or more; by some writers as 15
_MAX_SISA_M = 6.0
_GLONASS_ACCURACY_M = (1.0, 2.0, 2.5, 4.0, 5.0, 7.0, 10.0, 12.0, 14.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0)
_MAX_DELAY_S = 1e-6
_CNAV_UNAVAILABLE_S = -(2.0**-23)  # the bit string 1000000000000 (IS-GPS-200, 30.3.3.3.1.1)
_CNAV_ALERT = 0b100  # in the flags of RINEX 4.02, above the integrity status and the L2C phasing
_DELAY_FIELDS = {
    Kind.CNAV: {"tgd": 26, "isc_l1ca": 28, "isc_l2c": 29, "isc_l5i": 30, "isc_l5q": 31},
    Kind.CNV1: {"isc_b1cd": 28, "tgd_b1cp": 30, "tgd_b2ap": 31},
    Kind.CNV2: {"isc_b2ad": 29, "tgd_b1cp": 30, "tgd_b2ap": 31},
}
_Message = Literal["LNAV", "INAV", "FNAV", "D1", "D2"]
_MESSAGES: dict[int, _Message] = {Kind.LNAV: "LNAV", Kind.INAV: "INAV", Kind.FNAV: "FNAV"}


def decode_records(table: StructArray) -> Iterator[Navigation]:
    columns = (table[name].tolist() for name in ("slot", "kind", "toc_ns", "sent_ns", "values"))
    for slot, kind, toc_ns, sent_ns, values in zip(*columns, strict=True):
        sat = IDS[slot]
        if kind in _MESSAGES:
            yield _kepler(sat, _MESSAGES[kind], toc_ns, sent_ns, values)
        elif kind == Kind.D1_D2:
            yield _kepler(sat, "D2" if is_geostationary(sat) else "D1", toc_ns, sent_ns, values)
        elif kind == Kind.FDMA:
            yield _glonass(sat, toc_ns, sent_ns, values)
        else:
            yield _signal_delays(sat, Kind(kind), sent_ns, values)
            yield _health(sat, Kind(kind), sent_ns, values)


def _kepler(sat: str, message: _Message, toc_ns: int, sent_ns: int, values: list[float]) -> KeplerEphemeris:
    """The week comes from the record's date: writers put a wrong or a 10-bit one in the week's own field."""
    system = sat[0]
    toe_of_week_ns = round(values[TOE] * SECOND_NS) + (BEIDOU_LAG_NS if system == "C" else 0)
    return KeplerEphemeris(
        sat=sat,
        message=message,
        sent_ns=sent_ns,
        issue=_bits(values[4]) or 0,
        toc_ns=toc_ns,
        af0=values[1],
        af1=values[2],
        af2=values[3],
        crs=values[5],
        delta_n=values[6],
        m0=values[7],
        cuc=values[8],
        e=values[9],
        cus=values[10],
        sqrt_a=values[11],
        toe_ns=nearest(toe_of_week_ns, WEEK_NS, toc_ns),
        cic=values[13],
        omega0=values[14],
        cis=values[15],
        i0=values[16],
        crc=values[17],
        omega=values[18],
        omega_dot=values[19],
        i_dot=values[20],
        accuracy_m=_accuracy_m(system, values[24]),
        health=_bits(values[25]),
        delay1_s=_delay_s(values[26]),
        delay2_s=None if message in ("LNAV", "FNAV") else _delay_s(values[SECOND_DELAY]),
        fit_s=values[FIT_HOURS] * 3600 if system == "G" and 4 <= values[FIT_HOURS] <= 146 else None,
    )


def _accuracy_m(system: str, stated_m: float) -> float | None:
    if system == "E":
        return stated_m if 0 < stated_m <= _MAX_SISA_M else None
    if not 0 <= stated_m < _MAX_URA_M or stated_m == 15:
        return None
    return max(stated_m, 2.0)  # less than the best nominal value is an index, as old writers put it


def _glonass(sat: str, toe_ns: int, sent_ns: int, values: list[float]) -> GlonassEphemeris:
    channel = values[CHANNEL] - 256 if values[CHANNEL] > 128 else values[CHANNEL]
    health, status, accuracy, flags = (_bits(values[field]) for field in (7, 16, 18, 19))
    if health or (flags is not None and flags < 8 and (flags & 0b100 or flags == 0b010)):
        health = 1  # B_n or l_n is set, or the almanac is reported as unhealthy
    accuracy_m = None
    if accuracy is not None and accuracy < len(_GLONASS_ACCURACY_M):
        accuracy_m = _GLONASS_ACCURACY_M[accuracy]
    elif accuracy is not None and status is not None and status < 512 and status >> 7:
        accuracy_m = math.inf  # writers put 15 for "unknown" too; here the flags of a GLONASS-M were decoded
    position, velocity, acceleration = (
        (values[4 + order] * 1e3, values[8 + order] * 1e3, values[12 + order] * 1e3) for order in range(3)
    )
    return GlonassEphemeris(
        sat=sat,
        sent_ns=sent_ns,
        toe_ns=toe_ns,
        channel=int(channel) if channel in range(-7, 7) else None,
        clock_bias_s=values[1],
        clock_rate=values[2],
        position_m=position,
        velocity_mps=velocity,
        acceleration_mps2=acceleration,
        health=health,
        accuracy_m=accuracy_m,
    )


def _signal_delays(sat: str, kind: Kind, sent_ns: int, values: list[float]) -> SignalDelays:
    delays_s = {
        name: values[field]
        for name, field in _DELAY_FIELDS[kind].items()
        if abs(values[field]) < _MAX_DELAY_S
        and not math.isclose(values[field], _CNAV_UNAVAILABLE_S, rel_tol=1e-5)
    }
    return SignalDelays(sat=sat, sent_ns=sent_ns, delays_s=delays_s)


def _health(sat: str, kind: Kind, sent_ns: int, values: list[float]) -> Health:
    """A health field that is blank or unreadable counts as unhealthy."""
    if kind == Kind.CNAV:
        bits, flags = _bits(values[25]), 0 if math.isnan(values[34]) else _bits(values[34])
        alert = bits not in range(8) or flags is None or bool(flags & _CNAV_ALERT)
        return cnav_status(sat, sent_ns, bits, alert, values[24], values[22])  # URA_ED and URA_NED0
    status = _bits(values[33])
    band = 1 if kind == Kind.CNV1 else 5
    silent = status is not None and math.isnan(values[34])  # without its integrity flags it cannot vouch
    own = {} if silent else {band: status is None or _bits(values[34]) != 0}
    return beidou_cnav_status(sat, "CNV1" if kind == Kind.CNV1 else "CNV2", sent_ns, status or 0, own)


def _bits(value: float) -> int | None:
    return int(value) if 0 <= value < 65536 and value % 1 == 0 else None


def _delay_s(value: float) -> float | None:
    return value if abs(value) < _MAX_DELAY_S else None
