"""A batch at a glance: summary.csv, index.html and the closing lines."""

import csv
import io
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim_adapters.formats.tables.cells import as_text
from rtaraim_adapters.outputs.terminal.words import printable
from rtaraim_replay.batch.results import COLUMNS, Row, index_page
from rtaraim_replay.report.pages import write_whole
from rtaraim_replay.report.wording import counted
from rtaraim_replay.signs import name_of, rank_of

INDEX, SUMMARY = "index.html", "summary.csv"
_OWN_MARKS = {INDEX: b'name="generator" content="rtaraim', SUMMARY: b"availability_percent"}


def refuse_overwriting(out: Path) -> None:
    """Only what an earlier batch wrote is replaced."""
    for name, mark in _OWN_MARKS.items():
        if (out / name).exists():
            with (out / name).open("rb") as file:
                if mark not in file.read(400):
                    raise InputError(f"{out / name} exists and is not from a batch; choose another --out")


def write_overview(out: Path, rows: Sequence[Row], arguments: Sequence[str]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {name: as_text(cell) if isinstance(cell, str) else cell for name, cell in row.cells().items()}
        )
    write_whole(out / SUMMARY, text.getvalue())
    write_whole(out / INDEX, index_page(rows, arguments))


def summary_lines(rows: Sequence[Row]) -> list[str]:
    outcomes = Counter(str(row.cells()["outcome"]).replace("_", " ") for row in rows)
    reused = sum(row.reused for row in rows)
    signs = Counter(sign for row in rows if row.result.verdict for sign in row.result.verdict.signs_s)
    lines = [
        f"{counted(len(rows), 'flight')}: {len(rows) - reused} run now, {reused} done before",
        "  " + ", ".join(f"{outcome} {count}" for outcome, count in outcomes.most_common()),
        *(f"  {name_of(sign)}: {counted(signs[sign], 'flight')}" for sign in sorted(signs, key=rank_of)),
        *(
            f"  warning: {row.name}: {text}"
            for row in rows
            if not row.reused
            for text in row.result.warnings[:3]
        ),
        *(f"  failed: {row.name}: {row.result.error}" for row in rows if row.result.verdict is None),
    ]
    return [printable(line) for line in lines]
