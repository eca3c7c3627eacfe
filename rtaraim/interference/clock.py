"""Jumps of the receiver's clock that no oscillator makes, as when a repeater or a spoofer takes over."""

import math
from collections.abc import Hashable

from rtaraim.gnss.signals import MILLISECOND_M
from rtaraim.gnss.time import SECOND_NS
from rtaraim.interference.continuity import SIGMAS

_DRIFT_RATE_MPS2 = 1.0
_LONGEST_STEP_S = 120.0  # beyond it, a crystal's drift could pass half a millisecond


class ClockWatch:
    def __init__(self) -> None:
        self._basis: Hashable = None
        self._history: list[tuple[int, float, float]] = []  # the time, the clock and its sigma

    def jumps(self, gps_ns: int, clock_m: float, sigma_m: float, basis: Hashable) -> bool:
        """Receivers step their clocks by whole milliseconds. A clock of another `basis` is another clock."""
        history, jumped = self._history, False
        if basis != self._basis or not (
            history and 0 < gps_ns - history[-1][0] < _LONGEST_STEP_S * SECOND_NS
        ):
            history = []
        if len(history) == 2:
            (first_ns, first_m, first_sigma_m), (last_ns, last_m, last_sigma_m) = history
            step_s, span_s = (gps_ns - last_ns) / SECOND_NS, (last_ns - first_ns) / SECOND_NS
            share = step_s / span_s
            miss_m = math.remainder(
                clock_m - last_m - share * math.remainder(last_m - first_m, MILLISECOND_M), MILLISECOND_M
            )
            noise_m = math.hypot(sigma_m, (1 + share) * last_sigma_m, share * first_sigma_m)
            jumped = abs(miss_m) > _DRIFT_RATE_MPS2 * step_s * (step_s + span_s) / 2 + SIGMAS * noise_m
        self._basis, self._history = basis, [*(() if jumped else history[-1:]), (gps_ns, clock_m, sigma_m)]
        return jumped
