"""The ionosphere for a single-frequency receiver: the broadcast model, and the error that it leaves."""

import numpy as np

from rtaraim.arrays import FloatArray
from rtaraim.compiled import subroutine
from rtaraim.gnss.error_model import Values
from rtaraim.gnss.navigation import Klobuchar
from rtaraim.gnss.signals import LIGHT_SPEED_MPS

# Those broadcast on 2004-01-01, midway through a solar cycle.
TYPICAL = Klobuchar(
    sent_ns=None,
    alpha=(1.118e-8, -7.451e-9, -5.961e-8, 1.192e-7),
    beta=(1.167e5, -2.294e5, -1.311e5, 1.049e6),
)

_SHELL_RATIO = 6378.1363 / (6378.1363 + 350.0)  # the Earth's radius over that of a thin shell 350 km up
_LARGEST_AMPLITUDE_S = 1e-7  # 30 m at the zenith, twice that of a solar maximum


def is_plausible(model: Klobuchar) -> bool:
    """Zeros stand for "unknown" in files."""
    amplitudes_s = np.polyval(model.alpha[::-1], np.linspace(-0.48, 0.48, 9))
    return bool(0 < amplitudes_s.max() < _LARGEST_AMPLITUDE_S and np.isfinite(model.beta).all())


@subroutine
def klobuchar_m(
    coefficients: FloatArray,
    lat_deg: Values | float,
    lon_deg: Values | float,
    az_deg: Values,
    el_deg: Values,
    tow_s: float,
) -> Values:
    """L1's delay, from alpha and then beta (IS-GPS-200, figure 20-4, which counts in semicircles)."""
    az_rad, el, c = np.radians(az_deg), el_deg / 180, coefficients
    central = 0.0137 / (el + 0.11) - 0.022
    lat = np.minimum(np.maximum(lat_deg / 180 + central * np.cos(az_rad), -0.416), 0.416)
    lon = lon_deg / 180 + central * np.sin(az_rad) / np.cos(np.pi * lat)
    magnetic = lat + 0.064 * np.cos(np.pi * (lon - 1.617))
    amplitude_s = np.maximum(c[0] + magnetic * (c[1] + magnetic * (c[2] + magnetic * c[3])), 0.0)
    period_s = np.maximum(c[4] + magnetic * (c[5] + magnetic * (c[6] + magnetic * c[7])), 72_000.0)
    phase = 2 * np.pi * ((43_200 * lon + tow_s) % 86_400 - 50_400) / period_s
    by_day_s = (np.abs(phase) < 1.57) * amplitude_s * (1 - phase * phase * (0.5 - phase * phase / 24))
    delay_m: Values = LIGHT_SPEED_MPS * (1 + 16 * (0.53 - el) ** 3) * (5e-9 + by_day_s)
    return delay_m


@subroutine
def uncorrected_sigma_m(
    lat_deg: Values | float, lon_deg: Values | float, az_deg: Values, el_deg: Values
) -> Values:
    """After the broadcast model, by the geomagnetic latitude of the pierce point (DO-229, J.2.3)."""
    az_rad, el_rad = np.radians(az_deg), np.radians(el_deg)
    sine = _SHELL_RATIO * np.cos(el_rad)
    central_deg = np.degrees(np.pi / 2 - el_rad - np.arcsin(sine))
    # The pierce point and its geomagnetic latitude: IS-GPS-200, figure 20-4.
    pierce_lat_deg = np.minimum(np.maximum(lat_deg + central_deg * np.cos(az_rad), -74.88), 74.88)
    pierce_lon_deg = lon_deg + central_deg * np.sin(az_rad) / np.cos(np.radians(pierce_lat_deg))
    magnetic_deg = np.abs(pierce_lat_deg + 11.52 * np.cos(np.radians(pierce_lon_deg - 291.06)))
    vertical_m = 4.5 + 4.5 * (magnetic_deg < 20) + 1.5 * (magnetic_deg > 55)
    sigma_m: Values = vertical_m / np.sqrt(1 - sine * sine)
    return sigma_m


@subroutine
def delay_and_sigma_m(
    coefficients: FloatArray,
    lat_deg: Values | float,
    lon_deg: Values | float,
    az_deg: Values,
    el_deg: Values,
    tow_s: float,
) -> tuple[Values, Values]:
    """On L1. The sigma is at least a fifth of the correction."""
    delay_m = klobuchar_m(coefficients, lat_deg, lon_deg, az_deg, el_deg, tow_s)
    sigma_m: Values = np.maximum(delay_m / 5, uncorrected_sigma_m(lat_deg, lon_deg, az_deg, el_deg))
    return delay_m, sigma_m
