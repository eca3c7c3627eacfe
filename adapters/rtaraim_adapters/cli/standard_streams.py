"""The one way to the terminal for what is printed or logged: text stays text, and passwords are hidden."""

import io
import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TextIO

from rtaraim.text import escape_controls
from rtaraim_adapters.cli.passwords import Passwords
from rtaraim_adapters.outputs.terminal.standard_error import STANDARD_ERROR


class _Filter(io.RawIOBase):
    def __init__(self, stream: TextIO, clean: Callable[[str], str], in_background: bool) -> None:
        self.name = stream.name
        self._stream, self._clean, self._in_background = stream, clean, in_background

    def write(self, data: Any) -> int:
        text = self._clean(bytes(data).decode(errors="surrogateescape")).encode(errors="surrogateescape")
        if text:
            (STANDARD_ERROR if self._in_background else self._stream.buffer).write(text)
        return len(data)

    def flush(self) -> None:
        if not (self._in_background or self._stream.closed):
            self._stream.flush()

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._stream.fileno()

    def isatty(self) -> bool:
        return self._stream.isatty()


class _Text(io.TextIOWrapper):
    def __init__(self, stream: TextIO, clean: Callable[[str], str], in_background: bool = False) -> None:
        binary = _Filter(stream, clean, in_background)
        super().__init__(binary, stream.encoding, "backslashreplace", line_buffering=True)


class _Log(logging.Handler):
    """Looks the stream up each time, since a progress bar takes it over."""

    def __init__(self, clean: Callable[[str], str]) -> None:
        super().__init__()
        self._clean = clean

    def emit(self, record: logging.LogRecord) -> None:
        # A line break in a file's name cannot start what looks like a line of ours.
        text = self._clean(record.getMessage()).replace("\n  ", "\n").replace("\n", "\n  ")
        if sys.stderr is not None:
            with suppress(OSError):
                sys.stderr.write(f"rtaraim: {text}\n")


def take_over(words: Sequence[str], *, in_background: bool) -> None:
    """For the life of the process. `words` is the command line."""
    passwords = Passwords(words)

    def clean(text: str) -> str:
        return escape_controls(passwords.hide(text))

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout = _Text(sys.stdout, clean)
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr = _Text(sys.stderr, clean, in_background)
    logger = logging.getLogger("rtaraim")
    logger.addHandler(_Log(clean))
    logger.setLevel(logging.INFO)
    logger.propagate = False
