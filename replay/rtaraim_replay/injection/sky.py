"""Where the antenna and the satellites roughly are, so that a shift of the antenna can be put into ranges."""

import numpy as np

from rtaraim.arrays import FloatArray, IntArray
from rtaraim.gnss.frames import enu_axes, to_geodetic
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.orbits import ORBIT_SIZE, orbit_row, propagate
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS
from rtaraim.gnss.signals import LIGHT_SPEED_MPS
from rtaraim.gnss.time import SECOND_NS

_REVIEW_NS = 60 * SECOND_NS  # how often each satellite's nearest ephemeris is looked up
_FORGET_NS = 86_400 * SECOND_NS
_LONGEST_CODE_M = 8e7
_GROSS_M = 1000.0
_STEPS = 10


class Sky:
    """Any one code of each satellite will do: 200 m of error in the position bend a shift by 1 in 100,000."""

    def __init__(self) -> None:
        self._ephemerides: dict[int, dict[int, Ephemeris]] = {}  # by slot and reference time
        self._orbits = np.zeros((SLOT_COUNT, ORBIT_SIZE))
        self._toe_ns = np.zeros(SLOT_COUNT, np.int64)  # 0 without an orbit
        self._reviewed_ns = self._gps_ns = 0
        self._satellites_m = np.full((SLOT_COUNT, 3), np.nan)
        self._position_m: FloatArray | None = None

    def add(self, ephemeris: Ephemeris) -> None:
        if (slot := SLOTS.get(ephemeris.sat)) is None:
            return
        known = self._ephemerides.setdefault(slot, {})
        known[ephemeris.toe_ns], self._reviewed_ns = ephemeris, 0
        if (oldest_ns := next(iter(known))) < min(ephemeris.toe_ns, self._gps_ns) - _FORGET_NS:
            del known[oldest_ns]

    def range_changes_m(self, epoch: ObservationEpoch, shift_enu_m: FloatArray) -> FloatArray:
        """By slot; zero for a satellite without an orbit, and for all until there has been a position."""
        if epoch.gps_ns != self._gps_ns:
            self._look(epoch)
        if self._position_m is None:
            return np.zeros(SLOT_COUNT)
        sights_m = self._satellites_m - self._position_m
        shift_m = shift_enu_m @ np.array(enu_axes(*to_geodetic(*self._position_m)[:2]))
        changes_m = np.linalg.norm(sights_m - shift_m, axis=1) - np.linalg.norm(sights_m, axis=1)
        return np.asarray(np.nan_to_num(changes_m))

    def _look(self, epoch: ObservationEpoch) -> None:
        self._gps_ns = epoch.gps_ns
        if abs(epoch.gps_ns - self._reviewed_ns) > _REVIEW_NS:
            self._review()
        slots, codes_m = self._codes(epoch)
        sent_s = (epoch.gps_ns - self._toe_ns[slots]) / SECOND_NS - codes_m / LIGHT_SPEED_MPS
        states = propagate(self._orbits[slots], sent_s)
        self._satellites_m[:] = np.nan
        self._satellites_m[slots] = states[:, :3]
        known = np.isfinite(states).all(axis=1)
        ranges_m = codes_m + LIGHT_SPEED_MPS * states[:, 3]
        start_m = np.zeros(3) if self._position_m is None else self._position_m
        if (position_m := _position_m(states[known, :3], ranges_m[known], start_m)) is not None:
            self._position_m = position_m

    def _review(self) -> None:
        self._reviewed_ns = self._gps_ns
        for slot, known in self._ephemerides.items():
            toe_ns = min(known, key=lambda each: abs(each - self._gps_ns))
            self._orbits[slot], self._toe_ns[slot] = orbit_row(known[toe_ns]), toe_ns

    def _codes(self, epoch: ObservationEpoch) -> tuple[IntArray, FloatArray]:
        slots, codes_m = epoch.rows["slot"], epoch.rows["code_m"]
        usable = (self._toe_ns[slots] != 0) & (codes_m != 0) & (np.abs(codes_m) < _LONGEST_CODE_M)
        found, first = np.unique(slots[usable], return_index=True)
        return found.astype(np.int64), codes_m[usable][first]


def _position_m(satellites_m: FloatArray, ranges_m: FloatArray, start_m: FloatArray) -> FloatArray | None:
    """By least squares with one clock, leaving out gross ranges one by one."""
    while len(ranges_m) >= 4:
        position_m = start_m
        for _ in range(_STEPS):
            sights_m = satellites_m - position_m
            distances_m = np.linalg.norm(sights_m, axis=1)
            design = np.column_stack([-sights_m / distances_m[:, None], np.ones(len(ranges_m))])
            step_m = np.linalg.lstsq(design, ranges_m - distances_m, rcond=None)[0]
            position_m = position_m + step_m[:3]
            if settled := np.linalg.norm(step_m[:3]) < _GROSS_M:
                break
        residuals_m = np.abs(ranges_m - distances_m - design @ step_m)
        if settled and residuals_m.max() < _GROSS_M:
            return position_m
        kept = np.arange(len(ranges_m)) != residuals_m.argmax()
        satellites_m, ranges_m = satellites_m[kept], ranges_m[kept]
    return None
