"""ARAIM for one configuration: detection, protection levels and exclusion."""

import numpy as np
from msgspec import structs

from rtaraim.araim import layout
from rtaraim.araim.assessment import Assessment
from rtaraim.araim.estimator import OptimisedEstimator
from rtaraim.araim.exclusion import Admissible, Relinearise, Search, suspects
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.grouping_checks import GroupingChecks
from rtaraim.araim.hypotheses import Hypotheses, HypothesesCache, Option
from rtaraim.araim.layout import BUDGET, HPL, HPL_METHODS, MODES, OFFSET, SIGMA_ACC
from rtaraim.araim.second_layer import solver_for
from rtaraim.araim.solver import LEAST_SQUARES, Choice
from rtaraim.araim.subsets import Subsets
from rtaraim.araim.tightening import Tightening
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix
from rtaraim.config.schema import Config

__all__ = ["ALL_IN_VIEW", "Araim", "Assessment", "Option"]

ALL_IN_VIEW: Option = frozenset()
_FOR_A_POSITION = 4  # satellites of one constellation


class Araim:
    """Holds no state but caches: the same geometry always gets the same result."""

    def __init__(self, config: Config, nes_integrity: float, nes_continuity: float) -> None:
        self.config = config
        self._hypotheses = HypothesesCache(config)
        self._solver = solver_for(config, nes_integrity, nes_continuity)
        self._grouping_checks = GroupingChecks(config, self._solver)
        optimised = config.fde.estimator == "optimised"
        self._tightens = config.fde.estimator == "lowest" or self._solver.shares_by_risk
        self._estimator = OptimisedEstimator(config, self._solver) if optimised else None

    def assess(self, geometry: Geometry, excluded: Option = ALL_IN_VIEW) -> Assessment:
        """Test the satellites that an option leaves, and give their levels at its share of the budget.

        Members that are not in view do not count. An option without a share gets infinite levels.
        """
        assessment = self._assess(geometry, excluded)
        if assessment.detected:
            likeliest = suspects(self._solver, geometry, self.hypotheses(geometry.sats), excluded)
            return structs.replace(assessment, suspects=likeliest)
        return assessment

    def exclude(
        self,
        geometry: Geometry,
        excluded: Option = ALL_IN_VIEW,
        relinearise: Relinearise | None = None,
        admissible: Admissible | None = None,
    ) -> Assessment | None:
        """The first option, on top of the one in force, that passes its tests and has levels; or None.

        `relinearise` gives the same satellites at an option's own solution, to which the result then refers.
        `admissible` may refuse an option on other evidence.
        """
        if self.config.fde.exclusion == "off" or geometry.residual_m is None:
            return None
        search = Search(
            self._solver,
            self._assess,
            geometry,
            self.hypotheses(geometry.sats),
            excluded,
            relinearise,
            admissible,
        )
        return search.first_accepted(self.config.fde.ambiguous == "prior")

    def worst_after_exclusion(self, geometry: Geometry, unions: bool = False) -> Assessment:
        """All-in-view, but with the worst HPL, VPL, EMT and σ_acc over it and the single candidates.

        With `unions`, also over every union of two that the search would try. Residuals play no part.
        """
        return self._worst(self._by_option(geometry, unions))

    def in_view_and_worst(self, geometry: Geometry) -> tuple[Assessment, Assessment]:
        """`assess` without residuals, and `worst_after_exclusion`, for the cost of the second."""
        results = self._by_option(geometry, False)
        return self._assessment(results[0], ALL_IN_VIEW, False), self._worst(results)

    def _by_option(self, geometry: Geometry, unions: bool) -> FloatMatrix:
        hypotheses = self.hypotheses(geometry.sats)
        geometry = Geometry(*geometry[:-1])
        options, shares = hypotheses.candidates.with_unions if unions else hypotheses.candidates.single
        second_try = self._tightens or self._has_second_try(hypotheses)
        results = self._solver.run(
            geometry, hypotheses, hypotheses.modes, options, shares, running_worst=not second_try
        ).results
        if second_try:
            for row, result in enumerate(results):
                if self._tightens or self._misses_limit(result):
                    choice = self._choose(geometry, hypotheses, options[[0, row]], np.array([0, shares[row]]))
                    result[:] = choice.evaluation.results[-1]
        return results

    def _worst(self, results: FloatMatrix) -> Assessment:
        results[0, : SIGMA_ACC + 1] = results[:, : SIGMA_ACC + 1].max(axis=0)
        return self._assessment(results[0], ALL_IN_VIEW, False)

    def can_exclude_each_candidate(self, sats: tuple[str, ...]) -> bool:
        """False where a shifted constellation is a candidate, but no third one could say that it is wrong."""
        hypotheses = self.hypotheses(sats)
        if self.config.fde.ambiguous == "prior" or not hypotheses.candidates.constellations:
            return True
        return sum(count >= _FOR_A_POSITION for count in hypotheses.events.counts) >= 3

    def hypotheses(self, sats: tuple[str, ...]) -> Hypotheses:
        """The fault modes and exclusion candidates for these satellites."""
        return self._hypotheses.of(sats)

    def subset_count(self, geometry: Geometry, unions: bool = False) -> int:
        """How many subsets `worst_after_exclusion` monitors, summed over its options."""
        hypotheses = self.hypotheses(geometry.sats)
        options, shares = hypotheses.candidates.with_unions if unions else hypotheses.candidates.single
        return int(
            self._solver.run(geometry, hypotheses, hypotheses.modes, options, 0 * shares)
            .results[:, MODES]
            .sum()
        )

    def subsets(self, geometry: Geometry, excluded: Option = ALL_IN_VIEW) -> Subsets:
        """Every term behind the assessment of `assess`."""
        hypotheses, operation = self.hypotheses(geometry.sats), self.config.operation
        results, subsets, terms = self._choose(geometry, hypotheses, *hypotheses.rows(excluded)).evaluation
        result = results[-1].tolist()
        count = int(result[MODES]) + 1
        by_axis = layout.SIGMA, layout.BIAS, layout.SPREAD, layout.THRESHOLD, layout.SEPARATION
        sigma_m, bias_m, spread_m, threshold_m, separation_m = (
            terms[row : row + 3, :count].T for row in by_axis
        )
        return Subsets(
            hypotheses.flags(subsets[:, :count].T),
            *(terms[layout.PRIOR, :count], terms[layout.EXPOSURE_PRIOR, :count]),
            *(sigma_m, bias_m, spread_m, threshold_m, separation_m),
            *(result[BUDGET] * operation.phmi_hor, result[BUDGET] * operation.phmi_vert),
            *(result[layout.CHI_SQUARE], int(result[layout.FREEDOM])),
        )

    def hpl_by_method_m(self, geometry: Geometry, excluded: Option = ALL_IN_VIEW) -> dict[str, float]:
        """The HPL of the same position by every method, and by `blanch_walter_printed`, which is no bound."""
        hypotheses = self.hypotheses(geometry.sats)
        options, shares = hypotheses.rows(excluded)
        modes, shift, _ = self._choose(geometry, hypotheses, options, shares)
        return {
            name: float(
                self._solver.run(geometry, hypotheses, modes, options, shares, shift, code).results[-1, HPL]
            )
            for name, code in HPL_METHODS.items()
        }

    def _assess(self, geometry: Geometry, excluded: Option) -> Assessment:
        hypotheses = self._hypotheses.of(geometry.sats)
        results = self._choose(geometry, hypotheses, *hypotheses.rows(excluded)).evaluation.results
        return self._assessment(results[-1], excluded, geometry.residual_m is not None)

    def _choose(
        self, geometry: Geometry, hypotheses: Hypotheses, options: IntMatrix, shares: FloatArray
    ) -> Choice:
        first = self._solver.run(geometry, hypotheses, hypotheses.modes, options, shares)
        choice = Choice(hypotheses.modes, LEAST_SQUARES, first)
        if self._has_second_try(hypotheses) and self._misses_limit(first.results[-1]):
            choice = self._grouping_checks.regrouped(geometry, hypotheses, options, shares, choice)
            if self._estimator and max(self._solver.over_limits(choice.evaluation.results[-1])) > 1:
                choice = self._estimator.moved(geometry, hypotheses, options, shares, choice)
        if self._tightens:
            return Tightening(self.config, self._solver, geometry, hypotheses, options, shares).tightened(
                choice
            )
        return choice

    def _has_second_try(self, hypotheses: Hypotheses) -> bool:
        return self._estimator is not None or bool(hypotheses.modes.grouped_pairs)

    def _misses_limit(self, result: FloatArray) -> bool:
        return bool(result[BUDGET] > 0) and max(self._solver.over_limits(result)) > 1

    def _assessment(self, result: FloatArray, excluded: Option, tested: bool) -> Assessment:
        hpl_m, vpl_m, emt_m, sigma_acc_m, ratio, modes, p_unmonitored, *_ = result.tolist()
        if not self._solver.vertical:
            vpl_m = emt_m = sigma_acc_m = None
        return Assessment(
            excluded,
            not ratio <= 1,
            ratio if tested else None,
            hpl_m if self._solver.horizontal else None,
            vpl_m,
            emt_m,
            sigma_acc_m,
            int(modes),
            p_unmonitored,
            result[OFFSET:],
        )
