"""One satellite's range, linearised at a position: its direction, residual and variances."""

import math
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import FloatArray, FloatMatrix, StructArray
from rtaraim.compiled import subroutine
from rtaraim.gnss.error_model import local_variance_m2, single_variance_m2, troposphere_obliquity
from rtaraim.gnss.frames import EARTH_RATE_RADPS, Vector
from rtaraim.gnss.ionosphere import delay_and_sigma_m
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, RANGES

# The rows of the table, which has a column for each satellite. NaN where unknown.
AZIMUTH, ELEVATION, RESIDUAL, CN0, EAST, NORTH, UP, VAR_INT, VAR_ACC, MISFIT, RANGE_RATE = range(11)
CODES_APART, UNIT_VARIANCE, TABLE_ROWS = range(11, 14)

_NOISE_GAINS = np.array([each.noise_gain for each in RANGES])
_IONOSPHERE_GAINS = np.array([each.ionosphere_gain for each in RANGES])


class Models(NamedTuple):
    classic: bool  # the error model
    tow_s: float  # this and the next: for the ionosphere
    ionosphere: FloatArray


Place = tuple[
    Vector, tuple[Vector, Vector, Vector], Vector
]  # ECEF; its axes; latitude°, longitude°, zenith delay


@subroutine
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@subroutine
def linearise(
    selections: StructArray,
    tracks: StructArray,
    slot: int,
    place: Place,
    models: Models,
    table: FloatMatrix,
    column: int,
) -> None:
    """Without a zenith delay the position is still rough: no atmosphere, and equal weights."""
    selected, track = selections[slot], tracks[slot]
    position, axes, site = place
    sight = (track["x_m"] - position[0], track["y_m"] - position[1], track["z_m"] - position[2])
    distance_m = math.sqrt(dot(sight, sight))
    east, north = dot(axes[0], sight) / distance_m, dot(axes[1], sight) / distance_m
    up = dot(axes[2], sight) / distance_m
    az_deg = math.degrees(math.atan2(-east, -north)) + 180
    el_deg = math.degrees(math.atan2(up, math.hypot(east, north)))
    table[EAST, column], table[NORTH, column], table[UP, column] = east, north, up
    table[AZIMUTH, column], table[ELEVATION, column] = az_deg, el_deg
    table[RANGE_RATE, column] = dot(sight, (track["vx_mps"], track["vy_mps"], track["vz_mps"])) / distance_m
    table[CN0, column], table[CODES_APART, column] = track["cn0_dbhz"], track["codes_apart_m"]

    rotation_m = (
        (track["x_m"] * position[1] - track["y_m"] * position[0]) * EARTH_RATE_RADPS / LIGHT_SPEED_MPS
    )
    table[RESIDUAL, column] = track["range_m"] + track["clock_m"] - distance_m - rotation_m
    table[VAR_INT, column] = table[VAR_ACC, column] = table[UNIT_VARIANCE, column] = 1.0
    if math.isfinite(site[2]):
        signal, factor = int(selected["pair"]), track["variance_factor"]
        delay_m, local_m2 = _atmosphere_and_variance(signal, factor, site, az_deg, abs(el_deg), models)
        table[RESIDUAL, column] -= delay_m
        table[VAR_INT, column] = selected["var_int_m2"] + local_m2
        table[VAR_ACC, column] = selected["var_acc_m2"] + local_m2


@subroutine
def _atmosphere_and_variance(
    signal: int, variance_factor: float, site: Vector, az_deg: float, el_deg: float, models: Models
) -> tuple[float, float]:
    """The delay of the range `signal`, and all its variance but the satellite's own."""
    lat_deg, lon_deg, zenith_m = site
    troposphere_m, gain = zenith_m * troposphere_obliquity(el_deg), float(_IONOSPHERE_GAINS[signal])
    if gain == 0:
        noise_gain = float(_NOISE_GAINS[signal])
        return troposphere_m, local_variance_m2(el_deg, models.classic, noise_gain, variance_factor)
    delay_m, sigma_m = delay_and_sigma_m(models.ionosphere, lat_deg, lon_deg, az_deg, el_deg, models.tow_s)
    return troposphere_m + gain * delay_m, single_variance_m2(el_deg, signal, variance_factor) + (
        gain * sigma_m
    ) ** 2
