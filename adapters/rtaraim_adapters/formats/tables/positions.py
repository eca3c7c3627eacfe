"""Timed positions from CSV, and the checks that positions from any source must pass."""

import math
from array import array
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rtaraim.errors import InputError
from rtaraim.gnss.frames import Vector, to_ecef
from rtaraim.gnss.time import SECOND_NS, calendar_ns, from_week, utc_to_gps
from rtaraim_adapters.formats.tables.cells import parse_moment, parse_number
from rtaraim_adapters.formats.tables.lines import Lines, open_lines
from rtaraim_adapters.formats.tables.table import MISSING, Table, plain, read_table

Point = tuple[int, Vector]  # GPS time and ECEF metres
NumberedPoint = tuple[int, int, Vector]  # the same after its line number

_SPELLINGS = {
    "gps_week": "gpsweek week",
    "gps_tow_s": "gpstows gpstow tow tows sow gpssow gpsseconds secondsofweek",
    "time": "time timeutc utc utctime datetime datetimeutc timestamp timestamputc eta",
    "gps_time": "gpstime timegps gpst timegpst",
    "date": "date dateutc",
    "unix_s": "unix unixs unixtime unixtimes",
    "x_m": "x xm ecefx ecefxm xecef xecefm",
    "y_m": "y ym ecefy ecefym yecef yecefm",
    "z_m": "z zm ecefz ecefzm zecef zecefm",
    "lat_deg": "lat latdeg latitude latitudedeg",
    "lon_deg": "lon londeg long lng longitude longitudedeg",
    "height_m": "height heightm h hm ellh hell hae haem ellipsoidalheight ellipsoidalheightm ellipsoidheight "
    "ellheight heightell heightellipsoid",
    "alt_m": "alt altm altitude altitudem hmsl",
    "alt_ft": "altft altitudeft",
}
_CLOCKS = (
    *(("gps_week", "gps_tow_s"), ("gps_time", "date"), ("gps_time",)),
    *(("time", "date"), ("time",), ("unix_s",)),
)
_EXACT_PLACES = (("x_m", "y_m", "z_m"), ("lat_deg", "lon_deg", "height_m"))
_ROUGH_PLACES = (("lat_deg", "lon_deg", "alt_m"), ("lat_deg", "lon_deg", "alt_ft"), ("lat_deg", "lon_deg"))
_FOOT_M = 0.3048
_LENGTHS_M = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("ft", "feet", "foot"), _FOOT_M),
    **dict.fromkeys(("usft", "ftus", "sft"), 1200 / 3937),
    "km": 1e3,
}
_ANGLES_DEG = {
    **dict.fromkeys(("deg", "degree", "degrees", "dd", "decimaldegrees"), 1.0),
    **dict.fromkeys(("rad", "radians"), math.degrees(1)),
}
_UNITS = {
    **dict.fromkeys(("x_m", "y_m", "z_m", "height_m", "alt_m"), _LENGTHS_M),
    **dict.fromkeys(("lat_deg", "lon_deg"), _ANGLES_DEG),
    **dict.fromkeys(("gps_tow_s", "unix_s"), dict.fromkeys(("s", "sec", "secs", "seconds"), 1.0)),
}
_RADIUS_RANGE_M = 6.3e6, 8.4e6  # from below any ground up to low orbit
_SAME_PLACE_M = 0.01


class Track(NamedTuple):
    """Positions in order of time, in 32 bytes each."""

    times_ns: "array[int]"
    xyz_m: "array[float]"


def csv_points(path: Path, lines: Lines, *, exact_height: bool) -> Track:
    """In order of time. With `exact_height`, heights must be ellipsoidal, and a row may lack its position."""
    table = read_table(path, lines, _SPELLINGS, _UNITS)
    present = table.columns.keys() if table else set()
    clock = next((names for names in _CLOCKS if present >= set(names)), None)
    place = next((names for names in _EXACT_PLACES + _ROUGH_PLACES if present >= set(names)), None)
    if table is None or clock is None or place is None:
        raise InputError(
            f"{path}: found no header row with a {'position' if clock else 'time'}. Name the columns "
            "time (ISO 8601, UTC) or gps_week and gps_tow_s; and lat_deg, lon_deg, height_m or x_m, y_m, z_m"
        )
    if exact_height and place in _ROUGH_PLACES:
        raise InputError(
            f"{path}: no column height_m. It must hold metres above the WGS 84 ellipsoid; "
            "an altitude above sea level differs from that by up to 100 m"
        )
    if clock[0] == "gps_time" and "gps_week" in present and _holds_seconds(table):
        clock = "gps_week", "gps_time"
    return in_order(path, _points(table, clock, place, skip_missing=exact_height))


def _holds_seconds(table: Table) -> bool:
    """Inertial Explorer calls the time of week GPSTime."""
    return not any(":" in cell for (cell,) in table.first_rows(("gps_time",)) if cell[:1].isdigit())


def _check_time_scale(table: Table, names: tuple[str, ...], clock: tuple[str, ...]) -> None:
    others = ("utc", "local") if clock[0].startswith("gps") else ("gps", "local")
    for cell in (table.unit_row(names) or [])[-len(clock) :]:
        if any(other in plain(cell) for other in others):
            raise InputError(
                f"{table.path}: {cell[:40]!r} is not the time scale of a column {clock[0]}; "
                "name a column of UTC time, and one of GPS time gps_time"
            )


def _points(
    table: Table, clock: tuple[str, ...], place: tuple[str, ...], *, skip_missing: bool
) -> Iterator[NumberedPoint]:
    mark, scales = table.decimal_mark(place + clock), table.scales(place + clock, _UNITS)
    _check_time_scale(table, place + clock, clock)
    for line, cells in table.rows(place + clock):
        where, when = cells[: len(place)], cells[len(place) :]
        if skip_missing and all(cell.lower() in MISSING for cell in where):
            continue
        try:
            values = [parse_number(cell, mark) * scale for cell, scale in zip(where, scales, strict=False)]
            if place[0] == "x_m":
                position = checked_ecef(*values)
            else:
                height_m = sum(values[2:]) * (_FOOT_M if place[-1] == "alt_ft" else 1.0)
                position = checked_geodetic(values[0], values[1], height_m)
            yield line, _gps_ns(clock[0], when, mark), position
        except ValueError as error:
            raise InputError(f"{table.path}, line {line}: {error}") from None


def _gps_ns(column: str, cells: list[str], mark: str) -> int:
    if column == "gps_week":
        return checked_week_time(parse_number(cells[0], mark), parse_number(cells[1], mark))
    if column == "unix_s":
        if not 4e8 < (unix_s := parse_number(cells[0], mark)) < 7e9:
            raise ValueError(f"{cells[0]} is not a Unix time in seconds")
        return utc_to_gps(calendar_ns(1970, 1, 1) + round(unix_s * 1e6) * (SECOND_NS // 10**6))
    has_date = ":" not in cells[0][:3]
    time_ns, zoned = parse_moment(cells[0] if has_date else " ".join(reversed(cells)))
    if zoned and column == "gps_time":
        raise ValueError(f"{cells[0]!r} has a time zone, which GPS time has not; name a UTC column time")
    return time_ns if column == "gps_time" else utc_to_gps(time_ns)


def checked_week_time(week: float, tow_s: float) -> int:
    if not (week.is_integer() and 0 <= week < 11_000 and 0 <= tow_s <= 604_800):
        raise ValueError(f"week {week:g} and {tow_s:g} s are not a GPS week and time of week")
    return from_week(int(week), tow_s)


def checked_ecef(x_m: float, y_m: float, z_m: float) -> Vector:
    if not _RADIUS_RANGE_M[0] < math.hypot(x_m, y_m, z_m) < _RADIUS_RANGE_M[1]:
        raise ValueError(f"{x_m:g}, {y_m:g}, {z_m:g} is not near the Earth's surface; give ECEF metres")
    return x_m, y_m, z_m


def checked_geodetic(lat_deg: float, lon_deg: float, height_m: float) -> Vector:
    if not (-90 <= lat_deg <= 90 and -180 <= lon_deg <= 360 and -1e4 < height_m < 2e6):
        raise ValueError(
            f"{lat_deg:g}, {lon_deg:g}, {height_m:g} is not a latitude and longitude in decimal degrees "
            "and a height in metres"
        )
    return to_ecef(math.radians(lat_deg), math.radians(lon_deg), height_m)


def in_order(path: Path, numbered: Iterable[NumberedPoint]) -> Track:
    """Sorted by time, without repeats. Two places at one time are refused."""
    lines, track = array("I"), Track(array("q"), array("d"))
    for line, gps_ns, position in numbered:
        lines.append(line)
        track.times_ns.append(gps_ns)
        track.xyz_m.extend(position)
    if not lines:
        raise InputError(f"{path}: holds no position")
    times_ns, xyz_m = np.frombuffer(track.times_ns, np.int64), np.frombuffer(track.xyz_m).reshape(-1, 3)
    if (times_ns[1:] > times_ns[:-1]).all():
        return track
    order = np.argsort(times_ns, kind="stable")
    repeats = np.flatnonzero(np.diff(times_ns[order]) == 0) + 1
    apart = np.linalg.norm(xyz_m[order[repeats]] - xyz_m[order[repeats - 1]], axis=1) > _SAME_PLACE_M
    if apart.any():
        raise InputError(
            f"{path}, line {lines[order[repeats][apart].min()]}: an earlier line has the same time and "
            "another position; were the seconds, or their fractions, lost in saving?"
        )
    order = np.delete(order, repeats)
    for column in (times_ns, *xyz_m.T):  # in place, so that no second copy of the whole is needed
        column[: len(order)] = column[order]
    del times_ns, xyz_m, column
    del track.times_ns[len(order) :], track.xyz_m[3 * len(order) :]
    return track


def read_route(path: Path) -> list[Point]:
    """Waypoints in order of time. Heights are optional, and may be altitudes."""
    with open_lines(path) as lines:
        times_ns, xyz_m = csv_points(path, lines, exact_height=False)
    if len(times_ns) < 2:
        raise InputError(f"{path}: a route needs two waypoints or more; for one place use --at")
    return list(zip(times_ns, zip(xyz_m[::3], xyz_m[1::3], xyz_m[2::3], strict=True), strict=True))
