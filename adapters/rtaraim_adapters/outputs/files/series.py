"""The names of rotated files: records.jsonl becomes records.20240312T100000Z-5e0c91a7.jsonl.

The time is that of the last write. The tag is a checksum of the name and the size, and proves that the file
was rotated by this output and has not changed since. No other file is ever deleted.
"""

import logging
import os
import re
import stat
import zlib
from collections.abc import Iterable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

_ROTATED = re.compile(r"(?P<stem>.+)\.(?P<time>\d{8}T\d{6}Z)-[0-9a-f]{8}(?P<suffix>\.[^.]*)?", re.DOTALL)
_TIME = "%Y%m%dT%H%M%SZ"
_log = logging.getLogger("rtaraim")


def current_of(path: Path) -> Path:
    """The name that a rotated file once had. Any other file keeps its own."""
    match = _ROTATED.fullmatch(path.name)
    return path.with_name(match["stem"] + (match["suffix"] or "")) if match else path


def rotated_files(current: Path) -> list[Path]:
    """The oldest first."""
    try:
        start = f"{current.stem}."
        paths = [current.parent / name for name in os.listdir(current.parent) if name.startswith(start)]
    except OSError:
        return []
    return sorted(path for path in paths if path != current and current_of(path) == current)


def in_series(paths: Iterable[Path]) -> list[list[Path]]:
    """The files of each output, the oldest first. A current file named alone brings all its rotated ones."""
    named: dict[Path, set[Path]] = {}
    for path in paths:
        if os.path.islink(path) and rotated_files(real := Path(os.path.realpath(path))):
            path = real
        named.setdefault(current_of(path), set()).add(path)
    series = []
    for current, files in named.items():
        older = sorted(files - {current}) or rotated_files(current)
        # A crash in the middle of a rotation leaves no current file.
        series.append(older + [current] * (current in files and (not older or current.exists())))
    return series


def with_rotated(paths: Iterable[Path]) -> list[Path]:
    return [path for series in in_series(paths) for path in series]


def set_aside(current: Path, *, own: bool = True) -> Path:
    """A file that is not the output's `own` gets no tag, and so stays for good."""
    status = current.stat()
    # Names keep the order of writing, even if the host's clock has been set back.
    time_s = max([int(status.st_mtime), *(_time_s(path) + 1 for path in rotated_files(current))])
    while True:
        time = f"{datetime.fromtimestamp(time_s, UTC):{_TIME}}"
        path = _name(current, time, status.st_size) if own else current.with_stem(f"{current.stem}.{time}")
        if not os.path.lexists(path):
            return current.rename(path)
        time_s += 1


def delete_oldest(current: Path, keep: int) -> None:
    proven = [path for path in rotated_files(current) if _is_proven(path, current)]
    for path in proven[: max(len(proven) - keep, 0)]:
        try:
            path.unlink(missing_ok=True)
        except OSError as error:
            _log.warning("warning: %s: cannot delete it: %s", path, error.strerror)


def _name(current: Path, time: str, size: int) -> Path:
    tag = zlib.crc32(os.fsencode(f"{current.name} {time} {size}"))
    return current.with_name(f"{current.stem}.{time}-{tag:08x}{current.suffix}")


def _is_proven(path: Path, current: Path) -> bool:
    with suppress(OSError):
        status, match = path.lstat(), _ROTATED.fullmatch(path.name)
        if match and stat.S_ISREG(status.st_mode):
            return path == _name(current, match["time"], status.st_size)
    return False


def _time_s(path: Path) -> int:
    with suppress(ValueError):
        if (match := _ROTATED.fullmatch(path.name)) and match["time"] < "9":
            return int(datetime.fromisoformat(match["time"]).timestamp())
    return 0
