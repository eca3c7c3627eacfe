"""Availability over a grid of places, and the share of the Earth that it covers."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtaraim.araim.engine import Assessment
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.snapshot import engine_for
from rtaraim.arrays import FloatArray, StructArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.summed import before_and_after_exclusion
from rtaraim.availability.views import geometries
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.monitor.alert_limits import exceeded

COVERAGE_PERCENTS = (99.0, 99.5, 100.0)
LEVEL_PERCENTILE = 99.5
# A level is infinite where none exists, and NaN on an axis that is switched off.
OUTCOME = np.dtype(
    [("available", np.bool_), ("hpl_m", np.float32), ("vpl_m", np.float32), ("all_in_view", np.bool_)]
)


class Levels(NamedTuple):
    hpl_m: float | None
    vpl_m: float | None
    emt_m: float | None
    sigma_acc_m: float | None


def levels_of(found: Assessment, frequencies: int) -> Levels:
    if frequencies == 1:  # which gives no vertical guidance
        return Levels(found.hpl_m, None, None, None)
    return Levels(found.hpl_m, found.vpl_m, found.emt_m, found.sigma_acc_m)


def outcomes(config: Config, sky: Sky, places: FloatArray, frequencies: int = 2) -> StructArray:
    """An `OUTCOME` by time and place. With exclusion on, it is that of the worst single exclusion.

    Only `all_in_view` says whether the operation is available without one.
    """
    araim, operation = engine_for(config), config.operation

    def outcome(view: Geometry) -> tuple[bool, float | None, float | None, bool]:
        in_view, found = before_and_after_exclusion(araim, view)
        worst = levels_of(found, frequencies)
        available = not exceeded(operation, *worst)
        all_in_view = available or not exceeded(operation, *levels_of(in_view, frequencies))
        return available, worst.hpl_m, worst.vpl_m, all_in_view

    rows = map(outcome, geometries(config, sky, places, frequencies))
    return np.fromiter(rows, OUTCOME).reshape(len(sky.times_ns), len(places))


@dataclass(frozen=True)
class Grid:
    """Parallels counted from the equator, and meridians from 180° W."""

    spacing_deg: float
    max_lat_deg: float = 90.0

    def __post_init__(self) -> None:
        if not 0.1 <= self.spacing_deg <= 180:
            raise InputError(f"the grid spacing must be from 0.1° to 180°, not {self.spacing_deg:g}°")
        if not 0 <= self.max_lat_deg <= 90:
            raise InputError(f"the highest latitude must be from 0° to 90°, not {self.max_lat_deg:g}°")

    @property
    def lat_deg(self) -> FloatArray:
        count = math.floor(round(self.max_lat_deg / self.spacing_deg, 9))
        return np.arange(-count, count + 1.0) * self.spacing_deg

    @property
    def lon_deg(self) -> FloatArray:
        return np.arange(float(math.ceil(round(360 / self.spacing_deg, 9)))) * self.spacing_deg - 180

    @property
    def places(self) -> FloatArray:
        """Rows of latitude, longitude and a height of 0, parallel by parallel."""
        return np.stack(np.meshgrid(self.lat_deg, self.lon_deg, [0.0], indexing="ij"), -1).reshape(-1, 3)


@dataclass(frozen=True)
class World:
    """One value for each place of the grid. The levels are those kept for 99.5 % of the time."""

    grid: Grid
    steps: int
    availability_percent: FloatArray
    hpl_m: FloatArray
    vpl_m: FloatArray
    all_in_view_percent: FloatArray

    @classmethod
    def of(cls, grid: Grid, outcomes: StructArray) -> "World":
        steps = len(outcomes)
        rank = math.ceil(steps * LEVEL_PERCENTILE / 100) - 1
        hpl_m, vpl_m = (np.sort(outcomes[name], axis=0)[rank].astype(float) for name in ("hpl_m", "vpl_m"))
        available, all_in_view = (
            100 * outcomes[name].sum(0) / steps for name in ("available", "all_in_view")
        )
        return cls(grid, steps, available, hpl_m, vpl_m, all_in_view)

    def mean(self, values: FloatArray) -> float:
        """By area: each place counts as the cosine of its latitude."""
        return float(np.average(values, weights=np.cos(np.radians(self.grid.places[:, 0]))))

    def coverage_percent(self, availability_percent: float, *, all_in_view: bool = False) -> float:
        """The share of the area that has at least this availability."""
        percents = self.all_in_view_percent if all_in_view else self.availability_percent
        return self.mean(np.where(percents >= availability_percent, 100.0, 0.0))
