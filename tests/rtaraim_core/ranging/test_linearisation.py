"""A satellite's azimuth counts from north through east, and its elevation from the horizon."""

import numpy as np
import pytest

from rtaraim.ranging.linearisation import AZIMUTH, ELEVATION
from rtaraim.ranging.position import CENTRE
from rtaraim.ranging.tracks import USED
from tests.rtaraim_core.ranging.test_least_squares import measured


def test_the_directions_point_at_the_satellites():
    chain, locator = measured()
    fix = locator.locate(frozenset(), CENTRE)
    tracks = chain.tracks[chain.slots[fix.statuses == USED]]
    sights = np.column_stack([tracks[axis] for axis in ("x_m", "y_m", "z_m")]) - fix.position_m
    up = np.divide(fix.position_m, (1, 1, 1 - 0.00669438))
    east = np.cross((0, 0, 1), up)
    axes = np.array([each / np.linalg.norm(each) for each in (east, np.cross(up, east), up)])
    az, el = np.radians(fix.table[[AZIMUTH, ELEVATION]][:, fix.statuses == USED])
    found = np.column_stack((np.sin(az) * np.cos(el), np.cos(az) * np.cos(el), np.sin(el)))
    assert found == pytest.approx(sights @ axes.T / np.linalg.norm(sights, axis=1)[:, None], abs=1e-4)
