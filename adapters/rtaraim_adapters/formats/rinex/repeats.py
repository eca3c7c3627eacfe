"""Signals that one epoch gives twice: a writer's slip, or the two antennas of one receiver."""

import numpy as np

from rtaraim.arrays import IntArray, StructArray

SAME_RANGE_M = 1.0  # about the noise of a code


def signal_keys(rows: StructArray) -> IntArray:
    keys: IntArray = (rows["slot"].astype(np.int64) * 256 + rows["band"]) * 256 + rows["attribute"]
    return keys


def without_repeats(rows: StructArray) -> tuple[StructArray, int]:
    """Each signal as first given; and how many satellites are left out because their codes disagree."""
    _, firsts, signals = np.unique(signal_keys(rows), return_index=True, return_inverse=True)
    first_of_row = firsts[signals]
    disagrees = np.abs(rows["code_m"] - rows["code_m"][first_of_row]) > SAME_RANGE_M
    doubtful = np.unique(rows["slot"][disagrees])
    rows = rows.copy()
    np.bitwise_or.at(rows["flags"], first_of_row, rows["flags"].copy())
    kept = rows[np.sort(firsts)]
    return kept[~np.isin(kept["slot"], doubtful)], len(doubtful)
