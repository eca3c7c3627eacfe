"""Runs that once gave a wrong `ok` or an alert that stuck. `monitor` fails on any misleading epoch."""

import json

import pytest
from msgspec.structs import replace

from rtaraim.gnss.navigation import KeplerEphemeris
from rtaraim_adapters import open_recording
from tests.adapters.cli.in_process import checked
from tests.flights import NIST, OPEC, SEPT, TLSE, fly, high_satellites, monitor, recorded
from tests.support import shared


def case(*names, **options):
    return monitor(open_recording(*(shared("cases/files") / name for name in names)), truth=SEPT, **options)


def static(*settings, **options):
    return monitor(recorded("sept-2021-static"), *settings, truth=SEPT, **options)


def test_no_satellite_is_used_on_an_l5_that_is_flagged():
    """A1."""
    run = monitor(recorded("opec-2022", "*MO*", "BRD4*"), "signals.gps_pair=L1/L5", truth=OPEC)
    assert {sat[0] for record in run.records for sat in record.used} == {"E"}


def test_a_fault_of_gps_does_not_leak_into_galileo():
    """A2."""
    faults = ["sat=G,step_m=18,on=code,start_s=300", "sat=G,shift_enu_m=9/15/-44,start_s=302"]
    turn = [f"sat={sat},outage=true,start_s=299,duration_s=3" for sat in ("E01", "E03", "E15", "E26")]
    assert set(static(preset="lpv200", inject=faults + turn).states[302:]) == {"fault"}


def test_the_upper_bound_of_a_broadcast_ura_counts():
    """A3."""
    items = recorded("tlse-2024", "BRDC*", "*1800*")
    sat = monitor(items).records[0].used[0]
    vague = [
        replace(each, accuracy_m=2.8) if isinstance(each, KeplerEphemeris) and each.sat == sat else each
        for each in items
    ]
    stated = monitor(vague, f"isd.satellites.{sat}.sigma_ura_m=3.4", f"isd.satellites.{sat}.sigma_ure_m=3.4")
    assert monitor(vague).records == stated.records


@pytest.mark.parametrize("name", ["tags-48ms-early.obs.gz", "tags-in-utc.obs"])
def test_wrong_time_tags_are_named(name):
    """A7."""
    run = case(name, "clean.nav")
    assert [(each.event, each.state, each.satellites) for each in run.events] == [("alert", "fault", [])]
    assert set(run.states) == {"fault"} and "time tags" in run.events[0].reason


def test_a_glitch_does_not_block_the_next_exclusion():
    """B1."""
    faults = ["sat=E27,step_m=100,start_s=100,duration_s=1", "sat=G22,step_m=100,start_s=200"]
    run = static(preset="lpv200", inject=faults)
    assert set(run.states[100:]) == {"ok"} and run.records[-1].excluded == ["G22"]


def test_a_lost_epoch_restarts_no_filter():
    """B2. The empty epoch is `no_fix`, and that alert clears after the time to alert."""
    run = static(preset="lpv200", inject=["sat=all,outage=true,start_s=200,duration_s=1"])
    assert run.story[-2:] == [(200, "alert", "no_fix"), (207, "clear", "ok")]
    assert run.records[201].vpl_m == pytest.approx(run.records[199].vpl_m, rel=0.01)


def test_a_wrong_orbit_does_not_cost_the_position():
    """B3."""
    assert case("clean.obs", "g01-orbit-wrong.nav").states == ["ok"] * 20


def test_gps_outlasts_impossible_galileo_codes():
    """B4."""
    records = case("galileo-codes-negative.obs", "clean.nav").records
    assert {(record.state, sat[0]) for record in records for sat in record.used} == {("ok", "G")}


def test_a_suspect_that_is_grouped_leaves_with_its_group():
    """B6."""
    galileo = static("fde.modes=grouped", inject=["sat=E26,ramp_mps=1,start_s=100"])
    settings = "signals.systems=GC", "fde.modes=grouped", "fde.exclusion=constellation"
    items = recorded("tlse-2024", "BRDC*", "*1200*", systems="GC")
    beidou = monitor(items, *settings, inject=["sat=C40,ramp_mps=1,start_s=60"], truth=TLSE)
    for run, system in ((galileo, "E"), (beidou, "C")):
        assert [(each.event, {sat[0] for sat in each.satellites}) for each in run.events] == [
            ("exclusion", {system})
        ]


@pytest.mark.parametrize(("exclusion", "count"), [("constellation", 1), ("multiple", 2)])
def test_a_satellite_that_is_out_when_its_group_forms_takes_the_group_along(exclusion, count):
    """Candidates are grouped from a fourth constellation on. The faults never end."""
    faults = [f"sat={sat},step_m=200,start_s=5" for sat in high_satellites("E")[:count]]
    run = fly(
        "fde.modes=grouped",
        f"fde.exclusion={exclusion}",
        systems="GERC",
        preset="lpv200",
        duration_s=40,
        inject=["sat=C,outage=true,duration_s=15", *faults],
    )
    assert [(at_s, {sat[0] for sat in sats}) for at_s, kind, sats in run.story if kind == "exclusion"] == [
        (5, {"E"}),
        (15, {"E"}),
    ]
    assert all(record.hpl_m for record in run.records)
    assert run.states[-1] == "ok"
    assert {sat[0] for sat in run.records[-1].used} == set("GRC")


@pytest.mark.parametrize("preset", ["rnp01", "lpv200"])
def test_a_grouped_satellite_that_is_out_alone_does_not_block_the_next_exclusion(preset):
    """R07 goes beside Galileo, and stays out when that returns. Beside G05, only all of GLONASS can be."""
    run = fly(
        *("fde.modes=grouped", "fde.exclusion=multiple", "alerting.recovery_s=3"),
        systems="GERC",
        preset=preset,
        duration_s=40,
        inject=[
            "sat=E22,step_m=600,start_s=5,duration_s=7",
            "sat=R07,step_m=300,start_s=10",
            "sat=G05,step_m=300,start_s=20",
        ],
    )
    assert run.records[19].excluded == ["R07"]
    last = run.records[-1]
    assert last.excluded == ["G05", *(each.id for each in last.satellites if each.id[0] == "R")]
    assert all(record.hpl_m for record in run.records)


def test_the_troposphere_near_the_horizon_excludes_nothing():
    """B7. What is excluded is no troposphere: hundreds of metres long, or short, or 20 m off above 4°."""
    run = monitor(recorded("nist-2023", systems="GERC"), "signals.mask_deg=0", preset="lpv200", truth=NIST)
    by_time = {record.time: {each.id: each for each in record.satellites} for record in run.records}
    out = [
        by_time[each.time][sat] for each in run.events if each.event == "exclusion" for sat in each.satellites
    ]
    assert all(
        each.residual_m > 300 or each.residual_m < -20 or (each.residual_m > 20 and each.el_deg > 4)
        for each in out
    )
    assert (
        min(each.el_deg for record in run.records for each in record.satellites if each.status == "used")
        < 0.1
    )


@pytest.mark.parametrize(
    ("setting", "preset"), [("signals.smoothing_s=0", "lpv200"), ("signals.gps_pair=L1/L5", "rnp01")]
)
def test_a_prediction_promises_no_more_than_the_monitor_gives(setting, preset):
    """B8."""
    folder, files = (
        ("sept-2021-static", ("*O.gz", "*P.gz")) if "smooth" in setting else ("opec-2022", ("*MO*", "BRD4*"))
    )
    records = monitor(recorded(folder, *files), setting, preset=preset).records[:20]
    assert {record.state for record in records} == {"unavailable"}
    (navigation,) = (shared("data/recordings") / folder).glob(files[1])
    place = f"--at={records[0].lat_deg},{records[0].lon_deg}", "--start", records[0].time, "--hours", 0.005
    done = checked("predict", *place, "--nav", navigation, "--config", preset, "--set", setting, "--json")
    assert not any(step["available"] for step in json.loads(done.out)["steps"])
