"""A file that grows by whole blocks or not at all, so that a full disk leaves no half line."""

import os
import stat
import sys
import threading
from contextlib import suppress

from rtaraim.errors import InputError
from rtaraim_adapters.outputs.descriptors import has_room

STANDARD_OUTPUT = "-"

_turns: dict[tuple[int, int], threading.RLock] = {}  # records and events may share a pipe


class WholeFile:
    """Each of its calls may block."""

    def __init__(self, path: str, *, append: bool = False) -> None:
        flags = os.O_WRONLY | os.O_CREAT | os.O_APPEND | (0 if append else os.O_TRUNC)
        try:
            self.fd = os.dup(sys.stdout.fileno()) if path == STANDARD_OUTPUT else os.open(path, flags, 0o666)
        except OSError as error:
            raise InputError(f"{path}: cannot write it: {error.strerror}") from None
        self.opened = status = os.fstat(self.fd)
        self.regular = stat.S_ISREG(status.st_mode)
        own = threading.RLock()
        self.turn = own if self.regular else _turns.setdefault((status.st_dev, status.st_ino), own)

    def write(self, block: bytes) -> None:
        while True:
            with self.turn:
                if self.regular or has_room(self.fd, 0):
                    return self._write(block)
            has_room(self.fd, 1)

    def close(self) -> None:
        os.close(self.fd)

    def _write(self, block: bytes) -> None:
        left = memoryview(block)
        try:
            while left:
                try:
                    left = left[os.write(self.fd, left) :]
                except BlockingIOError:
                    has_room(self.fd, 1)
        except OSError:
            if written := len(block) - len(left):
                with suppress(OSError):
                    os.ftruncate(self.fd, os.fstat(self.fd).st_size - written)
            raise
