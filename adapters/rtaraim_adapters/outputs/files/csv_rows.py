"""Records as rows of CSV, and back. A column for each field; vectors and the satellites are JSON."""

import csv
import io
import re
from collections.abc import Mapping, Sequence

import msgspec

from rtaraim.records import Message, Record
from rtaraim_adapters.formats.tables.cells import as_text

HEADER = (",".join(Record.__struct_fields__) + "\r\n").encode()

_FREE_TEXT = ("operation", "reason")
_WORD_LISTS = ("used", "excluded", "advisories")
_JSON = ("ecef_m", "satellites", "detected", "velocity_enu_mps")


def encode_rows(records: Sequence[Message]) -> bytes:
    text = io.StringIO()
    rows = ([_cell(name, getattr(record, name)) for name in Record.__struct_fields__] for record in records)
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def _cell(name: str, value: object) -> object:
    if isinstance(value, str) and name in _FREE_TEXT:
        return as_text(value)
    if isinstance(value, list) and name in _WORD_LISTS:
        return " ".join(value)
    return msgspec.json.encode(value).decode() if name in _JSON and value is not None else value


def decode_row(row: Mapping[str, str], decimal_mark: str) -> Record:
    """msgspec.MsgspecError for a row that is no record."""
    values: dict[str, object] = {}
    for name, cell in row.items():
        if name in _WORD_LISTS:
            values[name] = cell.split()
        elif name in _FREE_TEXT and cell:
            values[name] = cell[1:] if as_text(cell[1:]) == cell else cell
        elif name in _JSON and cell:
            values[name] = msgspec.json.decode(cell.lower() if name == "detected" else cell)
        elif cell:
            values[name] = cell.replace(decimal_mark, ".")
    if re.fullmatch(r"1\.0+", str(values.get("schema"))):  # msgspec takes 2296.0 for an int, but not this
        values["schema"] = 1
    return msgspec.convert(values, Record, strict=False)
