"""Findings as text for people, and as JSON."""

import json
import math
from collections.abc import Sequence

from rtaraim.studies.findings import Finding


def as_json(findings: Sequence[Finding]) -> str:
    """A list of {quantity, paper, computed}. A missing or infinite value is null."""
    rows = [
        {
            "quantity": quantity,
            "paper": paper,
            "computed": float(computed) if math.isfinite(computed) else None,
        }
        for quantity, paper, computed in findings
    ]
    return json.dumps(rows, indent=1, allow_nan=False)


def as_table(findings: Sequence[Finding]) -> str:
    rows = [("Quantity", "Paper", "Computed")]
    rows += [(_printable(quantity), _number(paper), _number(value)) for quantity, paper, value in findings]
    first, second, third = (max(map(len, column)) for column in zip(*rows, strict=True))
    rows.insert(1, ("-" * first, "-" * second, "-" * third))
    return "\n".join(f"{row[0]:<{first}}  {row[1]:>{second}}  {row[2]:>{third}}" for row in rows)


def _number(value: float | None) -> str:
    if value is None or math.isnan(value):
        return "-"
    if abs(value) >= 1000 and math.isfinite(value):
        return f"{value:.0f}"
    if 0 < abs(value) < 1e-3:
        return f"{value:.2e}".replace("e-0", "e-")
    return f"{value:.5g}" if 1 <= abs(value) < 10 else f"{value:.4g}"


def _printable(text: str) -> str:
    """A snapshot's name may hold line breaks or terminal escapes."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)
