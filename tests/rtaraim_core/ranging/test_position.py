"""Where the search for a position starts must not matter."""

import math

import pytest
from msgspec.structs import replace

from rtaraim.ranging.position import CENTRE
from tests.rtaraim_core.ranging.test_least_squares import measured


@pytest.mark.parametrize(
    "start_m", [(0.0, 0.0, 6.4e6), (-4.6e6, 0.0, -4.4e6), (5e6, 5e6, 0.0), (math.nan,) * 3]
)
def test_any_start_gives_the_same_position(start_m):
    locator = measured()[1]
    expected = locator.locate(frozenset(), CENTRE)
    for fix in (
        locator.locate(frozenset(), start_m),
        locator.relocate(replace(expected, position_m=start_m), frozenset()),
    ):
        assert fix.position_m == pytest.approx(expected.position_m, abs=0.01)


def test_from_the_earths_centre_no_satellite_is_below_the_mask():
    """With the satellites mirrored through the centre, the receiver is at the antipode."""
    chain, locator = measured()
    expected_m = [-each for each in locator.locate(frozenset(), CENTRE).position_m]
    for axis in ("x_m", "y_m", "z_m"):
        chain.tracks[axis] *= -1
    assert locator.locate(frozenset(), CENTRE).position_m == pytest.approx(expected_m, abs=1)
