"""Signs that the fixes of a stream are not all one antenna's. Nothing says whose the residuals then are."""

import math
from collections.abc import Iterable
from itertools import pairwise

from rtaraim.gnss.time import DAY_NS, SECOND_NS, nearest
from rtaraim_adapters.formats.nmea.sentences import Fix

_ADVICE = "send the sentences of one receiver and one antenna only"
DISPUTED = f"GGA, GNS or RMC give different positions for one time: {_ADVICE}"
JUMPED = f"the position moves faster than an aircraft can: {_ADVICE}"

_SAME_PLACE_M = 0.5
_FASTEST_MPS = 600.0  # civil receivers stop at 515 m/s
_LARGEST_STEP_M = 100.0  # a fix may step when its satellites change


def spread_m(fix: Fix, fixes: Iterable[Fix], repeats: Iterable[Fix]) -> float:
    """How far RMC lies from the fix; infinite if that, or another GGA or GNS, is too far to be the same fix.

    A receiver may filter the position of RMC, so it is given more room, at the price of a wider level.
    """
    repeat_m = max((_apart_m(fix, other) for other in repeats), default=0.0)
    disputed = repeat_m > _LARGEST_STEP_M or any(_apart_m(fix, other) > _SAME_PLACE_M for other in fixes)
    return math.inf if disputed else max(repeat_m, 0.0)


def moves(fixes: Iterable[Fix]) -> list[Fix]:
    """Of fixes with one time, those that have moved on from the one before."""
    return [fix for before, fix in pairwise(fixes) if _apart_m(before, fix) > _SAME_PLACE_M]


def has_jumped(before: Fix, fix: Fix) -> bool:
    """As it does at each turn between two receivers whose times differ."""
    elapsed_s = abs(nearest(fix.time_ns - before.time_ns, DAY_NS, 0)) / SECOND_NS
    return _apart_m(before, fix) > _LARGEST_STEP_M + _FASTEST_MPS * elapsed_s


def _apart_m(first: Fix, second: Fix) -> float:
    """Horizontally or vertically, beyond what the last digits explain."""
    apart_m = 0.0
    if first.place and second.place:
        apart_m = first.place.distance_m(second.place) - max(first.place.step_m, second.place.step_m)
    if (one := first.height_m) and (other := second.height_m):
        apart_m = max(apart_m, abs(one.value - other.value) - max(one.step, other.step))
    return apart_m
