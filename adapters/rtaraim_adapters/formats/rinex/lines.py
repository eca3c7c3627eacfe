"""Bytes in any encoding and with any line ending, turned into blocks of whole lines."""

import codecs
import re

import numpy as np

from rtaraim.arrays import ByteArray, IntArray
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim.text import wide_encoding

BLANK = ord(" ")
_SNIFF_BYTES = 32


class LineBuffer:
    """Gives whole lines that end in a plain newline, and keeps the unfinished one."""

    def __init__(self) -> None:
        self.overlong = False  # the next line is longer than the limit; nothing more is given
        self._started = False
        self._wide: codecs.IncrementalDecoder | None = None
        self._rest = b""

    def feed(self, chunk: bytes) -> bytes:
        if not self._started and len(self._rest) + len(chunk) < _SNIFF_BYTES:
            self._rest += chunk
            return b""
        text = self._joined(chunk)
        # A carriage return at the end may be the first half of a line ending.
        whole = text.rstrip(b"\r") if text.endswith(b"\r") else text
        held = text[len(whole) :][:MAX_LINE_BYTES]
        whole = _plain_newlines(whole)
        end = self._end_of_lines(whole)
        self._rest = b"" if self.overlong else whole[end:] + held
        return whole[:end]

    def close(self) -> bytes:
        """What is left. It lacks its last newline if the input did."""
        text, self._rest = self._joined(b""), b""
        return _plain_newlines(text.rstrip(b"\0\x1a"))

    def _joined(self, chunk: bytes) -> bytes:
        if not self._started:
            self._started = True
            chunk, self._rest = (self._rest + chunk).removeprefix(codecs.BOM_UTF8), b""
            if encoding := wide_encoding(chunk):
                self._wide = codecs.getincrementaldecoder(encoding)("replace")
        if self._wide:
            chunk = self._wide.decode(chunk).encode("ascii", "replace")
        text = b"" if self.overlong else self._rest + chunk
        # A power cut leaves long runs of zeros on a memory card: damage, but not a long line.
        return re.sub(rb"\0+", b"\0", text) if b"\0" in text else text

    def _end_of_lines(self, text: bytes) -> int:
        end = 0
        while found := text.rfind(b"\n", end, end + MAX_LINE_BYTES + 1) + 1:
            end = found
        self.overlong |= len(text) - end > MAX_LINE_BYTES
        return end


def _plain_newlines(text: bytes) -> bytes:
    if b"\r" not in text:
        return text
    return text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


class Block:
    """Whole lines, indexed so that one column of all of them can be read at once."""

    def __init__(self, text: bytes) -> None:
        self.text = text
        self.characters = np.frombuffer(text, np.uint8)
        self.ends = np.flatnonzero(self.characters == ord("\n"))
        self.starts = np.concatenate(([0], self.ends + 1))  # one more than there are lines

    def __len__(self) -> int:
        return len(self.ends)

    def line(self, index: int) -> bytes:
        return self.text[self.starts[index] : self.ends[index]]

    def lines(self, first: int, stop: int) -> list[bytes]:
        return self.text[self.starts[first] : self.starts[stop]].split(b"\n")[:-1]

    def column(self, column: int | IntArray, lines: IntArray | None = None) -> ByteArray:
        """The character of each line, or of those given, in a column; a blank past the end of a line."""
        starts, ends = (
            (self.starts[:-1], self.ends) if lines is None else (self.starts[lines], self.ends[lines])
        )
        found: ByteArray = self.characters[np.minimum(starts + column, ends)]
        found[found == ord("\n")] = BLANK
        return found
