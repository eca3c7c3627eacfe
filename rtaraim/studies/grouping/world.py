"""Tables 16 and 17 of Wang 2023: levels and coverage around the world."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from rtaraim.araim.geometry import Geometry
from rtaraim.araim.snapshot import engine_for
from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.summed import option_layers, summed_hpl_m, summed_vpl_m
from rtaraim.availability.views import geometries
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result
from rtaraim.studies.grouping.settings import Scenario, second_candidates
from rtaraim.studies.grouping.tables import LEVELS

DESIGNS = ("gps24", "galileo24", "beidou27", "glonass23")
WEAKEST = 6  # with exclusion, a coarse run solves only for so many epochs of each place


def levels(effort: Effort, places: int, step_s: float) -> Iterator[Result]:
    """A place's level is the one that it keeps for 99.5 % of a day: at the paper's step, the largest."""
    panels = []
    for table, sets in LEVELS.items():
        points: dict[str, list[tuple[float, float]]] = {}
        for number, (scenario, papers) in enumerate(sets, 1):
            name, vertical = f"Table {table}, set {number} ({scenario})", scenario.service == "V"
            sky = scenes.day(effort.orbits(*DESIGNS[: scenario.constellations]), step_s)
            where, times_s = effort.places(places, 70 if vertical else 90), []
            for scheme, (paper_m, paper_percent) in papers.items():
                work = partial(day_levels, scenario, scheme, sky, None if effort.full else WEAKEST)
                found = effort.over(where, work, f"{name}, {scheme}")
                mean_m, second_m, spent_s = (effort.mean(where, column) for column in found.T)
                covered = effort.mean(where, np.where(found[:, 0] <= (35 if vertical else 185), 100.0, 0.0))
                yield Finding(f"{name}, {scheme}: mean of the day's largest level, m", paper_m, mean_m)
                yield Finding(f"{name}, {scheme}: mean of its second largest, m", None, second_m)
                yield Finding(f"{name}, {scheme}: coverage, %", paper_percent, covered)
                points.setdefault(scheme, []).append((number, mean_m / paper_m))
                times_s.append(spent_s)
            if len(times_s) == 2:
                yield Finding(f"{name}: time, exhaustive / grouped", None, times_s[0] / times_s[1])
        curves = [
            Curve(scheme.capitalize(), [n for n, _ in own], [ratio for _, ratio in own], "points")
            for scheme, own in points.items()
        ]
        curves.append(Curve("", [1, len(sets)], [1, 1], "guide"))
        panels.append(Panel(f"Table {table}", "Set", "Mean level / the paper's", curves))
    yield Figure("levels", panels)


def day_levels(
    scenario: Scenario, scheme: str, sky: Sky, weakest: int | None, places: FloatArray
) -> FloatArray:
    """For each place: the two largest levels, and the mean time for one."""
    views = list(geometries(scenario.config(scheme), sky, places))
    rows = []
    for place in range(len(places)):
        own = views[place :: len(places)]
        if weakest and scenario.exclusion != "off":
            own = sorted(own, key=partial(_monitors_level_m, scenario))[-weakest:]
        started_s = time.perf_counter()
        levels_m = sorted(level_m(scenario, scheme, view) for view in own)
        rows.append((levels_m[-1], levels_m[-2], (time.perf_counter() - started_s) / len(own)))
    return np.array(rows)


def level_m(scenario: Scenario, scheme: str, view: Geometry) -> float:
    """By eq. 14 or 22; with exclusion by eq. 16 or 32, with the thresholds of eq. 10."""
    if scenario.exclusion == "off":
        return _monitors_level_m(scenario, view, scheme)
    araim = engine_for(scenario.two_layer_config(scheme))
    more = second_candidates(araim.hypotheses(view.sats)) if scenario.exclusion == "multiple" else []
    return (summed_vpl_m if scenario.service == "V" else summed_hpl_m)(option_layers(araim, view, more))


def _monitors_level_m(scenario: Scenario, view: Geometry, scheme: str = "grouped") -> float:
    worst = engine_for(scenario.config(scheme)).worst_after_exclusion(view)
    return (worst.vpl_m if scenario.service == "V" else worst.hpl_m) or np.inf
