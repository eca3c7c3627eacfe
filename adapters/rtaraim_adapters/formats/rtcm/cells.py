"""Turns the MSM of one epoch into observations, and follows each carrier's lock."""

from collections.abc import Sequence

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import GLONASS, IDS, SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim_adapters.formats.rtcm.msm import MS_NS, SIGNALS, Msm

_INVALID = -(2**31)
_ROW_BYTES = np.dtype((np.void, OBSERVATION.itemsize))  # NumPy copies these far faster than records

# The least lock time that an indicator stands for: DF402 (table 3.5-74), then DF407 (table 3.5-75), each by
# the top ten bits of its word. Reserved values promise nothing.
_SHORT_LOCK_MS = [16 << (index >> 6) if index >> 6 else 0 for index in range(1024)]
_LONG_LOCK_MS = [*range(32), *((32 + index % 32) << index // 32 - 1 for index in range(32, 705)), *[0] * 319]
_LOCK_MS = {level: np.array(_SHORT_LOCK_MS if level < 6 else _LONG_LOCK_MS) for level in (4, 5, 6, 7)}

# By system, band and GLONASS channel + 7. The last column is for an unknown channel.
_CYCLES_PER_MS = np.array(
    [[[frequency_hz(system, band, k) / 1e3 for k in range(-7, 8)] for band in range(9)] for system in SYSTEMS]
)

# A number below 32 for each signal of a system, by band and attribute.
_SIGNAL_INDEX = np.zeros((len(SYSTEMS), 9, 128), np.int64)
for _system, _codes in SIGNALS.items():
    for _id, _code in _codes.items():
        _SIGNAL_INDEX[SYSTEMS.index(_system), int(_code[0]), ord(_code[1])] = _id - 1


class CellReader:
    def __init__(self, glonass_channels: dict[str, int]) -> None:
        self._channels = glonass_channels
        self._lock_ms = np.zeros(SLOT_COUNT * 32, np.int64)
        self._seen_ms = np.zeros(SLOT_COUNT * 32, np.int64)  # when each carrier was last measured

    def forget(self) -> None:
        """Count every carrier as new."""
        self._seen_ms[:] = 0

    def read(self, gps_ns: int, messages: Sequence[Msm]) -> ObservationEpoch:
        row_parts, field_parts, lock_parts = [], [], []
        for message in sorted(messages, key=lambda message: -message.level):
            layout = message.layout()
            fields, rows = layout.read(message.frame), layout.rows
            if message.system == "R" and message.level in (5, 7):
                self._learn_channels(rows["slot"].tolist(), (fields[1] >> 28).tolist())
            row_parts.append(rows.view(_ROW_BYTES))
            field_parts.append(fields)
            lock_parts.append(_LOCK_MS[message.level][fields[5] >> 22])
        rows = np.concatenate(row_parts).view(OBSERVATION)
        fields = np.concatenate(field_parts, axis=1)
        whole, _, fraction, _, _, _, half_cycle, cn0 = fields
        fine = fields[3:5].view(np.int32)

        slots, bands = rows["slot"].astype(np.int64), rows["band"]
        systems = system_of(slots)
        glonass = np.flatnonzero(systems == GLONASS)
        rows["channel"][glonass] = [self._channels.get(IDS[s], NO_CHANNEL) for s in slots[glonass].tolist()]
        columns = np.where(rows["channel"] == NO_CHANNEL, 7, rows["channel"]) + 7

        rough_ms = whole * 2.0**-24 + fraction * 2.0**-32
        rough_ms[(rough_ms >= 255) | (rough_ms == 0)] = np.nan
        code_ms, phase_ms = np.where(fine == _INVALID, np.nan, fine * [[2.0**-41], [2.0**-39]] + rough_ms)
        rows["code_m"] = code_ms * (LIGHT_SPEED_MPS / 1e3)
        rows["phase_cycles"] = phase_ms * _CYCLES_PER_MS[systems, bands, columns]
        rows["cn0_dbhz"] = np.where(cn0, cn0 * 2.0**-26, np.nan)
        rows["flags"] = (half_cycle >> 31) * HALF_CYCLE

        keys = slots * 32 + _SIGNAL_INDEX[systems, bands, rows["attribute"]]
        lock_ms = np.concatenate(lock_parts)
        empty = np.isnan(code_ms) & np.isnan(rows["phase_cycles"])
        if empty.any() or len(set(keys.tolist())) < len(keys):
            filled = np.flatnonzero(~empty)
            kept = filled[np.sort(np.unique(keys[filled], return_index=True)[1])]
            rows, keys, lock_ms = rows.view(_ROW_BYTES)[kept].view(OBSERVATION), keys[kept], lock_ms[kept]
        self._flag_slips(gps_ns // MS_NS, rows, keys, lock_ms)
        return ObservationEpoch(gps_ns, rows)

    def _learn_channels(self, slots: list[int], information: list[int]) -> None:
        for slot, value in zip(slots, information, strict=True):
            if value <= 13:  # DF419
                self._channels[IDS[slot]] = value - 7

    def _flag_slips(self, now_ms: int, rows: StructArray, keys: IntArray, lock_ms: IntArray) -> None:
        """A carrier is continuous only if its lock time has not fallen, and spans the real gap."""
        gap_ms = now_ms - self._seen_ms[keys]
        measured = ~np.isnan(rows["phase_cycles"])
        slipped = (lock_ms < np.maximum(self._lock_ms[keys], gap_ms)) | (gap_ms < 0)
        rows["flags"] |= (slipped & measured) * np.uint8(LOSS_OF_LOCK)
        self._seen_ms[keys[slipped & ~measured]] = 0  # to be flagged when the carrier is back
        keys = keys[measured]
        self._lock_ms[keys], self._seen_ms[keys] = lock_ms[measured], now_ms
