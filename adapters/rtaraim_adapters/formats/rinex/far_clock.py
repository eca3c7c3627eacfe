"""A receiver clock so far off that no code looks like a range any more.

The offset is in the time tag and in every code alike, so taking it out of both changes no position.
"""

import numpy as np

from rtaraim.arrays import FloatArray, StructArray
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.signals import LIGHT_SPEED_MPS

_USUAL_RANGE_M = 2.3e7
_FAR_M = 3.4e7  # from that; far beyond a geostationary satellite
_MILLISECOND_M = LIGHT_SPEED_MPS / 1e3


def _excess_m(rows: StructArray) -> FloatArray:
    excess_m: FloatArray = rows["code_m"] - _USUAL_RANGE_M
    return excess_m


class FarClock:
    def __init__(self) -> None:
        self.offset_ms = 0  # kept for as long as it serves: each change is a step of the clock

    def may_apply(self, rows: StructArray) -> bool:
        """To any of the epochs that these rows belong to."""
        return bool(self.offset_ms or (np.abs(_excess_m(rows)) > _FAR_M).any())

    def corrected(self, epoch: ObservationEpoch) -> ObservationEpoch:
        excess_m = _excess_m(epoch.rows)
        if len(excess_m := excess_m[np.isfinite(excess_m)]) < 4:
            return epoch
        middle_m = float(np.median(excess_m))
        if not self.offset_ms or abs(middle_m - self.offset_ms * _MILLISECOND_M) > _FAR_M / 2:
            # Only if all codes show it: a faulty constellation must not move the others.
            far = excess_m.min() > _FAR_M or excess_m.max() < -2 * _FAR_M
            self.offset_ms = round(middle_m / _MILLISECOND_M) if far else 0
        if not self.offset_ms:
            return epoch
        epoch.rows["code_m"] -= self.offset_ms * _MILLISECOND_M
        return ObservationEpoch(epoch.gps_ns - self.offset_ms * 1_000_000, epoch.rows)
