"""What the tests of interference add to an epoch, on made-up positions and clocks."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from rtaraim import load_config
from rtaraim.gnss.items import ReceiverReport
from rtaraim.gnss.observations import OBSERVATION, ObservationEpoch
from rtaraim.interference.continuity import Sample
from rtaraim.monitor.cadence import Cadence
from rtaraim.monitor.epoch_result import EpochResult, new_record
from rtaraim.monitor.interference import InterferenceWatch
from tests.flights import fly

SIGMAS_M = 2.0, 4.0, 2.5


class Watched:
    def __init__(self, *settings):
        self.config = load_config("rnp01", settings)
        self.watch = InterferenceWatch(self.config)

    def at(self, time_s, x_m=0.0, clock=(0, 0.0), frequencies=2, level=True):
        """An epoch that is `ok` by itself, or without `x_m`, one without a fix."""
        gps_ns = 10**18 + round(time_s * 1e9)
        record, known = new_record(self.config.operation, gps_ns, "raw"), {}
        if x_m is not None:
            record.state, record.lat_deg, record.frequencies = "ok", 90.0, frequencies
            known["fix"] = SimpleNamespace(clock=clock, sigmas_m=SIGMAS_M)
            known["sample"] = Sample(gps_ns, (x_m, 0, 0), (0, 0, 1), SIGMAS_M, (0, 0), 0) if level else None
        epoch = ObservationEpoch(gps_ns, np.zeros(0, OBSERVATION))
        self.result = self.watch.apply(epoch, EpochResult(record, (), ["G05"], **known), Cadence(self.config))
        return record

    def flown(self):
        assert [self.at(time_s).state for time_s in range(3)] == ["ok"] * 3
        return self


@pytest.mark.parametrize(("hal", "hal_m"), [("inf", 185), ("185", 185), ("556", 556), ("40", 40)])
@pytest.mark.parametrize("margin_m", [-0.01, 0.01])
def test_a_gap_is_told_if_it_could_hide_the_hal_or_without_one_185_m(hal, hal_m, margin_m):
    speed_mps = (hal_m + margin_m - 10 * math.sqrt(2)) / 2
    watched = Watched(
        f"operation.hal_m={hal}", "operation.val_m=50", f"interference.max_speed_mps={speed_mps}"
    )
    assert [watched.at(time_s).advisories for time_s in (0, 2)] == [
        [],
        ["continuity_unchecked"] * (margin_m > 0),
    ]


def test_the_reason_gives_the_largest_sum_of_the_jumps_of_this_latch():
    watched = Watched().flown()
    places_m = 300, 300, 1200, 1200, 200, 200, 0, 0, 100
    reasons = [watched.at(3 + n, x_m).reason for n, x_m in enumerate(places_m)]
    sizes = [each and each.partition("jumped by ")[2].partition(" m,")[0] for each in reasons]
    assert sizes == ["300"] * 2 + ["1,200"] * 4 + [None] * 2 + ["100"]
    assert not watched.result.suspects


def test_a_reset_without_a_latch_hides_no_jump():
    watched = Watched().flown()
    assert watched.watch.reset() is False
    assert watched.at(3, 300).state == "fault"
    assert watched.watch.reset() is True
    assert (watched.at(4, 300).state, watched.result.suspects) == ("ok", ["G05"])


def test_a_report_of_spoofing_that_is_taken_back_waits_for_a_position():
    watched = Watched()
    for source, spoofing in (("b", True), ("a", True), ("a", False)):
        watched.watch.hear(ReceiverReport(source=source, spoofing=spoofing))
    assert watched.at(0, None).state == "no_fix"
    assert "(a, b)" in watched.at(1).reason and "(b)" in watched.at(2).reason


@pytest.mark.parametrize(
    ("changes", "jumped"),
    [
        ({"clock": (0, 49.9)}, False),
        ({"clock": (0, 50.1)}, True),
        ({"clock": (1, 900)}, False),
        ({"clock": (0, 900), "frequencies": 1}, False),
        ({"clock": (0, 900), "level": False}, False),
    ],
)
def test_a_clock_is_as_uncertain_as_the_height_and_belongs_to_its_signals(changes, jumped):
    """The limit is 1 m + 5 × 4 m × √6."""
    assert Watched().flown().at(3, **changes).advisories == ["clock_jump"] * jumped


@pytest.mark.parametrize(("after_s", "stands"), [(10, True), (10.001, False), (-10, True), (-10.001, False)])
def test_an_advisory_ends_whichever_way_time_moves(after_s, stands):
    watched = Watched().flown()
    watched.at(3, clock=(0, 900))
    assert watched.at(3 + after_s, None).advisories == ["clock_jump"] * stands


def test_jamming_brings_no_other_advisory_and_a_new_report_prolongs_it():
    watched, found = Watched(), []
    for time_s in (0, 50, 110, 111):
        if time_s < 100:
            watched.watch.hear(ReceiverReport(source="a", jamming=True))
        found.append(watched.at(time_s, None).advisories)
    assert found == [["jamming"]] * 3 + [[]]


def test_weak_signals_are_told_although_flat_ones_are_not():
    run = fly(
        "interference.flat_signals=false", duration_s=4, inject=["sat=all,band=L1,weaken_db=8,start_s=2"]
    )
    assert run.records[-1].advisories == ["weak_L1"]
