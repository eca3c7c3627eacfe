"""The lines of a text file, read once and a few at a time: a day's trajectory has a million."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim.text import decode_text, wide_encoding

_HEAD_LINES = 1100  # enough to find a header, and the decimal mark below it
_MAX_FILE_CHARACTERS = 256 * 2**20


class Lines:
    """Without their endings. `head` may be looked at freely; the whole can be gone through once."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.head = list(islice(lines, _HEAD_LINES)) or [""]
        self._rest = lines

    def __iter__(self) -> Iterator[str]:
        return chain(self.head, self._rest)


@contextmanager
def open_lines(path: Path) -> Iterator[Lines]:
    try:
        with path.open("rb") as file:
            encoding = wide_encoding(file.peek(32)[:32])
            errors = "replace" if encoding else "surrogateescape"
            with io.TextIOWrapper(file, encoding or "utf-8-sig", errors) as text:
                yield Lines(_checked(path, text))
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def _checked(path: Path, text: io.TextIOWrapper) -> Iterator[str]:
    total = 0
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_BYTES + 1), ""), 1):
        if (total := total + len(line)) > _MAX_FILE_CHARACTERS:
            raise InputError(f"{path}: larger than {_MAX_FILE_CHARACTERS >> 20} MiB; is it the right file?")
        if len(line := line.rstrip("\n")) > MAX_LINE_BYTES:
            raise InputError(f"{path}, line {number}: longer than the limit of 64 KiB for a text line")
        if not line.isascii():  # perhaps a legacy code page; the blank keeps it from looking like UTF-16
            line = decode_text(b" " * 8 + line.encode("utf-8", "surrogateescape"))[8:]
        yield line.rstrip("\x1a\0")
