"""Fault detection and exclusion on one epoch's ranges, and the readmission of what has healed."""

from collections.abc import Iterator

import numpy as np
from msgspec import Struct, structs

from rtaraim.araim.engine import Araim, Assessment, Option
from rtaraim.araim.geometry import Geometry
from rtaraim.config.schema import Config
from rtaraim.gnss.frames import Vector
from rtaraim.monitor.epoch_result import SatelliteChange
from rtaraim.monitor.quarantine import Quarantine, agrees
from rtaraim.monitor.rivals import Rival, Rivals
from rtaraim.ranging.chain import Ranges
from rtaraim.ranging.linearisation import MISFIT
from rtaraim.ranging.position import Fix, Locator
from rtaraim.ranging.tracks import EXCLUDED

TAG_ERROR_SIGMAS = 7.0  # passed by chance once in 4e11 epochs, so it takes nothing from the other tests


class Solution(Struct, gc=False):
    fix: Fix
    geometry: Geometry
    assessment: Assessment
    rival: Rival | None = None  # after a failure: what explains it better than a faulty satellite
    failed: bool = True

    def __post_init__(self) -> None:
        self.failed = self.assessment.detected or not self.fix.tag_error <= TAG_ERROR_SIGMAS


class Outcome(Struct, gc=False):
    ranges: Ranges
    tested: Solution | None  # under the option in force at the start of the epoch
    final: Solution | None
    changes: list[SatelliteChange]


class Fde:
    def __init__(
        self, config: Config, ranges: Ranges, quarantine: Quarantine, mask_dbhz: float = 0.0
    ) -> None:
        self._config, self._ranges, self._quarantine = config, ranges, quarantine
        self._locator = Locator(ranges, config.signals, mask_dbhz)
        self._spared: Option = frozenset()
        self._changes: list[SatelliteChange] = []

    def run(self, araim: Araim, start_m: Vector, spared: Option = frozenset()) -> Outcome:
        """On the epoch just measured. What is `spared` stays excluded, whatever these ranges say of it."""
        self._changes, self._spared, quarantine = [], spared, self._quarantine
        if quarantine.option:
            quarantine.track(self._ranges.sats, self._ranges.gps_ns)
            if forgotten := quarantine.forgotten(self._ranges.gps_ns):
                self._release(forgotten, f"not tracked for {self._config.alerting.recovery_s:g} s")
        tested = final = self._assess(
            araim, self._locator.locate(quarantine.option, start_m), quarantine.option
        )
        if tested is not None and tested.failed:
            final = self._exclude(araim, tested)
        elif quarantine.option:
            if tested is None:
                quarantine.interrupt(spared)
            else:
                final = self._readmit(araim, tested)
            if final is None or not final.assessment.has_levels:
                final = self._with_the_healed(araim, start_m) or self._without_groups(araim, final) or final
        return Outcome(self._ranges, tested, final, self._changes)

    def _assess(self, araim: Araim, fix: Fix | None, option: Option) -> Solution | None:
        if fix is None:
            return None
        geometry = self._locator.geometry(fix)
        assessment = araim.assess(geometry, option)
        return Solution(fix, geometry, assessment) if fix.solved or assessment.detected else None

    def _exclude(self, araim: Araim, failed: Solution) -> Solution:
        """Add to the option in force; or else replace a part of it that now agrees with the solution."""
        in_force, fixes = self._quarantine.option, dict[Option, Fix]()
        rates_mps = self._locator.range_rates_mps(failed.fix)
        rivals = Rivals(self._config, failed.geometry, rates_mps, in_force, self._quarantine.healed)

        def relinearise(option: Option) -> Geometry | None:
            if (fix := self._locator.relocate(failed.fix, option)) is None:
                return None
            fixes[option] = fix
            return self._locator.geometry(fix)

        def admissible(option: Option, geometry: Geometry) -> bool:
            if returning := in_force - option:
                without = self._locator.relocate(fixes[option], option | in_force)
                if without is None or any(
                    agrees(each, self._misfits(without)) is False for each in returning
                ):
                    return False
            return fixes[option].tag_error <= TAG_ERROR_SIGMAS and not rivals.better_than(geometry, option)

        searches = (
            araim.exclude(failed.geometry, in_force - returning, relinearise, admissible)
            for returning in (frozenset[str](), *_parts(in_force - self._spared))
        )
        if passed := _first_choice(filter(None, searches), in_force):
            self._enforce(passed.excluded, "the tests fail with it and pass without it")
            return Solution(fixes[passed.excluded], self._locator.geometry(fixes[passed.excluded]), passed)
        self._quarantine.interrupt()
        likeliest = in_force.union(failed.assessment.suspects[:1])
        return structs.replace(failed, rival=rivals.better_than(failed.geometry, likeliest))

    def _enforce(self, members: Option, reason: str) -> None:
        quarantine = self._quarantine
        if returning := quarantine.option - members:
            self._release(returning, "it agrees with the solution, and makes way for another exclusion")
        before = quarantine.satellites()
        option = frozenset(member for member in members if len(member) == 1 or member[0] not in members)
        quarantine.enforce(option, self._ranges.sats, self._ranges.gps_ns)
        added = [sat for sat in quarantine.satellites() if sat not in before]
        self._changes.append(SatelliteChange("exclusion", added, reason))

    def _readmit(self, araim: Araim, solution: Solution) -> Solution:
        for member in list(
            self._quarantine.recovered(self._misfits(solution.fix), self._ranges.gps_ns, self._spared)
        ):
            option = self._quarantine.option - {member}
            trial = self._assess(araim, self._locator.relocate(solution.fix, option), option)
            if trial is not None and not trial.failed:
                wait_s = self._config.alerting.recovery_s
                self._release(frozenset({member}), f"agreed with the solution for {wait_s:g} s")
                solution = trial
        return solution

    def _with_the_healed(self, araim: Araim, start_m: Vector) -> Solution | None:
        """An option that leaves no level could hold the alert for ever, as nothing can be readmitted."""
        for returning in _parts(self._quarantine.healed - self._spared):
            option = self._quarantine.option - returning
            trial = self._assess(araim, self._locator.locate(option, start_m), option)
            if trial is not None and not trial.failed and trial.assessment.has_levels:
                self._release(returning, "it agreed with the solution, and without it there is no level")
                return trial
        return None

    def _without_groups(self, araim: Araim, solution: Solution | None) -> Solution | None:
        """Which satellites may be out by themselves depends on the sky, and so can change meanwhile."""
        option = self._quarantine.option
        if solution is None or not (groups := araim.hypotheses(solution.geometry.sats).groups_for(option)):
            return None
        option |= groups
        trial = self._assess(araim, self._locator.relocate(solution.fix, option), option)
        if trial is None or trial.failed or not trial.assessment.has_levels:
            return None
        self._enforce(option, "it is grouped with an excluded satellite, and with it there is no level")
        return trial

    def _misfits(self, fix: Fix) -> dict[str, float]:
        columns = np.flatnonzero(fix.statuses == EXCLUDED).tolist()
        return {self._ranges.sats[column]: fix.table[MISFIT, column] for column in columns}

    def _release(self, members: Option, reason: str) -> None:
        quarantine = self._quarantine
        self._changes.append(SatelliteChange("readmission", quarantine.satellites(members), reason))
        quarantine.enforce(quarantine.option - members, self._ranges.sats, self._ranges.gps_ns)


def _first_choice(accepted: Iterator[Assessment], in_force: Option) -> Assessment | None:
    """The first that drops no further constellation, or else the first."""
    first = None
    for each in accepted:
        if all(len(member) > 1 for member in each.excluded - in_force):
            return each
        first = first or each
    return first


def _parts(option: Option) -> Iterator[Option]:
    """Each member by itself, and then all."""
    yield from (frozenset({member}) for member in sorted(option))
    if len(option) > 1:
        yield option
