"""Runs live sources through the monitor, under a watchdog. It never waits for an output."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from time import monotonic

from rtaraim.gnss.items import Epoch, Item
from rtaraim.gnss.time import SECOND_NS, from_datetime
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.lateness import Lateness


def wall_clock_ns() -> int:
    """The host's date and time, on the GPS scale."""
    return from_datetime(datetime.now(UTC))


class LiveRun:
    def __init__(self, sources: Sequence[AsyncIterable[Sequence[Item]]], monitor: Monitor) -> None:
        self.late_epochs = 0  # dropped
        self._sources, self._monitor = sources, monitor
        self._lateness = Lateness()
        self._catching_up = False
        self._epoch_s = self._heard_s = 0.0  # when the last epoch came; the same, counting late ones too
        self._woken = asyncio.Event()

    async def run(self, fanout: Fanout) -> None:
        """Until every source has ended."""
        self._epoch_s = self._heard_s = monotonic()
        readers = [asyncio.create_task(self._read(source, fanout)) for source in self._sources]
        tasks = [asyncio.create_task(self._watch(fanout)), *readers]
        try:
            for _, next_done in zip(readers, asyncio.as_completed(tasks), strict=False):
                await next_done
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            for source in self._sources:
                if isinstance(source, AsyncGenerator):
                    await source.aclose()  # left to asyncio, nested generators are closed in any order

    async def _read(self, source: AsyncIterable[Sequence[Item]], fanout: Fanout) -> None:
        async for items in source:
            for item in items:
                if isinstance(item, Epoch) and self._monitor.admits(item):
                    self._take_epoch(item, fanout)
                    await asyncio.sleep(0)
                else:
                    self._monitor.feed(item)
            await asyncio.sleep(0)  # a flood of noise must not starve the watchdog

    def _take_epoch(self, epoch: Epoch, fanout: Fanout) -> None:
        monitor, now_s = self._monitor, monotonic()
        self._expire(fanout, now_s)
        if now_s - self._heard_s > monitor.cadence.stale_s:
            self._lateness.note_pause()
        self._heard_s = now_s
        lateness_s = self._lateness.of(epoch.gps_ns, now_s)
        self._catching_up = lateness_s > monitor.cadence.stale_s / (2 if self._catching_up else 1)
        if self._catching_up:
            self.late_epochs += 1
            self._lateness.note_late(lateness_s, now_s)
            now_ns = epoch.gps_ns + round(lateness_s * SECOND_NS)
            fanout.put(
                monitor.lose_data(now_ns, f"epochs come {lateness_s:.1f} s late", since_ns=epoch.gps_ns)
            )
            return
        fanout.put(monitor.feed(epoch), max(lateness_s, 0.0))
        if monitor.cadence.trusted_ns == epoch.gps_ns:
            self._lateness.note_trusted(epoch.gps_ns, now_s, wall_clock_ns())
        # An epoch that came late goes stale sooner, if the time to alert would otherwise be missed.
        spare_s = max(monitor.config.operation.tta_s - 1 - monitor.cadence.stale_s, 0.0)
        self._epoch_s = now_s - max(lateness_s - spare_s, 0.0)
        self._woken.set()

    def _due_s(self) -> float | None:
        due_ns, last_ns = self._monitor.due_ns, self._monitor.cadence.last_ns
        return None if due_ns is None or last_ns is None else self._epoch_s + (due_ns - last_ns) / SECOND_NS

    def _expire(self, fanout: Fanout, now_s: float) -> None:
        while (due_s := self._due_s()) is not None and due_s <= now_s:
            fanout.put(self._monitor.expire())

    async def _watch(self, fanout: Fanout) -> None:
        stale_s = self._monitor.cadence.stale_s
        if not await self._wait(stale_s):
            now_ns = wall_clock_ns()
            fanout.put(self._monitor.lose_data(now_ns, "no epoch yet", now_ns - round(stale_s * SECOND_NS)))
        while True:
            self._expire(fanout, monotonic())
            due_s = self._due_s()
            await self._wait(None if due_s is None else due_s - monotonic())

    async def _wait(self, timeout_s: float | None) -> bool:
        """Whether an epoch came in that time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._woken.wait()
        woken = self._woken.is_set()
        self._woken.clear()
        return woken
