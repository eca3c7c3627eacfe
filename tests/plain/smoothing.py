"""The Hatch filter and its variance factor (docs/monitor.md, Smoothing)."""

import math

from tests.plain.earth import C_MPS

MULTIPATH_S = 14.0
MILLISECOND_M = C_MPS / 1000


def spread(variance, covariance, gain, step_s):
    """One step of the output's variance, and of its covariance with a Gauss-Markov input of variance 1."""
    carried = (1 - gain) * covariance * math.exp(-step_s / MULTIPATH_S)
    return (1 - gain) ** 2 * variance + 2 * gain * carried + gain**2, carried + gain


def _settled():
    state = (1.0, 1.0)
    for _ in range(2000):
        state = spread(*state, 1 / 100, 1.0)
    return state[0]


SETTLED = _settled()


class Filter:
    """Of the receiver's clock jumps it knows only whole milliseconds."""

    def __init__(self, measured, gps_ns):
        self.last, self.gps_ns, self.count = measured, gps_ns, 1
        self.code_m, self.spread = measured.code_m, (1.0, 1.0)

    @property
    def factor(self):
        return max(self.spread[0] / SETTLED, 1.0)

    def advance(self, measured, gps_ns, interval_s, smoothing_s):
        """False if the filter must start afresh."""
        step_s = (gps_ns - self.gps_ns) / 1e9
        jump_m = measured.code_m - (self.code_m + measured.carrier_m - self.last.carrier_m)
        jump_m -= MILLISECOND_M * round(jump_m / MILLISECOND_M) if math.isfinite(jump_m) else 0
        if not (
            smoothing_s
            and not measured.slipped
            and measured.tracking == self.last.tracking
            and step_s <= max(5, 1.5 * interval_s)
            and abs(measured.geometry_free_m - self.last.geometry_free_m) <= 0.05 + 0.01 * step_s
            and abs(jump_m) <= (5 if step_s > max(1, 1.5 * interval_s) else 20)
        ):
            return False
        self.last, self.gps_ns, self.count = measured, gps_ns, self.count + 1
        gain = min(max(1 / self.count, step_s / smoothing_s), 1)
        self.code_m = measured.code_m - (1 - gain) * jump_m
        self.spread = spread(*self.spread, gain, step_s)
        return True
