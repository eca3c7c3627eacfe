"""The measured figures of docs/tight.md. A sample must pass the sign test against the stated median."""

from functools import cache
from itertools import count

import numpy as np
import pytest

from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.views import geometries
from rtaraim.availability.world import Grid, levels_of
from rtaraim.config.load import load_config
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.alert_limits import exceeded
from rtaraim.studies import scenes
from tests.flights import NIST, monitor, recorded
from tests.rtaraim_core.araim.skies import engine, isd, sky
from tests.rtaraim_core.studies.results import fits_median


def nist(preset, systems, kept=range(2880)):
    numbers, items = count(), recorded("nist-2023", systems="GERC")
    items = (item for item in items if not isinstance(item, ObservationEpoch) or next(numbers) in kept)
    return monitor(items, f"signals.systems={systems}", preset=preset, truth=NIST)


def axis(preset, found, kind="l"):
    """The levels, or with "e" the errors, on the axis that decides the operation."""
    return np.array([getattr(each, f"{'v' if preset.startswith('lpv') else 'h'}p{kind}_m") for each in found])


@cache
def world(preset, systems, step_s):
    return list(geometries(load_config(preset), scenes.day(scenes.nominal(systems), step_s), Grid(30).places))


@pytest.mark.parametrize(
    ("preset", "most", "medians_m", "errors_m"),
    [("rnp01", 0.8, (26.6, 21.2), (1.05, 1.05)), ("lpv200", 0.85, (24.1, 19.6), (1.41, 1.36))],
)
def test_the_nist_day(preset, most, medians_m, errors_m):
    runs = nist(preset, "GE"), nist(f"{preset}-tight", "GE")
    plain_m, tight_m = (np.median(axis(preset, run.records)) for run in runs)
    assert tight_m <= most * plain_m and runs[1].states == ["ok"] * 2880
    assert (plain_m, tight_m) == pytest.approx(medians_m, abs=0.05)
    found_m = [np.percentile(axis(preset, run.records, "e"), 95) for run in runs]
    assert found_m == pytest.approx(errors_m, abs=0.005)


@pytest.mark.parametrize(
    ("preset", "median_m"), [("rnp01", 36.2), ("rnp01-tight", 17.9), ("lpv200-tight", 11.4)]
)
def test_the_nist_day_with_four_constellations(preset, median_m):
    """48 stretches, each long enough for the smoothing to settle."""
    run = nist(preset, "GERC", {number for number in range(2880) if number % 60 < 8})
    assert fits_median(axis(preset, run.records[7::8]), median_m, 0.05)


def test_four_constellations_cost_the_tight_lpv_three_epochs():
    plain, tight = (nist(preset, "GERC", range(1655, 1690)) for preset in ("lpv200", "lpv200-tight"))
    assert (plain.states.count("ok"), tight.states.count("ok")) == (35, 32)


@pytest.mark.parametrize(
    ("preset", "systems", "step_s", "medians_m"),
    [
        ("rnp01", "GE", 1800, (25.7, 20.0)),
        ("lpv200", "GE", 1800, (21.8, 18.1)),
        ("rnp01", "GERC", 14_400, (30.6, 16.6)),
    ],
)
def test_the_world(preset, systems, step_s, medians_m):
    views, plain, tight = world(preset, systems, step_s), engine(preset), engine(f"{preset}-tight")
    assert np.median(axis(preset, map(plain.assess, views))) == pytest.approx(medians_m[0], abs=0.05)
    sample = np.random.default_rng(0).permutation(len(views))[: len(views) // 8]
    assert fits_median(axis(preset, (tight.assess(views[i]) for i in sample)), medians_m[1], 0.05)


@pytest.mark.parametrize(("preset", "percents"), [("rnp01", (100, 100)), ("lpv200", (70, 84))])
def test_availability_after_the_worst_exclusion(preset, percents):
    """The tight preset is tried where the reference fails, and on the 12 next weakest."""

    def available(araim, views):
        found = map(araim.worst_after_exclusion, views)
        return np.array([not exceeded(araim.config.operation, *levels_of(each, 2)) for each in found])

    plain, views = engine(preset), world(preset, "GE", 1800)[::19]
    flags = available(plain, views)
    assert round(100 * flags.mean()) == percents[0]
    order = np.lexsort((-axis(preset, map(plain.worst_after_exclusion, views)), flags))
    weakest = order[: np.sum(~flags) + 12]
    flags[weakest] = available(engine(f"{preset}-tight"), [views[i] for i in weakest])
    assert round(100 * flags.mean()) == percents[1]


def test_with_few_satellites_the_lower_p_thres_can_lose_an_exclusion():
    plain, tight = engine("rnp01"), engine("rnp01-tight")
    relaxed, view = engine("rnp01-tight", f"fde.p_thres={plain.config.fde.p_thres}"), sky(plain, G=6, E=3)
    plain_m, relaxed_m, tight_m = (
        each.assess(view, frozenset({"G03"})).hpl_m for each in (plain, relaxed, tight)
    )
    assert max(plain_m, relaxed_m) < 185 < tight_m
    assert (round(plain_m), round(tight_m)) == (73, 200)


@pytest.mark.parametrize("third", "CR")
def test_leaving_out_a_system_pays_only_if_it_is_poor(third):
    def levels_m(preset, systems, *settings):
        config = load_config(preset, settings)
        views = geometries(config, scenes.day(scenes.nominal(systems), 86_400), scenes.spread_places(20))
        return axis(preset, map(engine_for(config).assess, views))

    for preset in ("rnp01-tight", "lpv200-tight"):
        assert (levels_m(preset, "GE") > levels_m(preset, f"GE{third}")).all()
    poor = isd(third, sigma_ura_m=18, sigma_ure_m=12, p_const=1e-3)
    gains = 1 - levels_m("lpv200-tight", "GE") / levels_m("lpv200-tight", f"GE{third}", *poor)
    assert round(100 * np.median(gains)) in (3, 4)
