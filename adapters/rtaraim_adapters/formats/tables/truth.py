"""The value of `--truth`: a fixed point, or a trajectory in a file whose content tells its format."""

import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim_adapters.formats.tables.cells import parse_number
from rtaraim_adapters.formats.tables.lines import open_lines
from rtaraim_adapters.formats.tables.positions import (
    NumberedPoint,
    checked_ecef,
    checked_geodetic,
    checked_week_time,
    csv_points,
    in_order,
)
from rtaraim_adapters.formats.tables.rtklib import is_solution, solution_points
from rtaraim_replay.truth import FixedPoint, Trajectory, Truth

_NUMBERS = re.compile(r"[-+−\d.eE\s]*(,[-+−\d.eE\s]*)+")
_DJI_TIME = re.compile(r"\s*\d+\s+([\d.]+)\s+\[(\d+)\]\s")
_DJI_VALUE = re.compile(r"(?<!\S)(\S+),(Lat|Lon|Ellh)\b")


def read_truth(spec: str) -> Truth:
    """From `X,Y,Z` in ECEF metres, from `LAT,LON,H`, or from an RTKLIB .pos, DJI .MRK or CSV file."""
    if _NUMBERS.fullmatch(spec) and not os.path.exists(spec):
        return _fixed_point(spec)
    path = Path(spec)
    with open_lines(path) as lines:
        if is_solution(lines.head):
            track = in_order(path, solution_points(path, lines))
        elif any(_DJI_TIME.match(line) for line in lines.head[:10]):
            track = in_order(path, _dji_points(path, lines))
        else:
            track = csv_points(path, lines, exact_height=True)
    return Trajectory.from_arrays(*track)


def _fixed_point(spec: str) -> FixedPoint:
    try:
        if len(cells := spec.split(",")) != 3:
            raise ValueError(
                "give three numbers with decimal points: X,Y,Z in ECEF metres, "
                "or LAT,LON,H in degrees and metres above the ellipsoid"
            )
        values = [parse_number(cell.strip()) for cell in cells]
        # Only at a pole are the first two so small in ECEF, and there the third is no height.
        geodetic = max(map(abs, values[:2])) <= 360 and abs(values[2]) < 6e6
        return FixedPoint(checked_geodetic(*values) if geodetic else checked_ecef(*values))
    except ValueError as error:
        raise InputError(f"--truth {spec}: {error}") from None


def _dji_points(path: Path, lines: Iterable[str]) -> Iterator[NumberedPoint]:
    """A drone's own fix at each photograph. One taken without a fix has zeros, and is left out."""
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        time, values = _DJI_TIME.match(line), {name: value for value, name in _DJI_VALUE.findall(line)}
        try:
            if time is None or len(values) != 3:
                raise ValueError("not a whole DJI time mark with Lat, Lon and Ellh; complete or remove it")
            lat_deg, lon_deg, height_m = (parse_number(values[name]) for name in ("Lat", "Lon", "Ellh"))
            if lat_deg or lon_deg:
                gps_ns = checked_week_time(parse_number(time[2]), parse_number(time[1]))
                yield number, gps_ns, checked_geodetic(lat_deg, lon_deg, height_m)
        except ValueError as error:
            raise InputError(f"{path}, line {number}: {error}") from None
