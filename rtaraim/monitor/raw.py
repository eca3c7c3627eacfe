"""Monitoring of raw measurements: position, detection, exclusion and readmission."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtaraim.araim.engine import Araim, Assessment
from rtaraim.araim.geometry import Geometry
from rtaraim.config.schema import Config
from rtaraim.gnss.frames import Vector, enu_axes, to_geodetic
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.disagreement import Disagreement
from rtaraim.monitor.epoch_result import (
    EpochResult,
    SatelliteChange,
    new_record,
    rounded_up,
    set_levels,
    set_position,
    set_tests,
)
from rtaraim.monitor.listing import list_with_fix, list_without_fix
from rtaraim.monitor.quarantine import Quarantine
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.least_squares import MISFIT
from rtaraim.ranging.position import CENTRE, Fix, Locator
from rtaraim.ranging.tracks import EXCLUDED
from rtaraim.records import Record

_LOWEST_M, _HIGHEST_M = -2e3, 1e5  # where the error models hold


class _Solution(NamedTuple):
    fix: Fix
    geometry: Geometry
    assessment: Assessment
    disagreeing: bool = False  # the tests fail because the constellations disagree


class RawMonitoring:
    def __init__(self, config: Config, warn: Callable[[str], None]) -> None:
        self.chain = MeasurementChain(config, warn)
        self.quarantine = Quarantine(config.alerting.recovery_s)
        self._config = config
        self._locator = Locator(self.chain, config.signals)
        self._start_m = CENTRE
        self._changes: list[SatelliteChange] = []

    def process(self, epoch: ObservationEpoch, araim: Araim, gap_s: float) -> EpochResult:
        self.chain.measure(epoch, gap_s)
        self._changes, quarantine = [], self.quarantine
        if quarantine.option:
            quarantine.track(self.chain.sats, epoch.gps_ns)
            if forgotten := quarantine.forgotten(epoch.gps_ns):
                self._release(forgotten, f"not tracked for {self._config.alerting.recovery_s:g} s")
        record = new_record(self._config.operation, epoch.gps_ns, "raw")
        solution = self._assess(
            araim, self._locator.locate(quarantine.option, self._start_m), quarantine.option
        )
        if solution is None:
            quarantine.interrupt()
            record.excluded = quarantine.satellites()
            list_without_fix(record, self.chain)
            return EpochResult(record, self._changes)
        set_tests(record, solution.assessment)
        if solution.assessment.detected:
            solution = self._exclude(araim, solution)
        elif quarantine.option:
            solution = self._readmit(araim, solution)
        self._report(record, araim, solution)
        return EpochResult(
            record, self._changes, () if solution.disagreeing else solution.assessment.suspects
        )

    def _assess(self, araim: Araim, fix: Fix | None, option: frozenset[str]) -> _Solution | None:
        if fix is None:
            return None
        geometry = self._locator.geometry(fix)
        assessment = araim.assess(geometry, option)
        return _Solution(fix, geometry, assessment) if fix.solved or assessment.detected else None

    def _exclude(self, araim: Araim, failed: _Solution) -> _Solution:
        in_force, fixes = self.quarantine.option, dict[frozenset[str], Fix]()
        disagreement = Disagreement(failed.geometry, in_force)

        def relinearise(option: frozenset[str]) -> Geometry | None:
            if (fix := self._locator.relocate(failed.fix, option)) is None:
                return None
            fixes[option], geometry = fix, self._locator.geometry(fix)
            if self._config.fde.ambiguous == "prior" or any(len(member) == 1 for member in option - in_force):
                return geometry
            return None if disagreement.outweighs(geometry, option) else geometry

        passed = araim.exclude(failed.geometry, in_force, relinearise)
        if passed is None:
            self.quarantine.interrupt()
            likeliest = in_force.union(failed.assessment.suspects[:1])
            return failed._replace(disagreeing=disagreement.outweighs(failed.geometry, likeliest))
        before, members = self.quarantine.satellites(), passed.excluded
        option = frozenset(member for member in members if len(member) == 1 or member[0] not in members)
        self.quarantine.enforce(option, self.chain.sats, self.chain.gps_ns)
        added = [sat for sat in self.quarantine.satellites() if sat not in before]
        self._changes.append(
            SatelliteChange("exclusion", added, "the tests fail with it and pass without it")
        )
        return _Solution(fixes[members], self._locator.geometry(fixes[members]), passed)

    def _readmit(self, araim: Araim, solution: _Solution) -> _Solution:
        columns = np.flatnonzero(solution.fix.statuses == EXCLUDED).tolist()
        misfits = {self.chain.sats[column]: solution.fix.table[MISFIT, column] for column in columns}
        for member in list(self.quarantine.recovered(misfits, self.chain.gps_ns)):
            option = self.quarantine.option - {member}
            trial = self._assess(araim, self._locator.relocate(solution.fix, option), option)
            if trial is not None and not trial.assessment.detected:
                self._release(
                    frozenset({member}),
                    f"agreed with the solution for {self._config.alerting.recovery_s:g} s",
                )
                solution = trial
        return solution

    def _release(self, members: frozenset[str], reason: str) -> None:
        self._changes.append(SatelliteChange("readmission", self.quarantine.satellites(members), reason))
        self.quarantine.enforce(self.quarantine.option - members, self.chain.sats, self.chain.gps_ns)

    def _report(self, record: Record, araim: Araim, solution: _Solution) -> None:
        fix, geometry, assessment, disagreeing = solution
        list_with_fix(record, self.chain, fix)
        if self.quarantine.option:
            record.excluded = self.quarantine.satellites()
        position_m = _moved(fix.position_m, *assessment.offset_enu_m.tolist())
        if position_m is None:
            record.reason = "the satellites' geometry gives no position"
            return
        set_position(record, position_m)
        self._start_m = fix.position_m
        if assessment.detected:
            cause = "the constellations disagree" if disagreeing else "a fault is detected"
            outcome = (
                "exclusion is off" if self._config.fde.exclusion == "off" else "no exclusion can be trusted"
            )
            record.state, record.reason = "fault", f"{cause}, and {outcome}"
        elif not _LOWEST_M < (record.height_m or 0.0) < _HIGHEST_M:
            record.state = "unavailable"
            record.reason = f"a height of {record.height_m:.0f} m is outside the error models"
        else:
            set_levels(record, self._config.operation, assessment)
            if self._config.fde.predict_exclusion and not self.quarantine.option:
                record.hpl_after_exclusion_m = rounded_up(araim.worst_after_exclusion(geometry).hpl_m)


def _moved(position_m: Vector, east_m: float, north_m: float, up_m: float) -> Vector | None:
    if not abs(east_m) + abs(north_m) + abs(up_m) < 1e12:
        return None
    if abs(east_m) + abs(north_m) + abs(up_m) < 1e-6:
        return position_m
    axes = enu_axes(*to_geodetic(*position_m)[:2])
    x_m, y_m, z_m = (
        start_m + east_m * east + north_m * north + up_m * up
        for start_m, east, north, up in zip(position_m, *axes, strict=True)
    )
    return x_m, y_m, z_m
