"""What all RINEX files share: a header of labelled lines, then a body. Joined files repeat both."""

import re
from abc import ABC, abstractmethod
from collections import Counter
from typing import Generic, NamedTuple, TypeVar

from rtaraim.errors import InputError
from rtaraim.gnss.items import Notice
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.rinex.lines import Block, LineBuffer

T = TypeVar("T")

VERSION_LABEL = b"RINEX VERSION / TYPE"
_LINE_END = re.compile(rb"[ \t]*$", re.MULTILINE)
_LABEL = re.compile(rb"[A-Z]{3}")
# The date with which an epoch or a navigation record begins, in any version.
_BODY_START = re.compile(rb"> ?\d{4} |> EPH |([A-Z]?[ \d]\d)? (\d\d)?[ \d]\d( [ \d]\d){5}[-., ]")
_MAX_NOTICES = 10  # of damage in one file; the rest is counted
_MAX_RECORD_BYTES = 2**22
_RINEX2_NAVIGATION = {
    "N": "G",
    "G": "R",
    "E": "E",
    "L": "E",
    "C": "C",
    "H": "S",
    "J": "J",
    "Q": "J",
    "I": "I",
}


class FileType(NamedTuple):
    version: float
    content: str  # "observation", "navigation", or "other" for weather, clocks and the like
    system: str  # its letter; M for mixed


def file_type(line: bytes) -> FileType:
    """From the first line of a header. ValueError says what is wrong with it."""
    text = line.upper().decode("latin-1")
    if text.find(VERSION_LABEL.decode()) < 58 or "\t" in text.rstrip():
        raise ValueError("its columns have moved; RINEX needs its leading blanks, and no tabs")
    number = re.fullmatch(r"\s*(\d(\.\d*)?)\s*", text[:20])
    if not number or not 2 <= float(number[1]) < 5:
        raise ValueError(f"the RINEX version is {text[:20].strip()!r}; versions 2, 3 and 4 can be read")
    version, letter, system = float(number[1]), text[20], text[40].strip()
    if letter == "O":
        return FileType(version, "observation", system or "G")
    if version >= 3 or letter not in _RINEX2_NAVIGATION or "CLOCK" in text:
        return FileType(version, "navigation" if letter == "N" else "other", system or "M")
    named = system if letter == "N" and text[41] == ":" else ""
    return FileType(version, "navigation", named or _RINEX2_NAVIGATION[letter])


def _find_version_label(text: bytes) -> int:
    """Where the label stands at the end of a line, and not in a comment; −1 if nowhere."""
    at = text.find(VERSION_LABEL) if b"/" in text else -1  # one byte is found ten times as fast
    while at >= 0 and not _LINE_END.match(text, at + len(VERSION_LABEL)):
        at = text.find(VERSION_LABEL, at + 1)
    return at


class SectionReader(ABC, Generic[T]):
    """Splits a file into header lines and blocks of body lines, however its bytes were cut."""

    content: str

    def __init__(self, name: str) -> None:
        self.name = name
        self.type = FileType(0.0, self.content, "M")
        self.damaged = 0
        self._counted: Counter[str] = Counter()  # what is said once, at the end, with its count
        self._buffer = LineBuffer()
        self._pending = b""
        self._line = 1  # the number of the first line of `_pending`
        self._headers = 0
        self._in_header = True
        self._unterminated = False  # the input has ended, and without a newline
        self._out: list[T | Notice] = []

    def feed(self, chunk: bytes) -> list[T | Notice]:
        if text := self._buffer.feed(chunk):
            self._read(self._pending + text, final=False)
        if self._buffer.overlong:
            raise self._error(
                self._line + self._pending.count(b"\n"),
                f"longer than the limit of {MAX_LINE_BYTES >> 10} KiB for a text line",
            )
        out, self._out = self._out, []
        return out

    def close(self) -> list[T | Notice]:
        rest = self._buffer.close()
        self._unterminated = bool(rest) and not rest.endswith(b"\n")
        self._read(self._pending + rest + b"\n" * self._unterminated, final=True)
        if self._in_header and self._headers <= 1:
            raise self._error(max(self._line - 1, 1), "the file ends before END OF HEADER; it is cut short")
        if self._in_header:
            self._damage(self._line - 1, "the file is cut short inside a header")
        if self.damaged > _MAX_NOTICES:
            self._out.append(Notice(f"{self.name}: damaged in {self.damaged - _MAX_NOTICES} more places"))
        self._out += [
            Notice(f"{self.name}: {what}: {count}") for what, count in sorted(self._counted.items())
        ]
        out, self._out = self._out, []
        return out

    @abstractmethod
    def _read_body(self, block: Block, final: bool) -> int:
        """Add to `_out` what is whole in the block, and return how many of its lines are done with."""

    def _read_header_line(self, line: bytes, number: int) -> None:
        """Any header line, the first and the last included."""

    def _read(self, text: bytes, final: bool) -> None:
        while text := self._read_header(text) if self._in_header else text:
            label = _find_version_label(text)
            end = len(text) if label < 0 else max(text.rfind(b"\n", 0, label) + 1, label - 60)
            body = text[:end]
            block = Block(body if label < 0 or body.endswith(b"\n") else body + b"\n")
            done = self._read_body(block, final or label >= 0)
            self._line += done if label < 0 else body.count(b"\n")
            if label < 0:
                text = text[block.starts[done] :]
                break
            text, self._in_header = text[end:], True
        self._pending = text
        if len(text) > _MAX_RECORD_BYTES:
            raise self._error(self._line, f"no record begins in the next {_MAX_RECORD_BYTES >> 20} MiB")

    def _read_header(self, text: bytes) -> bytes:
        """Returns what follows the header."""
        start = 0
        while self._in_header and (end := text.find(b"\n", start)) >= 0:
            line = text[start:end]
            if _find_version_label(line) >= 0:
                self._begin(line)
            elif not self._headers and line.strip():
                raise self._error(self._line, "a RINEX file begins with RINEX VERSION / TYPE")
            elif self._ends_header(line):
                line, end = b"END OF HEADER", start - 1
                self._line -= 1
            self._in_header = not line.rstrip().upper().endswith(b"END OF HEADER")
            self._read_header_line(line, self._line)
            self._line += 1
            start = end + 1
        return text[start:]

    def _ends_header(self, line: bytes) -> bool:
        """END OF HEADER may be missing, above all where an event repeats a header."""
        if not line.strip() or _LABEL.search(line[60:]):
            return False
        return self._headers > 1 or bool(_BODY_START.match(line))

    def _begin(self, line: bytes) -> None:
        try:
            self.type = file_type(line)
        except ValueError as error:
            raise self._error(self._line, str(error)) from None
        if self.type.content != self.content:
            raise self._error(
                self._line, f"this is not a header of {self.content} data; keep the files apart"
            )
        self._headers += 1

    def _damage(self, number: int, cause: str) -> None:
        self.damaged += 1
        if self.damaged <= _MAX_NOTICES:
            self._out.append(Notice(f"{self.name}, line {number}: {cause}"))

    def _error(self, number: int, cause: str) -> InputError:
        return InputError(f"{self.name}, line {number}: {cause}")
