"""The geometry that a receiver with settled filters would have, under a sky and at given places."""

import math
from collections.abc import Iterator

import numpy as np
from msgspec import structs

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky
from rtaraim.broadcast.accuracy import signal_in_space_sigmas_m
from rtaraim.broadcast.delays import unknown_delay_variance_m2
from rtaraim.config.schema import Config
from rtaraim.gnss.error_model import local_variance_m2
from rtaraim.gnss.frames import enu_axes, to_ecef
from rtaraim.gnss.signals import PAIRS, Pair
from rtaraim.ranging.smoothing import settled_variance_factor

_PAIR_KEYS = {"G": "gps_pair", "E": "galileo_pair", "R": "glonass_pair", "C": "beidou_pair"}
_PLACES_AT_ONCE = 2048


def geometries(config: Config, sky: Sky, places: FloatArray) -> Iterator[Geometry]:
    """For each time, one for each place: a row of latitude and longitude in degrees, and height.

    `places` is a matrix, or a stack with a matrix for each time. A signal pair of `auto` counts as L1/L5.
    """
    signal_int_m2, signal_acc_m2 = _signal_in_space_m2(config, sky)
    gains = np.array([_pair(config, sat[0]).noise_gain for sat in sky.sats])
    sats, lowest = np.array(sky.sats, object), math.sin(math.radians(config.signals.mask_deg))
    fixed = _frames(places) if places.ndim == 2 else None
    for step, positions_m in enumerate(sky.positions_m):
        for origins_m, axes in fixed or _frames(places[step]):
            sight = (positions_m - origins_m[:, None]) @ axes
            sight /= np.linalg.norm(sight, axis=2, keepdims=True)
            seen = sight[:, :, 2] >= lowest
            los_enu, column = sight[seen], np.nonzero(seen)[1]
            local_m2 = _local_m2(config, los_enu[:, 2], gains[column])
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


def _pair(config: Config, system: str) -> Pair:
    name = getattr(config.signals, _PAIR_KEYS[system])
    return next((pair for pair in PAIRS if (pair.system, pair.name) == (system, name)), PAIRS[0])


def _signal_in_space_m2(config: Config, sky: Sky) -> FloatArray:
    """URA² and URE², by time and satellite. GPS L1/L2 is taken to be C/A and L2C, without CNAV."""
    variances_m2 = np.full((2, *sky.accuracy_m.shape), np.inf)
    for column, sat in enumerate(sky.sats):
        pair, stated_m = _pair(config, sat[0]), sky.accuracy_m[:, column]
        delay_m2 = unknown_delay_variance_m2(pair, "CL", {}) if pair.name == "L1/L2" else 0.0
        for figure_m in set(stated_m.tolist()) - {math.inf}:
            sigmas_m = signal_in_space_sigmas_m(config.isd.of(sat), sat[0], figure_m)
            variances_m2[:, stated_m == figure_m, column] = np.square(sigmas_m)[:, None] + delay_m2
    return variances_m2


def _local_m2(config: Config, up: FloatArray, gains: FloatArray) -> FloatArray:
    el_deg, variance_m2 = np.degrees(np.arcsin(np.minimum(up, 1))), np.empty(len(up))
    classic = config.signals.error_model == "classic"
    factor = settled_variance_factor(config.signals.smoothing_s)
    for gain in set(gains.tolist()):
        own = gains == gain
        variance_m2[own] = local_variance_m2(el_deg[own], classic, gain, factor)
    return variance_m2


def _frames(places: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
    """In batches: ECEF origins, and matrices whose columns are east, north and up."""
    geodetic = [(math.radians(lat), math.radians(lon), height) for lat, lon, height in places.tolist()]
    batches = (geodetic[first : first + _PLACES_AT_ONCE] for first in range(0, len(places), _PLACES_AT_ONCE))
    return [
        (np.array([to_ecef(*each) for each in batch]), np.array([enu_axes(*each[:2]) for each in batch]).mT)
        for batch in batches
    ]
