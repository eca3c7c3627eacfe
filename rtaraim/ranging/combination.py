"""The ionosphere-free and geometry-free combinations of a satellite's two signals."""

import math

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.compiled import subroutine
from rtaraim.gnss.observations import LOSS_OF_LOCK, NO_CHANNEL
from rtaraim.gnss.satellites import GLONASS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, MILLISECOND_M, PAIRS, frequency_hz
from rtaraim.ranging.tracked_pairs import NO_ROW, carrier_row, code_row

LOST_LOCK = -1

_GAMMAS = np.array([pair.gamma for pair in PAIRS])
# By pair, side and GLONASS channel + 7.
_WAVELENGTHS_M = LIGHT_SPEED_MPS / np.array(
    [[[frequency_hz(pair.system, band, k) for k in range(-7, 7)] for band in pair.bands] for pair in PAIRS]
)


@subroutine
def combine(
    rows: StructArray, next_row: IntArray, slot: int, selections: StructArray, tracks: StructArray
) -> None:
    """Write this epoch's measurements into the satellite's track."""
    track, pair = tracks[slot], int(selections[slot]["pair"])
    track["code_m"] = track["carrier_m"] = track["travel_m"] = math.nan
    code1, code2 = code_row(rows, next_row, slot, pair, 0), code_row(rows, next_row, slot, pair, 1)
    if code1 != NO_ROW or code2 != NO_ROW:
        track["travel_m"] = rows[code2 if code1 == NO_ROW else code1]["code_m"]
    if code1 == NO_ROW or code2 == NO_ROW:
        return
    weight = 1 / (_GAMMAS[pair] - 1)
    # Two codes can differ by whole milliseconds. If the first is the wrong one, the tests find it.
    apart_m = rows[code1]["code_m"] - rows[code2]["code_m"]
    apart_m -= MILLISECOND_M * np.rint(apart_m / MILLISECOND_M)
    track["code_m"] = rows[code1]["code_m"] + weight * apart_m

    carrier1, carrier2 = (
        carrier_row(rows, next_row, slot, pair, 0),
        carrier_row(rows, next_row, slot, pair, 1),
    )
    if carrier1 == NO_ROW or carrier2 == NO_ROW:
        return
    channel = 0
    if system_of(slot) == GLONASS:
        channel = _channel(int(rows[carrier1]["channel"]), int(selections[slot]["channel"]))
        if not -7 <= channel <= 6:
            return
    first_m = rows[carrier1]["phase_cycles"] * _WAVELENGTHS_M[pair, 0, channel + 7]
    track["geometry_free_m"] = first_m - rows[carrier2]["phase_cycles"] * _WAVELENGTHS_M[pair, 1, channel + 7]
    track["carrier_m"] = first_m + weight * track["geometry_free_m"]
    signals = pair << 4 | channel + 7
    for row in (code1, code2, carrier1, carrier2):
        signals = signals << 8 | int(rows[row]["attribute"])
    track["signals"] = signals
    if (rows[carrier1]["flags"] | rows[carrier2]["flags"]) & LOSS_OF_LOCK:
        track["filtered_signals"] = LOST_LOCK


@subroutine
def _channel(observed: int, broadcast: int) -> int:
    """Unknown where the two sources disagree."""
    if observed == NO_CHANNEL or broadcast == NO_CHANNEL:
        return max(observed, broadcast)
    return observed if observed == broadcast else NO_CHANNEL
