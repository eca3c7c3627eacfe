"""What became of one fault, read from the monitor's messages."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import Struct

from rtaraim.gnss.time import JITTER_S, SECOND_NS, from_week
from rtaraim.records import Event, Message, Record, is_alert
from rtaraim_replay.campaign.endings import Ending
from rtaraim_replay.campaign.sweep import Case
from rtaraim_replay.scoring import is_misleading
from rtaraim_replay.signs import interference_cause

Exclusion = Literal["none", "right", "partial", "wrong"]


class Baseline(NamedTuple):
    """What the recording does by itself, for which an injected fault gets neither credit nor blame."""

    before: Record | None  # the record before the fault
    detections: frozenset[str]  # times
    alerts: frozenset[str]  # times
    exclusions: frozenset[str]  # satellites
    interference: frozenset[str]  # times

    @classmethod
    def of(cls, before: Record | None, messages: Sequence[Message]) -> "Baseline":
        return cls(
            before,
            frozenset(each.time for each in messages if isinstance(each, Record) and each.detected),
            frozenset(each.time for each in messages if is_alert(each.state)),
            frozenset(_excluded(messages)),
            frozenset(each.time for each in messages if interference_cause(each)),
        )


class Outcome(Struct, frozen=True, kw_only=True):
    """One row of a campaign."""

    inject: tuple[str, ...]
    kind: str
    target: str
    size: float
    start_s: float
    monitored: bool
    detected: bool
    time_to_detect_s: float | None
    exclusion: Exclusion
    excluded: list[str]
    alerted: bool
    time_to_alert_s: float | None
    late: bool
    misleading_epochs: int
    worst_error_ratio: float | None
    epochs: int
    ok_epochs: int
    unscored_epochs: int
    interference_alert: bool
    ending: Ending

    @property
    def is_finding(self) -> bool:
        return self.late or self.misleading_epochs > 0 or self.exclusion == "wrong" or self.alerts_wrongly

    @property
    def alerts_wrongly(self) -> bool:
        """The monitor has its own answer to a fault within the threat model, and that does not latch."""
        return self.ending == "stuck" or (
            self.monitored and (self.interference_alert or self.ending == "latched")
        )


def measure(
    case: Case,
    start_s: float,
    monitored: bool,
    messages: Sequence[Message],
    baseline: Baseline,
    tta_s: float,
    ending: Ending = "clear",
) -> Outcome:
    """`messages` are scored, and begin with the first epoch that the fault hits."""
    records = [each for each in messages if isinstance(each, Record)]
    detection = next(
        (each for each in records if each.detected and each.time not in baseline.detections), None
    )
    excluded = sorted(_excluded(messages) - baseline.exclusions)
    waited_s = time_to_alert_s(baseline.before, messages)
    trusted = [each for each in records if each.state == "ok"]
    ratios = [ratio for each in trusted for ratio in error_ratios(each)]
    return Outcome(
        inject=case.inject,
        kind=case.kind,
        target="+".join(case.target),
        size=case.size,
        start_s=start_s,
        monitored=monitored,
        detected=detection is not None,
        time_to_detect_s=None if detection is None else between_s(records[0], detection),
        exclusion=_exclusion(case, excluded, records),
        excluded=excluded,
        alerted=any(is_alert(each.state) and each.time not in baseline.alerts for each in messages),
        time_to_alert_s=waited_s,
        late=waited_s is not None and waited_s > tta_s + JITTER_S,
        misleading_epochs=sum(map(is_misleading, records)),
        worst_error_ratio=round(max(ratios), 4) if ratios else None,
        epochs=len(records),
        ok_epochs=len(trusted),
        unscored_epochs=sum(each.hpe_m is None for each in trusted),
        interference_alert=any(
            interference_cause(each) and each.time not in baseline.interference for each in records
        ),
        ending=ending,
    )


def time_to_alert_s(before: Record | None, messages: Sequence[Message]) -> float | None:
    """The longest wait from an error out of bounds to an alert, an exclusion that mends it, or the end.

    None if no error passes its bounds, or only while an alert already stands.
    """
    published = before  # the last record with levels
    warned = before is not None and is_alert(before.state)
    since: Message | None = None
    excluding = False
    waits_s: list[float] = []
    for message in messages:
        if isinstance(message, Event):
            excluding |= message.event == "exclusion"
            answered = message.event == "alert"
            warned |= answered and message.state == "no_data"  # an alert without a record
        else:
            if message.hpl_m is not None or message.vpl_m is not None:
                published = message
            beyond = _is_out_of_bounds(message, published)
            if beyond and since is None and not (warned and is_alert(message.state)):
                since = message
            warned = is_alert(message.state)
            answered = warned or (excluding and message.hpe_m is not None and not beyond)
            excluding = False
        if answered and since is not None:
            waits_s.append(between_s(since, message))
            since = None
    if since is not None:
        waits_s.append(between_s(since, messages[-1]))
    return max(waits_s, default=None)


def _is_out_of_bounds(record: Record, published: Record | None) -> bool:
    bounds = [(record.hpe_m, record.hal_m), (record.vpe_m, record.val_m)]
    if published is not None:
        bounds += [(record.hpe_m, published.hpl_m), (record.vpe_m, published.vpl_m)]
    return any(
        error_m is not None and bound_m is not None and error_m > bound_m for error_m, bound_m in bounds
    )


def error_ratios(record: Record) -> list[float]:
    pairs = (record.hpe_m, record.hpl_m), (record.vpe_m, record.vpl_m)
    return [error_m / level_m for error_m, level_m in pairs if error_m is not None and level_m]


def _excluded(messages: Sequence[Message]) -> set[str]:
    events = (each for each in messages if isinstance(each, Event) and each.event == "exclusion")
    return {sat for event in events for sat in event.satellites}


def _exclusion(case: Case, excluded: Sequence[str], records: Sequence[Record]) -> Exclusion:
    if not excluded:
        return "none"
    if not all(sat.startswith(case.target) for sat in excluded):
        return "wrong"
    positioned = (each.used for each in records if each.used and each.excluded)
    cleaned = any(not any(sat.startswith(case.target) for sat in used) for used in positioned)
    return "right" if cleaned else "partial"


def between_s(first: Message, last: Message) -> float:
    span_ns = from_week(last.gps_week, last.gps_tow_s) - from_week(first.gps_week, first.gps_tow_s)
    return round(span_ns / SECOND_NS, 3)
