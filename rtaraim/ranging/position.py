"""Positions from the ranges of the epoch that the chain has just measured."""

import math
from functools import lru_cache

import numpy as np
from msgspec import Struct

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from rtaraim.config.schema import Signals
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.satellites import IDS, SYSTEMS
from rtaraim.ranging.chain import Ranges
from rtaraim.ranging.least_squares import MEAN_COLUMNS, Receiver, solve
from rtaraim.ranging.linearisation import EAST, RANGE_RATE, RESIDUAL, TABLE_ROWS, UP, VAR_ACC, VAR_INT
from rtaraim.ranging.tracks import EXCLUDED, USED

CENTRE = (0.0, 0.0, 0.0)
_STEPS = 12
_GROSS_M = 1000.0  # a residual that drags the solution so far that the linear model suffers
_MOST_GROSS = 4


class Fix(Struct, frozen=True, eq=False, gc=False):
    """The satellites are those of the ranges, in their order."""

    position_m: Vector
    largest_residual_m: float
    tag_error: float  # in sigmas; see `least_squares`
    sigmas_m: tuple[float, float, float]  # for integrity: horizontal, vertical, and of the best range
    clock: tuple[int, float]  # a system, and the receiver's clock against it in metres
    bands_apart_m: tuple[float, float]  # see `least_squares`
    solved: bool  # False if the ranges were only linearised here
    statuses: IntArray
    table: FloatMatrix  # see `linearisation`


class Locator:
    def __init__(self, ranges: Ranges, signals: Signals, mask_dbhz: float = 0.0) -> None:
        self._ranges, self._signals = ranges, signals
        self._receiver = Receiver(mask_dbhz, signals.error_model == "classic", ranges.ionosphere)
        self._means = np.zeros((2 * len(SYSTEMS), MEAN_COLUMNS))

    def locate(self, option: frozenset[str], start_m: Vector) -> Fix | None:
        """The solution under an exclusion option. With a gross fault, a linearisation that ignores it."""
        fix = self._solve_from(option, start_m)
        if fix is not None and fix.largest_residual_m < _GROSS_M:
            return fix
        if (steady_m := self._steady_position(option, start_m)) is None:
            return fix
        linearised = self._solve(option, steady_m, steps=0)
        if linearised is not None and linearised.largest_residual_m >= _GROSS_M:
            return linearised
        return self._solve(option, steady_m)  # seen from there, the faulty satellite is below the mask

    def relocate(self, fix: Fix, option: frozenset[str]) -> Fix | None:
        """The solution under another option, with the same satellites in view."""
        return self._solve_from(option, fix.position_m, fix.statuses)

    def geometry(self, fix: Fix) -> Geometry:
        columns, in_view = _in_view(self._ranges.sats, fix.statuses.tobytes())
        table = fix.table.take(columns, axis=1)
        return Geometry(
            in_view, table[EAST : UP + 1].T.copy(), table[VAR_INT], table[VAR_ACC], table[RESIDUAL]
        )

    def range_rates_mps(self, fix: Fix) -> FloatArray:
        """Of the satellites of `geometry`, by their own motion."""
        return np.asarray(fix.table[RANGE_RATE, fix.statuses <= EXCLUDED])

    def _steady_position(self, option: frozenset[str], start_m: Vector) -> Vector | None:
        """One without gross residuals: satellites are left out one by one, or a constellation whole."""
        sats = self._ranges.sats
        members = [*sats, *sorted({sat[0] for sat in sats})]
        for _ in range(_MOST_GROSS):
            fixes = {
                each: self._solve_from(option | {each}, start_m) for each in members if each not in option
            }
            found = {each: fix for each, fix in fixes.items() if fix is not None}
            if steady := [fix for fix in found.values() if fix.largest_residual_m < _GROSS_M]:
                return max(
                    steady, key=lambda fix: ((fix.statuses == USED).sum(), -fix.largest_residual_m)
                ).position_m
            if not (singles := [each for each in found if each in sats]):
                break
            option |= {min(singles, key=lambda each: found[each].largest_residual_m)}
        return None

    def _solve_from(
        self, option: frozenset[str], start_m: Vector, in_view: IntArray | None = None
    ) -> Fix | None:
        fix = self._solve(option, start_m, in_view=in_view)
        return fix if fix or start_m == CENTRE else self._solve(option, CENTRE, in_view=in_view)

    def _solve(
        self, option: frozenset[str], start_m: Vector, steps: int = _STEPS, in_view: IntArray | None = None
    ) -> Fix | None:
        ranges = self._ranges
        statuses = np.empty(len(ranges.slots), np.int64) if in_view is None else in_view.copy()
        table = np.empty((TABLE_ROWS, len(statuses)))
        mask_deg = self._signals.mask_deg if in_view is None else math.nan
        converged, position_m, largest_m, tag_error, sigmas_m, clock, bands_apart_m = solve(
            ranges.satellites,
            _excluded_slots(option),
            start_m,
            steps,
            mask_deg,
            ranges.gps_ns,
            self._receiver,
            statuses,
            table,
            self._means,
        )
        if not converged:
            return None
        return Fix(
            position_m, largest_m, tag_error, sigmas_m, clock, bands_apart_m, steps > 0, statuses, table
        )


@lru_cache(maxsize=1024)
def _excluded_slots(option: frozenset[str]) -> BoolArray:
    return np.array([sat in option or sat[0] in option for sat in IDS])


@lru_cache(maxsize=64)
def _in_view(sats: tuple[str, ...], statuses: bytes) -> tuple[IntArray, tuple[str, ...]]:
    columns = np.flatnonzero(np.frombuffer(statuses, np.int64) <= EXCLUDED)
    return columns, tuple([sats[column] for column in columns.tolist()])
