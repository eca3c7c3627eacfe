"""One epoch through the chain: pairs, combinations, smoothing and satellite states."""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from rtaraim.arrays import FloatArray, FloatMatrix, IntArray, StructArray
from rtaraim.broadcast.store import NavigationStore
from rtaraim.compiled import kernel
from rtaraim.config.schema import Config
from rtaraim.gnss.navigation import Klobuchar, Navigation
from rtaraim.gnss.observations import OBSERVATION, ObservationEpoch
from rtaraim.gnss.orbits import clock_polynomial_s, orbit_state
from rtaraim.gnss.satellites import IDS, SLOT_COUNT, SYSTEMS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS
from rtaraim.ranging.combination import NO_RANGE, combine
from rtaraim.ranging.selection import SignalSelection
from rtaraim.ranging.smoothing import GROSS_M, SINGLE_GROSS_M, smooth
from rtaraim.ranging.tracked_pairs import FIRST_SINGLE, MOST_PAIRS, Observations, find_tracked_pairs
from rtaraim.ranging.tracks import TRACK, Satellites, Tracks

_USUAL_TRAVEL_M = 2.3e7  # good enough to draw a satellite in the sky
_VELOCITY_STEP_S = 0.01
LONGEST_SINGLE_SMOOTHING_S = (
    100.0  # the ionosphere pulls code and carrier apart; the error model allows for this
)
# By bank and system: the index in `RANGES` of a single signal.
_SINGLES = np.array(
    [
        [first + bank if first + bank < stop else NO_RANGE for first, stop in pairwise(FIRST_SINGLE)]
        for bank in range(MOST_PAIRS)
    ]
)


class Ranges:
    """Of one epoch: the rows `slots` of `selections` and `tracks` describe the satellites `sats`."""

    def __init__(self, selection: SignalSelection, tracks: StructArray) -> None:
        self.gps_ns = 0
        self.selections, self.tracks = selection.selections, tracks
        self.ionosphere = np.zeros(8)  # alpha and beta, for one frequency
        self.set_slots([])

    def set_slots(self, slots: list[int]) -> None:
        self.slots, self.sats = np.array(slots, np.int64), tuple([IDS[slot] for slot in slots])
        self.satellites = Satellites(self.slots, self.selections, self.tracks)


class MeasurementChain(Ranges):
    """Its own ranges are those of two frequencies. The filters of single signals run beside them."""

    def __init__(self, config: Config, warn: Callable[[str], None]) -> None:
        self._config = config
        self._store = NavigationStore()
        self._pairs, self._singles = (
            SignalSelection(config, self._store, warn, single=each) for each in (False, True)
        )
        banks = 1 + MOST_PAIRS * (config.signals.fallback != "off")
        self._filters = np.zeros(banks * SLOT_COUNT, TRACK)  # by slot, for the pair and then for each signal
        super().__init__(self._pairs, self._filters[:SLOT_COUNT])
        self.single_ranges = Ranges(self._singles, np.zeros(SLOT_COUNT, TRACK))
        self._systems = np.array([system in config.signals.systems for system in SYSTEMS])
        self._rows = np.zeros(0, OBSERVATION)
        self._next_row = np.zeros(4 * SLOT_COUNT, np.int64)
        self._tracked_pairs = np.zeros((SLOT_COUNT, 1 + MOST_PAIRS), np.int64)
        self._scratch = np.zeros(SLOT_COUNT)

    def add(self, item: Navigation | Klobuchar) -> None:
        if isinstance(item, Klobuchar) or item.sat[:1] in self._config.signals.systems:
            self._store.add(item)

    def measure(self, epoch: ObservationEpoch, gap_s: float) -> None:
        """A step longer than `gap_s` is a gap. See `smooth` for what that does to a filter."""
        self.gps_ns, self._rows = epoch.gps_ns, np.ascontiguousarray(epoch.rows)
        if len(self._next_row) < SLOT_COUNT + len(self._rows):
            self._next_row = np.zeros(SLOT_COUNT + len(self._rows), np.int64)
        self._store.advance(self.gps_ns)
        self._select(self._pairs, self)
        timing = self.gps_ns, gap_s, self._config.signals.smoothing_s
        _run_filters(self._rows, self._next_row, self.satellites, timing, self._filters, self._scratch)
        _place_satellites(self.satellites, self._pairs.orbits, self.gps_ns)

    def measure_single(self) -> None:
        """Fill `single_ranges` with the same epoch on one signal of each system, unless fallback is off."""
        ranges, slots, model = self.single_ranges, self.slots, self._store.ionosphere()
        ranges.gps_ns = self.gps_ns
        ranges.ionosphere[:] = model.alpha + model.beta
        self._select(self._singles, ranges)
        banks = 1 + ranges.selections["pair"][slots] - _SINGLES[0, system_of(slots)]
        ranges.tracks[slots] = self._filters[banks * SLOT_COUNT + slots]
        _place_satellites(ranges.satellites, self._singles.orbits, self.gps_ns)

    def _select(self, selection: SignalSelection, ranges: Ranges) -> None:
        single = selection is self._singles
        count = find_tracked_pairs(self._rows, self._systems, self._next_row, self._tracked_pairs, single)
        if selection.update(self._tracked_pairs[:count], self.gps_ns):
            ranges.set_slots(selection.slots)


@kernel
def _run_filters(
    rows: Observations,
    next_row: IntArray,
    satellites: Satellites,
    timing: tuple[int, float, float],
    filters: Tracks,
    scratch: FloatArray,
) -> None:
    slots, selections, _ = satellites
    now_ns, gap_s, smoothing_s = timing
    for bank in range(len(filters) // SLOT_COUNT):
        tracks = filters[bank * SLOT_COUNT : (bank + 1) * SLOT_COUNT]
        for slot in slots:
            pair = _SINGLES[bank - 1, system_of(slot)] if bank else selections[slot]["pair"]
            combine(rows, next_row, slot, int(pair), int(selections[slot]["channel"]), tracks)
        time_constant_s = min(smoothing_s, LONGEST_SINGLE_SMOOTHING_S) if bank else smoothing_s
        smooth(tracks, slots, now_ns, gap_s, time_constant_s, SINGLE_GROSS_M if bank else GROSS_M, scratch)


@kernel
def _place_satellites(satellites: Satellites, orbits: FloatMatrix, now_ns: int) -> None:
    slots, selections, tracks = satellites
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
