"""Which pairs of signals are tracked on each satellite of an epoch, and in which rows."""

import math
from typing import Annotated

import numpy as np

from rtaraim.arrays import BoolArray, IntArray, IntMatrix, StructArray
from rtaraim.compiled import kernel, subroutine
from rtaraim.gnss.observations import HALF_CYCLE, OBSERVATION
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS_PER_SYSTEM, SYSTEMS, system_of
from rtaraim.gnss.signals import PAIRS, RANGES, SINGLES

Observations = Annotated[StructArray, OBSERVATION]

# The pairs of system s are RANGES[FIRST_PAIR[s] : FIRST_PAIR[s + 1]]; single signals likewise.
FIRST_PAIR = (*([pair.system for pair in PAIRS].index(system) for system in SYSTEMS), len(PAIRS))
FIRST_SINGLE = (
    *(len(PAIRS) + [each.system for each in SINGLES].index(system) for system in SYSTEMS),
    len(RANGES),
)
MOST_PAIRS = 3
NO_ROW = -1

_UNRANKED = 99
_BANDS = np.array([pair.bands for pair in RANGES])
_RANKS = np.full((len(RANGES), 2, 256), _UNRANKED)  # of each attribute on each side of a pair
for _index, _pair in enumerate(RANGES):
    for _side, _letters in enumerate(_pair.attributes):
        _RANKS[_index, _side, list(_letters.encode())] = range(len(_letters))

# Any range to a navigation satellite, with a receiver clock that is up to a tenth of a second off.
_LONGEST_CODE_M = 8e7


@subroutine
def pack_codes(first: int, second: int) -> int:
    """Two RINEX attributes, in ASCII, as one number."""
    return first << 8 | second


def unpack_codes(codes: int) -> str:
    return chr(codes >> 8) + chr(codes & 255)


@kernel
def find_tracked_pairs(
    rows: Observations, systems: BoolArray, next_row: IntArray, tracked_pairs: IntMatrix, single: bool
) -> int:
    """Count the satellites of the wanted systems, and give each a row of `tracked_pairs`, by slot.

    A row holds the slot, then for each pair of its system the two codes (`pack_codes`), or 0 without both.
    With `single`, the same for its single signals.
    `next_row` chains a satellite's rows: the first at its slot, the one after row r at SLOT_COUNT + r.
    """
    for slot in range(SLOT_COUNT):
        next_row[slot] = NO_ROW
    for row in range(len(rows)):
        slot = int(rows[row]["slot"])
        next_row[SLOT_COUNT + row] = next_row[slot]
        next_row[slot] = row
    count, first_of = 0, FIRST_SINGLE if single else FIRST_PAIR
    for slot in range(SLOT_COUNT):
        if next_row[slot] == NO_ROW or slot % SLOTS_PER_SYSTEM == 0 or not systems[system_of(slot)]:
            continue
        tracked_pairs[count, 0] = slot
        for column in range(MOST_PAIRS):
            pair, codes = first_of[system_of(slot)] + column, 0
            if pair < first_of[system_of(slot) + 1]:
                first, second = (
                    code_row(rows, next_row, slot, pair, 0),
                    code_row(rows, next_row, slot, pair, 1),
                )
                if first != NO_ROW and second != NO_ROW:
                    codes = pack_codes(int(rows[first]["attribute"]), int(rows[second]["attribute"]))
            tracked_pairs[count, 1 + column] = codes
        count += 1
    return count


@subroutine
def code_row(rows: StructArray, next_row: IntArray, slot: int, pair: int, side: int) -> int:
    """The row with the best code on one band of a pair. A signal given twice, differently, is no signal."""
    best, best_rank, doubtful = NO_ROW, _UNRANKED, False
    row = int(next_row[slot])
    while row != NO_ROW:
        code_m = rows[row]["code_m"]
        if rows[row]["band"] == _BANDS[pair, side] and 0 < abs(code_m) < _LONGEST_CODE_M:
            rank = _RANKS[pair, side, rows[row]["attribute"]]
            if rank < best_rank:
                best, best_rank, doubtful = row, rank, False
            elif rank == best_rank != _UNRANKED and code_m != rows[best]["code_m"]:
                doubtful = True
        row = int(next_row[SLOT_COUNT + row])
    return NO_ROW if doubtful else best


@subroutine
def carrier_row(rows: StructArray, next_row: IntArray, slot: int, pair: int, side: int) -> int:
    """The row with the best carrier on one band of a pair. An unresolved half cycle rules a carrier out."""
    best, best_rank = NO_ROW, _UNRANKED
    row = int(next_row[slot])
    while row != NO_ROW:
        whole = rows[row]["flags"] & HALF_CYCLE == 0
        if (
            rows[row]["band"] == _BANDS[pair, side]
            and whole
            and 0 < abs(rows[row]["phase_cycles"]) < math.inf
        ):
            rank = _RANKS[pair, side, rows[row]["attribute"]]
            if rank < best_rank:
                best, best_rank = row, rank
        row = int(next_row[SLOT_COUNT + row])
    return best
