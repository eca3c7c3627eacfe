import math

import numpy as np
import pytest

from rtaraim.gnss.constellations import nominal_constellation
from rtaraim.gnss.time import DAY_NS, calendar_ns
from rtaraim_adapters.formats.almanacs import read_almanac
from tests.support import shared

NOW_NS = calendar_ns(2026, 5, 1)


def track_m(almanac, time_s=0.0):
    return almanac.positions_m((NOW_NS - almanac.toa_ns) / 1e9 + np.atleast_1d(time_s))


@pytest.mark.parametrize(
    ("system", "count", "days", "orbits"),
    [("G", 24, 1, 2), ("E", 24, 10, 17), ("R", 24, 8, 17), ("C", 30, 7, 13)],
)
def test_the_published_repeat_cycles(system, count, days, orbits):
    slots = nominal_constellation(system)
    assert len({slot.sat for slot in slots}) == count
    period_s = math.tau * slots[0].sqrt_a ** 3 / math.sqrt(3.986e14)
    assert orbits * period_s == pytest.approx(days * 86_164.1, rel=5e-4)


@pytest.mark.parametrize(("system", "name"), [("G", "gps24.alm"), ("E", "galileo24.alm")])
def test_the_pattern_is_that_of_the_design_almanac(system, name):
    """The same distances between all satellites, when the first is at the same point of its orbit."""
    theirs, ours = read_almanac(shared(f"data/almanacs/{name}"), NOW_NS), nominal_constellation(system)
    lag_s = (theirs[0].anomaly_rad - ours[0].anomaly_rad) * ours[0].sqrt_a ** 3 / math.sqrt(3.986005e14)

    def distances_m(almanacs, time_s):
        points_m = np.vstack([each.positions_m(np.array([time_s])) for each in almanacs])
        return np.sort(np.linalg.norm(points_m[:, None] - points_m, axis=2), axis=None)

    assert distances_m(ours, lag_s) == pytest.approx(distances_m(theirs, 0.0), abs=10e3)


def test_beidou_keeps_its_longitudes():
    slots = {
        slot.sat: track_m(slot, np.linspace(0, 86_164, 96, endpoint=False))
        for slot in nominal_constellation("C")
    }
    for sat, lon_deg in {"C38": 118, "C39": 118, "C40": 118, "C59": 140, "C60": 80, "C61": 110.5}.items():
        x_m, y_m, z_m = slots[sat].T
        assert np.degrees(np.arctan2(y_m, x_m)).mean() == pytest.approx(lon_deg, abs=0.01)
        assert (z_m.max() > 1) == (lon_deg == 118)


def test_an_orbit_described_at_another_time_is_the_same():
    slot = nominal_constellation("R")[5]
    assert track_m(slot.at(NOW_NS - 3 * DAY_NS)) == pytest.approx(track_m(slot), abs=0.01)
