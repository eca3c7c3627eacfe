"""Table VI of Milner 2020: what the NES costs in coverage."""

import math
from collections.abc import Iterator
from copy import copy
from functools import partial

import numpy as np

from rtaraim.araim.engine import Araim
from rtaraim.araim.hypotheses import Hypotheses
from rtaraim.araim.reference_modes import reference_modes
from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config, overlay
from rtaraim.config.schema import Config
from rtaraim.exposure.nes import effective_samples
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.findings import Finding

HAL_M = 556.0  # the paper gives none
COLUMNS = ((1.0, 0), (1.0, 3600), (2.4, 0), (2.4, 3600))  # URA, and exposure: one sample, or an NES of 360
TABLE_VI = {
    ("gps24",): (48.0, 39.48, 33.37, 20.26),
    ("gps27",): (79.5, 71.62, 65.81, 53.29),
    ("gps23", "galileo23"): (90.08, 51.11, 83.48, 44.38),
    ("gps24", "galileo24"): (98.85, 96.37, 97.56, 94.39),
    ("gps27", "galileo27"): (99.94, 99.2, 99.94, 98.88),
}


class SinglesFirst(Araim):
    """For `worst_after_exclusion` with the paper's older list, which takes all of GPS before any pair."""

    def hypotheses(self, sats: tuple[str, ...]) -> Hypotheses:
        found, fde = copy(super().hypotheses(sats)), self.config.fde
        # No pair is folded into a constellation ahead of its turn, and no mode is passed over.
        found.modes = reference_modes(found.events, fde.p_thres, 0.0, 1.0, singles_first=True)
        return found


def table_v(ura_m: float, exposure_s: float) -> Config:
    isd = {"sigma_ura_m": ura_m, "sigma_ure_m": ura_m, "p_sat": 1e-5, "mfd_sat_s": 3600, "mfd_const_s": 3600}
    changes = {
        "operation": {"exposure_s": exposure_s, "pfa_vert": 0},
        "fde": {"exclusion": "satellite", "p_thres": 8e-8},
        "isd": {"gps": isd, "galileo": isd | {"p_const": 1e-4}},
        "signals": {"error_model": "classic"},
    }
    return overlay(load_config("rnp03"), changes)


def table_vi(effort: Effort, places: int, step_s: float) -> Iterator[Finding]:
    """The rows with 23 and 27 satellites need their almanacs."""
    where = effort.places(places)
    for designs, papers in TABLE_VI.items():
        if effort.almanacs or designs[0] == "gps24":
            sky, name = scenes.day(effort.orbits(*designs), step_s), f"Table VI, {' + '.join(designs)}"
            for (ura_m, exposure_s), paper in zip(COLUMNS, papers, strict=True):
                cell = f"{name}, URA {ura_m:g} m, {'NES 360' if exposure_s else 'one sample'}"
                covered = effort.over(where, partial(always_available, table_v(ura_m, exposure_s), sky), cell)
                yield Finding(f"{cell}: coverage, %", paper, effort.mean(where, 100 * covered))


def always_available(config: Config, sky: Sky, places: FloatArray) -> FloatArray:
    """1 or 0 for each place."""
    araim, available = SinglesFirst(config, *effective_samples(config)), np.ones(len(places))
    for index, view in enumerate(geometries(config, sky, places)):
        if available[place := index % len(places)]:
            available[place] = (araim.worst_after_exclusion(view).hpl_m or math.inf) <= HAL_M
    return available
