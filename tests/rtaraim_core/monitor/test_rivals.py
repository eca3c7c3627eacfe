"""The costs of docs/monitor.md, on residuals that one rival explains exactly."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from rtaraim import load_config
from rtaraim.araim.geometry import Geometry
from rtaraim.monitor.rivals import Rivals
from tests.simulated_clock import configured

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


def cost(residuals_m, outs, *unknowns):
    """The cheapest of several sets of faults. G20 is out of view."""
    priors, costs = {"G": 1e-5, "E": 3e-5}, []
    for out in outs:
        kept = np.array([not sat.startswith(tuple(out)) for sat in SATS])
        design = (np.column_stack((LOS, GALILEO, ~GALILEO, *unknowns)) / SIGMAS_M[:, None])[kept]
        scaled = (residuals_m / SIGMAS_M)[kept]
        prior = math.prod(2e-4 if each == "E" else priors[each[0]] for each in out - {"G20"})
        costs.append(scaled @ (scaled - design @ np.linalg.pinv(design) @ scaled) - 2 * math.log(prior))
    return min(costs)


@pytest.mark.parametrize(
    ("in_force", "healed", "faulty"),
    [
        *(("G02", "", ""), ("G02", "", "G02"), ("G02 G20", "", "G02"), ("G02 E02", "E02", "G02")),
        *(("G02 E02", "", "G02"), ("G02 E02", "E02", "G02 E02"), ("G02 E02 G03", "G03 G04", "G02 E02")),
        *(("E", "", ""), ("E", "E", ""), ("E G02 G03", "E G03", "G02")),
    ],
)
@pytest.mark.parametrize("cause", ["time tags", "constellations"])
def test_what_is_out_already_stays_out_or_returns_if_healed_or_returns_altogether(
    in_force, healed, faulty, cause
):
    """A constellation that is out stays out, and then no other can be shifted against it."""
    in_force, healed = frozenset(in_force.split()), frozenset(healed.split())
    outs = [in_force & {"E"} | each for each in (in_force, in_force - healed, frozenset())]
    faults_m = 90.0 * np.isin(SATS, faulty.split())
    shape_m, unknowns, prior = (
        (RATES_MPS / 500, RATES_MPS, 1e-7)
        if cause == "time tags"
        else (SHIFT_M, LOS * GALILEO[:, None], 2e-7)
    )

    def lead(size):
        residuals_m = faults_m + size * shape_m
        by_satellite = cost(residuals_m, [each | {"G01"} for each in outs])
        return by_satellite - cost(residuals_m, outs, unknowns) + 2 * math.log(prior)

    def found(size):
        geometry = Geometry(SATS, LOS, 9 * SIGMAS_M**2, SIGMAS_M**2, faults_m + size * shape_m)
        rivals = Rivals(configured(), geometry, RATES_MPS, in_force, healed)
        return rivals.better_than(geometry, in_force | {"G01"})

    if cause == "constellations" and "E" in in_force:
        assert found(100) is None
    else:
        even = brentq(lead, 0, 20, xtol=1e-5)
        assert [found(even * 0.999), found(even * 1.001)] == [None, cause]


def test_the_exclusion_of_a_constellation_is_no_rival_of_its_own_shift():
    assert rival(LOS @ (1.0, 2.0, -1.0) * ~GALILEO + RATES_MPS / 1e6, 1e-3, ["E"]) is None


def test_a_prior_of_nothing_counts_as_1e_12():
    even, never = 2 * math.log(1e-5 / 1e-12), ("isd.galileo.p_const=0", "isd.gps.p_const=0")
    found = [rival(SHIFT_M, even + more, ["G01"], *never) for more in (-0.01, 0.01)]
    assert found == [None, "constellations"]


def test_what_is_no_number_explains_nothing():
    geometry = Geometry(SATS, LOS, SIGMAS_M**2, SIGMAS_M**2, RATES_MPS)
    unknown_mps = np.where(np.arange(16) == 4, np.nan, RATES_MPS)
    rivals = Rivals(configured("rnp01", ("fde.ambiguous=prior",)), geometry, unknown_mps, *[frozenset()] * 2)
    assert rivals.better_than(geometry, frozenset({"G01"})) is None
