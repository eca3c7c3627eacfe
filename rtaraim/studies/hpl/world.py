"""Section 4.2 of Racelis 2026: the levels around the world, with exclusion."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from scipy.special import ndtr

from rtaraim.araim.snapshot import engine_for
from rtaraim.araim.subsets import Subsets
from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.summed import least_level_m, option_layers, summed_hpl_m
from rtaraim.availability.views import geometries
from rtaraim.availability.world import COVERAGE_PERCENTS, outcomes
from rtaraim.config.load import load_config
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result

METHODS = ("baseline", "compact", "tight", "blanch_walter", "compact_tight")
SUMMED_EVERY = 12  # epochs, in a coarse run


def world(effort: Effort, places: int, step_s: float) -> Iterator[Result]:
    """Table 3 and Fig. 13."""
    sky, where = scenes.day(effort.orbits("gps24", "galileo24"), step_s), effort.places(places)
    levels_m = {name: effort.over(where, partial(worst_option_m, name, sky), name) for name in METHODS}
    for name in METHODS[:4]:
        for limit_m in (185, 556):
            available = 100 * np.mean(levels_m[name] <= limit_m, axis=1)
            for percent in COVERAGE_PERCENTS:
                paper = 94.75 if (limit_m, percent) == (556, 100) else None
                covered = effort.mean(where, 100.0 * (available >= percent))
                yield Finding(f"Table 3, {name}: coverage of {percent:g} % at {limit_m} m, %", paper, covered)

    pairs = {name: (levels_m[name], levels_m["baseline"]) for name in METHODS[1:]}
    some = sky.part(slice(None, None, 1 if effort.full else SUMMED_EVERY))
    baseline_m, tight_m = effort.over(where, partial(summed_m, some), "summed").T
    pairs["tight, summed"] = tight_m, baseline_m
    edges, curves = np.arange(0.705, 1.1, 0.01), []
    for colour, (name, (own_m, baseline_m)) in enumerate(pairs.items(), 1):
        exists = np.isfinite(own_m + baseline_m)
        ratio = own_m[exists] / baseline_m[exists]
        yield Finding(f"World, {name}: median HPL / baseline", None, float(np.median(ratio)))
        if name.startswith("tight"):
            share = 100 * np.mean((ratio >= 0.8) & (ratio <= 0.9))
            yield Finding(f'World, {name}: 10 to 20 % lower ("most"), % of geometries', None, share)
        counts = np.histogram(np.clip(ratio, edges[0], edges[-1]), edges)[0]
        curves.append(Curve(name, edges[1:] - 0.005, 100 * counts / ratio.size, "steps", colour))
    title = "RNP 0.3 around the world, with exclusion"
    yield Figure("ratios", [Panel(title, "HPL / baseline HPL", "Geometries, %", curves)])


def worst_option_m(method: str, sky: Sky, places: FloatArray) -> FloatArray:
    """By place and time."""
    return outcomes(load_config("rnp03", [f"fde.hpl={method}"]), sky, places)["hpl_m"].T.astype(float)


def summed_m(sky: Sky, places: FloatArray) -> FloatArray:
    """By place and time: the baseline and the tight level, each from one equation over all options."""
    araim = engine_for(load_config("rnp03"))
    each = (option_layers(araim, view) for view in geometries(araim.config, sky, places))
    levels_m = [(summed_hpl_m(layers), summed_tight_m(layers)) for layers in each]
    return np.reshape(levels_m, (-1, len(places), 2)).swapaxes(0, 1)


def summed_tight_m(layers: Sequence[Subsets]) -> float:
    """Eq. 7, summed. The far tails of a mode are those of its own option's solution."""
    prior = np.concatenate([layer.prior for layer in layers])
    terms_m = [np.hstack((layer.sigma_m[:, :2], layer.offset_m[:, :2])) for layer in layers]
    if not all(np.isfinite(each).all() for each in terms_m):
        return np.inf
    sigma_m, offset_m = np.hsplit(np.concatenate(terms_m), 2)
    sigma_0_m, offset_0_m = np.hsplit(np.concatenate([each[[0] * len(each)] for each in terms_m]), 2)

    def risk(level_m: float) -> float:
        kappa = (level_m - np.hypot(*offset_m.T)) / np.hypot(*sigma_m.T)
        far = (offset_m + kappa[:, None] * sigma_m - offset_0_m) / sigma_0_m
        margins = np.column_stack((kappa, kappa, far))
        return float(prior @ np.where(margins > 0, ndtr(-margins), 1).sum(axis=1))

    return least_level_m(risk, sum(layer.budget_hor for layer in layers))
