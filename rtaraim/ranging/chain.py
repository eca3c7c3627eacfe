"""One epoch through the chain: pairs, combinations, smoothing and satellite states."""

import math
from collections.abc import Callable

import numpy as np

from rtaraim.arrays import FloatArray, FloatMatrix, IntArray
from rtaraim.broadcast.store import NavigationStore
from rtaraim.compiled import kernel
from rtaraim.config.schema import Config
from rtaraim.gnss.navigation import Navigation
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.orbits import clock_polynomial_s, orbit_state
from rtaraim.gnss.satellites import IDS, SLOT_COUNT, SYSTEMS
from rtaraim.gnss.signals import LIGHT_SPEED_MPS
from rtaraim.ranging.combination import combine
from rtaraim.ranging.selection import SignalSelection
from rtaraim.ranging.smoothing import smooth
from rtaraim.ranging.tracked_pairs import MOST_PAIRS, Observations, find_tracked_pairs
from rtaraim.ranging.tracks import TRACK, Selections, Tracks

_USUAL_TRAVEL_M = 2.3e7  # good enough to draw a satellite in the sky
_VELOCITY_STEP_S = 0.01


class MeasurementChain:
    """After `measure`, the rows `slots` of `selections` and `tracks` describe the satellites `sats`."""

    def __init__(self, config: Config, warn: Callable[[str], None]) -> None:
        self._config = config
        self._store = NavigationStore()
        self._selection = SignalSelection(config, self._store, warn)
        self.gps_ns = 0
        self.sats: tuple[str, ...] = ()
        self.slots = np.zeros(0, np.int64)
        self.selections = self._selection.selections
        self.tracks = np.zeros(SLOT_COUNT, TRACK)
        self._systems = np.array([system in config.signals.systems for system in SYSTEMS])
        self._next_row = np.zeros(4 * SLOT_COUNT, np.int64)
        self._tracked_pairs = np.zeros((SLOT_COUNT, 1 + MOST_PAIRS), np.int64)
        self._tracked_slots: list[int] = []
        self._scratch = np.zeros(SLOT_COUNT)

    def add(self, item: Navigation) -> None:
        if item.sat[:1] in self._config.signals.systems:
            self._store.add(item)

    def measure(self, epoch: ObservationEpoch, gap_s: float) -> None:
        """A step longer than `gap_s` is a gap. See `smooth` for what that does to a filter."""
        self.gps_ns, rows = epoch.gps_ns, np.ascontiguousarray(epoch.rows)
        if len(self._next_row) < SLOT_COUNT + len(rows):
            self._next_row = np.zeros(SLOT_COUNT + len(rows), np.int64)
        self._store.advance(self.gps_ns)
        tracked_pairs = self._tracked_pairs[
            : find_tracked_pairs(rows, self._systems, self._next_row, self._tracked_pairs)
        ]
        if (slots := tracked_pairs[:, 0].tolist()) != self._tracked_slots:
            self._tracked_slots, self.slots, self.sats = (
                slots,
                tracked_pairs[:, 0].copy(),
                tuple([IDS[slot] for slot in slots]),
            )
        self._selection.update(tracked_pairs, slots, self.gps_ns)
        _measure(
            *(
                rows,
                self._next_row,
                self.slots,
                self.selections,
                self._selection.orbits,
                self.tracks,
                self._scratch,
            ),
            *(self.gps_ns, gap_s, self._config.signals.smoothing_s),
        )


@kernel
def _measure(
    rows: Observations,
    next_row: IntArray,
    slots: IntArray,
    selections: Selections,
    orbits: FloatMatrix,
    tracks: Tracks,
    scratch: FloatArray,
    now_ns: int,
    gap_s: float,
    smoothing_s: float,
) -> None:
    for slot in slots:
        combine(rows, next_row, slot, selections, tracks)
    smooth(tracks, slots, now_ns, gap_s, smoothing_s, scratch)
    for slot in slots:
        selected, track = selections[slot], tracks[slot]
        track["x_m"] = track["y_m"] = track["z_m"] = track["clock_m"] = math.nan
        if selected["has_orbit"]:
            # The time tag less the code is the satellite's own clock reading: the receiver's clock cancels.
            travel_m = track["travel_m"] if math.isfinite(track["travel_m"]) else _USUAL_TRAVEL_M
            sent_s = (now_ns - selected["toe_ns"]) * 1e-9 - travel_m / LIGHT_SPEED_MPS
            sent_s -= clock_polynomial_s(orbits[slot], sent_s)
            track["x_m"], track["y_m"], track["z_m"], clock_s = orbit_state(orbits[slot], sent_s)
            x_m, y_m, z_m, _ = orbit_state(orbits[slot], sent_s + _VELOCITY_STEP_S)
            track["vx_mps"] = (x_m - track["x_m"]) / _VELOCITY_STEP_S
            track["vy_mps"] = (y_m - track["y_m"]) / _VELOCITY_STEP_S
            track["vz_mps"] = (z_m - track["z_m"]) / _VELOCITY_STEP_S
            track["clock_m"] = (clock_s - selected["delay_s"]) * LIGHT_SPEED_MPS
