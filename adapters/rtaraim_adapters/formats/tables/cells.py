"""Single cells of a table: text that stays text, and numbers and times as people write them."""

import math
import re

from rtaraim.gnss.time import SECOND_NS, calendar_ns

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}((_\d{3})+\.\d*|(_\d{3}){2,})", re.ASCII)
_SPACES = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3}(?!\d))")
_MOMENT = re.compile(
    r"(\d{1,4})([-/.])(\d{1,2})\2(\d{1,4})"
    r"(?:(?:T|,?\s+)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([AP]M)?)?"
    r"\s*(Z|(?:UTC|GMT)?[-+]\d\d(?::?\d\d)?|UTC|GMT)?",
    re.ASCII | re.IGNORECASE,
)


def as_text(value: str) -> str:
    """A cell for CSV output that no spreadsheet takes for a formula: it gains a leading apostrophe."""
    risky = value.lstrip().startswith(tuple("=+-@＝＋－＠")) or value.startswith(("\t", "\r", "\n"))
    return "'" + value if risky else value


def parse_number(cell: str, decimal_mark: str = ".") -> float:
    """A finite number. ValueError says what is wrong, also for a lone mark that may group thousands."""
    text = cell
    if not (decimal_mark == "." and _NUMBER.fullmatch(text)):
        other_mark = "," if decimal_mark == "." else "."
        text = _SPACES.sub("", cell.replace("−", "-").removesuffix("°"))
        grouped = text.replace(other_mark, "_").replace(decimal_mark, ".")
        if "_" not in text and _GROUPED.fullmatch(grouped):
            text = grouped.replace("_", "")
        elif other_mark in text and _NUMBER.fullmatch(text.replace(other_mark, ".")):
            raise ValueError(
                f"{cell!r} is ambiguous, as {decimal_mark!r} is taken for the decimal mark; "
                "write all numbers with a decimal point and without thousands separators"
            )
        else:
            text = text.replace(decimal_mark, ".")
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise ValueError(f"{cell[:40]!r} is not a number")
    return value


def parse_moment(cell: str, *, needs_clock: bool = True) -> tuple[int, bool]:
    """A date and time as by `calendar_ns`, less any zone offset, and whether it names a zone."""
    match = _MOMENT.fullmatch(cell)
    if match is None or (needs_clock and match[5] is None):
        raise ValueError(f"{cell[:40]!r} is not a date and time; write it like 2024-06-30T14:05:00Z")
    first, separator, second, third, hours, minutes, seconds, half_day, zone = match.groups()
    hour, minute, second_s = int(hours or 0), int(minutes or 0), float((seconds or "0").replace(",", "."))
    year, month, day = _date(cell, first, separator, second, third)
    try:
        if hour > (12 if half_day else 23) or minute > 59 or second_s >= 61 or not 1980 <= year < 2200:
            raise ValueError
        if half_day:
            hour = hour % 12 + (12 if half_day.upper() == "PM" else 0)
        return calendar_ns(year, month, day, hour, minute, second_s) - _offset_ns(zone or ""), bool(zone)
    except ValueError:
        raise ValueError(f"{cell!r} is not a possible date and time between 1980 and 2200") from None


def _date(cell: str, first: str, separator: str, second: str, third: str) -> tuple[int, int, int]:
    one, two, three = int(first), int(second), int(third)
    if len(first) == 4:
        return one, two, three
    if len(third) == 4 and (separator == "." or one > 12 or one == two):
        return three, two, one
    if len(third) == 4 and two > 12:
        return three, one, two
    raise ValueError(f"the order of day, month and year in {cell!r} is ambiguous; write dates as YYYY-MM-DD")


def _offset_ns(zone: str) -> int:
    digits = re.sub(r"\D", "", zone).ljust(4, "0")
    return (-60 if "-" in zone else 60) * (int(digits[:2]) * 60 + int(digits[2:])) * SECOND_NS
