"""Where the search for a position starts must not matter."""

import math

import pytest

from rtaraim.ranging.position import CENTRE, Locator
from tests.rtaraim_core.ranging.test_least_squares import measured


@pytest.mark.parametrize(
    "start_m", [(0.0, 0.0, 6.4e6), (-4.6e6, 0.0, -4.4e6), (5e6, 5e6, 0.0), (math.nan,) * 3]
)
def test_any_start_gives_the_same_position(start_m):
    locator = measured()[1]
    expected = locator.locate(frozenset(), CENTRE)
    for fix in (
        locator.locate(frozenset(), start_m),
        locator.relocate(expected._replace(position_m=start_m), frozenset()),
    ):
        assert fix.position_m == pytest.approx(expected.position_m, abs=0.01)


def test_from_the_earths_centre_no_satellite_is_below_the_mask():
    """Seen from there, up is along x or z, and a high mask would leave too few."""
    chain, locator = measured("signals.mask_deg=45")
    expected = locator.locate(frozenset(), measured()[1].locate(frozenset(), CENTRE).position_m)
    fix = Locator(chain, locator._signals)._solve(frozenset(), CENTRE)
    assert fix.position_m == pytest.approx(expected.position_m, abs=0.01)
