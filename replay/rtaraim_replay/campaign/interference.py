"""Jamming and spoofing: what became of each case, and the sums. Neither is a fault of satellites."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from msgspec import Struct

from rtaraim.records import Record, is_alert
from rtaraim_replay.campaign.endings import Ending, Run
from rtaraim_replay.campaign.measures import between_s, error_ratios
from rtaraim_replay.campaign.sweep import JAMMING_KINDS, SPOOFING_KINDS, Case
from rtaraim_replay.scoring import is_misleading

_CALM_SWITCHES = 2  # to one frequency, and back


class Encounter(Struct, frozen=True, kw_only=True):
    """One row of a campaign's interference."""

    inject: tuple[str, ...]
    kind: str
    target: str
    size: float
    start_s: float
    time_to_first_alert_s: float | None
    reason: str | None
    time_to_advisory_s: float | None
    advisories: list[str]
    lost_epochs: int
    switches: int
    misleading_epochs: int
    worst_error_ratio: float | None
    ending: Ending
    epochs: int
    ok_epochs: int
    unscored_epochs: int

    @property
    def flutters(self) -> bool:
        return self.switches > _CALM_SWITCHES

    @property
    def is_finding(self) -> bool:
        """No level claims to bound a spoofer, so only jamming must not mislead."""
        misleads = self.kind in JAMMING_KINDS and self.misleading_epochs > 0
        return misleads or self.flutters or self.ending == "stuck"


class EncounterTally(Struct, frozen=True, kw_only=True):
    """Counts of cases, but for the epochs."""

    kind: str
    cases: int
    alerted: int
    longest_time_to_first_alert_s: float | None
    advised: int
    longest_time_to_advisory_s: float | None
    lost_epochs: int
    most_switches: int
    misleading_cases: int
    misleading_epochs: int
    latched: int
    stuck: int


def measure_encounter(
    case: Case, start_s: float, run: Run, clean: Sequence[Record], during: Sequence[Record], ending: Ending
) -> Encounter:
    """Only what comes `during` the interference is an answer to it: its end can be a jump too."""
    records, usual = run.records, {each.time: each for each in clean}
    alert = next((each for each in during if _is_new_alert(each, usual.get(each.time))), None)
    advised = [
        (each, code)
        for each in during
        for code in each.advisories
        if each.time not in usual or code not in usual[each.time].advisories
    ]
    trusted = [each for each in records if each.state == "ok"]
    usually_ok = {time for time, each in usual.items() if each.state == "ok"}
    ratios = [ratio for each in trusted for ratio in error_ratios(each)]
    return Encounter(
        inject=case.inject,
        kind=case.kind,
        target="+".join(case.target),
        size=case.size,
        start_s=start_s,
        time_to_first_alert_s=None if alert is None else between_s(records[0], alert),
        reason=None if alert is None else alert.reason,
        time_to_advisory_s=between_s(records[0], advised[0][0]) if advised else None,
        advisories=sorted({code for _, code in advised}),
        lost_epochs=len(usually_ok - {each.time for each in trusted}),
        switches=len(_switches([*clean[:1], *records]) - _switches(clean)),
        misleading_epochs=sum(map(is_misleading, records)),
        worst_error_ratio=round(max(ratios), 4) if ratios else None,
        ending=ending,
        epochs=len(records),
        ok_epochs=len(trusted),
        unscored_epochs=sum(each.hpe_m is None for each in trusted),
    )


def tally_encounters(encounters: Sequence[Encounter]) -> Iterator[EncounterTally]:
    for kind in (*JAMMING_KINDS, *SPOOFING_KINDS):
        if not (own := [each for each in encounters if each.kind == kind]):
            continue
        alerts_s = [each.time_to_first_alert_s for each in own if each.time_to_first_alert_s is not None]
        advisories_s = [each.time_to_advisory_s for each in own if each.time_to_advisory_s is not None]
        yield EncounterTally(
            kind=kind,
            cases=len(own),
            alerted=len(alerts_s),
            longest_time_to_first_alert_s=max(alerts_s, default=None),
            advised=len(advisories_s),
            longest_time_to_advisory_s=max(advisories_s, default=None),
            lost_epochs=sum(each.lost_epochs for each in own),
            most_switches=max(each.switches for each in own),
            misleading_cases=sum(each.misleading_epochs > 0 for each in own),
            misleading_epochs=sum(each.misleading_epochs for each in own),
            latched=sum(each.ending == "latched" for each in own),
            stuck=sum(each.ending == "stuck" for each in own),
        )


def _is_new_alert(record: Record, usual: Record | None) -> bool:
    return is_alert(record.state) and (usual is None or usual.state != record.state)


def _switches(records: Sequence[Record]) -> set[str]:
    """The times at which the number of frequencies changes."""
    solved = (each for each in records if each.frequencies is not None)
    return {after.time for before, after in pairwise(solved) if before.frequencies != after.frequencies}
