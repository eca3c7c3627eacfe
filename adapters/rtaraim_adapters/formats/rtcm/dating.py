"""Finds the week of a stream whose observations give only the time within one.

A receiver may send ephemerides that are weeks old, so one counts as a witness only if its reference time
is near the observations' time of week, and no witness is believed alone.
"""

from collections import Counter

from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS, calendar_ns, gps_to_utc, nearest, utc_to_gps
from rtaraim_adapters.formats.rtcm.ephemerides import CURRENT_NS, ERA_NS, Undated
from rtaraim_adapters.formats.rtcm.msm import Msm

_QUORUM = 2
_SAME_ERA_NS = 26 * WEEK_NS
_EARLIEST_NS = calendar_ns(2008, 1, 1)  # a full date before this comes of a week counter that was cut short
_GPS_ORIGIN_MJD = 44_244
_MJD_PERIOD_NS = 2**16 * DAY_NS
_LATEST_LEAP_NS = utc_to_gps(calendar_ns(2100, 1, 1)) - calendar_ns(2100, 1, 1)


def time_of_week_ns(message: Msm) -> int | None:
    """Of GPS time; for GLONASS, right to a few leap seconds."""
    if message.masks is None or message.period_ns != WEEK_NS:
        return None
    return (message.time_ns + (_LATEST_LEAP_NS if message.system == "R" else 0)) % WEEK_NS


class Witnesses:
    def __init__(self) -> None:
        self._toes_ns: dict[str, int] = {}  # by satellite; right up to whole eras of 1024 weeks
        self._full_ns: dict[str, int] = {}  # by source: times that name the era, though they may be stale
        self._station_ns: int | None = None
        self._leap_ns: int | None = None

    def hear_ephemeris(self, undated: Undated) -> None:
        eph = undated.ephemeris
        if undated.period_ns is None and eph.toe_ns > _EARLIEST_NS:
            self._full_ns[eph.sat] = eph.toe_ns
        if undated.sound and undated.period_ns in (None, ERA_NS):
            self._toes_ns[eph.sat] = eph.toe_ns

    def hear_station(self, frame: bytes) -> None:
        """Message 1013, with the modified Julian day and the UTC seconds in it."""
        bits = int.from_bytes(frame[6:11])
        day, second = bits >> 24, bits >> 7 & 0x1FFFF
        if len(frame) >= 15 and day and second <= 86_400:
            utc_ns = (day - _GPS_ORIGIN_MJD) * DAY_NS % _MJD_PERIOD_NS + second * SECOND_NS
            if utc_ns > _EARLIEST_NS:
                self._station_ns = self._full_ns["station"] = utc_to_gps(utc_ns)

    def hear_pair(self, first: Msm, second: Msm) -> None:
        """Successive messages of an epoch on GPS time and on UTC tell the leap seconds."""
        if first.more and first.system in "GE" and second.system == "R" and first.masks and second.masks:
            self._leap_ns = (first.time_ns - second.time_ns) % DAY_NS

    def verdict(self, of_week_ns: int, present_ns: int | None, wall_ns: int | None) -> int | None:
        """The full time that the data gives to a time of week, if it clearly beats the present one."""
        support = self._support(of_week_ns)
        (week, count), (_, next_count), *_ = [*support.most_common(2), (0, 0), (0, 0)]
        held = (
            0 if present_ns is None else support[(present_ns - of_week_ns + WEEK_NS // 2) // WEEK_NS % 1024]
        )
        if count == next_count or count < _QUORUM + (held if held < count else 0):
            return None
        return self._in_era(week * WEEK_NS + of_week_ns, present_ns, wall_ns)

    def _support(self, of_week_ns: int) -> Counter[int]:
        """How many witnesses allow each 10-bit week."""
        support: Counter[int] = Counter()
        for sat, toe_ns in self._toes_ns.items():
            now_ns = nearest(of_week_ns, WEEK_NS, toe_ns)
            if abs(now_ns - toe_ns) > CURRENT_NS:
                continue
            # At the turn of a week, the message may number either the week of its toe or that of its
            # broadcast. GPS sends an ephemeris up to two hours before its toe.
            weeks = {now_ns // WEEK_NS} if sat[0] == "R" else {now_ns // WEEK_NS, toe_ns // WEEK_NS}
            if sat[0] == "G" and toe_ns % WEEK_NS < CURRENT_NS // 4 and len(weeks) == 1:
                weeks.add(toe_ns // WEEK_NS + 1)
            support.update(week % 1024 for week in weeks)
        if self._station_ns is not None:
            now_ns = nearest(of_week_ns, WEEK_NS, self._station_ns)
            if abs(now_ns - self._station_ns) < CURRENT_NS:
                support[now_ns // WEEK_NS % 1024] += _QUORUM
        return support

    def _in_era(self, time_ns: int, present_ns: int | None, wall_ns: int | None) -> int | None:
        eras = Counter(
            full_ns
            for hint_ns in self._full_ns.values()
            if abs((full_ns := nearest(time_ns, ERA_NS, hint_ns)) - hint_ns) < _SAME_ERA_NS
        )
        if eras:
            return eras.most_common(1)[0][0]
        if present_ns is not None:
            return nearest(time_ns, ERA_NS, present_ns)
        # Today's count of leap seconds fits every era to come; an earlier count fits at most one.
        for full_ns in (time_ns + ERA_NS, time_ns + 2 * ERA_NS):
            if full_ns - gps_to_utc(full_ns) == self._leap_ns != _LATEST_LEAP_NS:
                return full_ns
        if wall_ns is not None and wall_ns > _EARLIEST_NS:
            return nearest(time_ns, ERA_NS, wall_ns - ERA_NS // 2 + _SAME_ERA_NS)  # not far in the future
        return None
