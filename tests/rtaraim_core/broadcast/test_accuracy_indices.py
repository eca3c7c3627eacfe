"""Every usable URA index, by IS-GPS-200, 20.3.3.3.1.3, whose table BeiDou shares."""

import math
from itertools import pairwise

import pytest
from msgspec.structs import replace

from rtaraim import load_config
from rtaraim.broadcast.accuracy import signal_in_space_sigmas_m, stated_accuracy_m
from tests.rtaraim_core.broadcast.test_history import ephemeris, report
from tests.rtaraim_core.broadcast.test_validity import GLONASS

NOMINAL_M = 2, 2.8, 4, 5.7, 8, 11.3, 16, 32
BOUNDS_M = 2.4, 3.4, 4.85, 6.85, 9.65, 13.65, 24, 48
ISD = replace(load_config().isd.gps, sigma_ura_m=0.5, sigma_ure_m=0.125)


def test_a_figure_counts_only_if_its_nominal_value_is_above_the_setting():
    for nominal_m, bound_m in zip(NOMINAL_M, BOUNDS_M, strict=True):
        at_it, below = (replace(ISD, nominal_accuracy_m=nominal_m - less_m) for less_m in (0, 0.01))
        assert signal_in_space_sigmas_m(at_it, "C", bound_m) == (0.5, 0.125)
        assert signal_in_space_sigmas_m(below, "C", bound_m) == (bound_m, bound_m / 4)


def test_a_bound_may_be_rounded_by_a_millimetre():
    for bound_m, next_m in pairwise(BOUNDS_M):
        found = [signal_in_space_sigmas_m(ISD, "C", bound_m + more_m)[0] for more_m in (0.0009, 0.0011)]
        assert found == [bound_m, next_m]


@pytest.mark.parametrize(
    ("system", "stated_m", "ura_m"),
    [("G", 0.0, 0.5), ("G", 0.1, 2.4), ("R", 0.0, 0.5), ("R", 0.4, 0.5), ("R", 0.6, 0.6), ("E", 2.0, 2.0)],
)
def test_no_figure_and_a_better_one_leave_the_support_data(system, stated_m, ura_m):
    assert signal_in_space_sigmas_m(ISD, system, stated_m) == (ura_m, ura_m / 4)


def test_only_a_message_with_no_place_for_a_figure_may_lack_one():
    items = GLONASS, report("LNAV", 0, {}), ephemeris(accuracy_m=None), ephemeris("INAV", accuracy_m=0.01)
    assert [stated_accuracy_m(each) for each in items] == [0, 0, math.inf, 0.01]
    assert stated_accuracy_m(replace(GLONASS, accuracy_m=math.inf)) == math.inf
    assert stated_accuracy_m(report("CNAV", 0, {}, accuracy_m=512.0)) == math.inf
