"""The compiled position solution: weighted Gauss-Newton, with each constellation's clock eliminated."""

import math
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import BoolArray, FloatMatrix, IntArray, StructArray
from rtaraim.compiled import kernel, subroutine
from rtaraim.gnss.error_model import local_variance_m2, troposphere_obliquity
from rtaraim.gnss.frames import EARTH_RATE_RADPS, Vector, enu_axes, to_geodetic
from rtaraim.gnss.satellites import system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, PAIRS
from rtaraim.gnss.troposphere import zenith_delay_m
from rtaraim.ranging.tracks import BELOW_MASK, EXCLUDED, SINGLE_FREQUENCY, USED, Selections, Tracks

# The rows of the table that `solve` fills, which has a column for each satellite. NaN where unknown.
AZIMUTH, ELEVATION, RESIDUAL, EAST, NORTH, UP, VAR_INT, VAR_ACC, MISFIT, RANGE_RATE = range(10)
TABLE_ROWS = 10

_GAINS = np.array([pair.noise_gain for pair in PAIRS])
_NEAR_M = 1e5  # after a shorter step, elevations mean something
_SETTLED_M = 100.0  # after a shorter step, the satellites in view are settled
_CONVERGED_M = 0.5  # the next step would be under a millimetre
# The means of a constellation: its line of sight, and then these.
_WEIGHT, _MEAN_RESIDUAL, _MEAN_RATE, MEAN_COLUMNS = range(3, 7)

Symmetric = tuple[float, float, float, float, float, float]  # xx, xy, xz, yy, yz, zz


class Satellites(NamedTuple):
    slots: IntArray
    selections: Selections
    tracks: Tracks
    excluded: BoolArray  # by slot


class Start(NamedTuple):
    x_m: float
    y_m: float
    z_m: float
    steps: int


class Models(NamedTuple):
    mask_deg: float
    classic: bool  # the error model
    day_of_year: float  # for the troposphere


@kernel
def solve(
    satellites: Satellites,
    start: Start,
    models: Models,
    statuses: IntArray,
    table: FloatMatrix,
    means: FloatMatrix,
) -> tuple[bool, float, float, float, float, float]:
    """Whether it converged within `steps`, the position, the largest residual in use, and `_tag_error`.

    It starts from the position given, which may be the Earth's centre; with no steps it stays there.
    With a mask of NaN, the satellites in view are those that `statuses` already has in view.
    """
    slots, selections, tracks, excluded = satellites
    x_m, y_m, z_m, steps = start
    mask_deg, classic, day_of_year = models
    moved_m = math.inf if x_m == y_m == z_m == 0 else _SETTLED_M
    for _ in range(max(steps, 1)):
        lat_rad, lon_rad, height_m = to_geodetic(x_m, y_m, z_m)
        east, north, up = enu_axes(lat_rad, lon_rad)
        zenith_m = zenith_delay_m(lat_rad, height_m, day_of_year) if moved_m < _NEAR_M else math.nan
        for column, slot in enumerate(slots):
            _linearise(
                selections, tracks, slot, (x_m, y_m, z_m), (east, north, up), zenith_m, classic, table, column
            )
            if moved_m >= _SETTLED_M and not math.isnan(mask_deg):
                low = moved_m < _NEAR_M and table[ELEVATION, column] < mask_deg
                status = int(selections[slot]["status"])
                statuses[column] = BELOW_MASK if low and status in (USED, SINGLE_FREQUENCY) else status
            if statuses[column] <= EXCLUDED:
                statuses[column] = EXCLUDED if excluded[slot] else USED
        inverse, step = _normal_equations(slots, statuses, table, means)
        if steps == 0:
            step = (0.0, 0.0, 0.0)
        x_m += _dot(step, (east[0], north[0], up[0]))
        y_m += _dot(step, (east[1], north[1], up[1]))
        z_m += _dot(step, (east[2], north[2], up[2]))
        moved_m = math.sqrt(_dot(step, step))
        if not moved_m >= _CONVERGED_M:
            break
    largest_m = _post_fit(slots, statuses, table, means, inverse, step)
    converged = moved_m < _CONVERGED_M and math.isfinite(zenith_m)
    return converged, x_m, y_m, z_m, largest_m, _tag_error(slots, statuses, table, means, inverse)


@subroutine
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def _times(m: Symmetric, v: Vector) -> Vector:
    return _dot((m[0], m[1], m[2]), v), _dot((m[1], m[3], m[4]), v), _dot((m[2], m[4], m[5]), v)


@subroutine
def _linearise(
    selections: StructArray,
    tracks: StructArray,
    slot: int,
    position: Vector,
    axes: tuple[Vector, Vector, Vector],
    zenith_m: float,
    classic: bool,
    table: FloatMatrix,
    column: int,
) -> None:
    """Without a zenith delay the position is still rough: no troposphere, and equal weights."""
    selected, track = selections[slot], tracks[slot]
    sight = (track["x_m"] - position[0], track["y_m"] - position[1], track["z_m"] - position[2])
    distance_m = math.sqrt(_dot(sight, sight))
    east, north = _dot(axes[0], sight) / distance_m, _dot(axes[1], sight) / distance_m
    up = _dot(axes[2], sight) / distance_m
    el_deg = math.degrees(math.atan2(up, math.hypot(east, north)))
    table[EAST, column], table[NORTH, column], table[UP, column] = east, north, up
    table[AZIMUTH, column], table[ELEVATION, column] = math.degrees(math.atan2(-east, -north)) + 180, el_deg
    table[RANGE_RATE, column] = _dot(sight, (track["vx_mps"], track["vy_mps"], track["vz_mps"])) / distance_m

    rotation_m = (
        (track["x_m"] * position[1] - track["y_m"] * position[0]) * EARTH_RATE_RADPS / LIGHT_SPEED_MPS
    )
    table[RESIDUAL, column] = track["range_m"] + track["clock_m"] - distance_m - rotation_m
    table[VAR_INT, column] = table[VAR_ACC, column] = 1.0
    if math.isfinite(zenith_m):
        el_deg = abs(el_deg)
        table[RESIDUAL, column] -= zenith_m * troposphere_obliquity(el_deg)
        local_m2 = local_variance_m2(el_deg, classic, _GAINS[selected["pair"]], track["variance_factor"])
        table[VAR_INT, column] = selected["var_int_m2"] + local_m2
        table[VAR_ACC, column] = selected["var_acc_m2"] + local_m2


@subroutine
def _centred(table: FloatMatrix, column: int, means: FloatMatrix, row: int) -> tuple[Vector, float]:
    """A line of sight and a residual less the means in a row, which takes the clock out."""
    east, north = table[EAST, column] - means[row, 0], table[NORTH, column] - means[row, 1]
    up = table[UP, column] - means[row, 2]
    return (east, north, up), table[RESIDUAL, column] - means[row, _MEAN_RESIDUAL]


@subroutine
def _normal_equations(
    slots: IntArray, statuses: IntArray, table: FloatMatrix, means: FloatMatrix
) -> tuple[Symmetric, Vector]:
    """The position's covariance and the step to take, in ENU; NaN for a singular geometry.

    Row 2 s of `means` gets the weighted means of system s's used satellites; 2 s + 1, of its excluded.
    """
    for row in range(len(means)):
        for index in range(MEAN_COLUMNS):
            means[row, index] = 0.0
    for column, slot in enumerate(slots):
        if statuses[column] <= EXCLUDED:
            row = 2 * system_of(slot) + statuses[column]
            means[row, _WEIGHT] += 1 / table[VAR_INT, column]
            share = 1 / table[VAR_INT, column] / means[row, _WEIGHT]
            for index, source in (
                (0, EAST),
                (1, NORTH),
                (2, UP),
                (_MEAN_RESIDUAL, RESIDUAL),
                (_MEAN_RATE, RANGE_RATE),
            ):
                means[row, index] += share * (table[source, column] - means[row, index])

    xx = xy = xz = yy = yz = zz = bx = by = bz = 0.0
    for column, slot in enumerate(slots):
        if statuses[column] == USED:
            (x, y, z), residual_m = _centred(table, column, means, 2 * system_of(slot))
            w = 1 / table[VAR_INT, column]
            xx, xy, xz = xx + w * x * x, xy + w * x * y, xz + w * x * z
            yy, yz, zz = yy + w * y * y, yz + w * y * z, zz + w * z * z
            bx, by, bz = bx - w * x * residual_m, by - w * y * residual_m, bz - w * z * residual_m
    a, b, c = yy * zz - yz * yz, xz * yz - xy * zz, xy * yz - xz * yy
    determinant = xx * a + xy * b + xz * c
    scale = 1 / determinant if determinant > 1e-12 * (xx + yy + zz) ** 3 else math.nan
    d, e, f = xx * zz - xz * xz, xy * xz - xx * yz, xx * yy - xy * xy
    inverse = (a * scale, b * scale, c * scale, d * scale, e * scale, f * scale)
    return inverse, _times(inverse, (bx, by, bz))


@subroutine
def _post_fit(
    slots: IntArray,
    statuses: IntArray,
    table: FloatMatrix,
    means: FloatMatrix,
    inverse: Symmetric,
    step: Vector,
) -> float:
    """Move the residuals to the solution. MISFIT is a residual in sigmas of what the used ranges predict.

    A constellation with no satellite in use takes its clock from its excluded ones.
    """
    largest_m = 0.0
    for column, slot in enumerate(slots):
        row = 2 * system_of(slot)
        if means[row, _WEIGHT] == 0:
            row += 1
        sight, residual_m = _centred(table, column, means, row)
        residual_m += _dot(sight, step)
        table[RESIDUAL, column] = table[MISFIT, column] = math.nan
        if means[row, _WEIGHT] > 0:
            table[RESIDUAL, column] = residual_m
            predicted_m2 = _dot(sight, _times(inverse, sight)) + 1 / means[row, _WEIGHT]
            if statuses[column] == EXCLUDED:  # alone in its constellation, it sets its clock and fits
                table[MISFIT, column] = abs(residual_m) / np.sqrt(table[VAR_ACC, column] + predicted_m2)
        if statuses[column] == USED:
            largest_m = max(largest_m, abs(residual_m))
    return largest_m


@subroutine
def _tag_error(
    slots: IntArray, statuses: IntArray, table: FloatMatrix, means: FloatMatrix, inverse: Symmetric
) -> float:
    """How far the residuals follow the range rates, in sigmas, as a wrong time tag makes them."""
    along = power = bx = by = bz = 0.0
    for column, slot in enumerate(slots):
        if statuses[column] == USED:
            row = 2 * system_of(slot)
            (x, y, z), _ = _centred(table, column, means, row)
            rate_mps = table[RANGE_RATE, column] - means[row, _MEAN_RATE]
            weighted = rate_mps / table[VAR_INT, column]
            along, power = along + weighted * table[RESIDUAL, column], power + weighted * rate_mps
            bx, by, bz = bx + weighted * x, by + weighted * y, bz + weighted * z
    left = power - _dot((bx, by, bz), _times(inverse, (bx, by, bz)))  # what the position cannot take up
    return abs(along) / math.sqrt(left) if left > 1e-9 * power else 0.0
