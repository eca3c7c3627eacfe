"""Tells when the RTCM in a stream is not the receiver's own, but corrections logged beside its output."""

import math
import re

from rtaraim.gnss.frames import Vector, to_ecef, to_geodetic
from rtaraim.gnss.items import NmeaEpoch
from rtaraim.gnss.time import SECOND_NS

_APART_M = 30.0
_RTK_FIX = re.compile(rb"\$..GGA(?:,[^,]*){5},[45](?:,[^,]*){7},(\d{1,4})\*")


class BaseStationWatch:
    """GGA may name the RTCM's station as its base, or messages 1005 and 1006 put it away from the fix."""

    def __init__(self) -> None:
        self.base: str | None = None  # in words, once the station is known to be another receiver
        self._station_id = 0
        self._station_m: list[float] | None = None
        self._fix: NmeaEpoch | None = None

    def hear_rtcm(self, frame: bytes) -> None:
        number, station_id = divmod(int.from_bytes(frame[3:6]), 4096)
        if 1070 < number < 1140:
            self._station_id = station_id
        elif number in (1005, 1006) and len(frame) >= 25:
            # DF025 to DF027: 38 bits each, in 0.1 mm, after two bits of something else.
            words = (int.from_bytes(frame[at : at + 5]) for at in (7, 12, 17))
            station_m = [((word + 2**37) % 2**38 - 2**37) * 1e-4 for word in words]
            self._station_m = station_m if any(station_m) else None

    def hear_nmea(self, frame: bytes) -> None:
        """Station 0 is everyone's default, and says nothing."""
        if self._station_id and (match := _RTK_FIX.match(frame)) and int(match[1]) == self._station_id:
            self.base = self.base or f"the receiver's base station {self._station_id}"

    def hear_fix(self, epoch: NmeaEpoch) -> None:
        if epoch.lat_deg is None or epoch.lon_deg is None:
            return
        before, self._fix = self._fix, epoch
        if before is None or self._station_m is None:
            return
        station_m, self._station_m = tuple(self._station_m), None
        # Without a height, all three are compared on the ellipsoid.
        if level := epoch.height_m is None or before.height_m is None:
            station_m = to_ecef(*to_geodetic(*station_m)[:2], 0.0)
        fix_m, before_m = _position_m(epoch, level), _position_m(before, level)
        distance_m, step_s = math.dist(fix_m, station_m), max(epoch.gps_ns - before.gps_ns, 1) / SECOND_NS
        # A moving receiver may send its own position as the station's, a second or two late.
        motion_m = math.dist(before_m, fix_m) * (1 + 2 / step_s)
        if distance_m > _APART_M + motion_m:
            self.base = self.base or f"a base station {distance_m:,.0f} m from the receiver"


def _position_m(fix: NmeaEpoch, level: bool) -> Vector:
    assert fix.lat_deg is not None and fix.lon_deg is not None
    return to_ecef(
        math.radians(fix.lat_deg), math.radians(fix.lon_deg), 0.0 if level else fix.height_m or 0.0
    )
