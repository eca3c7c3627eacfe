"""Ctrl-C and SIGTERM as a request to stop."""

import asyncio
import signal

from rtaraim.pipeline.fanout import Stop

_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class StopSignal(Stop):
    """Set by the first signal, once `listen` has been called. A second one ends the process at once."""

    number: int | None = None

    def listen(self) -> None:
        for number in _SIGNALS:
            asyncio.get_running_loop().add_signal_handler(number, self._stop, number)

    def _stop(self, number: int) -> None:
        self.number = number
        self.set()
        for each in _SIGNALS:
            signal.signal(each, signal.SIG_DFL)
