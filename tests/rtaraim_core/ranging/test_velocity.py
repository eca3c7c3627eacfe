"""The velocity against differences of true positions."""

import math

import numpy as np
import pytest

from rtaraim.gnss.frames import enu_axes
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, MILLISECOND_M, frequency_hz
from rtaraim.gnss.time import from_week
from rtaraim_replay.simulation.flight import Flight
from tests.flights import fly, high_satellites, monitor, recorded, simulated
from tests.support import shared


def local(record, ecef):
    return np.array(enu_axes(math.radians(record.lat_deg), math.radians(record.lon_deg))) @ ecef


def errors_mps(run, truth=None):
    """By epoch, against the true mean since the epoch before; NaN where there is no velocity."""
    truth, errors, now_ns = truth or simulated()[2], [], None
    for record in run.records:
        before_ns, now_ns = now_ns, from_week(record.gps_week, record.gps_tow_s)
        if record.velocity_enu_mps is None:
            errors.append(math.nan)
        else:
            mean_mps = np.subtract(truth.at(now_ns), truth.at(before_ns)) / (now_ns - before_ns) * 1e9
            errors.append(math.dist(record.velocity_enu_mps, local(record, mean_mps)))
    return np.array(errors)


def unknown(errors):
    return np.flatnonzero(np.isnan(errors)).tolist()


@pytest.mark.parametrize(("band", "frequencies"), [("", 2), ("L1", 1)])
def test_an_approach(band, frequencies):
    flight = Flight(60, band=band, systems="GERC")
    run = monitor(flight, "signals.systems=GERC")
    errors = errors_mps(run, flight.truth)
    assert run.records[-1].frequencies == frequencies
    assert unknown(errors) == [0, 1]
    assert np.nanmax(errors) < 0.1


def test_steep_turns():
    """At 17 m/s², the mean over any other step of 0.2 s would be 3.4 m/s off."""
    flight = Flight(12, 5, steep_turns=True)
    errors = errors_mps(monitor(flight), flight.truth)
    assert unknown(errors) == [0, 1]
    assert np.nanmax(errors) < 0.3


@pytest.mark.parametrize("systems", ["GE", "G"])
@pytest.mark.parametrize(
    "fault",
    [
        *(f"ramp_mps={each}" for each in (0.03, 0.1, 0.5, 5)),
        *(f"step_m={each}" for each in (0.05, 0.3, 3, 300, MILLISECOND_M)),
        "step_m=100,on=code",
        "slip_cycles=1",
    ],
)
def test_a_faulty_satellite_does_not_reach_it(fault, systems):
    for sat in high_satellites("G")[:6:5]:
        errors = errors_mps(fly(systems=systems, inject=[f"sat={sat},{fault},start_s=20"]))
        assert np.nanmax(errors) < 0.15
        assert systems == "G" or unknown(errors) == [0, 1]


def test_nor_does_a_slip_on_one_frequency():
    flight = Flight(30, band="L1")
    run = monitor(flight, inject=[f"sat={high_satellites('G')[0]},slip_cycles=2,start_s=20"])
    errors = errors_mps(run, flight.truth)
    assert unknown(errors) == [0, 1]
    assert np.nanmax(errors) < 0.1


def test_too_many_outliers_give_none():
    sats = high_satellites("G")[:2] + high_satellites("E")[:2]
    faults = [f"sat={sat},step_m={step},start_s=20" for sat, step in zip(sats, (1, -2, 2, -1), strict=True)]
    assert unknown(errors_mps(fly(inject=faults))) == [0, 1, 20, 21]


def test_satellites_that_cannot_check_each_other_give_none():
    lost = [f"sat={sat},outage=true" for sat in high_satellites("G")[4:]]
    run = fly(systems="G", inject=lost, duration_s=5)
    assert {(len(each.used), each.velocity_enu_mps) for each in run.records} == {(4, None)}


@pytest.mark.parametrize("fault", ["sat={},step_m=500", "sat=all,shift_enu_m=900/0/0"])
def test_a_fault_state_has_none(fault):
    fault = fault.format(high_satellites("G")[0])
    ephemerides, epochs, _ = simulated()
    run = monitor(ephemerides + epochs, "fde.exclusion=off", inject=[f"{fault},start_s=20,duration_s=15"])
    assert run.states.count("fault") > 15
    assert {each.velocity_enu_mps for each in run.records if each.state in ("fault", "pending")} == {None}
    assert run.records[-1].velocity_enu_mps


def test_a_jump_of_the_position_is_no_velocity():
    ephemerides, epochs, _ = simulated()
    jump = "sat=all,shift_enu_m=60/0/0,start_s=20"
    run = monitor(ephemerides + epochs, "interference.position=false", inject=[jump])
    assert unknown(errors_mps(run)) == [0, 1, 20, 21]


def test_a_gap_gives_none():
    ephemerides, epochs, _ = simulated()
    assert unknown(errors_mps(monitor(ephemerides + epochs[:20] + epochs[21:]))) == [0, 1, 20, 21]
    assert len(unknown(errors_mps(monitor(ephemerides + epochs[::5])))) == 12


def test_a_step_of_the_receivers_clock():
    """Its clock gains 1 ms, so it measures that much earlier under the same tags."""
    flight = Flight(10, 5)
    ephemerides, steady = list(flight.ephemerides()), list(flight.epochs())
    epochs = steady.copy()
    for index in range(25, len(epochs) - 1):
        before, rows, after = (each.rows.copy() for each in steady[index - 1 : index + 2])
        cycles_per_m = (
            np.array([frequency_hz(IDS[each["slot"]][0], each["band"]) for each in rows]) / LIGHT_SPEED_MPS
        )
        moved_m = (after["phase_cycles"] - before["phase_cycles"]) / cycles_per_m / 400
        rows["code_m"] += MILLISECOND_M - moved_m
        rows["phase_cycles"] += (MILLISECOND_M - moved_m) * cycles_per_m
        epochs[index] = ObservationEpoch(epochs[index].gps_ns, rows)
    errors = errors_mps(monitor(ephemerides + epochs[:-1]), flight.truth)
    assert unknown(errors) == [0, 1]
    assert np.nanmax(errors) < 0.3


def test_new_ephemerides_cost_no_epoch():
    flight = Flight(700, systems="E")
    items = list(flight)
    first = next(index for index, each in enumerate(items) if isinstance(each, ObservationEpoch))
    assert sum(not isinstance(each, ObservationEpoch) for each in items[first:]) > 10
    errors = errors_mps(monitor(items, "signals.systems=E"), flight.truth)
    assert unknown(errors) == [0, 1]
    assert np.nanpercentile(errors, 95) < 0.15


@pytest.mark.parametrize("inject", [[], ["sat=all,band=L2+L5,outage=true"]])
def test_a_real_drive(inject):
    """The reference has only positions, at 1 Hz, so its velocity is a mean over one second too."""
    reference = np.loadtxt(shared("data/recordings/sept-2021-moving/reference.pos"), comments="%")
    records = monitor(recorded("sept-2021-moving"), inject=inject).records
    assert [each.gps_tow_s for each in records] == reference[:, 1].tolist()
    assert records[-1].frequencies == (1 if inject else 2)
    found = [(index, each) for index, each in enumerate(records[:-2]) if each.velocity_enu_mps]
    assert len(found) == sum(each.state == "ok" for each in records[2:-2]) > 340
    errors = [
        math.dist(each.velocity_enu_mps, local(each, reference[index, 2:5] - reference[index - 1, 2:5]))
        for index, each in found
    ]
    assert np.percentile(errors, 95) < 0.1
