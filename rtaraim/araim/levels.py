"""The equations of the protection levels, and the search for their roots.

Every function reads the first `count` columns of `terms` (see `layout`), of which column 0 is fault-free.
"""

import math

from rtaraim.araim.layout import (
    BASELINE,
    BIAS,
    BLANCH_WALTER,
    COMPACT,
    COMPACT_TIGHT,
    EAST,
    FAULT_STEP,
    LOWEST,
    NORTH,
    PRIOR,
    RADIAL,
    SIGMA,
    SPREAD,
    THRESHOLD,
    TIGHT,
    UP,
)
from rtaraim.araim.tails import LAST_SIGMA, tail
from rtaraim.arrays import FloatArray, FloatMatrix
from rtaraim.compiled import subroutine

_STEPS_PER_M = 1000.0  # a level is the least whole millimetre that meets its budget
_MAX_STEPS = 1e12
_SECANT_TRIES = 10  # then every other try halves the bracket


@subroutine
def axis_risk(level_m: float, terms: FloatMatrix, count: int, axis: int) -> float:
    """2 Q̄((L − d_0)/σ_0) + Σ p_k Q̄((L − d_k)/σ_k) (Racelis, eq. 2)."""
    risk = 2 * tail((level_m - terms[BIAS + axis, 0]) / terms[SIGMA + axis, 0])
    for k in range(1, count):
        margin_m = level_m - terms[BIAS + axis, k] - terms[THRESHOLD + axis, k]
        risk += terms[PRIOR, k] * tail(margin_m / terms[SIGMA + axis, k])
    return risk


@subroutine
def radial_risk(level_m: float, terms: FloatMatrix, count: int, method: int) -> float:
    """The risk outside a circle, by one of the single-equation methods (Racelis, eq. 5, 7, 49 and 52)."""
    sigma_e0, sigma_n0 = terms[SIGMA + EAST, 0], terms[SIGMA + NORTH, 0]
    d_e0, d_n0 = terms[BIAS + EAST, 0], terms[BIAS + NORTH, 0]
    risk = 0.0
    for k in range(count):
        sigma_e, sigma_n, sigma = terms[SIGMA + EAST, k], terms[SIGMA + NORTH, k], terms[SIGMA + RADIAL, k]
        d_e = terms[BIAS + EAST, k] + terms[THRESHOLD + EAST, k]
        d_n = terms[BIAS + NORTH, k] + terms[THRESHOLD + NORTH, k]
        d = math.sqrt(d_e * d_e + d_n * d_n)
        kappa = (level_m - d) / sigma
        if method == COMPACT:
            far = 2 * tail(kappa)
        elif method == COMPACT_TIGHT:
            scale_e, scale_n = sigma / sigma_e, sigma / sigma_n
            d_far = math.sqrt((d - (d_e - d_e0) * scale_e) ** 2 + (d - (d_n - d_n0) * scale_n) ** 2)
            far = 2 * tail(
                (level_m - d_far) / math.sqrt((sigma_e0 * scale_e) ** 2 + (sigma_n0 * scale_n) ** 2)
            )
        else:
            if method != TIGHT:
                along, across = (
                    (d_e * sigma_e + d_n * sigma_n) / sigma,
                    (d_e * sigma_n - d_n * sigma_e) / sigma,
                )
                sign = -1.0 if method == BLANCH_WALTER else 1.0  # eq. 49 is printed with +, which is no bound
                kappa = (math.sqrt(max(level_m * level_m + sign * across * across, 0.0)) - along) / sigma
            far = tail((d_e + kappa * sigma_e - d_e0) / sigma_e0) + tail(
                (d_n + kappa * sigma_n - d_n0) / sigma_n0
            )
        risk += terms[PRIOR, k] * (2 * tail(kappa) + far)
    return risk


@subroutine
def _exceeds(u: float) -> float:
    """An upper bound on Q(u) for either sign; 1e-6 covers the table's error."""
    return tail(u) if u > 0 else min(1.000001 - tail(1e-12 - u), 1.0)


@subroutine
def residual_risk(level_m: float, terms: FloatMatrix, count: int, axis: int, passing: FloatArray) -> float:
    """Σ p_k max over λ of P(error > L) P(the chi-square test passes) (Joerger, eq. 2 and 29).

    At worst, a fault of size λ in parity space moves the mean error to b_k + σ_ss,k λ (eq. 32 and 35).
    Both factors are log-concave in λ, so their product has one peak. Each step of λ takes their larger ends.
    """
    sigma_m = terms[SIGMA + axis, 0]
    last = len(passing) - 2
    beyond = passing[last] + tail(float(LAST_SIGMA))  # faults too large, or errors too small, for the tables
    far = tail(level_m / sigma_m)
    risk = 0.0
    for k in range(count):
        slope = terms[SPREAD + axis, k] * FAULT_STEP / sigma_m
        margin = (level_m - terms[BIAS + axis, k]) / sigma_m - slope
        low, high = 0, last - 1
        if margin > LAST_SIGMA:
            low = int(min((margin - LAST_SIGMA) / max(slope, 1e-12) + 1, float(high)))
        while low < high:
            step = (low + high) >> 1
            here = _exceeds(margin - slope * step) * passing[step]
            if _exceeds(margin - slope * (step + 1)) * passing[step + 1] > here:
                low = step + 1
            else:
                high = step
        near = _exceeds(margin - slope * low) * passing[low] + beyond
        risk += terms[PRIOR, k] * (4 * near if axis == RADIAL else near + far)
    return risk


@subroutine
def _risk(steps: float, terms: FloatMatrix, count: int, axis: int, method: int, passing: FloatArray) -> float:
    level_m = steps / _STEPS_PER_M
    if len(passing):
        return residual_risk(level_m, terms, count, axis, passing)
    if axis == RADIAL:
        return radial_risk(level_m, terms, count, method)
    return axis_risk(level_m, terms, count, axis)


@subroutine
def solve_level(
    budget: float, terms: FloatMatrix, count: int, axis: int, method: int, passing: FloatArray
) -> float:
    """The least level whose risk is within the budget, or infinity. `passing` is empty for separations.

    A secant search on sqrt(−2 ln risk), which is nearly straight, inside a bracket that it never leaves.
    """
    if not budget > 0:
        return math.inf
    target = math.sqrt(-2 * math.log(budget))
    guess_m = terms[BIAS + axis, 0] + (target - 0.3) * terms[SIGMA + axis, 0]
    for k in range(1, count):
        if terms[PRIOR, k] > 1000 * budget:
            reach_m = terms[BIAS + axis, k] + terms[THRESHOLD + axis, k] + 3.5 * terms[SIGMA + axis, k]
            guess_m = max(guess_m, reach_m)
    low, high = 0.0, math.inf
    steps, before, miss_before = guess_m * _STEPS_PER_M, 0.0, -2 * target
    tries = 0
    while high - low > 1:
        if not steps < _MAX_STEPS:
            return math.inf
        steps = min(max(float(math.ceil(steps)), low + 1), high - 1)
        risk = _risk(steps, terms, count, axis, method, passing)
        if risk <= budget:
            high = steps
        else:
            low = steps
        miss = (math.sqrt(-2 * math.log(risk)) if 0 < risk < 1 else 0.0) - target
        slope = (miss - miss_before) / (steps - before)
        before, miss_before = steps, miss
        steps = steps - miss / slope if slope > 0 else math.nan
        tries += 1
        if not low - 1 <= steps <= min(high, 4 * before) + 1 or (tries > _SECANT_TRIES and tries & 1):
            steps = min((low + high) / 2, 4 * before)
    return high / _STEPS_PER_M


@subroutine
def level_on(
    vertical: bool,
    budget: float,
    terms: FloatMatrix,
    count: int,
    method: int,
    passing: FloatArray,
    least_m: float,
) -> float:
    """The VPL or the HPL, or `least_m` if that is larger.

    The lowest HPL is the baseline's or Blanch and Walter's, as the other methods only loosen the latter.
    """
    if vertical or method != LOWEST:
        return _level_by(vertical, budget, terms, count, method, passing, least_m)
    level_m = _level_by(vertical, budget, terms, count, BLANCH_WALTER, passing, least_m)
    if level_m > least_m:
        level_m = min(level_m, _level_by(vertical, budget, terms, count, BASELINE, passing, least_m))
    return level_m


@subroutine
def _level_by(
    vertical: bool,
    budget: float,
    terms: FloatMatrix,
    count: int,
    method: int,
    passing: FloatArray,
    least_m: float,
) -> float:
    """That `least_m` is enough can be shown without a search."""
    first, axes = (UP, 1) if vertical else (EAST, 2) if method == BASELINE else (RADIAL, 1)
    if not vertical and method != BASELINE:
        for row in (SIGMA, BIAS, SPREAD, THRESHOLD):
            for k in range(count):
                terms[row + RADIAL, k] = math.sqrt(terms[row + EAST, k] ** 2 + terms[row + NORTH, k] ** 2)
    enough = least_m > 0
    for axis in range(first, first + axes):
        if enough and least_m < math.inf:
            part = terms[SIGMA + axis, 0] / math.hypot(terms[SIGMA + EAST, 0], terms[SIGMA + NORTH, 0])
            steps = float(math.floor(least_m * (part if axes == 2 else 1.0) * _STEPS_PER_M))
            enough = _risk(steps, terms, count, axis, method, passing) <= budget / axes
    if enough:
        return least_m
    squares_m2 = 0.0
    for axis in range(first, first + axes):
        squares_m2 += solve_level(budget / axes, terms, count, axis, method, passing) ** 2
    return max(math.sqrt(squares_m2), least_m)
