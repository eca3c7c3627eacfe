"""Wang's eq. 10: lower thresholds after an exclusion.

An option's tests run only after a fault, so they may fail far more often than those of all in view. What that
costs in continuity (eq. 7) is `operation.fdne_share` of the false-alert budget; all in view keeps the rest.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from msgspec import structs

from rtaraim.araim.evaluation import Evaluation
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.modes import FaultModes
from rtaraim.araim.options import Mask
from rtaraim.araim.solver import Solver
from rtaraim.arrays import FloatArray, IntMatrix
from rtaraim.config.schema import Config


def solver_for(config: Config, nes_integrity: float, nes_continuity: float) -> Solver:
    two_layers = config.operation.fdne_share > 0 and config.fde.exclusion != "off"
    return (TwoLayerSolver if two_layers else Solver)(config, nes_integrity, nes_continuity)


class TwoLayerSolver(Solver):
    """Runs each option with a false-alert budget of its own."""

    def __init__(self, config: Config, nes_integrity: float, nes_continuity: float) -> None:
        super().__init__(_scaled(config, 1 - config.operation.fdne_share), nes_integrity, nes_continuity)
        self._unscaled = config
        # No option has a larger budget. The search for an exclusion takes its least threshold from this.
        self.pfa = max(self.pfa, config.operation.fdne_share / nes_continuity)
        self._with = lru_cache(64)(
            lambda factor: Solver(_scaled(config, factor), nes_integrity, nes_continuity)
        )

    def run(
        self,
        geometry: Geometry,
        hypotheses: Hypotheses,
        modes: FaultModes,
        options: IntMatrix,
        shares: FloatArray,
        *more: Any,
        **named: Any,
    ) -> Evaluation:
        named.pop("running_worst", None)  # it needs all options in one run
        runs = [
            self._with(budget_factor(self._unscaled, hypotheses, tuple(option))).run(
                geometry, hypotheses, modes, options[[0, row]], np.array([0, shares[row]]), *more, **named
            )
            for row, option in enumerate(options.tolist())
        ]
        if not runs:
            return super().run(geometry, hypotheses, modes, options, shares, *more, **named)
        return runs[-1]._replace(results=np.array([each.results[-1] for each in runs]))


def budget_factor(config: Config, hypotheses: Hypotheses, option: Mask) -> float:
    """An option's false-alert budget over the operation's. Unions keep that of all in view."""
    operation = config.operation
    candidates = hypotheses.candidates.constellations + hypotheses.candidates.satellites
    if option not in candidates:
        return 1 - operation.fdne_share
    # It is in force during a fault, through the recovery after it, and after a false alert.
    span_s = operation.continuity_s + config.alerting.recovery_s
    in_force = operation.pfa_hor + operation.pfa_vert
    (name,) = hypotheses.names(option)
    if name.isalpha():
        whole = config.isd.of(name)
        in_force += whole.p_const * (1 + span_s / whole.mfd_const_s)
    for own in (config.isd.of(sat) for ids in hypotheses.ids for sat in ids if sat.startswith(name)):
        in_force += own.p_sat * (1 + span_s / own.mfd_sat_s)
    return operation.fdne_share / (len(candidates) * in_force)


def _scaled(config: Config, factor: float) -> Config:
    operation = config.operation
    budgets = {"pfa_hor": factor * operation.pfa_hor, "pfa_vert": factor * operation.pfa_vert}
    return structs.replace(config, operation=structs.replace(operation, **budgets))
