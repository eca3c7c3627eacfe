"""Wang's hardest case (2023, Table 17, set 10), with P_sat = 1e-4 for GPS too: exhaustive and grouped."""

from functools import partial

from benchmarks.slowest import slowest_epoch_s
from benchmarks.table import Row
from benchmarks.timing import race
from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.views import geometries
from rtaraim.config.load import overlay
from rtaraim.studies.grouping.settings import Scenario
from rtaraim.studies.scenes import DAY_S, day, nominal, spread_places

_RATES_HZ = {"exhaustive": 1, "grouped": 20}
_SCENARIO = Scenario("H", 4, "multiple", degraded="GECR")


def measure(folder):
    configs = [_SCENARIO.config(scheme) for scheme in _RATES_HZ]
    skies = geometries(configs[0], day(nominal("GECR"), DAY_S), spread_places(12))
    geometry = max(skies, key=lambda each: len(each.sats))
    engines = [engine_for(config) for config in configs]
    sides = [partial(engine.worst_after_exclusion, geometry, unions=True) for engine in engines]
    levels_m = [side().hpl_m for side in sides]
    assert 0.5 < levels_m[0] / levels_m[1] < 2, levels_m
    levels_s = [each.wall_s for each in race(*sides, rounds=7)]
    notes = [
        f"{len(geometry.sats)} satellites, {engine.subset_count(geometry, unions=True):,} subsets over all "
        f"single and double exclusions, worst HPL {level_m:.1f} m"
        for engine, level_m in zip(engines, levels_m, strict=True)
    ]
    yield from _rows("all levels", levels_s, notes)
    predicting = {"fde": {"predict_exclusion": True}}
    slowest_s = [slowest_epoch_s(overlay(config, predicting), 20) for config in configs]
    note = "of 200 in the whole monitor, with an exclusion and with levels after exclusion predicted"
    yield from _rows("slowest epoch", slowest_s, [note, ""])


def _rows(work, times_s, notes):
    for (scheme, rate_hz), time_s, note in zip(_RATES_HZ.items(), times_s, notes, strict=True):
        beside = ("`exhaustive`", times_s[0]) if scheme == "grouped" else ()
        title = f"Wang's hardest case, `{scheme}`, {work}"
        yield Row(title, time_s, f"keeps up with {rate_hz} Hz", time_s <= 1 / rate_hz, *beside, note=note)
