"""How the aircraft moves at an epoch, and after it. A display takes each report for the present."""

import math

from msgspec.structs import replace

from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.time import SECOND_NS, from_week
from rtaraim.records import Record

_ACCELERATION_MPS2 = 10.0  # a turn at 45° of bank
_UNKNOWN_MPS = 340.0  # until two positions tell
_OLDEST_VELOCITY_S = 2.0  # it has no level that could widen


class Trend:
    """A record's velocity is that of the middle of its step. Two give the acceleration that leads on."""

    def __init__(self) -> None:
        self._last: Record | None = None
        self._step_s = 0.0

    def at_epoch(self, record: Record) -> Record:
        """Each record in turn."""
        last, before_s, self._last = self._last or record, self._step_s, record
        self._step_s = step_s = (_gps_ns(record) - _gps_ns(last)) / SECOND_NS
        if not (record.velocity_enu_mps and last.velocity_enu_mps and 0 < step_s < 1.5 * before_s):
            return record
        east, north, up = (
            now + (now - before) * step_s / (before_s + step_s)
            for now, before in zip(record.velocity_enu_mps, last.velocity_enu_mps, strict=True)
        )
        return replace(record, velocity_enu_mps=(east, north, up))


def _gps_ns(record: Record) -> int:
    return from_week(record.gps_week, record.gps_tow_s)


class Motion:
    def __init__(self) -> None:
        self._last: tuple[int, tuple[float, float, float], float | None] | None = None
        self._horizontal_mps = self._vertical_mps = _UNKNOWN_MPS

    def note(self, record: Record, position_deg: tuple[float, float]) -> None:
        gps_ns, height_m = _gps_ns(record), record.height_m
        ground_m = to_ecef(math.radians(position_deg[0]), math.radians(position_deg[1]), 0.0)
        last, self._last = self._last, (gps_ns, ground_m, height_m)
        self._horizontal_mps = self._vertical_mps = _UNKNOWN_MPS
        if last is None or (step_s := (gps_ns - last[0]) / SECOND_NS) <= 0:
            return
        gained_mps = _ACCELERATION_MPS2 * step_s / 2  # the mean speed is that of the step's middle
        self._horizontal_mps = math.dist(ground_m, last[1]) / step_s + gained_mps
        if height_m is not None and last[2] is not None:
            self._vertical_mps = abs(height_m - last[2]) / step_s + gained_mps

    def aged(self, record: Record, age_s: float) -> Record:
        """The last record, with levels that bound its position's error `age_s` later."""
        swerve_m = _ACCELERATION_MPS2 * age_s**2 / 2
        hpl_m = record.hpl_m and record.hpl_m + self._horizontal_mps * age_s + swerve_m
        vpl_m = record.vpl_m and record.vpl_m + self._vertical_mps * age_s + swerve_m
        pairs = (hpl_m, record.hal_m), (vpl_m, record.val_m)
        exceeded = any(level_m and limit_m and not level_m <= limit_m for level_m, limit_m in pairs)
        state = "unavailable" if exceeded and record.state == "ok" else record.state
        velocity_mps = record.velocity_enu_mps if age_s <= _OLDEST_VELOCITY_S else None
        return replace(record, hpl_m=hpl_m, vpl_m=vpl_m, state=state, velocity_enu_mps=velocity_mps)
