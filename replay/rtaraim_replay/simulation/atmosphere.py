"""The simulated ionosphere and troposphere."""

import math

import numpy as np

from rtaraim.arrays import FloatArray
from rtaraim.gnss.error_model import troposphere_obliquity
from rtaraim.gnss.frames import SEMI_MAJOR_AXIS_M
from rtaraim.gnss.signals import LIGHT_SPEED_MPS
from rtaraim.gnss.time import DAY_NS, SECOND_NS, to_calendar
from rtaraim.gnss.troposphere import zenith_delay_m
from rtaraim_replay.simulation.approach import HOLD_HEIGHT_M, RUNWAY_HEIGHT_M, RUNWAY_LAT_RAD, RUNWAY_LON_RAD

# The broadcast model of IS-GPS-200, 20.3.3.5.2.5, that fits this ionosphere: α₀ to α₃, then β₀ to β₃.
KLOBUCHAR = (14 * 2.0**-30, 0.0, 0.0, 0.0, 49 * 2.0**11, 0.0, 0.0, 0.0)

_NIGHT_S, _PEAK_S = 5e-9, 50_400.0  # the delay at night; the local time of the daily peak
_SHELL_RATIO = SEMI_MAJOR_AXIS_M / (SEMI_MAJOR_AXIS_M + 350e3)
_WAVE_M, _WAVE_PERIOD_S, _WAVE_LENGTH_RAD = 0.1, 1800.0, 0.08  # a disturbance that travels south
# What a real broadcast model misses: a third of the delay, and a slope of about 1 mm/km by day.
_UNMODELLED_SHARE, _SOUTHWARD_SHARE_PER_RAD = 0.5, 1.2
_WEATHER_SIGMA_M = 0.05  # of the zenith delay about the standard model


class Atmosphere:
    def __init__(self, start_ns: int, random: np.random.Generator, fits_broadcast: bool = True) -> None:
        self._fits_broadcast = fits_broadcast
        self._start_of_day_s = start_ns % DAY_NS / SECOND_NS
        self._wave_rad = random.uniform(0, math.tau)
        day, weather_m = to_calendar(start_ns).timetuple().tm_yday, random.normal(0, _WEATHER_SIGMA_M)
        self._heights_m = RUNWAY_HEIGHT_M + np.linspace(0, HOLD_HEIGHT_M, 20)
        self._zenith_m = [zenith_delay_m(RUNWAY_LAT_RAD, each, day) + weather_m for each in self._heights_m]

    def troposphere_m(self, height_m: FloatArray, el_rad: FloatArray) -> FloatArray:
        return np.interp(height_m, self._heights_m, self._zenith_m) * troposphere_obliquity(
            np.degrees(el_rad)
        )

    def ionosphere_l1_m(self, time_s: FloatArray, az_rad: FloatArray, el_rad: FloatArray) -> FloatArray:
        """The delay through a thin shell, with a bulge by day where the ray pierces it."""
        zenith_rad = np.arcsin(_SHELL_RATIO * np.cos(el_rad))
        reach_rad = math.pi / 2 - el_rad - zenith_rad
        lon_rad = RUNWAY_LON_RAD + reach_rad * np.sin(az_rad) / math.cos(RUNWAY_LAT_RAD)
        local_s = (self._start_of_day_s + time_s + lon_rad / math.tau * 86_400) % 86_400
        day_s = KLOBUCHAR[0] * np.maximum(np.cos(math.tau * (local_s - _PEAK_S) / KLOBUCHAR[4]), 0)
        cycles = time_s / _WAVE_PERIOD_S + reach_rad * np.cos(az_rad) / _WAVE_LENGTH_RAD
        vertical_m = LIGHT_SPEED_MPS * (_NIGHT_S + day_s) + _WAVE_M * np.sin(
            math.tau * cycles + self._wave_rad
        )
        if not self._fits_broadcast:
            vertical_m *= 1 + _UNMODELLED_SHARE - _SOUTHWARD_SHARE_PER_RAD * reach_rad * np.cos(az_rad)
        slant_m: FloatArray = vertical_m / np.cos(zenith_rad)
        return slant_m
