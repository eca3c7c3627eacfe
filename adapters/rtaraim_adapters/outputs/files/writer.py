"""The thread that does all of one file's work, so that the event loop waits for no disk and no reader."""

import asyncio
import logging
import math
import threading
from collections import deque
from collections.abc import Callable, Iterable
from time import monotonic
from typing import Generic, Protocol, TypeVar

from rtaraim.errors import RunError

T = TypeVar("T")

_TEND_S, _LOOK_S = 0.1, 0.002
_OPENING_S = 2.0  # then the run starts without it
_CLOSING_S, _STOPPING_S, _STOPPING_STREAM_S = 10.0, 4.0, 1.0  # then the run ends without it
_WARNING_GAP_S = 60.0
_log = logging.getLogger("rtaraim")


class Target(Protocol[T]):
    regular: bool  # a file on a disk
    missed: int  # items that it has left out as too old

    def write(self, waiting: deque[tuple[T, float]]) -> None:
        """Items, and when each expires by the monotonic clock. After an OSError, those not written remain."""

    def tend(self) -> None:
        """Called several times a second."""

    def reopen(self) -> None: ...

    def close(self) -> None: ...


def _one(_: object) -> int:
    return 1


class Writer(Generic[T]):
    """Beyond `capacity` the oldest items go, counted. Without one, none does: they wait out any failure."""

    def __init__(
        self,
        name: str,
        open_target: Callable[[], Target[T]],
        capacity: int | None,
        size_of: Callable[[T], int] = _one,
    ) -> None:
        self.name = name
        self.fatal: type[OSError] | tuple[()] = ()  # the failures that end the run
        self.error: Exception | None = None  # what has ended the thread
        self.lost = 0  # to failed writes
        self.cause = "it is stalled"  # of the last failure
        self._open_target, self._capacity, self._size_of = open_target, capacity, size_of
        self._target: Target[T] | None = None
        self._queue: deque[tuple[T, float]] = deque()
        self._taken: deque[tuple[T, float]] = deque()  # in the thread's hands
        self._queued = self._dropped = self._missed_told = 0
        self._warned_s = -math.inf
        self._failing = self._closing = self._reopening = False
        self._changed = threading.Condition()  # never held across a call that may block
        # A daemon, unlike asyncio's own threads: the process must be able to end while it is stuck.
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)

    @property
    def waiting(self) -> int:
        with self._changed:
            if self._size_of is _one:  # asked at each event, of which very many may wait
                return self._queued + len(self._taken)
            return self._queued + sum(self._size_of(item) for item, _ in self._taken.copy())

    @property
    def missed(self) -> int:
        return self._dropped + (self._target.missed if self._target else 0)

    @property
    def on_disk(self) -> bool:
        return self._target is not None and self._target.regular

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    async def open(self) -> None:
        self._thread.start()
        limit_s = monotonic() + _OPENING_S
        while self._target is None and self.running and monotonic() < limit_s:
            await asyncio.sleep(_LOOK_S)
        if self.error:
            raise self.error
        if self._target is None:
            _log.warning("warning: %s does not open yet; monitoring goes on", self.name)

    def put(self, items: Iterable[T], expires_s: float = math.inf) -> None:
        with self._changed:
            for item in items:
                self._queue.append((item, expires_s))
                self._queued += self._size_of(item)
            while self._capacity is not None and self._queued > self._capacity:
                size = self._size_of(self._queue.popleft()[0])
                self._queued, self._dropped = self._queued - size, self._dropped + size
            self._changed.notify()
        if self.missed > self._missed_told and monotonic() > self._warned_s + _WARNING_GAP_S:
            self._missed_told, self._warned_s = self.missed, monotonic()
            _log.warning("warning: %s is slow or stalled, and misses data; monitoring goes on", self.name)

    def reopen(self) -> None:
        with self._changed:
            self._reopening = True
            self._changed.notify()

    async def close(self, stop: asyncio.Event | None, *, patient: bool = False) -> None:
        """Only the first call waits: briefly once `stop` is set, and otherwise for good if `patient`."""
        if self._closing:
            return
        with self._changed:
            self._closing = True
            self._changed.notify()
        limit_s = math.inf if patient else monotonic() + _CLOSING_S
        while self.running and monotonic() < limit_s:
            if stop is not None and stop.is_set():
                limit_s = min(limit_s, monotonic() + (_STOPPING_S if self.on_disk else _STOPPING_STREAM_S))
            await asyncio.sleep(_LOOK_S)

    def _work(self) -> None:
        try:
            target = self._target = self._open_target()
            try:
                while self._turn(target):
                    pass
            finally:
                target.close()
        except OSError as error:
            self.error = RunError(f"{self.name}: cannot write it: {error.strerror or error}")
        except Exception as error:
            self.error = error

    def _turn(self, target: Target[T]) -> bool:
        """Whether there is to be another."""
        with self._changed:
            if not (self._queue or self._closing or self._reopening):
                self._changed.wait(_TEND_S)
            self._taken += self._queue
            self._queue.clear()
            self._queued, closing = 0, self._closing
            reopening, self._reopening = self._reopening, False
        if reopening:
            self._attempt(target.reopen)
        if self._taken and self._attempt(lambda: self._write(target)) and self._failing:
            _log.warning("%s can be written again", self.name)
            self._failing = False
        if self._capacity is not None:
            self.lost += sum(self._size_of(item) for item, _ in self._taken)
            self._taken.clear()
        self._attempt(target.tend)
        return not closing

    def _write(self, target: Target[T]) -> None:
        if self._failing and self._capacity is None:
            # One event tries the file: encoding all that wait each time would grow quadratic.
            target.write(deque([self._taken[0]]))
            self._taken.popleft()
        if self._taken:
            target.write(self._taken)

    def _attempt(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except self.fatal:
            raise
        except OSError as error:
            self.cause = error.strerror or str(error)
            if not self._failing:
                _log.warning("warning: %s: cannot write it: %s; monitoring goes on", self.name, self.cause)
            self._failing = True
            return False
        return True
