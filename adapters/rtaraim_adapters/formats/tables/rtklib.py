"""RTKLIB solution files (.pos): RTKLIB manual 2.4.2, appendix B.1."""

import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.gnss.frames import Vector, enu_axes, to_geodetic
from rtaraim.gnss.time import SECOND_NS, utc_to_gps
from rtaraim_adapters.formats.tables.cells import parse_moment, parse_number
from rtaraim_adapters.formats.tables.positions import (
    NumberedPoint,
    checked_ecef,
    checked_geodetic,
    checked_week_time,
)

_COLUMNS = re.compile(r"\s*%\s*(GPST|UTC|JST)[\s,;]+(latitude\(deg|latitude\(d'|x-ecef|e-baseline)")
_DATUM = re.compile(r"\s*%\s*\(lat/lon/height=(\w+)/(\w+)")
_BASE = re.compile(r"\s*%\s*ref pos\s*:(.*)")
_BARE_ROW = re.compile(r"\s*(\d{4}/\d\d/\d\d \d\d:\d\d:[\d.]+|\d{3,4} +[\d.]+)( +-?[\d.]+){5}")
_JAPAN_LEAD_NS = 9 * 3600 * SECOND_NS


def is_solution(lines: list[str]) -> bool:
    return bool(_BARE_ROW.match(lines[0])) or any(_COLUMNS.match(line) for line in lines[:200])


def solution_points(path: Path, lines: Iterable[str]) -> Iterator[NumberedPoint]:
    """Every row with a solution. Files joined end to end keep their own headers."""
    scale = form = base = ""
    for number, line in enumerate(lines, 1):
        try:
            if match := _COLUMNS.match(line):
                scale, form = match.groups()
            elif match := _BASE.match(line):
                base = match[1]
            elif (match := _DATUM.match(line)) and match.groups() != ("WGS84", "ellipsoidal"):
                raise ValueError(
                    f"positions are {match[1]}/{match[2]}; write them as WGS84/ellipsoidal, or as ECEF"
                )
            elif (fields := _fields(line)) and not fields[0].startswith("%"):
                if not form:
                    raise ValueError(
                        "no header says whether the times are GPS time or UTC; write the file with its "
                        "header (out-outhead=on)"
                    )
                count = 7 if form.endswith("'") else 3
                if len(fields) < count + 3:
                    raise ValueError("the line is cut short; complete or remove it")
                *values, quality = (parse_number(field) for field in fields[2 : count + 3])
                if quality:
                    yield number, _gps_ns(scale, fields[0], fields[1]), _position(form, values, base)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None


def _fields(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def _gps_ns(scale: str, first: str, second: str) -> int:
    if ":" in second:
        time_ns, _ = parse_moment(f"{first} {second}")
    else:
        time_ns = checked_week_time(parse_number(first), parse_number(second))
    return time_ns if scale == "GPST" else utc_to_gps(time_ns - (_JAPAN_LEAD_NS if scale == "JST" else 0))


def _position(form: str, values: list[float], base: str) -> Vector:
    if form == "x-ecef":
        return checked_ecef(*values)
    if form != "e-baseline":
        return _geodetic(values)
    given = [parse_number(field) for field in _fields(base)]
    if len(given) not in (3, 7):
        raise ValueError("baselines need the header line 'ref pos'; or write the solution as ECEF")
    origin = checked_ecef(*given) if math.hypot(*given) > 6e6 else _geodetic(given)
    axes = enu_axes(*to_geodetic(*origin)[:2])
    return checked_ecef(
        *(origin[i] + sum(m * axis[i] for m, axis in zip(values, axes, strict=True)) for i in range(3))
    )


def _geodetic(values: list[float]) -> Vector:
    """From decimal degrees, or from degrees, minutes and seconds, whose sign may stand on a zero."""
    if len(values) == 7:
        angles = [math.copysign(abs(d) + m / 60 + s / 3600, d) for d, m, s in (values[:3], values[3:6])]
        values = [*angles, values[6]]
    return checked_geodetic(*values)
