"""Applies faults to the epochs of a run."""

from collections.abc import Sequence

import numpy as np
from msgspec import structs

from rtaraim.arrays import BoolArray, FloatArray, StructArray
from rtaraim.config.schema import Config
from rtaraim.gnss.frames import enu_axes, to_geodetic
from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Navigation
from rtaraim.gnss.observations import NO_CHANNEL, ObservationEpoch
from rtaraim.gnss.satellites import IDS, SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim.gnss.time import JITTER_S, SECOND_NS
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.position import CENTRE, Locator
from rtaraim_replay.injection.fault import Fault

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
        self.idle = list(faults)  # those that have not yet met a satellite of a monitored system
        self._faults = [(fault, _slots_of(fault, config)) for fault in faults]
        self._first_ns: int | None = None
        self._sky = _Sky(config) if any(fault.moves_antenna for fault in faults) else None

    def __call__(self, item: Item) -> Item:
        if isinstance(item, ObservationEpoch):
            return self._spoil(item)
        if self._sky is not None and isinstance(item, Navigation):
            self._sky.chain.add(item)
        return item

    def _spoil(self, epoch: ObservationEpoch) -> ObservationEpoch:
        if self._first_ns is None:
            self._first_ns = epoch.gps_ns
        rows = epoch.rows
        for fault, slots in self._faults:
            elapsed_s = (epoch.gps_ns - self._first_ns) / SECOND_NS - fault.start_s
            if not 0 <= elapsed_s + JITTER_S < fault.duration_s or not (hit := slots[rows["slot"]]).any():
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
        return epoch if rows is epoch.rows else ObservationEpoch(epoch.gps_ns, rows)


def _slots_of(fault: Fault, config: Config) -> BoolArray:
    prefix = "" if fault.sat == "all" else fault.sat
    return np.array([sat.startswith(prefix) and sat[0] in config.signals.systems for sat in IDS])


def _with_error(rows: StructArray, hit: BoolArray, error_m: FloatArray, fault: Fault) -> StructArray:
    rows, own = rows.copy(), rows[hit]
    channel = np.where(own["channel"] == NO_CHANNEL, 0, own["channel"]).clip(-7, 6)
    cycles_per_m = _CYCLES_PER_M[system_of(own["slot"]), own["band"].clip(0, 9), channel + 7]
    rows["code_m"][hit] += error_m
    if fault.on == "both":
        rows["phase_cycles"][hit] += error_m * cycles_per_m
    rows["phase_cycles"][hit] += fault.slip_cycles * (cycles_per_m > 1.5e9 / LIGHT_SPEED_MPS)
    return rows


class _Sky:
    """Where the antenna and the satellites are, by the measurements without the faults."""

    def __init__(self, config: Config) -> None:
        signals = structs.replace(config.signals, smoothing_s=0.0)
        self.chain = MeasurementChain(structs.replace(config, signals=signals), lambda _: None)
        self._locator = Locator(self.chain, signals)
        self._position_m = CENTRE

    def range_changes_m(self, epoch: ObservationEpoch, shift_enu_m: FloatArray) -> FloatArray:
        """By slot; zero for a satellite without an orbit."""
        if epoch.gps_ns != self.chain.gps_ns:
            self.chain.measure(epoch, 0.0)
            if fix := self._locator.locate(frozenset(), self._position_m):
                self._position_m = fix.position_m
        tracks = self.chain.tracks
        sights_m = np.stack([tracks["x_m"], tracks["y_m"], tracks["z_m"]], axis=1) - self._position_m
        shift_m = shift_enu_m @ np.array(enu_axes(*to_geodetic(*self._position_m)[:2]))
        changes_m = np.linalg.norm(sights_m - shift_m, axis=1) - np.linalg.norm(sights_m, axis=1)
        return np.asarray(np.nan_to_num(changes_m))
