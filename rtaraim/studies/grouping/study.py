"""The tables of Wang 2023."""

import time
from collections.abc import Iterator
from typing import Literal

import numpy as np

from rtaraim.araim.geometry import Geometry
from rtaraim.araim.snapshot import engine_for
from rtaraim.araim.tails import inverse_tail
from rtaraim.availability.views import geometries
from rtaraim.config.schema import Config
from rtaraim.studies import scenes
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result
from rtaraim.studies.grouping.risk import HORIZONTAL, VERTICAL, PredictiveRisk
from rtaraim.studies.grouping.settings import ORDER, P_FDNE, SCHEMES, Scenario

IN_VIEW = {"G": 8, "E": 10, "C": 9, "R": 7}  # not stated, but implied by the counts of Tables 10 and 13
THRESHOLDS = {7.5e-9: 5.78, 6.9e-7: 4.56, 3.5e-9: 5.91, 4.2e-7: 5.05}  # by budget: section 3.2
# Exhaustive (Table 3) and grouped (Tables 10 and 13).
SUBSETS = {
    Scenario("V", 2): (20, 2),
    Scenario("V", 2, degraded="E"): (190, 118),
    Scenario("V", 3): (440, 84),
    Scenario("V", 3, degraded="EC"): (440, 33),
    Scenario("V", 4): (700, 44),
    Scenario("V", 4, degraded="CR"): (700, 44),
    Scenario("H", 2, "constellation"): (3260, 243),
    Scenario("H", 2, "constellation", "E"): (3260, 243),
    Scenario("H", 3, "constellation"): (12040, 640),
    Scenario("H", 3, "multiple", "EC"): (157700, 2880),
    Scenario("H", 4, "constellation"): (25050, 1276),
    Scenario("H", 4, "multiple", "CR"): (404850, 10092),
}
# Mean level and time, each exhaustive and grouped: sets 1, 4, 10 and 13 of Table 16, and 1, 4 and 7 of 17.
LEVELS = {
    Scenario("V", 2): ((25.72, 25.44), (0.0085, 0.0024)),
    Scenario("V", 3): ((14.97, 14.13), (0.0592, 0.0378)),
    Scenario("V", 4): ((11.91, 11.09), (0.2761, 0.0431)),
    Scenario("V", 4, "constellation"): ((13.93, 12.32), (9.7569, 0.1011)),
    Scenario("H", 2, "constellation"): ((407.11, 118.74), (0.4096, 0.0326)),
    Scenario("H", 3, "constellation"): ((52.81, 45.51), (2.0021, 0.0893)),
    Scenario("H", 4, "constellation"): ((26.11, 24.42), (8.9365, 0.3819)),
}


def run(places: int = 4, step_s: float = 600) -> Iterator[Result]:
    yield from thresholds()
    yield from subset_counts()
    yield from predictive_risks()
    yield from levels(places, step_s)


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
    for scenario, papers in SUBSETS.items():
        view, unions = example(scenario), scenario.exclusion == "multiple"
        solved = []
        for scheme, paper in zip(SCHEMES, papers, strict=True):
            araim = engine_for(scenario.config(scheme))
            hypotheses = araim.hypotheses(view.sats)
            candidates = (
                len((hypotheses.candidates.with_unions if unions else hypotheses.candidates.single)[0]) - 1
            )
            quantity = f"Subsets, {scenario}, {scheme} ({hypotheses.modes.name})"
            yield Finding(quantity, paper, len(hypotheses.modes) * max(candidates, 1))
            solved.append(araim.subset_count(view, unions))
        if scenario.exclusion != "off":
            quantity = f"Subsets solved, {scenario}: exhaustive / grouped"
            yield Finding(quantity, round(papers[0] / papers[1], 1), solved[0] / solved[1])


def predictive_risks() -> Iterator[Result]:
    panels = []
    for scenario in (Scenario("V", 4, "constellation"), Scenario("H", 3, "constellation")):
        view, vertical = example(scenario), scenario.service == "V"
        limits_m = np.linspace(2, 20 if vertical else 50, 100)
        curves = [Curve("Requirement", limits_m[[0, -1]], [1e-7, 1e-7], "guide")]
        for scheme, equation in zip(SCHEMES, (16, 32), strict=True):
            config = scenario.config(scheme)
            risk = _predictive(scenario, config, view)
            limit_m, name = 35 if vertical else 185, f"Predictive, {scenario}, {scheme}"
            yield Finding(f"{name}: risk at {limit_m} m (eq. {equation})", None, risk.at(limit_m))
            yield Finding(f"{name}: limit with a risk of 1e-7, m", None, risk.least_limit_m())
            yield Finding(f"{name}: the monitor's level, m", None, _timed_level(scenario, config, view)[0])
            curves.append(
                Curve(
                    f"{scheme.capitalize()} (eq. {equation})", limits_m, [risk.at(each) for each in limits_m]
                )
            )
        panels.append(Panel(str(scenario), "Alert limit, m", "Integrity risk", curves, "log_y", (1e-9, 1)))
    yield Figure("risk", panels)


def levels(places: int, step_s: float) -> Iterator[Result]:
    """The paper's maps show the level that a place keeps 99.5 % of a day: at its step, the largest."""
    curves: dict[str, list[Curve]] = {"V": [], "H": []}
    for scenario, (papers_m, papers_s) in LEVELS.items():
        sky = scenes.day(scenes.nominal(scenario.systems), step_s)
        where = scenes.spread_places(places, 70 if scenario.service == "V" else 90)
        views = list(geometries(scenario.config("grouped"), sky, where))
        times_s, own = [], curves[scenario.service]
        for scheme, paper_m in zip(SCHEMES, papers_m, strict=True):
            config, name = scenario.config(scheme), f"{scenario}, {scheme}"
            levels_m, spent_s = np.transpose([_timed_level(scenario, config, view) for view in views])
            times_s.append(float(np.median(spent_s)))
            yield Finding(f"{name}: median level, m", None, float(np.median(levels_m)))
            worst = levels_m.reshape(-1, places).argmax(axis=0) * places + np.arange(places)
            yield Finding(f"{name}: mean of the day's largest level, m", paper_m, levels_m[worst].mean())
            if scenario.exclusion != "off":
                limits_m = [_predictive(scenario, config, views[index]).least_limit_m() for index in worst]
                yield Finding(
                    f"{name}: the same skies by the predictive risk, m", paper_m, float(np.mean(limits_m))
                )
            share = 100 * np.arange(1, len(views) + 1) / len(views)
            style: Literal["line", "dashed"] = "line" if scheme == "grouped" else "dashed"
            own.append(Curve(name, np.sort(levels_m), share, style, len(own) // 2))
        yield Finding(
            f"{scenario}, grouped: time for a geometry, ms", round(1000 * papers_s[1], 1), 1000 * times_s[1]
        )
        gain = round(papers_s[0] / papers_s[1], 1)
        yield Finding(f"{scenario}: time, exhaustive / grouped", gain, times_s[0] / times_s[1])
    panels = [
        Panel("Vertical guidance", "VPL, m", "Geometries below, %", curves["V"]),
        Panel("Horizontal guidance", "HPL, m", "Geometries below, %", curves["H"], "log_x"),
    ]
    yield Figure("levels", panels)


def _timed_level(scenario: Scenario, config: Config, view: Geometry) -> tuple[float, float]:
    """The level after the worst exclusion, and its seconds, without the rare listing of modes."""
    araim = engine_for(config)
    araim.hypotheses(view.sats)
    started_s = time.perf_counter()
    worst = araim.worst_after_exclusion(view)
    spent_s = time.perf_counter() - started_s
    return (worst.vpl_m if scenario.service == "V" else worst.hpl_m) or np.inf, spent_s


def _predictive(scenario: Scenario, config: Config, view: Geometry) -> PredictiveRisk:
    axes = VERTICAL if scenario.service == "V" else HORIZONTAL
    return PredictiveRisk(config, view, axes, P_FDNE[scenario.service])
