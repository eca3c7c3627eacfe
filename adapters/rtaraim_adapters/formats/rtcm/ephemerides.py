"""Messages 1019, 1020, 1042, 1045 and 1046 as ephemerides, and as reports of health."""

import math
from typing import Literal, NamedTuple

from msgspec.structs import replace

from rtaraim.broadcast.validity import is_plausible
from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, Health
from rtaraim.gnss.satellites import is_geostationary
from rtaraim.gnss.time import (
    BEIDOU_FIRST_WEEK,
    BEIDOU_LAG_NS,
    DAY_NS,
    GALILEO_FIRST_WEEK,
    MOSCOW_LEAD_NS,
    SECOND_NS,
    WEEK_NS,
    calendar_ns,
    gps_to_utc,
    nearest,
    utc_to_gps,
)
from rtaraim_adapters.formats.rtcm.layouts import unpack
from rtaraim_adapters.formats.subframes.ephemeris import Message, gps_fit_s, kepler, sisa_m, ura_m
from rtaraim_adapters.formats.subframes.status import (
    beidou_status,
    galileo_status,
    glonass_status,
    lnav_status,
)

ERA_NS = 1024 * WEEK_NS
CURRENT_NS = 4 * 3600 * SECOND_NS  # a broadcast ephemeris has its reference time this near the present
GLONASS_ORIGIN_NS = calendar_ns(1996, 1, 1) - MOSCOW_LEAD_NS  # in UTC
FOUR_YEARS_NS = 1461 * DAY_NS

# GLONASS interface document 5.1, table 4.4.
F_T_M = (1.0, 2.0, 2.5, 4.0, 5.0, 7.0, 10.0, 12.0, 14.0, 16.0, 32.0, 64.0, 128.0, 256.0, 512.0, math.inf)

_SYSTEMS = {1019: ("G", 32), 1020: ("R", 32), 1042: ("C", 63), 1045: ("E", 36), 1046: ("E", 36)}


class Undated(NamedTuple):
    """An ephemeris whose times are right only up to whole periods."""

    ephemeris: Ephemeris
    period_ns: int | None  # None: the message has a full date
    sound: bool  # the rest of it makes sense

    def dated(self, now_ns: int) -> Ephemeris:
        eph = self.ephemeris
        if isinstance(eph, GlonassEphemeris):
            moscow_ns, now_ns = (gps_to_utc(ns) + MOSCOW_LEAD_NS for ns in (eph.toe_ns, now_ns))
            moscow_ns = _settle(nearest(moscow_ns, self.period_ns or ERA_NS, now_ns), DAY_NS, now_ns)
            return replace(eph, toe_ns=utc_to_gps(moscow_ns - MOSCOW_LEAD_NS))
        toe_ns = _settle(nearest(eph.toe_ns, ERA_NS, now_ns), WEEK_NS, now_ns)
        return replace(eph, toe_ns=toe_ns, toc_ns=nearest(eph.toc_ns, WEEK_NS, toe_ns))


def _settle(toe_ns: int, unit_ns: int, now_ns: int) -> int:
    """The week or day in a message is that of its broadcast, which may lie across the turn from its toe."""
    near_ns = nearest(toe_ns, unit_ns, now_ns)
    units = {(near_ns + side_ns) // unit_ns for side_ns in (-CURRENT_NS, CURRENT_NS)}
    return near_ns if abs(near_ns - now_ns) <= CURRENT_NS and toe_ns // unit_ns in units else toe_ns


def parse_ephemeris(number: int, frame: bytes) -> Undated | None:
    """None for a message that is cut short, or names no satellite or time."""
    system, last_sat = _SYSTEMS[number]
    fields = unpack(number, frame)
    if fields is None or not 1 <= fields["sat"] <= last_sat:
        return None
    if max(fields["toe"], fields.get("toc", 0)) * SECOND_NS >= (DAY_NS if system == "R" else WEEK_NS):
        return None
    sat = f"{system}{fields['sat']:02}"
    return _glonass(sat, fields) if system == "R" else _kepler(number, sat, fields)


def parse_report(number: int, frame: bytes) -> Health | None:
    """What a message says of health and accuracy, whatever its orbit and times are."""
    system, last_sat = _SYSTEMS[number]
    fields = unpack(number, frame)
    if fields is None or not 1 <= fields["sat"] <= last_sat:
        return None
    sat, index = f"{system}{fields['sat']:02}", int(fields["accuracy"])
    match number:
        case 1019:
            return lnav_status(sat, None, bool(fields["health"]), index)
        case 1020:
            return glonass_status(sat, None, _glonass_flagged(fields), _glonass_accuracy_m(fields))
        case 1042:
            message: Literal["D1", "D2"] = "D2" if is_geostationary(sat) else "D1"
            return beidou_status(sat, message, None, bool(fields["health"]), index)
        case 1045:
            return galileo_status(sat, "FNAV", None, {5: int(fields["e5a_status"])}, index)
    statuses = {1: int(fields["e1_status"]), 7: int(fields["e5b_status"])}
    return galileo_status(sat, "INAV", None, statuses, index)


def _kepler(number: int, sat: str, fields: dict[str, float]) -> Undated:
    message: Message
    week_ns, health = int(fields["week"]) * WEEK_NS, int(fields.get("health", 0))
    accuracy_m, fit_s = ura_m(int(fields["accuracy"])), None
    if number == 1019:
        message, fit_s = "LNAV", gps_fit_s(int(fields["long_fit"]), int(fields["clock_issue"]))
    elif number == 1042:
        message = "D2" if is_geostationary(sat) else "D1"
        week_ns += BEIDOU_FIRST_WEEK * WEEK_NS + BEIDOU_LAG_NS
    else:
        message, accuracy_m = "FNAV" if number == 1045 else "INAV", sisa_m(int(fields["accuracy"]))
        week_ns += GALILEO_FIRST_WEEK * WEEK_NS
        for name, shift in (("e1_status", 0), ("e5a_status", 3), ("e5b_status", 6)):
            health |= int(fields.get(name, 0)) << shift
    toe_ns = week_ns + int(fields["toe"]) * SECOND_NS
    toc_ns = nearest(week_ns + int(fields["toc"]) * SECOND_NS, WEEK_NS, toe_ns)
    eph = kepler(
        sat,
        message,
        fields,
        sent_ns=None,
        toc_ns=toc_ns,
        toe_ns=toe_ns,
        health=health,
        accuracy_m=accuracy_m,
        fit_s=fit_s,
    )
    one_issue = number != 1019 or fields["clock_issue"] % 256 == fields["issue"]
    return Undated(eph, ERA_NS if number == 1019 else None, one_issue and is_plausible(eph))


def _glonass(sat: str, fields: dict[str, float]) -> Undated:
    day, four_years = int(fields["day"]), int(fields["four_years"])  # N_T and N_4; 0 where not given
    utc_ns = GLONASS_ORIGIN_NS + int(fields["toe"]) * SECOND_NS
    period_ns: int | None = DAY_NS
    if 1 <= day <= 1461:
        utc_ns += (day - 1) * DAY_NS + max(four_years - 1, 0) * FOUR_YEARS_NS
        period_ns = None if four_years else FOUR_YEARS_NS
    eph = GlonassEphemeris(
        sat=sat,
        sent_ns=None,
        toe_ns=utc_to_gps(utc_ns),
        channel=int(fields["channel"]) - 7 if fields["channel"] <= 13 else None,
        clock_bias_s=-fields["tau"],
        clock_rate=fields["gamma"],
        position_m=(fields["x"], fields["y"], fields["z"]),
        velocity_mps=(fields["vx"], fields["vy"], fields["vz"]),
        acceleration_mps2=(fields["ax"], fields["ay"], fields["az"]),
        health=int(_glonass_flagged(fields)),
        accuracy_m=_glonass_accuracy_m(fields),
    )
    return Undated(eph, period_ns, is_plausible(eph))


def _glonass_flagged(fields: dict[str, float]) -> bool:
    """By B_n or l_n, or by the almanac's C_n, for which 1 is healthy (DF104, if DF105 says it is given)."""
    by_almanac = fields["has_almanac"] and not fields["almanac_healthy"]
    return bool(by_almanac or any(fields[name] for name in ("bn", "ln3", "ln5")))


def _glonass_accuracy_m(fields: dict[str, float]) -> float | None:
    return F_T_M[int(fields["accuracy"])] if fields["modified"] or fields["accuracy"] else None
