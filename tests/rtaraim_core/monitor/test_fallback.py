"""One frequency, on the simulated flight. `fly` checks each epoch against the truth."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim import load_config, protection_levels
from rtaraim.broadcast.store import NavigationStore
from rtaraim.gnss.ionosphere import TYPICAL, delay_and_sigma_m
from rtaraim.gnss.navigation import Health
from rtaraim.gnss.satellites import SLOTS
from tests.flights import changed, fly, high_satellites, monitor, simulated
from tests.rtaraim_core.broadcast.test_history import at, delays, ephemeris

JAMMED = "sat=all,band=L2+L5+E5b+E6,outage=true"


def frequencies(run):
    return "".join(str(record.frequencies) for record in run.records)


def test_a_band_taken_away_costs_no_epoch_and_returns_after_ten_seconds():
    run = fly(inject=[f"{JAMMED},start_s=10,duration_s=20"])
    assert set(run.states) == {"ok"} and not run.events
    assert frequencies(run) == "2" * 10 + "1" * 30 + "2" * 20
    one = run.records[15]
    assert (one.vpl_m, one.emt_m, one.sigma_acc_m) == (None, None, None) and one.hpl_m > 2 * run.records[
        9
    ].hpl_m
    assert one.advisories == ["single_frequency", "weak_L2", "weak_L5", "weak_E5b"]
    assert run.records[-1].advisories == []


def test_a_band_that_comes_and_goes_causes_no_fluttering():
    run = fly(inject=[f"{JAMMED},start_s={start_s},duration_s=2" for start_s in range(10, 45, 11)])
    assert frequencies(run) == "2" * 10 + "1" * 45 + "2" * 5


def test_any_one_band_gives_a_level():
    for others in ("L1+L5+E6", "L1+L2+E5b+E6"):
        record = fly(
            "operation.hal_m=1000", duration_s=2, systems="GEC", inject=[f"sat=all,band={others},outage=true"]
        ).records[-1]
        assert (record.state, record.frequencies) == ("ok", 1)


def test_vertical_guidance_is_unavailable_with_an_hpl_and_returns_at_once():
    run = fly("operation.hal_m=500", preset="lpv200", inject=[f"{JAMMED},start_s=30,duration_s=10"])
    assert frequencies(run) == "2" * 30 + "1" * 10 + "2" * 20
    assert {(each.state, each.vpl_m, each.hpl_m > 0) for each in run.records[30:40]} == {
        ("unavailable", None, True)
    }


def test_it_can_be_forbidden():
    run = fly("signals.fallback=off", duration_s=12, inject=[f"{JAMMED},start_s=10"])
    assert (run.states[-1], frequencies(run)) == ("no_fix", "2" * 12)


def test_two_frequencies_stay_while_their_level_is_the_lower():
    assert frequencies(fly("operation.hal_m=5", duration_s=3)) == "222"


def test_it_takes_over_where_two_frequencies_give_a_level_beyond_the_limit():
    few = [f"sat={sat},band=L2+L5,outage=true" for sat in high_satellites("G")[4:]]
    faults = [*few, "sat=E,band=L5+E5b,outage=true"]
    assert fly("signals.fallback=off", duration_s=2, inject=faults).states == ["unavailable"] * 2
    assert fly(duration_s=2, inject=faults).states == ["ok"] * 2


def test_results_on_two_frequencies_do_not_depend_on_it():
    faults = [f"sat={high_satellites('G')[0]},ramp_mps=2,start_s=5"]
    assert fly(inject=faults) == fly("signals.fallback=off", inject=faults)


def test_one_frequency_excludes_and_readmits():
    sat = high_satellites("G")[0]
    run = fly("alerting.recovery_s=20", inject=[JAMMED, f"sat={sat},step_m=300,start_s=5,duration_s=5"])
    assert run.story == [(5, "exclusion", [sat]), (30, "readmission", [sat])]


def test_what_two_frequencies_excluded_does_not_return_on_the_word_of_one():
    sat = high_satellites("G")[0]
    faults = [f"sat={sat},band=L2,step_m=100,start_s=5", f"{JAMMED},start_s=10"]
    run = fly("alerting.recovery_s=5", inject=faults)
    assert run.story == [(5, "exclusion", [sat])] and run.records[-1].excluded == [sat]


@pytest.mark.parametrize("fault", ["sat=E,shift_enu_m=60/0/0", "sat=all,band=L1,shift_enu_m=0/28/0"])
def test_a_detection_is_not_escaped_until_two_frequencies_pass_again(fault):
    run = fly(
        "interference.position=false",
        inject=[f"{fault},start_s=5,duration_s=20", f"{JAMMED},start_s=10,duration_s=25"],
    )
    assert run.story == [(5, "alert", "fault"), (45, "clear", "ok")]
    assert run.records[30].frequencies == 1 and "one cannot show" in run.records[30].reason


@pytest.mark.parametrize(("cn0_dbhz", "status"), [(24.9, "below_mask"), (25.0, "used"), (math.nan, "used")])
def test_weak_signals_are_masked_on_one_frequency_alone(cn0_dbhz, status):
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]

    def weaken(rows):
        rows["cn0_dbhz"][rows["slot"] == SLOTS[sat]] = cn0_dbhz

    for inject, expected in (([JAMMED], status), ([], "used")):
        (record,) = monitor((*ephemerides, changed(epochs[0], weaken)), inject=inject).records
        (shown,) = (each for each in record.satellites if each.id == sat)
        assert (shown.status, shown.cn0_dbhz) == (expected, None if math.isnan(cn0_dbhz) else cn0_dbhz)


def test_a_signal_alone_heeds_a_warning_for_l1():
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    warning = Health(sat=sat, message="LNAV", sent_ns=None, healthy={1: False})
    (record,) = monitor((*ephemerides, warning, epochs[0]), inject=["sat=all,band=L1,outage=true"]).records
    assert record.frequencies == 1 and sat not in record.used and len(record.used) > 8


def test_the_ionosphere_model_by_hand():
    """At the zenith at 14 h the delay is F (5 ns + alpha0), with F = 1.000432."""
    noon = np.array([8e-8, 0, 0, 0, 1e5, 0, 0, 0])
    day_m, night_m = (delay_and_sigma_m(noon, 0.0, 0.0, 0.0, 90.0, tow_s) for tow_s in (50_400, 0))
    assert (day_m, night_m) == (
        pytest.approx((25.4934, 9.0), abs=1e-3),
        pytest.approx((1.4996, 9.0), abs=1e-3),
    )
    slant = delay_and_sigma_m(noon, 60.0, 0.0, 0.0, 90.0, 50_400 + 1e5 / math.tau)  # a radian after the peak
    assert slant == pytest.approx((1.000432 * 0.299792458 * (5 + 80 * (1 - 1 / 2 + 1 / 24)), 6.0), abs=1e-3)
    assert delay_and_sigma_m(noon, 40.0, 0.0, 0.0, 90.0, 50_400)[1] == pytest.approx(25.4934 / 5, abs=1e-3)


def test_the_newest_plausible_coefficients_count_for_a_week():
    store, day_ns = NavigationStore(), 86_400 * 10**9
    sound = replace(TYPICAL, alpha=(9.9e-8, 0, 0, 0))
    store.add(replace(sound, sent_ns=10 * day_ns))
    for alpha0 in (0.0, 1.1e-7, math.nan):
        store.add(replace(TYPICAL, alpha=(alpha0, 0, 0, 0), sent_ns=11 * day_ns))
    found = []
    for day in (9, 10, 16.9, 17):
        store.advance(round(day * day_ns))
        found.append(store.ionosphere())
    assert found == [TYPICAL, sound, sound, TYPICAL]


def test_each_signal_has_its_own_group_delay():
    """IS-GPS-200, 20.3.3.3.3.2; Galileo OS SIS ICD, 5.1.5; the BeiDou B1I document, 5.2.4.10."""
    lnav, cnav = ephemeris(delay1_s=10e-9), delays(isc_l1ca=1e-9, isc_l2c=4e-9, isc_l5q=7e-9)
    inav, fnav = (
        ephemeris("INAV", delay1_s=3e-9, delay2_s=5e-9),
        ephemeris("FNAV", delay1_s=3e-9, delay2_s=None),
    )
    d1, e5a, e5b = ephemeris("D1", delay1_s=10e-9, delay2_s=2e-9), (154 / 115) ** 2, (154 / 118) ** 2
    for items, signal, code, expected_ns in (
        ([lnav], "GL1", "C", 10),
        ([lnav], "GL2", "W", 10 * (77 / 60) ** 2),
        ([lnav, cnav], "GL1", "C", 9),
        ([lnav, cnav], "GL2", "L", 6),
        ([lnav, cnav], "GL5", "Q", 3),
        ([inav, fnav], "EE1", "C", 5),
        ([fnav], "EE1", "C", 3),
        ([inav, fnav], "EE5a", "Q", 3 * e5a),
        ([inav], "EE5a", "Q", 5 - 3 + 3 * e5a),
        ([inav], "EE5b", "Q", 5 * e5b),
        ([d1], "CB1I", "I", 10),
        ([d1], "CB3I", "I", 0),
    ):
        assert at(1, *items, pair=signal, codes=code * 2).delay_s * 1e9 == pytest.approx(expected_ns)
    assert at(1, ephemeris(delay1_s=None), pair="GL1", codes="CC").delay_s is None


@pytest.mark.parametrize("others", ["L2+L5+E5b", "L1+L2+E5b"])
def test_the_level_follows_from_the_manuals_error_model(others):
    """The first epoch. Near Toulouse, a fifth of the correction is the smaller sigma."""
    record = fly("operation.hal_m=1000", duration_s=1, inject=[f"sat=all,band={others},outage=true"]).records[
        0
    ]
    used = [each for each in record.satellites if each.status == "used"]
    on_l5, el_deg = "L1" in others, np.array([each.el_deg for each in used])
    gps, az_rad = np.array([each.id[0] == "G" for each in used]), np.radians([each.az_deg for each in used])
    central = 0.0137 / (el_deg / 180 + 0.11) - 0.022
    lat = record.lat_deg / 180 + central * np.cos(az_rad)
    magnetic_deg = 180 * (
        lat
        + 0.064
        * np.cos(np.pi * (record.lon_deg / 180 + central * np.sin(az_rad) / np.cos(np.pi * lat) - 1.617))
    )
    obliquity = (1 - (6378.1363 * np.cos(np.radians(el_deg)) / 6728.1363) ** 2) ** -0.5
    ionosphere_m = np.where(magnetic_deg > 55, 6, 4.5) * obliquity * ((154 / 115) ** 2 if on_l5 else 1)
    multipath_m = np.where(gps, 0.13 + 0.53 * np.exp(-el_deg / 10), 0.13 + 0.17 * np.exp(-el_deg / 13))
    multipath_m = 0.11 + 0.18 * np.exp(-el_deg / 15) if on_l5 else multipath_m
    local_m2 = ionosphere_m**2 + 8.11 * (multipath_m**2 + 0.36**2) + gps * (1.8 if on_l5 else 0.3) ** 2
    local_m2 += (0.12 * 1.001) ** 2 / (0.002001 + np.sin(np.radians(el_deg)) ** 2)
    sigmas_m = {
        "sigma_int_m": np.sqrt(np.where(gps, 2.4, 6) ** 2 + local_m2),
        "sigma_acc_m": np.sqrt(np.where(gps, 2.4, 4) ** 2 + local_m2),
    }
    config = load_config("rnp01", ["operation.nes_continuity=449.19"])
    expected = protection_levels(config, [each.id for each in used], np.degrees(az_rad), el_deg, **sigmas_m)
    assert record.hpl_m == pytest.approx(expected.hpl_m, rel=1e-3)


def test_a_constellation_does_not_bring_back_what_two_frequencies_excluded():
    sat = high_satellites("E")[0]
    inject = [
        f"sat={sat},step_m=300,band=L5+E5b,start_s=5",
        f"{JAMMED},start_s=10,duration_s=30",
        "sat=E,shift_enu_m=900/600/400,start_s=15,duration_s=2",
    ]
    records = fly("alerting.recovery_s=5", systems="GEC", preset="rnp03", inject=inject).records
    assert records[30].frequencies == 1 and {each.state for each in records[20:]} == {"ok"}
    assert not any(sat in each.used for each in records[5:])


def test_that_constellation_returns_once_the_satellite_has_set():
    """Five seconds to forget the satellite, and five to agree."""
    sat = high_satellites("E")[0]
    inject = [
        f"sat={sat},step_m=300,band=L5+E5b,start_s=5",
        f"{JAMMED},start_s=10",
        "sat=E,shift_enu_m=900/600/400,start_s=15,duration_s=2",
        f"sat={sat},outage=true,start_s=30",
    ]
    records = fly("alerting.recovery_s=5", systems="GEC", preset="rnp03", inject=inject).records
    assert len(records[34].excluded) > 1 and not records[41].excluded and records[41].frequencies == 1
