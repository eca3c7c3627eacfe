"""The figures of Racelis 2026."""

from collections.abc import Iterator
from functools import partial
from timeit import repeat

import numpy as np

from rtaraim.araim.engine import Araim
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config
from rtaraim.studies import scenes
from rtaraim.studies.effort import COARSE, Effort
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result
from rtaraim.studies.gains import subset_gains
from rtaraim.studies.hpl import examples
from rtaraim.studies.hpl.boundary import reference_boundary_m
from rtaraim.studies.hpl.world import METHODS, world


def run(
    effort: Effort = COARSE, day_step_s: float = 60, places: int = 24, step_s: float = 300
) -> Iterator[Result]:
    yield from examples.tightness()
    yield from examples.scenarios()
    yield from atlantic_day(day_step_s)
    yield from run_times(day_step_s)
    yield from world(effort, places, step_s)


def boundary_m(araim: Araim, geometry: Geometry) -> float:
    """The reference boundary for the monitor's own modes, thresholds and budget."""
    subsets = araim.subsets(geometry)
    gains = subset_gains(geometry, subsets.removed)[:, :2]
    covariances_m2 = (gains * geometry.var_int_m2) @ gains.mT
    return reference_boundary_m(
        covariances_m2, subsets.threshold_m[:, :2], subsets.bias_m[:, :2], subsets.prior, subsets.budget_hor
    )


def atlantic_day(step_s: float) -> Iterator[Result]:
    """Fig. 10: detection alone at 40° N 50° W."""
    config = load_config("rnp03", ["fde.exclusion=off"])
    araim, sky = engine_for(config), scenes.day(scenes.nominal("GE"), step_s)
    rows = [
        araim.hpl_by_method_m(view) | {"boundary": boundary_m(araim, view)}
        for view in geometries(config, sky, scenes.place(40, -50))
    ]
    levels_m = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    ratios = {name: level_m / levels_m["baseline"] for name, level_m in levels_m.items()}
    where = "40° N 50° W"
    yield Finding(f"{where}: epochs with tight below baseline, %", 98, 100 * np.mean(ratios["tight"] < 1))
    yield Finding(f"{where}: largest tight / baseline", None, ratios["tight"].max())
    yield Finding(f"{where}: median baseline HPL, m", None, float(np.median(levels_m["baseline"])))
    for name in (*METHODS[1:], "blanch_walter_printed", "boundary"):
        yield Finding(f"{where}: median {name} / baseline", None, float(np.median(ratios[name])))
    shortfall = 1 - levels_m["blanch_walter_printed"] / levels_m["blanch_walter"]
    yield Finding(f"{where}: largest shortfall of eq. 49 as printed, %", None, 100 * shortfall.max())

    hours, shown = scenes.hours(sky), (*METHODS[:4], "boundary")
    absolute = [Curve(name, hours, levels_m[name]) for name in shown]
    relative = [Curve(name, hours, ratios[name]) for name in shown]
    panels = [
        Panel(f"RNP 0.3 at {where}, detection only", "Hours", "HPL, m", absolute),
        Panel("The same, relative to the baseline", "Hours", "Ratio", relative),
    ]
    yield Figure("day", panels)


def run_times(step_s: float) -> Iterator[Result]:
    """Table 2, for the same day. Each time is of a whole geometry, of which the level is the last step."""
    sky = scenes.day(scenes.nominal("GE"), step_s)
    views = list(geometries(load_config("rnp03"), sky, scenes.place(40, -50)))
    for name in METHODS[:4]:
        araim = engine_for(load_config("rnp03", ["fde.exclusion=off", f"fde.hpl={name}"]))
        times_s = [min(repeat(partial(araim.assess, view), repeat=3, number=1)) for view in views]
        yield Finding(f"Table 2, {name}: time for a geometry, µs", None, 1e6 * float(np.mean(times_s)))
