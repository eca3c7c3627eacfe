"""Ephemerides as RINEX 3.04 text (tables A5, A6, A8, A10 and A14)."""

from collections.abc import Sequence

from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, KeplerEphemeris
from rtaraim.gnss.time import (
    BEIDOU_FIRST_WEEK,
    BEIDOU_LAG_NS,
    SECOND_NS,
    WEEK_NS,
    gps_to_utc,
    to_calendar,
    to_week,
)
from rtaraim_adapters.formats.rinex.writer_header import header_line, opening

_GALILEO_SOURCES = {"INAV": 0b10_0000_0101, "FNAV": 0b01_0000_0010}  # the signals, and the clock's pair
_NO_ACCURACY = {"G": 8192.0, "E": -1.0, "C": 8192.0}
_UNHEALTHY = {"G": 63, "E": 511, "C": 1, "R": 1}  # the format cannot say "unknown"

Fields = list[float | None]  # None is left blank


def navigation_header(created_ns: int, klobuchar: Sequence[float], comment: str) -> str:
    alpha, beta = ("".join(f"{value:12.4E}" for value in part) for part in (klobuchar[:4], klobuchar[4:]))
    return (
        opening("N: GNSS NAV DATA", created_ns, comment)
        + header_line(f"GPSA {alpha}", "IONOSPHERIC CORR")
        + header_line(f"GPSB {beta}", "IONOSPHERIC CORR")
        + header_line(f"{(created_ns - gps_to_utc(created_ns)) // SECOND_NS:6}", "LEAP SECONDS")
        + header_line("", "END OF HEADER")
    )


def navigation_record(eph: Ephemeris) -> str:
    epoch_ns, values = _state_vector(eph) if isinstance(eph, GlonassEphemeris) else _kepler(eph)
    fields = [f"{to_calendar(epoch_ns):%Y %m %d %H %M %S}"]
    fields += [" " * 19 if value is None else f"{value + 0.0:19.12E}" for value in values]
    lines = ("".join(fields[first : first + 4]) for first in range(0, len(fields), 4))
    return f"{eph.sat} " + "\n    ".join(lines) + "\n"


def _health(eph: Ephemeris) -> int:
    return _UNHEALTHY[eph.sat[0]] if eph.health is None else eph.health


def _kepler(eph: KeplerEphemeris) -> tuple[int, Fields]:
    system = eph.sat[0]
    lag_ns = BEIDOU_LAG_NS if system == "C" else 0
    week, toe_s = to_week(eph.toe_ns - lag_ns)
    sent_s = 0.9999e9 if eph.sent_ns is None else (eph.sent_ns - lag_ns - week * WEEK_NS) / SECOND_NS
    quality = _NO_ACCURACY[system] if eph.accuracy_m is None else eph.accuracy_m, _health(eph), eph.delay1_s
    values: Fields = [
        *(eph.af0, eph.af1, eph.af2),
        *(eph.issue, eph.crs, eph.delta_n, eph.m0),
        *(eph.cuc, eph.e, eph.cus, eph.sqrt_a),
        *(toe_s, eph.cic, eph.omega0, eph.cis),
        *(eph.i0, eph.crc, eph.omega, eph.omega_dot),
        eph.i_dot,
    ]
    if system == "G":
        values += [1, week, 0, *quality, eph.issue, sent_s, (eph.fit_s or 0) / 3600]
    elif system == "E":
        values += [_GALILEO_SOURCES[eph.message], week, 0, *quality, eph.delay2_s or 0, sent_s]
    else:
        values += [0, week - BEIDOU_FIRST_WEEK, 0, *quality, eph.delay2_s, sent_s, eph.issue]
    return eph.toc_ns - lag_ns, values


def _state_vector(eph: GlonassEphemeris) -> tuple[int, Fields]:
    sent_s = gps_to_utc(eph.toe_ns if eph.sent_ns is None else eph.sent_ns) % WEEK_NS / SECOND_NS
    values: Fields = [eph.clock_bias_s, eph.clock_rate, sent_s]
    for axis, last in enumerate((_health(eph), eph.channel, 0)):
        motion = eph.position_m[axis], eph.velocity_mps[axis], eph.acceleration_mps2[axis]
        values += [*(value / 1000 for value in motion), last]
    return gps_to_utc(eph.toe_ns), values
