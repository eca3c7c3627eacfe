"""Numbers as they are printed. Receivers round or cut, so a whole unit of the last digit is in doubt."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

METRES_PER_DEG = 112_000.0  # no degree of latitude is longer, up to a height of 17 km

_PLACE = re.compile(r"(\d\d)([0-5]\d\.\d*),([NS]),(\d{2,3})([0-5]\d\.\d*),([EW])")


class Figure(NamedTuple):
    value: float
    step: float  # one unit of the last digit


class Place(NamedTuple):
    lat_deg: float
    lon_deg: float
    step_m: float  # of both together

    def distance_m(self, other: "Place") -> float:
        """Along the chord of a sphere, which holds at the poles and across the date line."""
        return math.degrees(math.dist(self._unit(), other._unit())) * METRES_PER_DEG

    def _unit(self) -> tuple[float, float, float]:
        lat, lon = math.radians(self.lat_deg), math.radians(self.lon_deg)
        return math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)


def figure(field: str, limit: float) -> Figure | None:
    """None for a blank. ValueError for what is no number, or is beyond the limit."""
    if not field:
        return None
    value, step = float(field), _step(field)
    if not (abs(value) <= limit and step <= limit):
        raise ValueError("out of range")
    return Figure(value, step)


def place(fields: Sequence[str]) -> Place | None:
    """From latitude, N or S, longitude, and E or W. None if they are no position."""
    if not (match := _PLACE.fullmatch(",".join(fields))):
        return None
    lat_deg, lon_deg = int(match[1]) + float(match[2]) / 60, int(match[4]) + float(match[5]) / 60
    if lat_deg > 90 or lon_deg > 180:
        return None
    step_minutes = math.hypot(_step(match[2]), _step(match[5]) * math.cos(math.radians(lat_deg)))
    return Place(
        round(lat_deg if match[3] == "N" else -lat_deg, 10),
        round(lon_deg if match[6] == "E" else -lon_deg, 10),
        step_minutes / 60 * METRES_PER_DEG,
    )


def _step(field: str) -> float:
    digits, _, exponent = field.lower().partition("e")
    return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
