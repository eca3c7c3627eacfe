"""A campaign as text for the terminal. Its table is also Markdown."""

from collections.abc import Iterator, Sequence

from rtaraim_replay.campaign.measures import Outcome
from rtaraim_replay.campaign.results import Campaign, Tally

_HEADINGS = ("Faults", "Detected", "Right", "Partial", "Wrong", "Alerted", "Misleading", "Longest", "Late")
_KEY = (
    "Right, Partial, Wrong: exclusions. Misleading: faults (epochs). Longest: time to alert.\n"
    "Not monitored: the support data makes these so rare that no fault mode, and so no level, covers them."
)
_MOST_FINDINGS = 20


def in_words(campaign: Campaign) -> str:
    starts = ", ".join(f"{each:g}" for each in sorted({fault.start_s for fault in campaign.faults}))
    lines = [
        f"{campaign.operation}: {len(campaign.faults):,} faults of {campaign.duration_s:g} s, starting at "
        f"{starts} s. An alert is late after {campaign.tta_s:g} s."
    ]
    if campaign.reference != "truth":
        lines.append("Without --truth, the fault-free run is the reference: errors leave out its own.")
    if unscored := sum(fault.unscored_epochs for fault in campaign.faults):
        total = sum(fault.ok_epochs for fault in campaign.faults)
        lines.append(f"{unscored:,} of {total:,} ok epochs have no reference position, and are not judged.")
    for monitored, title in ((True, "Monitored"), (False, "Not monitored")):
        if tallies := [each for each in campaign.table if each.monitored == monitored]:
            lines += ["", *_table(title, tallies)]
    return "\n".join([*lines, "", _KEY, "", *_findings(campaign.faults)])


def _table(title: str, tallies: Sequence[Tally]) -> Iterator[str]:
    widths = [19, *(max(len(heading), 6) for heading in _HEADINGS)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    for name, *cells in ([title, *_HEADINGS], rule, *map(_cells, tallies)):
        padded = [name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])]
        yield f"| {' | '.join(padded)} |"


def _cells(tally: Tally) -> list[str]:
    exclusions = tally.right_exclusions, tally.partial_exclusions, tally.wrong_exclusions
    return [
        tally.kind,
        *map(str, (tally.faults, tally.detected, *exclusions, tally.alerted)),
        f"{tally.misleading_faults} ({tally.misleading_epochs})" if tally.misleading_faults else "0",
        "-" if tally.longest_time_to_alert_s is None else f"{tally.longest_time_to_alert_s:g} s",
        str(tally.late_alerts),
    ]


def _findings(faults: Sequence[Outcome]) -> Iterator[str]:
    """The gravest first."""
    findings = [each for each in faults if each.is_finding]
    findings.sort(key=lambda each: (not each.monitored, not each.late, -each.misleading_epochs))
    if not findings:
        yield "No misleading epoch, late alert or wrong exclusion."
    for fault in findings[:_MOST_FINDINGS]:
        yield f"{', '.join(_troubles(fault))}:\n  " + " ".join(f"--inject {spec}" for spec in fault.inject)
    if len(findings) > _MOST_FINDINGS:
        yield f"And {len(findings) - _MOST_FINDINGS} more: --out and --json give every fault."


def _troubles(fault: Outcome) -> Iterator[str]:
    yield "Monitored" if fault.monitored else "Not monitored"
    if fault.misleading_epochs:
        yield f"{fault.misleading_epochs} misleading epoch{'s' * (fault.misleading_epochs > 1)}"
    if fault.late:
        yield f"late ({fault.time_to_alert_s:g} s)"
    if fault.exclusion == "wrong":
        yield f"wrong exclusion ({' '.join(fault.excluded)})"
