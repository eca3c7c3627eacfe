"""Spoofing through the whole monitor, on simulated flights."""

import logging

import numpy as np
import pytest

from rtaraim import Record, load_config
from rtaraim.gnss.items import ReceiverReport
from rtaraim.monitor.monitor import Monitor
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.simulation.flight import Flight
from tests.flights import changed, fly, high_satellites, monitor, simulated

JAMMED = "sat=all,band=L2+L5+E5b+E6,outage=true"


def spoofed(*settings, **options):
    """Without the truth: a spoofer that is not caught misleads."""
    ephemerides, epochs, _ = simulated()
    return monitor(ephemerides + epochs, *settings, **options)


def standing(run, code):
    return [second for second, record in enumerate(run.records) if code in record.advisories]


@pytest.mark.parametrize("bands", [[], [JAMMED]])
@pytest.mark.parametrize("shift", ["100/0/0", "0/-100/0", "-71/71/0", "5000/0/0", "0/0/400", "5e4/3e4/0"])
def test_a_jump_alerts_at_once_and_until_it_is_undone(shift, bands):
    run = fly(inject=[f"sat=all,shift_enu_m={shift},start_s=10,duration_s=30", *bands])
    assert run.story == [(10, "alert", "fault"), (50, "clear", "ok")]
    assert run.events[0].reason.startswith("interference: the position") and run.records[20].hpl_m is None


def test_the_position_is_followed_across_a_change_of_frequencies():
    assert fly(inject=["sat=all,shift_enu_m=300/0/0,start_s=10", f"{JAMMED},start_s=10"]).story == [
        (10, "alert", "fault")
    ]


@pytest.mark.parametrize(
    ("back_m", "left_m", "outage_s"), [(3000, 2000, 10), (700, 300, 4), (1000, 60, 0), (300, 0, 6)]
)
def test_a_return_that_is_partial_or_hidden_ends_no_latch(back_m, left_m, outage_s):
    faults = [
        f"sat=all,shift_enu_m={back_m}/0/0,start_s=10,duration_s=10",
        f"sat=all,shift_enu_m={left_m}/0/0,start_s=10",
    ]
    run = fly(inject=faults + [f"sat=all,outage=true,start_s=20,duration_s={outage_s}"] * (outage_s > 0))
    assert run.states[-1] == "fault" and "jumped" in run.records[-1].reason


def test_an_outage_does_not_end_the_latch():
    run = fly(
        inject=["sat=all,shift_enu_m=300/0/0,start_s=10", "sat=all,outage=true,start_s=20,duration_s=10"]
    )
    assert run.story == [(10, "alert", "fault"), (20, "alert", "no_fix"), (30, "alert", "fault")]


@pytest.mark.parametrize(("outage_s", "unchecked"), [(1, False), (2, True)])
def test_an_outage_that_could_hide_a_jump_beyond_the_hal_is_told_for_a_minute(outage_s, unchecked):
    run = fly(duration_s=80, inject=[f"sat=all,outage=true,start_s=10,duration_s={outage_s}"])
    assert standing(run, "continuity_unchecked") == (list(range(12, 73)) if unchecked else [])


@pytest.mark.parametrize(
    ("shift", "alerts"),
    [("30/0/0", True), ("0/-30/0", True), ("20/0/0", False), ("0/0/90", True), ("0/0/40", False)],
)
def test_a_shift_of_one_band_alerts_while_it_lasts(shift, alerts):
    run = spoofed(
        "interference.position=false",
        inject=[f"sat=all,band=L1,shift_enu_m={shift},start_s=10,duration_s=10"],
    )
    assert run.story == [(10, "alert", "fault"), (30, "clear", "ok")] * alerts
    assert not alerts or run.events[0].reason.startswith("interference: the two bands")


def test_a_fault_on_one_band_of_one_satellite_is_no_interference():
    sat = high_satellites("G")[0]
    assert fly(inject=[f"sat={sat},band=L1,step_m=5000,start_s=5"]).story == [(5, "exclusion", [sat])]


@pytest.mark.parametrize("preset", ["rnp01", "lpv200"])
def test_an_exclusion_that_ends_a_drift_is_no_jump(preset):
    """At 10 Hz, with few satellites: the position has been dragged far, and springs back."""
    sats = high_satellites("G")
    hidden = [f"sat={sat},outage=true" for sat in sats[6:] + high_satellites("E")[4:]]
    for sat in sats[:6]:
        run = fly(
            duration_s=6, rate_hz=10, preset=preset, inject=[*hidden, f"sat={sat},ramp_mps=20,start_s=1"]
        )
        assert not any("interference" in (record.reason or "") for record in run.records)


@pytest.mark.parametrize("rate_hz", [1, 10])
@pytest.mark.parametrize("band", ["", "L1"])
def test_steep_turns_at_250_mps_are_no_interference(rate_hz, band):
    flight = Flight(150, rate_hz, steep_turns=True, band=band)
    run = monitor(flight, truth=flight.truth)
    assert set(run.states) <= {"ok", "unavailable"}  # a steep bank hides much of the sky
    assert sum(record.hpl_m is not None for record in run.records) > 0.9 * len(run.records)
    assert {code for each in run.records for code in each.advisories} <= {"single_frequency"}


def test_a_clock_jump_is_an_advisory():
    run = fly(inject=["sat=all,step_m=500,start_s=10", "sat=all,step_m=299792.458,start_s=40"])
    assert (standing(run, "clock_jump"), set(run.states)) == (list(range(10, 21)), {"ok"})


def test_flat_signals_are_an_advisory():
    ephemerides, epochs, _ = simulated()
    flat = changed(epochs[5], lambda rows: np.copyto(rows["cn0_dbhz"], 48))
    items = (*ephemerides, *epochs[:5], flat, *epochs[6:20])
    assert standing(monitor(items), "flat_signals") == list(range(5, 16))
    assert standing(monitor(items, "interference.flat_signals=false"), "flat_signals") == []


def heard(*settings, **by_second):
    ephemerides, epochs, _ = simulated(80)
    items = list(ephemerides)
    for second, epoch in enumerate(epochs):
        items += [
            ReceiverReport(source=source, **said) for source, said in by_second.get(f"at_{second}", [])
        ] + [epoch]
    return monitor(items, *settings)


def test_a_report_of_spoofing_stands_until_its_own_source_takes_it_back():
    reports = {
        "at_5": [("a", {"spoofing": True})],
        "at_10": [("a", {}), ("b", {"spoofing": False})],
        "at_20": [("a", {"spoofing": False})],
    }
    assert heard(**reports).story == [(5, "alert", "fault"), (30, "clear", "ok")]
    assert heard("interference.receiver=false", **reports).story == []


def test_a_report_that_is_taken_back_before_the_next_epoch_still_alerts():
    run = heard(at_5=[("a", {"spoofing": True}), ("a", {"spoofing": False})])
    assert run.story == [(5, "alert", "fault"), (16, "clear", "ok")]


def test_a_report_of_jamming_is_an_advisory_for_a_minute_or_until_it_is_taken_back():
    jammed = [("a", {"jamming": True})]
    run = heard(at_5=jammed, at_6=[("a", {}), ("b", {"jamming": False})])
    assert (standing(run, "jamming"), run.events) == (list(range(5, 66)), [])
    assert standing(heard(at_5=jammed, at_8=[("a", {"jamming": False})]), "jamming") == [5, 6, 7]


@pytest.mark.parametrize(
    ("switch", "fault"),
    [
        ("position", "sat=all,shift_enu_m=500/0/0"),
        ("bands", "sat=all,band=L1,shift_enu_m=0/28/0"),
        ("clock", "sat=all,step_m=500"),
        ("signal_strength", "sat=all,weaken_db=8"),
    ],
)
def test_each_test_has_its_switch(switch, fault):
    for setting in ("true", "false"):
        run = spoofed(f"interference.{switch}={setting}", inject=[f"{fault},start_s=10"])
        assert (bool(run.events) or any(record.advisories for record in run.records)) == (setting == "true")


@pytest.mark.parametrize(
    ("faults", "report"),
    [
        (["sat=all,shift_enu_m=500/0/0,start_s=5"], False),
        (["sat=E,shift_enu_m=60/0/0,start_s=5,duration_s=3", f"{JAMMED},start_s=8"], False),
        ([], True),
    ],
)
def test_the_operator_resets_a_latch_and_that_is_logged(faults, report, caplog):
    (ephemerides, epochs, _), config = simulated(), load_config()
    subject, injector, states = Monitor(config), Injector(list(map(parse_fault, faults)), config), []
    for item in (*ephemerides, *[ReceiverReport(source="a", spoofing=True)] * report, *epochs):
        if item is epochs[30] or item is epochs[50]:
            with caplog.at_level(logging.WARNING):
                subject.reset_latches()
        states += [each.state for each in subject.feed(injector(item)) if isinstance(each, Record)]
    assert states[5:] == ["fault"] * 35 + ["ok"] * 20
    assert [each.message for each in caplog.records if "latched" in each.message] == [
        "the operator has reset the latched alerts",
        "there is no latched alert to reset",
    ]
