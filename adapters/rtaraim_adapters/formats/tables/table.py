"""CSV as spreadsheets save it: any usual separator, decimal commas, title rows, comments and empty rows."""

import csv
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from rtaraim.errors import InputError

_SEPARATORS = ",;\t| "
_HEADER_WITHIN_LINES = 100
_PROBE_ROWS = 1000
# A number whose mark cannot be a thousands separator.
_CLEAR_DECIMAL = re.compile(
    r"[-+−]?(?:(?:0|\d{4,}|\d+(?:[' \u00a0\u202f]\d{3})+)([.,])\d+"
    r"|\d+(?:\.\d{3})+(,)\d+|\d+(?:,\d{3})+(\.)\d+|\d*([.,])(?:\d\d?|\d{4,}))"
)


@dataclass(frozen=True)
class Table:
    """The columns of a CSV file that its reader knows, under the reader's own names."""

    path: Path
    columns: dict[str, list[int]]
    _lines: list[str]
    _header_line: int
    _separator: str
    _width: int

    def rows(self, names: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
        """The line number and the named cells of each row that holds anything."""
        for name in names:
            if len(self.columns[name]) > 1:
                first, second = self.columns[name][:2]
                raise InputError(
                    f"{self.path}, line {self._header_line}: columns {first + 1} and {second + 1} "
                    f"could both be {name}; rename or remove one"
                )
        indices = [self.columns[name][0] for name in names]
        header = _split(self._lines[self._header_line - 1], self._separator)
        body = ("" if line.startswith("#") else line + "\n" for line in self._lines[self._header_line :])
        reader = csv.reader(body, delimiter=self._separator, skipinitialspace=True, strict=False)
        try:
            for cells in reader:
                line = self._header_line + reader.line_num
                if cells == header or not "".join(cells).strip():
                    continue
                if "".join(cells[self._width :]).strip():
                    raise InputError(
                        f"{self.path}, line {line}: {len(cells)} cells under a header of {self._width}; "
                        "with decimal commas, separate the cells with semicolons"
                    )
                if any("\n" in cell and cell.count(self._separator) >= self._width - 1 for cell in cells):
                    raise InputError(f"{self.path}, before line {line}: a quotation mark is not closed")
                yield line, [cells[index].strip() if index < len(cells) else "" for index in indices]
        except csv.Error as error:
            line = self._header_line + reader.line_num
            raise InputError(f"{self.path}, line {line}: not CSV: {error}") from None

    def decimal_mark(self, names: tuple[str, ...]) -> str:
        """The mark of the first number in those columns that leaves no doubt; a point if none does."""
        for _, (_, cells) in zip(range(_PROBE_ROWS), self.rows(names), strict=False):
            for cell in cells:
                if len(cell) < 100 and (match := _CLEAR_DECIMAL.fullmatch(cell)):
                    return next(filter(None, match.groups()))
        return "."


def read_table(path: Path, text: str, spellings: Mapping[str, str]) -> Table | None:
    """Find the header: the early line with the most known names. None if no line has two.

    `spellings` gives each column's accepted headings, in lower case and without punctuation, between spaces.
    """
    known = {spelling: name for name, each in spellings.items() for spelling in each.split()}
    lines = text.split("\n")
    best = None
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for separator in _SEPARATORS:
            cells = _split(line, separator)
            columns: dict[str, list[int]] = {}
            for index, cell in enumerate(cells):
                if name := known.get(re.sub(r"[^a-z0-9]", "", cell.lower())):
                    columns.setdefault(name, []).append(index)
            if len(columns) > (len(best.columns) if best else 1):
                best = Table(path, columns, lines, number, separator, len(cells))
    return best


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("#% ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
