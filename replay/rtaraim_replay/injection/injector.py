"""Applies faults to the epochs of a run."""

from collections.abc import Sequence

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, StructArray
from rtaraim.config.schema import Config
from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import NO_CHANNEL, ObservationEpoch
from rtaraim.gnss.satellites import IDS, SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim.gnss.time import JITTER_S, SECOND_NS
from rtaraim_replay.injection.bands import signals_in
from rtaraim_replay.injection.fault import Fault
from rtaraim_replay.injection.sky import Sky

TRACKING_THRESHOLD_DBHZ = 20.0  # a signal that is weakened to less is lost

# By system, band and GLONASS channel + 7.
_CYCLES_PER_M = (
    np.array(
        [[[frequency_hz(system, band, k) for k in range(-7, 7)] for band in range(10)] for system in SYSTEMS]
    )
    / LIGHT_SPEED_MPS
)


class Injector:
    """Call it with every item, in order. It gives the item back, or a changed copy."""

    def __init__(self, faults: Sequence[Fault], config: Config) -> None:
        self.idle = list(faults)  # those that have not yet met a signal of a monitored system
        self._faults = [(fault, _signals_of(fault, config)) for fault in faults]
        self._first_ns: int | None = None
        self._sky = Sky() if any(fault.moves_antenna for fault in faults) else None

    def __call__(self, item: Item) -> Item:
        if isinstance(item, ObservationEpoch):
            return self._spoil(item)
        if self._sky is not None and isinstance(item, Ephemeris):
            self._sky.add(item)
        return item

    def _spoil(self, epoch: ObservationEpoch) -> ObservationEpoch:
        if self._first_ns is None:
            self._first_ns = epoch.gps_ns
        rows = epoch.rows
        for fault, signals in self._faults:
            elapsed_s = (epoch.gps_ns - self._first_ns) / SECOND_NS - fault.start_s
            if not 0 <= elapsed_s + JITTER_S < fault.duration_s:
                continue
            if not (hit := signals[rows["slot"], rows["band"]]).any():
                continue
            if fault in self.idle:
                self.idle.remove(fault)
            if fault.outage:
                rows = rows[~hit]
                continue
            error_m = np.full(SLOT_COUNT, fault.step_m + fault.ramp_mps * elapsed_s)
            if self._sky is not None and fault.moves_antenna:
                shift_m = np.add(fault.shift_enu_m, np.multiply(fault.drift_enu_mps, elapsed_s))
                error_m += self._sky.range_changes_m(epoch, shift_m)
            rows = _with_error(rows, hit, error_m[rows["slot"][hit]], fault)
            if fault.weaken_db:
                rows["cn0_dbhz"][hit] -= fault.weaken_db
                rows = rows[~(hit & (rows["cn0_dbhz"] < TRACKING_THRESHOLD_DBHZ))]
        return epoch if rows is epoch.rows else ObservationEpoch(epoch.gps_ns, rows)


def _signals_of(fault: Fault, config: Config) -> BoolArray:
    """By slot and RINEX band digit."""
    prefix = "" if fault.sat == "all" else fault.sat
    slots = np.array([sat.startswith(prefix) and sat[0] in config.signals.systems for sat in IDS])
    bands = signals_in(fault.band) if fault.band else np.ones((len(SYSTEMS), 256), bool)
    return np.asarray(slots[:, None] & bands[[system_of(slot) for slot in range(SLOT_COUNT)]])


def _with_error(rows: StructArray, hit: BoolArray, error_m: FloatArray, fault: Fault) -> StructArray:
    rows, own = rows.copy(), rows[hit]
    channel = np.where(own["channel"] == NO_CHANNEL, 0, own["channel"]).clip(-7, 6)
    cycles_per_m = _CYCLES_PER_M[system_of(own["slot"]), own["band"].clip(0, 9), channel + 7]
    rows["code_m"][hit] += error_m
    if fault.on == "both":
        rows["phase_cycles"][hit] += error_m * cycles_per_m
    slips = bool(fault.band) | (cycles_per_m > 1.5e9 / LIGHT_SPEED_MPS)
    rows["phase_cycles"][hit] += fault.slip_cycles * slips
    return rows
