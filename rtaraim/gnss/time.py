"""GPS time as whole nanoseconds since 1980-01-06 (`*_ns`). Other scales stop at the edges."""

from bisect import bisect_right
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

SECOND_NS = 1_000_000_000
JITTER_NS = 2_000_000  # time tags can be a millisecond or so off the grid
JITTER_S = JITTER_NS / SECOND_NS
DAY_NS = 86_400 * SECOND_NS
WEEK_NS = 7 * DAY_NS
BEIDOU_LAG_NS = 14 * SECOND_NS  # GPS time − BeiDou time
BEIDOU_FIRST_WEEK = 1356  # the GPS week in which BeiDou week 0 begins
GALILEO_FIRST_WEEK = 1024  # the same for broadcast Galileo weeks; RINEX counts GPS weeks
MOSCOW_LEAD_NS = 3 * 3600 * SECOND_NS  # GLONASS time − UTC

_ORIGIN = datetime(1980, 1, 6)
_ORIGIN_DAY = _ORIGIN.toordinal()


def calendar_ns(year: int, month: int, day: int, hour: int = 0, minute: int = 0, second: float = 0.0) -> int:
    """Nanoseconds since 1980-01-06 in the scale of the date given. ValueError for an impossible date."""
    days = date(year, month, day).toordinal() - _ORIGIN_DAY
    return days * DAY_NS + (hour * 60 + minute) * 60 * SECOND_NS + round(second * SECOND_NS)


# The UTC months that began with one more second of GPS − UTC (IERS Bulletin C).
_LEAP_MONTHS = (
    *((1981, 7), (1982, 7), (1983, 7), (1985, 7), (1988, 1), (1990, 1), (1991, 1), (1992, 7), (1993, 7)),
    *((1994, 7), (1996, 1), (1997, 7), (1999, 1), (2006, 1), (2009, 1), (2012, 7), (2015, 7), (2017, 1)),
)
_LEAPS_UTC_NS = [calendar_ns(year, month, 1) for year, month in _LEAP_MONTHS]
_LEAPS_GPS_NS = [utc_ns + count * SECOND_NS for count, utc_ns in enumerate(_LEAPS_UTC_NS, 1)]


def utc_to_gps(utc_ns: int) -> int:
    return utc_ns + bisect_right(_LEAPS_UTC_NS, utc_ns) * SECOND_NS


def gps_to_utc(gps_ns: int) -> int:
    return gps_ns - bisect_right(_LEAPS_GPS_NS, gps_ns) * SECOND_NS


def from_week(week: int, tow_s: float) -> int:
    return week * WEEK_NS + round(tow_s * SECOND_NS)


def to_week(gps_ns: int) -> tuple[int, float]:
    week, tow_ns = divmod(gps_ns, WEEK_NS)
    return week, tow_ns / SECOND_NS


def nearest(value: int, period: int, reference: int) -> int:
    """The number closest to `reference` that equals `value` modulo `period`: undoes a rollover."""
    return reference + (value - reference + period // 2) % period - period // 2


def from_datetime(moment: datetime) -> int:
    """GPS time of a moment; one without a time zone is taken as UTC."""
    if moment.tzinfo is not None:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return utc_to_gps((moment - _ORIGIN) // timedelta(microseconds=1) * 1000)


def to_calendar(time_ns: int) -> datetime:
    """The date and time in the same scale, to the microsecond: the inverse of `calendar_ns`."""
    return _ORIGIN + timedelta(0, 0, (time_ns + 500) // 1000)


def iso_utc(gps_ns: int) -> str:
    """ISO 8601 UTC, to the nearest millisecond."""
    minute, milliseconds = divmod((gps_to_utc(gps_ns + 499_500) + 500) // 1_000_000, 60_000)
    return _iso_minute(minute) + _iso_second(milliseconds)


@lru_cache(maxsize=2)
def _iso_minute(minute: int) -> str:
    return to_calendar(minute * 60 * SECOND_NS).isoformat()[:17]


@lru_cache(maxsize=1200)  # a minute at 20 Hz
def _iso_second(milliseconds: int) -> str:
    return f"{milliseconds // 1000:02}.{milliseconds % 1000:03}Z"
