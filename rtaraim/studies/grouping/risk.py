"""The integrity risk of detection and exclusion at an alert limit (Wang 2023, eq. 14, 16, 22 and 32)."""

import math
from collections.abc import Sequence

from rtaraim.araim.geometry import Geometry
from rtaraim.araim.layout import EAST, NORTH, UP
from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.summed import least_level_m, option_layers, summed_risk
from rtaraim.config.schema import Config
from rtaraim.exposure.nes import effective_samples

VERTICAL, HORIZONTAL = (UP,), (EAST, NORTH)


class PredictiveRisk:
    """Over all-in-view and the single exclusion candidates, before any measurement."""

    def __init__(self, config: Config, geometry: Geometry, axes: Sequence[int]) -> None:
        layers = option_layers(engine_for(config), geometry)
        self._risks = [summed_risk(layers, axis) for axis in axes]
        self._nes = effective_samples(config)[0]
        self._budget = config.operation.phmi_vert + config.operation.phmi_hor
        self._unmonitored = self._budget - self._nes * sum(
            each.budget_hor + each.budget_vert for each in layers
        )

    def at(self, limit_m: float) -> float:
        """Over the exposure. A horizontal limit is met by the square inside its circle."""
        side_m = limit_m / math.sqrt(len(self._risks))
        return self._unmonitored + self._nes * sum(risk(side_m) for risk in self._risks)

    def least_limit_m(self) -> float:
        """The alert limit at which the risk equals the integrity budget, or infinity."""
        return least_level_m(self.at, self._budget)
