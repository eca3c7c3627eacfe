"""The optimised estimator of Blanch, Walter and Enge 2015."""

import numpy as np
import pytest
from scipy.special import ndtri

from tests.rtaraim_core.araim import oracle
from tests.rtaraim_core.araim.skies import engine, lengths, measured, sky

BASE = ["lpv200", "fde.exclusion=off"]
OPTIMISED = "fde.estimator=optimised"


def estimator(araim, geometry, option=frozenset()):
    """S, read off the published position."""
    units = np.eye(len(geometry.sats)) * 1e-3
    return (
        np.array([araim.assess(geometry._replace(residual_m=y), option).offset_enu_m for y in units]).T * 1e3
    )


def test_levels_that_meet_their_limits_stay_with_least_squares():
    plain, optimised = engine(*BASE), engine(*BASE, OPTIMISED)
    geometry = measured(sky(plain, G=9, E=9))
    assert repr(optimised.assess(geometry)) == repr(plain.assess(geometry))


@pytest.mark.parametrize("detector", ["separation", "residual"])
def test_it_lowers_missed_levels_within_the_accuracy_limit(detector):
    tight = *BASE, f"fde.detector={detector}", "operation.val_m=25", "operation.sigma_acc_limit_m=1.25"
    plain, optimised = (engine(*tight, *more) for more in ([], [OPTIMISED]))
    rescued = 0
    for seed in range(60):
        geometry = sky(plain, seed, G=5, E=9)
        before, after = plain.assess(geometry), optimised.assess(geometry)
        misses = [max(each.vpl_m / 25, each.emt_m / 15) for each in (before, after)]
        assert misses[1] <= misses[0]
        assert after.hpl_m <= before.hpl_m
        assert after.sigma_acc_m <= max(1.25, before.sigma_acc_m)
        rescued += misses[1] <= 1 < misses[0]
    assert rescued >= 3


@pytest.mark.parametrize("option", [frozenset(), frozenset({"E02"})])
def test_the_levels_and_tests_are_those_of_the_published_position(option):
    limits = ["lpv200", "operation.hal_m=10", "operation.val_m=10"]
    plain, araim = engine(*limits), engine(*limits, OPTIMISED)
    geometry = measured(sky(araim, 1, G=5, E=9), noise=1)
    s, subsets, design = (
        estimator(araim, geometry, option),
        araim.subsets(geometry, option),
        oracle.design_matrix(geometry),
    )
    assert (np.abs(s - estimator(plain, geometry, option)).max(axis=1) > 0.01).all()
    assert s @ design == pytest.approx(np.eye(3, 5), abs=1e-9)  # unbiased
    assert not s[:, subsets.removed[0]].any()

    names = np.array(geometry.sats)
    others = np.array(
        [s, *(oracle.solution(geometry, design, set(names[row])) for row in subsets.removed[1:])]
    )
    sigma_m = np.sqrt(others**2 @ geometry.var_int_m2)
    factors = -ndtri(np.array([9e-8 / 4, 9e-8 / 4, 3.9e-6 / 2]) / (len(others) - 1) / 25)
    threshold_m = factors * np.sqrt((others - s) ** 2 @ geometry.var_acc_m2)
    d_m = threshold_m + 0.75 * np.abs(others).sum(axis=2)
    expected = [
        oracle.hpl("baseline", subsets.prior, sigma_m[:, :2], d_m[:, :2], subsets.budget_hor),
        oracle.axis_level(subsets.prior, sigma_m[:, 2], d_m[:, 2], subsets.budget_vert),
        threshold_m[:, 2].max(),
        np.sqrt(s[2] ** 2 @ geometry.var_acc_m2),
    ]
    assessment = araim.assess(geometry, option)
    assert lengths(assessment) == pytest.approx(expected, abs=5e-3)
    assert subsets.separation_m == pytest.approx((others - s) @ geometry.residual_m, abs=1e-3)
