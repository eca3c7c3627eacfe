"""Weighted least squares on many subsets at once.

Each system's clock is eliminated by taking its weighted mean line of sight off its satellites, which
leaves a 3×3 normal matrix. Subsets are solved in blocks, with the subset as the innermost loop, so that
the compiler uses vector instructions without reordering any sum.
"""

import math

import numpy as np

from rtaraim.araim.layout import (
    BIAS,
    CHI_SQUARE,
    FREEDOM,
    OFFSET,
    SEPARATION,
    SIGMA,
    SIGMA_ACC,
    SPREAD,
    SYSTEM_COUNT,
    UP,
)
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix, StructArray
from rtaraim.compiled import subroutine

BLOCK = 32
MAX_CONDITION = 1e10  # of a subset that counts as solved

# Columns of `sats`, one row a satellite. The first three hold the line of sight, and GAIN its column of S_0.
WEIGHT, VAR_ACC, VAR_TEST, RESIDUAL, POSTFIT, GAIN = range(3, 9)
SAT_COLUMNS = 11

# Rows of `sums`, a block each. They lie in one flat array to show the compiler that they never overlap.
_EE, _EN, _EU, _NN, _NU, _UU, _W, _E, _N, _U, _ALL, _BIAS, _SPREAD, _SEPARATION, _CENTRE = range(
    0, 15 * BLOCK, BLOCK
)
SUMS_SIZE = 15 * BLOCK


@subroutine
def solve_subsets(
    sats: FloatMatrix,
    in_view: StructArray,
    subsets: IntMatrix,
    count: int,
    shift: FloatMatrix,
    terms: FloatMatrix,
    result: FloatArray,
) -> None:
    """Fill in σ, b, σ_ss and the separation of the first `count` subsets. σ is NaN without a solution."""
    sums = np.empty(SUMS_SIZE)
    weight = np.empty((len(sats), BLOCK))
    mean = np.empty((3 * SYSTEM_COUNT, BLOCK))
    covariance = np.empty((9, BLOCK))
    for first in range(0, count, BLOCK):
        _normal_matrices(sats, in_view, subsets, first, weight, mean, sums)
        _invert(sums, covariance)
        if first == 0:
            _solution_in_use(sats, in_view, weight, mean, covariance, shift, result)
        for axis in range(3):
            _compare(sats, in_view, weight, mean, covariance, axis, sums)
            for k in range(min(BLOCK, count - first)):
                terms[SIGMA + axis, first + k] = sums[_CENTRE + k]
                terms[BIAS + axis, first + k] = sums[_BIAS + k]
                terms[SPREAD + axis, first + k] = sums[_SPREAD + k]
                terms[SEPARATION + axis, first + k] = sums[_SEPARATION + k]
    for axis in range(3):  # mode 0 describes the estimator, which need not be least squares
        variance, bias = 0.0 if terms[SIGMA + axis, 0] > 0 else math.nan, 0.0
        for i in range(len(sats)):
            variance += sats[i, GAIN + axis] ** 2 / sats[i, WEIGHT]
            bias += abs(sats[i, GAIN + axis]) * in_view[i]["b_nom_m"]
        terms[SIGMA + axis, 0], terms[BIAS + axis, 0] = math.sqrt(variance), bias
        terms[SPREAD + axis, 0] = terms[SEPARATION + axis, 0] = 0.0


@subroutine
def _ends_system(in_view: StructArray, i: int) -> bool:
    last: bool = i + 1 == len(in_view) or in_view[i + 1]["system"] != in_view[i]["system"]
    return last


@subroutine
def _normal_matrices(
    sats: FloatMatrix,
    in_view: StructArray,
    subsets: IntMatrix,
    first: int,
    weight: FloatMatrix,
    mean: FloatMatrix,
    sums: FloatArray,
) -> None:
    """N = Σ w g gᵀ − Σ over systems of (Σ w g)(Σ w g)ᵀ / Σ w, summed afresh so that no error builds up."""
    for k in range(_BIAS):
        sums[k] = 0.0
    for i in range(len(sats)):
        system, bit = in_view[i]["system"], in_view[i]["bit"]
        e, n, u, full = sats[i, 0], sats[i, 1], sats[i, 2], sats[i, WEIGHT]
        removed = subsets[system, first:]
        for k in range(BLOCK):
            weight[i, k] = 0.0 if removed[k] & bit else full
        for k in range(BLOCK):
            w = weight[i, k]
            sums[_W + k] += w
            sums[_E + k] += w * e
            sums[_N + k] += w * n
            sums[_U + k] += w * u
            sums[_EE + k] += w * (e * e)
            sums[_EN + k] += w * (e * n)
            sums[_EU + k] += w * (e * u)
            sums[_NN + k] += w * (n * n)
            sums[_NU + k] += w * (n * u)
            sums[_UU + k] += w * (u * u)
        if _ends_system(in_view, i):
            _eliminate_clock(sums, mean, system)


@subroutine
def _eliminate_clock(sums: FloatArray, mean: FloatMatrix, system: int) -> None:
    for k in range(BLOCK):
        w, e, n, u = sums[_W + k], sums[_E + k], sums[_N + k], sums[_U + k]
        inverse = 1 / w if w > 0 else 0.0
        sums[_EE + k] -= e * e * inverse
        sums[_EN + k] -= e * n * inverse
        sums[_EU + k] -= e * u * inverse
        sums[_NN + k] -= n * n * inverse
        sums[_NU + k] -= n * u * inverse
        sums[_UU + k] -= u * u * inverse
        sums[_E + k], sums[_N + k], sums[_U + k] = e * inverse, n * inverse, u * inverse
        sums[_ALL + k] += w
        sums[_W + k] = 0.0
    for axis in range(3):
        row = sums[_E + axis * BLOCK :]
        for k in range(BLOCK):
            mean[3 * system + axis, k] = row[k]
            row[k] = 0.0


@subroutine
def _invert(sums: FloatArray, covariance: FloatMatrix) -> None:
    """By L D Lᵀ, which unlike cofactors cannot turn a singular matrix into a plausible inverse."""
    for k in range(BLOCK):
        d0 = 1 / sums[_EE + k]
        l10, l20 = sums[_EN + k] * d0, sums[_EU + k] * d0
        d1 = 1 / (sums[_NN + k] - l10 * sums[_EN + k])
        rest = sums[_NU + k] - l10 * sums[_EU + k]
        l21 = rest * d1
        d2 = 1 / (sums[_UU + k] - l20 * sums[_EU + k] - l21 * rest)
        m20 = l10 * l21 - l20
        ee, nn = d0 + l10 * l10 * d1 + m20 * m20 * d2, d1 + l21 * l21 * d2
        solved = (d0 > 0) & (d1 > 0) & (d2 > 0) & ((ee + nn + d2) * sums[_ALL + k] < MAX_CONDITION)
        valid = 1.0 if solved else math.nan
        sums[_EE + k], sums[_NN + k], sums[_UU + k] = ee * valid, nn * valid, d2 * valid
        sums[_EN + k], sums[_EU + k], sums[_NU + k] = -l10 * d1 - m20 * l21 * d2, m20 * d2, -l21 * d2
    for place, start in enumerate((_EE, _EN, _EU, _EN, _NN, _NU, _EU, _NU, _UU)):
        row = sums[start:]
        for k in range(BLOCK):
            covariance[place, k] = row[k]


@subroutine
def _solution_in_use(
    sats: FloatMatrix,
    in_view: StructArray,
    weight: FloatMatrix,
    mean: FloatMatrix,
    covariance: FloatMatrix,
    shift: FloatMatrix,
    result: FloatArray,
) -> None:
    """S_0 and the post-fit residuals, from the first subset of a block. Excluded ranges are never read."""
    for axis in range(3):
        result[OFFSET + axis] = 0.0
    clock, total, start = 0.0, 0.0, 0
    freedom = -3
    for i in range(len(sats)):
        w = weight[i, 0]
        sats[i, POSTFIT] = sats[i, RESIDUAL] if w > 0 else 0.0
        clock += w * sats[i, POSTFIT]
        freedom += w > 0 and total > 0
        total += w
        if _ends_system(in_view, i):
            for j in range(start, i + 1):
                sats[j, POSTFIT] -= clock / total if total > 0 else 0.0
            clock, total, start = 0.0, 0.0, i + 1
    for i in range(len(sats)):
        for axis in range(3):
            gain = 0.0
            for other in range(3):
                centred = sats[i, other] - mean[3 * in_view[i]["system"] + other, 0]
                gain -= weight[i, 0] * covariance[3 * axis + other, 0] * centred  # a range falls along g
            sats[i, GAIN + axis] = gain
            result[OFFSET + axis] += gain * sats[i, POSTFIT]
    chi_square, accuracy = 0.0, 0.0
    for i in range(len(sats)):
        for axis in range(3):
            centred = sats[i, axis] - mean[3 * in_view[i]["system"] + axis, 0]
            sats[i, POSTFIT] += centred * result[OFFSET + axis]
        chi_square += weight[i, 0] * sats[i, POSTFIT] ** 2
    for i in range(len(sats)):
        for axis in range(len(shift)):
            sats[i, GAIN + axis] += shift[axis, in_view[i]["index"]]
            result[OFFSET + axis] += shift[axis, in_view[i]["index"]] * sats[i, POSTFIT]
        accuracy += sats[i, GAIN + UP] ** 2 * sats[i, VAR_ACC]
    result[CHI_SQUARE], result[FREEDOM], result[SIGMA_ACC] = chi_square, freedom, math.sqrt(accuracy)


@subroutine
def _compare(
    sats: FloatMatrix,
    in_view: StructArray,
    weight: FloatMatrix,
    mean: FloatMatrix,
    covariance: FloatMatrix,
    axis: int,
    sums: FloatArray,
) -> None:
    """On one axis: b = Σ |S_k| b_nom, σ_ss² = Σ (S_k − S_0)² σ², and (S_k − S_0) y. Leaves σ in _CENTRE."""
    row = 3 * axis
    for k in range(BLOCK):
        sums[_BIAS + k] = sums[_SPREAD + k] = sums[_SEPARATION + k] = 0.0
        sums[_E + k], sums[_N + k] = covariance[row, k], covariance[row + 1, k]
        sums[_U + k] = covariance[row + 2, k]
    for i in range(len(sats)):
        if i == 0 or _ends_system(in_view, i - 1):
            at = 3 * in_view[i]["system"]
            for k in range(BLOCK):
                sums[_CENTRE + k] = (
                    sums[_E + k] * mean[at, k]
                    + sums[_N + k] * mean[at + 1, k]
                    + sums[_U + k] * mean[at + 2, k]
                )
        e, n, u, in_use = sats[i, 0], sats[i, 1], sats[i, 2], sats[i, GAIN + axis]
        b_nom, variance, postfit = in_view[i]["b_nom_m"], sats[i, VAR_TEST], sats[i, POSTFIT]
        for k in range(BLOCK):
            gain = weight[i, k] * (sums[_CENTRE + k] - sums[_E + k] * e - sums[_N + k] * n - sums[_U + k] * u)
            change = gain - in_use
            sums[_BIAS + k] += abs(gain) * b_nom
            sums[_SPREAD + k] += change * change * variance
            if postfit != 0:  # spares the work for geometry alone
                sums[_SEPARATION + k] += change * postfit
    for k in range(BLOCK):
        sums[_CENTRE + k] = math.sqrt(covariance[row + axis, k])
        sums[_SPREAD + k] = math.sqrt(sums[_SPREAD + k])
