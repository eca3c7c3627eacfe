"""Wang's Checks 2 and 3: where grouped modes miss a limit, the costly groups are split again.

They choose by geometry alone. A choice that looked at the residuals would void the levels.
"""

import math

import numpy as np

from rtaraim.araim.evaluation import Evaluation
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.grouping import grouped_modes
from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.layout import (
    BIAS,
    BUDGET,
    MODES,
    POOLED_TESTS,
    PRIOR,
    SIGMA,
    SPREAD,
    THRESHOLD,
    UP,
)
from rtaraim.araim.modes import SystemPair
from rtaraim.araim.solver import LEAST_SQUARES, Choice, Solver
from rtaraim.araim.tails import inverse_tail, tail
from rtaraim.arrays import FloatArray, IntMatrix
from rtaraim.config.schema import Config

_TOLERATED_RISK = 0.05  # of the budget: Wang's P_TOL is 5e-9 in 1e-7


class GroupingChecks:
    def __init__(self, config: Config, solver: Solver) -> None:
        self._fde, self._operation, self._solver = config.fde, config.operation, solver

    def regrouped(
        self,
        geometry: Geometry,
        hypotheses: Hypotheses,
        options: IntMatrix,
        shares: FloatArray,
        first: Choice,
    ) -> Choice:
        """The better mode list for the last of the options, which has missed a limit (Check 2)."""
        if not (split := self._costly_pairs(hypotheses, first.evaluation)):
            return first
        modes = grouped_modes(hypotheses.events, self._fde.p_thres, self._fde.exclusion, split)
        second = self._solver.run(geometry, hypotheses, modes, options, shares)
        misses = [max(self._solver.over_limits(each.results[-1])) for each in (first.evaluation, second)]
        return Choice(modes, LEAST_SQUARES, second) if misses[1] < misses[0] else first

    def _costly_pairs(self, hypotheses: Hypotheses, evaluation: Evaluation) -> frozenset[SystemPair]:
        """Check 3: the pairs of constellations whose grouping adds too much risk at a limit (eq. 27)."""
        result, operation = evaluation.results[-1], self._operation
        count = int(result[MODES]) + 1
        subsets, terms = evaluation.subsets[:, :count], evaluation.terms[:, :count]
        tests = np.maximum(terms[POOLED_TESTS, 1:], 1).sum()
        limits = (
            (slice(0, UP), operation.hal_m, operation.phmi_hor, self._solver.pfa_hor / 4),
            (slice(UP, UP + 1), operation.val_m, operation.phmi_vert, self._solver.pfa_vert / 2),
        )
        costly = set()
        for pair, prior_alone in hypotheses.modes.grouped_pairs.items():
            both = subsets[:, 0].copy()
            both[list(pair)] = [(1 << len(hypotheses.ids[system])) - 1 for system in pair]
            for k in np.flatnonzero((both == subsets[:, 1:].T).all(axis=1)) + 1:
                for axes, limit_m, phmi, pfa in limits:
                    if limit_m is None:
                        continue
                    sigma_m, bias_m, spread_m, grouped_m = (
                        math.hypot(*terms[row:, k][axes]) for row in (SIGMA, BIAS, SPREAD, THRESHOLD)
                    )
                    alone_m = (
                        grouped_m if self._solver.residual_detector else inverse_tail(pfa / tests) * spread_m
                    )
                    added = terms[PRIOR, k] * tail((limit_m - bias_m - grouped_m) / sigma_m)
                    added -= prior_alone * tail((limit_m - bias_m - alone_m) / sigma_m)
                    if added > _TOLERATED_RISK * result[BUDGET] * phmi:
                        costly.add(pair)
        return frozenset(costly)
