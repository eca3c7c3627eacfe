"""Wang's eq. 10 in the monitor, and eq. 16 in prediction."""

import math

import numpy as np
import pytest
from scipy.stats import norm

from rtaraim.araim.subsets import solution_matrix
from rtaraim.availability.prediction import predict
from rtaraim.availability.summed import after_exclusion, option_layers, summed_hpl_m
from rtaraim.availability.world import outcomes
from rtaraim.config.load import load_config
from rtaraim.studies import scenes
from tests.rtaraim_core.araim.skies import engine, lengths, measured, sky

SHARE = "operation.fdne_share=0.25"


def spent(araim, geometry, option):
    """The union bound on a failed test over the 25 samples of an approach, from the thresholds."""
    subsets = araim.subsets(geometry, frozenset(option))
    return 25 * 2 * norm.sf(subsets.threshold_m[1:] / subsets.spread_m[1:]).sum()


@pytest.mark.parametrize("shares", ["equal", "risk"])
@pytest.mark.parametrize("exclusion", ["satellite", "multiple"])
def test_both_layers_together_spend_the_false_alert_budget(exclusion, shares):
    """Eq. 6 and 7. An option is in force for the approach, and the 600 s of a recovery."""
    araim = engine("lpv200", SHARE, f"fde.exclusion={exclusion}", f"fde.false_alert_shares={shares}")
    geometry, budget, longer = sky(araim, G=8, E=7), 3.99e-6, 1 + 750 / 3600
    in_force = dict.fromkeys(geometry.sats, 1e-5 * longer + budget)
    if exclusion == "multiple":
        in_force |= {"G": 18e-5 * longer + budget, "E": 17e-5 * longer + budget}
        assert spent(araim, geometry, ["G01", "E01"]) == pytest.approx(0.75 * budget, rel=1e-3)
    assert spent(araim, geometry, []) == pytest.approx(0.75 * budget, rel=1e-3)
    second = [chance * spent(araim, geometry, [name]) for name, chance in in_force.items()]
    assert second == pytest.approx([0.25 * budget / len(in_force)] * len(in_force), rel=1e-3)


@pytest.mark.parametrize("detector", ["separation", "residual"])
def test_eq_10_lowers_the_level_after_an_exclusion_and_raises_that_before(detector):
    plain, lowered = (engine("lpv200", f"fde.detector={detector}", *more) for more in ([], [SHARE]))
    geometry = sky(plain, G=8, E=8)
    assert lowered.assess(geometry).vpl_m > plain.assess(geometry).vpl_m
    each_m = [lowered.assess(geometry, frozenset({sat})).vpl_m for sat in ("", *geometry.sats)]
    worst_m = lowered.worst_after_exclusion(geometry).vpl_m
    assert worst_m == max(each_m) < plain.worst_after_exclusion(geometry).vpl_m
    assert lowered.exclude(measured(geometry, E03=60)).excluded == {"E03"}


def test_without_exclusion_eq_10_takes_nothing():
    plain, lowered = (engine("lpv200", "fde.exclusion=off", *more) for more in ([], [SHARE]))
    geometry = sky(plain, G=8, E=8)
    assert lengths(lowered.assess(geometry)) == lengths(plain.assess(geometry))


def test_eq_16_term_by_term():
    araim = engine("lpv200", "operation.summed_risk=true", "fde.modes=exhaustive")
    view = sky(araim, G=6, E=6)
    modes = [({i}, 1e-5) for i in range(12)] + [(set(range(6)), 1e-4), (set(range(6, 12)), 1e-4)]
    options = [set(), *({i} for i in range(12))]
    subsets = {frozenset(a | b) for a in options for b, _ in [*modes, (set(), 1)]}
    gains = {each: solution_matrix(view, np.isin(np.arange(12), list(each))) for each in subsets}

    def risk(level_m, axis, pfa):
        total = 0
        for option in options:
            others = [(removed | option, prior) for removed, prior in modes if not removed <= option]
            k = norm.isf(pfa / 25 / (2 * len(others)))
            for removed, prior in [(option, 2), *others]:
                gain, own = gains[frozenset(removed)][axis], gains[frozenset(option)][axis]
                margin_m = (
                    level_m - k * math.sqrt((gain - own) ** 2 @ view.var_acc_m2) - 0.75 * abs(gain).sum()
                )
                z = margin_m / math.sqrt(gain**2 @ view.var_int_m2)
                total += prior * (math.erfc(z / math.sqrt(2)) / 2 if z > 0 else 1)
        return 25 * total

    found, worst = after_exclusion(araim, view), araim.worst_after_exclusion(view)
    left = 1 - found.p_unmonitored / 1e-7
    assert risk(found.vpl_m, 2, 3.9e-6) == pytest.approx(9.8e-8 * left, rel=2e-3)
    axes_m = []
    for axis in (0, 1):
        low_m, high_m = 0, 64
        while high_m - low_m > 1e-3:
            middle_m = (low_m + high_m) / 2
            low_m, high_m = (
                (low_m, middle_m) if risk(middle_m, axis, 4.5e-8) < 1e-9 * left else (middle_m, high_m)
            )
        axes_m.append(high_m)
    assert summed_hpl_m(option_layers(araim, view)) == pytest.approx(math.hypot(*axes_m), abs=0.005)
    # Here one option is weakest in the east and another in the north, so the sum is the higher HPL.
    assert found.vpl_m < worst.vpl_m and found.hpl_m == worst.hpl_m < math.hypot(*axes_m)


@pytest.mark.parametrize("counts", [{}, {"G": 3}, {"G": 4}, {"G": 5}])
def test_the_sum_gives_no_level_where_an_option_has_none(counts):
    araim = engine("rnp01", "operation.summed_risk=true", SHARE)
    assert after_exclusion(araim, sky(araim, **counts)).hpl_m == math.inf


def test_maps_and_predictions_use_the_sum():
    day, place = scenes.day(scenes.nominal("GE"), 86_400), scenes.place(45, 10)
    plain, summed = (load_config("lpv200", [f"operation.summed_risk={each}"]) for each in ("false", "true"))
    assert outcomes(summed, day, place)["vpl_m"] < outcomes(plain, day, place)["vpl_m"]
    before, after = (next(predict(config, day, place)) for config in (plain, summed))
    assert after.vpl_after_exclusion_m < before.vpl_after_exclusion_m and after.vpl_m == before.vpl_m
