"""What a receiver's raw measurements say of its tracking."""

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, IntArray
from rtaraim.gnss.satellites import SLOT_COUNT
from rtaraim.gnss.time import SECOND_NS

SIGNAL_COUNT = 64  # a receiver's signal numbers lie below this
_CLOCK_STEP_S = 0.025  # time tags jump by milliseconds, and lock times do not


class Locks:
    """Finds losses of lock from lock times, which count up to `longest_s` in steps of `step_s`."""

    def __init__(self, step_s: float, longest_s: float) -> None:
        self._slack_s = max(step_s, _CLOCK_STEP_S)
        self._longest_s = longest_s
        self._seen_s = np.full(SLOT_COUNT * SIGNAL_COUNT, -np.inf)
        self._lock_s = np.zeros(SLOT_COUNT * SIGNAL_COUNT)

    def lost(self, gps_ns: int, keys: IntArray, lock_s: FloatArray) -> BoolArray:
        """Whether each carrier cannot be shown to have been in lock since it was last measured.

        `keys` are slot × `SIGNAL_COUNT` + signal number, of the signals that have a carrier now.
        """
        now_s = gps_ns / SECOND_NS
        lock_s = np.minimum(lock_s, self._longest_s)
        gap_s, before_s = now_s - self._seen_s[keys], self._lock_s[keys]
        due_s = np.minimum(before_s + gap_s, self._longest_s) - self._slack_s
        self._seen_s[keys], self._lock_s[keys] = now_s, lock_s
        least_s = np.maximum(np.maximum(due_s, before_s), gap_s - _CLOCK_STEP_S)
        lost: BoolArray = (lock_s < least_s) | (lock_s == 0) | (gap_s < 0)
        return lost
