"""Reads back the records and events that a run wrote, in any of the formats, told apart by content."""

import csv
import itertools
import logging
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import msgspec

from rtaraim.errors import InputError
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim.records import Event, Message, Record
from rtaraim.text import wide_encoding

_Lines = Iterator[tuple[int, str]]
_TITLE_LINES = 5
_log = logging.getLogger("rtaraim")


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
    lines = _lines(path, wide_encoding(head) or "utf-8-sig")
    if first := next(lines, None):
        read = _read_json if first[1].lstrip().startswith("{") else _read_csv
        yield from read(path, itertools.chain([first], lines))


def _lines(path: Path, encoding: str) -> _Lines:
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE_BYTES + 1), ""), 1):
            if len(line) > MAX_LINE_BYTES:
                raise InputError(f"{path}, line {number}: longer than the limit of 64 KiB for a text line")
            if line.strip(" \t\n\x1a,;"):
                yield number, line


def _read_json(path: Path, lines: _Lines) -> Iterator[Message]:
    records, events = msgspec.json.Decoder(Record), msgspec.json.Decoder(Event)
    for number, line in lines:
        try:
            yield (events if '"seq":' in line else records).decode(line)
        except msgspec.MsgspecError as error:
            if line.endswith("\n") or isinstance(error, msgspec.ValidationError):
                raise InputError(f"{path}, line {number}: not a record or an event: {error}") from None
            _log.warning("warning: %s ends in the middle of line %d, which is left out", path, number)


def _read_csv(path: Path, lines: _Lines) -> Iterator[Record]:
    from rtaraim_adapters.outputs.files.csv_rows import decode_row

    number, header = next(
        (each for each in itertools.islice(lines, _TITLE_LINES) if "gps_tow_s" in each[1].lower()), (0, "")
    )
    if not header:
        raise InputError(
            f"{path}: not a file of records; give one that --out wrote (.jsonl, .csv or .parquet)"
        )
    delimiter = max(",;\t", key=header.count)
    names = [name.strip(' "').lower() for name in header.strip().split(delimiter)]
    rows = csv.reader((line for _, line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in rows:
            yield decode_row(
                dict(zip(names, map(str.strip, cells), strict=True)), "." if delimiter == "," else ","
            )
    except (ValueError, csv.Error, msgspec.MsgspecError) as error:
        cause = error if isinstance(error, msgspec.MsgspecError) else f"it needs {len(names)} cells"
        raise InputError(f"{path}, line {number + rows.line_num}: not a record: {cause}") from None
