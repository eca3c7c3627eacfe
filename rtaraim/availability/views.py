"""The geometry that a receiver with settled filters would have, under a sky and at given places."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec import structs

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import FloatArray, IntArray
from rtaraim.availability.sky import Sky
from rtaraim.broadcast.accuracy import signal_in_space_sigmas_m
from rtaraim.broadcast.delays import unknown_delay_variance_m2
from rtaraim.config.schema import Config
from rtaraim.gnss.error_model import local_variance_m2, single_variance_m2
from rtaraim.gnss.frames import enu_axes, to_ecef
from rtaraim.gnss.ionosphere import TYPICAL, delay_and_sigma_m
from rtaraim.gnss.signals import PAIRS, RANGES, SINGLES, Pair
from rtaraim.gnss.time import to_week
from rtaraim.ranging.smoothing import settled_variance_factor

_PAIR_KEYS = {"G": "gps_pair", "E": "galileo_pair", "R": "glonass_pair", "C": "beidou_pair"}
_PLACES_AT_ONCE = 2048


def geometries(config: Config, sky: Sky, places: FloatArray, frequencies: int = 2) -> Iterator[Geometry]:
    """For each time, one for each place: a row of latitude and longitude in degrees, and height.

    `places` is a matrix, or a stack with a matrix for each time. A signal pair of `auto` counts as L1/L5.
    On one frequency, each system's signal is its first.
    """
    pairs = [_pair(config, sat[0], frequencies) for sat in sky.sats]
    signal_int_m2, signal_acc_m2 = _signal_in_space_m2(config, sky, pairs)
    signals = np.array([RANGES.index(pair) for pair in pairs])
    sats, lowest = np.array(sky.sats, object), math.sin(math.radians(config.signals.mask_deg))
    fixed = _frames(places) if places.ndim == 2 else None
    for step, positions_m in enumerate(sky.positions_m):
        for batch, origins_m, axes in fixed or _frames(places[step]):
            sight = (positions_m - origins_m[:, None]) @ axes
            sight /= np.linalg.norm(sight, axis=2, keepdims=True)
            seen = sight[:, :, 2] >= lowest
            los_enu, (row, column) = sight[seen], np.nonzero(seen)
            el_deg = np.degrees(np.arcsin(np.minimum(los_enu[:, 2], 1)))
            local_m2 = _local_m2(config, el_deg, signals[column])
            if frequencies == 1:
                gains = np.array([pair.ionosphere_gain for pair in pairs])[column]
                local_m2 += (gains * _ionosphere_m(batch[row], los_enu, el_deg, int(sky.times_ns[step]))) ** 2
            var_int_m2, var_acc_m2 = (
                signal_int_m2[step, column] + local_m2,
                signal_acc_m2[step, column] + local_m2,
            )
            names, ends = sats[column].tolist(), np.cumsum(seen.sum(axis=1)).tolist()
            for own in map(slice, [0, *ends], ends):
                yield Geometry(tuple(names[own]), los_enu[own], var_int_m2[own], var_acc_m2[own])


def with_noisiest_pairs(config: Config) -> Config:
    """The cautious reading of `auto`, for when the receiver's signals are not known."""
    noisiest = {pair.system: pair.name for pair in sorted(PAIRS, key=lambda pair: pair.noise_gain)}
    names = {
        key: noisiest[system] for system, key in _PAIR_KEYS.items() if getattr(config.signals, key) == "auto"
    }
    return structs.replace(config, signals=structs.replace(config.signals, **names))


def _pair(config: Config, system: str, frequencies: int) -> Pair:
    if frequencies == 1:
        return next(signal for signal in SINGLES if signal.system == system)
    name = getattr(config.signals, _PAIR_KEYS[system])
    return next((pair for pair in PAIRS if (pair.system, pair.name) == (system, name)), PAIRS[0])


def _signal_in_space_m2(config: Config, sky: Sky, pairs: list[Pair]) -> FloatArray:
    """URA² and URE², by time and satellite. GPS L1 and L1/L2 are C/A and L2C, without CNAV."""
    variances_m2 = np.full((2, *sky.accuracy_m.shape), np.inf)
    for column, sat in enumerate(sky.sats):
        pair, stated_m = pairs[column], sky.accuracy_m[:, column]
        delay_m2 = unknown_delay_variance_m2(pair, "CL", {}) if pair.name != "L1/L5" else 0.0
        for figure_m in set(stated_m.tolist()) - {math.inf}:
            sigmas_m = signal_in_space_sigmas_m(config.isd.of(sat), sat[0], figure_m)
            variances_m2[:, stated_m == figure_m, column] = np.square(sigmas_m)[:, None] + delay_m2
    return variances_m2


def _local_m2(config: Config, el_deg: FloatArray, signals: IntArray) -> FloatArray:
    variance_m2, smoothing_s = np.empty(len(el_deg)), config.signals.smoothing_s
    classic, factor = config.signals.error_model == "classic", settled_variance_factor(smoothing_s)
    for signal in set(signals.tolist()):
        own, pair = signals == signal, RANGES[signal]
        if pair.is_single:
            variance_m2[own] = single_variance_m2(el_deg[own], signal, factor)
        else:
            variance_m2[own] = local_variance_m2(el_deg[own], classic, pair.noise_gain, factor)
    return variance_m2


def _ionosphere_m(places: FloatArray, los_enu: FloatArray, el_deg: FloatArray, gps_ns: int) -> FloatArray:
    """The sigma on L1, under typical coefficients."""
    az_deg, typical = (
        np.degrees(np.arctan2(los_enu[:, 0], los_enu[:, 1])),
        np.array(TYPICAL.alpha + TYPICAL.beta),
    )
    return delay_and_sigma_m(typical, places[:, 0], places[:, 1], az_deg, el_deg, to_week(gps_ns)[1])[1]


def _frames(places: FloatArray) -> list[tuple[FloatArray, FloatArray, FloatArray]]:
    """In batches: the places, their ECEF origins, and matrices whose columns are east, north and up."""
    frames = []
    for batch in np.split(places, range(_PLACES_AT_ONCE, len(places), _PLACES_AT_ONCE)):
        geodetic = [(math.radians(lat), math.radians(lon), height) for lat, lon, height in batch.tolist()]
        axes = np.array([enu_axes(*each[:2]) for each in geodetic]).mT
        frames.append((batch, np.array([to_ecef(*each) for each in geodetic]), axes))
    return frames
