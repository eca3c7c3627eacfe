"""The satellites of observation epochs: their ids, and their numbers as rows."""

from collections.abc import Iterator

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.observations import OBSERVATION
from rtaraim.gnss.satellites import SYSTEM_NAMES, SYSTEMS, system_of
from rtaraim_adapters.formats.rinex.epoch_lines import NOT_AN_ID, slots_of, whole_numbers
from rtaraim_adapters.formats.rinex.fields import read_observations
from rtaraim_adapters.formats.rinex.layout import Layout
from rtaraim_adapters.formats.rinex.lines import BLANK, Block


class SatelliteReader:
    """For one layout, and the systems asked for."""

    def __init__(self, layout: Layout, systems: str, file_system: str) -> None:
        self._rinex2, self._channels = layout.rinex2, layout.channels
        self._signals = layout.signal_table(systems)
        self._first_signals = np.searchsorted(self._signals["system"], np.arange(len(SYSTEMS) + 1))
        self._untyped = [system for system in systems if not layout.types_of(system)]
        self._for_blank = ord(file_system if file_system in SYSTEMS else "G" if self._rinex2 else " ")

    def slots(self, block: Block, lines: IntArray, column: int | IntArray) -> IntArray:
        letters = block.column(column, lines)
        letters[letters == BLANK] = self._for_blank
        return slots_of(letters, whole_numbers(block, lines, column + 1))

    def untyped(self, slots: IntArray) -> Iterator[tuple[str, int]]:
        """The systems among these that the header lists no types for, and how often each comes."""
        for system in self._untyped:
            if count := int(np.count_nonzero(system_of(slots) == SYSTEMS.index(system))):
                yield SYSTEM_NAMES[system], count

    def read(self, block: Block, lines: IntArray, slots: IntArray) -> tuple[StructArray, IntArray]:
        """All rows, and how many each satellite has: −1 if it is damaged."""
        known = slots >= 0
        room = np.diff(self._first_signals)[system_of(slots[known])].sum()
        rows, known_counts = np.zeros(room, OBSERVATION), np.empty(np.count_nonzero(known), np.int64)
        total = read_observations(
            *(block.characters, block.starts, lines[known], slots[known], self._rinex2),
            *(self._signals, self._first_signals, self._channels, rows, known_counts),
        )
        counts = np.where(slots == NOT_AN_ID, -1, 0)
        counts[known] = known_counts
        return rows[:total], counts
