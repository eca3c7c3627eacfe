"""A path that strains the tests for interference: level figures of eight at 250 m/s and 60° of bank."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from rtaraim.arrays import FloatArray
from rtaraim.gnss.frames import SEMI_MAJOR_AXIS_M, Vector, to_ecef
from rtaraim.gnss.time import SECOND_NS
from rtaraim_replay.simulation.approach import HOLD_HEIGHT_M, RUNWAY_HEIGHT_M, RUNWAY_LAT_RAD, RUNWAY_LON_RAD
from rtaraim_replay.truth import Truth

_SPEED_MPS, _BANK_RAD, _GRAVITY_MPS2 = 250.0, math.radians(60.0), 9.80665
_ROLL_RADPS = math.radians(60.0)  # so a reversal takes 2 s
_FIRST_REVERSAL_S = 15.0
_KNOTS = 20_001  # 5 ms apart, where a chord is within 0.1 mm of its arc


@dataclass(frozen=True)
class SteepTurns(Truth):
    """Each lobe is a full turn. They meet above the runway, where the aircraft rolls through level."""

    start_ns: int
    end_ns: int

    def at(self, gps_ns: int) -> Vector | None:
        return to_ecef(*self.place((gps_ns - self.start_ns) / SECOND_NS)) if gps_ns <= self.end_ns else None

    def place(self, time_s: float) -> Vector:
        """Latitude and longitude in radians, and ellipsoidal height, that long after the start."""
        times_s, north_m, east_m, *_ = _lobe()
        lobe, within_s = divmod(time_s - _FIRST_REVERSAL_S, times_s[-1])
        east_rad = float(np.interp(within_s, times_s, east_m)) / SEMI_MAJOR_AXIS_M / math.cos(RUNWAY_LAT_RAD)
        return (
            RUNWAY_LAT_RAD + float(np.interp(within_s, times_s, north_m)) / SEMI_MAJOR_AXIS_M,
            RUNWAY_LON_RAD + (-east_rad if lobe % 2 else east_rad),
            RUNWAY_HEIGHT_M + HOLD_HEIGHT_M,
        )

    def antenna_el_rad(self, time_s: FloatArray, az_rad: FloatArray, el_rad: FloatArray) -> FloatArray:
        """Elevations above the plane of the wings, by epoch and satellite."""
        times_s, _, _, *angles_rad = _lobe()
        lobe, within_s = np.divmod(time_s[:, None] - _FIRST_REVERSAL_S, times_s[-1])
        heading_rad, bank_rad = ((1 - 2 * (lobe % 2)) * np.interp(within_s, times_s, a) for a in angles_rad)
        to_right = np.cos(el_rad) * np.sin(az_rad - heading_rad)
        return np.asarray(np.arcsin(np.sin(el_rad) * np.cos(bank_rad) + to_right * np.sin(bank_rad)))


@cache
def _lobe() -> FloatArray:
    """The right turn, as rows of time, north, east, heading and bank. The left turn is its mirror image."""
    shortest_s, longest_s = 80.0, 110.0
    for _ in range(45):  # for the duration that ends it where it began
        times_s = np.linspace(0, (shortest_s + longest_s) / 2, _KNOTS)
        bank_rad = np.minimum(_ROLL_RADPS * np.minimum(times_s, times_s[::-1]), _BANK_RAD)
        heading_rad = _integral(_GRAVITY_MPS2 * np.tan(bank_rad) / _SPEED_MPS, times_s)
        heading_rad += math.pi - heading_rad[-1] / 2
        north_m = _integral(_SPEED_MPS * np.cos(heading_rad), times_s)
        shortest_s, longest_s = (times_s[-1], longest_s) if north_m[-1] < 0 else (shortest_s, times_s[-1])
    east_m = _integral(_SPEED_MPS * np.sin(heading_rad), times_s)
    return np.array([times_s, north_m, east_m, heading_rad, bank_rad])


def _integral(rates: FloatArray, times_s: FloatArray) -> FloatArray:
    return np.concatenate([[0.0], np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(times_s))])
