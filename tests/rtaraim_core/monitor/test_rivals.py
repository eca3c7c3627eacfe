"""The costs of docs/monitor.md, on residuals that one rival explains exactly."""

import math

import numpy as np
import pytest

from rtaraim import load_config
from rtaraim.araim.geometry import Geometry
from rtaraim.monitor.rivals import Rivals

SATS = tuple(f"{system}{number:02}" for system in "GE" for number in range(1, 9))
GALILEO = np.arange(16) >= 8
RANDOM = np.random.default_rng(3)
LOS = RANDOM.normal(size=(16, 3))
LOS /= np.linalg.norm(LOS, axis=1)[:, None]
RATES_MPS, SIGMAS_M = RANDOM.uniform(-700, 700, 16), RANDOM.uniform(1, 3, 16)
SHIFT_M = LOS @ (1.0, 2.0, -1.0) * GALILEO


def chi_square(residuals_m, out):
    kept = np.array([not sat.startswith(tuple(out)) for sat in SATS])
    design = (np.column_stack((LOS, GALILEO, ~GALILEO)) / SIGMAS_M[:, None])[kept]
    scaled = (residuals_m / SIGMAS_M)[kept]
    return scaled @ (scaled - design @ np.linalg.pinv(design) @ scaled)


def rival(shape_m, size, option, *settings):
    """With the residuals scaled so that the option leaves a chi-square of `size`."""
    residuals_m = shape_m * math.sqrt(size / chi_square(shape_m, option))
    geometry = Geometry(SATS, LOS, 9 * SIGMAS_M**2, SIGMAS_M**2, residuals_m)
    rivals = Rivals(load_config("rnp01", settings), geometry, RATES_MPS, frozenset(), frozenset())
    return rivals.better_than(geometry, frozenset(option))


@pytest.mark.parametrize(("option", "prior"), [(["G01"], 1e-5), (["E01"], 3e-5), (["E"], 2e-4)])
def test_wrong_time_tags_have_a_prior_of_1e_7(option, prior):
    even = 2 * math.log(prior / 1e-7)
    assert [rival(RATES_MPS, even + more, option) for more in (-0.01, 0.01)] == [None, "time tags"]


def test_a_shifted_constellation_has_a_thousandth_of_its_prior():
    even = 2 * math.log(1e-5 / 2e-7)
    assert [rival(SHIFT_M, even + more, ["G01"]) for more in (-0.01, 0.01)] == [None, "constellations"]
    assert rival(SHIFT_M, even + 0.01, ["G01"], "fde.ambiguous=prior") is None


def test_a_satellite_that_is_out_already_may_be_the_first_victim_of_the_same_cause():
    residuals_m = RATES_MPS * math.sqrt(1 / chi_square(RATES_MPS, ["G01"]))
    geometry = Geometry(SATS, LOS, SIGMAS_M**2, SIGMAS_M**2, residuals_m * 10)
    rivals = Rivals(load_config(), geometry, RATES_MPS, frozenset({"G02"}), frozenset())
    assert rivals.better_than(geometry, frozenset({"G01", "G02"})) == "time tags"
