"""The flight report: it watches a run's messages, and writes one HTML file."""

from collections.abc import Sequence
from pathlib import Path

from rtaraim.config.schema import Config
from rtaraim.records import Message
from rtaraim_replay.account import Account, loss_rows
from rtaraim_replay.report.evidence import Evidence
from rtaraim_replay.report.provenance import InputFile, Options, arguments, settings, values_of
from rtaraim_replay.report.verdict import Verdict, cautions, findings, judge
from rtaraim_replay.truth import Truth
from rtaraim_replay.window import Window

_IN_EVERY_REPORT = "further apart than the time to alert"  # where it applies, in the report's own words
_MOST_NOTES = 30


class FlightReport:
    """`config` is None where it is not known. `options` holds what else reproduces the run."""

    def __init__(
        self,
        config: Config | None,
        inputs: Sequence[Path],
        options: Options,
        truth: Truth | None = None,
        window: Window | None = None,
    ) -> None:
        self.title: str | None = None
        self.notes: list[str] = []  # shown with the verdict
        self.account: Account | None = None  # the run's own, which knows more than its records
        self._config, self._options = config, options
        self._inputs = [InputFile(path) for path in dict.fromkeys(inputs)]
        self._evidence = Evidence(config, truth)
        self._evidence.summary.acquisition.window = window or Window()

    def __call__(self, messages: Sequence[Message]) -> None:
        self._evidence(messages)

    def add_warning(self, text: str) -> None:
        note = f"Warning: {text}"
        if _IN_EVERY_REPORT not in text and note not in self.notes and len(self.notes) < _MOST_NOTES:
            self.notes.append(note)

    def verdict(self) -> Verdict:
        return judge(self._evidence)

    def write(self, path: Path) -> None:
        """Atomic. RunError on failure."""
        from rtaraim_replay.report.charts.figures import draw
        from rtaraim_replay.report.pages import render, write_whole

        evidence, verdict = self._evidence, self.verdict()
        truth_given = bool(values_of(self._options, "truth") or evidence.summary.hpe.count)
        injected = [f"A fault was injected: {spec}" for spec in values_of(self._options, "inject")]
        account = self.account or evidence.summary.account
        page = render(
            "flight.html",
            title=self.title,
            verdict=verdict,
            headline=verdict.headline,
            findings=findings(verdict, truth_given),
            notes=[*injected, *cautions(evidence), *self.notes],
            evidence=evidence,
            losses=loss_rows(account.losses(), account.used()),
            figures=draw(evidence) if verdict.epochs else None,
            inputs=self._inputs,
            arguments=arguments(self._config, [each.path for each in self._inputs], self._options),
            settings=self._config and settings(self._config),
        )
        write_whole(path, page)
