import numpy as np
import pytest

from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.frames import enu_axes, to_geodetic
from rtaraim.gnss.satellites import IDS
from rtaraim_replay.injection.fault import Fault, parse_fault
from rtaraim_replay.injection.injector import Injector
from tests.flights import changed, high_satellites, monitor, simulated


def test_a_spec_is_read():
    assert parse_fault("sat=g5, step_m=50,start_s=120,duration_s=300") == Fault(
        sat="G05", step_m=50, start_s=120, duration_s=300
    )
    assert parse_fault("sat=E,shift_enu_m=80/0/-20,on=code") == Fault(
        sat="E", shift_enu_m=(80, 0, -20), on="code"
    )


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("step_m=5", "names no satellite"),
        ("sat=G05", "needs step_m"),
        ("sat=X99,step_m=5", "such as G05"),
        ("sat=G05,stepm=5", "nearest is step_m"),
        ("sat=G05,step_m=nan", "must be a number"),
        ("sat=G05,step_m=1,start_s=-1", "from 0"),
        ("sat=G05,sat=G06,step_m=1", "twice"),
        ("sat=E,shift_enu_m=1/2", "three numbers"),
        ("sat=E,outage=maybe", "true or false"),
        ("sat=all,band=L1", "needs step_m"),
        ("sat=all,band=L7,outage=true", "one of L1, L2, L5, E5b, E6"),
        ("sat=all,band=,outage=true", "one of L1"),
        ("sat=all,weaken_db=-3", "from 0"),
    ],
)
def test_a_wrong_spec_is_refused_by_its_cause(spec, cause):
    with pytest.raises(InputError, match=cause):
        parse_fault(spec)


@pytest.mark.parametrize(
    ("fault", "code_m", "l1_cycles"),
    [
        ("step_m=10", [0, 10, 10, 0], [0, 52.5504, 52.5504, 0]),
        ("ramp_mps=2,on=code", [0, 0, 2, 0], [0, 0, 0, 0]),
        ("slip_cycles=3", [0, 0, 0, 0], [0, 3, 3, 0]),
    ],
)
def test_a_fault_hits_its_satellite_for_its_duration(fault, code_m, l1_cycles):
    epochs, sat = simulated()[1][:4], high_satellites("G")[0]
    injector = Injector([parse_fault(f"sat={sat},{fault},start_s=1,duration_s=2")], load_config())
    for epoch, error_m, cycles in zip(epochs, code_m, l1_cycles, strict=True):
        rows, own = injector(epoch).rows, epoch.rows["slot"] == int(sat[1:])
        assert rows["code_m"] - epoch.rows["code_m"] == pytest.approx(own * error_m, abs=1e-6)
        slipped = (rows["phase_cycles"] - epoch.rows["phase_cycles"])[rows["band"] == 1]
        assert slipped == pytest.approx(own[rows["band"] == 1] * cycles, abs=1e-4)


def test_a_shift_of_all_satellites_moves_the_position_by_that_much():
    items = simulated()[0] + simulated()[1][:1]
    clean, moved = (
        monitor(items).records[0],
        monitor(items, inject=["sat=all,shift_enu_m=8000/-3000/0"]).records[0],
    )
    axes = np.array(enu_axes(*to_geodetic(*clean.ecef_m)[:2]))
    assert axes @ np.subtract(moved.ecef_m, clean.ecef_m) == pytest.approx([8000, -3000, 0], abs=0.3)


def injected(epoch, *specs, systems="GE"):
    injector = Injector(
        [parse_fault(spec) for spec in specs], load_config("rnp01", [f"signals.systems={systems}"])
    )
    for ephemeris in simulated(1, 1, systems)[0]:
        injector(ephemeris)
    return injector(epoch).rows


def signals(rows):
    return {f"{IDS[row['slot']][0]}{row['band']}" for row in rows}


@pytest.mark.parametrize(
    ("band", "gone"),
    [
        ("l1", {"G1", "E1", "R1", "C2"}),
        ("B1", {"G1", "E1", "R1", "C2"}),
        ("L2+e5A", {"G2", "R2", "G5", "E5"}),
        ("E5b + B3", {"E7", "C6"}),
        ("E5", {"G5", "E5", "E7"}),
    ],
)
def test_a_band_is_taken_away_by_its_frequency(band, gone):
    epoch = simulated(1, 1, "GERC")[1][0]
    left = injected(epoch, f"sat=all,band={band},outage=true", systems="GERC")
    assert signals(epoch.rows) - signals(left) == gone


def test_a_step_and_a_slip_stay_on_their_band():
    epoch = simulated()[1][0]
    rows, own = injected(epoch, "sat=all,band=L5,step_m=7,on=code,slip_cycles=2"), epoch.rows["band"] == 5
    assert rows["code_m"] - epoch.rows["code_m"] == pytest.approx(7 * own, abs=1e-6)
    assert rows["phase_cycles"] - epoch.rows["phase_cycles"] == pytest.approx(2 * own, abs=1e-4)


def test_weakening_leaves_the_ranges_and_loses_what_falls_under_20_dbhz():
    def three_strengths(rows):
        rows["cn0_dbhz"] = np.resize([45, 44.5, np.nan, 12], len(rows))

    epoch = changed(simulated()[1][0], three_strengths)
    expected = epoch.rows[(epoch.rows["band"] != 1) | ~(epoch.rows["cn0_dbhz"] < 45)]
    expected["cn0_dbhz"][expected["band"] == 1] -= 25
    rows = injected(epoch, "sat=all,band=L1,weaken_db=25")
    assert len(rows) < len(epoch.rows)
    for name in rows.dtype.names:
        np.testing.assert_array_equal(rows[name], expected[name])


@pytest.mark.parametrize("band", [1, 5])
@pytest.mark.parametrize("gross_m", [0, 299_792])
def test_a_shift_needs_one_band_only(band, gross_m):
    def one_band(rows):
        rows["code_m"][rows["slot"] == rows["slot"][0]] += gross_m
        return rows[rows["band"] == band]

    epoch = changed(simulated()[1][0], one_band)
    seen = {each.id: each for each in monitor(simulated()[0] + simulated()[1][:1]).records[0].satellites}
    az, el = np.radians([(seen[IDS[slot]].az_deg, seen[IDS[slot]].el_deg) for slot in epoch.rows["slot"]]).T
    moved_m = injected(epoch, "sat=all,shift_enu_m=100/0/0")["code_m"] - epoch.rows["code_m"]
    assert moved_m == pytest.approx(-100 * np.cos(el) * np.sin(az), abs=0.2)


def test_a_shift_holds_while_a_band_is_away():
    epoch, shift = simulated()[1][0], "sat=all,shift_enu_m=0/50/0"
    whole = injected(epoch, shift)
    left = injected(epoch, "sat=all,band=L1,outage=true", shift)
    np.testing.assert_array_equal(left["code_m"], whole["code_m"][whole["band"] != 1])
