import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import ncx2, norm

from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.hpl import examples, study, world
from rtaraim.studies.hpl.boundary import outside_circle, reference_boundary_m
from tests.rtaraim_core.studies import by_hand
from tests.rtaraim_core.studies.results import (
    computed,
    designs,
    fits_median,
    fits_share,
    sky_view,
    values,
    weakest_epochs,
)


def outside(*lengths_m):
    return outside_circle(*np.reshape(lengths_m, (4, 1)))[0]


@pytest.mark.parametrize(("radius_m", "offset_m"), [(1, 0), (14, 0), (12, 4), (60, 48), (500, 490), (3, 9)])
def test_a_round_error_is_non_central_chi_square(radius_m, offset_m):
    expected = ncx2.sf((radius_m / 2) ** 2, 2, (offset_m / 2) ** 2)
    assert outside(radius_m, offset_m, 2.0, 2.0) / expected == pytest.approx(1, rel=1e-4)


def test_a_flat_error_is_normal():
    assert outside(13.0, 3.0, 2.0, 1e-4) / (norm.sf(5) + norm.sf(8)) == pytest.approx(1, rel=1e-4)


def test_the_boundary_holds_its_budget_of_simulated_errors():
    covariances_m2 = np.array([[[4.0, 1.0], [1.0, 2.0]], [[3.0, -4.0], [-4.0, 9.0]]])
    thresholds_m, biases_m, priors = (
        np.array([[0, 0], [3.0, 4.0]]),
        np.array([[0.6, 0.8]] * 2),
        np.array([1, 0.1]),
    )
    level_m = reference_boundary_m(covariances_m2, thresholds_m, biases_m, priors, 0.02)
    rng, risk = np.random.default_rng(0), 0
    for covariance_m2, offset_m, prior in zip(covariances_m2, (0, 5), priors, strict=True):
        errors_m = rng.multivariate_normal(
            offset_m * np.linalg.eigh(covariance_m2)[1][:, 1], covariance_m2, 200_000
        )
        risk += prior * np.mean(np.hypot(*errors_m.T) > level_m - 1)
    assert risk == pytest.approx(0.02, rel=0.02)


def test_tightness_against_eccentricity():
    round_one = math.sqrt(2) * norm.isf(1e-7 / 4) / math.sqrt(-2 * math.log(1e-7))
    assert examples.looseness(0, 1e-7) == pytest.approx(round_one, abs=1e-3)
    assert round(round_one, 3) == 1.358
    minor = math.sqrt(1 - 0.9**2)

    def beyond(radius):
        def along(angle):
            return math.exp(-(radius**2) / 2 / (math.cos(angle) ** 2 + (minor * math.sin(angle)) ** 2))

        return quad(along, 0, math.pi / 2, epsabs=0)[0] / (math.pi / 2)

    flat_one = math.hypot(1, minor) * norm.isf(1e-7 / 4) / by_hand.root(beyond, 1e-7)
    assert examples.looseness(0.9, 1e-7) == pytest.approx(flat_one, abs=1e-3)
    assert round(flat_one, 3) == 1.112


def test_unlike_hypotheses_loosen_the_baseline_and_like_ones_do_not():
    ratios = list(computed(examples.scenarios()).values())
    assert ratios[0] > ratios[1] > ratios[2] == pytest.approx(1, abs=1e-3)
    assert ratios[3] > ratios[4] > 1 > ratios[5]


def test_the_six_scenarios_by_hand():
    along, diagonal, expected = np.array([1, math.sqrt(0.19)]), np.full(2, math.sqrt(1.19 / 2)), []
    second_sigmas = [along[::-1], diagonal, along, along, along, along]
    second_offsets = [(0, 0)] * 3 + [(0, 4), (8**0.5, 8**0.5), (4, 0)]
    for number, (sigma, offset) in enumerate(zip(second_sigmas, second_offsets, strict=True)):
        offsets = np.array([(0, 0), (4 * (number > 2), 0), offset])
        layers = [by_hand.Layer(np.array([1, 0.5, 0.5]), np.array([(1e-6, 1e-6), along, sigma]), offsets)]
        expected.append(by_hand.hpl(layers, 1e-3) / by_hand.hpl(layers, 1e-3, "tight"))
    assert list(computed(examples.scenarios()).values()) == pytest.approx(expected, abs=1e-3)
    assert expected == pytest.approx([1.218, 1.089, 1, 1.170, 1.085, 0.979], abs=1e-3)


def test_eq_48_for_crossed_ellipses():
    crossed_m2 = np.array([examples.ellipse_m2(0.99, 0), examples.ellipse_m2(0.99, 90)])
    baseline_m, tight_m, _ = examples.two_hypotheses_m(crossed_m2, np.zeros((2, 2)))
    assert baseline_m == pytest.approx(math.sqrt(2) * norm.isf(1e-3), abs=0.003)
    assert tight_m == pytest.approx(math.sqrt(2 - 0.99**2) * norm.isf(5e-4), abs=0.003)


def test_the_boundary_lies_inside_the_monitors_levels():
    config = load_config("rnp03", ["fde.exclusion=off"])
    araim, view = engine_for(config), sky_view(config)
    lowest_m = min(araim.hpl_by_method_m(view)[name] for name in study.METHODS)
    assert 0.7 * lowest_m < study.boundary_m(araim, view) < lowest_m


def layers_by_hand(config, view, options):
    hypotheses = engine_for(config).hypotheses(view.sats)
    layers = [by_hand.layer(view, hypotheses, option, 5e-7 / 360, 1e-9 / 360) for option in options]
    return layers, 9.9e-8 * (1 - hypotheses.modes.p_unmonitored / 1e-7) / 360


def test_the_atlantic_day_by_hand():
    """Levels are solved to 1 mm in 20 m or more, so their ratios hold to 2e-4."""
    config, methods = load_config("rnp03", ["fde.exclusion=off"]), (*study.METHODS, "blanch_walter_printed")
    views = geometries(config, scenes.day(scenes.nominal("GE"), 7200), scenes.place(40, -50))
    each = [layers_by_hand(config, view, [()]) for view in views]
    levels_m = {name: np.array([by_hand.hpl(*one, name) for one in each]) for name in methods}
    found, tight = computed(study.atlantic_day(7200)), levels_m["tight"] / levels_m["baseline"]
    for name in methods[1:]:
        expected = np.median(levels_m[name] / levels_m["baseline"])
        assert values(found, f"median {name} /") == [pytest.approx(expected, abs=2e-4)]
    assert values(found, "tight below") == [pytest.approx(100 * np.mean(tight < 1))]
    assert values(found, "largest tight") == [pytest.approx(tight.max(), abs=2e-4)]
    shortfall = 100 * (1 - levels_m["blanch_walter_printed"] / levels_m["blanch_walter"]).max()
    assert values(found, "shortfall") == [pytest.approx(shortfall, abs=0.02)]


def test_the_atlantic_day_has_the_manuals_figures():
    """The whole day, so to their rounding. The paper's 98 % is not reproduced."""
    config = load_config("rnp03", ["fde.exclusion=off"])
    views = geometries(config, scenes.day(scenes.nominal("GE"), 60), scenes.place(40, -50))
    levels_m = np.array([[*engine_for(config).hpl_by_method_m(view).values()] for view in views])
    _, compact, tight, corrected, compact_tight, printed = levels_m.T / levels_m[:, 0]
    medians = np.median([compact, tight, corrected, compact_tight], axis=1)
    assert medians == pytest.approx([0.949, 0.935, 0.931, 0.948], abs=5e-4)
    assert round(100 * np.mean(tight < 1)) == 94 and round(tight.max(), 3) == 1.002
    assert round(100 * (1 - printed / corrected).max(), 1) == 4.2


def test_the_worlds_ratios_within_the_sampling_error_of_300_geometries():
    sky, places = scenes.day(designs().orbits("gps24", "galileo24"), 17_280), scenes.spread_places(60)
    baseline_m, *others_m = (world.worst_option_m(name, sky, places) for name in world.METHODS)
    for own_m, stated in zip(others_m, (0.939, 0.926, 0.922, 0.941), strict=True):
        assert fits_median(own_m / baseline_m, stated, 5e-4)
    summed_m = world.summed_m(sky, scenes.spread_places(20))
    for ratio, percent in ((others_m[1] / baseline_m, 30), (summed_m[..., 1] / summed_m[..., 0], 56)):
        assert fits_share((ratio >= 0.8) & (ratio <= 0.9), percent)


def test_each_method_covers_the_same_places_as_in_table_3():
    """The paper's 94.75 % is not reproduced; 24 places cannot tell it from our 96.8 %."""
    sky, verdicts = scenes.day(designs().orbits("gps24", "galileo24"), 300), []
    for place in scenes.spread_places(24)[:, None]:
        weakest = weakest_epochs(sky, place, "GE")
        verdicts.append(
            {world.worst_option_m(name, weakest, place).max() <= 556 for name in world.METHODS[:4]}
        )
    assert (verdicts.count({True}), verdicts.count({False})) == (23, 1)


def test_the_levels_with_exclusion_by_hand():
    config, sky = load_config("rnp03"), scenes.day(scenes.nominal("GE"), 86_400)
    view, places = sky_view(config), np.array([[0, 0, 0], [45, 10, 0.0]])
    layers, budget = layers_by_hand(config, view, [(), ("E",), *((sat,) for sat in view.sats)])
    share = budget / (len(layers) + 1)  # unions have the last one
    for name in world.METHODS:
        expected_m = max(by_hand.hpl([each], share, name) for each in layers)
        assert world.worst_option_m(name, sky, places)[1] == pytest.approx([expected_m], abs=0.003)
    expected_m = [by_hand.hpl(layers, share * len(layers), name) for name in ("baseline", "tight")]
    assert world.summed_m(sky, places)[1, 0] == pytest.approx(expected_m, abs=0.003)


def test_table_3_and_the_ratios_of_known_levels():
    known_m = np.full((4, 288), 100.0)
    known_m[1, :1], known_m[2, :2], known_m[3, :3] = 200, 700, math.inf
    summed_m = np.array([[[100, 85]], [[100, 79]], [[100, 91]], [[100, 81]]])
    by_label = {"summed": summed_m, "tight": 0.85 * known_m}
    found = computed(
        world.world(Effort(lambda work, tasks, label: [by_label.get(label, known_m)]), 4, 43_200)
    )
    assert values(found, "Table 3, baseline") == [75, 50, 25, 75, 50, 50]
    assert values(found, "Table 3, tight") == [75, 50, 50, 75, 50, 50]
    assert values(found, "median") == pytest.approx([1, 0.85, 1, 1, 0.83])
    assert values(found, "10 to 20") == [100, 50]
