"""What both outputs to a display share: a report each second, which turns invalid when records stop."""

import asyncio
import contextlib
from abc import ABC, abstractmethod
from collections.abc import AsyncIterator, Sequence
from math import atan2, degrees, hypot, inf, isfinite
from time import monotonic
from typing import NamedTuple

from msgspec.structs import replace

from rtaraim.errors import InputError, RunError
from rtaraim.pipeline.outbox import Outbox
from rtaraim.records import Message, Record
from rtaraim_adapters.links.link import OPEN_S
from rtaraim_adapters.links.retry import Outage
from rtaraim_adapters.outputs.avionics.destinations import Destination
from rtaraim_adapters.outputs.avionics.motion import Motion, Trend

PERIOD_S = 1.0
STALE_S = 2.0
REPLAY_PATIENCE_S = 30.0
_KNOT_MPS = 1852 / 3600
_MOVING_MPS = 1.0  # slower, a track is noise
_FASTEST_MPS = 1e4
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
    """HPL and VPL, if they bound the position. Above an alert limit they still do.

    One frequency bounds no height.
    """
    if record is None or position_deg(record) is None or record.state not in ("ok", "unavailable"):
        return None, None
    hpl_m, vpl_m = (
        m if m is not None and isfinite(m) and m > 0 else None for m in (record.hpl_m, record.vpl_m)
    )
    return hpl_m, None if record.frequencies == 1 else vpl_m


class Velocity(NamedTuple):
    speed_kt: float  # over the ground
    track_deg: float | None  # true
    climb_mps: float


def velocity(record: Record | None) -> Velocity | None:
    """Only with a position that may be sent."""
    if record is None or position_deg(record) is None or record.velocity_enu_mps is None:
        return None
    east_mps, north_mps, up_mps = record.velocity_enu_mps
    if not hypot(east_mps, north_mps, up_mps) < _FASTEST_MPS:
        return None
    speed_mps, track_deg = hypot(east_mps, north_mps), degrees(atan2(east_mps, north_mps)) % 360
    return Velocity(speed_mps / _KNOT_MPS, track_deg if speed_mps >= _MOVING_MPS else None, up_mps)


class DisplayOutput(ABC):
    """Reports the first record of each second and each change of state, and fills silence by the clock."""

    def __init__(self, protocol: str, destination: Destination, *, live: bool | None = None) -> None:
        self.name = f"{protocol} output {destination.name}"
        self._destination = destination
        self._live = live  # None: as the outbox says
        self._is_open = False
        self._outage = Outage(self.name, PERIOD_S)
        self._record: Record | None = None
        self._taken_s = self._measured_s = -inf  # of that record, by the monotonic clock
        self._motion, self._trend = Motion(), Trend()
        self._suspects: Sequence[str] = ()

    @abstractmethod
    def frames(self, record: Record | None, suspects: Sequence[str]) -> list[bytes]:
        """One report. None stands for no fresh record."""

    async def open(self) -> None:
        try:
            await self._open()
        except OSError as error:
            cause = self._destination.explain(error)
            raise InputError(
                f"cannot use the {self.name}: {cause}; check the display and its address"
            ) from None

    async def run(self, outbox: Outbox) -> None:
        live = outbox.live if self._live is None else self._live
        due_s = monotonic() + _GRACE * PERIOD_S
        while True:
            reports: list[Record | None]
            try:
                async with asyncio.timeout(due_s - monotonic()):
                    messages = await outbox.take()
            except TimeoutError:
                # A replay's speed is not known here, so nor is how far it has moved on.
                last = self._current()
                reports, wait_s = (
                    [last and replace(last, hpl_m=None, vpl_m=None, velocity_enu_mps=None)],
                    PERIOD_S,
                )
            else:
                if not messages:
                    return
                if any(isinstance(message, Record) for message in messages):
                    self._taken_s, self._measured_s = monotonic(), outbox.measured_s
                reports, wait_s = self._reports(messages), _GRACE * PERIOD_S
            if reports:
                due_s = monotonic() + wait_s
                await (self._send_live(outbox) if live else self._send_replayed(reports))

    async def close(self) -> None:
        """The last word to the display is that there is no position."""
        if self._is_open:
            with contextlib.suppress(OSError):
                async with self._patience(PERIOD_S):
                    await self._send(None)
                async with self._patience(PERIOD_S):
                    await self._destination.drain()
        await self._release(discard=False)

    def _current(self) -> Record | None:
        """The last record as it holds at this moment."""
        record, now_s = self._record, monotonic()
        age_s = now_s - self._measured_s + self._destination.delay_s
        if record is None or now_s - self._taken_s > STALE_S or age_s > (record.tta_s or inf):
            self._record = None
            return None
        return self._motion.aged(record, age_s)

    def _reports(self, messages: list[Message]) -> list[Record | None]:
        reports: list[Record | None] = []
        for message in messages:
            if isinstance(message, Record):
                last, self._record = self._record, self._trend.at_epoch(message)
                if position := position_deg(message):
                    self._motion.note(message, position)
                if last is None or (int(last.gps_tow_s), last.state) != (
                    int(message.gps_tow_s),
                    message.state,
                ):
                    reports.append(self._record)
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
                async with self._patience(REPLAY_PATIENCE_S):
                    await self._send(record)
        except OSError as error:
            raise RunError(f"{self.name}: {self._destination.explain(error)}") from None

    async def _send_live(self, outbox: Outbox) -> None:
        started_s = monotonic()
        try:
            if self._is_open:
                async with self._patience(PERIOD_S):
                    await self._destination.drain()  # in a queue, a report would outlive its claim
                    await self._send(self._current())
                self._outage.ended()
            else:
                await self._reopen(outbox.closed)
        except OSError as error:
            self._outage.failed(self._destination.explain(error))
        if monotonic() - started_s > PERIOD_S:
            outbox.drop_records()

    async def _open(self) -> None:
        async with asyncio.timeout(OPEN_S):
            await self._destination.open()
        self._is_open = True

    async def _reopen(self, ended: asyncio.Event) -> None:
        """The end of the run does not wait for it."""
        opening, ending = asyncio.create_task(self._open()), asyncio.create_task(ended.wait())
        try:
            done, _ = await asyncio.wait([opening, ending], return_when=asyncio.FIRST_COMPLETED)
        finally:
            opening.cancel()
            ending.cancel()
        if opening in done:
            opening.result()

    async def _send(self, record: Record | None) -> None:
        for frame in self.frames(record, self._suspects):
            await self._destination.send(frame)

    @contextlib.asynccontextmanager
    async def _patience(self, limit_s: float) -> AsyncIterator[None]:
        """After a failure, or that long, the connection is dropped with all that waits in it."""
        try:
            async with asyncio.timeout(limit_s):
                yield
        except OSError:
            await self._release(discard=True)
            raise

    async def _release(self, *, discard: bool) -> None:
        if self._is_open:
            self._is_open = False
            await self._destination.close(discard=discard)
