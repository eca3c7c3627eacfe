"""The integrity risk of detection and exclusion, before any measurement (Wang 2023, eq. 14, 16, 22 and 32).

The monitor gives every exclusion option a fixed share of the budget and solves for its level. Wang instead
sums the risks of all options at one alert limit, which is the best sharing, but known only for that limit.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from rtaraim.araim.geometry import Geometry
from rtaraim.araim.layout import EAST, NORTH, UP
from rtaraim.araim.snapshot import engine_for
from rtaraim.araim.subsets import Subsets
from rtaraim.config.schema import Config
from rtaraim.exposure.nes import effective_samples

VERTICAL, HORIZONTAL = (UP,), (EAST, NORTH)
FARTHEST_M = 1e6


class PredictiveRisk:
    """Over all-in-view and the single exclusion candidates, for the configured modes.

    `p_fdne` is the continuity budget for a fault that is detected but not excluded, which sets the second
    layer's thresholds. Without it they are the monitor's own.
    """

    def __init__(
        self, config: Config, geometry: Geometry, axes: Sequence[int], p_fdne: float | None = None
    ) -> None:
        araim, operation = engine_for(config), config.operation
        hypotheses = araim.hypotheses(geometry.sats)
        candidates = [
            hypotheses.names(mask)
            for mask in (*hypotheses.candidates.satellites, *hypotheses.candidates.constellations)
        ]
        self._nes = effective_samples(config)[0]
        self._budget = operation.phmi_vert + operation.phmi_hor
        in_view = araim.assess(geometry).p_unmonitored
        # What only an option cannot solve is hazardous whenever that option is taken.
        self._unmonitored = in_view + sum(
            araim.assess(geometry, each).p_unmonitored - in_view for each in candidates
        )

        layers = [araim.subsets(geometry)]
        for candidate in candidates:
            layer = araim.subsets(geometry, candidate)
            if p_fdne is not None:
                inside = ~(layers[0].removed & ~layer.removed[0]).any(axis=1)
                prior = layers[0].exposure_prior[1:][inside[1:]].sum()
                budget = p_fdne / max(prior * len(candidates), p_fdne)  # eq. 10 and 31
                layer = _retested(layer, budget / (operation.pfa_vert + operation.pfa_hor))
            layers.append(layer)
        self._priors = np.concatenate(
            [[2.0, *layer.prior[1:]] for layer in layers]
        )  # both tails without a fault
        self._sigmas_m = np.concatenate([layer.sigma_m[:, axes] for layer in layers])
        self._offsets_m = np.concatenate([layer.offset_m[:, axes] for layer in layers])

    def at(self, limit_m: float) -> float:
        """Over the exposure. A horizontal limit is met by the square inside its circle."""
        margins = (limit_m / math.sqrt(self._sigmas_m.shape[1]) - self._offsets_m) / self._sigmas_m
        tails = np.where(margins > 0, ndtr(-margins), 1.0).sum(axis=1)
        return self._unmonitored + self._nes * float(self._priors @ tails)

    def least_limit_m(self) -> float:
        """The alert limit at which the risk equals the integrity budget, or infinity."""
        if not self.at(FARTHEST_M) < self._budget:
            return math.inf
        return float(brentq(lambda limit_m: self.at(limit_m) - self._budget, 0, FARTHEST_M, xtol=1e-3))


def _retested(layer: Subsets, factor: float) -> Subsets:
    """The same with `factor` times each test's budget, so that a group keeps its members' shares (eq. 11)."""
    sigmas = layer.threshold_m / np.maximum(layer.spread_m, 1e-12)
    lowered = -ndtri(np.clip(ndtr(-sigmas) * factor, 1e-300, 0.5))
    return replace(layer, threshold_m=lowered * layer.spread_m)
