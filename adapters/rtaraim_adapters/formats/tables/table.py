"""CSV as spreadsheets save it: any usual separator, decimal commas, title rows, comments and empty rows."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim_adapters.formats.tables.lines import Lines

_SEPARATORS = ",;\t| "
_HEADER_WITHIN_LINES = 100
_PROBE_ROWS = 1000
MISSING = frozenset({"", "nan", "null", "na", "n/a", "none"})
# A number whose mark cannot be a thousands separator.
_CLEAR_DECIMAL = re.compile(
    r"[-+−]?(?:(?:0|\d{4,}|\d+(?:[' \u00a0\u202f]\d{3})+)([.,])\d+"
    r"|\d+(?:\.\d{3})+(,)\d+|\d+(?:,\d{3})+(\.)\d+|\d*([.,])(?:\d\d?|\d{4,}))"
)


Units = Mapping[str, Mapping[str, float]]  # by column: how each unit is spelled, and its size


@dataclass(frozen=True)
class Table:
    """The columns of a CSV file that its reader knows, under the reader's own names."""

    path: Path
    columns: dict[str, list[int]]
    _lines: Lines
    _heading_units: dict[int, str]  # by the index of a column
    _header_line: int
    _separator: str
    _width: int

    def rows(self, names: tuple[str, ...]) -> Iterator[tuple[int, list[str]]]:
        """The line number and the named cells of each row that holds anything but units. Only once."""
        units = self.unit_row(names)
        return (row for row in self._rows(names, self._lines) if row[1] != units)

    def first_rows(self, names: tuple[str, ...]) -> Iterator[list[str]]:
        return (cells for _, cells in islice(self._rows(names, self._lines.head), _PROBE_ROWS))

    def unit_row(self, names: tuple[str, ...]) -> list[str] | None:
        """The named cells of a row of words just below the header."""
        cells = next(self.first_rows(names), [])
        words = {plain(cell) for cell in cells} - MISSING
        return cells if words and not any(re.match(r"[-+−.,\s]*\d", cell) for cell in cells) else None

    def scales(self, names: tuple[str, ...], units: Units) -> list[float]:
        """What multiplies each column, by its heading and the row of units. Doubt is refused."""
        scales = []
        for name, cell in zip(names, self.unit_row(names) or [""] * len(names), strict=True):
            known = units.get(name, {})
            stated = {self._heading_units.get(self.columns[name][0], ""), plain(cell)} - MISSING
            sizes = {known.get(unit) for unit in stated} if known else set()
            if None in sizes or len(sizes) > 1:
                raise InputError(
                    f"{self.path}: the unit {cell[:40]!r} of {name} is unknown, or not that of its heading; "
                    f"give the column in {next(iter(known))}"
                )
            scales.append(next(iter(sizes), None) or 1.0)
        return scales

    def _rows(self, names: tuple[str, ...], lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
        for name in names:
            if len(self.columns[name]) > 1:
                first, second = self.columns[name][:2]
                raise InputError(
                    f"{self.path}, line {self._header_line}: columns {first + 1} and {second + 1} "
                    f"could both be {name}; rename or remove one"
                )
        indices = [self.columns[name][0] for name in names]
        header = _split(self._lines.head[self._header_line - 1], self._separator)
        body = (
            "" if line.startswith("#") else line + "\n" for line in islice(lines, self._header_line, None)
        )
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
        for cells in self.first_rows(names):
            for cell in cells:
                if len(cell) < 100 and (match := _CLEAR_DECIMAL.fullmatch(cell)):
                    return next(filter(None, match.groups()))
        return "."


def read_table(path: Path, lines: Lines, spellings: Mapping[str, str], units: Units) -> Table | None:
    """Find the header: the early line with the most known names. None if no line has two.

    `spellings` gives each column's accepted headings, in lower case and without punctuation, between spaces.
    A heading may end with one of the column's units.
    """
    known = {spelling: name for name, each in spellings.items() for spelling in each.split()}
    with_unit = {
        spelling + unit: (name, unit) for spelling, name in known.items() for unit in units.get(name, ())
    }
    best = None
    for number, line in enumerate(lines.head[:_HEADER_WITHIN_LINES], 1):
        for separator in _SEPARATORS:
            cells = [plain(cell) for cell in _split(line, separator)]
            columns: dict[str, list[int]] = {}
            for index, cell in enumerate(cells):
                if name := known.get(cell):
                    columns.setdefault(name, []).append(index)
            exact, heading_units = set(columns), {}
            for index, cell in enumerate(cells):
                if cell in with_unit:
                    name, heading_units[index] = with_unit[cell]
                    if name not in exact:
                        columns.setdefault(name, []).append(index)
            if len(columns) > (len(best.columns) if best else 1):
                best = Table(path, columns, lines, heading_units, number, separator, len(cells))
    return best


def plain(cell: str) -> str:
    return re.sub(r"[^a-z0-9]", "", cell.lower())


def _split(line: str, separator: str) -> list[str]:
    try:
        return next(csv.reader([line.lstrip("#% ")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
