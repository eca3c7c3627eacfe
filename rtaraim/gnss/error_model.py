"""Nominal errors of a smoothed range, other than the satellite's orbit and clock."""

from typing import TypeVar

import numpy as np

from rtaraim.arrays import FloatArray
from rtaraim.compiled import subroutine
from rtaraim.gnss.signals import L1_L5_GAIN, RANGES

Values = TypeVar("Values", float, FloatArray)

# Of a signal that is used alone, by its index in `RANGES`: a + b exp(−el / c), as Stanford's MAAST has it.
_MULTIPATH = np.array(
    [
        (0.11, 0.18, 15.0)
        if each.bands[0] == 5
        else (0.13, 0.17, 13.0)
        if each.name == "E1"
        else (0.13, 0.53, 10.0)
        for each in RANGES
    ]
)
_NOISE_AND_DIVERGENCE_M = 0.36


@subroutine
def troposphere_obliquity(el_deg: Values) -> Values:
    """Slant over zenith delay (DO-229, A.4.2.4)."""
    ratio: Values = 1.001 / np.sqrt(0.002001 + np.sin(np.radians(el_deg)) ** 2)
    return ratio


@subroutine
def troposphere_sigma_m(el_deg: Values) -> Values:
    """DO-229, A.4.2.5. Below 4° the obliquity falls short, by about 1.5 % × (4 − el)² of a 2.5 m delay."""
    sigma_m: Values = (0.12 + 2.5 * 0.015 * np.maximum(4 - el_deg, 0.0) ** 2) * troposphere_obliquity(el_deg)
    return sigma_m


@subroutine
def airborne_variance_m2(el_deg: Values, classic: bool, gain: float) -> Values:
    """Multipath and noise of a settled filter at 1 Hz, for a pair with this noise gain (ADD 4.2)."""
    variance_m2: Values
    if classic:
        multipath_m, noise_m = 0.13 + 0.53 * np.exp(-el_deg / 10), 0.15 + 0.43 * np.exp(-el_deg / 6.9)
        variance_m2 = (multipath_m**2 + noise_m**2) * gain**2
    else:
        variance_m2 = ((0.34 + 0.40 * np.exp(-el_deg / 14)) ** 2 + 0.40**2) * (gain / L1_L5_GAIN) ** 2
    return variance_m2  # type: ignore[no-any-return, unused-ignore]


@subroutine
def local_variance_m2(el_deg: Values, classic: bool, gain: float, variance_factor: float) -> Values:
    """What adds to URA² and to URE². `variance_factor` scales the airborne part; settled, it is 1."""
    troposphere_m = troposphere_sigma_m(el_deg)
    variance_m2: Values = troposphere_m**2 + variance_factor * airborne_variance_m2(el_deg, classic, gain)
    if not classic:
        variance_m2 = variance_m2 + (40 / (261 + el_deg**2) + 0.018) ** 2  # residual ionosphere
    return variance_m2


@subroutine
def single_variance_m2(el_deg: Values, signal: int, variance_factor: float) -> Values:
    """The same on one frequency, but for the ionosphere. `signal` is an index into `RANGES`."""
    multipath_m = _MULTIPATH[signal, 0] + _MULTIPATH[signal, 1] * np.exp(-el_deg / _MULTIPATH[signal, 2])
    airborne_m2 = multipath_m**2 + _NOISE_AND_DIVERGENCE_M**2
    variance_m2: Values = troposphere_sigma_m(el_deg) ** 2 + variance_factor * airborne_m2
    return variance_m2
