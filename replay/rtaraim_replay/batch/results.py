"""What became of each flight, as the cells of a table and as the index page."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec import Struct

from rtaraim_replay.report.verdict import Outcome, Verdict
from rtaraim_replay.signs import ALERT, ONE_FREQUENCY

Cell = str | int | float | None

COLUMNS = (
    *("flight", "outcome", "operation", "start", "end", "epochs", "duration_s", "availability_percent"),
    *("alerts", "exclusions", "excluded", "worst_margin_m", "largest_hpl_m", "largest_vpl_m"),
    *("largest_hpe_m", "largest_vpe_m", "checked_epochs", "misleading_epochs", "truth"),
    *("warnings", "error", "folder", "report"),
    *("interference_s", "one_frequency_s", "advisories", "first_fix_s"),
)
_OUTCOME_NAMES: dict[Outcome, str] = {  # the worst first
    "misleading": "Misleading",
    "empty": "No epochs",
    "never_available": "Never available",
    "fault": "Fault",
    "interrupted": "Interrupted",
    "available": "Available",
}


class Result(Struct, frozen=True, kw_only=True):
    """A flight that failed has an error in place of a verdict."""

    verdict: Verdict | None = None
    error: str | None = None
    truth: str | None = None
    warnings: list[str] = []


@dataclass(frozen=True)
class Row:
    name: str
    folder: str
    results_at: str  # a relative link to a folder
    result: Result
    reused: bool

    def cells(self) -> dict[str, Cell]:
        """Of `COLUMNS`. What is not known is absent or None, never 0."""
        result, verdict = self.result, self.result.verdict
        common: dict[str, Cell] = {
            "flight": self.name,
            "folder": self.folder,
            "warnings": "; ".join(result.warnings),
        }
        if verdict is None:
            return common | {"outcome": "failed", "error": result.error}
        return common | {
            "outcome": verdict.outcome,
            "operation": verdict.operation,
            "start": verdict.start,
            "end": verdict.end,
            "epochs": verdict.epochs,
            "duration_s": round(verdict.duration_s, 3),
            "availability_percent": round(verdict.availability_percent, 4),
            "alerts": verdict.alerts,
            "exclusions": verdict.exclusions,
            "excluded": " ".join(verdict.excluded),
            "worst_margin_m": verdict.margin_m and round(verdict.margin_m, 3),
            **{f"largest_{name}_m": length_m for name, length_m in verdict.largest_m.items()},
            "checked_epochs": verdict.checked,
            "misleading_epochs": verdict.misleading if verdict.checked else None,
            "truth": result.truth,
            "report": f"{self.results_at}/report.html",
            "interference_s": round(verdict.signs_s.get(ALERT, 0.0), 3),
            "one_frequency_s": round(verdict.signs_s.get(ONE_FREQUENCY, 0.0), 3),
            "advisories": " ".join(verdict.advisories),
            "first_fix_s": verdict.first_fix_s,
        }


def _badness(verdict: Verdict) -> tuple[float, ...]:
    return (
        -list(_OUTCOME_NAMES).index(verdict.outcome),
        verdict.misleading,
        -verdict.availability_percent,
        verdict.alerts,
        sum(verdict.signs_s.values()),
        verdict.exclusions,
        verdict.margin.ratio if verdict.margin else 0.0,
        verdict.first_fix_s or 0.0,
    )


def index_page(rows: Sequence[Row], arguments: Sequence[str]) -> str:
    """Flights that need attention come first."""
    from rtaraim_replay.report.pages import render

    judged = [(row, row.result.verdict) for row in rows if row.result.verdict]
    verdicts = [verdict for _, verdict in judged]
    return render(
        "index.html",
        count=len(rows),
        judged=sorted(judged, key=lambda each: _badness(each[1]), reverse=True),
        verdicts=verdicts,
        failed=[row for row in rows if row.result.verdict is None],
        outcome_names=_OUTCOME_NAMES,
        arguments=arguments,
    )
