"""Plays a recording at a multiple of real time."""

import asyncio
from time import monotonic

from rtaraim.gnss.time import SECOND_NS
from rtaraim_replay.window import Window


class Pacer:
    """The first time asked for is now. Later ones count from it, so delays do not add up.

    Times outside the window do not wait.
    """

    def __init__(self, speed: float, window: Window | None = None) -> None:
        self._speed, self._window = speed, window
        self._start: tuple[int, float] | None = None

    async def __call__(self, gps_ns: int) -> None:
        if self._window and not self._window.holds(gps_ns):
            return
        if self._start is None or gps_ns < self._start[0]:
            self._start = gps_ns, monotonic()
        start_ns, start_s = self._start
        await asyncio.sleep(start_s + (gps_ns - start_ns) / SECOND_NS / self._speed - monotonic())
