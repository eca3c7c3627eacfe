"""The search for an exclusion option that passes its own tests."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain
from statistics import NormalDist

import numpy as np

from rtaraim.araim.assessment import Assessment
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.hypotheses import Hypotheses, Option
from rtaraim.araim.layout import CHI_SQUARE, FREEDOM, OFFSET, TEST_RATIO
from rtaraim.araim.modes import NO_MODES
from rtaraim.araim.options import Mask, mask_of, union
from rtaraim.araim.solver import Solver
from rtaraim.araim.tightening import EQUAL_PART
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix
from rtaraim.gnss.satellites import SYSTEMS

Relinearise = Callable[[Option], Geometry | None]  # None where no position fits the option's ranges
Admissible = Callable[[Option, Geometry], bool]

# How far a residual can move when the ranges are linearised at a point some distance away.
_NEAREST_SATELLITE_M = 1.8e7  # curvature: distance² / (2 × range)
_TROPOSPHERE_SLOPE = 4e-3  # slant delay at 5°, for a metre of height
_ROUNDING = 1e-9
_SUSPECT_CHI_SQUARE = 9.2  # above the best satellite's: a likelihood ratio of 100


def suspects(solver: Solver, geometry: Geometry, hypotheses: Hypotheses, excluded: Option) -> tuple[str, ...]:
    """The satellites whose removal best explains the residuals, the likeliest first."""
    in_force = hypotheses.mask(excluded)
    in_use = {
        sat: union(in_force, mask_of(system, 1 << j))
        for system, ids in enumerate(hypotheses.ids)
        for j, sat in enumerate(ids)
        if not in_force[system] >> j & 1
    }
    options = np.array(list(in_use.values()), np.int64)
    remaining = solver.run(geometry, hypotheses, NO_MODES, options, np.zeros(len(options))).results[
        :, CHI_SQUARE
    ]
    ranked = sorted(pair for pair in zip(remaining.tolist(), in_use, strict=True) if pair[0] < np.inf)
    return tuple(sat for chi_square, sat in ranked if chi_square <= ranked[0][0] + _SUSPECT_CHI_SQUARE)


class Search:
    """One search, on top of the option in force."""

    def __init__(
        self,
        solver: Solver,
        assess: Callable[[Geometry, Option], Assessment],
        geometry: Geometry,
        hypotheses: Hypotheses,
        excluded: Option,
        relinearise: Relinearise | None,
        admissible: Admissible | None,
    ) -> None:
        self._solver, self._assess, self._relinearise = solver, assess, relinearise
        self._geometry, self._hypotheses, self._excluded = geometry, hypotheses, excluded
        self._admissible = admissible or (lambda *_: True)
        self._in_force = hypotheses.mask(excluded)
        self._consistent: dict[Mask, bool] = {}

    def first_accepted(self, trust_priors: bool) -> Assessment | None:
        grouped = self._for_grouped_suspect()
        for added in chain(grouped, self._ranked()):
            if not trust_priors and added not in grouped and self._ambiguous(added):
                continue
            option = self._excluded | self._hypotheses.names(added)
            geometry = self._afresh(option)
            if geometry is None or self._must_fail(geometry, union(added, self._in_force)):
                continue
            if not self._admissible(option, geometry):
                continue
            assessment = self._assess(geometry, option)
            if assessment.has_levels and not assessment.detected:
                return assessment
            if not assessment.has_levels and not self._any_budget:
                break
        return None

    def _for_grouped_suspect(self) -> list[Mask]:
        """Where one satellite explains the failure: it, with the groups that it or those out already are in.

        Before that the satellite alone, if another constellation is out already (Wang, Table 12, set 2).
        """
        hypotheses, candidates = self._hypotheses, self._hypotheses.candidates
        if not candidates.grouped:
            return []
        if not (likeliest := suspects(self._solver, self._geometry, hypotheses, self._excluded)):
            return []
        suspect = likeliest[0]
        is_member = SYSTEMS.index(suspect[0]) in candidates.grouped
        added = frozenset({suspect[0] if is_member else suspect})
        groups = hypotheses.groups_for(self._excluded | added)
        if not is_member and not groups:
            return []
        alone = self._excluded | {suspect}
        if (geometry := self._afresh(alone)) is None or self._assess(geometry, alone).detected:
            return []
        if not self._admissible(alone, geometry):
            return []
        one, together = hypotheses.mask(frozenset({suspect})), hypotheses.mask(added | groups)
        return [one, together] if self._in_force in candidates.constellations else [together]

    def _ranked(self) -> Iterator[Mask]:
        """The additions that have a share and a degree of freedom, and may pass: by kind, then chi-square."""
        candidates = self._hypotheses.candidates
        for additions in candidates.additions(self._in_force):
            results = self._screen(self._geometry, additions | self._in_force)
            testable = (results[:, FREEDOM] >= 1) & (results[:, CHI_SQUARE] < np.inf)
            rows = np.flatnonzero(testable & (results[:, TEST_RATIO] <= 1 + self._slack(results)))
            for added in map(
                tuple, additions[rows[results[rows, CHI_SQUARE].argsort(kind="stable")]].tolist()
            ):
                if candidates.share(union(added, self._in_force)) > 0:
                    yield added

    def _screen(self, geometry: Geometry, options: IntMatrix) -> FloatMatrix:
        """A few of each option's tests, with thresholds that are never lower: failing them is failing."""
        modes = self._hypotheses.modes
        few = NO_MODES if self._solver.residual_detector else modes.simplest
        shares = np.zeros(len(options))
        least_tests = modes.tests / EQUAL_PART if self._solver.shares_by_risk else modes.tests
        return self._solver.run(
            geometry, self._hypotheses, few, options, shares, least_tests=least_tests
        ).results

    def _must_fail(self, geometry: Geometry, option: Mask) -> bool:
        return bool(self._screen(geometry, np.array([option], np.int64))[0, TEST_RATIO] > 1 + _ROUNDING)

    def _slack(self, results: FloatMatrix) -> FloatArray:
        """How far each option's test ratio could fall once the ranges are linearised at its own solution."""
        if self._relinearise is None:
            return np.full(len(results), _ROUNDING)
        distance_m = np.linalg.norm(results[:, OFFSET:], axis=1)
        change_m = distance_m * (_TROPOSPHERE_SLOPE + distance_m / (2 * _NEAREST_SATELLITE_M))
        # By Cauchy-Schwarz, no statistic moves by more sigmas than the length of the normalised changes.
        variances_m2 = np.minimum(self._geometry.var_acc_m2, self._geometry.var_int_m2)
        least_threshold = -NormalDist().inv_cdf(min(self._solver.pfa / 2, 0.25))
        slack: FloatArray = _ROUNDING + change_m * np.sqrt(np.sum(1 / variances_m2)) / least_threshold
        return slack

    @cached_property
    def _any_budget(self) -> bool:
        """No option has a level where all satellites together have none."""
        return self._assess(self._geometry._replace(residual_m=None), frozenset()).has_levels

    def _afresh(self, option: Option) -> Geometry | None:
        return self._geometry if self._relinearise is None else self._relinearise(option)

    def _ambiguous(self, added: Mask) -> bool:
        """Whether this drops a constellation although dropping another would do as well."""
        in_use = [
            (1 << len(ids)) - 1 & ~out for ids, out in zip(self._hypotheses.ids, self._in_force, strict=True)
        ]
        for system, bits in enumerate(added):
            # A last satellite only sets its system's clock, so leaving one is dropping the constellation.
            if (bits & in_use[system]).bit_count() < 2 or (in_use[system] & ~bits).bit_count() > 1:
                continue
            rest = (*added[:system], 0, *added[system + 1 :])
            for other, others in enumerate(in_use):
                instead = union(self._in_force, rest, mask_of(other, others))
                if other != system and others & ~rest[other] and self._is_consistent(instead, other):
                    return True
        return False

    def _is_consistent(self, mask: Mask, dropped: int) -> bool:
        """False only if a test fails: too few satellites to test are no evidence against them."""
        if mask not in self._consistent:
            option = self._excluded | self._hypotheses.names(mask) | {SYSTEMS[dropped]}
            if (geometry := self._afresh(option)) is not None:
                fails = self._assess(geometry, option).detected
            else:
                (result,) = self._screen(self._geometry, np.array([mask], np.int64))
                fails = bool(result[FREEDOM] >= 1 and result[TEST_RATIO] > 1)
            self._consistent[mask] = not fails
        return self._consistent[mask]
