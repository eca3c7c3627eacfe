"""What records cannot say of themselves: which run sent them, from what input, and how old they are."""

import logging
import math
import secrets
import time
from time import monotonic
from typing import Literal

import msgspec

from rtaraim.records import Record
from rtaraim_adapters.outputs.destinations import Origin

INTERVAL_S = 1.0  # the longest between heartbeats
SPACING_S = 0.2  # records that come faster share one
HEARD_S = 3.0  # another run counts as present this long after its heartbeat
_UNECHOED = 5  # heartbeats that the broker has read and not sent back: it denies them
_CLOCK = getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)  # or a suspend would look like a delay
_log = logging.getLogger("rtaraim")


class Heartbeat(msgspec.Struct, frozen=True, kw_only=True):
    """Follows the records of a run, and comes once a second without them."""

    schema: Literal[1] = 1
    run: str
    clock_s: float
    gps_week: int | None
    gps_tow_s: float | None
    record_age_s: float | None
    round_trip_s: float
    source: Literal["live", "replay", "simulated"]
    speed: float | None
    injected: bool
    id_shared: bool


class Heartbeats:
    """Makes the heartbeats of one run, and listens to those on its topic. It does no I/O."""

    def __init__(self, topic: str, origin: Origin, simulated: bool) -> None:
        self._topic, self._origin, self._simulated = topic, origin, simulated
        self._run = secrets.token_hex(8)
        self._start_s = time.clock_gettime(_CLOCK)
        self._record: Record | None = None
        self._measured_s = 0.0
        self._sent_s = self._record_told_s = -math.inf
        self._unechoed: int | None = 0  # None once it is known whether the broker passes them
        self._other_s = self._shared_s = -math.inf
        self._shared = False

    @property
    def due_in_s(self) -> float:
        return self._sent_s + INTERVAL_S - monotonic()

    def note_record(self, record: Record, measured_s: float) -> bool:
        """It has been published. Returns whether a heartbeat should follow at once."""
        self._record, self._measured_s = record, measured_s
        if (now_s := monotonic()) - self._record_told_s < SPACING_S:
            return False
        self._record_told_s = now_s
        return True

    def next(self, round_trip_s: float) -> bytes:
        now_s, record, origin = monotonic(), self._record, self._origin
        self._sent_s = now_s
        if self._unechoed is not None:
            self._unechoed += 1
        if self._shared and now_s - self._shared_s > HEARD_S:
            self._shared = False
            _log.info("%s: the other monitor has gone", self._topic)
        heartbeat = Heartbeat(
            run=self._run,
            clock_s=round(time.clock_gettime(_CLOCK) - self._start_s, 3),
            gps_week=None if record is None else record.gps_week,
            gps_tow_s=None if record is None else record.gps_tow_s,
            record_age_s=None if record is None else round(now_s - self._measured_s, 3),
            round_trip_s=round(round_trip_s, 3),
            source="simulated" if self._simulated else "live" if origin.live else "replay",
            speed=origin.speed,
            injected=origin.injected,
            id_shared=self._shared,
        )
        return msgspec.json.encode(heartbeat)

    def hear(self, payload: bytes) -> None:
        try:
            run = msgspec.json.decode(payload, type=_Sender).run
        except (msgspec.DecodeError, ValueError, RecursionError):
            return
        if run == self._run:
            self._unechoed = None
            return
        now_s = monotonic()
        if now_s - self._other_s <= HEARD_S:  # a single one may be the last word of our predecessor
            self._shared_s = now_s
            if not self._shared:
                self._shared = True
                _log.warning(
                    "warning: another monitor publishes under %s, so no display can trust either; "
                    "give each its own --id",
                    self._topic.removesuffix("heartbeat"),
                )
        self._other_s = now_s

    def note_confirmed(self) -> None:
        """The broker has read all heartbeats so far."""
        if self._unechoed is not None and self._unechoed >= _UNECHOED:
            self.warn_denied()

    def warn_denied(self) -> None:
        self._unechoed = None
        _log.warning(
            "warning: the broker does not pass %s, so late records, a replay or a shared id may go "
            "unnoticed; let the monitor write and read that topic",
            self._topic,
        )


class _Sender(msgspec.Struct):
    run: str
