"""Calls the kernel with the settings of one configuration."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtaraim.araim.chi_square import passing_table
from rtaraim.araim.evaluation import Evaluation, evaluate
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.layout import (
    EMT,
    HPL,
    HPL_METHODS,
    LOWEST,
    RESULT_COLUMNS,
    SETTINGS,
    SYSTEM_COUNT,
    TERM_ROWS,
    VPL,
)
from rtaraim.araim.modes import FaultModes
from rtaraim.araim.solutions import BLOCK
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.limits import MAX_SATELLITES

LEAST_SQUARES = np.empty((0, 0))
_NO_RESIDUALS = np.empty(0)
_NO_TABLE = np.empty((1, 0))
_USUAL_FREEDOM = 64
# The kernel gets plain tuples for its named ones, which are slow to build.
_evaluate: Callable[..., None] = evaluate


class Choice(NamedTuple):
    """A mode list and an estimator, with what they give."""

    modes: FaultModes
    shift: FloatMatrix
    evaluation: Evaluation


class Solver:
    def __init__(self, config: Config, nes_integrity: float, nes_continuity: float) -> None:
        operation = self._operation = config.operation
        self.horizontal = operation.phmi_hor > 0 and operation.pfa_hor > 0
        self.vertical = operation.phmi_vert > 0 and operation.pfa_vert > 0
        if not (self.horizontal or self.vertical):
            raise InputError("the budgets switch off both axes; give one of them both a phmi and a pfa")
        if not (nes_integrity >= 1 and nes_continuity >= 1):
            raise InputError("each number of effective samples must be at least 1")
        self.pfa_hor = self.horizontal * operation.pfa_hor / nes_continuity  # for one sample
        self.pfa_vert = self.vertical * operation.pfa_vert / nes_continuity
        self.pfa = self.pfa_hor + self.pfa_vert
        self.residual_detector = config.fde.detector == "residual"
        self.shares_by_risk = config.fde.false_alert_shares == "risk" and not self.residual_detector
        self.method = LOWEST if config.fde.hpl == "lowest" else HPL_METHODS[config.fde.hpl]
        phmi = self.horizontal * operation.phmi_hor, self.vertical * operation.phmi_vert
        total = operation.phmi_hor + operation.phmi_vert
        self._settings = np.array(
            [(*phmi, total, nes_integrity, self.pfa_hor, self.pfa_vert, self.residual_detector)], SETTINGS
        )
        self._p_emt = operation.p_emt
        self._passing = passing_table(self.pfa, _USUAL_FREEDOM) if self.residual_detector else _NO_TABLE

    def over_limits(self, result: FloatArray) -> tuple[float, float]:
        """The horizontal and the vertical level over its limit: above 1 is a miss, and 0 is no limit."""
        operation = self._operation
        hor, vert, emt = (
            float(result[column]) / limit_m if limit_m else 0.0
            for column, limit_m in (
                (HPL, operation.hal_m),
                (VPL, operation.val_m),
                (EMT, operation.emt_limit_m),
            )
        )
        return hor, max(vert, emt)

    def run(
        self,
        geometry: Geometry,
        hypotheses: Hypotheses,
        modes: FaultModes,
        options: IntMatrix,
        shares: FloatArray,
        shift: FloatMatrix = LEAST_SQUARES,
        method: int | None = None,
        least_tests: float = 0.0,
        running_worst: bool = False,
    ) -> Evaluation:
        sats, los_enu, var_int_m2, var_acc_m2, residual_m = geometry
        count = len(sats)
        if not (los_enu.shape == (count, 3) and len(var_int_m2) == len(var_acc_m2) == count) or (
            residual_m is not None and len(residual_m) != count
        ):
            raise InputError(f"a geometry of {count} satellites needs {count} rows in each of its arrays")
        if self.residual_detector and count - 4 >= len(self._passing):
            self._passing = passing_table(self.pfa, MAX_SATELLITES)
        width = len(modes.removed) + 1 + BLOCK
        results = np.empty((len(options), RESULT_COLUMNS))
        subsets, terms = np.zeros((SYSTEM_COUNT, width), np.int64), np.empty((TERM_ROWS, width))
        evaluation = Evaluation(results, subsets, terms)
        _evaluate(
            (
                np.ascontiguousarray(los_enu, np.float64),
                np.ascontiguousarray(var_int_m2, np.float64),
                np.ascontiguousarray(var_acc_m2, np.float64),
                _NO_RESIDUALS if residual_m is None else np.ascontiguousarray(residual_m, np.float64),
                hypotheses.in_view,
            ),
            (modes.removed, modes.weights, modes.p_unmonitored, self._p_emt * modes.p_no_fault, least_tests),
            (self._settings, self.method if method is None else method, self._passing, shift),
            (options, shares, running_worst),
            evaluation,
        )
        return evaluation
