"""Explanations of failed tests that rival the faults of single satellites, and that no exclusion can mend.

When one constellation drifts from the others, or the time tags are wrong, the tests first fail by a hair, and
pass again without almost any satellite. Excluding one after another would end in a wrong position with a
small level. So each explanation has a cost, as −2 ln of its odds: its chi-square, and its prior.
"""

import math
from typing import Literal

import numpy as np

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import BoolArray, FloatArray
from rtaraim.config.schema import Config

Rival = Literal["constellations", "time tags"]

_SHIFT_ODDS = 1e-3  # a shift has two more unknowns than a satellite's fault, and must fit that much better
_P_TIME_TAGS = 1e-7  # so they must fit a hundred times better than the fault of a GPS satellite
_LEAST_PRIOR = 1e-12


class Rivals:
    """For one epoch that has failed its tests under the exclusion option `in_force`.

    Of that option, `healed` has lately agreed with the solution.
    """

    def __init__(
        self,
        config: Config,
        geometry: Geometry,
        range_rates_mps: FloatArray,
        in_force: frozenset[str],
        healed: frozenset[str],
    ) -> None:
        self._isd, self._in_force = config.isd, in_force
        self._sats = geometry.sats
        self._systems = np.array([sat[0] for sat in geometry.sats])
        # What is out already may be faulty, or have healed, or be the first victim of the same drift.
        constellations = frozenset(member for member in in_force if len(member) == 1)
        self._still_out = {in_force, in_force - healed | constellations, constellations}
        present = set(self._systems[self._kept(constellations)].tolist())
        self._costs: dict[Rival, float] = {
            "time tags": self._cost(geometry, frozenset(), range_rates_mps) + _cost_of(_P_TIME_TAGS)
        }
        if len(present) > 1 and config.fde.ambiguous == "alert":
            self._costs["constellations"] = min(
                self._cost(geometry, frozenset(), geometry.los_enu * (self._systems == system)[:, None])
                + _cost_of(self._isd.of(system).p_const * _SHIFT_ODDS)
                for system in present
            )

    def better_than(self, geometry: Geometry, option: frozenset[str]) -> Rival | None:
        """What explains the residuals better than faults of all that the option adds, if anything does."""
        added, costs = option - self._in_force, self._costs.copy()
        if any(len(member) == 1 for member in added):  # that is one of these shifts
            costs.pop("constellations", None)
        best = min(costs, key=costs.__getitem__)
        return best if costs[best] < self._cost(geometry, added) else None

    def _kept(self, out: frozenset[str]) -> BoolArray:
        return np.array([sat not in out and sat[0] not in out for sat in self._sats])

    def _cost(self, geometry: Geometry, faulty: frozenset[str], *unknowns: FloatArray) -> float:
        """The chi-square of what is left, with these further unknowns, and the prior of what is left out."""
        clocks = self._systems[:, None] == np.unique(self._systems)
        rows = np.column_stack((geometry.los_enu, clocks, *unknowns, np.asarray(geometry.residual_m)))
        rows /= np.sqrt(geometry.var_acc_m2)[:, None]
        return min(
            _chi_square(rows[self._kept(faulty | out)]) + sum(map(self._cost_of_fault, sorted(faulty | out)))
            for out in self._still_out
        )

    def _cost_of_fault(self, member: str) -> float:
        if len(member) == 1:
            return _cost_of(self._isd.of(member).p_const)
        return _cost_of(self._isd.of(member).p_sat) if member in self._sats else 0.0


def _cost_of(prior: float) -> float:
    return -2 * math.log(max(prior, _LEAST_PRIOR))


def _chi_square(rows: FloatArray) -> float:
    if not np.isfinite(rows).all():
        return math.inf
    design, residuals = rows[:, :-1], rows[:, -1]
    left = residuals - design @ np.linalg.lstsq(design, residuals)[0]
    return float(left @ left)
