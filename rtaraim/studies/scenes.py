"""The skies and places on which the studies run."""

import math
from collections.abc import Sequence

import numpy as np

from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky, almanac_sky, time_steps
from rtaraim.gnss.constellations import Almanac, nominal_constellation

DAY_S = 86_400


def nominal(systems: str) -> list[Almanac]:
    return [almanac for system in systems for almanac in nominal_constellation(system)]


def day(almanacs: Sequence[Almanac], step_s: float, days: int = 1) -> Sky:
    """From the first almanac's own epoch."""
    return almanac_sky(almanacs, time_steps(almanacs[0].toa_ns, days * DAY_S, step_s))


def hours(sky: Sky) -> FloatArray:
    elapsed: FloatArray = (sky.times_ns - sky.times_ns[0]) / 3.6e12
    return elapsed


def place(lat_deg: float, lon_deg: float) -> FloatArray:
    return np.array([[lat_deg, lon_deg, 0.0]])


def spread_places(count: int, max_lat_deg: float = 90.0) -> FloatArray:
    """Places that stand for equal areas, on a golden-angle spiral. A few do the work of a coarse grid."""
    index = np.arange(count)
    lat_rad = np.arcsin(((2 * index + 1) / count - 1) * math.sin(math.radians(max_lat_deg)))
    return np.column_stack((np.degrees(lat_rad), (137.508 * index) % 360 - 180, np.zeros(count)))
