"""Numbers as a report prints them."""

import math

from rtaraim_replay.signs import ALERT, ONE_FREQUENCY

STATE_NAMES = {
    "ok": "OK",
    "pending": "Pending",
    "fault": "Fault",
    "unavailable": "Unavailable",
    "unmonitored": "Unmonitored",
    "no_fix": "No fix",
    "no_data": "No data",
}


def sign_style(sign: str) -> str:
    """The CSS class of a sign of interference."""
    return {ALERT: "fault", ONE_FREQUENCY: "single_frequency"}.get(sign, "advisory")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(value: float) -> str:
    """Only all is 100 %, and only nothing is 0 %."""
    if 0 < value < 0.01:
        return "< 0.01 %"
    return f"{value:.0f} %" if value in (0, 100) else f"{min(value, 99.99):.2f} %"


def metres(length_m: float | None) -> str:
    if length_m is None:
        return "–"
    digits = 2 if abs(length_m) < 100 else 1 if abs(length_m) < 1000 else 0
    return f"{length_m:,.{digits}f} m".replace("-", "−")


def signed_metres(error_m: float) -> str:
    return "+" * (error_m > 0) + metres(error_m)


def duration(duration_s: float) -> str:
    if duration_s < 59.95:
        return f"{round(duration_s, 3 if duration_s < 1 else 1):g} s"
    minutes, second = divmod(round(duration_s), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    parts = ((days, "d"), (hour, "h"), (minute, "min"), (second, "s"))
    return " ".join([f"{count} {unit}" for count, unit in parts if count][:2])


def moment(time: str) -> str:
    """A record's ISO 8601 time, for reading."""
    return time.replace("T", " ").removesuffix("Z").removesuffix(".000")


def round_step(least: float) -> float:
    """The smallest of 1, 2, 5, 10, 20 and so on, in any decade, that reaches `least`."""
    decade = 10.0 ** math.floor(math.log10(least))
    return next(factor * decade for factor in (1, 2, 5, 10, 20) if factor * decade >= least)
