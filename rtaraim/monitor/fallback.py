"""Two frequencies, or one where two give no level within the limit. One is never a way out of a detection."""

import math
from typing import Literal

import numpy as np
from msgspec import Struct, structs

from rtaraim.araim.engine import Araim, Option
from rtaraim.config.schema import Config
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.time import JITTER_NS, SECOND_NS
from rtaraim.monitor.epoch_result import INTERFERENCE
from rtaraim.monitor.fde import Fde, Outcome, Solution
from rtaraim.monitor.quarantine import Quarantine
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.tracks import SINGLE_FREQUENCY, UNUSED, USED

_RETURN_NS = 10 * SECOND_NS - JITTER_NS  # for which two frequencies must be good, unless one is not
_BANDS_APART_M = 25.0, 50.0  # horizontally and vertically: more than the ionosphere does
_BANDS_DISAGREE = INTERFERENCE + "the two bands place the antenna differently, as when one is spoofed"
_UNRESOLVED = (
    "a fault was detected on two frequencies, and one cannot show that it has ended; "
    "this stands until two can, or is reset with SIGUSR1"
)


class Chosen(Struct, gc=False):
    frequencies: Literal[1, 2]
    outcome: Outcome
    alert: str | None = None  # why it is a fault although its tests pass


class Fallback:
    def __init__(self, config: Config, chain: MeasurementChain, quarantine: Quarantine) -> None:
        self._config, self._chain, self._quarantine = config, chain, quarantine
        self._two, self._one = Fde(config, chain, quarantine), None
        if (
            config.signals.fallback != "off"
            and config.operation.phmi_hor > 0
            and config.operation.pfa_hor > 0
        ):
            self._one = Fde(config, chain.single_ranges, quarantine, config.signals.mask_dbhz)
        self._on_one = False
        self._good_since_ns: int | None = None
        self._excluded_by_one: Option = frozenset()  # only these may return on its word
        self._held_ns: dict[str, int] = {}  # when each was last tracked: see `_credit_one`
        self._suspected = set[str]()  # in use when two frequencies last failed, and not yet cleared by them

    def reset(self) -> bool:
        """Whether there was anything to reset."""
        suspected, self._suspected = self._suspected, set()
        return bool(suspected)

    def run(self, araim: Araim, start_m: Vector) -> Chosen:
        """On the epoch that the chain has just measured."""
        two = self._two.run(araim, start_m, self._excluded_by_one if self._on_one else frozenset())
        self._excluded_by_one &= self._quarantine.option
        if self._held_ns:
            self._held_ns = {
                sat: ns for sat, ns in self._held_ns.items() if sat[0] in self._quarantine.option
            }
        chosen = Chosen(2, two, _BANDS_DISAGREE if self._bands_disagree(two.final) else None)
        if self._one is not None:
            chosen = self._either(araim, start_m, self._one, chosen)
        self._on_one = chosen.frequencies == 1 and chosen.outcome.final is not None
        return chosen

    def _either(self, araim: Araim, start_m: Vector, fde: Fde, dual: Chosen) -> Chosen:
        two, now_ns = dual.outcome, self._chain.gps_ns
        failed = dual.alert is not None or (two.final is not None and two.final.failed)
        good = self._within_limit(two.final)
        if failed:
            self._suspected |= _used(two)
        elif good and self._suspected:
            self._suspected.clear()
        self._good_since_ns = min(self._good_since_ns or now_ns, now_ns) if good and not failed else None
        if good and (failed or not self._on_one or now_ns - (self._good_since_ns or now_ns) >= _RETURN_NS):
            return dual

        before = self._quarantine.option
        spared = before - self._excluded_by_one
        self._chain.measure_single()
        one = fde.run(araim, start_m, spared)
        self._credit_one(before, spared)
        changes = two.changes + one.changes
        if failed or not (self._serves(one.final) if good else _is_better(one, two)):
            if self._quarantine.option != before and not failed:  # its solution is that of another option
                two = self._two.run(araim, start_m, self._quarantine.option)
                changes += two.changes
            return Chosen(2, structs.replace(two, changes=changes), dual.alert)
        if self._within_limit(one.final) and self._suspected & _used(one) <= _used(two):
            self._suspected.clear()
        tested = two.tested if two.tested is not None and two.tested.failed else one.tested
        return Chosen(
            1, structs.replace(one, tested=tested, changes=changes), _UNRESOLVED if self._suspected else None
        )

    def _credit_one(self, before: Option, spared: Option) -> None:
        """Not with a constellation that took in spared satellites, until those are forgotten."""
        option, now_ns = self._quarantine.option, self._chain.gps_ns
        held = self._held_ns | {sat: now_ns for sat in spared - option if sat[0] in option}
        held |= {sat: now_ns for sat in held if sat in self._chain.sats}
        recovery_ns = self._config.alerting.recovery_s * SECOND_NS
        self._held_ns = {sat: ns for sat, ns in held.items() if now_ns - ns <= recovery_ns}
        own = (option - before) | {sat[0] for sat in held}
        self._excluded_by_one |= own - {sat[0] for sat in self._held_ns}

    def _bands_disagree(self, solution: Solution | None) -> bool:
        if solution is None or solution.failed or not self._config.interference.bands:
            return False
        horizontal_m, vertical_m = solution.fix.bands_apart_m
        return horizontal_m > _BANDS_APART_M[0] or vertical_m > _BANDS_APART_M[1]

    def _within_limit(self, solution: Solution | None) -> bool:
        return (hpl_m := _hpl_m(solution)) < math.inf and hpl_m <= (self._config.operation.hal_m or math.inf)

    def _serves(self, solution: Solution | None) -> bool:
        """Whether one frequency is all that the operation needs."""
        passes = solution is not None and not solution.failed
        return passes and self._within_limit(solution) and not self._config.operation.is_vertical


def _is_better(one: Outcome, two: Outcome) -> bool:
    if one.final is not None:
        return two.final is None or one.final.failed or _hpl_m(one.final) < _hpl_m(two.final)
    return two.final is None and _tracked(two) < min(_tracked(one), 4)  # it says better what is lacking


def _hpl_m(solution: Solution | None) -> float:
    return math.inf if solution is None else solution.assessment.hpl_m or math.inf


def _used(outcome: Outcome) -> set[str]:
    statuses = [] if outcome.final is None else outcome.final.fix.statuses.tolist()
    return {sat for sat, status in zip(outcome.ranges.sats, statuses, strict=False) if status == USED}


def _tracked(outcome: Outcome) -> int:
    statuses = outcome.ranges.selections["status"][outcome.ranges.slots]
    return int(np.count_nonzero((statuses != SINGLE_FREQUENCY) & (statuses != UNUSED)))
