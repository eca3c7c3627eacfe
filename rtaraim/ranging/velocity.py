"""The velocity, from how the carriers of the satellites in use change between epochs."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from rtaraim.arrays import FloatMatrix, IntArray, StructArray
from rtaraim.compiled import kernel, subroutine
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.satellites import SLOT_COUNT
from rtaraim.gnss.signals import LIGHT_SPEED_MPS
from rtaraim.ranging.chain import Ranges
from rtaraim.ranging.linearisation import EAST, RANGE_RATE, UP
from rtaraim.ranging.position import Fix
from rtaraim.ranging.tracks import USED, Satellites
from rtaraim.rounding import rounded

_LONGEST_STEP_S = 2.1  # over a longer one, the mean velocity says little of the last
_GREATEST_MPS2 = 50.0  # more is a jump of the position, not flight
# The sigma of a carrier's change at the zenith. The second stands for the atmosphere, which is not modelled.
_NOISE_M, _DRIFT_MPS = 0.005, 0.005
_OUTLIER_SIGMAS = 4.0
_MOST_OUTLIERS = 2
_UNSEEN_MPS = 1.0  # what one satellite may do to the fit before it is an outlier
_UNKNOWNS = 4  # east, north, up, and the change of the receiver's clock

# A satellite as it was when it was last in use.
_LAST = np.dtype(
    [(name, np.int64) for name in ("gps_ns", "signals", "toe_ns")]
    + [(name, np.float64) for name in ("carrier_m", "travel_m", "rate_mps", "clock_m", "clock_mps")]
    + [("sight", np.float64, 3)]
)


class _Memory(NamedTuple):
    last: Annotated[StructArray, _LAST]  # by slot
    equations: FloatMatrix  # a row for each satellite, in its sigmas: the factors, and what was measured
    inverse: FloatMatrix  # of the normal matrix, and the solution beside it


class Velocity:
    def __init__(self) -> None:
        self._memory = _Memory(
            np.zeros(SLOT_COUNT, _LAST),
            np.zeros((SLOT_COUNT, _UNKNOWNS + 1)),
            np.zeros((_UNKNOWNS, _UNKNOWNS + 1)),
        )
        self._last_ns, self._step_s = 0, 0.0
        self._mean_mps = math.nan, math.nan, math.nan

    def update(self, ranges: Ranges, fix: Fix, gap_s: float) -> Vector | None:
        """East, north and up: the mean since the last epoch, to the mm/s. It takes three epochs in a row."""
        before_ns, before_s, before_mps = self._last_ns, self._step_s, self._mean_mps
        self._last_ns, self._step_s = ranges.gps_ns, (ranges.gps_ns - before_ns) * 1e-9
        in_a_row = 0 < self._step_s <= min(gap_s, _LONGEST_STEP_S)
        since_ns = before_ns if in_a_row else -1
        self._mean_mps = _mean_velocity(
            ranges.satellites, fix.statuses, fix.table, since_ns, ranges.gps_ns, self._memory
        )
        flown = math.dist(self._mean_mps, before_mps) < _GREATEST_MPS2 * (before_s + self._step_s) / 2
        return self._mean_mps if flown else None


@kernel
def _mean_velocity(
    satellites: Satellites,
    statuses: IntArray,
    table: FloatMatrix,
    before_ns: int,
    now_ns: int,
    memory: _Memory,
) -> Vector:
    """Since `before_ns`; NaN when in doubt. A faulty satellite shows here long before its code does."""
    slots, selections, tracks = satellites
    equations, inverse, count = memory.equations, memory.inverse, 0
    for column in range(len(slots)):
        if statuses[column] != USED:
            continue
        slot = slots[column]
        track, last, toe_ns = tracks[slot], memory.last[slot], selections[slot]["toe_ns"]
        if last["gps_ns"] == before_ns and track["samples"] > 1 and track["signals"] == last["signals"]:
            # By the satellite's clock, as the receiver's may have stepped.
            step_s = (now_ns - before_ns) * 1e-9 - (track["travel_m"] - last["travel_m"]) / LIGHT_SPEED_MPS
            if toe_ns == last["toe_ns"]:  # a new ephemeris moves the orbit and the clock, but not their rates
                last["clock_mps"] = (track["clock_m"] - last["clock_m"]) / step_s
            rate_mps = (table[RANGE_RATE, column] + last["rate_mps"]) / 2 - last["clock_mps"]
            weight = 2 / (1 + 1 / max(table[UP, column], 0.05)) / (_NOISE_M + _DRIFT_MPS * step_s)
            for axis in range(3):
                sight = (table[EAST + axis, column] + last["sight"][axis]) / 2
                equations[count, axis] = -weight * sight * step_s
            equations[count, 3] = weight
            equations[count, 4] = weight * (track["carrier_m"] - last["carrier_m"] - rate_mps * step_s)
            count += 1
        last["gps_ns"], last["signals"], last["toe_ns"] = now_ns, track["signals"], toe_ns
        last["carrier_m"], last["travel_m"] = track["carrier_m"], track["travel_m"]
        last["rate_mps"], last["clock_m"] = table[RANGE_RATE, column], track["clock_m"]
        for axis in range(3):
            last["sight"][axis] = table[EAST + axis, column]

    for kept in range(count, max(count - _MOST_OUTLIERS - 1, _UNKNOWNS), -1):
        _fit(equations, kept, inverse)
        outlier = _outlier(equations, kept, inverse)
        if outlier == kept:
            return rounded(inverse[0, 4], 1e3), rounded(inverse[1, 4], 1e3), rounded(inverse[2, 4], 1e3)
        for index in range(_UNKNOWNS + 1):
            equations[outlier, index] = equations[kept - 1, index]
    return math.nan, math.nan, math.nan


@subroutine
def _fit(equations: FloatMatrix, count: int, inverse: FloatMatrix) -> None:
    """The normal equations, and Gauss-Jordan in place."""
    for row in range(_UNKNOWNS):
        for column in range(_UNKNOWNS + 1):
            total = 0.0
            for each in range(count):
                total += equations[each, row] * equations[each, column]
            inverse[row, column] = total
    for pivot in range(_UNKNOWNS):
        scale, inverse[pivot, pivot] = 1 / inverse[pivot, pivot], 1.0
        for column in range(_UNKNOWNS + 1):
            inverse[pivot, column] *= scale
        for row in range(_UNKNOWNS):
            if row != pivot:
                factor, inverse[row, pivot] = inverse[row, pivot], 0.0
                for column in range(_UNKNOWNS + 1):
                    inverse[row, column] -= factor * inverse[pivot, column]


@subroutine
def _outlier(equations: FloatMatrix, count: int, inverse: FloatMatrix) -> int:
    """The row that fits worst, or one that the others cannot check. `count` if all are sound."""
    outlier, worst = count, _OUTLIER_SIGMAS**2
    for each in range(count):
        residual, variance, pull = equations[each, _UNKNOWNS], 1.0, 0.0
        for row in range(_UNKNOWNS):
            gain = 0.0
            for column in range(_UNKNOWNS):
                gain += inverse[row, column] * equations[each, column]
            residual -= equations[each, row] * inverse[row, _UNKNOWNS]
            variance -= equations[each, row] * gain
            pull += gain * gain if row < 3 else 0.0
        if not (pull * _OUTLIER_SIGMAS**2 < variance * _UNSEEN_MPS**2 and math.isfinite(residual)):
            return each
        if residual * residual > worst * variance:
            outlier, worst = each, residual * residual / variance
    return outlier
