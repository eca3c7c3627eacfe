"""UBX-RXM-RAWX: one epoch of code and carrier."""

import math
import struct

import numpy as np

from rtaraim.arrays import BoolArray, ByteArray, IntArray, StructArray
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import GLONASS, IDS, SLOT_COUNT, SLOTS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.subframes.bits import Damaged
from rtaraim_adapters.formats.tracking import SIGNAL_COUNT, Locks

SYSTEM_LETTERS = {0: "G", 2: "E", 3: "C", 6: "R"}  # by gnssId
_CODES = {  # RINEX band and attribute, by sigId
    "G": {0: "1C", 3: "2L", 4: "2S", 6: "5I", 7: "5Q"},
    "E": {0: "1C", 1: "1B", 3: "5I", 4: "5Q", 5: "7I", 6: "7Q", 8: "6B", 9: "6C", 10: "6A"},
    "C": {0: "2I", 1: "2I", 2: "7I", 3: "7I", 4: "6I", 10: "6I", 5: "1P", 6: "1D", 7: "5P", 8: "5D"},
    "R": {0: "1C", 2: "2C"},
}

_HEADER = struct.Struct("<dHxBBB2x")
_MEASUREMENT = np.dtype(
    {
        "names": ["code_m", "phase", "satellite", "signal", "frequency", "lock_ms", "cn0", "sigma", "status"],
        "formats": ["<f8", "<f8", ">u2", "u1", "u1", "<u2", "u1", "u1", "u1"],
        "offsets": [0, 8, 20, 22, 23, 24, 26, 28, 30],  # `satellite` is gnssId and svId together
        "itemsize": 32,
    }
)
_CODE_VALID, _PHASE_VALID, _HALF_CYCLE_VALID, _HALF_CYCLE_SUBTRACTED = 1, 2, 4, 8
_NO_SIGMA = 15
_CLOCK_RESET = 2
_LAST_WEEK = 8191
_RESET_TOLERANCE_M = 10.0


def _tables() -> tuple[IntArray, ByteArray, ByteArray]:
    """The slot by gnssId and svId; the band and attribute by slot and sigId. Zero is unknown."""
    slots = np.zeros(1 << 16, np.int64)
    bands, attributes = np.zeros((2, SLOT_COUNT, 256), np.uint8)
    for gnss, letter in SYSTEM_LETTERS.items():
        own = np.arange(63) + SLOTS[f"{letter}01"]
        slots[(gnss << 8) + own % 64] = own
        for signal, code in _CODES[letter].items():
            bands[own, signal], attributes[own, signal] = int(code[0]), ord(code[1])
    return slots, bands, attributes


_SLOTS, _BANDS, _ATTRIBUTES = _tables()


class Rawx:
    def __init__(self, context: StreamContext) -> None:
        self._context = context
        self._locks = Locks(step_s=0.001, longest_s=64.5)
        self._subtracted = np.zeros(SLOT_COUNT * SIGNAL_COUNT, np.uint8)
        self._previous: StructArray = np.empty(0, OBSERVATION)

    def epoch(self, payload: bytes) -> ObservationEpoch | None:
        """None while the receiver does not know the week."""
        if len(payload) < _HEADER.size:
            raise Damaged("RXM-RAWX is cut short")
        tow_s, week, count, receiver_status, version = _HEADER.unpack_from(payload)
        if len(payload) != _HEADER.size + count * _MEASUREMENT.itemsize:
            raise Damaged("RXM-RAWX has the wrong length")
        if week == 0:
            return None
        if week > _LAST_WEEK or not -1 < tow_s < 604_801:
            raise Damaged("RXM-RAWX has an impossible time")
        gps_ns = self._context.now_ns = from_week(week, tow_s)
        rows = self._rows(gps_ns, np.frombuffer(payload, _MEASUREMENT, count, _HEADER.size), version)
        if receiver_status & _CLOCK_RESET:
            rows["flags"][_broken_by_reset(self._previous, rows)] |= LOSS_OF_LOCK
        self._previous = rows
        return ObservationEpoch(gps_ns, rows)

    def _rows(self, gps_ns: int, raw: StructArray, version: int) -> StructArray:
        slots = _SLOTS[raw["satellite"]]
        signals = raw["signal"] if version else np.zeros(len(raw), np.uint8)  # version 0 has no sigId
        known = np.flatnonzero(_BANDS[slots, signals])
        raw, slots, signals = raw.take(known), slots[known], signals[known]
        status, code_m, phase = raw["status"], raw["code_m"], raw["phase"]

        rows = np.zeros(len(raw), OBSERVATION)
        rows["slot"], rows["cn0_dbhz"] = slots, raw["cn0"]
        rows["band"], rows["attribute"] = _BANDS[slots, signals], _ATTRIBUTES[slots, signals]
        coded = (status & _CODE_VALID != 0) & (code_m > 0) & np.isfinite(code_m)
        locked = (status & _PHASE_VALID != 0) & (raw["sigma"] & 15 != _NO_SIGMA) & (phase != 0)
        locked &= np.isfinite(phase)
        rows["code_m"] = np.where(coded, code_m, np.nan)
        rows["phase_cycles"] = np.where(locked, phase, np.nan)

        keys, status = (slots * SIGNAL_COUNT + signals)[locked], status[locked]
        subtracted = status & _HALF_CYCLE_SUBTRACTED
        lost = self._locks.lost(gps_ns, keys, raw["lock_ms"][locked] / 1000)
        lost |= subtracted != self._subtracted[keys]
        self._subtracted[keys] = subtracted
        rows["flags"][locked] = lost * LOSS_OF_LOCK + (status & _HALF_CYCLE_VALID == 0) * HALF_CYCLE

        rows["channel"] = NO_CHANNEL
        fdma = (system_of(slots) == GLONASS) & (raw["frequency"] <= 13)
        if fdma.any():
            channels = raw["frequency"][fdma].astype(np.int8) - 7
            rows["channel"][fdma] = channels
            sats = [IDS[slot] for slot in slots[fdma].tolist()]
            self._context.glonass_channels.update(zip(sats, channels.tolist(), strict=True))
        return rows


def _broken_by_reset(before: StructArray, after: StructArray) -> BoolArray:
    """A clock reset should move code and carrier alike. Any carrier that it did not has lost its count."""
    earlier_m, later_m = dict(_code_minus_carrier_m(before)), _code_minus_carrier_m(after)
    kept = [abs(value_m - earlier_m.get(key, math.nan)) < _RESET_TOLERANCE_M for key, value_m in later_m]
    broken: BoolArray = ~np.array(kept, bool) & np.isfinite(after["phase_cycles"])
    return broken


def _code_minus_carrier_m(rows: StructArray) -> list[tuple[tuple[int, int, int], float]]:
    return [
        (
            (slot, band, attribute),
            code_m - phase * LIGHT_SPEED_MPS / frequency_hz(IDS[slot][0], band, channel),
        )
        for code_m, phase, _, slot, band, attribute, _, channel in rows.tolist()
    ]
