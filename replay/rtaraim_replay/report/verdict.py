"""What a run amounts to. Only a run that was `ok` from its first fix to its last epoch is called good."""

from typing import Literal

from msgspec import Struct

from rtaraim.config.schema import Config
from rtaraim.records import State
from rtaraim_replay.report.durations import seconds
from rtaraim_replay.report.evidence import Evidence
from rtaraim_replay.report.margins import Approach
from rtaraim_replay.report.wording import (
    STATE_NAMES,
    counted,
    duration,
    metres,
    moment,
    percent,
    signed_metres,
)
from rtaraim_replay.signs import ALERT, ONE_FREQUENCY, name_of, rank_of
from rtaraim_replay.support_data import presumed_support_notes, support_notes

Outcome = Literal["empty", "misleading", "never_available", "fault", "interrupted", "available"]

HEADLINES: dict[Outcome, str] = {
    "empty": "No epochs: nothing was monitored",
    "misleading": "Misleading information",
    "never_available": "Integrity was never available",
    "fault": "A fault raised an alert",
    "interrupted": "Integrity was interrupted",
    "available": "Integrity was available throughout",
}
_NAMED_FAULTS = 3


class Verdict(Struct, frozen=True, kw_only=True):
    outcome: Outcome
    operation: str | None
    start: str | None
    end: str | None
    epochs: int
    first_fix_s: float | None  # None if the start was no acquisition
    states_s: dict[State, float]  # this and `alerts` leave an acquisition out
    signs_s: dict[str, float]  # the time under interference alerts, and under each advisory
    alerts: int
    exclusions: int
    excluded: list[str]
    faults: dict[str, tuple[float, str]]  # each satellite's largest range error at an exclusion, and when
    first_loss: str | None  # the time of the first alert that followed an `ok`
    alerted_error: tuple[float, str] | None  # the largest horizontal error that was not `ok`, and when
    margin: Approach | None  # the level that came closest to its limit
    error: Approach | None  # the error that came closest to its level, in an `ok` epoch
    largest_m: dict[str, float]  # of hpl, vpl, hpe and vpe, where there is any
    ok_epochs: int
    checked: int  # `ok` epochs whose error is known
    misleading: int

    @property
    def judged_s(self) -> float:
        return sum(self.states_s.values())

    @property
    def duration_s(self) -> float:
        return (self.first_fix_s or 0.0) + self.judged_s

    @property
    def availability_percent(self) -> float:
        """The share of the time that was `ok`, after any acquisition."""
        share = 100 * (self.states_s.get("ok", 0.0) / self.judged_s) if self.judged_s else 0.0
        return share if self.states_s.keys() == {"ok"} else min(share, 99.9999)

    @property
    def margin_m(self) -> float | None:
        return None if self.margin is None else self.margin.bound_m - self.margin.value_m

    @property
    def advisories(self) -> list[str]:
        """Other than one frequency."""
        return [sign for sign in self.signs_s if sign not in (ALERT, ONE_FREQUENCY)]

    @property
    def interfered(self) -> bool:
        return ALERT in self.signs_s

    @property
    def one_frequency(self) -> bool:
        return ONE_FREQUENCY in self.signs_s

    @property
    def headline(self) -> str:
        if self.outcome == "fault" and self.interfered:
            return "Interference raised an alert"
        if self.outcome == "available":
            what = "Horizontal integrity" if self.one_frequency else "Integrity"
            return f"{what} was available {'from the first fix on' if self.first_fix_s else 'throughout'}"
        return HEADLINES[self.outcome]

    @property
    def tone(self) -> str:
        return {"available": "good", "interrupted": "caution"}.get(self.outcome, "bad")


def judge(evidence: Evidence) -> Verdict:
    summary, axes = evidence.summary, (evidence.horizontal, evidence.vertical)
    states_s = evidence.durations.totals_s() if evidence.durations else {}
    if summary.acquisition.first_fix_s and evidence.durations:
        before_s = evidence.durations.before_ok()[0]
        states_s = {
            state: left_s
            for state, all_s in states_s.items()
            if (left_s := all_s - before_s.get(state, 0)) > 0
        }
    if (silence := evidence.final_silence) and summary.last and evidence.durations:
        known_s = seconds(silence) - seconds(summary.last) - evidence.durations.cadence.interval_s
        states_s["no_data"] = states_s.get("no_data", 0.0) + max(known_s, 0.0)
    signs_s = evidence.durations.signs_s() if evidence.durations else {}
    lengths = {"hpl": summary.hpl, "vpl": summary.vpl, "hpe": summary.hpe, "vpe": summary.vpe}
    return Verdict(
        outcome=_outcome(evidence, states_s),
        operation=summary.first.operation if summary.first else None,
        start=summary.first.time if summary.first else None,
        end=summary.last.time if summary.last else None,
        epochs=summary.epochs,
        first_fix_s=summary.acquisition.first_fix_s,
        states_s=states_s,
        signs_s={sign: signs_s[sign] for sign in sorted(signs_s, key=rank_of)},
        alerts=summary.losses.total(),
        exclusions=summary.exclusions,
        excluded=sorted(summary.excluded),
        faults=evidence.faults,
        first_loss=evidence.first_loss,
        alerted_error=evidence.alerted_error,
        margin=max((axis.level_to_limit for axis in axes if axis.level_to_limit), default=None),
        error=max((axis.error_to_level for axis in axes if axis.error_to_level), default=None),
        largest_m={name: each.largest_m for name, each in lengths.items() if each.count},
        ok_epochs=summary.states["ok"],
        checked=evidence.checked,
        misleading=summary.misleading,
    )


def _outcome(evidence: Evidence, states_s: dict[State, float]) -> Outcome:
    summary = evidence.summary
    if not summary.epochs:
        return "empty"
    if summary.misleading:
        return "misleading"
    if not summary.states["ok"]:
        return "never_available"
    if summary.states["fault"] or summary.alerts["fault"]:
        return "fault"
    disordered = evidence.durations is not None and evidence.durations.reversals
    return "interrupted" if states_s.keys() != {"ok"} or summary.losses or disordered else "available"


def findings(verdict: Verdict, truth_given: bool) -> list[str]:
    """The sentences under the headline."""
    if not verdict.epochs:
        return ["The run gave no record, so nothing can be said of its integrity. Errors were not checked."]
    lost = [
        f"{STATE_NAMES[state].lower()} for {duration(time_s)}"
        for state, time_s in sorted(verdict.states_s.items(), key=lambda each: -each[1])
        if state != "ok"
    ]
    said = [_errors(verdict, truth_given)]
    if verdict.first_fix_s:
        said.append(f"The first fix took {duration(verdict.first_fix_s)}.")
    if lost:
        share, since = percent(verdict.availability_percent), " after that" * bool(verdict.first_fix_s)
        said.append(f"The state was OK for {share} of the time{since}; {', '.join(lost)}.")
    if verdict.first_loss and verdict.first_fix_s is not None:  # or the run began in trouble
        said.append(f"Integrity was first lost at {moment(verdict.first_loss)}.")
    if lost and verdict.alerted_error and verdict.alerted_error[0] == verdict.largest_m["hpe"]:
        error_m, time = verdict.alerted_error
        said.append(f"While not OK, the horizontal error reached {metres(error_m)}, at {moment(time)}.")
    if verdict.excluded:
        said.append(f"The monitor excluded {', '.join(verdict.excluded)}.")
    if largest := sorted(verdict.faults.items(), key=lambda each: -abs(each[1][0]))[:_NAMED_FAULTS]:
        sizes = (f"{sat} {signed_metres(error_m)} at {moment(time)}" for sat, (error_m, time) in largest)
        which = "Largest range errors" if len(verdict.faults) > 1 else "Range error"
        said.append(f"{which} at exclusion: {'; '.join(sizes)}.")
    said += _interference(verdict)
    return said if verdict.misleading else [*said[1:], said[0]]


def _interference(verdict: Verdict) -> list[str]:
    said, times = [], {sign: duration(time_s) for sign, time_s in verdict.signs_s.items()}
    if verdict.interfered:
        said.append(f"An interference alert stood for {times[ALERT]}.")
    if verdict.one_frequency:
        said.append(f"For {times[ONE_FREQUENCY]} the monitor had one frequency, and no vertical level.")
    if codes := verdict.advisories:
        said.append(f"Advisories: {', '.join(f'{name_of(code)} for {times[code]}' for code in codes)}.")
    return said


def _errors(verdict: Verdict, truth_given: bool) -> str:
    if verdict.misleading:
        return (
            f"In {counted(verdict.misleading, 'epoch')} called OK, the error exceeded its protection level."
        )
    if not verdict.checked:
        cause = "the truth covers no epoch that was OK" if truth_given else "no truth was given"
        return f"Errors were not checked: {cause}."
    if unchecked := verdict.ok_epochs - verdict.checked:
        return (
            f"No error exceeded its protection level in the {counted(verdict.checked, 'OK epoch')} that the "
            f"truth covers; errors were not checked in the other {unchecked:,}."
        )
    return "No error exceeded its protection level while the state was OK."


def cautions(evidence: Evidence) -> list[str]:
    """What limits the verdict."""
    said, durations, last = [], evidence.durations, evidence.summary.last
    if silence := evidence.final_silence:
        said.append(
            f"The run ended without data. The time after the alert of {moment(silence.time)} is not known, "
            "and is not counted in the availability."
        )
    _, early, early_s = (
        durations.before_ok() if durations and evidence.summary.acquisition.first_fix_s else ({}, 0, 0.0)
    )
    if durations and (gaps := durations.gaps - early):
        said.append(
            f"The records have {counted(gaps, 'gap')}, {duration(durations.missing_s - early_s)} in all. "
            "That time counts as not available."
        )
    if durations and durations.reversals:
        said.append(f"Time stands still or runs backwards at {counted(durations.reversals, 'record')}.")
    if durations and last and last.tta_s and durations.longest_interval_s > last.tta_s:
        said.append(
            f"Epochs are up to {duration(durations.longest_interval_s)} apart, so the time to alert of "
            f"{duration(last.tta_s)} cannot be shown."
        )
    if evidence.without_height:
        epochs = counted(evidence.without_height, "OK epoch")
        said.append(f"In {epochs} without a height, only the horizontal error was checked.")
    if "residuals" in evidence.monitoring:
        said.append("Levels from NMEA rest on the receiver's word for its residuals.")
    if "geometry" in evidence.monitoring:
        said.append("Without measurements or residuals, levels are only predicted, and protect nothing.")
    if evidence.config:
        return said + _by_settings(evidence, evidence.config)
    return said + (presumed_support_notes(last.operation) if last else [])


def _by_settings(evidence: Evidence, config: Config) -> list[str]:
    others = (
        ("effective monitor threshold", evidence.largest_emt_m, config.operation.emt_limit_m),
        ("vertical accuracy sigma", evidence.largest_sigma_acc_m, config.operation.sigma_acc_limit_m),
    )
    said = [
        f"The {name} reached {metres(largest_m)}, above its limit of {limit_m:g} m."
        for name, largest_m, limit_m in others
        if limit_m is not None and largest_m > limit_m
    ]
    if ignored := config.signals.ignore_health:
        said.append(f"The broadcast health of {', '.join(ignored)} was ignored.")
    return said + support_notes(config, config.signals.systems)
