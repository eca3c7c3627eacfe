"""From the accuracy that a satellite broadcasts to the sigmas of its orbit and clock."""

import math
from bisect import bisect_left

from rtaraim.config.schema import ConstellationIsd
from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, Health

# By URA index, for GPS (IS-GPS-200, 20.3.3.3.1.3) and BeiDou. A file may hold either figure.
# From index 8 on GPS commits to nothing (SPS Performance Standard 2020, 2.3.2). BeiDou is held to the same.
_NOMINAL_URA_M = (2.0, 2.8, 4.0, 5.7, 8.0, 11.3, 16.0, 32.0)
_LARGEST_URA_M = (2.4, 3.4, 4.85, 6.85, 9.65, 13.65, 24.0, 48.0)
_ROUNDING_M = 1e-3


def stated_accuracy_m(item: Ephemeris | Health) -> float:
    """0 where the item has no place for a figure, and infinite where it says that there is no usable one."""
    if item.accuracy_m is None:
        return 0.0 if isinstance(item, Health | GlonassEphemeris) else math.inf
    if not item.accuracy_m > 0 or (
        item.sat[0] in "GC" and item.accuracy_m > _LARGEST_URA_M[-1] + _ROUNDING_M
    ):
        return math.inf
    return item.accuracy_m


def signal_in_space_sigmas_m(isd: ConstellationIsd, system: str, stated_m: float) -> tuple[float, float]:
    """URA and URE: the support data's, both raised in proportion where a finite broadcast figure is worse."""
    nominal_m = largest_m = stated_m
    if system in "GC" and stated_m > 0:  # the commitment is to the upper bound of the index
        index = _ura_index(stated_m)
        nominal_m, largest_m = _NOMINAL_URA_M[index], _LARGEST_URA_M[index]
    if nominal_m <= isd.nominal_accuracy_m or largest_m <= isd.sigma_ura_m:
        return isd.sigma_ura_m, isd.sigma_ure_m
    return largest_m, isd.sigma_ure_m * largest_m / isd.sigma_ura_m


def _ura_index(stated_m: float) -> int:
    return bisect_left(_LARGEST_URA_M, stated_m - _ROUNDING_M)
