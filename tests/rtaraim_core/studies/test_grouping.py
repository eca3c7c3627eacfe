"""docs/papers/wang.md. Each axis is solved to 1 mm, so levels must be within 3 mm of those by hand."""

import math
from functools import cache

import numpy as np
import pytest
from scipy.stats import norm, t

from rtaraim.araim.grouping import grouped_modes
from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.views import geometries
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.grouping import study, world
from rtaraim.studies.grouping.risk import HORIZONTAL, VERTICAL, PredictiveRisk
from rtaraim.studies.grouping.settings import Scenario
from rtaraim.studies.grouping.tables import LEVELS
from tests.rtaraim_core.studies import by_hand
from tests.rtaraim_core.studies.results import computed, designs, mean_and_error, values

example = cache(study.example)
SETS = [
    pytest.param(scenario, scheme, id=f"{table}-{number}-{scheme}")
    for table, sets in LEVELS.items()
    for number, (scenario, papers) in enumerate(sets, 1)
    for scheme in papers
]


@pytest.fixture(scope="module")
def counts():
    return computed(study.subset_counts())


def test_the_thresholds_of_section_3_2():
    """The paper cuts 5.0597 to 5.05, and misprints 4.96 as 4.56."""
    found = list(computed(study.thresholds()).values())
    assert found == pytest.approx(norm.isf(np.array([7.5e-9, 6.9e-7, 3.5e-9, 4.2e-7]) / 2), abs=1e-4)
    assert found == pytest.approx([5.78, 4.96, 5.91, 5.05], abs=0.01)


def test_table_3_to_its_rounding(counts):
    """The paper rounds to tens. Its 3260 for two constellations is not reproduced: Table 2 gives 3268."""
    found = values(counts, "exhaustive")
    assert found[:6] == [20, 191, 435, 435, 701, 701]
    assert found[6:] == [172 * 19, 172 * 19, 415 * 29, 415 * (29 + 351), 677 * 37, 677 * (37 + 561)]
    tens = [(count + 5) // 10 * 10 for count in found]
    assert tens[:6] + tens[8:] == [20, 190, 440, 440, 700, 700, 12_040, 157_700, 25_050, 404_850]


def test_no_count_of_satellites_rounds_to_the_papers_3260():
    """Types 1 to 4 of Table 2, with or without all of GPS as a mode, as a candidate, and all in view."""
    counts = {
        (wholes + sats + math.comb(sats, 2)) * (more + sats)
        for sats in range(8, 35)
        for wholes in (1, 2)
        for more in range(4)
    }
    assert sorted(count for count in counts if abs(count - 3260) < 30) == [3268, 3287]


def test_table_10_exactly(counts):
    assert values(counts, "V FD", "grouped") == [2, 118, 84, 33, 44, 44]


def test_table_13_has_the_papers_candidates_but_shorter_lists(counts):
    """List 5B: constellations, satellites, a constellation with a GPS satellite, and two constellations."""
    three, four = 2 + 27 + 2 * 8 + 1, 3 + 34 + 3 * 8 + 3
    expected = [243, 243, three * 640 / 64, three * 2880 / 64, four * 1276 / 116, four * 10_092 / 116]
    assert values(counts, "H FDE", "grouped") == expected


def test_the_papers_64_modes_leave_more_than_the_whole_budget():
    """List 3 lacks two satellites of GPS or of two systems, and two constellations. An hour triples each."""
    scenario = Scenario("H", 3, "constellation")
    events = engine_for(scenario.config("grouped")).hypotheses(example(scenario).sats).events
    modes = grouped_modes(events, 3e-7, "constellation")
    assert (modes.name, len(modes)) == ("L3-H", 64)
    assert modes.p_unmonitored > 3 * (1e-10 * (28 + 8 * 10 + 8 * 9 + 10 * 9) + 1e-8) > 1e-7


def test_the_papers_116_modes_are_list_5c():
    scenario = Scenario("H", 4, "constellation")
    config = scenario.config("grouped")
    hypotheses = engine_for(config).hypotheses(example(scenario).sats)
    modes = grouped_modes(
        hypotheses.events, config.fde.p_thres, "constellation", frozenset(hypotheses.modes.grouped_pairs)
    )
    assert (modes.name, len(modes)) == ("L5C-H", 116)


def layers_by_hand(scenario, scheme):
    """Table 15 and eq. 10. Also the probability of the unmonitored faults, and the NES."""
    view, vertical = example(scenario), scenario.service == "V"
    hypotheses = engine_for(scenario.config(scheme)).hypotheses(view.sats)
    pfa, p_fdne, nes, longer = (3e-6, 1e-6, 1, 1 + 15 / 3600) if vertical else (2e-6, 2e-6, 360, 2)
    budgets = {(): pfa}
    if scenario.exclusion != "off":
        grouped = scheme == "grouped" and (not vertical or scenario.constellations == 4)
        p_sat = {sat: 1e-4 if sat[0] in scenario.degraded else 1e-5 for sat in view.sats}
        wholes = scenario.systems[not vertical :]
        priors = {sat: p for sat, p in p_sat.items() if sat[0] == "G" or not grouped}
        priors |= {whole: 1e-4 + sum(p for sat, p in p_sat.items() if sat[0] == whole) for whole in wholes}
        false_alerts = pfa + p_fdne + 9e-8 * vertical
        budgets |= {(name,): p_fdne / len(priors) / (p * longer + false_alerts) for name, p in priors.items()}
        if scenario.exclusion == "multiple":
            budgets |= {(whole, sat): pfa for whole in wholes for sat in view.sats if sat[0] != whole}
    layers = [by_hand.layer(view, hypotheses, out, each / nes, each / nes) for out, each in budgets.items()]
    return layers, hypotheses.modes.p_unmonitored, nes


@pytest.mark.parametrize(("scenario", "scheme"), SETS)
def test_each_set_of_tables_16_and_17_by_hand(scenario, scheme):
    layers, p_unmonitored, nes = layers_by_hand(scenario, scheme)
    budget = (1e-7 - p_unmonitored) / nes
    vertical = scenario.service == "V"  # the monitor then keeps 2 % for the horizontal
    expected_m = by_hand.axis_level(layers, 2, 0.98 * budget) if vertical else by_hand.hpl(layers, budget)
    assert world.level_m(scenario, scheme, example(scenario)) == pytest.approx(expected_m, abs=0.003)


def test_a_set_gives_each_system_its_own_accuracy():
    isd = LEVELS[17][7][0].config("grouped").isd
    assert [isd.of(system).sigma_ura_m for system in "GECR"] == [2.4, 6, 4, 18]
    assert [isd.of(system).sigma_ure_m for system in "GECR"] == pytest.approx([1.6, 4, 8 / 3, 12])


@pytest.mark.parametrize("number", [4, 10])
def test_detection_meets_table_16_within_the_sampling_error_of_eight_places(number):
    scenario, papers = LEVELS[16][number - 1]
    sky = scenes.day(designs().orbits(*world.DESIGNS[: scenario.constellations]), 600)
    largest_m = world.day_levels(scenario, "grouped", sky, None, scenes.spread_places(8, 70))[:, 0]
    mean_m, error_m = mean_and_error(largest_m)
    assert abs(mean_m - papers["grouped"][0]) < t.isf(0.005, 7) * error_m < 0.2 * mean_m


@pytest.mark.parametrize(
    ("table", "number", "scheme", "stated"),
    [
        *((16, 2, "grouped", ["0.97"]), (16, 4, "grouped", ["1.05"])),
        *((16, 6, "exhaustive", ["1.03"]), (16, 6, "grouped", ["1.13"])),
        *((16, 14, "grouped", ["1.08"]), (16, 13, "grouped", ["1.36"])),
        *((17, 1, "exhaustive", ["0.99", "0.64"]), (17, 6, "grouped", ["1.80", "1.18"])),
        *((17, 10, "grouped", ["1.8"]), (17, 3, "grouped", ["17"])),
    ],
)
def test_the_ends_of_the_manuals_ranges(table, number, scheme, stated):
    """Of the largest level and the second largest, over the paper's. The levels are checked by hand above."""
    scenario, papers = LEVELS[table][number - 1]
    sky = scenes.day(designs().orbits(*world.DESIGNS[: scenario.constellations]), 600)
    places = scenes.spread_places(12, 70 if table == 16 else 90)
    for text, levels_m in zip(
        stated, world.day_levels(scenario, scheme, sky, world.WEAKEST, places).T, strict=False
    ):
        ratio = designs().mean(places, levels_m) / papers[scheme][0]
        assert round(ratio, len(text.partition(".")[2])) == float(text)


@pytest.mark.parametrize("number", [8, 9])
def test_sets_8_and_9_have_levels(number):
    scenario = LEVELS[16][number - 1][0]
    config = scenario.config("grouped")
    views = geometries(config, scenes.day(scenes.nominal("GEC"), 14_400), scenes.spread_places(4, 70))
    assert all(engine_for(config).worst_after_exclusion(view).vpl_m < math.inf for view in views)


def test_a_place_gets_its_own_two_largest_levels():
    scenario, sky, places = LEVELS[17][3][0], scenes.day(scenes.nominal("GEC"), 7200), scenes.spread_places(2)
    each = [geometries(scenario.config("grouped"), sky, place[None]) for place in places]
    expected_m = [sorted(world.level_m(scenario, "grouped", view) for view in own)[:-3:-1] for own in each]
    for weakest in (None, world.WEAKEST):
        np.testing.assert_allclose(
            world.day_levels(scenario, "grouped", sky, weakest, places)[:, :2], expected_m
        )


def test_means_and_coverage_of_known_levels():
    known = np.array([[34, 20, 1], [36, 20, 1], [186, 20, 1], [math.inf, 40, 1]])
    found = computed(world.levels(Effort(lambda *_: [known]), 4, 43_200))
    assert values(found, "day's largest") == pytest.approx([256 / 3] * 46)
    assert values(found, "second largest") == [25] * 46
    assert values(found, "coverage") == [25] * 28 + [50] * 18


@pytest.mark.parametrize(("service", "axes"), [("V", VERTICAL), ("H", HORIZONTAL)])
def test_the_risk_at_a_limit_by_hand(service, axes):
    """Two axes share a horizontal limit, so each may reach only 1/√2 of it."""
    scenario = Scenario(service, 4, "constellation")
    layers, p_unmonitored, nes = layers_by_hand(scenario, "grouped")
    risk = PredictiveRisk(scenario.two_layer_config("grouped"), example(scenario), axes)
    limit_m = risk.least_limit_m()
    side_m = limit_m if service == "V" else limit_m / 2**0.5
    expected = p_unmonitored + nes * sum(by_hand.axis_risk(layers, axis, side_m) for axis in axes)
    assert risk.at(limit_m) == pytest.approx(expected, rel=1e-4)
    assert risk.at(limit_m) <= 1e-7 < risk.at(limit_m - 0.002)


def test_a_fault_that_cannot_be_monitored_leaves_no_limit():
    scenario = Scenario("H", 2, "constellation")
    view = example(scenario)
    few = type(view)(*(part[4:] for part in view[:4]))  # four GPS satellites
    assert PredictiveRisk(scenario.two_layer_config("grouped"), few, HORIZONTAL).least_limit_m() == math.inf
