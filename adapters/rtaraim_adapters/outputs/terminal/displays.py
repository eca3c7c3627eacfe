"""What is shown while a run lasts."""

import logging
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from rtaraim.records import Event, Message
from rtaraim_adapters.outputs.terminal.advisory_log import AdvisoryLog
from rtaraim_adapters.outputs.terminal.standard_error import STANDARD_ERROR
from rtaraim_adapters.outputs.terminal.words import event_line

_BAR_CELLS = 30

_log = logging.getLogger("rtaraim")


class Display(AbstractContextManager[object, None], Protocol):
    """An observer of the run. Entering it takes the terminal."""

    def __call__(self, messages: Sequence[Message], /) -> None: ...


def real_time_display(notes: Callable[[], Sequence[str]], *, screen_is_free: bool = True) -> Display:
    """The full view on a terminal, otherwise a log of events and advisories. `notes` tells of sources."""
    if screen_is_free and _can_draw():
        from rtaraim_adapters.outputs.terminal.view import LiveView

        return LiveView(notes)
    return EventLog(notes)


def _can_draw() -> bool:
    return sys.stderr is not None and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


class EventLog(AbstractContextManager[object, None]):
    def __init__(self, notes: Callable[[], Sequence[str]]) -> None:
        self._notes = notes
        self._advisories = AdvisoryLog()

    def __call__(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, Event):
                waiting = self._notes() if message.state in ("no_data", "no_fix") else ()
                _log.info("%s", "\n  ".join([event_line(message), *waiting]))
            else:
                for line in self._advisories.lines(message):
                    _log.info("%s", line)

    def __exit__(self, *_: object) -> None:
        for line in self._advisories.last_lines():
            _log.info("%s", line)


class ProgressBar(AbstractContextManager[object, None]):
    """It draws nothing unless standard error is a terminal."""

    def __init__(self, fraction: Callable[[], float], *, screen_is_free: bool = True) -> None:
        self._fraction = fraction
        self._shown = screen_is_free and _can_draw()
        self._latest: Message | None = None

    def __enter__(self) -> None:
        if self._shown:
            STANDARD_ERROR.show(self._lines)

    def __call__(self, messages: Sequence[Message]) -> None:
        self._latest = messages[-1]

    def __exit__(self, *_: object) -> None:
        if self._shown:
            STANDARD_ERROR.show(None)

    def _lines(self) -> list[str]:
        if (latest := self._latest) is None:
            return []
        done = self._fraction()
        bar = ("#" * round(done * _BAR_CELLS)).ljust(_BAR_CELLS, "-")
        columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        return [f"[{bar}] {done:4.0%}  {latest.time}  {latest.state}"[: columns - 1]]
