"""The MeasEpoch block: one sub-block for a satellite's first signal, and one of offsets for each other."""

import math
import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.numbering import SATELLITES, SIGNALS, glonass_channel
from rtaraim_adapters.formats.subframes.bits import Damaged
from rtaraim_adapters.formats.tracking import SIGNAL_COUNT, Locks

_HEADER_BYTES = 20
_FIRST = struct.Struct("<xBBBI4xHbBHBB")  # type 1; later revisions may add to either
_OTHER = struct.Struct("<BBBBbBHH2x")  # type 2
_EXTENDED = 31
_SMOOTHED, _HALF_CYCLE = 1, 4
_NO_CARRIER, _NO_CODE_OFFSET = -128 << 16, -4 << 16
_P_CODES = (1, 2)  # their C/N0 has no offset of 10 dB


class _Signal(NamedTuple):
    kind: int  # antenna and signal number
    info: int
    code_mm: int  # 0 when missing
    carrier_millicycles: int  # less the code
    cn0: int
    lock_s: int | None

    @property
    def number(self) -> int:
        """Those of a second antenna lie above all known ones."""
        if self.kind > _EXTENDED:
            return SIGNAL_COUNT
        return 32 + (self.info >> 3) if self.kind == _EXTENDED else self.kind


class MeasEpoch:
    def __init__(self, context: StreamContext) -> None:
        self.smoothed = False  # the receiver has smoothed some code
        self._context = context
        self._locks = Locks(step_s=1.0, longest_s=254.0)

    def epoch(self, gps_ns: int, block: bytes) -> ObservationEpoch:
        table, keys, locks_s = [], [], []
        for svid, signals in list(_satellites(block)):
            if (sat := SATELLITES.get(svid)) is None:
                continue
            slot, channel = SLOTS[sat], self._channel(sat, signals[0])
            for signal in signals:
                number = signal.number
                if (code := SIGNALS.get(number, " "))[0] != sat[0]:
                    continue
                band, code_m, phase, flags = int(code[1]), signal.code_mm / 1000 or math.nan, math.nan, 0
                if signal.carrier_millicycles != _NO_CARRIER and signal.lock_s is not None:
                    phase = code_m * frequency_hz(sat[0], band, channel) / LIGHT_SPEED_MPS
                    phase += signal.carrier_millicycles / 1000
                if not math.isnan(phase):
                    keys.append(slot * SIGNAL_COUNT + number)
                    locks_s.append(signal.lock_s)
                    flags = HALF_CYCLE if signal.info & _HALF_CYCLE else 0
                cn0 = math.nan if signal.cn0 == 255 else signal.cn0 / 4 + (0 if number in _P_CODES else 10)
                self.smoothed = self.smoothed or bool(signal.info & _SMOOTHED)
                table.append((code_m, phase, cn0, slot, band, ord(code[2]), flags, channel))
        rows = np.array(table, OBSERVATION)
        lost = self._locks.lost(gps_ns, np.array(keys, np.int64), np.array(locks_s, np.float64))
        rows["flags"][np.flatnonzero(~np.isnan(rows["phase_cycles"]))[lost]] |= LOSS_OF_LOCK
        return ObservationEpoch(gps_ns, rows)

    def _channel(self, sat: str, first: _Signal) -> int:
        if sat[0] != "R":
            return NO_CHANNEL
        channels = self._context.glonass_channels
        if 8 <= first.number <= 11 and (channel := glonass_channel(first.info >> 3)) is not None:
            channels[sat] = channel
        return channels.get(sat, NO_CHANNEL)


def _satellites(block: bytes) -> Iterator[tuple[int, list[_Signal]]]:
    if len(block) < _HEADER_BYTES:
        raise Damaged("MeasEpoch is cut short")
    count, first_bytes, other_bytes = block[14:17]
    at = _HEADER_BYTES
    for _ in range(count):
        if first_bytes < _FIRST.size or at + first_bytes > len(block):
            raise Damaged("MeasEpoch is cut short")
        kind, svid, code_high, code_low, low, high, cn0, lock_s, info, others = _FIRST.unpack_from(block, at)
        at += first_bytes
        code_mm = (code_high & 15) << 32 | code_low
        signals = [_Signal(kind, info, code_mm, (high << 16) + low, cn0, None if lock_s == 65535 else lock_s)]
        if others and (other_bytes < _OTHER.size or at + others * other_bytes > len(block)):
            raise Damaged("MeasEpoch is cut short")
        for _ in range(others):
            kind, lock_s, cn0, code_high, high, info, code_low, low = _OTHER.unpack_from(block, at)
            at += other_bytes
            offset_mm = (((code_high & 3) - (code_high & 4)) << 16) + code_low  # three bits, signed
            own_mm = max(code_mm + offset_mm, 0) if code_mm and offset_mm != _NO_CODE_OFFSET else 0
            signals.append(
                _Signal(kind, info, own_mm, (high << 16) + low, cn0, None if lock_s == 255 else lock_s)
            )
        yield svid, signals
