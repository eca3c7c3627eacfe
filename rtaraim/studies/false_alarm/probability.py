"""The probability that any of many correlated two-sided tests fails.

Test i is `directions[i] @ z` for independent standard normal z. Directions have unit length, so thresholds
are in sigmas. There may be far more tests than dimensions.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.linalg import qr
from scipy.special import ndtr, ndtri
from scipy.stats import qmc

from rtaraim.arrays import FloatArray

NEGLIGIBLE = 1e-8  # a component of a unit direction
TIE_BREAK = 1e-9  # the share by which each direction counts as shorter than the one before
BLOCK_NUMBERS = 2**20  # in the largest array at a time


class Estimate(NamedTuple):
    probability: float
    standard_error: float


def union_bound(thresholds: FloatArray) -> float:
    """What the monitor allots: the sum over the tests."""
    return float(2 * ndtr(-thresholds).sum())


def genz_kwong(
    directions: FloatArray, thresholds: FloatArray, samples: int = 2**14, seed: int = 0
) -> Estimate:
    """The singular normal integral of Bang 2020, eq. 12 to 15, on eight scrambled Sobol sequences.

    At small probabilities the result rests on a few rare samples, and so does its error estimate.
    """
    factor = _trapezoidal_factor(directions)
    rank = factor.shape[1]
    last = rank - 1 - np.argmax(np.abs(factor[:, ::-1]) > NEGLIGIBLE, axis=1)
    # Eq. 22 and 23: each test limits the last variable that it depends on.
    pivots = factor[np.arange(len(factor)), last]
    factor, widths = factor / pivots[:, None], thresholds / np.abs(pivots)
    groups = [(factor[last == column, :column], widths[last == column, None]) for column in range(rank)]

    rng = np.random.default_rng(seed)
    points = 2 ** max(math.ceil(math.log2(samples / 8)), 0)
    block = min(points, 2 ** max(int(math.log2(BLOCK_NUMBERS / max(len(factor), 64))), 0))
    means = []
    for _ in range(8):
        sobol = qmc.Sobol(rank, rng=rng)
        means.append(np.mean([_outside(groups, sobol.random(block).T) for _ in range(points // block)]))
    return Estimate(float(np.mean(means)), float(np.std(means, ddof=1) / math.sqrt(8)))


def importance_sampled(
    directions: FloatArray, thresholds: FloatArray, samples: int = 10_000, seed: int = 0
) -> Estimate:
    """The same from noise that is drawn given that one test, picked in proportion to its tail, fails.

    Noise that fails N tests is drawn N times too often, so the union is the union bound times the mean of
    1/N. That mean does not shrink with the probability, so neither does the relative precision.
    """
    rng = np.random.default_rng(seed)
    tails = ndtr(-thresholds)
    cumulative = np.cumsum(tails)
    picks = np.searchsorted(cumulative, (np.arange(samples) + rng.random(samples)) / samples * cumulative[-1])
    weights = []
    for picked in np.array_split(picks, math.ceil(samples * len(directions) / BLOCK_NUMBERS)):
        noise = rng.standard_normal((picked.size, directions.shape[1]))
        beyond = -ndtri(tails[picked] * (1 - rng.random(picked.size)))  # one side stands for both
        along = np.einsum("ij,ij->i", noise, directions[picked])
        noise += (beyond - along)[:, None] * directions[picked]
        failed = np.count_nonzero(np.abs(noise @ directions.T) >= thresholds, axis=1)
        weights.append(1 / np.maximum(failed, 1))
    weight, bound = np.concatenate(weights), union_bound(thresholds)
    return Estimate(bound * float(weight.mean()), bound * float(weight.std()) / math.sqrt(samples))


def exact_thresholds(
    directions: FloatArray, thresholds: FloatArray, budget: float, samples: int = 10_000, seed: int = 0
) -> FloatArray:
    """Thresholds whose tails keep their proportions and whose union has the probability `budget`."""
    for _ in range(8):  # the union is nearly proportional to the tails
        spent = importance_sampled(directions, thresholds, samples, seed).probability
        thresholds = -ndtri(np.minimum(ndtr(-thresholds) * budget / spent, 0.5))
        if abs(spent / budget - 1) < 0.02:
            break
    return thresholds


def _trapezoidal_factor(directions: FloatArray) -> FloatArray:
    """Q with QQᵀ the covariance and as many columns as its rank; lower triangular in some row order."""
    # Unit directions all tie for the first pivot. Left to rounding, the order would depend on the processor.
    preference = 1 - TIE_BREAK * np.arange(len(directions))
    triangle, order = qr(directions.T * preference, mode="r", pivoting=True)
    rank = np.count_nonzero(np.abs(np.diag(triangle)) > NEGLIGIBLE)
    factor = np.empty((len(directions), rank))
    factor[order] = triangle[:rank].T / preference[order, None]
    return factor


def _outside(groups: list[tuple[FloatArray, FloatArray]], uniform: FloatArray) -> float:
    """The mean of one less the integrand of eq. 30, summed from tails so that no digits cancel."""
    y = np.zeros_like(uniform)
    outside = np.zeros(uniform.shape[1])
    for column, (factor, widths) in enumerate(groups):
        centres = -factor @ y[:column]
        below = ndtr((centres - widths).max(axis=0))  # eq. 24 and 28
        above = ndtr(-(centres + widths).min(axis=0))  # eq. 25 and 29
        tail = np.minimum(below + above, 1.0)
        outside += (1 - outside) * tail
        y[column] = ndtri(np.clip(below + (1 - tail) * uniform[column], 1e-300, 1 - 1e-16))
    return float(outside.mean())
