"""The header of a multiple signal message, and where its cells lie (RTCM 10403.3, section 3.5.12)."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.observations import NO_CHANNEL, OBSERVATION
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.time import BEIDOU_LAG_NS, DAY_NS, MOSCOW_LEAD_NS, WEEK_NS

MS_NS = 1_000_000
SYSTEM_OF = dict(zip(range(107, 114), "GRESJCI", strict=True))  # by message number ÷ 10

# RINEX codes by signal id (tables 3.5-91, 3.5-96, 3.5-99 and 3.5-108).
SIGNALS = {
    system: {first + k: code for first, codes in runs.items() for k, code in enumerate(codes.split())}
    for system, runs in {
        "G": {2: "1C 1P 1W", 8: "2C 2P 2W", 15: "2S 2L 2X", 22: "5I 5Q 5X", 30: "1S 1L 1X"},
        "R": {2: "1C 1P", 8: "2C 2P"},
        "E": {2: "1C 1A 1B 1X 1Z", 8: "6C 6A 6B 6X 6Z", 14: "7I 7Q 7X", 18: "8I 8Q 8X", 22: "5I 5Q 5X"},
        "C": {2: "2I 2Q 2X", 8: "6I 6Q 6X", 14: "7I 7Q 7X", 22: "5D 5P 5X 7D", 30: "1D 1P 1X"},
    }.items()
}

# The widths in bits, by MSM level, of the fields that `Layout.read` returns, and of the rates that it skips.
# Of a satellite: whole milliseconds, extended information, rough fraction, rate.
_SATELLITE_BITS = {4: (8, 0, 10, 0), 5: (8, 4, 10, 14), 6: (8, 0, 10, 0), 7: (8, 4, 10, 14)}
# Of a cell: fine code, fine phase, lock time, half cycle, C/N0, rate.
_CELL_BITS = {
    4: (15, 22, 4, 1, 6, 0),
    5: (15, 22, 4, 1, 6, 15),
    6: (20, 24, 10, 1, 10, 0),
    7: (20, 24, 10, 1, 10, 15),
}
_HEADER_BITS = 24 + 169  # from the preamble to the cell mask
_MAX_CELLS = 64


class Layout(NamedTuple):
    """What all messages with the same number and masks share. Cells of unknown signals are left out."""

    rows: StructArray  # an observation for each cell, with only its satellite and signal filled in
    offsets: IntArray  # by field and cell: the byte in which it starts
    shifts: NDArray[np.uint32]
    masks: NDArray[np.uint32]

    def read(self, frame: bytes) -> NDArray[np.uint32]:
        """Eight fields by cell, at the top of 32 bits: all levels of MSM then have the same units."""
        words: NDArray[np.uint32] = np.ndarray(len(frame) - 3, ">u4", frame, strides=(1,))
        return (words[self.offsets] << self.shifts) & self.masks


class Msm(NamedTuple):
    system: str  # a RINEX letter
    level: int
    station: int
    # Since the start of a week or, where GLONASS names no day, of a day. GPS time; for GLONASS, UTC.
    time_ns: int
    period_ns: int
    more: bool  # the multiple-message bit: the epoch goes on
    masks: tuple[int, int, int] | None  # of satellites, signals and cells; None where we read no cells
    frame: bytes

    @property
    def smoothed(self) -> bool:
        """The codes come smoothed: DF418 gives an interval. DF417 only tells the kind of filter."""
        return bool(int.from_bytes(self.frame[11:13]) >> 7 & 7)

    def layout(self) -> Layout:
        assert self.masks is not None
        return _layout(self.system, self.level, *self.masks)


def is_msm(number: int) -> bool:
    return number // 10 in SYSTEM_OF and 1 <= number % 10 <= 7


def parse_msm(number: int, frame: bytes) -> Msm | None:
    """None for a message that contradicts itself."""
    payload_end = 8 * (len(frame) - 3)
    if payload_end < _HEADER_BITS:
        return None
    system, level = SYSTEM_OF[number // 10], number % 10
    head = int.from_bytes(frame[:33].ljust(33, b"\0"))  # 264 bits: to the end of the longest cell mask
    station, time_ms, more = head >> 216 & 0xFFF, head >> 186 & 0x3FFF_FFFF, bool(head >> 185 & 1)
    if system not in SIGNALS or level < 4:
        return Msm(system, level, station, 0, WEEK_NS, more, None, frame)

    satellites, signals = head >> 103 & (1 << 64) - 1, head >> 71 & 0xFFFF_FFFF
    size = satellites.bit_count() * signals.bit_count()
    time = _time(system, time_ms)
    if size > _MAX_CELLS or time is None:
        return None
    cells = head >> 71 - size & (1 << size) - 1
    bits = satellites.bit_count() * sum(_SATELLITE_BITS[level]) + cells.bit_count() * sum(_CELL_BITS[level])
    if _HEADER_BITS + size + bits > payload_end:
        return None
    return Msm(system, level, station, *time, more, (satellites, signals, cells), frame)


def _time(system: str, time_ms: int) -> tuple[int, int] | None:
    if system != "R":
        lag_ns = BEIDOU_LAG_NS if system == "C" else 0
        return ((time_ms * MS_NS + lag_ns) % WEEK_NS, WEEK_NS) if time_ms * MS_NS < WEEK_NS else None
    day, of_day_ns = time_ms >> 27, (time_ms & (1 << 27) - 1) * MS_NS
    if of_day_ns >= DAY_NS + 1000 * MS_NS:
        return None
    period_ns = DAY_NS if day == 7 else WEEK_NS
    return (day * DAY_NS + of_day_ns - MOSCOW_LEAD_NS) % period_ns, period_ns


def _set_bits(mask: int, size: int) -> list[int]:
    """Counted from 0 at the top."""
    return [index for index, bit in enumerate(f"{mask:0{size}b}") if bit == "1"]


@lru_cache(maxsize=256)
def _layout(system: str, level: int, satellite_mask: int, signal_mask: int, cell_mask: int) -> Layout:
    numbers = [index + 1 for index in _set_bits(satellite_mask, 64)]
    codes = [SIGNALS[system].get(index + 1) for index in _set_bits(signal_mask, 32)]
    size, first_slot = len(numbers) * len(codes), SYSTEMS.index(system) << 6
    rows, places = [], []
    for cell, bit in enumerate(_set_bits(cell_mask, size)):
        satellite, signal = divmod(bit, len(codes))
        if (code := codes[signal]) and numbers[satellite] < 64:
            rows.append((0, 0, 0, first_slot + numbers[satellite], int(code[0]), ord(code[1]), 0, NO_CHANNEL))
            places.append((satellite, cell))

    # A field is sent for every satellite, or every cell, before the next field starts.
    widths = np.array(_SATELLITE_BITS[level] + _CELL_BITS[level])
    spans = widths * np.repeat([len(numbers), cell_mask.bit_count()], [4, 6])
    starts = _HEADER_BITS + size + np.cumsum(spans) - spans
    index = np.repeat(np.array(places, np.int64).reshape(-1, 2).T, [4, 6], axis=0)
    wanted = [0, 1, 2, 4, 5, 6, 7, 8]
    bits = (starts[:, None] + widths[:, None] * index)[wanted]
    masks = (1 << 32) - (1 << 32 - widths[wanted, None])
    return Layout(
        np.array(rows, OBSERVATION), bits >> 3, (bits & 7).astype(np.uint32), masks.astype(np.uint32)
    )
