"""The slow path, for lines that are out of their columns.

A writer bends every line alike, and damage does not. So lines are read only where they agree with each other.
"""

import math
import re
from typing import NamedTuple

from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.rinex.epoch_lines import minute_ns
from rtaraim_adapters.formats.rinex.fields import OBSERVATION_WIDTH

_POINT_COLUMN = 13  # of a satellite's first number in RINEX 3
_MAX_SHIFT = 3
_NOT_A_NUMBER = re.compile(rb"[-+]?(nan|inf(inity)?)", re.IGNORECASE)
_HEAD = re.compile(rb" *([A-Z]?) ?(\d\d?) +(\d{1,4}(?: +\d\d?){4}) +(\d\d?(?:\.0*)?|\.0+)(?=[- +])")
# Where numbers touch, the next begins with a sign or a point, or with one digit before its point.
_NUMBER = re.compile(rb" *([-+]?\d?\.(\d+[DE][-+]\d\d\d??))(?=[- +.]|\d\.|$)", re.IGNORECASE)


def straightened(lines: list[bytes]) -> list[bytes]:
    """The satellites of one RINEX 3 epoch without a common shift, decimal commas, or NaN for a blank."""
    lines = [_NOT_A_NUMBER.sub(lambda word: b" " * len(word[0]), line) for line in lines]
    if not any(b"." in line for line in lines):
        lines = [line.replace(b",", b".") for line in lines]
    shifts = {
        (point.start() - _POINT_COLUMN + _MAX_SHIFT) % OBSERVATION_WIDTH - _MAX_SHIFT
        for line in lines
        for point in re.finditer(rb"\.", line)
    }
    if len(lines) < 2 or len(shifts) != 1 or (shift := shifts.pop()) > _MAX_SHIFT:
        return lines
    if shift > 0 and any(line[3 : 3 + shift].strip() for line in lines):
        return lines
    return [line[:3] + b" " * -shift + line[3 + max(shift, 0) :] for line in lines]


class Head(NamedTuple):
    """The start of a navigation record."""

    letter: bytes  # empty where the header names the system
    number: int
    tag_s: int  # since 1980-01-06, in the system's own scale
    end: int  # the column after it


def read_head(line: bytes) -> Head | None:
    if not (match := _HEAD.match(line.replace(b",", b"."))) or float(match[4]) > 60:
        return None
    try:
        tag_s = minute_ns(match[3]) // SECOND_NS + int(float(match[4]))
    except ValueError:
        return None
    return Head(match[1], int(match[2]), tag_s, match.end())


def read_values(head: Head, lines: list[bytes]) -> list[float] | None:
    """Four to a line, NaN where blank. None unless all numbers share their columns and their precision."""
    found = [_numbers(line, 0 if index else head.end) for index, line in enumerate(lines)]
    if len(found) < 2 or None in found:
        return None
    clock, *orbit = (numbers or {} for numbers in found)
    columns = list(orbit[0])[:4]
    digits = {count for numbers in (clock, *orbit) for _, count in numbers.values()}
    if len(clock) != 3 or len(columns) != 4 or len(digits) != 1:
        return None
    if len({end - column for end, column in zip(clock, columns[1:], strict=True)}) != 1:
        return None
    if any(end not in columns and end < columns[-1] for numbers in orbit for end in numbers):
        return None
    # The clock's columns would not show that its first number has lost the digit before its point.
    if re.search(rb"[1-9][.,]", lines[1]) and re.match(rb" *[-+]?[.,]", lines[0][head.end :]):
        return None
    values = [math.nan, *(value for value, _ in clock.values())]
    return values + [numbers.get(column, (math.nan,))[0] for numbers in orbit for column in columns]


def loose_values(line: bytes) -> list[float]:
    """The first four numbers of a damaged line, wherever they stand. Good for a warning, and nothing else."""
    values = [_value(match) for match in _NUMBER.finditer(line.replace(b",", b"."))]
    return [*values, *[math.nan] * 4][:4]


def _numbers(line: bytes, at: int) -> dict[int, tuple[float, int]] | None:
    """Each value and its width after the point, by its last column. None if the line has anything else."""
    line, numbers = line.replace(b",", b".").rstrip(), {}
    while match := _NUMBER.match(line, at):
        at = match.end()
        numbers[at] = _value(match), len(match[2])
    return numbers if at >= len(line) else None


def _value(match: re.Match[bytes]) -> float:
    return float(match[1].upper().replace(b"D", b"E"))
