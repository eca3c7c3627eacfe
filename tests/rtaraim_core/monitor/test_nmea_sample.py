"""What a fix from NMEA hands to the test of the position."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.araim.geometry import Geometry
from rtaraim.monitor import nmea
from rtaraim.monitor.epoch_result import set_position
from tests.rtaraim_core.monitor.test_epoch_result import GOOD, judged


class Digits:
    gps_ns, horizontal_step_m, vertical_step_m = 7, 0.5, 0.25


def test_its_sigmas_are_those_of_least_squares_and_the_offset_widens_a_fault():
    random, record = np.random.default_rng(1), judged()
    los, variances_m2 = random.normal(size=(7, 3)), random.uniform(4, 30, 7)
    los /= np.linalg.norm(los, axis=1)[:, None]
    geometry = Geometry(tuple(f"G0{each}" for each in range(1, 8)), los, variances_m2, variances_m2 / 2)
    set_position(record, (3e6, 4e6, 3.94e6))
    sample = nmea._sample(record, Digits, geometry, replace(GOOD, offset_enu_m=np.array([3.0, -4.0, -2.0])))
    design = np.column_stack((los, np.ones(7)))
    east_m2, north_m2, up_m2, _ = np.diag(np.linalg.inv(design.T / variances_m2 @ design))
    assert sample.sigmas_m == pytest.approx(np.sqrt([east_m2 + north_m2, up_m2, variances_m2.min()]))
    assert sample.fault_m == pytest.approx((20 / 4 + 5 + 0.5, 16 / 4 + 2 + 0.25))
    assert nmea._sample(record, Digits, geometry, replace(GOOD, hpl_m=math.inf)) is None
