"""What both outputs to a display share: a report each second, which turns invalid when records stop."""

import asyncio
import contextlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import isfinite
from time import monotonic

from rtaraim.errors import InputError, RunError
from rtaraim.pipeline.outbox import Outbox
from rtaraim.records import Message, Record
from rtaraim_adapters.links.retry import Outage
from rtaraim_adapters.outputs.avionics.destinations import Destination

PERIOD_S = 1.0
STALE_S = 2.0
REPLAY_PATIENCE_S = 30.0
_GRACE = 1.2  # of a period: how long a report waits for the record that is due


def position_deg(record: Record | None) -> tuple[float, float] | None:
    """Latitude and longitude, if a display may guide by them: not after a fault that was not excluded."""
    if record is None or record.state not in ("ok", "pending", "unavailable", "unmonitored"):
        return None
    lat_deg, lon_deg = record.lat_deg, record.lon_deg
    if lat_deg is None or lon_deg is None or not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180):
        return None
    return lat_deg, lon_deg


def levels_m(record: Record | None) -> tuple[float | None, float | None]:
    """HPL and VPL, if they bound the position. Above an alert limit they still do."""
    if record is None or position_deg(record) is None or record.state not in ("ok", "unavailable"):
        return None, None
    hpl_m, vpl_m = (
        m if m is not None and isfinite(m) and m > 0 else None for m in (record.hpl_m, record.vpl_m)
    )
    return hpl_m, vpl_m


class DisplayOutput(ABC):
    """Reports the first record of each second and each change of state, and fills silence by the clock."""

    def __init__(self, protocol: str, destination: Destination, *, live: bool | None = None) -> None:
        self.name = f"{protocol} output {destination.name}"
        self._destination = destination
        self._live = live  # None: as the outbox says
        self._is_open = False
        self._outage = Outage(self.name, PERIOD_S)
        self._record: Record | None = None
        self._suspects: Sequence[str] = ()

    @abstractmethod
    def frames(self, record: Record | None, suspects: Sequence[str]) -> list[bytes]:
        """One report. None stands for no fresh record."""

    async def open(self) -> None:
        try:
            await self._destination.open()
        except OSError as error:
            cause = self._destination.explain(error)
            raise InputError(
                f"cannot use the {self.name}: {cause}; check the display and its address"
            ) from None
        self._is_open = True

    async def run(self, outbox: Outbox) -> None:
        live = outbox.live if self._live is None else self._live
        fresh_s = monotonic()
        due_s = fresh_s + _GRACE * PERIOD_S
        while True:
            try:
                async with asyncio.timeout(due_s - monotonic()):
                    messages = await outbox.take()
            except TimeoutError:
                if monotonic() - fresh_s > STALE_S:
                    self._record = None
                reports, wait_s = [self._record], PERIOD_S
            else:
                if not messages:
                    return
                if any(isinstance(message, Record) for message in messages):
                    fresh_s = monotonic()
                reports, wait_s = self._reports(messages), _GRACE * PERIOD_S
            if reports:
                due_s = monotonic() + wait_s
                await (self._send_live(outbox) if live else self._send_replayed(reports))

    async def close(self) -> None:
        """The last word to the display is that there is no position."""
        if self._is_open:
            with contextlib.suppress(OSError):
                await self._send(None, PERIOD_S)
        self._release(discard=False)

    def _reports(self, messages: list[Message]) -> list[Record | None]:
        reports: list[Record | None] = []
        for message in messages:
            if isinstance(message, Record):
                last, self._record = self._record, message
                if last is None or (int(last.gps_tow_s), last.state) != (
                    int(message.gps_tow_s),
                    message.state,
                ):
                    reports.append(message)
            elif message.event in ("alert", "clear"):
                self._suspects = message.satellites
        newest = messages[-1]
        alert = not isinstance(newest, Record) and newest.event == "alert"
        if alert and self._record is not None and self._record.state != newest.state:
            self._record = None
            reports.append(None)
        return reports

    async def _send_replayed(self, reports: list[Record | None]) -> None:
        try:
            for record in reports:
                await self._send(record, REPLAY_PATIENCE_S)
        except OSError as error:
            raise RunError(f"{self.name}: {self._destination.explain(error)}") from None

    async def _send_live(self, outbox: Outbox) -> None:
        started_s = monotonic()
        try:
            if self._is_open:
                await self._send(self._record, PERIOD_S)
                self._outage.ended()
            else:
                await self._destination.open()
                self._is_open = True
        except OSError as error:
            self._outage.failed(self._destination.explain(error))
        if monotonic() - started_s > PERIOD_S:
            outbox.drop_records()

    async def _send(self, record: Record | None, patience_s: float) -> None:
        try:
            async with asyncio.timeout(patience_s):
                for frame in self.frames(record, self._suspects):
                    await self._destination.send(frame)
        except OSError:
            self._release(discard=True)
            raise

    def _release(self, *, discard: bool) -> None:
        if self._is_open:
            self._is_open = False
            self._destination.close(discard=discard)
