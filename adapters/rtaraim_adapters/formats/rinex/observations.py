"""The decoder of observation files. Python finds the epochs of a block, and a kernel reads their numbers."""

import re
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.items import Item
from rtaraim.gnss.observations import LOSS_OF_LOCK, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SYSTEMS, system_of
from rtaraim.limits import MAX_SATELLITES
from rtaraim_adapters.formats.rinex.epoch_lines import (
    CYCLE_SLIPS,
    NOT_AN_ID,
    POWER_FAILURE,
    SATELLITES_PER_LINE,
    find_epoch_lines,
    flag_and_count,
    slots_of,
    time_tag_ns,
    whole_numbers,
)
from rtaraim_adapters.formats.rinex.fields import FIELDS_PER_LINE, OBSERVATION_WIDTH, read_observations
from rtaraim_adapters.formats.rinex.layout import Layout, to_gps_ns
from rtaraim_adapters.formats.rinex.lines import BLANK, Block
from rtaraim_adapters.formats.rinex.sections import VERSION_LABEL, SectionReader

_MEASUREMENT = re.compile(rb"(...)?(.{16})*.{10}\.\d")  # a line with a decimal point where a field has one
_MAX_BATCH = 512  # epochs in one call of the kernel


class _Epoch(NamedTuple):
    line: int  # of the block
    data_line: int
    satellites: int
    flag: int
    gps_ns: int


class ObservationDecoder(SectionReader[Item]):
    """RINEX 2, 3 and 4 observations. An epoch is given once the next begins, which shows that it is whole."""

    content = "observation"

    def __init__(self, name: str = "RINEX", systems: str = SYSTEMS) -> None:
        super().__init__(name)
        self._systems = systems
        self._layout = Layout(self.type)
        self._batch: list[_Epoch] = []
        self._orphans = False  # the lines that come next belong to no epoch, and that has been said

    def _read_header_line(self, line: bytes, number: int) -> None:
        if line.rstrip().endswith(VERSION_LABEL):
            earlier, self._layout = self._layout, Layout(self.type)
            if earlier.version == self.type.version:
                self._layout.types = earlier.types
        try:
            self._layout.read(line, number)
        except ValueError as error:
            raise self._error(number, str(error)) from None
        if not self._in_header and line.rstrip().upper().endswith(b"END OF HEADER"):
            self._apply_layout(number)

    def _apply_layout(self, number: int) -> None:
        layout = self._layout
        self._rinex2 = layout.version < 3
        if not any(layout.types.values()) or (self._rinex2 and not layout.types_of("G")):
            raise self._error(number, "the header lists no observation types")
        for system, (announced, line) in layout.announced.items():
            if announced != (listed := len(layout.types[system])):
                self._damage(line, f"{announced} observation types are announced, but {listed} are listed")
        layout.announced.clear()
        self._signals = layout.signal_table(self._systems)
        self._first_signals = np.searchsorted(self._signals["system"], np.arange(len(SYSTEMS) + 1))
        self._lines_each = -(-len(layout.types_of("G")) // FIELDS_PER_LINE) if self._rinex2 else 1

    def _read_body(self, block: Block, final: bool) -> int:
        firsts: list[int] = find_epoch_lines(block, self._rinex2).tolist()
        self._skip_orphans(block, 0, firsts[0] if firsts else len(block))
        stops = [*firsts[1:], len(block)] if final else firsts[1:]
        for first, stop, start in zip(firsts, stops, block.starts[firsts].tolist(), strict=False):
            self._read_epoch(block, block.text[start : start + 36].partition(b"\n")[0], first, stop)
            if len(self._batch) == _MAX_BATCH:
                self._flush(block)
        self._flush(block)
        self._orphans &= not firsts
        return firsts[-1] if firsts and not final else len(block)

    def _skip_orphans(self, block: Block, first: int, stop: int) -> None:
        for index, line in enumerate(() if self._orphans else block.lines(first, stop), first):
            if line.strip():
                self._orphans = True
                return self._refuse(
                    block, index, "an epoch should begin here; the lines up to the next are skipped"
                )
        return None

    def _read_epoch(self, block: Block, line: bytes, first: int, stop: int) -> None:
        try:
            flag, count = flag_and_count(line, self._rinex2)
            tag_ns = time_tag_ns(line, self._rinex2) if flag <= POWER_FAILURE else 0
        except ValueError:
            cut = stop == len(block) and self._unterminated
            cause = "the file is cut short" if cut else "the time or flag of this epoch is unreadable"
            return self._refuse(block, first, f"{cause}; the epoch is skipped")
        if flag > POWER_FAILURE:
            return self._read_event(block, first + 1, stop, count) if flag != CYCLE_SLIPS else None
        if count > MAX_SATELLITES:
            raise self._error(
                self._line + first, f"{count} satellites; the limit is {MAX_SATELLITES} in an epoch"
            )
        data = first + (max(1, -(-count // SATELLITES_PER_LINE)) if self._rinex2 else 1)
        end = data + count * self._lines_each
        epoch = _Epoch(first, data, count, flag, to_gps_ns(tag_ns, self._layout.time_scale))
        if end == stop and not (stop == len(block) and self._unterminated):
            return self._batch.append(epoch)
        return self._read_irregular(block, epoch, end, stop)

    def _read_irregular(self, block: Block, epoch: _Epoch, end: int, stop: int) -> None:
        """An epoch whose lines should run to `end`, where the next epoch, or the file's end, is at `stop`."""
        if end > stop and stop == len(block):
            return self._refuse(block, epoch.line, "the file is cut short in this epoch, which is skipped")
        if end > stop or any(map(_MEASUREMENT.match, block.lines(end, stop))):
            cause = f"the lines after this one do not match its {epoch.satellites} satellites"
            return self._refuse(block, epoch.line, f"{cause}; the epoch is skipped")
        if (
            end == len(block)
            and self._unterminated
            and (missing := self._missing_columns(block.line(end - 1)))
        ):
            if missing % OBSERVATION_WIDTH not in (0, 14, 15) or not block.line(end - 1)[-2:].strip():
                return self._refuse(
                    block, epoch.line, "the file is cut short in this epoch, which is skipped"
                )
            self._refuse(block, end - 1, "the last line has no line ending, and may be cut short")
        self._batch.append(epoch)
        self._orphans = False
        return self._skip_orphans(block, end, stop)

    def _missing_columns(self, line: bytes) -> int:
        """How far a satellite's last line stops short of the end of its last number."""
        count = len(self._layout.types_of(line[:1].decode("latin-1")))
        full = (
            ((count - 1) % FIELDS_PER_LINE + 1) * OBSERVATION_WIDTH
            if self._rinex2
            else 3 + count * OBSERVATION_WIDTH
        )
        return max(0, full - 2 - len(line))

    def _read_event(self, block: Block, first: int, stop: int, count: int) -> None:
        self._flush(block)
        for index, line in enumerate(block.lines(first, stop), first):
            if index >= first + count and not line[60:].strip()[:1].isalpha() and line[60:61] != b"#":
                self._orphans = False
                self._skip_orphans(block, index, stop)
                break
            self._read_header_line(line, self._line + index)
        self._apply_layout(self._line + first - 1)

    def _refuse(self, block: Block, index: int, cause: str) -> None:
        self._flush(block)
        self._damage(self._line + index, cause)

    def _flush(self, block: Block) -> None:
        batch, self._batch = self._batch, []
        if not batch:
            return
        epoch_lines, data_lines, sizes = np.array([epoch[:3] for epoch in batch]).T
        bounds = np.concatenate(([0], np.cumsum(sizes)))
        places = np.arange(bounds[-1]) - np.repeat(bounds[:-1], sizes)
        lines = np.repeat(data_lines, sizes) + places * self._lines_each
        if self._rinex2:
            id_lines = np.repeat(epoch_lines, sizes) + places // SATELLITES_PER_LINE
            slots = self._slots(block, id_lines, 32 + 3 * (places % SATELLITES_PER_LINE))
        else:
            slots = self._slots(block, lines, 0)
        rows, counts = self._read_satellites(block, lines, slots)
        row_bounds = np.concatenate(([0], np.cumsum(np.maximum(counts, 0))))[bounds].tolist()
        damaged = np.flatnonzero(counts < 0)[::-1]
        damaged_lines = dict(
            zip((np.searchsorted(bounds, damaged, "right") - 1).tolist(), lines[damaged], strict=True)
        )
        for index, epoch in enumerate(batch):
            if index in damaged_lines:
                # RINEX 2 does not name the satellite on its lines, so after one bad line all are in doubt.
                lost = "epoch" if self._rinex2 else "satellite"
                cause = f"a satellite id or number is unreadable or out of its columns; the {lost} is skipped"
                self._damage(self._line + damaged_lines[index], cause)
                if self._rinex2:
                    continue
            own = rows[row_bounds[index] : row_bounds[index + 1]]
            if epoch.flag == POWER_FAILURE:
                own["flags"] |= LOSS_OF_LOCK
            self._out.append(ObservationEpoch(epoch.gps_ns, own))

    def _slots(self, block: Block, lines: IntArray, column: int | IntArray) -> IntArray:
        letters = block.column(column, lines)
        if self._rinex2:
            letters[letters == BLANK] = ord(self.type.system if self.type.system in SYSTEMS else "G")
        return slots_of(letters, whole_numbers(block, lines, column + 1))

    def _read_satellites(
        self, block: Block, lines: IntArray, slots: IntArray
    ) -> tuple[StructArray, IntArray]:
        """All rows, and how many each satellite has: −1 if it is damaged."""
        known = slots >= 0
        room = np.diff(self._first_signals)[system_of(slots[known])].sum()
        rows, known_counts = np.zeros(room, OBSERVATION), np.empty(np.count_nonzero(known), np.int64)
        total = read_observations(
            *(block.characters, block.starts, lines[known], slots[known], self._rinex2),
            *(self._signals, self._first_signals, self._layout.channels, rows, known_counts),
        )
        counts = np.where(slots == NOT_AN_ID, -1, 0)
        counts[known] = known_counts
        return rows[:total], counts
