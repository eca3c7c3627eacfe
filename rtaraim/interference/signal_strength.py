"""The C/N0 of each band: a jammer lowers it on most satellites at once; a simple spoofer evens it out."""

import math
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import FloatArray, FloatMatrix, IntArray
from rtaraim.compiled import kernel
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import BANDS
from rtaraim.gnss.time import JITTER_NS, SECOND_NS
from rtaraim.ranging.tracked_pairs import Observations

_MEAN_S = 60.0
_LOWEST_DEG = 10.0
_SHARE, _FEWEST = 0.75, 4  # of a band's satellites; a median would trip in a steep turn
_WEAK_DB, _SUSPECT_DB = 6.0, 3.0  # below a satellite's own mean
_RAISE_NS, _CLEAR_NS = SECOND_NS - JITTER_NS, 10 * SECOND_NS - JITTER_NS
_FLAT_DB, _FEWEST_FLAT = 1.2, 8  # the standard deviation; under an open sky it is 1.8 dB and more

_NORMAL, _SUSPECT, _WEAK = range(3)
# By system and RINEX digit: the index in `BANDS`, or −1.
_BAND_OF = np.full((len(SYSTEMS), 256), -1)
for _index, _signals in enumerate(BANDS.values()):
    for _signal in _signals:
        _BAND_OF[SYSTEMS.index(_signal[0]), int(_signal[1])] = _index

Elevations = tuple[IntArray, FloatArray]  # slots, and degrees
_NO_ELEVATIONS = np.zeros(0, np.int64), np.zeros(0)


class _Signals(NamedTuple):
    """By slot, and then by band."""

    el_deg: FloatArray  # as last known
    tracked_s: FloatArray  # when it was last tracked on any band
    heard_s: FloatMatrix  # the same on each
    mean_dbhz: FloatMatrix  # NaN without one
    now_dbhz: FloatMatrix  # this and the next are scratch
    slots: IntArray


class SignalStrength:
    def __init__(self) -> None:
        self.weak: list[str] = []  # of `BANDS`
        self.flat = False
        by_band = SLOT_COUNT, len(BANDS)
        self._signals = _Signals(
            np.zeros(SLOT_COUNT),
            np.zeros(SLOT_COUNT),
            np.zeros(by_band),
            np.full(by_band, np.nan),
            np.zeros(by_band),
            np.zeros(SLOT_COUNT, np.int64),
        )
        self._levels = np.zeros(len(BANDS), np.int64)
        self._since_ns: dict[str, int] = {}  # since when a band has been other than it is said to be
        self._last_ns = 0

    def check(self, epoch: ObservationEpoch, elevations: Elevations | None = None) -> None:
        now_ns, step_s = epoch.gps_ns, abs(epoch.gps_ns - self._last_ns) / SECOND_NS
        self._last_ns, rows = now_ns, np.ascontiguousarray(epoch.rows)
        placed, placed_deg = elevations or _NO_ELEVATIONS
        worst, self.flat = _compare(
            rows, placed, placed_deg, now_ns / SECOND_NS, step_s, self._signals, self._levels
        )
        if worst < _WEAK and not self.weak and not self._since_ns:
            return
        weak = set(self.weak)
        for band, level in zip(BANDS, self._levels.tolist(), strict=True):
            if level != (_NORMAL if band in weak else _WEAK):
                self._since_ns.pop(band, None)
            elif abs(now_ns - self._since_ns.setdefault(band, now_ns)) >= (
                _CLEAR_NS if band in weak else _RAISE_NS
            ):
                weak ^= {band}
                del self._since_ns[band]
        self.weak = [band for band in BANDS if band in weak]


@kernel
def _compare(
    rows: Observations,
    placed: IntArray,
    placed_deg: FloatArray,
    now_s: float,
    step_s: float,
    signals: _Signals,
    levels: IntArray,
) -> tuple[int, bool]:
    """Set each band's level; give the worst, and whether any is flat. A lost signal is a weak one."""
    el_deg, tracked_s, heard_s, mean_dbhz, now_dbhz, slots = signals
    gain = min(step_s / _MEAN_S, 1.0)
    for index, slot in enumerate(placed):
        el_deg[slot] = placed_deg[index]
    for row in range(len(rows)):
        signal = rows[row]
        slot, cn0_dbhz = int(signal["slot"]), float(signal["cn0_dbhz"])
        band = int(_BAND_OF[system_of(slot), int(signal["band"])])
        if band >= 0 and 0 < cn0_dbhz < 100:
            now_dbhz[slot, band] = max(now_dbhz[slot, band], cn0_dbhz)
            tracked_s[slot] = heard_s[slot, band] = now_s
    worst, flat, count = _NORMAL, False, 0
    for slot in range(SLOT_COUNT):
        if tracked_s[slot] > 0:
            slots[count] = slot
            count += 1
    for band in range(len(levels)):
        known = suspect = weak = heard = 0
        total = squares = 0.0
        for slot in slots[:count]:
            if now_dbhz[slot, band] > 0:
                heard, total, squares = (
                    heard + 1,
                    total + now_dbhz[slot, band],
                    squares + now_dbhz[slot, band] ** 2,
                )
            if el_deg[slot] > _LOWEST_DEG and mean_dbhz[slot, band] > 0:
                drop_db = mean_dbhz[slot, band] - now_dbhz[slot, band]
                known, suspect, weak = (
                    known + 1,
                    suspect + (drop_db >= _SUSPECT_DB),
                    weak + (drop_db >= _WEAK_DB),
                )
        needed = max(_SHARE * known, _FEWEST)
        levels[band] = level = _WEAK if weak >= needed else _SUSPECT if suspect >= needed else _NORMAL
        worst = max(worst, level)
        flat |= heard >= _FEWEST_FLAT and squares / heard - (total / heard) ** 2 < _FLAT_DB**2
        for slot in slots[:count]:  # the means stand still while the band is suspect
            if now_dbhz[slot, band] > 0 and math.isnan(mean_dbhz[slot, band]):
                mean_dbhz[slot, band] = now_dbhz[slot, band]
            elif now_dbhz[slot, band] > 0 and level == _NORMAL:
                mean_dbhz[slot, band] += gain * (now_dbhz[slot, band] - mean_dbhz[slot, band])
            elif abs(now_s - (heard_s[slot, band] if level == _NORMAL else tracked_s[slot])) > _MEAN_S:
                mean_dbhz[slot, band] = math.nan
            now_dbhz[slot, band] = 0.0
    return worst, flat
