"""The tables and figures of Bang 2020."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np
from scipy.special import ndtri

from rtaraim.araim.geometry import Geometry
from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config, overlay
from rtaraim.config.schema import Config
from rtaraim.studies import parity, scenes
from rtaraim.studies.effort import COARSE, Effort
from rtaraim.studies.false_alarm.probability import exact_thresholds, genz_kwong, importance_sampled
from rtaraim.studies.findings import Curve, Figure, Finding, Maps, Panel, Result
from rtaraim.studies.gains import subset_gains

BUDGET = 1e-6
TOULOUSE = scenes.place(43.6, 1.4)
CANONICAL = {2: 0.0500, 3: 0.0842, 4: 0.0890}  # measurements: Table 3
K_FA = {(10, 1e-6): 5.3267, (10, 5e-7): 5.4513, (15, 1e-6): 5.3999, (15, 5e-7): 5.5230}
# Numbers of faulty satellites, and the lowest median that the paper finds on its map.
FAULTS = {
    "Single": ((1,), 9e-7),
    "Double": ((2,), 7.6e-7),
    "Single and double": ((1, 2), 7e-7),
    "Triple": ((3,), 5e-7),
}


def run(effort: Effort = COARSE, places: int = 36, step_s: float = 10_800) -> Iterator[Result]:
    yield from canonical()
    yield from both_methods(step_s / 6)
    yield from one_sky()
    yield from maps(effort, places, step_s)


def equal_thresholds(budget: float, tests: int) -> FloatArray:
    """Eq. 6."""
    return np.full(tests, -ndtri(budget / (2 * tests)))


def east_tests(geometry: Geometry, sizes: Sequence[int]) -> FloatArray:
    """The unit directions of the east separations (eq. 3 and 4) for all faults of so many satellites."""
    count = len(geometry.sats)
    faults = [(), *(fault for size in sizes for fault in combinations(range(count), size))]
    removed = np.zeros((len(faults), count), bool)
    for row, fault in zip(removed, faults, strict=True):
        row[list(fault)] = True
    gains = subset_gains(geometry, removed)[:, 0]
    return _unit((gains[1:] - gains[0]) * np.sqrt(geometry.var_acc_m2))


def canonical() -> Iterator[Result]:
    for count, paper in CANONICAL.items():
        tests = _unit(np.eye(count) - 1 / count), equal_thresholds(0.1, count)
        name = f"Canonical P_FA, {count} measurements"
        yield Finding(f"{name}: Genz-Kwong", paper, genz_kwong(*tests).probability)
        yield Finding(f"{name}: importance sampling", paper, importance_sampled(*tests, 400_000).probability)
    for (modes, budget), paper in K_FA.items():
        yield Finding(
            f"K_fa for {modes} modes and a budget of {budget:g}", paper, equal_thresholds(budget, modes)[0]
        )

    allotted = equal_thresholds(0.1, 3)
    exact = exact_thresholds(parity.fault_lines(), allotted, 0.1)
    square = allotted[0] * np.array([[1, 1, -1, -1, 1], [-1, 1, 1, -1, -1]])
    curves = [
        Curve(f"Three correlated tests, K = {allotted[0]:.3f}", *parity.hexagon(allotted[0])),
        Curve(f"Spending the whole budget, K = {exact[0]:.3f}", *parity.hexagon(exact[0])),
        Curve("Two independent tests", square[0], square[1], "dashed"),
        *parity.fault_line_curves(3.2),
    ]
    yield Figure(
        "parity-space", [Panel("No alarm inside the boundary", "Parity 1", "Parity 2", curves, "equal")]
    )


def both_methods(step_s: float) -> Iterator[Result]:
    """Fig. 5: single faults through a day at one place. The paper names none, so this is Toulouse."""
    sky = scenes.day(scenes.nominal("GE"), step_s)
    tests = [east_tests(each, [1]) for each in geometries(_config(), sky, TOULOUSE)]
    panels = []
    for budget in (1e-2, BUDGET):
        curves = [Curve("Budget", [0, 24], [budget, budget], "guide")]
        for name, method in (("Genz-Kwong", genz_kwong), ("importance sampling", importance_sampled)):
            estimates = [
                method(each, equal_thresholds(budget, len(each)), 2**14, seed)
                for seed, each in enumerate(tests)
            ]
            values = [each.probability for each in estimates]
            yield Finding(
                f"Single faults, budget {budget:g}: median P_FA, {name}", None, float(np.median(values))
            )
            curves.append(Curve(name[0].upper() + name[1:], scenes.hours(sky), values, "points"))
        title = f"Single faults, budget {budget:g}, {2**14} samples"
        panels.append(
            Panel(
                title, "Hours", "False-alarm probability", curves, "log_y" if budget == BUDGET else "linear"
            )
        )
    yield Figure("methods", panels)


def one_sky() -> Iterator[Result]:
    view = next(geometries(_config(), scenes.day(scenes.nominal("GE"), scenes.DAY_S), TOULOUSE))
    for name, (sizes, _) in FAULTS.items():
        tests = east_tests(view, sizes)
        allotted = equal_thresholds(BUDGET, len(tests))
        probability, error = importance_sampled(tests, allotted)
        one = f"{name} faults, one sky of {len(tests)} tests"
        yield Finding(f"{one}: standard error from 10,000 samples, %", None, 100 * error / probability)
        yield Finding(f"{one}: K_fa of eq. 6", None, allotted[0])
        yield Finding(
            f"{one}: K_fa that spends the budget", None, exact_thresholds(tests, allotted, BUDGET)[0]
        )


def maps(effort: Effort, places: int, step_s: float) -> Iterator[Result]:
    """Fig. 6 to 9, by importance sampling."""
    where, orbits = effort.places(places), effort.orbits("gps24", "galileo24")
    sky = scenes.day(orbits, 600, days=2) if effort.full else scenes.day(orbits, step_s)
    layers = {}
    for name, (sizes, paper) in FAULTS.items():
        medians = effort.over(where, partial(median_probabilities, sizes, sky), f"{name} faults")
        layers[f"{name} faults"] = medians / BUDGET
        yield Finding(f"{name} faults: lowest median P_FA for a budget of 1e-6", paper, medians.min())
    yield Maps("faults", "Median P_FA / budget", where, layers)


def median_probabilities(sizes: Sequence[int], sky: Sky, places: FloatArray) -> FloatArray:
    each = (east_tests(view, sizes) for view in geometries(_config(), sky, places))
    values = [
        importance_sampled(tests, equal_thresholds(BUDGET, len(tests)), 1000, seed).probability
        for seed, tests in enumerate(each)
    ]
    medians: FloatArray = np.median(np.reshape(values, (-1, len(places))), axis=0)
    return medians


def _config() -> Config:
    """Table 4."""
    isd = {"sigma_ura_m": 2.5, "sigma_ure_m": 2.5}
    return overlay(
        load_config("rnp01"), {"isd": {"gps": isd, "galileo": isd}, "signals": {"error_model": "classic"}}
    )


def _unit(rows: FloatArray) -> FloatArray:
    unit: FloatArray = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return unit
