"""What an answer takes from messages other than the one of its own signal."""

import pytest
from msgspec.structs import replace

from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, START_NS, at, delays, ephemeris, report


@pytest.mark.parametrize("bit", [3, 4, 5])
def test_e1_alone_takes_no_orbit_from_a_flagged_fnav(bit):
    flagged = ephemeris("FNAV", health=1 << bit)
    assert at(1, flagged, pair="EE1").unhealthy_bands == {5}
    assert at(1, flagged, report("INAV", 0, {1: True}, sat="E05"), pair="EE1").unhealthy_bands == {5}
    assert not at(1, flagged, ephemeris("INAV"), pair="EE1").unhealthy_bands


def test_e1_alone_takes_no_orbit_from_an_fnav_that_was_flagged_since():
    assert at(2, ephemeris("FNAV"), report("FNAV", 1, {5: False}, sat="E05"), pair="EE1").unhealthy_bands


def test_the_newest_group_delay_counts_whatever_came_with_it():
    sets = {"isc_l1ca": 1e-9, "isc_l2c": 0.0}, {"isc_l1ca": 2e-9}, {"isc_l1ca": 3e-9, "isc_l2c": 0.0}
    items = [replace(delays(**each), sent_ns=START_NS + n * MINUTE_NS) for n, each in enumerate(sets)]
    found = [at(n, ephemeris(delay1_s=0.0), *items, pair="GL1", codes="CC").delay_s for n in range(3)]
    assert found == [-1e-9, -2e-9, -3e-9]


@pytest.mark.parametrize("pair", ["EE1", "EE5a", "EE5b"])
@pytest.mark.parametrize(("flagged", "other"), [("FNAV", "INAV"), ("INAV", "FNAV")])
def test_one_frequency_is_no_way_around_a_missing_accuracy(pair, flagged, other):
    items = ephemeris(other), ephemeris(flagged, sent_min=1, accuracy_m=None)
    assert at(2, *items, pair=pair).accuracy_m == float("inf")
