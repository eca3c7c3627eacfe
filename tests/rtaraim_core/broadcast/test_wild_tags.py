"""Epochs that are tagged far ahead must cost neither a warning nor the navigation data."""

import pytest
from msgspec.structs import replace

from rtaraim.broadcast.store import NavigationStore
from rtaraim.gnss.navigation import Health
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from tests.flights import high_satellites, monitor, simulated
from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, PAIR, START_NS, ephemeris, report

WEEK_MIN = 7 * 1440


def fed(*steps):
    """A number is an epoch, in minutes. Gives the answer for G05 at the last."""
    store = NavigationStore()
    for step in steps:
        if isinstance(step, int):
            store.advance(START_NS + step * MINUTE_NS)
        else:
            store.add(step)
    return store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW")


def undated(item):
    return replace(item, sent_ns=None)


@pytest.mark.parametrize("stamped", [False, True])
@pytest.mark.parametrize("ahead_s", [600, 7 * 86400])
def test_a_warning_beside_a_wild_epoch_counts_at_once(ahead_s, stamped):
    """RTCM gives no time of sending, and raw bits get that of the epoch before them."""
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    wild = ObservationEpoch(epochs[2].gps_ns + ahead_s * 10**9, epochs[2].rows)
    warning = Health(sat=sat, message="LNAV", sent_ns=wild.gps_ns if stamped else None, healthy={1: False})
    between = (wild, warning) if stamped else (warning, wild)
    run = monitor((*ephemerides, *epochs[:2], *between, epochs[3]))
    assert sat in run.records[0].used and sat not in run.records[-1].used and run.records[-1].used


def test_good_health_beside_a_wild_epoch_does_not_end_a_later_warning():
    good = undated(ephemeris()), undated(report("LNAV", 0, {1: True, 2: True}))
    assert fed(0, *good, 10, 1, report("LNAV", 2, {1: False}), 2, 11).unhealthy_bands == {1}


def test_an_ephemeris_stays_spoilt_by_a_warning_that_came_and_went_under_wild_tags():
    bad, good = (undated(report("LNAV", 0, {1: each})) for each in (False, True))
    assert fed(0, undated(ephemeris()), 60, bad, 61, good, 62, 1).unhealthy_bands == {1}


def test_a_file_keeps_its_own_times():
    assert not fed(ephemeris(), report("LNAV", 10, {1: False}), 0, 10, 1).unhealthy_bands


def test_a_run_of_wild_epochs_does_not_empty_the_store():
    needed, later = ephemeris(), ephemeris(toe_min=600, sent_min=480)
    assert fed(needed, later, 0, *range(WEEK_MIN, WEEK_MIN + 30), 1).ephemeris == needed


def test_steady_time_does_forget():
    old, later = ephemeris(), ephemeris(toe_min=600, sent_min=480)
    assert fed(old, later, *range(0, 900, 30), 1).ephemeris is None


def test_an_epoch_in_the_far_past_does_not_carry_a_warning_off():
    warning = undated(report("LNAV", 0, {1: False}))
    assert fed(ephemeris(), warning, 1, -WEEK_MIN, 2).unhealthy_bands == {1}
