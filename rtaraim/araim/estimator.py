"""The optimised estimator, which trades accuracy for a level that meets its limit.

It chooses by geometry alone. A choice that looked at the residuals would void the levels.
"""

import math

import numpy as np

from rtaraim.araim.evaluation import Evaluation
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.layout import (
    BIAS,
    BUDGET,
    MODES,
    PRIOR,
    SIGMA,
    THRESHOLD,
    UP,
)
from rtaraim.araim.solver import Choice, Solver
from rtaraim.araim.subsets import solution_matrix
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix
from rtaraim.config.schema import Config

_MOVES = (1.0, 0.8, 0.6, 0.45, 0.3, 0.15)  # tried, as parts of the longest move that accuracy allows


class OptimisedEstimator:
    def __init__(self, config: Config, solver: Solver) -> None:
        self._operation, self._solver = config.operation, solver

    def moved(
        self,
        geometry: Geometry,
        hypotheses: Hypotheses,
        options: IntMatrix,
        shares: FloatArray,
        start: Choice,
    ) -> Choice:
        """S = S_0 + t (S_weakest − S_0) on each axis that misses its limit (Blanch, Walter and Enge 2015)."""
        best = list(self._solver.over_limits(start.evaluation.results[-1]))
        longest = self._longest_moves(geometry, hypotheses, start.evaluation, best)
        parts = [0.0, 0.0]  # horizontally and vertically, which do not affect each other
        for part in _MOVES if longest.any() else ():
            trial = self._solver.run(geometry, hypotheses, start.modes, options, shares, part * longest)
            for which, miss in enumerate(self._solver.over_limits(trial.results[-1])):
                if miss < best[which]:
                    best[which], parts[which] = miss, part
        if not any(parts):
            return start
        shift = longest * np.array([[parts[0]], [parts[0]], [parts[1]]])
        return Choice(
            start.modes, shift, self._solver.run(geometry, hypotheses, start.modes, options, shares, shift)
        )

    def _longest_moves(
        self, geometry: Geometry, hypotheses: Hypotheses, evaluation: Evaluation, misses: list[float]
    ) -> FloatMatrix:
        result, operation = evaluation.results[-1], self._operation
        count = int(result[MODES]) + 1
        terms, removed = evaluation.terms[:, :count], hypotheses.flags(evaluation.subsets[:, :count].T)
        if self._solver.residual_detector:
            geometry = geometry._replace(var_int_m2=np.maximum(geometry.var_int_m2, geometry.var_acc_m2))
        in_use = solution_matrix(geometry, removed[0])
        moves = np.zeros_like(in_use)
        for axis in range(3):
            if misses[axis == UP] > 1:
                budget = result[BUDGET] * (operation.phmi_vert if axis == UP else operation.phmi_hor / 2)
                moves[axis] = (
                    solution_matrix(geometry, removed[_weakest(terms, axis, budget)])[axis] - in_use[axis]
                )
        if operation.sigma_acc_limit_m is not None:
            moves[UP] *= accurate_part(
                in_use[UP], moves[UP], geometry.var_acc_m2, operation.sigma_acc_limit_m
            )
        return moves


def _weakest(terms: FloatMatrix, axis: int, budget: float) -> int:
    """The mode that alone would need the largest level, by a rough Q⁻¹."""
    likelier = terms[PRIOR] / budget
    sigmas = np.sqrt(2 * np.log(np.maximum(likelier, 1))) - 0.7
    reach_m = terms[BIAS + axis] + terms[THRESHOLD + axis] + sigmas * terms[SIGMA + axis]
    return int(np.where(likelier > 1, reach_m, 0).argmax())


def accurate_part(in_use: FloatArray, move: FloatArray, var_acc_m2: FloatArray, limit_m: float) -> float:
    """The largest t up to 1 for which σ_acc² = a t² + 2 b t + c stays a millimetre inside the limit."""
    a, b, c = (float(np.sum(x * y * var_acc_m2)) for x, y in ((move, move), (move, in_use), (in_use, in_use)))
    room_m2 = max(limit_m - 1e-3, 0) ** 2 - c
    return min((math.sqrt(b * b + a * room_m2) - b) / a, 1.0) if a > 0 and room_m2 > 0 else 0.0
