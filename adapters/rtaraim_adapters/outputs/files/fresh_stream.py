"""A live run's records for a pipe, a socket or a terminal, whose reader takes each line for the present."""

import fcntl
import os
import select
import stat
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from time import monotonic

from rtaraim.records import Message
from rtaraim_adapters.outputs.descriptors import has_room, unread_bytes
from rtaraim_adapters.outputs.files.whole_file import WholeFile

_LOOK_S = 0.1
_MOST_REMEMBERED = 4096  # lines; more than a pipe holds


class FreshStream:
    """A record that has expired is not written, and is taken back out of a pipe if it still lies there."""

    regular = False

    def __init__(self, file: WholeFile, encode: Callable[[Sequence[Message]], bytes], header: bytes) -> None:
        self.missed = 0
        self._file, self._encode, self._header = file, encode, header
        self._is_pipe = stat.S_ISFIFO(file.opened.st_mode)
        self._sent: deque[tuple[bytes, float]] = deque(maxlen=_MOST_REMEMBERED)

    def write(self, waiting: deque[tuple[Message, float]]) -> None:
        while True:
            with self._file.turn:
                self.tend()
                while waiting and waiting[0][1] < monotonic():
                    waiting.popleft()
                    self.missed += 1
                if waiting and has_room(self._file.fd, 0):
                    self._write_some(waiting)
            if not waiting:
                return
            has_room(self._file.fd, _LOOK_S)

    def tend(self) -> None:
        expired, now_s = [], monotonic()
        while self._sent and self._sent[0][1] < now_s:
            expired.append(self._sent.popleft()[0])
        if expired and unread_bytes(self._file.fd) > sum(len(line) for line, _ in self._sent):
            with self._file.turn, suppress(OSError):
                self._take_back(expired)

    def reopen(self) -> None:
        pass

    def close(self) -> None:
        self._file.close()

    def _write_some(self, waiting: deque[tuple[Message, float]]) -> None:
        """As many as fit without blocking, and at least one."""
        room, size, lines = self._room_bytes(), len(self._header), list[tuple[bytes, float]]()
        for record, expires_s in waiting:
            size += len(line := self._encode([record]))
            if lines and size > room:
                break
            lines.append((line, expires_s))
        block = self._header + b"".join(line for line, _ in lines)
        for start in range(0, len(block), room):
            while start and not has_room(self._file.fd, _LOOK_S):
                self.tend()
            self._file.write(block[start : start + room])
        self._header = b""
        for _ in lines:
            waiting.popleft()
        if self._is_pipe:
            self._sent += lines

    def _room_bytes(self) -> int:
        if self._is_pipe and hasattr(fcntl, "F_GETPIPE_SZ") and not unread_bytes(self._file.fd):
            return fcntl.fcntl(self._file.fd, fcntl.F_GETPIPE_SZ)
        return select.PIPE_BUF

    def _take_back(self, expired: Sequence[bytes]) -> None:
        """Linux lets a writer open the reading end. A line that the reader has begun stays, as do others'."""
        fd = os.open(f"/proc/self/fd/{self._file.fd}", os.O_RDONLY | os.O_NONBLOCK)
        try:
            unread = os.read(fd, unread_bytes(fd))
        finally:
            os.close(fd)
        for line in expired:
            before, found, unread_after = unread.partition(line)
            unread, self.missed = before + unread_after, self.missed + bool(found)
        if unread:
            self._file.write(unread)
