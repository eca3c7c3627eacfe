"""Lower levels at the same risk: the false-alert shares and the estimator follow each mode's marginal risk.

Both are chosen by geometry alone, and only proposed: the kernel divides the weights by their sum, and
computes each level in full for what it is given. So a poor choice costs metres, not risk.
"""

import math
from dataclasses import replace

import numpy as np

from rtaraim.araim.estimator import accurate_part
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.layout import (
    BIAS,
    EXPOSURE_PRIOR,
    HPL,
    MODES,
    POOLED_TESTS,
    PRIOR,
    SIGMA,
    SPREAD,
    THRESHOLD,
    UP,
    VPL,
)
from rtaraim.araim.solver import Choice, Solver
from rtaraim.araim.subsets import solution_matrix
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix
from rtaraim.config.schema import Config

EQUAL_PART = 0.1  # of the false-alert budget stays evenly spread, so that no test goes blind
SIGMA_GROWTH = 1.2  # the most that a move adds to an axis's accuracy sigma

_DAMPING = 0.7  # a larger share lowers its own marginal risk
_FOCUS = 4  # the power of level over limit, by which horizontal and vertical compete for shares
_PULLING = 4  # the estimator moves towards this many modes
_MOVES = (0.9, 0.6, 0.4, 0.25, 0.12)  # of the longest; at 1, a mode could lose its test
_AXES = slice(UP), slice(UP, UP + 1)  # horizontal and vertical


class Tightening:
    """For the last of the options. Each step is kept only if it lowers a level that has a limit."""

    def __init__(
        self,
        config: Config,
        solver: Solver,
        geometry: Geometry,
        hypotheses: Hypotheses,
        options: IntMatrix,
        shares: FloatArray,
    ) -> None:
        self._config, self._solver, self._geometry, self._hypotheses = config, solver, geometry, hypotheses
        self._options, self._shares = options, shares

    def tightened(self, choice: Choice) -> Choice:
        if not 0 < max(self._misses(choice)) < math.inf or not choice.evaluation.results[-1, MODES]:
            return choice
        choice = self._reshared(choice)
        if self._config.fde.estimator == "lowest" and not self._solver.residual_detector:
            choice = self._reshared(self._moved(choice))
        return choice

    def _reshared(self, start: Choice) -> Choice:
        """A step towards the optimum, where each mode's share is in proportion to its marginal risk."""
        if not self._solver.shares_by_risk:
            return start
        misses, terms = self._misses(start), _faulted(start)
        count, before = terms.shape[1], np.maximum(terms[POOLED_TESTS], 1)
        wanted = np.zeros(count)
        for vertical in np.flatnonzero(misses).tolist():
            own = _marginal_risk(start, vertical) ** _DAMPING * before ** (1 - _DAMPING)
            wanted += misses[vertical] ** _FOCUS * own / own.sum()
        # Each subset comes again as a mode without a prior, which the kernel merges with the first.
        weights = np.zeros((count, 3))
        weights[:, POOLED_TESTS] = 1 + count * (1 / EQUAL_PART - 1) * wanted / wanted.sum()
        listed = start.modes.weights[:, EXPOSURE_PRIOR] > 0
        modes = replace(
            start.modes,
            removed=np.vstack((start.modes.removed[listed], start.evaluation.subsets[:, 1 : count + 1].T)),
            weights=np.vstack((start.modes.weights[listed] * (1, 1, 0), weights)),
        )
        trial = self._run(start._replace(modes=modes))
        return trial if max(self._misses(trial)) < max(misses) else start

    def _moved(self, start: Choice) -> Choice:
        """S = S_0 + t Σ c_k (S_k − S_0), with a t for the horizontal and one for the vertical."""
        longest, best = self._longest_moves(start), list(self._misses(start))
        shift = np.zeros_like(longest)
        for part in _MOVES:
            for vertical, miss in enumerate(self._misses(self._run(start._replace(shift=part * longest)))):
                if miss < best[vertical]:
                    best[vertical], shift[_AXES[vertical]] = miss, part * longest[_AXES[vertical]]
        return self._run(start._replace(shift=shift)) if shift.any() else start

    def _longest_moves(self, start: Choice) -> FloatMatrix:
        geometry, flags, subsets = self._geometry, self._hypotheses.flags, start.evaluation.subsets.T
        in_use = solution_matrix(geometry, flags(subsets[:1])[0])
        moves = np.zeros_like(in_use)
        for vertical in np.flatnonzero(self._misses(start)).tolist():
            risk, axes = _marginal_risk(start, vertical), _AXES[vertical]
            worst = np.argsort(-risk, kind="stable")[:_PULLING]
            for k, removed in zip(worst, flags(subsets[worst + 1]), strict=True):
                pull = math.sqrt(risk[k] / risk.max())
                moves[axes] += pull * (solution_matrix(geometry, removed) - in_use)[axes]
        for axis in range(3):
            limit_m = SIGMA_GROWTH * math.sqrt(in_use[axis] ** 2 @ geometry.var_acc_m2)
            if axis == UP:
                limit_m = min(limit_m, self._config.operation.sigma_acc_limit_m or math.inf)
            moves[axis] *= accurate_part(in_use[axis], moves[axis], geometry.var_acc_m2, limit_m)
        return moves

    def _run(self, choice: Choice) -> Choice:
        evaluation = self._solver.run(
            self._geometry, self._hypotheses, choice.modes, self._options, self._shares, choice.shift
        )
        return choice._replace(evaluation=evaluation)

    def _misses(self, choice: Choice) -> tuple[float, float]:
        return self._solver.over_limits(choice.evaluation.results[-1])


def _faulted(choice: Choice) -> FloatMatrix:
    return choice.evaluation.terms[:, 1 : int(choice.evaluation.results[-1, MODES]) + 1]


def _marginal_risk(choice: Choice, vertical: int) -> FloatArray:
    """p φ(u) σ_ss/σ: how fast each mode's risk at the level grows with its K."""
    terms, level_m = _faulted(choice), choice.evaluation.results[-1, VPL if vertical else HPL]
    sigma_m, bias_m, spread_m, threshold_m = (
        np.linalg.norm(terms[row:][_AXES[vertical]], axis=0) for row in (SIGMA, BIAS, SPREAD, THRESHOLD)
    )
    margin = np.maximum((level_m - bias_m - threshold_m) / sigma_m, 0)
    risk: FloatArray = terms[PRIOR] * np.exp(-margin * margin / 2) * spread_m / sigma_m + 1e-300
    return risk
