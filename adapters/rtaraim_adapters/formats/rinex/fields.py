"""Compiled readers of the fixed-width numbers in the body of a file. No text makes them leave an array."""

import math
from typing import Annotated

import numpy as np

from rtaraim.arrays import ByteArray, FloatMatrix, IntArray, IntMatrix, StructArray
from rtaraim.compiled import kernel, subroutine
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, OBSERVATION
from rtaraim.gnss.satellites import system_of

# Where a signal's values stand among the observation types (−1: absent), and what divides their digits.
SIGNAL = np.dtype(
    [(name, np.int64) for name in ("system", "band", "attribute", "code", "phase", "strength")]
    + [(name, np.float64) for name in ("code_divisor", "phase_divisor", "strength_divisor")]
)
OBSERVATION_WIDTH = 16  # F14.3, then one digit each for loss of lock and signal strength
FIELDS_PER_LINE = 5  # in RINEX 2
NUMBER_WIDTH = 19  # D19.12

_BLANK, _STAR, _PLUS, _MINUS, _POINT, _ZERO, _NINE = b" *+-.09"
_LOWER_CASE, _D, _E = b" de"
_DAMAGED = 2**62
_POWERS_OF_TEN = np.array([float(10**power) for power in range(100)])


@subroutine
def _thousandths(text: ByteArray, start: int, end: int) -> int:
    """An F14.3 field on a line that stops at `end`; 0 if it is missing. A moved or cut number is damaged."""
    value, sign, points = 0, 1, 0
    for at in range(start, min(start + 14, end)):
        character = text[at]
        if _ZERO <= character <= _NINE:
            value = value * 10 + (int(character) - _ZERO)
        elif character == _POINT:
            points += 1
        elif value != 0:
            return _DAMAGED
        elif character == _MINUS:
            sign = -1
        elif character != _BLANK and character != _STAR and character != _PLUS:
            return _DAMAGED
    if value != 0 and (
        start + 14 > end or points != 1 or text[start + 10] != _POINT or text[start + 11] < _ZERO
    ):
        return _DAMAGED
    return sign * value


@subroutine
def _place(starts: IntArray, line: int, field: int, wrapped: bool) -> tuple[int, int]:
    """Where a satellite's field starts, and where the line that holds it ends."""
    if field < 0:
        return 0, 0
    if wrapped:
        line += field // FIELDS_PER_LINE
        return starts[line] + field % FIELDS_PER_LINE * OBSERVATION_WIDTH, starts[line + 1] - 1
    return starts[line] + 3 + field * OBSERVATION_WIDTH, starts[line + 1] - 1


@kernel
def read_observations(
    text: ByteArray,
    starts: IntArray,
    lines: IntArray,
    slots: IntArray,
    wrapped: bool,
    signals: Annotated[StructArray, SIGNAL],
    first_signals: IntArray,
    channels: IntArray,
    rows: Annotated[StructArray, OBSERVATION],
    counts: IntArray,
) -> int:
    """Fill `rows` from the satellites that begin at `lines`, and return how many there are.

    `counts` gets each satellite's number of rows, or −1 if it is damaged. `rows` has room for every signal
    of every satellite, and `starts` holds all their lines. RINEX 2 (`wrapped`) shares one carrier between
    the codes of a band, so there a signal without its code is left out.
    """
    total = 0
    for satellite in range(len(lines)):
        line, slot, before = lines[satellite], slots[satellite], total
        counts[satellite] = 0
        for index in range(first_signals[system_of(slot)], first_signals[system_of(slot) + 1]):
            signal = signals[index]
            start, end = _place(starts, line, signal["code"], wrapped)
            code = _thousandths(text, start, end)
            start, end = _place(starts, line, signal["strength"], wrapped)
            strength = _thousandths(text, start, end)
            start, end = _place(starts, line, signal["phase"], wrapped)
            phase = _thousandths(text, start, end)
            if max(code, phase, strength) == _DAMAGED:
                total, counts[satellite] = before, -1
                break
            if code == 0 and (phase == 0 or wrapped):
                continue
            indicator = int(text[start + 14]) - _ZERO if start + 14 < end and text[start + 14] > _BLANK else 0
            row = rows[total]
            row["code_m"] = code / signal["code_divisor"] if code else math.nan
            row["phase_cycles"] = phase / signal["phase_divisor"] if phase else math.nan
            row["cn0_dbhz"] = strength / signal["strength_divisor"] if strength else math.nan
            row["slot"], row["band"], row["attribute"] = slot, signal["band"], signal["attribute"]
            row["flags"] = indicator & (LOSS_OF_LOCK | HALF_CYCLE) if 0 <= indicator <= 9 else LOSS_OF_LOCK
            row["channel"] = channels[slot]
            total += 1
            counts[satellite] += 1
    return total


@subroutine
def _number(text: ByteArray, start: int, end: int) -> float:
    """A D19.12 field: NaN if blank, infinite if it is no number or does not end in its last column."""
    stop = min(start + NUMBER_WIDTH, end)
    at = start
    while at < stop and text[at] == _BLANK:
        at += 1
    if at >= stop:
        return math.nan
    sign = -1.0 if text[at] == _MINUS else 1.0
    if text[at] == _MINUS or text[at] == _PLUS:
        at += 1
    first, point, mantissa = at, -1, 0.0
    while at < stop and (_ZERO <= text[at] <= _NINE or (text[at] == _POINT and point < 0)):
        if text[at] == _POINT:
            point = at
        else:
            mantissa = mantissa * 10.0 + (text[at] - _ZERO)
        at += 1
    if stop - start < NUMBER_WIDTH or at - first < (1 if point < 0 else 2):
        return math.inf
    power = 0 if point < 0 else point + 1 - at
    if at < stop:
        letter = text[at] | _LOWER_CASE
        if (
            stop - at < 4
            or (letter != _D and letter != _E)
            or (text[at + 1] != _PLUS and text[at + 1] != _MINUS)
        ):
            return math.inf
        exponent = 0
        for digit in range(at + 2, stop):
            if not _ZERO <= text[digit] <= _NINE:
                return math.inf
            exponent = exponent * 10 + (int(text[digit]) - _ZERO)
        power += -exponent if text[at + 1] == _MINUS else exponent
    if abs(power) >= len(_POWERS_OF_TEN):
        return 0.0 if power < 0 else math.inf
    return float(
        sign * (mantissa / _POWERS_OF_TEN[-power] if power < 0 else mantissa * _POWERS_OF_TEN[power])
    )


@kernel
def read_numbers(
    text: ByteArray, starts: IntArray, lines: IntMatrix, indent: int, values: FloatMatrix
) -> None:
    """Fill a row of `values` with four numbers from each line in that row of `lines`; −1 is no line."""
    for record in range(lines.shape[0]):
        for field in range(4 * lines.shape[1]):
            line = lines[record, field >> 2]
            if line < 0:
                values[record, field] = math.nan
            else:
                start = starts[line] + indent + (field & 3) * NUMBER_WIDTH
                values[record, field] = _number(text, start, starts[line + 1] - 1)
