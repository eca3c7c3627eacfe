"""The decoder of observation files. Python finds the epochs of a block, and a kernel reads their numbers."""

import re
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.items import Item
from rtaraim.gnss.observations import LOSS_OF_LOCK, ObservationEpoch
from rtaraim.gnss.satellites import SLOT_COUNT, SYSTEMS
from rtaraim.limits import MAX_SATELLITES
from rtaraim_adapters.formats.rinex.bent import straightened
from rtaraim_adapters.formats.rinex.epoch_lines import (
    CYCLE_SLIPS,
    POWER_FAILURE,
    SATELLITES_PER_LINE,
    find_epoch_lines,
    read_epoch_line,
)
from rtaraim_adapters.formats.rinex.far_clock import FarClock
from rtaraim_adapters.formats.rinex.fields import FIELDS_PER_LINE, OBSERVATION_WIDTH
from rtaraim_adapters.formats.rinex.layout import Layout, to_gps_ns
from rtaraim_adapters.formats.rinex.lines import Block
from rtaraim_adapters.formats.rinex.repeats import without_repeats
from rtaraim_adapters.formats.rinex.satellites import SatelliteReader
from rtaraim_adapters.formats.rinex.sections import VERSION_LABEL, SectionReader

_MEASUREMENT = re.compile(rb"(...)?(.{16})*.{10}\.\d")  # a line with a decimal point where a field has one
_SATELLITE = re.compile(rb"[A-Z][ \d]\d(?!\d)")
_MISCOUNTED = "epochs that announce the wrong number of satellites, and are read as they stand"
_MAX_BATCH = 512  # epochs in one call of the kernel


class _Epoch(NamedTuple):
    line: int  # of the block
    data_line: int
    satellites: int
    id_column: int  # of its first satellite, in RINEX 2
    flag: int
    gps_ns: int
    lines: list[int] | None = None  # of its satellites, unless they simply follow each other


class ObservationDecoder(SectionReader[Item]):
    """RINEX 2, 3 and 4 observations. An epoch is given once the next begins, which shows that it is whole."""

    content = "observation"

    def __init__(self, name: str = "RINEX", systems: str = SYSTEMS) -> None:
        super().__init__(name)
        self._systems = systems
        self._layout = Layout(self.type)
        self._batch: list[_Epoch] = []
        self._clock = FarClock()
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
        self._rinex2 = layout.rinex2
        if not any(layout.types.values()) or (self._rinex2 and not layout.types_of("G")):
            raise self._error(number, "the header lists no observation types")
        for system, (announced, line) in layout.announced.items():
            if announced != (listed := len(layout.types[system])):
                self._damage(line, f"{announced} observation types are announced, but {listed} are listed")
        layout.announced.clear()
        self._satellites = SatelliteReader(layout, self._systems, self.type.system)
        self._lines_each = -(-len(layout.types_of("G")) // FIELDS_PER_LINE) if self._rinex2 else 1

    def _read_body(self, block: Block, final: bool) -> int:
        firsts: list[int] = find_epoch_lines(block, self._rinex2).tolist()
        self._skip_orphans(block, 0, firsts[0] if firsts else len(block))
        stops = [*firsts[1:], len(block)] if final else firsts[1:]
        for first, stop, start in zip(firsts, stops, block.starts[firsts].tolist(), strict=False):
            self._read_epoch(block, block.text[start : start + 48].partition(b"\n")[0], first, stop)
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
            flag, count, tag_ns, id_column = read_epoch_line(line, self._rinex2)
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
        epoch = _Epoch(first, data, count, id_column, flag, to_gps_ns(tag_ns, self._layout.time_scale))
        if end == stop and not (stop == len(block) and self._unterminated):
            return self._batch.append(epoch)
        return self._read_irregular(block, epoch, end, stop)

    def _read_irregular(self, block: Block, epoch: _Epoch, end: int, stop: int) -> None:
        """An epoch whose lines should run to `end`, where the next epoch, or the file's end, is at `stop`."""
        if not self._rinex2 and end != stop and self._read_named(block, epoch, stop):
            return None
        if stop == len(block) and 0 < end - stop < self._lines_each and self._ends_with_a_number(block):
            # An editor has removed the blank lines with which the last satellite ended.
            self._batch.append(epoch)
            return self._flush(Block(block.text + b"\n" * (end - stop)))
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

    def _read_named(self, block: Block, epoch: _Epoch, stop: int) -> bool:
        """RINEX 3 names the satellite on each line, so blank lines and a wrong count need not matter.

        A satellite that comes twice, though, shows that the line of the next epoch is lost.
        """
        filled = {
            at: line
            for at, line in enumerate(block.lines(epoch.data_line, stop), epoch.data_line)
            if line.strip()
        }
        if not all(map(_SATELLITE.match, filled.values())) or not 0 < len(filled) <= MAX_SATELLITES:
            return False
        if stop == len(block) and self._unterminated:
            return False
        if len(filled) != epoch.satellites:
            cut = stop == len(block) and len(filled) < epoch.satellites and not self._counted[_MISCOUNTED]
            if cut or len({line[:3] for line in filled.values()}) < len(filled):
                return False
            self._counted[_MISCOUNTED] += 1
        self._batch.append(epoch._replace(satellites=len(filled), lines=list(filled)))
        return True

    def _ends_with_a_number(self, block: Block) -> bool:
        line = block.line(len(block) - 1)
        return not self._unterminated or (len(line) % OBSERVATION_WIDTH in (0, 14, 15) and bool(line.strip()))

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
        epoch_lines, data_lines, sizes, id_columns = np.array([epoch[:4] for epoch in batch]).T
        bounds = np.concatenate(([0], np.cumsum(sizes)))
        places = np.arange(bounds[-1]) - np.repeat(bounds[:-1], sizes)
        lines = np.repeat(data_lines, sizes) + places * self._lines_each
        for index, epoch in enumerate(batch):
            if epoch.lines:
                lines[bounds[index] : bounds[index + 1]] = epoch.lines
        if self._rinex2:
            id_lines = np.repeat(epoch_lines, sizes) + places // SATELLITES_PER_LINE
            first_columns = np.where(places < SATELLITES_PER_LINE, np.repeat(id_columns, sizes), 32)
            slots = self._satellites.slots(
                block, id_lines, first_columns + 3 * (places % SATELLITES_PER_LINE)
            )
        else:
            slots = self._satellites.slots(block, lines, 0)
        rows, counts = self._satellites.read(block, lines, slots)
        row_bounds = np.concatenate(([0], np.cumsum(np.maximum(counts, 0))))[bounds].tolist()
        owners = np.repeat(np.arange(len(batch)), sizes)
        damaged = set(owners[counts < 0].tolist())
        listings = np.sort((owners * SLOT_COUNT + slots)[slots >= 0], kind="stable")
        repeated = set((listings[1:][listings[1:] == listings[:-1]] // SLOT_COUNT).tolist())
        for name, count in self._satellites.untyped(slots):
            self._counted[f"lines of {name} left out, as the header lists no types for it"] += count
        far_off = bool(damaged) or self._clock.may_apply(rows)
        for index, epoch in enumerate(batch):
            own: StructArray | None = rows[row_bounds[index] : row_bounds[index + 1]]
            if index in damaged:
                part = slice(bounds[index], bounds[index + 1])
                own = self._read_damaged(block, lines[part], slots[part], counts[part])
            if own is None:
                continue
            if index in repeated:
                own = self._once_each(own)
            if epoch.flag == POWER_FAILURE:
                own["flags"] |= LOSS_OF_LOCK
            read = ObservationEpoch(epoch.gps_ns, own)
            if far_off and (read := self._clock.corrected(read)).gps_ns != epoch.gps_ns:
                self._counted["epochs corrected for a receiver clock that is over 0.1 s off"] += 1
            self._out.append(read)

    def _read_damaged(
        self, block: Block, lines: IntArray, slots: IntArray, counts: IntArray
    ) -> StructArray | None:
        """RINEX 2 does not name the satellite on its lines, so after one bad line all are in doubt."""
        rows = None
        if not self._rinex2:
            straight = Block(b"\n".join([*straightened([block.line(at) for at in lines.tolist()]), b""]))
            rows, counts = self._satellites.read(straight, np.arange(len(lines)), slots)
        if (counts < 0).any():
            lost = "epoch" if self._rinex2 else "satellite"
            cause = f"a satellite id or number is unreadable or out of its columns; the {lost} is skipped"
            self._damage(self._line + int(lines[counts < 0][0]), cause)
        return rows

    def _once_each(self, rows: StructArray) -> StructArray:
        rows, doubtful = without_repeats(rows)
        if not doubtful:
            self._counted["epochs that list a satellite twice, where the first listing is used"] += 1
        else:
            self._counted["satellites listed twice with different ranges, and left out of an epoch"] += (
                doubtful
            )
        return rows
