"""Tells when the RTCM in a stream is not the receiver's own, but corrections logged beside its output."""

import math
import re

from rtaraim.gnss.frames import Vector, to_ecef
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
        self._fix_m: Vector | None = None
        self._fix_ns = 0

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
        if epoch.lat_deg is None or epoch.lon_deg is None or epoch.height_m is None:
            return
        fix_m = to_ecef(math.radians(epoch.lat_deg), math.radians(epoch.lon_deg), epoch.height_m)
        before_m, step_s = self._fix_m, max(epoch.gps_ns - self._fix_ns, 1) / SECOND_NS
        self._fix_m, self._fix_ns = fix_m, epoch.gps_ns
        if before_m is None or self._station_m is None:
            return
        distance_m, self._station_m = math.dist(fix_m, self._station_m), None
        # A moving receiver may send its own position as the station's, a second or two late.
        motion_m = math.dist(before_m, fix_m) * (1 + 2 / step_s)
        if distance_m > _APART_M + motion_m:
            self.base = self.base or f"a base station {distance_m:,.0f} m from the receiver"
