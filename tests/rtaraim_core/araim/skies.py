"""Geometries and configurations for the tests."""

import numpy as np

from rtaraim.araim.engine import Araim
from rtaraim.araim.geometry import nominal_geometry
from rtaraim.config.load import load_config
from rtaraim.exposure.nes import effective_samples

NAMES = {"G": "gps", "E": "galileo", "R": "glonass", "C": "beidou"}


def isd(systems="GERC", **values):
    return [f"isd.{NAMES[system]}.{key}={value}" for system in systems for key, value in values.items()]


def engine(preset="rnp01", *settings):
    config = load_config(preset, settings)
    return Araim(config, *effective_samples(config))


def directions(seed=0, **counts):
    """Ids, azimuths and elevations, with each constellation spread over the sky."""
    random = np.random.default_rng(seed)
    sats, az_deg, el_deg = [], [], []
    for system, count in counts.items():
        sats += [f"{system}{number + 1:02}" for number in range(count)]
        az_deg += [
            *(random.uniform(0, 360) + 137.5 * np.arange(count) + random.uniform(-20, 20, count)) % 360
        ]
        el_deg += [*np.degrees(np.arcsin(0.1 + 0.9 * (np.arange(count) + random.random(count)) / count))]
    return sats, az_deg, el_deg


def sky(araim, seed=0, **counts):
    return nominal_geometry(araim.config, *directions(seed, **counts))


def measured(geometry, seed=0, noise=0.5, shift=None, **faults_m):
    """With noise, a large clock for each system, faults by satellite, and a shift (system, ENU metres)."""
    random = np.random.default_rng(seed)
    residual_m = noise * np.sqrt(geometry.var_acc_m2) * random.standard_normal(len(geometry.sats))
    for i, sat in enumerate(geometry.sats):
        residual_m[i] += faults_m.get(sat, 0) + 3e5 * ("GERC".index(sat[0]) + 1)
        if shift and sat[0] == shift[0]:
            residual_m[i] -= geometry.los_enu[i] @ shift[1]
    return geometry._replace(residual_m=residual_m)


def taken(geometry, indices):
    arrays = (None if array is None else array[indices] for array in geometry[1:])
    return type(geometry)(tuple(geometry.sats[i] for i in indices), *arrays)


def lengths(assessment):
    return [assessment.hpl_m, assessment.vpl_m, assessment.emt_m, assessment.sigma_acc_m]
