"""The dates and numbers of navigation records: all at once by their columns, or else one by one."""

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, IntArray, IntMatrix
from rtaraim_adapters.formats.rinex import bent
from rtaraim_adapters.formats.rinex.epoch_lines import YEARS, whole_numbers
from rtaraim_adapters.formats.rinex.fields import read_numbers
from rtaraim_adapters.formats.rinex.lines import BLANK, Block


def read_columns(
    block: Block, lines: IntMatrix, heads: IntArray, rinex2: BoolArray
) -> tuple[FloatArray, IntArray]:
    """The values of each record, and its time tag. `rinex2` says which records have that layout."""
    values, tags_s = np.empty((len(lines), 4 * lines.shape[1])), np.empty(len(lines), np.int64)
    for old, rows in ((True, rinex2), (False, ~rinex2)):
        if count := np.count_nonzero(rows):
            part = values if count == len(lines) else values[rows]
            read_numbers(block.characters, block.starts, lines[rows], 3 if old else 4, part)
            if part is not values:
                values[rows] = part
            tags_s[rows] = _time_tags_s(block, heads[rows], old)
    return values, tags_s


def read_bent(lines: list[bytes], values: FloatArray, tag_s: int) -> int:
    """Mend the values of one record, if its lines allow it, and return its time tag."""
    if not lines or not (head := bent.read_head(lines[0])):
        return tag_s
    if found := bent.read_values(head, lines):
        values[: len(found)] = found
    elif tag_s < 0:
        values[1] = np.inf  # the date has moved, so the clock's columns prove nothing
    return head.tag_s


def _time_tags_s(block: Block, heads: IntArray, rinex2: bool) -> IntArray:
    """Seconds since 1980-01-06 in each system's own scale; negative where there is no date."""
    if rinex2:
        year, month, day, hour, minute, second = (whole_numbers(block, heads, at) for at in range(3, 19, 3))
        year = np.where(year < 0, year, year + np.where(year < 80, 2000, 1900))
        second[block.column(19, heads) == BLANK] = 0  # Fortran may write zero as ".0"
    else:
        year = whole_numbers(block, heads, 4, 4)
        month, day, hour, minute, second = (whole_numbers(block, heads, at) for at in range(9, 22, 3))
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + (day - 1)
    valid = (year >= YEARS.start) & (year < YEARS.stop) & (dates.astype("datetime64[M]") == months)
    for value, low, high in ((month, 1, 12), (hour, 0, 23), (minute, 0, 59), (second, 0, 60)):
        valid &= (value >= low) & (value <= high)
    days = (dates - np.datetime64("1980-01-06")).astype(np.int64)
    return np.where(valid, ((days * 24 + hour) * 60 + minute) * 60 + second, -1)
