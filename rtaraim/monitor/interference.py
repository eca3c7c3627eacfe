"""Adds the signs of interference to each epoch's result: alerts, and advisories that change no state."""

import math

from msgspec import structs

from rtaraim.config.schema import Config
from rtaraim.gnss.items import Epoch, NmeaEpoch, ReceiverReport
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import SECOND_NS
from rtaraim.interference.clock import ClockWatch
from rtaraim.interference.continuity import NOTABLE_M, Continuity, Sample
from rtaraim.interference.signal_strength import SignalStrength
from rtaraim.interference.tag_slip import TagSlip
from rtaraim.monitor.cadence import Cadence
from rtaraim.monitor.epoch_result import INTERFERENCE, EpochResult

# How long an advisory stands after its cause was last seen.
_SHOWN_S = {"clock_jump": 10, "flat_signals": 10, "jamming": 60, "continuity_unchecked": 60}


class InterferenceWatch:
    def __init__(self, config: Config) -> None:
        self._settings, self._hal_m = config.interference, config.operation.hal_m or NOTABLE_M
        self._continuity, self._clock = Continuity(config.interference), ClockWatch()
        self._strength, self._slip = SignalStrength(), TagSlip()
        self._spoofed: set[str] = set()  # the sources that say so
        self._unheeded: set[str] = set()  # those that have said so since the last epoch
        self._jammed: dict[str, int | None] = {}  # likewise, with the first epoch after their last word
        self._largest_m = 0.0  # of the sum of the jumps, while it is latched
        self._seen_ns: dict[str, int] = {}  # by advisory

    def hear(self, report: ReceiverReport) -> None:
        if not self._settings.receiver:
            return
        if report.spoofing:
            self._spoofed.add(report.source)
            self._unheeded.add(report.source)
        elif report.spoofing is not None:
            self._spoofed.discard(report.source)
        if report.jamming:
            self._jammed[report.source] = None
        elif report.jamming is not None:
            self._jammed.pop(report.source, None)

    def reset(self) -> bool:
        """Whether there was anything to reset."""
        latched = self._continuity.jumps_m is not None or bool(self._spoofed)
        if self._continuity.jumps_m is not None:
            self._continuity.reset()
        self._spoofed.clear()
        return latched

    def note_refused(self, epoch: Epoch, cadence: Cadence) -> None:
        if isinstance(epoch, NmeaEpoch):
            self._slip.note_refused(epoch, cadence.interval_ns)

    def apply(self, epoch: Epoch, result: EpochResult, cadence: Cadence) -> EpochResult:
        record = result.record
        if isinstance(epoch, NmeaEpoch):
            self._slip.note_taken(epoch, cadence.interval_ns)
        if self._settings.position and result.sample is not None:
            self._watch_position(result.sample, cadence.gap_s)
        if isinstance(epoch, ObservationEpoch):
            self._watch_signals(epoch, result)
        if self._seen_ns or self._jammed:
            record.advisories += self._standing(epoch.gps_ns)
        if (cause := self._alert()) is None or record.lat_deg is None:
            return result
        self._unheeded.clear()
        record.state, record.reason = "fault", INTERFERENCE + cause
        return structs.replace(result, suspects=())

    def _watch_position(self, sample: Sample, gap_s: float) -> None:
        slip_ns = self._slip.possible_ns
        slipped = slip_ns != 0 and self._continuity.allow_slip(sample, slip_ns, gap_s)
        self._slip.settle(slipped, sample.gps_ns)
        self._continuity.check(sample, gap_s)
        if slipped or self._continuity.unchecked_m > self._hal_m:
            self._seen_ns["continuity_unchecked"] = sample.gps_ns

    def _watch_signals(self, epoch: ObservationEpoch, result: EpochResult) -> None:
        settings, fix = self._settings, result.fix
        if settings.clock and fix is not None and result.sample is not None:
            basis = fix.clock[0], result.record.frequencies
            if self._clock.jumps(epoch.gps_ns, fix.clock[1], fix.sigmas_m[1], basis):
                self._seen_ns["clock_jump"] = epoch.gps_ns
        if settings.signal_strength or settings.flat_signals:
            self._strength.check(epoch, result.elevations)
            if settings.signal_strength and self._strength.weak:
                result.record.advisories += [f"weak_{band}" for band in self._strength.weak]
            if settings.flat_signals and self._strength.flat:
                self._seen_ns["flat_signals"] = epoch.gps_ns

    def _standing(self, now_ns: int) -> list[str]:
        def fresh(code: str, seen_ns: int) -> bool:
            return abs(now_ns - seen_ns) <= _SHOWN_S[code] * SECOND_NS

        self._seen_ns = {code: seen_ns for code, seen_ns in self._seen_ns.items() if fresh(code, seen_ns)}
        heard = {source: seen_ns or now_ns for source, seen_ns in self._jammed.items()}
        self._jammed = {source: seen_ns for source, seen_ns in heard.items() if fresh("jamming", seen_ns)}
        return [code for code in _SHOWN_S if code in self._seen_ns or (code == "jamming" and self._jammed)]

    def _alert(self) -> str | None:
        if (jumps_m := self._continuity.jumps_m) is not None:
            self._largest_m = max(self._largest_m, math.hypot(*jumps_m))
            return (
                f"the position has jumped by {self._largest_m:,.0f} m, which no aircraft can; "
                "this stands until it is seen to jump back, or is reset with SIGUSR1"
            )
        self._largest_m = 0.0
        if sources := self._spoofed | self._unheeded:
            return (
                f"the receiver reports spoofing or a failed authentication ({', '.join(sorted(sources))}); "
                "for a simulator's signals, set interference.receiver=false"
            )
        return None
