"""Positions from the ranges of the epoch that the chain has just measured."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import BoolArray, FloatArray, FloatMatrix, IntArray
from rtaraim.config.schema import Signals
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.satellites import IDS, SYSTEMS
from rtaraim.gnss.time import DAY_NS
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.least_squares import (
    EAST,
    MEAN_COLUMNS,
    RANGE_RATE,
    RESIDUAL,
    TABLE_ROWS,
    UP,
    VAR_ACC,
    VAR_INT,
    Models,
    Satellites,
    Start,
    solve,
)
from rtaraim.ranging.tracks import EXCLUDED, USED

CENTRE = (0.0, 0.0, 0.0)
_STEPS = 12
_GROSS_M = 1000.0  # a residual that drags the solution so far that the linear model suffers
_MOST_GROSS = 4


class Fix(NamedTuple):
    """The satellites are those of the chain, in its order."""

    position_m: Vector
    solved: bool  # False if the ranges were only linearised here
    largest_residual_m: float
    tag_error: float  # in sigmas; see `least_squares`
    statuses: IntArray
    table: FloatMatrix  # see `least_squares`


class Locator:
    def __init__(self, chain: MeasurementChain, signals: Signals) -> None:
        self._chain, self._signals = chain, signals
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
        columns, in_view = _in_view(self._chain.sats, fix.statuses.tobytes())
        table = fix.table.take(columns, axis=1)
        return Geometry(
            in_view, table[EAST : UP + 1].T.copy(), table[VAR_INT], table[VAR_ACC], table[RESIDUAL]
        )

    def range_rates_mps(self, fix: Fix) -> FloatArray:
        """Of the satellites of `geometry`, by their own motion."""
        return np.asarray(fix.table[RANGE_RATE, fix.statuses <= EXCLUDED])

    def _steady_position(self, option: frozenset[str], start_m: Vector) -> Vector | None:
        """One without gross residuals: satellites are left out one by one, or a constellation whole."""
        sats = self._chain.sats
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
        chain = self._chain
        statuses = np.empty(len(chain.slots), np.int64) if in_view is None else in_view.copy()
        table = np.empty((TABLE_ROWS, len(statuses)))
        mask_deg = self._signals.mask_deg if in_view is None else math.nan
        day_of_year = (chain.gps_ns / DAY_NS + 5) % 365.25 + 1
        converged, x_m, y_m, z_m, largest_m, tag_error = solve(
            Satellites(chain.slots, chain.selections, chain.tracks, _excluded_slots(option)),
            Start(*start_m, steps),
            Models(mask_deg, self._signals.error_model == "classic", day_of_year),
            *(statuses, table, self._means),
        )
        return Fix((x_m, y_m, z_m), steps > 0, largest_m, tag_error, statuses, table) if converged else None


@lru_cache(maxsize=1024)
def _excluded_slots(option: frozenset[str]) -> BoolArray:
    return np.array([sat in option or sat[0] in option for sat in IDS])


@lru_cache(maxsize=64)
def _in_view(sats: tuple[str, ...], statuses: bytes) -> tuple[IntArray, tuple[str, ...]]:
    columns = np.flatnonzero(np.frombuffer(statuses, np.int64) <= EXCLUDED)
    return columns, tuple([sats[column] for column in columns.tolist()])
