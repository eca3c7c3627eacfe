import math
from itertools import combinations

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from rtaraim.araim.snapshot import engine_for
from rtaraim.araim.subsets import solution_matrix
from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config
from rtaraim.studies import parity, scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.false_alarm import study
from rtaraim.studies.false_alarm.probability import exact_thresholds, genz_kwong, importance_sampled
from rtaraim.studies.false_alarm.snapshots import monitor_tests
from rtaraim.studies.gains import subset_gains
from tests.rtaraim_core.araim.skies import isd
from tests.rtaraim_core.studies import by_hand
from tests.rtaraim_core.studies.results import computed, designs, sky_view, values

LPV = load_config("lpv200")
SIZES = ((1,), (2,), (1, 2), (3,))


def outside_hexagon(threshold):
    return (
        12
        * quad(lambda angle: math.exp(-((threshold / math.cos(angle)) ** 2) / 2), 0, math.pi / 6)[0]
        / math.tau
    )


def outside_octahedron(threshold):
    """Four measurements: the mean of the chi-square tail along 200,000 evenly spread rays."""
    up, angle = np.linspace(-1, 1, 400_001)[1::2], np.arange(200_000) * math.pi * (3 - 5**0.5)
    rays = np.column_stack((np.sqrt(1 - up**2) * np.cos(angle), np.sqrt(1 - up**2) * np.sin(angle), up))
    tests = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) / 3**0.5
    radius = threshold / np.abs(rays @ tests.T).max(axis=1)
    return np.mean(2 * norm.sf(radius) + 2 * radius * norm.pdf(radius))


def test_the_canonical_cases_and_the_thresholds_of_the_paper():
    """400,000 samples have a standard error under 4e-5."""
    exact = {2: 0.05, 3: outside_hexagon(norm.isf(0.1 / 6)), 4: outside_octahedron(norm.isf(0.1 / 8))}
    assert [round(each, 4) for each in exact.values()] == [0.0500, 0.0842, 0.0890]
    found = computed(study.canonical())
    for count, expected in exact.items():
        assert values(found, f"{count} measurements") == pytest.approx([expected] * 2, abs=3 * 4e-5)
    thresholds = [value for quantity, value in found.items() if quantity.startswith("K_fa")]
    assert thresholds == pytest.approx([5.3267, 5.4513, 5.3999, 5.5230], abs=5e-5)


@pytest.mark.parametrize("method", [genz_kwong, importance_sampled])
def test_independent_tests_with_unequal_thresholds(method):
    thresholds = np.array([1.0, 2.0, 2.5])
    expected = 1 - np.prod(1 - 2 * norm.sf(thresholds))
    assert method(np.eye(3), thresholds).probability == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("method", [genz_kwong, importance_sampled])
def test_of_two_identical_tests_only_the_stricter_counts(method):
    directions = np.array([[0.6, 0.8], [-0.6, -0.8]])
    assert method(directions, np.array([6.0, 5.9])).probability / (2 * norm.sf(5.9)) == pytest.approx(
        1, rel=0.01
    )


def test_importance_sampling_is_exact_far_into_the_tail():
    found = importance_sampled(parity.fault_lines(), np.full(3, 7.0)).probability
    assert found / outside_hexagon(7.0) == pytest.approx(1, rel=1e-3)


@pytest.mark.parametrize("sizes", [(1,), (2,), (1, 2)])
def test_both_methods_agree_on_a_real_sky(sizes):
    directions = study.east_tests(sky_view(LPV), sizes)
    thresholds = study.equal_thresholds(0.05, len(directions))
    integral = genz_kwong(directions, thresholds, 2**16).probability
    assert integral == pytest.approx(importance_sampled(directions, thresholds).probability, rel=0.04)


@pytest.mark.parametrize("method", [genz_kwong, importance_sampled])
@pytest.mark.parametrize("sizes", [(1,), (2,)])
def test_a_seed_gives_one_estimate_however_the_processor_rounds(method, sizes):
    directions = study.east_tests(sky_view(LPV), sizes)
    thresholds = study.equal_thresholds(1e-6, len(directions))
    roundings = 1 + 1e-15 * np.random.default_rng(3).standard_normal((5, *directions.shape))
    found = [method(directions * each, thresholds, 1024).probability for each in roundings]
    assert found == pytest.approx([found[0]] * 5, rel=1e-6)


def test_ten_thousand_samples_give_one_percent_at_one_in_a_million():
    directions = study.east_tests(sky_view(LPV), [3])
    thresholds = study.equal_thresholds(1e-6, len(directions))
    values, errors = np.transpose(
        [importance_sampled(directions, thresholds, seed=seed) for seed in range(8)]
    )
    assert values.std(ddof=1) < 0.01 * values.mean()
    assert 0.4 < values.std(ddof=1) / errors.mean() < 2


def test_the_exact_threshold_spends_the_budget():
    exact = exact_thresholds(parity.fault_lines(), study.equal_thresholds(0.1, 3), 0.1)
    assert outside_hexagon(exact[0]) == pytest.approx(0.1, rel=0.01)


def by_the_largest_test(view, sizes, k_fa=None, samples=10_000):
    """P_FA as the sum of each test's chance to fail and be the largest; and its standard error."""
    faults = [(), *(fault for size in sizes for fault in combinations(range(len(view.sats)), size))]
    gains = by_hand.gains(view, np.array([np.isin(range(len(view.sats)), fault) for fault in faults]))[:, 0]
    tests = (gains[1:] - gains[0]) * np.sqrt(view.var_acc_m2)
    tests /= np.linalg.norm(tests, axis=1)[:, None]
    tail, random = norm.sf(k_fa) if k_fa else 1e-6 / 2 / len(tests), np.random.default_rng(11)
    own = random.integers(len(tests), size=samples)
    noise, beyond = random.standard_normal((samples, len(view.sats))), norm.isf(tail * random.random(samples))
    noise += (beyond - (noise * tests[own]).sum(axis=1))[:, None] * tests[own]
    largest, bound = np.abs(noise @ tests.T).argmax(axis=1) == own, 2 * tail * len(tests)
    return bound * largest.mean(), bound * math.sqrt((largest.var() + 1 / samples) / samples)


def test_the_maps_and_the_exact_thresholds_by_another_estimator():
    """The paper's medians are not reproduced. A map's weights lie in (0, 1], which bounds its error."""
    config = load_config(
        "rnp01", [*isd("GE", sigma_ura_m=2.5, sigma_ure_m=2.5), "signals.error_model=classic"]
    )
    sky, places = scenes.day(scenes.nominal("GE"), 86_400), scenes.spread_places(2)
    *lowest, maps = study.maps(Effort(), 2, 86_400)
    exact = values(computed(study.one_sky()), "spends")
    for sizes, layer, finding, k_fa in zip(SIZES, maps.layers.values(), lowest, exact, strict=True):
        assert finding.computed == pytest.approx(1e-6 * layer.min())
        expected, error = by_the_largest_test(list(geometries(config, sky, places))[1], sizes)
        own_error = math.sqrt((expected * (1e-6 - expected) + 1e-15) / 1000)
        assert 1e-6 * layer[1] == pytest.approx(expected, abs=3 * math.hypot(error, own_error))
        spent, error = by_the_largest_test(next(geometries(config, sky, study.TOULOUSE)), sizes, k_fa)
        assert spent == pytest.approx(1e-6, abs=3 * math.sqrt(2) * error)


def test_the_manuals_table_to_its_rounding():
    """The test above checks the method. The sky has 16 satellites."""
    found = computed([*study.one_sky(), *study.maps(designs(), 36, 10_800)])
    assert values(found, "lowest median") == pytest.approx([1e-6, 7.4e-7, 6.8e-7, 5.4e-7], abs=5e-9)
    allotted = norm.isf(1e-6 / 2 / np.array([16, 120, 16 + 120, 560]))
    assert values(found, "eq. 6") == pytest.approx(allotted, abs=1e-9)
    assert allotted == pytest.approx([5.411, 5.762, 5.783, 6.016], abs=5e-4)
    assert values(found, "spends") == pytest.approx([5.411, 5.740, 5.746, 5.959], abs=5e-4)
    assert max(values(found, "standard error")) < 0.5


def test_the_integral_fails_at_one_in_a_million():
    """No probability can exceed the sum of its tests' shares, which is the budget."""
    *_, figure = study.both_methods(1800)
    _, integral, sampled = (np.array(curve.y) for curve in figure.panels[1].curves)
    assert np.median(integral) < 0.9 * sampled.min() and integral.max() > 2e-6


def test_the_gains_are_the_monitors_solutions():
    view = sky_view(LPV)
    removed = engine_for(LPV).subsets(view).removed
    expected = [solution_matrix(view, flags) for flags in removed]
    np.testing.assert_allclose(subset_gains(view, removed), expected, atol=1e-10)


@pytest.mark.parametrize("setting", ["fde.modes=reference", "fde.modes=grouped", "fde.estimator=optimised"])
def test_the_monitor_raises_false_alarms_as_often_as_predicted(setting):
    relaxed = ["operation.pfa_vert=0.2", "operation.pfa_hor=0.2", "operation.nes_continuity=1"]
    config = load_config("lpv200", [*relaxed, "operation.val_m=9", "fde.exclusion=off", setting])
    view = sky_view(config)
    directions, thresholds, _ = monitor_tests(config, view)
    noise = np.random.default_rng(5).standard_normal((150, len(view.sats)))
    araim = engine_for(config)
    detected = [araim.assess(view._replace(residual_m=z * np.sqrt(view.var_acc_m2))).detected for z in noise]
    assert 10 < sum(detected) < 60
    assert detected == (np.abs(noise @ directions.T) > thresholds).any(axis=1).tolist()
    np.testing.assert_allclose(np.linalg.norm(directions, axis=1), 1)
