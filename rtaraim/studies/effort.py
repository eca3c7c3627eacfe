"""How a study covers the world: on what grid, with what orbits, and who does the work."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import FloatArray
from rtaraim.availability.world import Grid
from rtaraim.gnss.constellations import Almanac, nominal_constellation
from rtaraim.studies.scenes import spread_places

Work = Callable[[FloatArray], FloatArray]  # from places to results, both with a row for each place
Mapper = Callable[[Work, Sequence[FloatArray], str], list[FloatArray]]  # the text names the work

# The design almanacs of Stanford's MAAST, by the names of their files.
DESIGNS = {
    **dict.fromkeys(("gps23", "gps24", "gps27"), "G"),
    **dict.fromkeys(("galileo23", "galileo24", "galileo27"), "E"),
    "beidou27": "C",
    "glonass23": "R",
}
_PLACES_IN_A_TASK = 12


def in_turn(work: Work, tasks: Sequence[FloatArray], label: str) -> list[FloatArray]:
    return [work(task) for task in tasks]


class Effort(NamedTuple):
    mapper: Mapper = in_turn
    full: bool = False  # the paper's own grid and times
    almanacs: Mapping[str, Sequence[Almanac]] = {}  # all of DESIGNS, or none

    def places(self, count: int, max_lat_deg: float = 90.0) -> FloatArray:
        return Grid(10, max_lat_deg).places if self.full else spread_places(count, max_lat_deg)

    def orbits(self, *designs: str) -> list[Almanac]:
        """Without almanacs, the nominal constellations of the same systems."""
        return [
            almanac
            for name in designs
            for almanac in self.almanacs.get(name) or nominal_constellation(DESIGNS[name])
        ]

    def over(self, places: FloatArray, work: Work, label: str) -> FloatArray:
        tasks = np.split(places, range(_PLACES_IN_A_TASK, len(places), _PLACES_IN_A_TASK))
        return np.concatenate(self.mapper(work, tasks, label))

    def mean(self, places: FloatArray, values: FloatArray) -> float:
        """By area, over the places that have a finite value."""
        weights = np.cos(np.radians(places[:, 0])) if self.full else np.ones(len(places))
        finite = np.isfinite(values)
        return float(np.average(values[finite], weights=weights[finite])) if finite.any() else np.inf


COARSE = Effort()
