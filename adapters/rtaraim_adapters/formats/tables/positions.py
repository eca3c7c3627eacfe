"""Timed positions from CSV, and the checks that positions from any source must pass."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.gnss.frames import Vector, to_ecef
from rtaraim.gnss.time import SECOND_NS, calendar_ns, from_week, utc_to_gps
from rtaraim.text import read_text
from rtaraim_adapters.formats.tables.cells import parse_moment, parse_number
from rtaraim_adapters.formats.tables.table import Table, read_table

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
    "height_m": "height heightm h hm ellh hae haem ellipsoidalheight ellipsoidalheightm ellipsoidheight",
    "alt_m": "alt altm altitude altitudem",
    "alt_ft": "altft altitudeft",
}
_CLOCKS = (
    *(("gps_week", "gps_tow_s"), ("gps_time", "date"), ("gps_time",)),
    *(("time", "date"), ("time",), ("unix_s",)),
)
_EXACT_PLACES = (("x_m", "y_m", "z_m"), ("lat_deg", "lon_deg", "height_m"))
_ROUGH_PLACES = (("lat_deg", "lon_deg", "alt_m"), ("lat_deg", "lon_deg", "alt_ft"), ("lat_deg", "lon_deg"))
_MISSING = {"", "nan", "null", "na", "n/a", "none"}
_FOOT_M = 0.3048
_RADIUS_RANGE_M = 6.3e6, 8.4e6  # from below any ground up to low orbit
_SAME_PLACE_M = 0.01


def csv_points(path: Path, text: str, *, exact_height: bool) -> list[Point]:
    """In order of time. With `exact_height`, heights must be ellipsoidal, and a row may lack its position."""
    table = read_table(path, text, _SPELLINGS)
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
    return in_order(path, _points(table, clock, place, skip_missing=exact_height))


def _points(
    table: Table, clock: tuple[str, ...], place: tuple[str, ...], *, skip_missing: bool
) -> Iterator[NumberedPoint]:
    mark = table.decimal_mark(place + clock)
    for line, cells in table.rows(place + clock):
        where, when = cells[: len(place)], cells[len(place) :]
        if skip_missing and all(cell.lower() in _MISSING for cell in where):
            continue
        try:
            values = [parse_number(cell, mark) for cell in where]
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


def in_order(path: Path, numbered: Iterable[NumberedPoint]) -> list[Point]:
    """Sorted by time, without repeats. Two places at one time are refused."""
    places: dict[int, Vector] = {}
    for line, gps_ns, position in numbered:
        if math.dist(places.setdefault(gps_ns, position), position) > _SAME_PLACE_M:
            raise InputError(
                f"{path}, line {line}: an earlier line has the same time and another position; "
                "were the seconds, or their fractions, lost in saving?"
            )
    if not places:
        raise InputError(f"{path}: holds no position")
    return sorted(places.items())


def read_route(path: Path) -> list[Point]:
    """Waypoints in order of time. Heights are optional, and may be altitudes."""
    waypoints = csv_points(path, read_text(path), exact_height=False)
    if len(waypoints) < 2:
        raise InputError(f"{path}: a route needs two waypoints or more; for one place use --at")
    return waypoints
