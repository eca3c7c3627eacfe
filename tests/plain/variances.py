"""The error model (docs/araim.md), and what raw measurements change of it (docs/monitor.md, Variances)."""

from typing import NamedTuple

import numpy as np

from tests.plain.earth import obliquity
from tests.plain.pairs import PAIRS

URA_BOUNDS_M = (2.4, 3.4, 4.85, 6.85, 9.65, 13.65, 24.0, 48.0)


class Geometry(NamedTuple):
    sats: list
    los_enu: np.ndarray
    var_int_m2: np.ndarray
    var_acc_m2: np.ndarray
    residual_m: np.ndarray


def local_m2(config, el, user_scale=1.0):
    """`el` is in degrees. `user_scale` multiplies the variance of multipath and noise."""
    troposphere = (0.12 + 0.0375 * np.maximum(4 - el, 0) ** 2) * obliquity(el)
    if config.signals.error_model == "classic":
        user = 2.588**2 * ((0.13 + 0.53 * np.exp(-el / 10)) ** 2 + (0.15 + 0.43 * np.exp(-el / 6.9)) ** 2)
        return troposphere**2 + user_scale * user
    user = (0.34 + 0.40 * np.exp(-el / 14)) ** 2 + 0.40**2
    return troposphere**2 + user_scale * user + (40 / (261 + el**2) + 0.018) ** 2


def noise_scale(pair):
    return sum(pair.weights**2) / sum(PAIRS["G"][0].weights ** 2)


def signal_in_space_m2(config, sat, accuracy_m=0.0):
    """URA² and URE²."""
    isd, ura_m = config.isd.of(sat), 0.0
    if accuracy_m > isd.nominal_accuracy_m:
        ura_m = min(each for each in URA_BOUNDS_M if each >= accuracy_m) if sat[0] in "GC" else accuracy_m
    return np.square([isd.sigma_ura_m, isd.sigma_ure_m]) * max(ura_m / isd.sigma_ura_m, 1) ** 2
