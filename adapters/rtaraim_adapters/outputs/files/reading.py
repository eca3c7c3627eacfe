"""Reads back the records and events that a run wrote, in any of the formats, told apart by content.

Torn lines and zeros, as after a power loss, are left out with a warning. A whole but wrong line is refused.
"""

import csv
import itertools
import logging
import re
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import msgspec

from rtaraim.errors import InputError
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim.records import Event, Message, Record
from rtaraim.text import warn_of_code_page, wide_encoding

_Lines = Iterator[tuple[int, str]]
_TITLE_LINES = 5
_JSON_START = re.compile(r'(?=\{"schema":)')
_ROW_START = re.compile(r"1,\d{4}-\d\d-\d\dT[\d:.]{12}Z,")
_NOT_UNICODE = re.compile(r"[\udc80-\udcff]")
_WHOLE_NUMBER = re.compile(r'("(?:schema|seq|gps_week|modes)"\s*:\s*\d+)\.0+(?=\s*[,}])')
_log = logging.getLogger("rtaraim")


class _Damage:
    def __init__(self) -> None:
        self.first = self.last = self.lines = 0

    def note(self, number: int) -> None:
        self.first, self.last, self.lines = self.first or number, number, self.lines + (number != self.last)


def read_records(path: str | PathLike[str]) -> Iterator[Record]:
    return (message for message in read_messages(Path(path)) if isinstance(message, Record))


def read_events(path: str | PathLike[str]) -> Iterator[Event]:
    return (message for message in read_messages(Path(path)) if isinstance(message, Event))


def read_messages(path: Path) -> Iterator[Message]:
    try:
        with path.open("rb") as file:
            head = file.read(32)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if head.startswith(b"PAR1"):
        from rtaraim_adapters.outputs.files.parquet import read_parquet

        yield from read_parquet(path)
        return
    damage = _Damage()
    lines = _lines(path, wide_encoding(head) or "utf-8-sig", damage)
    if first := next(lines, None):
        is_json = first[1].lstrip().startswith("{") or (damage.lines and first[1].endswith("}\n"))
        yield from (_read_json if is_json else _read_csv)(path, itertools.chain([first], lines), damage)
    if damage.lines:
        more = f", with {damage.lines - 1:,} more" if damage.lines > 1 else ""
        _log.warning("warning: %s: line %d is torn or zeros, and is left out%s", path, damage.first, more)


def _lines(path: Path, encoding: str, damage: _Damage) -> _Lines:
    """Zeros end a line too, but it then lacks its newline."""
    number, begun, warned = 1, "", False
    with path.open(encoding=encoding, errors="surrogateescape" if "8" in encoding else "replace") as file:
        while text := begun + (more := file.readline(MAX_LINE_BYTES + 1)):
            parts, begun = [text], ""
            if "\0" in text:
                damage.note(number)
                parts = re.split("\0+", text)
                if more and not text.endswith("\n"):
                    begun = parts.pop()
            for line in parts:
                if len(line) > MAX_LINE_BYTES:
                    raise InputError(
                        f"{path}, line {number}: longer than the limit of 64 KiB for a text line"
                    )
                if not line.isascii() and _NOT_UNICODE.search(line):
                    if not warned and line.endswith("\n"):  # and so not torn inside a character
                        warn_of_code_page(path)
                        warned = True
                    line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
                if line.strip(" \t\n\x1a,;"):
                    yield number, line
            number += text.endswith("\n")


def _read_json(path: Path, lines: _Lines, damage: _Damage) -> Iterator[Message]:
    found, refusal = False, None
    for number, line in lines:
        # What was appended straight after a torn line begins in the middle of it.
        for text in filter(str.strip, _JSON_START.split(line)) if '{"schema":' in line[1:] else [line]:
            try:
                message = _decode(text)
            except RecursionError:
                raise InputError(f"{path}, line {number}: nested too deeply to be a record") from None
            except msgspec.MsgspecError as error:
                wrong = InputError(f"{path}, line {number}: not a record or an event: {error}")
                if isinstance(error, msgspec.ValidationError) and _is_whole(text):
                    raise wrong from None
                if text.endswith("\n") and not text.startswith('{"schema":'):
                    refusal = refusal or wrong
                damage.note(number)
            else:
                found = True
                yield message
    if refusal and not found:
        raise refusal


def _decode(text: str) -> Message:
    kind: type[Record] | type[Event] = Event if '"seq":' in text else Record
    try:
        return msgspec.json.decode(text, type=kind)
    except msgspec.ValidationError:  # a table library may have saved 1 as 1.0
        return msgspec.json.decode(_WHOLE_NUMBER.sub(r"\1", text), type=kind)


def _is_whole(text: str) -> bool:
    try:
        msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        return isinstance(error, RecursionError)
    return True


def _read_csv(path: Path, lines: _Lines, damage: _Damage) -> Iterator[Record]:
    from rtaraim_adapters.outputs.files.csv_rows import decode_row

    title = list(itertools.islice(lines, _TITLE_LINES))
    start = next((index for index, (_, line) in enumerate(title) if "gps_tow_s" in line.lower()), None)
    if start is None:
        if len(title) == 1 and "schema,time,gps_week,gps_tow_s".startswith(title[0][1]):
            return damage.note(title[0][0])
        raise InputError(
            f"{path}: not a file of records; give one that --out wrote (.jsonl, .csv or .parquet)"
        )
    delimiter = max(",;\t", key=title[start][1].count)
    names, last_cell, found, refusal = list[str](), None, False, None
    for number, row in _rows(itertools.chain(title[start:], lines)):
        try:
            cells = [*map(str.strip, next(csv.reader([row], delimiter=delimiter, skipinitialspace=True)))]
        except csv.Error:
            cells = []
        if not names or cells[:2] == ["schema", "time"]:  # files of two releases may have been joined
            names = [name.strip(' "').lower() for name in cells]
            continue
        # Without its newline, a row may be cut inside its last cell, and would give a wrong value.
        if len(cells) != len(names) or row.count('"') % 2 or not (row[-1] == "\n" or cells[-1] == last_cell):
            if row[-1] == "\n":
                refusal = refusal or f"{path}, line {number}: not a record: it needs {len(names)} cells"
            damage.note(number)
            continue
        try:
            record = decode_row(dict(zip(names, cells, strict=True)), "." if delimiter == "," else ",")
        except RecursionError:
            raise InputError(f"{path}, line {number}: nested too deeply to be a record") from None
        except msgspec.MsgspecError as error:
            raise InputError(f"{path}, line {number}: not a record: {error}") from None
        last_cell, found = cells[-1], True
        yield record
    if refusal and not found:
        raise InputError(refusal)


def _rows(lines: _Lines) -> _Lines:
    """A quoted cell may span lines. One that is torn must not swallow the rows after it."""
    first, row = 0, ""
    for number, line in lines:
        starts = [match.start() for match in _ROW_START.finditer(line)]
        for start, end in itertools.pairwise(sorted({0, *starts, len(line)})):
            if row and start in starts:
                yield first, row
                row = ""
            first, row = first if row else number, row + line[start:end]
            if row.count('"') % 2 == 0 or len(row) > MAX_LINE_BYTES:
                yield first, row
                row = ""
    if row:
        yield first, row
