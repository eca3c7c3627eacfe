"""A campaign as text for the terminal. Its table is also Markdown."""

from collections.abc import Iterator, Sequence

from rtaraim_replay.campaign.interference import Encounter, EncounterTally
from rtaraim_replay.campaign.measures import Outcome
from rtaraim_replay.campaign.results import Campaign, Tally
from rtaraim_replay.campaign.sweep import JAMMING_KINDS, SPOOFING_KINDS

_HEADINGS = ("Faults", "Detected", "Right", "Partial", "Wrong", "Alerted", "Misleading", "Longest", "Late")
_KEY = (
    "Right, Partial, Wrong: exclusions. Misleading: faults (epochs). Longest: time to alert.\n"
    "Not monitored: the support data makes these so rare that no fault mode, and so no level, covers them."
)
_INTERFERENCE_HEADINGS = ("Cases", "Alerted", "Advised", "Lost", "Switches", "Misleading", "Latched", "Stuck")
_INTERFERENCE_KEY = (
    "Alerted, Advised: cases (longest wait). Lost: epochs no longer ok. Switches: of frequency, the most.\n"
    "Misleading: cases (epochs). Spoofing is outside the threat model: no level covers it."
)
_MOST_FINDINGS = 20


def in_words(campaign: Campaign) -> str:
    rows: list[Outcome | Encounter] = [*campaign.faults, *campaign.interference]
    starts = ", ".join(f"{each:g}" for each in sorted({row.start_s for row in rows}))
    lines = [
        f"{campaign.operation}: {len(rows):,} faults of {campaign.duration_s:g} s, starting at "
        f"{starts} s. An alert is late after {campaign.tta_s:g} s."
    ]
    if campaign.reference != "truth":
        lines.append("Without --truth, the fault-free run is the reference: errors leave out its own.")
    if unscored := sum(row.unscored_epochs for row in rows):
        total = sum(row.ok_epochs for row in rows)
        lines.append(f"{unscored:,} of {total:,} ok epochs have no reference position, and are not judged.")
    for monitored, title in ((True, "Monitored"), (False, "Not monitored")):
        if tallies := [each for each in campaign.table if each.monitored == monitored]:
            lines += ["", *_table(title, _HEADINGS, [*map(_cells, tallies)])]
    if campaign.faults:
        lines += ["", _KEY, "", *_findings(campaign.faults)]
    for kinds, title in ((JAMMING_KINDS, "Jamming"), (SPOOFING_KINDS, "Spoofing")):
        if cells := [_interference_cells(each) for each in campaign.interference_table if each.kind in kinds]:
            lines += ["", *_table(title, _INTERFERENCE_HEADINGS, cells)]
    if campaign.interference:
        lines += ["", _INTERFERENCE_KEY, "", *_interference_findings(campaign.interference)]
    if unknown := sum(row.ending == "unknown" for row in rows):
        lines.append(f"The recording ends too soon to tell whether {unknown:,} of the alerts would clear.")
    return "\n".join(lines)


def _table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    columns = list(zip([title, *headings], *rows, strict=True))
    widths = [19, *(max(6, *map(len, column)) for column in columns[1:])]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    for name, *cells in ([title, *headings], rule, *rows):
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


def _interference_cells(tally: EncounterTally) -> list[str]:
    answers = (
        (tally.alerted, tally.longest_time_to_first_alert_s),
        (tally.advised, tally.longest_time_to_advisory_s),
    )
    return [
        tally.kind,
        str(tally.cases),
        *(f"{count} ({wait_s:g} s)" if count else "0" for count, wait_s in answers),
        *map(str, (tally.lost_epochs, tally.most_switches)),
        f"{tally.misleading_cases} ({tally.misleading_epochs})" if tally.misleading_cases else "0",
        *map(str, (tally.latched, tally.stuck)),
    ]


def _findings(faults: Sequence[Outcome]) -> Iterator[str]:
    """The gravest first."""
    findings = [each for each in faults if each.is_finding]
    findings.sort(key=lambda each: (not each.monitored, not each.late, -each.misleading_epochs))
    if not findings:
        yield "No misleading epoch, late alert or wrong exclusion."
    yield from _listed(findings)


def _interference_findings(encounters: Sequence[Encounter]) -> Iterator[str]:
    findings = [each for each in encounters if each.is_finding]
    findings.sort(key=lambda each: (each.kind in SPOOFING_KINDS, -each.misleading_epochs))
    if not findings:
        yield "No stuck alert, no fluttering, and no misleading epoch from jamming."
    yield from _listed(findings)


def _listed(findings: Sequence[Outcome | Encounter]) -> Iterator[str]:
    for fault in findings[:_MOST_FINDINGS]:
        yield f"{', '.join(_troubles(fault))}:\n  " + " ".join(f"--inject {spec}" for spec in fault.inject)
    if len(findings) > _MOST_FINDINGS:
        yield f"And {len(findings) - _MOST_FINDINGS} more: --out and --json give every fault."


def _troubles(fault: Outcome | Encounter) -> Iterator[str]:
    if isinstance(fault, Outcome):
        yield "Monitored" if fault.monitored else "Not monitored"
    else:
        yield "Jamming" if fault.kind in JAMMING_KINDS else "Spoofing"
    if fault.misleading_epochs:
        yield f"{fault.misleading_epochs} misleading epoch{'s' * (fault.misleading_epochs > 1)}"
    if isinstance(fault, Outcome):
        if fault.late:
            yield f"late ({fault.time_to_alert_s:g} s)"
        if fault.exclusion == "wrong":
            yield f"wrong exclusion ({' '.join(fault.excluded)})"
        if fault.interference_alert:
            yield "taken for interference"
    elif fault.flutters:
        yield f"{fault.switches} switches of frequency"
    if fault.ending in ("latched", "stuck"):
        yield f"{fault.ending} alert"
