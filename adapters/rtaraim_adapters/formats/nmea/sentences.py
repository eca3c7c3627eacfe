"""The sentences that monitoring needs, checked and typed.

pynmeagps reads those of fixed length. It only splits the lists, whose length differs between makers.
"""

import math
import re
from datetime import date
from typing import NamedTuple

from pynmeagps import VALNONE, NMEAMessageError, NMEAParseError, NMEAReader, NMEATypeError, get_parts

from rtaraim.gnss.time import SECOND_NS, calendar_ns
from rtaraim_adapters.formats.nmea.digits import Figure, Place, figure, place
from rtaraim_adapters.formats.nmea.numbering import SYSTEM_IDS, TALKERS, satellite_id

_TIME = re.compile(r"([01]\d|2[0-3])([0-5]\d)((?:[0-5]\d|60)(?:\.\d*)?)")
_IDENTIFIER = re.compile(r"[0-9A-F]{0,2}")
_STRENGTH = re.compile(r"0?\d\d?(\.\d*)?")
# GGA's quality for each mode of GNS and RMC. Of several systems' modes, the first listed here counts.
_QUALITIES = {"S": 8, "M": 7, "E": 6, "R": 4, "F": 5, "P": 3, "D": 2, "A": 1}


class Fix(NamedTuple):
    """GGA or GNS. Like every `time_ns` here, its time is UTC since midnight."""

    time_ns: int
    quality: int
    satellites: int  # in use; often capped at 12
    place: Place | None
    height_m: Figure | None  # ellipsoidal


class Stamp(NamedTuple):
    """RMC or ZDA."""

    time_ns: int
    day_ns: int | None
    valid: bool | None  # ZDA does not say
    fix: Fix | None = None  # what a valid RMC repeats of it


class Used(NamedTuple):
    """GSA."""

    system: str | None
    numbers: tuple[int | None, ...]  # by field
    three_d: bool


class Residuals(NamedTuple):
    """GRS."""

    time_ns: int
    system: str | None
    signal: str
    recomputed: bool  # mode 1
    values_m: tuple[Figure | None, ...]  # by field


class Direction(NamedTuple):
    az_deg: float
    el_deg: float


class InView(NamedTuple):
    """GSV."""

    signal: str
    final: bool
    satellites: tuple[tuple[str, Direction | None], ...]
    cn0_dbhz: dict[str, float]  # of those that are tracked


class Datum(NamedTuple):
    """DTM."""

    name: str


Sentence = Fix | Stamp | Used | Residuals | InView | Datum


def parse(frame: bytes) -> Sentence | None:
    """None for a sentence that is not needed, or has no time yet. ValueError for one that makes no sense."""
    kind = frame[3:7]
    if kind not in _READERS or (talker := frame[1:3].decode("ascii")) not in TALKERS:
        return None
    try:
        fields = [field.strip() for field in get_parts(frame)[3]]
        return _READERS[kind](frame, TALKERS[talker], fields)
    except (
        NMEAMessageError,
        NMEAParseError,
        NMEATypeError,
        AttributeError,
        IndexError,
        OverflowError,
    ) as error:
        raise ValueError(str(error)) from None


def _time_ns(field: str) -> int:
    if not (match := _TIME.fullmatch(field)):
        raise ValueError("not a time")
    return (int(match[1]) * 60 + int(match[2])) * 60 * SECOND_NS + round(float(match[3]) * SECOND_NS)


def _quality(modes: str) -> int:
    return next((quality for mode, quality in _QUALITIES.items() if mode in modes), 0)


def _fix(frame: bytes, _: str | None, fields: list[str]) -> Fix | None:
    if not fields[0]:
        return None
    message = NMEAReader.parse(frame, validate=VALNONE)
    is_gga = message.msgID == "GGA"
    quality = int(message.quality or 0) if is_gga else _quality(message.posMode)
    if quality <= 0 or not (fields[1] or fields[3]):
        return Fix(_time_ns(fields[0]), 0, 0, None, None)
    if (where := place(fields[1:5])) is None:
        raise ValueError("not a position")
    height_m = _height_m(fields[8], fields[10 if is_gga else 9])
    in_metres = not is_gga or {fields[9], fields[11]} <= {"M", ""}
    return Fix(_time_ns(fields[0]), quality, int(message.numSV or 0), where, height_m if in_metres else None)


def _height_m(altitude: str, separation: str) -> Figure | None:
    """Beside a separation of 0, the altitude may be above the sea or above the ellipsoid."""
    altitude_m, geoid_m = figure(altitude, 1e7), figure(separation, 200)
    if altitude_m is None or geoid_m is None or geoid_m.value == 0:
        return None
    return Figure(round(altitude_m.value + geoid_m.value, 6), altitude_m.step + geoid_m.step)


def _stamp(frame: bytes, _: str | None, fields: list[str]) -> Stamp | None:
    if not fields[0]:
        return None
    message = NMEAReader.parse(frame, validate=VALNONE)
    if message.msgID == "RMC":
        day, valid = message.date, message.status == "A"
    else:
        parts = message.year, message.month, message.day
        day, valid = date(*parts) if all(parts) else None, None
    known = isinstance(day, date) and 1980 < day.year < 2200
    time_ns, fix = _time_ns(fields[0]), None
    if valid:
        mode = "".join(fields[11:12]) or "A"  # from version 2.3
        valid = mode != "N"
        fix = Fix(time_ns, _quality(mode), 0, place(fields[2:6]), None)
    return Stamp(time_ns, calendar_ns(day.year, day.month, day.day) if known else None, valid, fix)


def _system(talker_system: str | None, system_id: str) -> str | None:
    """An ID that we do not know still says that the numbers are not the usual ones."""
    return talker_system or (SYSTEM_IDS.get(system_id.lstrip("0"), "?") if system_id else None)


def _used(_: bytes, system: str | None, fields: list[str]) -> Used:
    has_id = len(fields) != 17 and _IDENTIFIER.fullmatch(fields[-1]) and (fields[-1] or len(fields) == 18)
    system_id = fields.pop() if has_id else ""
    numbers = tuple(int(field or 0) or None for field in fields[2:-3])
    return Used(_system(system, system_id), numbers, fields[1] == "3")


def _residuals(_: bytes, system: str | None, fields: list[str]) -> Residuals | None:
    if not fields[0]:
        return None
    system_id = signal = ""
    if len(fields) in (15, 16) and all(_IDENTIFIER.fullmatch(field) for field in fields[14:]):
        fields, (system_id, signal, *__) = fields[:14], [*fields[14:], ""]
    values_m = tuple(figure(field, 1e9) for field in fields[2:])
    return Residuals(_time_ns(fields[0]), _system(system, system_id), signal, fields[1] == "1", values_m)


def _in_view(_: bytes, system: str | None, fields: list[str]) -> InView:
    satellites, cn0_dbhz = [], {}
    for at in range(3, len(fields) - 2, 4):
        if sat := satellite_id(system, int(fields[at] or 0)):
            satellites.append((sat, _direction(fields[at + 2], fields[at + 1])))
            if _STRENGTH.fullmatch(strength := "".join(fields[at + 3 : at + 4])) and float(strength):
                cn0_dbhz[sat] = float(strength)
    signal = fields[-1] if len(fields) % 4 == 0 else ""
    return InView(signal, int(fields[1]) >= int(fields[0]), tuple(satellites), cn0_dbhz)


def _direction(azimuth: str, elevation: str) -> Direction | None:
    """Receivers write blanks, two zeros or a number out of range for a satellite that they cannot place."""
    az_deg, el_deg = float(azimuth or math.nan), float(elevation or math.nan)
    known = abs(az_deg) <= 360 and abs(el_deg) <= 90 and (az_deg or el_deg)
    return Direction(az_deg % 360, el_deg) if known else None


def _datum(_: bytes, __: str | None, fields: list[str]) -> Datum:
    return Datum(fields[0])


_READERS = {
    b"GGA,": _fix,
    b"GNS,": _fix,
    b"RMC,": _stamp,
    b"ZDA,": _stamp,
    b"GSA,": _used,
    b"GRS,": _residuals,
    b"GSV,": _in_view,
    b"DTM,": _datum,
}
