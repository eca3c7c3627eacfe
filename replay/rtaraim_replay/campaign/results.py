"""The outcomes of a campaign, added up by kind of fault."""

from collections.abc import Sequence
from typing import Literal

from msgspec import Struct

from rtaraim.config.schema import Config
from rtaraim_replay.campaign.interference import Encounter, EncounterTally, tally_encounters
from rtaraim_replay.campaign.measures import Outcome
from rtaraim_replay.campaign.sweep import KINDS
from rtaraim_replay.summary import Summary


class Tally(Struct, frozen=True, kw_only=True):
    """Counts of faults, but for `misleading_epochs`."""

    kind: str  # or "all"
    monitored: bool
    faults: int
    detected: int
    right_exclusions: int
    partial_exclusions: int
    wrong_exclusions: int
    alerted: int
    misleading_faults: int
    misleading_epochs: int
    longest_time_to_alert_s: float | None
    late_alerts: int
    interference_alerts: int
    latched: int
    stuck: int


class Campaign(Struct, frozen=True, kw_only=True):
    schema: Literal[1] = 1
    operation: str
    tta_s: float
    reference: Literal["truth", "fault-free run"]
    duration_s: float
    fault_free_misleading_epochs: int
    table: list[Tally]  # the monitored kinds and their sum, then the others and theirs
    faults: list[Outcome]
    interference_table: list[EncounterTally]
    interference: list[Encounter]


def gather(
    rows: Sequence[Outcome | Encounter], config: Config, duration_s: float, *, has_truth: bool, clean: Summary
) -> Campaign:
    outcomes = [each for each in rows if isinstance(each, Outcome)]
    encounters = [each for each in rows if isinstance(each, Encounter)]
    groups = ((kind, monitored) for monitored in (True, False) for kind in (*KINDS, "all"))
    return Campaign(
        operation=config.operation.name,
        tta_s=config.operation.tta_s,
        reference="truth" if has_truth else "fault-free run",
        duration_s=duration_s,
        fault_free_misleading_epochs=clean.misleading,
        table=[_tally(*group, own) for group in groups if (own := members(outcomes, *group))],
        faults=outcomes,
        interference_table=list(tally_encounters(encounters)),
        interference=encounters,
    )


def members(outcomes: Sequence[Outcome], kind: str, monitored: bool) -> list[Outcome]:
    return [each for each in outcomes if each.monitored == monitored and kind in (each.kind, "all")]


def _tally(kind: str, monitored: bool, outcomes: Sequence[Outcome]) -> Tally:
    exclusions = [each.exclusion for each in outcomes]
    waits_s = [each.time_to_alert_s for each in outcomes if each.time_to_alert_s is not None]
    return Tally(
        kind=kind,
        monitored=monitored,
        faults=len(outcomes),
        detected=sum(each.detected for each in outcomes),
        right_exclusions=exclusions.count("right"),
        partial_exclusions=exclusions.count("partial"),
        wrong_exclusions=exclusions.count("wrong"),
        alerted=sum(each.alerted for each in outcomes),
        misleading_faults=sum(each.misleading_epochs > 0 for each in outcomes),
        misleading_epochs=sum(each.misleading_epochs for each in outcomes),
        longest_time_to_alert_s=max(waits_s, default=None),
        late_alerts=sum(each.late for each in outcomes),
        interference_alerts=sum(each.interference_alert for each in outcomes),
        latched=sum(each.ending == "latched" for each in outcomes),
        stuck=sum(each.ending == "stuck" for each in outcomes),
    )
