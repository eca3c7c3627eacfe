"""Exclusion and readmission, on a simulated flight. `fly` checks each epoch against the truth."""

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.monitor.quarantine import Quarantine
from tests.flights import changed, fly, high_satellites, monitor, simulated

QUICK = "alerting.recovery_s=20"


@pytest.mark.parametrize("step_m", [100, -3e5, 5e6, 4e7])
def test_a_fault_of_any_size_is_excluded_in_its_first_epoch(step_m):
    sat = high_satellites("G")[1]
    run = fly(duration_s=8, inject=[f"sat={sat},step_m={step_m}"])
    assert run.story == [(0, "exclusion", [sat])]
    assert run.states == ["ok"] * 8
    assert [record.detected for record in run.records] == [True] + [False] * 7
    assert all(
        record.excluded == [sat] and sat not in record.used and record.hpe_m < 6 for record in run.records
    )
    shown = {each.id: each for each in run.records[-1].satellites}[sat]
    assert (shown.status, shown.residual_m) == ("excluded", pytest.approx(step_m, rel=1e-4, abs=8))


def test_two_gross_faults_at_once_are_both_excluded():
    first, second = high_satellites("G")[0], high_satellites("E")[1]
    run = fly(
        duration_s=8, inject=[f"sat={first},step_m=4e5,start_s=3", f"sat={second},step_m=-9e4,start_s=3"]
    )
    assert run.story == [(3, "exclusion", [second, first])]
    assert run.records[3].hpe_m < 6


def test_an_exclusion_costs_integrity_beyond_the_lost_satellite():
    sat = high_satellites("G")[1]
    excluded = fly(inject=[f"sat={sat},step_m=100"]).records[-1]
    assert excluded.hpl_m > fly("fde.exclusion=off", inject=[f"sat={sat},outage=true"]).records[-1].hpl_m


def test_a_satellite_returns_after_agreeing_without_a_break():
    sat = high_satellites("G")[0]
    run = fly(QUICK, inject=[f"sat={sat},step_m=100,start_s={start_s},duration_s=2" for start_s in (5, 20)])
    assert run.story == [(5, "exclusion", [sat]), (42, "readmission", [sat])]
    assert sat in run.records[42].used and not run.records[42].excluded


def test_a_loss_of_tracking_breaks_the_agreement():
    sat = high_satellites("G")[0]
    faults = [
        f"sat={sat},step_m=100,start_s=5,duration_s=2",
        f"sat={sat},outage=true,start_s=20,duration_s=2",
    ]
    run = fly(QUICK, inject=faults)
    assert run.story == [(5, "exclusion", [sat]), (42, "readmission", [sat])]
    assert run.records[20].excluded == [sat]


def test_a_satellite_that_is_no_longer_tracked_is_forgotten():
    sat = high_satellites("G")[0]
    run = fly(QUICK, inject=[f"sat={sat},step_m=100,start_s=5", f"sat={sat},outage=true,start_s=10"])
    assert run.story == [(5, "exclusion", [sat]), (30, "readmission", [sat])]
    assert run.states == ["ok"] * 60


def test_a_second_fault_needs_the_option_of_a_union():
    first, second = high_satellites("G")[:2]
    faults = [f"sat={first},step_m=200,start_s=5", f"sat={second},step_m=200,start_s=10"]
    assert fly(inject=faults).story == [(5, "exclusion", [first]), (10, "exclusion", [second])]
    assert fly("fde.exclusion=satellite", inject=faults).story == [
        (5, "exclusion", [first]),
        (10, "alert", "fault"),
    ]


def test_two_constellations_that_disagree_alert():
    for system in "GE":
        assert fly(inject=[f"sat={system},shift_enu_m=1000/0/0,start_s=5"]).story == [(5, "alert", "fault")]


@pytest.mark.parametrize(("systems", "ambiguous"), [("GE", "prior"), ("GEC", "alert")])
def test_a_constellation_leaves_and_returns_as_a_whole(systems, ambiguous):
    fault = "sat=E,shift_enu_m=300/200/400,start_s=5,duration_s=5"
    run = fly(QUICK, f"fde.ambiguous={ambiguous}", systems=systems, inject=[fault])
    galileo = [each.id for each in run.records[5].satellites if each.id[0] == "E"]
    assert run.story == [(5, "exclusion", galileo), (30, "readmission", galileo)]
    assert run.states == ["ok"] * 60


def test_the_level_after_exclusion_is_given_when_asked_for():
    assert fly(duration_s=2).records[-1].hpl_after_exclusion_m is None
    record = fly("fde.predict_exclusion=true", "fde.exclusion=satellite", duration_s=2).records[-1]
    assert record.hpl_after_exclusion_m > record.hpl_m


@pytest.mark.parametrize(
    ("systems", "ambiguous", "promised"),
    [("GE", "alert", False), ("GE", "prior", True), ("GEC", "alert", True)],
)
def test_that_level_is_promised_only_where_a_shifted_constellation_would_be_excluded(
    systems, ambiguous, promised
):
    """B8."""
    settings = "fde.predict_exclusion=true", f"fde.ambiguous={ambiguous}"
    before, after = fly(
        *settings, duration_s=2, systems=systems, inject=["sat=E,shift_enu_m=300/200/400,start_s=1"]
    ).records
    assert (before.hpl_after_exclusion_m is not None, after.state == "ok") == (promised, promised)
    assert not promised or after.hpl_m <= before.hpl_after_exclusion_m * 1.001


def test_a_healed_satellite_makes_way_for_the_next_exclusion():
    first, second = high_satellites("G")[:2]
    faults = [f"sat={first},step_m=200,start_s=5,duration_s=5", f"sat={second},step_m=200,start_s=10"]
    run = fly("fde.exclusion=satellite", inject=faults)
    assert run.story == [(5, "exclusion", [first]), (10, "readmission", [first]), (10, "exclusion", [second])]
    assert set(run.states) == {"ok"}


@pytest.mark.parametrize("heals", [True, False])
def test_an_excluded_satellite_that_comes_back_into_view_holds_no_alert_if_it_has_healed(heals):
    first, second = high_satellites("G")[:2]
    faults = [
        f"sat={first},step_m=200,start_s=5,duration_s={5 if heals else 99}",
        f"sat={first},outage=true,start_s=8,duration_s=12",
        f"sat={second},step_m=200,start_s=12",
    ]
    last = (20, "readmission", [first]) if heals else (20, "alert", "unavailable")
    story = fly("fde.exclusion=satellite", inject=faults).story
    assert story == [(5, "exclusion", [first]), (12, "exclusion", [second]), last]


def test_a_healed_constellation_returns_at_once_when_the_others_are_lost():
    faults = ["sat=E,shift_enu_m=300/200/400,start_s=5,duration_s=5"]
    faults += [f"sat={sat},outage=true,start_s=20" for sat in high_satellites("G")[2:]]
    faults += ["sat=C,outage=true,start_s=20"]
    run = fly("isd.galileo.p_const=2e-7", "operation.phmi_hor=1e-5", systems="GEC", inject=faults)
    assert [event[:2] for event in run.story] == [(5, "exclusion"), (20, "readmission")]


@pytest.mark.parametrize(
    "interruption",
    [
        ["sat=all,outage=true,start_s=20,duration_s=2"],
        ["sat=E,shift_enu_m=1000/0/0,start_s=20,duration_s=2"],
    ],
)
def test_an_epoch_without_a_sound_solution_breaks_the_agreement(interruption):
    sat = high_satellites("G")[0]
    run = fly(QUICK, inject=[f"sat={sat},step_m=100,start_s=5,duration_s=2", *interruption])
    assert [event for event in run.story if event[1] == "readmission"] == [(42, "readmission", [sat])]


def test_a_gap_in_the_data_breaks_the_agreement():
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    run = monitor(
        ephemerides + epochs[:18] + epochs[22:],
        QUICK,
        inject=[f"sat={sat},step_m=100,start_s=5,duration_s=2"],
    )
    assert run.story[-1] == (42, "readmission", [sat])


def test_a_satellite_stays_out_while_the_tests_fail_with_it():
    """With false alerts this likely, the tests are keener than the three sigma of the agreement."""
    sat = high_satellites("G")[0]
    keen = (
        "operation.pfa_hor=0.5",
        "operation.nes_continuity=1",
        "fde.detector=residual",
        "fde.exclusion=satellite",
    )
    quiet = "isd.gps.sigma_ure_m=50", "isd.gps.sigma_ura_m=50", "operation.hal_m=1e5", "signals.systems=G"
    run = fly(QUICK, *keen, *quiet, inject=[f"sat={sat},step_m=150,start_s=5"])
    assert run.story == [(5, "exclusion", [sat])]


@pytest.mark.parametrize(("misfit", "returns"), [(3.0, True), (3.001, False), (np.nan, False)])
def test_agreement_is_three_sigma_of_every_satellite_of_the_member(misfit, returns):
    quarantine, misfits = Quarantine(10), {"E01": 0.0, "E02": misfit, "G01": 9.0}
    quarantine.enforce(frozenset("E"), ["E01", "E02"], 0)
    back = [list(quarantine.recovered(misfits, round(time_s * 1e9))) for time_s in (1, 10.99, 11)]
    assert back == [[], [], ["E"] if returns else []]
    assert quarantine.healed == ({"E"} if returns else set())


def test_ranges_of_a_constellation_that_are_wrong_at_random_cost_only_that_constellation():
    """B4."""
    (ephemerides, epochs, truth), random = simulated(), np.random.default_rng(0)

    def scramble(rows):
        galileo = rows["slot"] // 64 == 1
        rows["code_m"][galileo] += random.uniform(-1e6, 1e6, 256)[rows["slot"][galileo]]

    for epoch in epochs[:8]:
        (record,) = monitor((*ephemerides, changed(epoch, scramble)), truth=truth).records
        assert (record.state, {sat[0] for sat in record.used}) == ("ok", {"G"})


@pytest.mark.parametrize("wrong_rad", [0.01, 0.3, 1.0, 2.0, 3.0])
def test_a_wrong_orbit_costs_only_its_satellite(wrong_rad):
    ephemerides, epochs, truth = simulated()
    for sat in high_satellites("G"):
        spoilt = [replace(eph, m0=eph.m0 + wrong_rad) if eph.sat == sat else eph for eph in ephemerides]
        run = monitor((*spoilt, *epochs[:2]), truth=truth)
        assert run.states == ["ok", "ok"] and set(run.records[-1].excluded) <= {sat}


@pytest.mark.parametrize("preset", ["rnp01", "lpv200"])
@pytest.mark.parametrize("error_s", [0.002, -0.005, 0.01, -0.02, 0.03, -0.05, 0.2, 1, -18])
def test_wrong_time_tags_never_mislead_and_blame_no_satellite(preset, error_s):
    ephemerides, epochs, truth = simulated()
    late = [ObservationEpoch(each.gps_ns + round(error_s * 1e9), each.rows) for each in epochs[20:40]]
    run = monitor((*ephemerides, *late), preset=preset, truth=truth)
    assert not any(record.excluded for record in run.records)
    assert abs(error_s) < 0.05 or all("time tags" in record.reason for record in run.records)


def test_an_ephemeris_that_expires_during_a_run_is_not_used_a_second_longer():
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    own = next(eph for eph in ephemerides if eph.sat == sat)
    earlier_s = (own.toe_ns - epochs[10].gps_ns) / 1e9 + 7200
    short = replace(
        own, toe_ns=own.toe_ns - round(earlier_s * 1e9)
    )  # a wrong orbit, but only its end matters
    run = monitor((*(eph for eph in ephemerides if eph.sat != sat), short, *epochs[:13]))
    statuses = [each.status for record in run.records[9:] for each in record.satellites if each.id == sat]
    assert [status == "no_ephemeris" for status in statuses] == [False, False, True, True]
