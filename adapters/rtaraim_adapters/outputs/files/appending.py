"""Makes what an earlier run left, perhaps in a power loss, fit to be appended to."""

import logging
import os
from pathlib import Path
from typing import BinaryIO

import msgspec

from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.outputs.files.series import set_aside

_JSON_START, _CSV_START, _PARQUET_START = b'{"schema":', b"schema,time,", b"PAR1"
_log = logging.getLogger("rtaraim")


def resume_lines(path: Path, header: bytes) -> None:
    """JSON Lines, or CSV with that header."""
    with path.open("r+b") as file:
        end = _end_of_data(file)
        file.seek(0)
        head = file.read(min(end, MAX_LINE_BYTES))
        if not _agree(head, header or _JSON_START):
            _make_way(path, own=bool(header) and head.startswith(_CSV_START))
            return
        start = file.seek(max(end - MAX_LINE_BYTES, 0))
        tail = file.read(end - start)
        lines, newline, torn = tail.rpartition(b"\r\n" if header else b"\n")
        if start and not newline:
            _make_way(path, own=True)
            return
        whole = torn.endswith(b"\r") if header else _is_json(torn)
        kept = end if whole else start + len(lines + newline)
        if cut := file.seek(0, os.SEEK_END) - kept:
            file.truncate(kept)
            _log.warning("warning: %s ended in %d bytes of a torn line or zeros, which are cut", path, cut)
        if whole:
            file.seek(kept)
            file.write(b"\n")


def resume_parquet(path: Path) -> None:
    """It cannot grow. One without records is not kept: restarts in a loop would push out all that is."""
    from rtaraim_adapters.outputs.files.parquet import holds_nothing

    with path.open("rb") as file:
        own = _agree(file.read(4).rstrip(b"\0"), _PARQUET_START)
    if own and holds_nothing(path):
        os.truncate(path, 0)
    else:
        _make_way(path, own)


def resume_track(path: Path, head: bytes, tail: bytes) -> None:
    """As Parquet: it cannot grow, and one without a line is not kept."""
    with path.open("rb") as file:
        start = file.read(len(head + tail) + 1).rstrip(b"\0")
    if (head + tail).startswith(start) and path.stat().st_size <= len(head + tail):
        os.truncate(path, 0)
    else:
        _make_way(path, _agree(start, head))


def _make_way(path: Path, own: bool) -> None:
    cause = "cannot be appended to" if own else "is not as this output writes it"
    _log.warning("%s %s, and is kept as %s", path, cause, set_aside(path, own=own).name)


def _agree(head: bytes, start: bytes) -> bool:
    return head.startswith(start) or start.startswith(head)


def _end_of_data(file: BinaryIO) -> int:
    """A file system may have kept a file's new size, and zeros for its content."""
    end = file.seek(0, os.SEEK_END)
    while end:
        start = file.seek(max(end - 2**20, 0))
        if data := file.read(end - start).rstrip(b"\0"):
            return start + len(data)
        end = start
    return 0


def _is_json(line: bytes) -> bool:
    try:
        return isinstance(msgspec.json.decode(line), dict)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        return False
