"""What a receiver in flight measures, a block of epochs at a time."""

import math
from collections.abc import Sequence

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, IntArray, StructArray
from rtaraim.gnss.frames import EARTH_RATE_RADPS, Vector, enu_axes, to_ecef
from rtaraim.gnss.observations import NO_CHANNEL, OBSERVATION
from rtaraim.gnss.satellites import SLOTS, SYSTEMS, system_of
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim_replay.injection.bands import signals_in
from rtaraim_replay.simulation.approach import RUNWAY_LAT_RAD, RUNWAY_LON_RAD, geodetic
from rtaraim_replay.simulation.atmosphere import Atmosphere
from rtaraim_replay.simulation.satellites import SIGNALS, Satellite
from rtaraim_replay.simulation.turns import SteepTurns

MULTIPATH_TIME_S = 14.0  # Milner 2020, appendix D
_TRACKING_MASK_RAD = math.radians(3.0)
_AIRFRAME_MASK_RAD = math.radians(-10.0)  # from the plane of the wings
_RISE_RADPS = 2e-4  # no satellite rises faster
_TRAVEL_RANGE_S = 0.06, 0.14  # over so short a time an orbit is straight to a millimetre
_CARRIER_NOISE_M, _CARRIER_MULTIPATH = 0.002, 0.01  # the second as a share of the code's
_LOCAL_AXES = np.array(enu_axes(RUNWAY_LAT_RAD, RUNWAY_LON_RAD))
_RUNWAY_M = np.array(to_ecef(RUNWAY_LAT_RAD, RUNWAY_LON_RAD, 0.0))


class Receiver:
    """Times are the receiver's own, in seconds from the start, and must advance from block to block."""

    def __init__(
        self,
        satellites: Sequence[Satellite],
        threshold_s: float,
        seed: int,
        turns: SteepTurns | None = None,
        band: str = "",
    ) -> None:
        self._satellites, self._threshold_s, self._turns = satellites, threshold_s, turns
        self._random = random = np.random.default_rng(seed)
        self._atmosphere = Atmosphere(satellites[0].start_ns, random, fits_broadcast=not band)
        self._clock_phase_rad = random.uniform(0, math.tau)
        system_bias_m = dict(zip(SYSTEMS, random.normal(0, 3, 4), strict=True))

        signals = [
            (index, each, int(digit), ord(attribute))
            for index, each in enumerate(satellites)
            for digit, attribute in (tuple(signal) for signal in SIGNALS[each.system])
        ]
        self._owner = np.array([index for index, *_ in signals])
        self._rows = np.array(
            [
                (
                    0,
                    0,
                    0,
                    SLOTS[each.sat],
                    digit,
                    code,
                    0,
                    NO_CHANNEL if each.channel is None else each.channel,
                )
                for _, each, digit, code in signals
            ],
            OBSERVATION,
        )
        self._in_band = np.ones(len(signals), bool)
        if band:
            self._in_band = signals_in([band])[system_of(self._rows["slot"]), self._rows["band"]]
        self._hz = np.array([frequency_hz(each.system, b, each.channel) for _, each, b, _ in signals])
        self._bias_m = np.array(
            [
                system_bias_m[each.system] + LIGHT_SPEED_MPS * each.group_delay_s(b)
                for _, each, b, _ in signals
            ]
        )
        self._ambiguity_cycles = random.integers(-50, 51, len(signals))
        self._multipath = random.standard_normal(len(signals))
        self._last_s = 0.0

    def measure(self, time_s: FloatArray) -> tuple[StructArray, BoolArray]:
        """Rows by epoch and signal, and which of them are tracked."""
        clock_s = 2e-5 + 2e-6 * np.sin(time_s / 500 + self._clock_phase_rad)  # steered, and wandering
        true_s = time_s - clock_s
        places = [self._place(each) for each in true_s.tolist()]
        antenna_m = np.array([to_ecef(*place) for place in places])
        near = self._maybe_in_view(true_s)
        paths = [_path(self._satellites[index], true_s, antenna_m) for index in near]
        range_m, az_rad, el_rad = np.stack(paths, axis=-1)
        range_m += LIGHT_SPEED_MPS * clock_s[:, None]
        range_m += self._atmosphere.troposphere_m(np.array(places)[:, 2:], el_rad)
        ionosphere_m = self._atmosphere.ionosphere_l1_m(true_s[:, None], az_rad, el_rad)

        signals = np.flatnonzero(np.isin(self._owner, near))
        owner, hz = np.searchsorted(near, self._owner[signals]), self._hz[signals]
        range_m, el_deg = range_m[:, owner], np.degrees(np.maximum(el_rad, 0))
        ionosphere_m = ionosphere_m[:, owner] * (frequency_hz("G", 1) / hz) ** 2
        multipath_m = self._gauss_markov(time_s, signals) * (0.22 + 0.26 * np.exp(-el_deg / 14))[:, owner]
        code_noise, carrier_noise = self._random.standard_normal((2, *range_m.shape))
        code_m = range_m + ionosphere_m + self._bias_m[signals] + multipath_m
        code_m += code_noise * (0.12 + 0.25 * np.exp(-el_deg / 7))[:, owner]
        carrier_m = (
            range_m - ionosphere_m + _CARRIER_MULTIPATH * multipath_m + _CARRIER_NOISE_M * carrier_noise
        )

        rows = np.tile(self._rows[signals], (len(time_s), 1))
        rows["code_m"] = code_m.round(3)
        rows["phase_cycles"] = (carrier_m * hz / LIGHT_SPEED_MPS + self._ambiguity_cycles[signals]).round(3)
        antenna_el_rad = self._turns.antenna_el_rad(true_s, az_rad, el_rad) if self._turns else el_rad
        rows["cn0_dbhz"] = (50 - 16 * np.exp(-np.degrees(antenna_el_rad) / 25)).round()[:, owner]
        visible = (el_rad >= _TRACKING_MASK_RAD) & (antenna_el_rad >= _AIRFRAME_MASK_RAD)
        return rows, visible[:, owner] & self._in_band[signals]

    def _place(self, time_s: float) -> Vector:
        return self._turns.place(time_s) if self._turns else geodetic(self._threshold_s - time_s)

    def _maybe_in_view(self, time_s: FloatArray) -> list[int]:
        middle_s = (time_s[:1] + time_s[-1:]) / 2
        sight_m = np.vstack([each.states(middle_s)[:, :3] for each in self._satellites]) - _RUNWAY_M
        el_rad = np.arcsin(sight_m @ _LOCAL_AXES[2] / np.linalg.norm(sight_m, axis=1))
        return [int(index) for index in np.flatnonzero(el_rad > -_RISE_RADPS * (middle_s - time_s[0]))]

    def _gauss_markov(self, time_s: FloatArray, signals: IntArray) -> FloatArray:
        """A first-order process of unit variance for each signal."""
        kept = np.exp(-np.diff(time_s, prepend=self._last_s) / MULTIPATH_TIME_S)
        values = self._random.standard_normal((len(time_s), len(signals)))
        values *= np.sqrt(1 - kept**2)[:, None]
        previous = self._multipath[signals]
        for row, share in zip(values, kept.tolist(), strict=True):
            row += share * previous
            previous = row
        self._multipath[signals], self._last_s = previous, time_s[-1]
        return values


def _path(satellite: Satellite, time_s: FloatArray, antenna_m: FloatArray) -> FloatArray:
    """Three rows: the distance less the satellite's clock, the azimuth and the elevation."""
    shortest_s, longest_s = _TRAVEL_RANGE_S
    late = satellite.states(time_s - shortest_s).T
    rate = (satellite.states(time_s - longest_s).T - late) / (longest_s - shortest_s)
    travel_s = np.linalg.norm(late[:3] - antenna_m.T, axis=0) / LIGHT_SPEED_MPS
    for _ in range(2):
        x_m, y_m, z_m, clock_s = late + rate * (travel_s - shortest_s)
        turn_rad = EARTH_RATE_RADPS * travel_s  # of the Earth, under the travelling signal
        sight_m = np.array([x_m + turn_rad * y_m, y_m - turn_rad * x_m, z_m]) - antenna_m.T
        travel_s = np.linalg.norm(sight_m, axis=0) / LIGHT_SPEED_MPS
    east_m, north_m, up_m = _LOCAL_AXES @ sight_m
    el_rad = np.arcsin(up_m / (LIGHT_SPEED_MPS * travel_s))
    return np.array([LIGHT_SPEED_MPS * (travel_s - clock_s), np.arctan2(east_m, north_m), el_rad])
