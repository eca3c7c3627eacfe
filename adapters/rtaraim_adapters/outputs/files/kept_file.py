"""A file over months: appended to, synced, rotated and reopened. Each call may block."""

import errno
import os
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from time import monotonic, time
from typing import Generic, Protocol, TypeVar

from rtaraim.errors import InputError
from rtaraim_adapters.outputs.files.series import delete_oldest, set_aside
from rtaraim_adapters.outputs.files.whole_file import STANDARD_OUTPUT, WholeFile

T = TypeVar("T")
T_contra = TypeVar("T_contra", contravariant=True)

_SYNC_S = 2.0


@dataclass(frozen=True, kw_only=True)
class Keeping:
    """How a live run keeps its files."""

    append: bool = False
    rotate_s: int | None = None
    keep: int | None = None  # rotated files of each output; None is all


class Sink(Protocol[T_contra]):
    file: WholeFile

    def write(self, items: Sequence[T_contra], /) -> None: ...

    def finish(self) -> None:
        """Write what ends the file. After a failure it can be called again."""

    def close(self) -> None: ...


class KeptFile(Generic[T]):
    """`open_sink` is told whether to append, for which `resume` prepares. A replay has no `keeping`."""

    missed = 0

    def __init__(
        self,
        name: str,
        open_sink: Callable[[bool], Sink[T]],
        resume: Callable[[Path], None],
        keeping: Keeping | None,
    ) -> None:
        self._open_sink, self._resume = open_sink, resume
        self._syncs, self._keeping = keeping is not None, keeping or Keeping()
        self._name, self._path = name, Path(os.path.realpath(name))
        self._period: int | None = None  # in which the file was last written
        self._rotating = False  # it has failed half-way
        self._sync_due_s: float | None = None
        self._sink: Sink[T] | None = None
        try:
            self.regular = self._open(self._keeping.append or bool(self._keeping.rotate_s)).file.regular
        except OSError as error:
            raise InputError(f"{name}: cannot append to it: {error.strerror}") from None
        self._movable = self.regular and name != STANDARD_OUTPUT

    def write(self, waiting: deque[tuple[T, float]]) -> None:
        period = self._period_of(time())
        try:
            if self._movable and (self._rotating or self._period not in (None, period)):
                self._rotate()
            (self._sink or self._open_again()).write([item for item, _ in waiting])
        except OSError:
            self.reopen()  # its disk may have come back, as another
            raise
        waiting.clear()
        self._period = period
        if self._syncs and self.regular and self._sync_due_s is None:
            self._sync_due_s = monotonic() + _SYNC_S

    def tend(self) -> None:
        if self._sink and self._sync_due_s is not None and monotonic() >= self._sync_due_s:
            self._sync_due_s = None
            _sync(self._sink.file.fd)
            if not os.fstat(self._sink.file.fd).st_nlink:
                self.reopen()

    def reopen(self) -> None:
        """If the name has come to mean another file, or none."""
        if self._sink and self._movable and not self._is_in_place(self._sink):
            try:
                self._sink.finish()
            finally:
                self._release()
            self._open_again()

    def close(self) -> None:
        if sink := self._sink:
            try:
                sink.finish()
                if self._syncs and self.regular:
                    _sync(sink.file.fd)
            finally:
                self._sink = None
                sink.file.close()

    def _open(self, append: bool) -> Sink[T]:
        self._path, self._period = Path(os.path.realpath(self._name)), None
        before = self._path.stat() if append and self._path.is_file() else None
        if before and before.st_size and self._name != STANDARD_OUTPUT:
            self._resume(self._path)
            if self._path.exists() and self._path.stat().st_size:
                self._period = self._period_of(before.st_mtime)
        sink = self._sink = self._open_sink(append)
        if self._syncs and sink.file.regular and self._name != STANDARD_OUTPUT:
            if self._keeping.keep is not None:
                delete_oldest(self._path, self._keeping.keep)
            _sync_folder(self._path.parent)
        return sink

    def _open_again(self) -> Sink[T]:
        try:
            return self._open(append=True)
        except InputError as error:
            raise OSError(str(error).rpartition(": ")[2]) from None

    def _rotate(self) -> None:
        if self._keeping.keep is not None:
            delete_oldest(self._path, self._keeping.keep - 1)  # first, as the disk may be full
        if self._sink:
            self._rotating = True
            self._sink.finish()
            in_place = self._is_in_place(self._sink)
            self._release()
            if in_place:
                set_aside(self._path)
        self._period = None

    def _release(self) -> None:
        if sink := self._sink:
            self._sink, self._rotating = None, False
            with suppress(OSError):
                _sync(sink.file.fd)
            with suppress(OSError):
                sink.file.close()

    def _is_in_place(self, sink: Sink[T]) -> bool:
        try:
            return os.path.samestat(os.stat(self._name), sink.file.opened)
        except OSError:
            return False

    def _period_of(self, unix_s: float) -> int:
        return int(unix_s // self._keeping.rotate_s) if self._keeping.rotate_s else 0


def _sync(fd: int) -> None:
    try:
        os.fsync(fd)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some file systems cannot
            raise


def _sync_folder(folder: Path) -> None:
    """Or a power loss may take back a new name."""
    with suppress(OSError):
        fd = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(fd)
        finally:
            os.close(fd)
