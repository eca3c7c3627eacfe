"""Monitoring of raw measurements: from an epoch's ranges to its record."""

import math
from collections.abc import Callable

from rtaraim.araim.engine import Araim
from rtaraim.config.schema import Config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.epoch_result import (
    EpochResult,
    drop_vertical,
    new_record,
    rounded_up,
    sample_of,
    set_levels,
    set_position,
    set_tests,
)
from rtaraim.monitor.fallback import Fallback
from rtaraim.monitor.fde import TAG_ERROR_SIGMAS, Solution
from rtaraim.monitor.listing import list_with_fix, list_without_fix
from rtaraim.monitor.quarantine import Quarantine
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.linearisation import ELEVATION
from rtaraim.ranging.position import CENTRE
from rtaraim.ranging.velocity import Velocity
from rtaraim.records import Record

_LOWEST_M, _HIGHEST_M = -2e3, 1e5  # where the error models hold
_WRONG_TAGS = (
    "the time tags are wrong: the residuals follow the satellites' range rates; "
    "tags must be the receiver's own, in the time system that the data states"
)
_HORIZONTAL_ONLY = "two frequencies give no level within the limit, and one gives no vertical guidance"


class RawMonitoring:
    def __init__(self, config: Config, warn: Callable[[str], None]) -> None:
        self.chain = MeasurementChain(config, warn)
        self.quarantine = Quarantine(config.alerting.recovery_s)
        self._config = config
        self.fallback = Fallback(config, self.chain, self.quarantine)
        self._start_m = CENTRE
        self._velocity = Velocity()

    def process(self, epoch: ObservationEpoch, araim: Araim, gap_s: float) -> EpochResult:
        self.chain.measure(epoch, gap_s)
        chosen = self.fallback.run(araim, self._start_m)
        frequencies, outcome, alert = chosen.frequencies, chosen.outcome, chosen.alert
        ranges, solution, changes = outcome.ranges, outcome.final, outcome.changes
        record = new_record(self._config.operation, epoch.gps_ns, "raw")
        record.frequencies = frequencies
        if frequencies == 1:
            record.advisories.append("single_frequency")
        if self.quarantine.option:
            record.excluded = self.quarantine.satellites()
        if solution is None:
            list_without_fix(record, ranges)
            return EpochResult(record, changes)
        tested = outcome.tested or solution
        set_tests(record, tested.assessment)
        if tested.failed and not record.detected:
            record.detected, record.test_ratio = True, rounded_up(tested.fix.tag_error / TAG_ERROR_SIGMAS)
        list_with_fix(record, ranges, solution.fix)
        self._report(record, araim, solution)
        if solution.failed:
            return EpochResult(record, changes, () if solution.rival else solution.assessment.suspects)
        if record.lat_deg is not None:
            record.velocity_enu_mps = self._velocity.update(ranges, solution.fix, gap_s)
        if alert is not None and record.lat_deg is not None:
            record.state, record.reason = "fault", alert
        sample = sample_of(record, epoch.gps_ns, solution.fix.sigmas_m, solution.assessment)
        return EpochResult(
            record, changes, (), sample, solution.fix, (ranges.slots, solution.fix.table[ELEVATION])
        )

    def _report(self, record: Record, araim: Araim, solution: Solution) -> None:
        fix, geometry, assessment = solution.fix, solution.geometry, solution.assessment
        offset_m = tuple(assessment.offset_enu_m.tolist())
        if not math.hypot(*offset_m) < 1e12:
            record.reason = "the satellites' geometry gives no position"
            return
        set_position(record, fix.position_m, offset_m)
        self._start_m = fix.position_m
        if solution.failed:
            record.state, record.reason = "fault", self._why_failed(solution)
        elif not _LOWEST_M < (record.height_m or 0.0) < _HIGHEST_M:
            record.state = "unavailable"
            record.reason = f"a height of {record.height_m:.0f} m is outside the error models"
        else:
            set_levels(record, self._config.operation, assessment)
            if record.frequencies == 1:  # the ionosphere's errors add up vertically, beyond their model
                drop_vertical(record, self._config.operation, _HORIZONTAL_ONLY)
            wanted = self._config.fde.predict_exclusion and not self.quarantine.option
            if wanted and araim.can_exclude_each_candidate(geometry.sats):
                record.hpl_after_exclusion_m = rounded_up(araim.worst_after_exclusion(geometry).hpl_m)

    def _why_failed(self, solution: Solution) -> str:
        if solution.rival == "time tags":
            return _WRONG_TAGS
        cause = "the constellations disagree" if solution.rival else "a fault is detected"
        off = self._config.fde.exclusion == "off"
        return f"{cause}, and {'exclusion is off' if off else 'no exclusion can be trusted'}"
