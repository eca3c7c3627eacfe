"""Positions from the ranges of the epoch that the chain has just measured."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import BoolArray, FloatMatrix, IntArray
from rtaraim.config.schema import Signals
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.time import DAY_NS
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.least_squares import (
    EAST,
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
from rtaraim.ranging.tracks import EXCLUDED

CENTRE = (0.0, 0.0, 0.0)
_STEPS = 12
_GROSS_M = 1000.0  # a residual that drags the solution so far that the linear model suffers
_MOST_GROSS = 4


class Fix(NamedTuple):
    """The satellites are those of the chain, in its order."""

    position_m: Vector
    solved: bool  # False if the ranges were only linearised here
    largest_residual_m: float
    statuses: IntArray
    table: FloatMatrix  # see `least_squares`


class Locator:
    def __init__(self, chain: MeasurementChain, signals: Signals) -> None:
        self._chain, self._signals = chain, signals
        self._means = np.zeros((8, 5))

    def locate(self, option: frozenset[str], start_m: Vector) -> Fix | None:
        """The solution under an exclusion option. With a gross fault, a linearisation that ignores it."""
        fix = self._solve_from(option, start_m)
        if fix is not None and fix.largest_residual_m < _GROSS_M:
            return fix
        left_out = option
        for _ in range(_MOST_GROSS):
            trials = [left_out | {sat} for sat in self._chain.sats if sat not in left_out]
            fits = [(each, trial) for trial in trials if (each := self._solve_from(trial, start_m))]
            if not fits:
                break
            steady, left_out = min(fits, key=lambda fit: fit[0].largest_residual_m)
            if steady.largest_residual_m < _GROSS_M:
                return self._solve(option, steady.position_m, steps=0)
        return fix

    def relocate(self, fix: Fix, option: frozenset[str]) -> Fix | None:
        """The solution under another option, with the same satellites in view."""
        return self._solve(option, fix.position_m, in_view=fix.statuses)

    def geometry(self, fix: Fix) -> Geometry:
        columns, in_view = _in_view(self._chain.sats, fix.statuses.tobytes())
        table = fix.table.take(columns, axis=1)
        return Geometry(
            in_view, table[EAST : UP + 1].T.copy(), table[VAR_INT], table[VAR_ACC], table[RESIDUAL]
        )

    def _solve_from(self, option: frozenset[str], start_m: Vector) -> Fix | None:
        return self._solve(option, start_m) or (None if start_m == CENTRE else self._solve(option, CENTRE))

    def _solve(
        self, option: frozenset[str], start_m: Vector, steps: int = _STEPS, in_view: IntArray | None = None
    ) -> Fix | None:
        chain = self._chain
        statuses = np.empty(len(chain.slots), np.int64) if in_view is None else in_view.copy()
        table = np.empty((TABLE_ROWS, len(statuses)))
        mask_deg = self._signals.mask_deg if in_view is None else math.nan
        day_of_year = (chain.gps_ns / DAY_NS + 5) % 365.25 + 1
        converged, x_m, y_m, z_m, largest_m = solve(
            Satellites(chain.slots, chain.selections, chain.tracks, _excluded_slots(option)),
            Start(*start_m, steps),
            Models(mask_deg, self._signals.error_model == "classic", day_of_year),
            *(statuses, table, self._means),
        )
        return Fix((x_m, y_m, z_m), steps > 0, largest_m, statuses, table) if converged else None


@lru_cache(maxsize=1024)
def _excluded_slots(option: frozenset[str]) -> BoolArray:
    return np.array([sat in option or sat[0] in option for sat in IDS])


@lru_cache(maxsize=64)
def _in_view(sats: tuple[str, ...], statuses: bytes) -> tuple[IntArray, tuple[str, ...]]:
    columns = np.flatnonzero(np.frombuffer(statuses, np.int64) <= EXCLUDED)
    return columns, tuple([sats[column] for column in columns.tolist()])
