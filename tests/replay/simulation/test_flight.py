import math
import pickle
import tracemalloc
from itertools import islice

import numpy as np
import pytest

from rtaraim.broadcast.validity import fit_interval_ns, is_plausible
from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.frames import enu_axes, to_geodetic
from rtaraim.gnss.navigation import GlonassEphemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.orbits import satellite_states
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.time import SECOND_NS, WEEK_NS, from_week, gps_to_utc
from rtaraim.monitor.monitor import Monitor
from rtaraim.records import Record
from rtaraim_replay.simulation.flight import Flight

L1_M, L5_M = 299_792_458 / 1575.42e6, 299_792_458 / 1176.45e6


def content(flight):
    return [
        (each.gps_ns, each.rows.tolist()) if isinstance(each, ObservationEpoch) else each for each in flight
    ]


def test_a_seed_gives_the_same_flight_every_time():
    flight = Flight(5, 4, "GERC", seed=3)
    assert content(flight) == content(flight) == content(pickle.loads(pickle.dumps(flight)))
    assert content(flight) != content(Flight(5, 4, "GERC", seed=4))
    assert [epoch.gps_ns - flight.start_ns for epoch in flight.epochs()] == [
        n * 250_000_000 for n in range(20)
    ]


@pytest.mark.parametrize(
    "wrong",
    [
        {"duration_s": 0},
        {"duration_s": math.nan},
        {"rate_hz": 0},
        {"rate_hz": 1e3},
        {"systems": "GJ"},
        {"seed": -1},
        {"band": "L9"},
        {"band": "L2", "systems": "E"},
    ],
)
def test_wrong_values_are_refused(wrong):
    with pytest.raises(InputError):
        Flight(**wrong)


def test_the_path_is_a_smooth_hold_and_a_three_degree_descent():
    flight = Flight(1000)
    track_m = np.array([flight.truth.at(flight.start_ns + second * SECOND_NS) for second in range(1001)])
    height_m = np.array([to_geodetic(*each)[2] for each in track_m])
    assert np.linalg.norm(np.diff(track_m, axis=0), axis=1) == pytest.approx(72, abs=0.4)
    assert np.linalg.norm(np.diff(track_m, 2, axis=0), axis=1).max() == pytest.approx(
        72 * math.pi / 60, rel=0.02
    )
    assert track_m[:400] == pytest.approx(track_m[240:640], abs=1e-3)
    assert -np.diff(height_m[-200:]) == pytest.approx(72 * math.tan(math.radians(3)), abs=0.01)
    assert flight.truth.at(flight.start_ns + 1001 * SECOND_NS) is None


def test_every_ephemeris_of_a_day_is_timely_and_right_to_a_few_metres():
    flight = Flight(86_400, 1 / 30, "GERC", start_ns=from_week(2305, 570_000))  # over the end of a week
    satellites = {each.sat: each for each in flight.satellites()}
    errors_m, replaced_ns = [], {}
    for eph in reversed(list(flight.ephemerides())):
        first_ns, last_ns = fit_interval_ns(eph)
        key = eph.sat, getattr(eph, "message", None)
        until_ns, replaced_ns[key] = replaced_ns.get(key, flight.truth.threshold_ns), eph.sent_ns
        assert is_plausible(eph) and first_ns <= eph.sent_ns < until_ns <= last_ns
        true = satellites[eph.sat].states(np.array([(until_ns - flight.start_ns) / 1e9]))
        errors_m.append(np.linalg.norm((satellite_states([eph], until_ns) - true) * (1, 1, 1, 3e8)))
    assert max(replaced_ns.values()) <= flight.start_ns
    assert np.median(errors_m) > 0.2 and max(errors_m) < 4


def test_values_are_whole_units_of_the_messages():
    def whole(value, unit):
        return value / unit == pytest.approx(round(value / unit), abs=1e-4)

    for eph in Flight(1, systems="GERC").ephemerides():
        if isinstance(eph, GlonassEphemeris):
            assert gps_to_utc(eph.toe_ns) % (900 * SECOND_NS) == 0 and whole(eph.clock_bias_s, 2**-30)
            assert all(whole(x / 1e3, 2**-11) for x in eph.position_m)
            assert all(whole(v / 1e3, 2**-20) for v in eph.velocity_mps)
        else:
            lag_s, unit_s = {"G": (0, 16), "E": (0, 60), "C": (14, 8)}[eph.sat[0]]
            assert whole(eph.toe_ns % WEEK_NS / 1e9 - lag_s, unit_s) and whole(eph.sqrt_a, 2**-19)
            assert (
                whole(eph.af0, 2**-31) and whole(eph.af1, 2**-43) and whole(eph.omega_dot / math.pi, 2**-43)
            )
            assert all(
                whole(a / math.pi, 2**-31) and abs(a) <= math.pi for a in (eph.m0, eph.omega0, eph.omega)
            )


@pytest.mark.parametrize("rate_hz", [1, 2])
def test_multipath_and_ionosphere_as_code_and_carrier_show_them(rate_hz):
    epochs = [epoch.rows for epoch in Flight(3000, rate_hz, "G").epochs()]
    always = set.intersection(*(set(rows["slot"].tolist()) for rows in epochs))
    rows = np.array([rows[np.isin(rows["slot"], list(always))] for rows in epochs])
    l1, l5 = rows[:, 0::3], rows[:, 2::3]
    phase1_m, phase5_m = l1["phase_cycles"] * L1_M, l5["phase_cycles"] * L5_M
    ionosphere_m = (phase1_m - phase5_m) / ((L5_M / L1_M) ** 2 - 1)
    assert np.ptp(ionosphere_m, axis=0).max() > 0.5
    assert np.abs(np.diff(phase1_m - phase5_m, axis=0)).max() < 0.02  # smooth, also from block to block
    error_m = l1["code_m"] - phase1_m - 2 * ionosphere_m
    error_m -= error_m.mean(axis=0)
    near, far = (np.mean(error_m[lag:] * error_m[:-lag]) for lag in (rate_hz, 15 * rate_hz))
    assert far / near == pytest.approx(math.exp(-1), abs=0.08)
    assert 0.2 < error_m.std() < 0.4


@pytest.mark.parametrize(
    ("preset", "flight"),
    [
        ("lpv200", Flight()),
        ("rnp01", Flight(86_400, 1 / 300, "GERC", seed=1)),
        ("lpv200", Flight(40, 10, seed=2)),
    ],
)
def test_the_monitor_finds_no_fault_and_follows_the_truth(preset, flight):
    monitor = Monitor(load_config(preset, [f"signals.systems={flight.systems}"]))
    records = [message for item in flight for message in monitor.feed(item) if isinstance(message, Record)]
    assert len(records) == flight.epoch_count
    assert not any(record.detected for record in records)
    assert {record.state for record in records[round(30 * flight.rate_hz) :]} == {"ok"}  # once filters settle
    assert {sat[0] for record in records for sat in record.used} == set(flight.systems)
    errors_m = [math.dist(r.ecef_m, flight.truth.at(from_week(r.gps_week, r.gps_tow_s))) for r in records]
    assert np.percentile(errors_m, 95) < 3


def test_a_day_at_ten_hertz_is_made_as_it_is_needed():
    items = iter(Flight(86_400, 10))
    tracemalloc.start()
    try:
        held = []
        for _ in range(2):
            assert sum(1 for _ in islice(items, 2400)) == 2400
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert held[1] < 1.5 * held[0] < 20e6


def test_steep_turns_hold_two_g_and_reverse_within_two_seconds():
    flight = Flight(240, steep_turns=True)
    track_m = np.array([flight.truth.at(flight.start_ns + step * SECOND_NS // 4) for step in range(961)])
    velocity_mps, acceleration_mps2 = 4 * np.diff(track_m, axis=0), 16 * np.diff(track_m, 2, axis=0)
    assert np.linalg.norm(velocity_mps, axis=1) == pytest.approx(250, abs=0.7)
    up = enu_axes(*to_geodetic(*track_m[0])[:2])[2]
    bank_deg = np.degrees(np.arctan(np.cross(acceleration_mps2, velocity_mps[1:]) @ up / 250 / 9.81))
    assert np.abs(bank_deg).max() == pytest.approx(60, abs=0.3)
    assert np.count_nonzero(np.diff(bank_deg > 0)) == 3
    assert np.count_nonzero(np.abs(bank_deg) < 59) <= 3 * 9


def test_in_a_steep_turn_the_airframe_hides_the_outer_sky_and_the_monitor_follows():
    flight, monitor = Flight(120, steep_turns=True), Monitor(load_config())
    records = [message for item in flight for message in monitor.feed(item) if isinstance(message, Record)]
    assert not any(record.detected or record.state == "fault" for record in records)
    errors_m = [math.dist(r.ecef_m, flight.truth.at(from_week(r.gps_week, r.gps_tow_s))) for r in records]
    assert np.percentile(errors_m, 95) < 10
    before, here, after = (np.array(flight.truth.at(flight.start_ns + s * SECOND_NS)) for s in (49, 50, 51))
    lift = np.array(enu_axes(*to_geodetic(*here)[:2])) @ (before - 2 * here + after) + (0, 0, 9.81)
    level = Monitor(load_config())
    sky = [each for item in Flight(51) for each in level.feed(item) if isinstance(each, Record)][
        -1
    ].satellites
    az, el = np.radians([(each.az_deg, each.el_deg) for each in sky]).T
    sines = lift @ [np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)] / np.linalg.norm(lift)
    seen = {each.id for each, sine in zip(sky, sines, strict=True) if sine > math.sin(math.radians(-10))}
    assert {each.id for each in records[50].satellites} == seen and len(seen) < len(sky)


def test_a_one_band_receiver_tracks_that_band_of_every_system():
    [epoch] = Flight(1, systems="GERC", band="l1").epochs()
    assert {(IDS[row["slot"]][0], row["band"]) for row in epoch.rows} == {
        ("G", 1),
        ("E", 1),
        ("R", 1),
        ("C", 2),
    }
