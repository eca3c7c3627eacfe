"""A file that grows by whole blocks or not at all, so that a full disk leaves no half line."""

import os
import select
import sys
from contextlib import suppress

from rtaraim.errors import InputError

STANDARD_OUTPUT = "-"


class WholeFile:
    def __init__(self, path: str, *, append: bool = False) -> None:
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | (0 if append else os.O_TRUNC)
        try:
            self._fd = os.dup(sys.stdout.fileno()) if path == STANDARD_OUTPUT else os.open(path, flags, 0o666)
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None

    def write(self, block: bytes) -> None:
        left = memoryview(block)
        try:
            while left:
                try:
                    left = left[os.write(self._fd, left) :]
                except BlockingIOError:
                    select.select([], [self._fd], [])
        except OSError:
            if written := len(block) - len(left):
                with suppress(OSError):
                    os.ftruncate(self._fd, os.fstat(self._fd).st_size - written)
            raise

    def close(self) -> None:
        os.close(self._fd)
