"""The tables of Wang 2023."""

from collections.abc import Iterator

import numpy as np

from rtaraim.araim.geometry import Geometry
from rtaraim.araim.snapshot import engine_for
from rtaraim.araim.tails import inverse_tail
from rtaraim.availability.views import geometries
from rtaraim.studies import scenes
from rtaraim.studies.effort import COARSE, Effort
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result
from rtaraim.studies.grouping.risk import HORIZONTAL, VERTICAL, PredictiveRisk
from rtaraim.studies.grouping.settings import ORDER, SCHEMES, Scenario, second_candidates
from rtaraim.studies.grouping.tables import SUBSETS, THRESHOLDS
from rtaraim.studies.grouping.world import levels

IN_VIEW = {"G": 8, "E": 10, "C": 9, "R": 7}  # not stated, but implied by the counts of Tables 10 and 13


def run(effort: Effort = COARSE, places: int = 12, step_s: float = 600) -> Iterator[Result]:
    yield from thresholds()
    yield from subset_counts()
    yield from predictive_risks()
    yield from levels(effort, places, step_s)


def thresholds() -> Iterator[Result]:
    for budget, paper in THRESHOLDS.items():
        yield Finding(f"Threshold for a budget of {budget:g} (eq. 5 and 23)", paper, inverse_tail(budget / 2))


def example(scenario: Scenario) -> Geometry:
    """The highest satellites of each system, in the first sky that has enough of all."""
    views = geometries(
        scenario.config("grouped"), scenes.day(scenes.nominal(ORDER), 3600), scenes.spread_places(50)
    )
    view = next(each for each in views if all("".join(each.sats).count(s) >= n for s, n in IN_VIEW.items()))
    highest = np.argsort(-view.los_enu[:, 2]).tolist()
    kept = [i for s in scenario.systems for i in [j for j in highest if view.sats[j][0] == s][: IN_VIEW[s]]]
    return Geometry(
        tuple(view.sats[i] for i in kept), view.los_enu[kept], view.var_int_m2[kept], view.var_acc_m2[kept]
    )


def subset_counts() -> Iterator[Result]:
    """With exclusion, the paper counts modes times candidates."""
    for scenario, papers in SUBSETS.items():
        sats = example(scenario).sats
        for scheme, paper in zip(SCHEMES, papers, strict=True):
            hypotheses = engine_for(scenario.config(scheme)).hypotheses(sats)
            candidates = len(hypotheses.candidates.satellites) + len(hypotheses.candidates.constellations)
            if scenario.exclusion == "multiple":
                candidates += len(second_candidates(hypotheses))
            quantity = f"Subsets, {scenario}, {scheme} ({hypotheses.modes.name})"
            yield Finding(quantity, paper, len(hypotheses.modes) * max(candidates, 1))


def predictive_risks() -> Iterator[Result]:
    panels = []
    for scenario in (Scenario("V", 4, "constellation"), Scenario("H", 3, "constellation")):
        view, vertical = example(scenario), scenario.service == "V"
        limits_m = np.linspace(2, 20 if vertical else 50, 100)
        curves = [Curve("Requirement", limits_m[[0, -1]], [1e-7, 1e-7], "guide")]
        for scheme, equation in zip(SCHEMES, (16, 32), strict=True):
            risk = PredictiveRisk(
                scenario.two_layer_config(scheme), view, VERTICAL if vertical else HORIZONTAL
            )
            limit_m, name = 35 if vertical else 185, f"Predictive, {scenario}, {scheme}"
            yield Finding(f"{name}: risk at {limit_m} m (eq. {equation})", None, risk.at(limit_m))
            yield Finding(f"{name}: limit with a risk of 1e-7, m", None, risk.least_limit_m())
            curves.append(
                Curve(
                    f"{scheme.capitalize()} (eq. {equation})", limits_m, [risk.at(each) for each in limits_m]
                )
            )
        panels.append(Panel(str(scenario), "Alert limit, m", "Integrity risk", curves, "log_y", (1e-9, 1)))
    yield Figure("risk", panels)
