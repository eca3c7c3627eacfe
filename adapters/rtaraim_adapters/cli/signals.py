"""Ctrl-C and SIGTERM as a request to stop, and other signals as requests of other kinds."""

import asyncio
import os
import signal
from collections.abc import Callable
from contextlib import suppress
from types import FrameType

from rtaraim.pipeline.fanout import Stop

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class StopSignal(Stop):
    """Set by the first signal, once `listen` has been called. A second one ends the process at once.

    SIGHUP sets it only if the terminal has gone: nobody could press Ctrl-C any more.
    """

    number: int | None = None

    def __init__(self) -> None:
        super().__init__()
        self._actions: dict[int, Callable[[], None]] = {}
        self._listening: asyncio.AbstractEventLoop | None = None
        ignored = signal.getsignal(signal.SIGHUP) == signal.SIG_IGN  # as under nohup
        self._terminals = [] if ignored else [fd for fd in range(3) if os.isatty(fd)]

    def on(self, number: int, action: Callable[[], None]) -> None:
        """That signal calls `action` in the event loop. Before and after the loop, it does nothing."""
        self._actions[number] = action
        signal.signal(number, self._pass_on)

    def listen(self) -> None:
        self._listening = asyncio.get_running_loop()
        for number in _SIGNALS:
            self._listening.add_signal_handler(number, self._stop, number)
        signal.signal(signal.SIGHUP, self._pass_on)

    def _pass_on(self, number: int, _: FrameType | None) -> None:
        if self._listening is not None:
            with suppress(RuntimeError):  # the loop has ended
                self._listening.call_soon_threadsafe(self._act, number)

    def _act(self, number: int) -> None:
        if number == signal.SIGHUP and not all(map(os.isatty, self._terminals)):
            self._stop(number)
        elif number in self._actions:
            self._actions[number]()

    def _stop(self, number: int) -> None:
        self.number = number
        self.set()
        for each in _SIGNALS:
            signal.signal(each, signal.SIG_DFL)
