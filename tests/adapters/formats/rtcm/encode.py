"""Items as RTCM 3, to feed tests and benchmarks with a live stream.

`encode(item)` keeps no state. `Encoder().encode` also keeps each carrier's ambiguity, which matters only
for phases that lie hundreds of metres from their codes. MSM has no week: send the ephemerides first. Those
of two Galileo or BeiDou satellites date the stream.
"""

from bisect import bisect_left
from functools import lru_cache
from itertools import groupby
from math import prod
from types import SimpleNamespace

import numpy as np

from rtaraim.gnss.navigation import GlonassEphemeris, KeplerEphemeris
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, ObservationEpoch
from rtaraim.gnss.satellites import SLOT_COUNT, SYSTEMS
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim.gnss.time import (
    BEIDOU_FIRST_WEEK,
    BEIDOU_LAG_NS,
    DAY_NS,
    GALILEO_FIRST_WEEK,
    MOSCOW_LEAD_NS,
    SECOND_NS,
    WEEK_NS,
    gps_to_utc,
)
from rtaraim_adapters.formats.framing.checksums import crc24q
from rtaraim_adapters.formats.rtcm.ephemerides import F_T_M, FOUR_YEARS_NS, GLONASS_ORIGIN_NS
from rtaraim_adapters.formats.rtcm.layouts import LAYOUTS
from rtaraim_adapters.formats.rtcm.msm import SIGNALS, parse_msm
from rtaraim_adapters.formats.subframes.ephemeris import sisa_m, ura_m

MS_M = LIGHT_SPEED_MPS / 1e3
MSM_BASE = {"G": 1070, "R": 1080, "E": 1090, "J": 1110, "C": 1120}
LONGEST_LOCK = 704
NO_CODE, NO_PHASE = -(2**19), -(2**23)
URA_M, SISA_M = [ura_m(index) for index in range(15)], [sisa_m(index) or 0 for index in range(126)]
# Whole milliseconds, extended information, rough fraction, code, phase, lock, half cycle, C/N0.
_WIDTHS = (8, 4, 10, 20, 24, 10, 1, 10)
_SIGNAL_IDS = {
    (SYSTEMS.index(system), int(code[0]), ord(code[1])): signal
    for system, codes in SIGNALS.items()
    for signal, code in codes.items()
}


def frame(*columns):
    """A frame of (bits, value, value, ...) columns."""
    message = size = 0
    for bits, *values in columns:
        column, mask = 0, (1 << bits) - 1
        for value in values:
            column = column << bits | value & mask
        message, size = message << bits * len(values) | column, size + bits * len(values)
    length = (size + 7) // 8
    body = b"\xd3" + length.to_bytes(2) + (message << -size % 8).to_bytes(length)
    return body + crc24q(body).to_bytes(3)


def time_field(system, gps_ns):
    gps_ns += 500_000
    if system == "R":
        day, of_day_ns = divmod((gps_to_utc(gps_ns) + MOSCOW_LEAD_NS) % WEEK_NS, DAY_NS)
        return day << 27 | of_day_ns // 1_000_000
    return (gps_ns - (BEIDOU_LAG_NS if system == "C" else 0)) % WEEK_NS // 1_000_000


def msm(system, time, satellites, cells, *, level=7, more=False, station=0):
    """One message from raw fields.

    `satellites`: {number: (rough range in 2⁻¹⁰ ms, extended information)}.
    `cells`: {(number, signal id): (fine code, fine phase, lock, half cycle, C/N0)}.
    """
    numbers, signals = sorted(satellites), sorted({signal for _, signal in cells})
    rough, extended = [satellites[n][0] for n in numbers], [satellites[n][1] for n in numbers]
    fields = list(zip(*(cells[key] for key in sorted(cells)), strict=True)) or [()] * 5
    widths, rates = (20, 24, 10, 1, 10) if level > 5 else (15, 22, 4, 1, 6), level % 2
    return frame(
        *((12, MSM_BASE[system] + level, station), (30, time), (1, more), (18, 0)),
        (64, sum(1 << 64 - number for number in numbers)),
        (32, sum(1 << 32 - signal for signal in signals)),
        (1, *[(number, signal) in cells for number in numbers for signal in signals]),
        *((8, *[count >> 10 for count in rough]), (4, *extended * rates), (10, *rough)),
        (14, *[-8192] * len(numbers) * rates),
        *((bits, *values) for bits, values in zip(widths, fields, strict=True)),
        (15, *[-16384] * len(cells) * rates),
    )


class Encoder:
    def __init__(self):
        self._ambiguities = np.full(SLOT_COUNT * 32, np.nan)

    def encode(self, item):
        """Items that RTCM cannot carry give no bytes."""
        if isinstance(item, ObservationEpoch):
            return self._epoch(item)
        if isinstance(item, KeplerEphemeris):
            return ephemeris_frame(*kepler_fields(item))
        if isinstance(item, GlonassEphemeris):
            return ephemeris_frame(1020, glonass_fields(item))
        return b""

    def _epoch(self, epoch):
        """The tag is rounded to the millisecond, and the ranges are not moved with it."""
        names = (epoch.rows[name].tobytes() for name in ("slot", "band", "attribute", "channel"))
        plan = _plan(*names)
        bits = plan.bits.copy()
        if len(plan.order):
            bits[plan.places] = self._fields(epoch.rows, plan).ravel()[plan.sources] >> plan.shifts & 1
        data, frames = np.packbits(bits).tobytes(), []
        for system, start, end in plan.messages:
            tag = time_field(system, epoch.gps_ns) << 2 | data[start + 9]
            body = data[start : start + 6] + tag.to_bytes(4) + data[start + 10 : end - 3]
            frames += body, crc24q(body).to_bytes(3)
        return b"".join(frames)

    def _fields(self, rows, plan):
        """By field, as in `_WIDTHS`, and cell."""
        code_m, cycles, cn0, flags = (
            rows[name][plan.order] for name in ("code_m", "phase_cycles", "cn0_dbhz", "flags")
        )
        code_ms = np.where((code_m > 0) & (code_m < 254.9 * MS_M), code_m / MS_M, np.nan)
        ends_ms = np.fmin.reduceat(code_ms, plan.firsts) + np.fmax.reduceat(code_ms, plan.firsts)
        rough = np.rint(ends_ms * 512)[plan.satellites]
        code = np.rint((code_ms - rough / 1024) * 2**29)
        cycles = cycles - rough / 1024 * plan.cycles_per_ms

        kept = self._ambiguities[plan.keys]
        moved = np.abs(cycles - kept) >= plan.cycles_per_ms / 257
        kept = np.where(moved | np.isnan(kept), np.rint(cycles / 4096) * 4096, kept)
        self._ambiguities[plan.keys] = kept
        phase = np.rint((cycles - kept) / plan.cycles_per_ms * 2**31)
        rough = np.fmin(rough, 255 * 1024)
        fields = (
            *(rough // 1024, plan.extended, rough % 1024),
            *(np.where(np.abs(code) < 2**19, code, NO_CODE), np.fmax(phase, NO_PHASE)),
            np.where(moved | (flags & LOSS_OF_LOCK > 0), 0, LONGEST_LOCK),
            *(flags & HALF_CYCLE > 0, np.minimum(np.rint(np.fmax(cn0, 0) * 16), 1023)),
        )
        return np.array(fields, np.int32)


@lru_cache(maxsize=64)
def _plan(slots, bands, attributes, channels):
    """Empty messages for these signals, and the place in them of each bit of each field."""
    channels = np.frombuffer(channels, np.int8).tolist()
    cells = {
        (slot, _SIGNAL_IDS[slot >> 6, band, attribute]): row
        for row, (slot, band, attribute) in enumerate(zip(slots, bands, attributes, strict=True))
        if slot & 63 and (slot >> 6, band, attribute) in _SIGNAL_IDS
    }
    keys, parts = sorted(cells), []  # a part: a system, and the cells of one message
    for slot, own in groupby(keys, lambda key: key[0]):
        system, added = SYSTEMS[slot >> 6], [(slot & 63, signal) for _, signal in own]
        joined = parts[-1][1] + added if parts and parts[-1][0] == system else None
        if joined and prod(len(set(column)) for column in zip(*joined, strict=True)) <= 64:
            parts[-1] = system, joined
        else:
            parts.append((system, added))
    data, messages, starts = b"", [], []
    for index, (system, own) in enumerate(parts or [("G", [])], 1):
        satellites = {number: (0, 0) for number, _ in own}
        empty = msm(system, 0, satellites, dict.fromkeys(own, (0,) * 5), more=index < len(parts))
        layout = parse_msm(MSM_BASE[system] + 7, empty).layout()
        starts.append((len(data) + layout.offsets) * 8 + layout.shifts)
        messages.append((system, len(data), len(data) + len(empty)))
        data += empty
    order, widths = [cells[key] for key in keys], np.repeat(_WIDTHS, len(keys))
    sources = np.repeat(np.arange(len(widths)), widths)
    steps = np.arange(len(sources)) - (np.cumsum(widths) - widths)[sources]
    _, firsts, satellites = np.unique([slot for slot, _ in keys], return_index=True, return_inverse=True)
    signals = [(SYSTEMS[slots[row] >> 6], bands[row], channels[row]) for row in order]
    return SimpleNamespace(
        bits=np.unpackbits(np.frombuffer(data, np.uint8)),
        messages=messages,
        places=np.concatenate(starts, axis=1).ravel()[sources] + steps,
        sources=sources,
        shifts=(widths[sources] - 1 - steps).astype(np.int32),
        order=np.array(order, int),
        firsts=firsts,
        satellites=satellites,
        keys=np.array([slot * 32 + signal - 1 for slot, signal in keys], int),
        cycles_per_ms=np.array([frequency_hz(*signal) / 1e3 for signal in signals]),
        extended=np.array(
            [0 if system != "R" else 15 if k == NO_CHANNEL else k + 7 for system, _, k in signals]
        ),
    )


def encode(item):
    return Encoder().encode(item)


def ephemeris_frame(number, fields):
    columns = []
    for name, bits, unit, sign in LAYOUTS[number]:
        count = round((fields.get(name) or 0) / unit)
        columns.append((bits, (1 << bits - 1) - count if sign == "bit" and count < 0 else count))
    return frame((12, number), *columns)


def kepler_fields(eph):
    """The message's number and its fields. Unknown health goes out as bad."""
    number = {"LNAV": 1019, "D1": 1042, "D2": 1042, "FNAV": 1045, "INAV": 1046}[eph.message]
    origin_ns = {
        "G": 0,
        "E": GALILEO_FIRST_WEEK * WEEK_NS,
        "C": BEIDOU_FIRST_WEEK * WEEK_NS + BEIDOU_LAG_NS,
    }[eph.sat[0]]
    week, toe_ns = divmod(eph.toe_ns - origin_ns, WEEK_NS)
    health = 0o777 if eph.health is None else eph.health
    return number, {name: getattr(eph, name) for name in eph.__struct_fields__} | {
        "sat": int(eph.sat[1:]),
        "week": week,
        "toe": toe_ns / SECOND_NS,
        "toc": (eph.toc_ns - origin_ns) % WEEK_NS / SECOND_NS,
        "clock_issue": eph.issue,
        "accuracy": _index(SISA_M if eph.sat[0] == "E" else URA_M, eph.accuracy_m),
        "long_fit": (eph.fit_s or 0) > 4 * 3600,
        "health": health,
        "e1_status": health,
        "e5a_status": health >> 3,
        "e5b_status": health >> 6,
    }


def glonass_fields(eph):
    four_years, rest_ns = divmod(gps_to_utc(eph.toe_ns) - GLONASS_ORIGIN_NS, FOUR_YEARS_NS)
    motion = (*eph.position_m, *eph.velocity_mps, *eph.acceleration_mps2)
    return dict(zip(("x", "y", "z", "vx", "vy", "vz", "ax", "ay", "az"), motion, strict=True)) | {
        "sat": int(eph.sat[1:]),
        "channel": 31 if eph.channel is None else eph.channel + 7,
        "bn": eph.health != 0,
        "toe": rest_ns % DAY_NS / SECOND_NS,
        "day": rest_ns // DAY_NS + 1,
        "four_years": four_years + 1,
        "has_string5": 1,
        "gamma": eph.clock_rate,
        "tau": -eph.clock_bias_s,
        "modified": eph.accuracy_m is not None,
        "accuracy": 0 if eph.accuracy_m is None else _index(F_T_M, eph.accuracy_m),
    }


def _index(table_m, accuracy_m):
    index = len(table_m) if accuracy_m is None else bisect_left(table_m, accuracy_m - 1e-6)
    return index if index < len(table_m) else -1
