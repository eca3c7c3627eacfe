"""The ionosphere-free and geometry-free combinations of a satellite's two signals, or one signal alone."""

import math

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.compiled import subroutine
from rtaraim.gnss.observations import LOSS_OF_LOCK, NO_CHANNEL
from rtaraim.gnss.satellites import GLONASS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, MILLISECOND_M, RANGES, frequency_hz
from rtaraim.ranging.tracked_pairs import NO_ROW, carrier_row, code_row

LOST_LOCK = -1
NO_RANGE = -1

_WEIGHTS = np.array([-pair.weights[1] for pair in RANGES])  # of the first signal less the second
_STRONGEST_DBHZ = 100.0
# By pair, side and GLONASS channel + 7.
_WAVELENGTHS_M = LIGHT_SPEED_MPS / np.array(
    [[[frequency_hz(pair.system, band, k) for k in range(-7, 7)] for band in pair.bands] for pair in RANGES]
)


@subroutine
def combine(
    rows: StructArray, next_row: IntArray, slot: int, pair: int, broadcast_channel: int, tracks: StructArray
) -> None:
    """Write this epoch's measurements into the satellite's track. `pair` is an index into `RANGES`."""
    track = tracks[slot]
    track["code_m"] = track["carrier_m"] = track["travel_m"] = track["cn0_dbhz"] = math.nan
    if pair == NO_RANGE:
        return
    code1, code2 = code_row(rows, next_row, slot, pair, 0), code_row(rows, next_row, slot, pair, 1)
    if code1 != NO_ROW or code2 != NO_ROW:
        first = rows[code2 if code1 == NO_ROW else code1]
        track["travel_m"] = first["code_m"]
        if 0 < first["cn0_dbhz"] < _STRONGEST_DBHZ:
            track["cn0_dbhz"] = first["cn0_dbhz"]
    if code1 == NO_ROW or code2 == NO_ROW:
        return
    weight = _WEIGHTS[pair]
    # Two codes can differ by whole milliseconds. If the first is the wrong one, the tests find it.
    apart_m = rows[code1]["code_m"] - rows[code2]["code_m"]
    apart_m -= MILLISECOND_M * np.rint(apart_m / MILLISECOND_M)
    track["code_m"], track["codes_apart_m"] = rows[code1]["code_m"] + weight * apart_m, apart_m

    carrier1, carrier2 = (
        carrier_row(rows, next_row, slot, pair, 0),
        carrier_row(rows, next_row, slot, pair, 1),
    )
    if carrier1 == NO_ROW or carrier2 == NO_ROW:
        return
    channel = 0
    if system_of(slot) == GLONASS:
        channel = _channel(int(rows[carrier1]["channel"]), broadcast_channel)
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
