"""Wang's eight types of fault mode (Table 2), and the exhaustive list made of them (section 2.4).

A faulty constellation stands for any state of its satellites (eq. 18). Priors here are odds: a mode's
probability over that of no fault.
"""

import math
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from rtaraim.araim.layout import EXPOSURE_PRIOR, POOLED_TESTS, SYSTEM_COUNT
from rtaraim.araim.modes import FaultEvents, FaultModes, fault_modes
from rtaraim.arrays import FloatArray, FloatMatrix, IntMatrix


class Modes(NamedTuple):
    removed: IntMatrix
    weights: FloatMatrix  # the two odds, and the tests that each would have of its own


class ModeTypes:
    """The modes of each type, system by system."""

    def __init__(self, events: FaultEvents) -> None:
        self.events = events
        self._priors = events.table()[1]
        self._whole: dict[int, Modes] = {}
        self._single: dict[int, Modes] = {}
        self._two: dict[int, FloatArray] = {}  # the odds of exactly two faulty satellites
        self._many: dict[int, FloatArray] = {}  # and of three or more
        for system in events.systems:
            p_sat, p_const = np.array(events.satellites[system]), np.array(events.constellations[system])
            odds = p_sat / (1 - p_sat)
            removed = np.zeros((len(odds), SYSTEM_COUNT), np.int64)
            removed[:, system] = 1 << np.arange(len(odds))
            self._single[system] = _modes(removed, odds)
            whole_odds = p_const / (1 - p_const) / np.prod(1 - p_sat, axis=0)
            self._whole[system] = _modes(removed.sum(axis=0, keepdims=True), whole_odds[None])
            one = two = many = np.zeros(2)
            for each in odds:
                one, two, many = one + each, two + one * each, many + (two + many) * each
            self._two[system], self._many[system] = two, many

    def t1(self, system: int) -> Modes:
        """A constellation."""
        return self._whole[system]

    def t2(self, system: int) -> Modes:
        """One satellite."""
        return self._single[system]

    def t3(self, system: int) -> Modes:
        """Two satellites of one constellation."""
        removed, weights = self._single[system]
        first, second = np.triu_indices(len(removed), 1)
        return Modes(removed[first] | removed[second], weights[first] * weights[second])

    def t4(self, one: int, other: int) -> Modes:
        """A satellite of each of two constellations."""
        return _together(self._single[one], self._single[other])

    def t5(self, whole: int, other: int) -> Modes:
        """A constellation, and a satellite of another."""
        return _together(self._whole[whole], self._single[other])

    def t6(self, one: int, other: int) -> Modes:
        """Two constellations."""
        return _together(self._whole[one], self._whole[other])

    def t7(self, system: int) -> Modes:
        """Three or more satellites of one constellation, already grouped into it."""
        return _modes(self._whole[system].removed, self._many[system][None], tests=0)

    def t8(self, one: int, other: int) -> Modes:
        """All other faults within two constellations, already grouped into the two."""
        simple = [(self.t1(each).weights[0] + self.t2(each).weights.sum(axis=0))[:2] for each in (one, other)]
        several = [self._two[each] + self._many[each] for each in (one, other)]
        odds = several[0] * (simple[1] + several[1]) + simple[0] * several[1]
        return _modes(self.t6(one, other).removed, odds[None], tests=0)

    def t8_with_one(self, whole: int, other: int) -> Modes:
        """The part of T8 that T5 can take: several satellites of a constellation, and one of another."""
        several = _modes(self._whole[whole].removed, (self._two[whole] + self._many[whole])[None], tests=0)
        return _together(several, self._single[other])

    def grouped(self, modes: Modes, *systems: int) -> Modes:
        """Modes widened to whole constellations. Once merged, their priors and tests add (eq. 20 and 21)."""
        return Modes(modes.removed | sum(self._whole[each].removed for each in systems), modes.weights)

    def p_unmonitored(self, parts: Iterable[Modes]) -> float:
        """Eq. 19."""
        log_no_fault = float(np.log1p(-self._priors[:, EXPOSURE_PRIOR]).sum())
        odds = sum(float(part.weights[:, EXPOSURE_PRIOR].sum()) for part in parts)
        return -math.expm1(log_no_fault) - math.exp(log_no_fault) * odds

    def listed(self, parts: Sequence[Modes], name: str, pooled: bool) -> FaultModes:
        removed = np.concatenate([np.zeros((0, SYSTEM_COUNT), np.int64), *(part.removed for part in parts)])
        weights = np.concatenate([np.zeros((0, 3)), *(part.weights for part in parts)])
        weights[:, POOLED_TESTS] *= pooled
        return fault_modes(removed, weights, self._priors, name)


def _modes(removed: IntMatrix, odds: FloatMatrix, tests: int = 1) -> Modes:
    return Modes(removed, np.column_stack((odds, np.full(len(odds), float(tests)))))


def _together(one: Modes, other: Modes) -> Modes:
    removed, weights = one.removed[:, None] | other.removed, one.weights[:, None] * other.weights
    return Modes(removed.reshape(-1, SYSTEM_COUNT), weights.reshape(-1, 3))


def trusted_systems(events: FaultEvents, p_thres: float) -> frozenset[int]:
    """Constellations too reliable to need monitoring, as GPS is for horizontal guidance (section 3.4)."""
    trusted, spent = set(), 0.0
    for system in sorted(events.systems, key=lambda each: events.constellations[each][EXPOSURE_PRIOR]):
        spent += events.constellations[system][EXPOSURE_PRIOR]
        if spent <= p_thres / 2:
            trusted.add(system)
    return frozenset(trusted)


@lru_cache(maxsize=256)
def exhaustive_modes(events: FaultEvents, p_thres: float, spared: frozenset[int] = frozenset()) -> FaultModes:
    """The first types, T1 and T2 at least, that leave less than `p_thres` unmonitored (eq. 19).

    The constellation faults of `spared` systems stay unmonitored.
    """
    types, systems = ModeTypes(events), events.systems
    wide = [system for system in systems if system not in spared]
    by_type = (
        (types.t1(each) for each in wide),
        (types.t2(each) for each in systems),
        (types.t3(each) for each in systems),
        (types.t4(*pair) for pair in combinations(systems, 2)),
        (types.t5(*pair) for pair in permutations(systems, 2) if pair[0] in wide),
        (types.t6(*pair) for pair in combinations(wide, 2)),
        (types.t7(each) for each in wide),
        (types.t8(*pair) for pair in combinations(wide, 2)),
    )
    parts: list[Modes] = []
    for last, modes in enumerate(by_type, 1):
        parts += modes
        if last >= 2 and types.p_unmonitored(parts) < p_thres:
            break
    return types.listed(parts, f"T1-T{last}", pooled=False)
