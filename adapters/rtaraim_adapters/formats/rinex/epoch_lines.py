"""The line that begins each epoch of an observation file, and the satellite ids that follow it."""

import re
from functools import lru_cache

import numpy as np

from rtaraim.arrays import ByteArray, IntArray
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.time import SECOND_NS, calendar_ns
from rtaraim_adapters.formats.rinex.lines import BLANK, Block

POWER_FAILURE, CYCLE_SLIPS = 1, 6  # flags; those between them announce header lines
SATELLITES_PER_LINE = 12  # in RINEX 2
OTHER_SYSTEM, NOT_AN_ID = -1, -2  # in place of a slot
YEARS = range(1980, 2200)

_DATE = rb"(?P<minute>\d{1,4}(?: +\d\d?){4}) +(?P<second>\d\d?(?: ?[.,]\d*)?|[.,]\d+)"
_BENT = re.compile(rb">?(?: *" + _DATE + rb"| {20}) +(?P<flag>[0-6]) *(?P<count>\d{1,3})(?![\d.])")

_DIGITS = np.full(256, -1000)
_DIGITS[list(b"0123456789")] = range(10)
_SYSTEM_INDEX = np.full(256, NOT_AN_ID)
_SYSTEM_INDEX[ord("A") : ord("Z") + 1] = OTHER_SYSTEM
_SYSTEM_INDEX[list(SYSTEMS.encode())] = range(len(SYSTEMS))


def find_epoch_lines(block: Block, rinex2: bool) -> IntArray:
    if rinex2:  # where a line of measurements has a decimal point, an epoch line has blanks and its flag
        others = np.flatnonzero(block.column(26) != ord("."))
        found = (block.column(26, others) == BLANK) & (block.column(27, others) == BLANK)
        found &= _DIGITS[block.column(28, others)] >= 0
        for column in (17, 18, 19, 20):  # or at least the point of its seconds, give or take
            found |= block.column(column, others) == ord(".")
        lines = others[found]
    else:
        lines = np.flatnonzero(block.column(0) == ord(">"))
    first, second = block.column(60, lines), block.column(61, lines)
    labelled = ((first > ord("9")) & (second > ord("9"))) | (first == ord("#"))  # a header line in an event
    return np.extract(~labelled, lines)


def read_epoch_line(line: bytes, rinex2: bool) -> tuple[int, int, int, int]:
    """The flag, the count, the time tag, and the column after the count. ValueError if it is unreadable."""
    at = 28 if rinex2 else 31
    if line[at - 2 : at] == b"  " and not line[at + 4 : at + 5].isdigit():
        try:
            flag, count = _flag_and_count(line, rinex2)
            return flag, count, _time_tag_ns(line, rinex2) if flag <= POWER_FAILURE else 0, at + 4
        except ValueError:
            pass
    if not (bent := _BENT.match(line)):
        raise ValueError
    flag, count = int(bent["flag"]), int(bent["count"])
    if flag > POWER_FAILURE:
        return flag, count, 0, bent.end()
    if not bent["minute"]:
        raise ValueError
    return flag, count, _tag_ns(bent["minute"], bent["second"].replace(b",", b".")), bent.end()


def _flag_and_count(line: bytes, rinex2: bool) -> tuple[int, int]:
    """The count is of satellites, or of an event's header lines. ValueError if either is unreadable."""
    at = 28 if rinex2 else 31
    flag, count = int(line[at : at + 1]), int(line[at + 1 : at + 4].strip() or 0)
    if flag > CYCLE_SLIPS or count < 0 or (flag <= POWER_FAILURE and not line[at + 1 : at + 4].strip()):
        raise ValueError
    return flag, count


def _time_tag_ns(line: bytes, rinex2: bool) -> int:
    """In the file's own time scale. ValueError if it is unreadable."""
    minute, second = (line[:15], line[15:26]) if rinex2 else (line[1:18], line[18:29])
    return _tag_ns(minute, second)


def _tag_ns(minute: bytes, second: bytes) -> int:
    second_s = float(second.replace(b" .", b"."))
    if not 0 <= second_s < 61:
        raise ValueError
    return minute_ns(minute) + round(second_s * SECOND_NS)


@lru_cache(maxsize=4)
def minute_ns(text: bytes) -> int:
    year, month, day, hour, minute = map(int, text.split())
    if 0 <= year < 100:
        year += 1900 if year >= 80 else 2000
    if year not in YEARS or not (0 <= hour < 24 and 0 <= minute < 60 and 0 < month <= 12 and 0 < day <= 31):
        raise ValueError
    return calendar_ns(year, month, day, hour, minute)


def whole_numbers(block: Block, lines: IntArray, column: int | IntArray, width: int = 2) -> IntArray:
    """A right-aligned whole number on each line; negative where there is none."""
    numbers, digits = np.zeros(len(lines), np.int64), np.zeros(len(lines), np.bool_)
    for place in range(width):
        characters = block.column(column + place, lines)
        padding = (characters == BLANK) & ~digits
        digits = ~padding
        digit = np.where(padding, 0, _DIGITS[characters])
        numbers = np.where((digit < 0) | (numbers < 0), -1, numbers * 10 + digit)
    return np.where(digits, numbers, -1)


def slots_of(letters: ByteArray, numbers: IntArray) -> IntArray:
    system = _SYSTEM_INDEX[letters]
    slots = np.where((system >= 0) & (numbers > 0) & (numbers < 64), system * 64 + numbers, OTHER_SYSTEM)
    return np.where((system == NOT_AN_ID) | (numbers < 0), NOT_AN_ID, slots)
