"""Wang's eq. 16: one level for all exclusion options, at which their risks add up to their budgets.

That is the best sharing of the budget. It suits prediction only: live, it would raise the all-in-view level.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np
from msgspec import structs

from rtaraim.araim.engine import Araim, Assessment
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.layout import EAST, NORTH, UP
from rtaraim.araim.options import NOTHING, Mask
from rtaraim.araim.subsets import Subsets

FARTHEST_M = 1e6
_TOLERANCE_M = 1e-3


def after_exclusion(araim: Araim, geometry: Geometry) -> Assessment:
    return before_and_after_exclusion(araim, geometry)[1]


def before_and_after_exclusion(araim: Araim, geometry: Geometry) -> tuple[Assessment, Assessment]:
    """The levels that a prediction goes by. The sum is by the baseline method, so it may be the higher."""
    in_view, worst = araim.in_view_and_worst(geometry)
    if not araim.config.operation.summed_risk:
        return in_view, worst
    layers = option_layers(araim, geometry)
    return in_view, structs.replace(
        worst,
        hpl_m=worst.hpl_m and min(worst.hpl_m, summed_hpl_m(layers)),
        vpl_m=worst.vpl_m and min(worst.vpl_m, summed_vpl_m(layers)),
    )


def option_layers(araim: Araim, geometry: Geometry, more: Sequence[Mask] = ()) -> list[Subsets]:
    """Of all in view, each single candidate, and `more` options."""
    hypotheses = araim.hypotheses(geometry.sats)
    masks = NOTHING, *hypotheses.candidates.constellations, *hypotheses.candidates.satellites, *more
    return [araim.subsets(geometry, hypotheses.names(mask)) for mask in masks]


def summed_hpl_m(layers: Sequence[Subsets]) -> float:
    budget = sum(layer.budget_hor for layer in layers) / 2
    return math.hypot(*(least_level_m(summed_risk(layers, axis), budget) for axis in (EAST, NORTH)))


def summed_vpl_m(layers: Sequence[Subsets]) -> float:
    return least_level_m(summed_risk(layers, UP), sum(layer.budget_vert for layer in layers))


def summed_risk(layers: Sequence[Subsets], axis: int) -> Callable[[float], float]:
    """At one epoch and on one axis, as a function of the level."""
    from scipy.special import ndtr

    priors = np.concatenate([np.append(2.0, layer.prior[1:]) for layer in layers])  # no fault: both tails
    sigmas_m = np.concatenate([layer.sigma_m[:, axis] for layer in layers])
    if not np.isfinite(sigmas_m).all():
        return lambda _: 1.0
    offsets_m = np.concatenate([layer.offset_m[:, axis] for layer in layers])
    return lambda level_m: priors @ np.where(level_m > offsets_m, ndtr((offsets_m - level_m) / sigmas_m), 1)


def least_level_m(risk: Callable[[float], float], budget: float) -> float:
    """By bisection, whose upper end always meets the budget. Infinite if no level does."""
    low_m, high_m = 0.0, FARTHEST_M
    if not risk(high_m) < budget:
        return math.inf
    while high_m - low_m > _TOLERANCE_M:
        middle_m = math.sqrt((low_m + 1) * (high_m + 1)) - 1
        low_m, high_m = (low_m, middle_m) if risk(middle_m) <= budget else (middle_m, high_m)
    return high_m
