"""The compiled position solution: weighted Gauss-Newton, with each constellation's clock eliminated."""

import math
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from rtaraim.compiled import kernel, subroutine
from rtaraim.gnss.frames import Vector, enu_axes, to_geodetic
from rtaraim.gnss.satellites import system_of
from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS
from rtaraim.gnss.troposphere import zenith_delay_m
from rtaraim.ranging.linearisation import (
    CN0,
    CODES_APART,
    EAST,
    ELEVATION,
    MISFIT,
    NORTH,
    RANGE_RATE,
    RESIDUAL,
    UNIT_VARIANCE,
    UP,
    VAR_ACC,
    VAR_INT,
    Models,
    dot,
    linearise,
)
from rtaraim.ranging.tracks import BELOW_MASK, EXCLUDED, SINGLE_FREQUENCY, UNUSED, USED, Satellites

_NEAR_M = 1e5  # after a shorter step, elevations mean something
_SETTLED_M = 100.0  # after a shorter step, the satellites in view are settled
_CONVERGED_M = 0.5  # the next step would be under a millimetre
# The means of a constellation: its line of sight, and then these.
_WEIGHT, _MEAN_RESIDUAL, _MEAN_RATE, MEAN_COLUMNS = range(3, 7)

Symmetric = tuple[float, float, float, float, float, float]  # xx, xy, xz, yy, yz, zz


class Receiver(NamedTuple):
    mask_dbhz: float
    classic: bool  # the error model
    ionosphere: FloatArray


@kernel
def solve(
    satellites: Satellites,
    excluded: BoolArray,  # by slot
    start_m: Vector,
    steps: int,
    mask_deg: float,
    gps_ns: int,
    receiver: Receiver,
    statuses: IntArray,
    table: FloatMatrix,
    means: FloatMatrix,
) -> tuple[bool, Vector, float, float, Vector, tuple[int, float], tuple[float, float]]:
    """Whether it converged within `steps`, and then the figures of a `Fix` in their order.

    It starts from the position given, which may be the Earth's centre; with no steps it stays there.
    With a mask of NaN, the satellites in view are those that `statuses` already has in view.
    """
    slots, selections, tracks = satellites
    x_m, y_m, z_m = start_m
    day_of_year = (gps_ns / DAY_NS + 5) % 365.25 + 1
    models = Models(receiver.classic, gps_ns % WEEK_NS / SECOND_NS, receiver.ionosphere)
    moved_m = math.inf if x_m == y_m == z_m == 0 else _SETTLED_M
    for _ in range(max(steps, 1)):
        lat_rad, lon_rad, height_m = to_geodetic(x_m, y_m, z_m)
        east, north, up = enu_axes(lat_rad, lon_rad)
        zenith_m = zenith_delay_m(lat_rad, height_m, day_of_year) if moved_m < _NEAR_M else math.nan
        place = (x_m, y_m, z_m), (east, north, up), (math.degrees(lat_rad), math.degrees(lon_rad), zenith_m)
        for column, slot in enumerate(slots):
            linearise(selections, tracks, slot, place, models, table, column)
            if moved_m >= _SETTLED_M and not math.isnan(mask_deg):
                low = moved_m < _NEAR_M and table[ELEVATION, column] < mask_deg
                masked = low or table[CN0, column] < receiver.mask_dbhz
                status = int(selections[slot]["status"])
                statuses[column] = (
                    BELOW_MASK if masked and status in (USED, SINGLE_FREQUENCY, UNUSED) else status
                )
            if statuses[column] <= EXCLUDED:
                statuses[column] = EXCLUDED if excluded[slot] else USED
        inverse, step = _normal_equations(slots, statuses, table, VAR_INT, RESIDUAL, means)
        if steps == 0:
            step = (0.0, 0.0, 0.0)
        x_m += dot(step, (east[0], north[0], up[0]))
        y_m += dot(step, (east[1], north[1], up[1]))
        z_m += dot(step, (east[2], north[2], up[2]))
        moved_m = math.sqrt(dot(step, step))
        if not moved_m >= _CONVERGED_M:
            break
    largest_m = _post_fit(slots, statuses, table, means, inverse, step)
    converged = moved_m < _CONVERGED_M and math.isfinite(zenith_m)
    tag_error = _tag_error(slots, statuses, table, means, inverse)
    sigmas_m = math.sqrt(inverse[0] + inverse[3]), math.sqrt(inverse[5]), _least_sigma_m(statuses, table)
    clock = _clock(means, step)
    bands_apart_m = _bands_apart_m(slots, statuses, table, means)
    return converged, (x_m, y_m, z_m), largest_m, tag_error, sigmas_m, clock, bands_apart_m


@subroutine
def _times(m: Symmetric, v: Vector) -> Vector:
    return dot((m[0], m[1], m[2]), v), dot((m[1], m[3], m[4]), v), dot((m[2], m[4], m[5]), v)


@subroutine
def _centred(
    table: FloatMatrix, column: int, residual: int, means: FloatMatrix, row: int
) -> tuple[Vector, float]:
    """A line of sight and a residual less the means in a row, which takes the clock out."""
    east, north = table[EAST, column] - means[row, 0], table[NORTH, column] - means[row, 1]
    up = table[UP, column] - means[row, 2]
    return (east, north, up), table[residual, column] - means[row, _MEAN_RESIDUAL]


@subroutine
def _normal_equations(
    slots: IntArray, statuses: IntArray, table: FloatMatrix, variance: int, residual: int, means: FloatMatrix
) -> tuple[Symmetric, Vector]:
    """The position's covariance and the step to take, in ENU; NaN for a singular geometry.

    `variance` and `residual` are rows of the table.
    Row 2 s of `means` gets the weighted means of system s's used satellites; 2 s + 1, of its excluded.
    """
    for row in range(len(means)):
        for index in range(MEAN_COLUMNS):
            means[row, index] = 0.0
    for column, slot in enumerate(slots):
        if statuses[column] <= EXCLUDED:
            row = 2 * system_of(slot) + statuses[column]
            means[row, _WEIGHT] += 1 / table[variance, column]
            share = 1 / table[variance, column] / means[row, _WEIGHT]
            for index, source in (
                (0, EAST),
                (1, NORTH),
                (2, UP),
                (_MEAN_RESIDUAL, residual),
                (_MEAN_RATE, RANGE_RATE),
            ):
                means[row, index] += share * (table[source, column] - means[row, index])

    xx = xy = xz = yy = yz = zz = bx = by = bz = 0.0
    for column, slot in enumerate(slots):
        if statuses[column] == USED:
            (x, y, z), residual_m = _centred(table, column, residual, means, 2 * system_of(slot))
            w = 1 / table[variance, column]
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
        sight, residual_m = _centred(table, column, RESIDUAL, means, row)
        residual_m += dot(sight, step)
        table[RESIDUAL, column] = table[MISFIT, column] = math.nan
        if means[row, _WEIGHT] > 0:
            table[RESIDUAL, column] = residual_m
            predicted_m2 = dot(sight, _times(inverse, sight)) + 1 / means[row, _WEIGHT]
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
            (x, y, z), _ = _centred(table, column, RESIDUAL, means, row)
            rate_mps = table[RANGE_RATE, column] - means[row, _MEAN_RATE]
            weighted = rate_mps / table[VAR_INT, column]
            along, power = along + weighted * table[RESIDUAL, column], power + weighted * rate_mps
            bx, by, bz = bx + weighted * x, by + weighted * y, bz + weighted * z
    left = power - dot((bx, by, bz), _times(inverse, (bx, by, bz)))  # what the position cannot take up
    return abs(along) / math.sqrt(left) if left > 1e-9 * power else 0.0


@subroutine
def _least_sigma_m(statuses: IntArray, table: FloatMatrix) -> float:
    least_m2 = math.inf
    for column, status in enumerate(statuses):
        if status == USED:
            least_m2 = min(least_m2, table[VAR_INT, column])
    return math.sqrt(least_m2)


@subroutine
def _clock(means: FloatMatrix, step: Vector) -> tuple[int, float]:
    """The first system in use, and the receiver's clock against it in metres."""
    for row in range(0, len(means), 2):
        if means[row, _WEIGHT] > 0:
            sight = means[row, 0], means[row, 1], means[row, 2]
            return row // 2, float(means[row, _MEAN_RESIDUAL] + dot(sight, step))
    return 0, math.nan


@subroutine
def _bands_apart_m(
    slots: IntArray, statuses: IntArray, table: FloatMatrix, means: FloatMatrix
) -> tuple[float, float]:
    """A position fitted to the two codes' differences: horizontal and vertical, each over max(1, DOP)."""
    inverse, step = _normal_equations(slots, statuses, table, UNIT_VARIANCE, CODES_APART, means)
    hdop, vdop = math.sqrt(inverse[0] + inverse[3]), math.sqrt(inverse[5])
    return math.hypot(step[0], step[1]) / max(hdop, 1.0), abs(step[2]) / max(vdop, 1.0)
