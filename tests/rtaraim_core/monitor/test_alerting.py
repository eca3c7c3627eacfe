"""Time to alert, on a simulated flight. With exclusion off, a step on one satellite is a fault."""

import logging

import pytest
from msgspec.structs import replace

from rtaraim.gnss.observations import ObservationEpoch
from tests.flights import changed, fly, high_satellites, monitor, simulated

OFF = "fde.exclusion=off"


def step(start_s, duration_s):
    return [f"sat={high_satellites('G')[0]},step_m=300,start_s={start_s},duration_s={duration_s}"]


def test_a_clean_flight_is_ok_from_its_first_epoch():
    run = fly()
    assert run.states == ["ok"] * 60
    assert not run.events


def test_an_alert_is_immediate_and_clears_after_the_time_to_alert():
    run = fly(OFF, inject=step(20, 5))
    assert run.story == [(20, "alert", "fault"), (35, "clear", "ok")]
    assert run.states == ["ok"] * 20 + ["fault"] * 15 + ["ok"] * 25
    assert (run.events[0].delay_s, run.events[0].satellites) == (0, high_satellites("G")[:1])
    assert [event.seq for event in run.events] == [1, 2]
    assert all(record.hpl_m is record.vpl_m is None and record.reason for record in run.records[20:35])
    assert [record.detected for record in run.records[19:26]] == [False] + [True] * 5 + [False]


def test_a_relapse_restarts_the_wait():
    run = fly(OFF, "alerting.clear_s=5", inject=step(20, 1) + step(24, 1))
    assert run.story == [(20, "alert", "fault"), (30, "clear", "ok")]


def test_a_fault_that_ends_within_confirm_s_does_not_alert():
    run = fly(OFF, "alerting.confirm_s=4", inject=step(20, 4))
    assert run.states[19:25] == ["ok", *["pending"] * 4, "ok"]
    assert not run.events
    assert run.records[20].hpl_m is None


@pytest.mark.parametrize(
    ("confirm_s", "rate_hz", "delay_s"), [(4, 1, 4), (60, 1, 8), (60, 5, 8.8), (60, 0.2, 5)]
)
def test_the_wait_is_shortened_to_fit_the_time_to_alert(confirm_s, rate_hz, delay_s):
    run = fly(OFF, f"alerting.confirm_s={confirm_s}", rate_hz=rate_hz, inject=step(20, 99))
    assert run.story == [(20 + delay_s, "alert", "fault")]
    assert run.events[0].delay_s == pytest.approx(delay_s)


def test_waiting_for_confirmation_spends_integrity_on_every_test():
    waiting, counted = (
        fly("alerting.confirm_s=4"),
        fly("operation.nes_integrity=3600", "operation.nes_continuity=360"),
    )
    assert waiting.records[-1].hpl_m == counted.records[-1].hpl_m > fly().records[-1].hpl_m


def test_a_detection_during_another_alert_is_never_pending():
    run = fly(OFF, "alerting.confirm_s=4", "operation.hal_m=1", inject=step(20, 1))
    assert run.story == [(0, "alert", "unavailable"), (20, "alert", "fault"), (21, "alert", "unavailable")]
    assert "HPL" in run.records[0].reason and run.records[0].hpl_m > 1


def test_a_gap_in_a_recording_is_no_data_by_its_time_tags():
    ephemerides, epochs, _ = simulated()
    run = monitor(ephemerides + epochs[:20] + epochs[30:])
    assert run.story == [(22, "alert", "no_data"), (40, "clear", "ok")]
    assert run.events[0].delay_s == 3
    assert run.states[20:31] == ["no_data"] * 10 + ["ok"]


def test_pending_expires_in_a_gap():
    ephemerides, epochs, _ = simulated()
    run = monitor(ephemerides + epochs[:21] + epochs[40:], OFF, "alerting.confirm_s=1", inject=step(20, 1))
    assert run.story == [(22, "alert", "fault"), (23, "alert", "no_data"), (50, "clear", "ok")]


def test_the_first_good_epoch_of_a_run_needs_no_wait():
    ephemerides, epochs, _ = simulated()
    run = monitor(epochs[:5] + ephemerides + epochs[5:])
    assert run.story == [(0, "alert", "no_fix"), (5, "clear", "ok")]
    assert "without an ephemeris" in run.records[0].reason


def test_slow_data_is_processed_with_one_warning(caplog):
    with caplog.at_level(logging.WARNING, "rtaraim"):
        run = fly(duration_s=300, rate_hz=1 / 30)
    assert run.states == ["ok"] * 10
    assert caplog.text.count("time to alert") == 1


def test_duplicate_and_backward_epochs_give_no_record():
    ephemerides, epochs, _ = simulated()
    muddled = epochs[:20] + epochs[19:20] + epochs[2:18] + epochs[20:]
    assert monitor(ephemerides + muddled) == monitor(ephemerides + epochs)


@pytest.mark.parametrize("ahead_s", [600, 10**7])
def test_one_wild_time_tag_does_not_end_the_monitoring(ahead_s):
    ephemerides, epochs, truth = simulated()
    wild = ObservationEpoch(epochs[20].gps_ns + ahead_s * 10**9, epochs[20].rows)
    run = monitor((*ephemerides, *epochs[:20], wild, *epochs[21:]), truth=truth)
    assert "ok" not in run.states[20:31]
    assert run.states[31:] == ["ok"] * 29


def test_losing_every_satellite_is_no_fix():
    run = fly(inject=["sat=all,outage=true,start_s=20,duration_s=2"])
    assert run.story == [(20, "alert", "no_fix"), (32, "clear", "ok")]
    assert run.records[20].lat_deg is None


def test_a_position_without_redundancy_has_no_level():
    ephemerides, epochs, _ = simulated()
    four = [int(sat[1:]) for sat in high_satellites("G")[:4]]
    few = changed(epochs[0], lambda rows: rows[[slot in four for slot in rows["slot"]]])
    [record] = monitor((*ephemerides, few)).records
    assert (record.state, record.hpl_m, len(record.used)) == ("unavailable", None, 4)
    assert record.lat_deg is not None


@pytest.mark.parametrize(
    ("change", "status"),
    [({"health": 1}, "unhealthy"), ({"accuracy_m": None}, "unhealthy"), ({"e": 2.0}, "no_ephemeris")],
)
def test_a_satellite_that_cannot_be_trusted_is_not_used(change, status):
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    spoilt = [replace(eph, **change) if eph.sat == sat else eph for eph in ephemerides]
    [record] = monitor((*spoilt, epochs[0])).records
    assert sat not in record.used
    assert {each.id: each.status for each in record.satellites}[sat] == status
