"""The kernel: tests and protection levels of one geometry under each of a list of exclusion options."""

import math
from typing import Annotated, NamedTuple

import numpy as np

from rtaraim.araim.layout import (
    BUDGET,
    CHI_SQUARE,
    EMT,
    EXPOSURE_PRIOR,
    FREEDOM,
    HPL,
    IN_VIEW,
    MODES,
    OFFSET,
    POOLED_TESTS,
    PRIOR,
    SEPARATION,
    SETTINGS,
    SIGMA,
    SIGMA_ACC,
    SPREAD,
    SYSTEM_COUNT,
    TEST_RATIO,
    THRESHOLD,
    UNMONITORED,
    UP,
    VPL,
)
from rtaraim.araim.levels import level_on
from rtaraim.araim.solutions import RESIDUAL, SAT_COLUMNS, VAR_ACC, VAR_TEST, WEIGHT, solve_subsets
from rtaraim.araim.tails import inverse_tail
from rtaraim.arrays import FloatArray, FloatMatrix, IntArray, IntMatrix, StructArray
from rtaraim.compiled import kernel, subroutine

MIN_THRESHOLD_M = 1e-6  # where σ_ss is 0, the separation is rounding alone
_HASH_FACTOR = 0x2545F4914F6CDD1D


class Ranges(NamedTuple):
    los_enu: FloatMatrix
    var_int_m2: FloatArray
    var_acc_m2: FloatArray
    residual_m: FloatArray  # empty for geometry alone
    in_view: Annotated[StructArray, IN_VIEW]


class ModeList(NamedTuple):
    removed: IntMatrix
    weights: FloatMatrix
    p_unmonitored: float
    emt_prior: float  # the least prior that counts for the EMT
    least_tests: float  # the false-alert budget is split at least this many ways


class Method(NamedTuple):
    settings: Annotated[StructArray, SETTINGS]
    hpl: int
    passing: FloatMatrix  # the residual detector's table
    shift: FloatMatrix  # the estimator minus least squares, 3 × n; no rows for least squares


class Options(NamedTuple):
    masks: IntMatrix  # the first must be all-in-view, if any level is wanted
    shares: FloatArray  # ρ of each option; 0 skips its levels
    running_worst: bool  # no level is given below the one in the row before, which saves most searches


class Evaluation(NamedTuple):
    """What the kernel fills (see `layout`): a row of results for each option, and the subsets of the last."""

    results: FloatMatrix
    subsets: IntMatrix
    terms: FloatMatrix


@kernel
def evaluate(ranges: Ranges, modes: ModeList, how: Method, tried: Options, evaluation: Evaluation) -> None:
    los_enu, var_int_m2, var_acc_m2, residual_m, in_view = ranges
    removed, weights, p_unmonitored, emt_prior, least_tests = modes
    settings, method, passing, shift = how
    options, shares, running_worst = tried
    results, subsets, terms = evaluation
    setting = settings[0]
    sats = np.empty((len(in_view), SAT_COLUMNS))
    _gather(los_enu, var_int_m2, var_acc_m2, residual_m, in_view, setting["residual_detector"], sats)
    slot_count = 64
    while slot_count < 4 * len(removed):
        slot_count *= 2
    slots = np.empty(slot_count, np.int64)
    lost_in_view = 0.0
    for row in range(len(options)):
        result = results[row]
        count = _merge(removed, weights, options[row], slots, subsets, terms)
        solve_subsets(sats, in_view, subsets, count, shift, terms, result)
        count, lost = _keep_solved(subsets, terms, count)
        if row == 0:
            lost_in_view = lost
        # A mode that only this option cannot solve is not shared with the other options.
        total = setting["phmi_total"]
        left = shares[row] * (total - p_unmonitored - lost_in_view) - max(lost - lost_in_view, 0.0)
        budget = left / total / setting["nes_integrity"]
        result[MODES], result[BUDGET] = count - 1, budget
        result[UNMONITORED] = p_unmonitored + max(lost, lost_in_view)
        result[HPL] = result[VPL] = result[EMT] = math.inf
        if not terms[SIGMA, 0] + terms[SIGMA + 1, 0] + terms[SIGMA + 2, 0] < math.inf:
            result[SIGMA_ACC] = result[CHI_SQUARE] = math.inf
            result[TEST_RATIO] = result[BUDGET] = 0.0
            result[OFFSET] = result[OFFSET + 1] = result[OFFSET + 2] = math.nan
            continue
        table = passing[min(int(result[FREEDOM]), len(passing) - 1)]
        if setting["residual_detector"]:
            ratio = _test_residuals(terms, count, result[CHI_SQUARE], table[-1])
        else:
            ratio = _test_separations(terms, count, setting["pfa_hor"], setting["pfa_vert"], least_tests)
        result[TEST_RATIO] = ratio if result[CHI_SQUARE] < math.inf else math.inf
        if result[TEST_RATIO] < math.inf:
            result[EMT] = _effective_threshold(terms, count, emt_prior)
            for column in range(HPL, VPL + 1):
                vertical = column == VPL
                own_budget = budget * (setting["phmi_vert"] if vertical else setting["phmi_hor"])
                own_table = _table_for(table, shift[UP:] if vertical else shift[:UP])
                least_m = results[row - 1, column] if running_worst and row > 0 else 0.0
                result[column] = level_on(vertical, own_budget, terms, count, method, own_table, least_m)


@subroutine
def _effective_threshold(terms: FloatMatrix, count: int, least_prior: float) -> float:
    emt_m = 0.0
    for k in range(1, count):
        if terms[PRIOR, k] >= least_prior:
            emt_m = max(emt_m, terms[THRESHOLD + UP, k])
    return emt_m


@subroutine
def _gather(
    los_enu: FloatMatrix,
    var_int_m2: FloatArray,
    var_acc_m2: FloatArray,
    residual_m: FloatArray,
    in_view: StructArray,
    residual_detector: bool,
    sats: FloatMatrix,
) -> None:
    """In the order of `in_view`. An impossible variance becomes NaN, which no subset survives."""
    for i in range(len(in_view)):
        index = in_view[i]["index"]
        var_int, var_acc = var_int_m2[index], var_acc_m2[index]
        valid = 1.0 if 0 < var_int < math.inf and 0 < var_acc < math.inf else math.nan
        if residual_detector:  # its one threshold must also hold for the accuracy model
            var_int = max(var_int, var_acc)
        for axis in range(3):
            sats[i, axis] = los_enu[index, axis] * valid
        sats[i, WEIGHT], sats[i, VAR_ACC] = 1 / var_int, var_acc
        sats[i, VAR_TEST] = var_int if residual_detector else var_acc
        sats[i, RESIDUAL] = residual_m[index] if len(residual_m) else 0.0


@subroutine
def _merge(
    removed: IntMatrix,
    weights: FloatMatrix,
    option: IntArray,
    slots: IntArray,
    subsets: IntMatrix,
    terms: FloatMatrix,
) -> int:
    """Take an option's satellites out of every mode and merge equal subsets, through a hash table."""
    for slot in range(len(slots)):
        slots[slot] = -1
    count = 0
    for mode in range(-1, len(removed)):  # −1 is the fault-free mode
        code = 0
        for system in range(SYSTEM_COUNT):
            mask = option[system] if mode < 0 else option[system] | removed[mode, system]
            subsets[system, count] = mask
            code = (int(code) + int(mask)) * _HASH_FACTOR
            code ^= code >> 29
        slot = (code >> 16) & (len(slots) - 1)
        while slots[slot] >= 0 and not _same(subsets, slots[slot], count):
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] < 0:
            slots[slot] = count
            terms[PRIOR, count] = terms[EXPOSURE_PRIOR, count] = terms[POOLED_TESTS, count] = 0.0
            count += 1
        if mode >= 0:
            for row in (PRIOR, EXPOSURE_PRIOR, POOLED_TESTS):
                terms[row, slots[slot]] += weights[mode, row]
    terms[PRIOR, 0] = 1.0
    return count


@subroutine
def _same(subsets: IntMatrix, one: int, other: int) -> bool:
    difference = 0
    for system in range(SYSTEM_COUNT):
        difference |= subsets[system, one] ^ subsets[system, other]
    return difference == 0


@subroutine
def _keep_solved(subsets: IntMatrix, terms: FloatMatrix, count: int) -> tuple[int, float]:
    """Drop the modes without a solution. Gives the new count, and their exposure prior."""
    kept, lost = 1, 0.0
    for k in range(1, count):
        if not terms[SIGMA, k] < math.inf:
            lost += terms[EXPOSURE_PRIOR, k]
            continue
        if kept < k:
            for row in range(len(terms)):
                terms[row, kept] = terms[row, k]
            for system in range(SYSTEM_COUNT):
                subsets[system, kept] = subsets[system, k]
        kept += 1
    return kept, lost


@subroutine
def _test_separations(
    terms: FloatMatrix, count: int, pfa_hor: float, pfa_vert: float, least_tests: float
) -> float:
    """Set T_k = K σ_ss,k and give the largest separation over its threshold.

    Modes share the false-alert budget equally, but a group keeps the shares of its members (Wang, eq. 21).
    """
    tests = 0.0
    for k in range(1, count):
        tests += max(terms[POOLED_TESTS, k], 1.0)
    tests = max(tests, least_tests)
    ratio = 0.0
    for axis in range(3):
        pfa = pfa_vert / 2 if axis == UP else pfa_hor / 4
        terms[THRESHOLD + axis, 0] = 0.0
        pooled, factor = 0.0, 0.0
        for k in range(1, count):
            if max(terms[POOLED_TESTS, k], 1.0) != pooled:
                pooled = max(terms[POOLED_TESTS, k], 1.0)
                factor = inverse_tail(pfa * pooled / tests)
            threshold_m = max(factor * terms[SPREAD + axis, k], MIN_THRESHOLD_M) if pfa > 0 else math.inf
            terms[THRESHOLD + axis, k] = threshold_m
            if abs(terms[SEPARATION + axis, k]) > ratio * threshold_m:
                ratio = abs(terms[SEPARATION + axis, k]) / threshold_m
    return ratio


@subroutine
def _test_residuals(terms: FloatMatrix, count: int, chi_square: float, threshold: float) -> float:
    """The norm of the residuals over its threshold (Joerger, eq. 14 and 36).

    A separation is a projection of the parity vector (eq. 49), so passing bounds it by threshold × σ_ss.
    """
    for axis in range(3):
        for k in range(count):
            terms[THRESHOLD + axis, k] = threshold * terms[SPREAD + axis, k]
    return math.sqrt(chi_square) / threshold


@subroutine
def _table_for(table: FloatArray, shift: FloatMatrix) -> FloatArray:
    """Only a least-squares error is independent of the residuals; any other is bounded by its separations."""
    size = len(table)
    for axis in range(len(shift)):
        for i in range(shift.shape[1]):
            if shift[axis, i] != 0:
                size = 0
    return table[:size]
