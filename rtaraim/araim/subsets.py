"""Subset solutions and level equations as plain arrays, for analysis."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rtaraim.araim import layout, levels
from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import BoolArray, BoolMatrix, FloatArray, FloatMatrix

_SEPARATION = np.empty(0)


@dataclass(frozen=True, eq=False)
class Subsets:
    """One row for each mode that can be solved. Row 0 is the solution in use; axes are east, north, up."""

    removed: BoolMatrix  # a column for each satellite, in the geometry's order
    prior: FloatArray  # at one instant; 1 in row 0
    exposure_prior: FloatArray
    sigma_m: FloatMatrix
    bias_m: FloatMatrix
    spread_m: FloatMatrix  # σ_ss; with the residual detector under σ_int, which makes it the worst slope
    threshold_m: FloatMatrix
    separation_m: FloatMatrix
    budget_hor: float  # B(phmi_hor)
    budget_vert: float
    chi_square: float
    freedom: int

    @property
    def offset_m(self) -> FloatMatrix:
        """d = T + b."""
        return self.threshold_m + self.bias_m


def solution_matrix(geometry: Geometry, removed: BoolArray | None = None) -> FloatMatrix:
    """S, 3 × n: from residuals to the weighted least-squares position, without the removed satellites."""
    kept = np.arange(len(geometry.sats)) if removed is None else np.flatnonzero(~removed)
    systems = np.array([geometry.sats[i][0] for i in kept])
    design = np.column_stack((-geometry.los_enu[kept], systems[:, None] == np.unique(systems)))
    weighted = design.T / geometry.var_int_m2[kept]
    matrix = np.zeros((3, len(geometry.sats)))
    matrix[:, kept] = np.linalg.solve(weighted @ design, weighted)[:3]
    return matrix


def hpl_m(method: str, budget: float, prior: ArrayLike, sigma_m: ArrayLike, offset_m: ArrayLike) -> float:
    """The HPL of hypotheses given as rows, fault-free first: p, (σ_E, σ_N) and (d_E, d_N)."""
    terms = _terms(prior, sigma_m, offset_m)
    return levels.level_on(False, budget, terms, terms.shape[1], layout.HPL_METHODS[method], _SEPARATION, 0.0)


def _terms(prior: ArrayLike, sigma_m: ArrayLike, offset_m: ArrayLike) -> FloatMatrix:
    count = np.size(prior)
    terms = np.zeros((layout.TERM_ROWS, count))
    terms[layout.PRIOR] = prior
    for row, values in ((layout.SIGMA, sigma_m), (layout.BIAS, offset_m)):
        by_axis = np.reshape(values, (count, -1)).T
        terms[row : row + len(by_axis)] = by_axis
    return terms
