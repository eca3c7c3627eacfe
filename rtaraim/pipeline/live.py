"""Runs live sources through the monitor, under a watchdog. It never waits for an output."""

import asyncio
import logging
from collections.abc import AsyncGenerator, AsyncIterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from time import monotonic

from rtaraim.gnss.items import Epoch, Item
from rtaraim.gnss.time import SECOND_NS, from_datetime
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout
from rtaraim.pipeline.lateness import PRESENT_S, Arrival, Lateness
from rtaraim.records import Record

_RECORDING_S = 600.0  # a source further behind the host's clock is taken for a recording, without a word

_log = logging.getLogger("rtaraim")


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
        self._measured_s = 0.0  # when the last epoch was measured
        self._doubted = False
        self._recovering = False  # the last epoch was good, and `no_data` still stands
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
                if isinstance(item, Epoch):
                    self._hear_epoch(item, fanout)
                    await asyncio.sleep(0)
                else:
                    self._monitor.feed(item)
            await asyncio.sleep(0)  # a flood of noise must not starve the watchdog

    def _hear_epoch(self, epoch: Epoch, fanout: Fanout) -> None:
        monitor, now_s = self._monitor, monotonic()
        if monitor.is_superseded(epoch):
            return
        arrival = Arrival(epoch.gps_ns, now_s, (wall_clock_ns() - epoch.gps_ns) / SECOND_NS)
        admitted = monitor.admits(epoch)
        self._lateness.note_heard(arrival, admitted=admitted)
        if not admitted:
            monitor.feed(epoch)  # which counts it
            return
        self._expire(fanout, now_s)
        if now_s - self._heard_s > monitor.cadence.stale_s:
            self._lateness.note_pause()
        self._heard_s = now_s
        lateness_s, age_s = self._lateness.of(arrival), self._lateness.age_s(arrival)
        limit_s = min(monitor.cadence.stale_s, monitor.cadence.oldest_s)
        if lateness_s > limit_s / (2 if self._catching_up else 1) or age_s > monitor.cadence.oldest_s:
            self.late_epochs += 1
            steady = self._lateness.note_late(lateness_s, now_s)
            self._catching_up = lateness_s > limit_s or not steady
            now_ns = epoch.gps_ns + round(age_s * SECOND_NS)
            fanout.put(monitor.lose_data(now_ns, f"epochs come {age_s:.1f} s late", since_ns=epoch.gps_ns))
            return
        self._catching_up = False
        messages = monitor.feed(epoch)
        fanout.put(messages, age_s)
        if isinstance(record := messages[-1], Record) and record.lat_deg is not None:
            self._lateness.note_fix(arrival, 1.5 * monitor.cadence.interval_s)
            self._doubt(arrival.behind_s - lateness_s)
        self._epoch_s, self._measured_s = now_s, now_s - age_s
        self._recovering = record.state == "no_data"
        self._woken.set()

    def _doubt(self, behind_s: float) -> None:
        if not self._doubted and PRESENT_S <= behind_s < _RECORDING_S:
            self._doubted = True
            _log.warning(
                "warning: epochs come %.0f s behind this machine's clock, which is taken to be wrong; "
                "if it is right, the source is that late and the time to alert may not hold",
                behind_s,
            )

    def _due(self) -> tuple[float, int] | None:
        """When the state ends, by the monotonic clock and in GPS time: from silence, or from its age."""
        due_ns, last_ns = self._monitor.due_ns, self._monitor.cadence.last_ns
        if due_ns is None or last_ns is None:
            return None
        silence = self._epoch_s + (due_ns - last_ns) / SECOND_NS, due_ns
        if self._recovering:  # nothing stands that could age, and slow epochs would never clear the alert
            return silence
        deadline_ns = self._monitor.deadline_ns
        return min(silence, (self._measured_s + (deadline_ns - last_ns) / SECOND_NS, deadline_ns))

    def _expire(self, fanout: Fanout, now_s: float) -> None:
        while (due := self._due()) is not None and due[0] <= now_s:
            fanout.put(self._monitor.expire(due[1]))

    async def _watch(self, fanout: Fanout) -> None:
        stale_s = self._monitor.cadence.stale_s
        if not await self._wait(stale_s):
            now_ns = wall_clock_ns()
            fanout.put(self._monitor.lose_data(now_ns, "no epoch yet", now_ns - round(stale_s * SECOND_NS)))
        while True:
            self._expire(fanout, monotonic())
            due = self._due()
            await self._wait(None if due is None else due[0] - monotonic())

    async def _wait(self, timeout_s: float | None) -> bool:
        """Whether an epoch came in that time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._woken.wait()
        woken = self._woken.is_set()
        self._woken.clear()
        return woken
