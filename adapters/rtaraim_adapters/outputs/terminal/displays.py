"""What is shown while a run lasts."""

import logging
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from time import monotonic
from typing import Protocol

from rtaraim.records import Event, Message, Record
from rtaraim_adapters.outputs.terminal.words import event_line

CLEAR_LINE = "\r\x1b[K"
_BAR_CELLS = 30
_REDRAW_S = 0.2

_log = logging.getLogger("rtaraim")


class Display(AbstractContextManager[object, None], Protocol):
    """An observer of the run. Entering it takes the terminal."""

    def __call__(self, messages: Sequence[Message], /) -> None: ...


def real_time_display(notes: Callable[[], Sequence[str]], *, screen_is_free: bool = True) -> Display:
    """The full view on a terminal, otherwise a line for each event. `notes` tells of the sources."""
    if screen_is_free and sys.stderr.isatty():
        from rtaraim_adapters.outputs.terminal.view import LiveView

        return LiveView(notes)
    return EventLog(notes)


class EventLog(AbstractContextManager[object, None]):
    def __init__(self, notes: Callable[[], Sequence[str]]) -> None:
        self._notes = notes

    def __call__(self, messages: Sequence[Message]) -> None:
        for event in messages:
            if isinstance(event, Event):
                waiting = self._notes() if event.state in ("no_data", "no_fix") else ()
                _log.info("%s", "\n  ".join([event_line(event), *waiting]))

    def __exit__(self, *_: object) -> None:
        pass


class ProgressBar(AbstractContextManager[object, None]):
    """It draws nothing unless standard error is a terminal."""

    def __init__(self, fraction: Callable[[], float], *, screen_is_free: bool = True) -> None:
        self._fraction = fraction
        self._shown = screen_is_free and sys.stderr.isatty()
        self._redraw_s = monotonic() + _REDRAW_S

    def __call__(self, messages: Sequence[Message]) -> None:
        if self._shown and monotonic() > self._redraw_s and isinstance(record := messages[-1], Record):
            self._redraw_s, done = monotonic() + _REDRAW_S, self._fraction()
            bar = ("#" * round(done * _BAR_CELLS)).ljust(_BAR_CELLS, "-")
            print(f"{CLEAR_LINE}[{bar}] {done:4.0%}  {record.time}  {record.state}", end="", file=sys.stderr)

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print(CLEAR_LINE, end="", file=sys.stderr, flush=True)
