"""Standard error, written by a thread of its own: a full pipe or a stopped terminal holds up nobody."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from time import monotonic

from rtaraim.limits import MAX_QUEUED_LOG_BYTES
from rtaraim_adapters.outputs.descriptors import has_room

Footer = Callable[[], Sequence[str]]  # lines that fit the terminal, and stay below the log

_REDRAW_S = 0.25
_LATE_S = 2.0
_BLOCK_BYTES = 2048


class StandardError:
    """The oldest lines go first, counted. A footer is drawn only once the terminal can take it."""

    def __init__(self, fd: int = 2) -> None:
        self._fd = fd
        self._lines: deque[tuple[bytes, float]] = deque()  # each with the time at which it came
        self._bytes = self._dropped = 0
        self._footer: Footer | None = None
        self._drawn = 0  # lines of the footer on the screen
        self._writing = False
        self._stalled_s = 0.0  # when there was last no room
        self._changed = threading.Condition()
        self._thread: threading.Thread | None = None

    def write(self, text: bytes) -> None:
        with self._changed:
            self._lines.append((text, monotonic()))
            self._bytes += len(text)
            while self._bytes > MAX_QUEUED_LOG_BYTES and len(self._lines) > 1:
                self._dropped += self._pop()[0].count(b"\n")
            self._wake()

    def show(self, footer: Footer | None) -> None:
        with self._changed:
            self._footer = footer
            self._wake()

    def drain(self, timeout_s: float | None) -> bool:
        """Whether all was written in that time."""
        with self._changed:
            return self._changed.wait_for(lambda: not (self._due() or self._writing), timeout_s)

    def _wake(self) -> None:
        if self._thread is None:
            self._thread = threading.Thread(target=self._work, name="standard error", daemon=True)
            self._thread.start()
        self._changed.notify_all()

    def _due(self) -> bool:
        return bool(self._lines or (self._drawn and self._footer is None))

    def _pop(self) -> tuple[bytes, float]:
        self._bytes -= len(self._lines[0][0])
        return self._lines.popleft()

    def _work(self) -> None:
        while True:
            with self._changed:
                if not self._due():
                    self._changed.wait(_REDRAW_S if self._footer else None)
                if not (self._due() or self._footer):
                    continue
            while not has_room(self._fd, _REDRAW_S):
                self._stalled_s = monotonic()
            with self._changed:
                dropped, self._dropped, self._writing = self._dropped, 0, True
                text, footer = self._next_lines(), self._footer
            notice = b"rtaraim: warning: standard error was slow or down, and missed %d lines\n" % dropped
            written = self._send(notice + text if dropped else text, footer)
            with self._changed:
                self._dropped += 0 if written else dropped + text.count(b"\n")
                self._writing = False
                self._changed.notify_all()

    def _next_lines(self) -> bytes:
        """A line that was held up says so: an old `clear` must not pass for news."""
        block = b""
        while self._lines and len(block) < _BLOCK_BYTES:
            text, came_s = self._pop()
            if self._stalled_s > came_s and (age_s := monotonic() - came_s) > _LATE_S:
                text = text.replace(b"\n", b"  (%.0f s ago)\n" % age_s, 1)
            block += text
        return block

    def _send(self, text: bytes, footer: Footer | None) -> bool:
        try:
            lines = footer() if footer else ()
        except Exception as error:  # the log must outlast whatever draws below it
            lines = [f"rtaraim: the view failed with {type(error).__name__}"]
        wipe = b"\r" + b"\x1b[A" * (self._drawn - 1) + b"\x1b[J" if self._drawn else b""
        left, self._drawn = wipe + text + "\n".join(lines).encode(errors="replace"), len(lines)
        while left:
            try:
                left = left[os.write(self._fd, left) :]
            except BlockingIOError:
                has_room(self._fd, _REDRAW_S)
            except OSError:
                return False
        return True


STANDARD_ERROR = StandardError()
