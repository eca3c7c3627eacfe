"""What a record says beside its state: its digits, its satellites and its reasons."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.geoid import geoid_height_m
from rtaraim.gnss.satellites import SLOTS
from rtaraim.monitor.alert_limits import exceeded
from rtaraim.monitor.epoch_result import drop_vertical, rounded_up, set_position
from rtaraim.monitor.fault_size import sized
from rtaraim.ranging.linearisation import AZIMUTH, CN0, ELEVATION, RESIDUAL
from rtaraim.records import SatelliteRecord
from tests.flights import changed, fly, high_satellites, monitor, simulated
from tests.replay.report.support import record as blank
from tests.rtaraim_core.monitor.bench import Bench, fix_as
from tests.rtaraim_core.monitor.test_epoch_result import LPV, RNP, judged
from tests.rtaraim_core.monitor.test_nmea import plain, scripted


def test_a_position_has_nine_decimals_of_a_degree_and_four_of_a_metre():
    record, position_m = (
        judged(),
        to_ecef(math.radians(43.1234567891), math.radians(-71.9876543214), 312.34567),
    )
    set_position(record, position_m)
    assert (record.lat_deg, record.lon_deg, record.height_m) == (43.123456789, -71.987654321, 312.3457)
    assert record.ecef_m == tuple(round(each, 4) for each in position_m)
    above_sea_m = round(312.34567 - geoid_height_m(43.123456789, -71.987654321), 4)
    nmea = scripted(plain(lat_deg=43.123456789, lon_deg=-71.987654321, height_m=312.34567))
    assert record.height_msl_m == nmea.height_msl_m == above_sea_m


def test_nmea_has_as_many_frequencies_as_the_setting_says():
    found = [scripted(plain(), settings=[f"nmea.dual_frequency={each}"]) for each in ("false", "true")]
    assert [each.frequencies for each in found] == [1, 2]


@pytest.mark.parametrize(("quality", "state"), [(0, "no_fix"), (2, "ok")])
def test_only_quality_0_is_no_fix(quality, state):
    assert scripted(plain(quality=quality)).state == state


def test_satellites_have_two_decimals_and_their_residuals_three():
    bench = Bench()
    bench.epochs = [changed(bench.epochs[0], lambda rows: np.copyto(rows["cn0_dbhz"], 30 + rows["slot"] / 7))]
    result = bench.process()
    for each, column in zip(result.record.satellites, result.fix.table.T.tolist(), strict=True):
        assert (each.az_deg, each.el_deg) == (round(column[AZIMUTH], 2), round(column[ELEVATION], 2))
        assert (each.residual_m, each.cn0_dbhz) == (round(column[RESIDUAL], 3), round(column[CN0], 2))
    assert result.record.used == [each.id for each in result.record.satellites if each.status == "used"]


def test_a_satellite_without_an_ephemeris_has_no_direction_and_a_strength_all_the_same():
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    [record] = monitor([*(each for each in ephemerides if each.sat != sat), epochs[0]]).records
    [shown] = (each for each in record.satellites if each.id == sat)
    assert (shown.az_deg, shown.el_deg, shown.residual_m, shown.cn0_dbhz > 30) == (None, None, None, True)


def test_an_epoch_without_a_position_says_what_each_satellite_lacks():
    (ephemerides, epochs, _), sats = simulated(), high_satellites("G")[:7]
    excluded, sick, unknown, single, *sound = sats
    known = [replace(each, health=int(each.sat == sick)) for each in ephemerides if each.sat != unknown]
    strengths_dbhz = dict(zip(sats, (41.236, 0.5, 0, 45, 45, 45, 45), strict=True))

    def few(rows):
        for sat, cn0_dbhz in strengths_dbhz.items():
            rows["cn0_dbhz"][rows["slot"] == SLOTS[sat]] = cn0_dbhz
        kept = np.isin(rows["slot"], [SLOTS[sat] for sat in sats])
        return rows[kept & ((rows["slot"] != SLOTS[single]) | (rows["band"] == 1))]

    items = *known, epochs[0], changed(epochs[1], few)
    record = monitor(items, "signals.fallback=off", inject=[f"sat={excluded},step_m=300"]).records[1]
    assert record.reason == (
        "no position: 3 usable of 7 satellites tracked, "
        "1 without an ephemeris, 1 on one frequency only, 1 unhealthy"
    )
    assert {each.id: (each.status, each.cn0_dbhz) for each in record.satellites} == {
        excluded: ("excluded", 41.24),
        sick: ("unhealthy", 0.5),
        unknown: ("no_ephemeris", None),
        single: ("single_frequency", 45),
        **dict.fromkeys(sound, ("unused", 45)),
    }


@pytest.mark.parametrize(
    ("count", "others", "frequencies", "usable"), [(3, 0, 2, 3), (2, 1, 1, 3), (0, 1, 1, 1), (0, 0, 2, 0)]
)
def test_without_a_position_the_reason_is_that_of_the_signals_with_more_satellites(
    count, others, frequencies, usable
):
    (ephemerides, epochs, _), slots = simulated(), [SLOTS[sat] for sat in high_satellites("G")]

    def few(rows):
        on_l1 = np.isin(rows["slot"], slots[: count + others]) & (rows["band"] == 1)
        return rows[np.isin(rows["slot"], slots[:count]) | on_l1]

    [record] = monitor([*ephemerides, changed(epochs[0], few)]).records
    assert (record.frequencies, record.reason.split(" of ")[0]) == (
        frequencies,
        f"no position: {usable} usable",
    )


@pytest.mark.parametrize(("count", "frequencies"), [(3, 1), (4, 2), (5, 2)])
def test_with_four_satellites_on_two_frequencies_it_is_not_a_signal_that_is_lacking(count, frequencies):
    epoch, slots = simulated()[1][0], [SLOTS[sat] for sat in high_satellites("G")[:count]]
    [record] = monitor(
        [changed(epoch, lambda rows: rows[np.isin(rows["slot"], slots) | (rows["band"] == 1)])]
    )[0]
    assert (record.state, record.frequencies) == ("no_fix", frequencies)


@pytest.mark.parametrize(
    ("exclusion", "fault", "reason"),
    [
        ("off", "sat={},step_m=300", "a fault is detected, and exclusion is off; the suspect is {}"),
        (
            "satellite",
            "sat=E,shift_enu_m=300/0/0",
            "the constellations disagree, and no exclusion can be trusted",
        ),
    ],
)
def test_a_fault_says_why_it_stands(exclusion, fault, reason):
    sat = high_satellites("G")[0]
    [record] = fly(f"fde.exclusion={exclusion}", duration_s=1, inject=[fault.format(sat)]).records
    assert (record.state, record.reason) == ("fault", reason.format(sat))


@pytest.mark.parametrize(("height_m", "ok"), [(-2000, False), (0, True), (1e5, False), (2e5, False)])
def test_the_heights_of_the_error_models_exclude_their_ends(monkeypatch, height_m, ok):
    fix_as(monkeypatch, position_m=to_ecef(0.76, 0.02, height_m))
    record = Bench().process().record
    assert record.reason == (None if ok else f"a height of {height_m:.0f} m is outside the error models")


def test_no_level_after_an_exclusion_is_promised_while_one_is_in_force_or_in_a_fault():
    settings, sat = ("fde.predict_exclusion=true", "fde.exclusion=satellite"), high_satellites("G")[0]
    for fault in (f"sat={sat},step_m=300", "sat=all,shift_enu_m=900/0/0"):
        before, after = fly(*settings, duration_s=2, inject=[f"{fault},start_s=1"]).records
        assert before.hpl_after_exclusion_m and after.hpl_after_exclusion_m is None


def test_one_level_is_enough_where_the_other_has_no_limit():
    vertical = replace(LPV, hal_m=None)
    assert [exceeded(vertical, each, 35, 15, 1.87) for each in (None, math.inf)] == [None, None]
    assert [exceeded(RNP, 185, each, None, None) for each in (None, math.nan)] == [None, None]
    for unknown in (None, math.inf, math.nan):
        assert exceeded(RNP, unknown, unknown, 1, 1).startswith("no protection level exists")
    assert exceeded(LPV, 41, 36, 1, 1).count("exceeds") == 2


def test_a_missing_level_is_a_better_reason_than_a_missing_height():
    for changes, start in (({"hpl_m": 99.0}, "no height"), ({"hpl_m": math.inf}, "HPL cannot")):
        drop_vertical(record := judged(**changes), LPV, "no height")
        assert record.reason.startswith(start)


def test_a_figure_too_large_to_round_is_unknown():
    assert [rounded_up(*each) for each in ((1e300,), (6e299, 6e299), (1.0, math.nan))] == [None] * 3
    assert rounded_up(4e299, 5e299) == pytest.approx(9e299)


def test_only_the_newly_excluded_have_a_size_and_only_their_own_system_gives_a_clock():
    statuses = {"C05": "excluded", "E01": "excluded", "E02": "below_mask", "E03": "unused", "G05": "excluded"}
    satellites = [SatelliteRecord(sat, 0, 45, 7.0, status) for sat, status in statuses.items()]
    assert sized(None, ["E01"], blank(0, used=["C01", "G01"], satellites=satellites)) == (None, {})
    record = blank(0, used=["E11"], satellites=[*satellites, SatelliteRecord("E21", 0, 45, 3.0, "excluded")])
    assert sized(None, ["E01"], record) == ("range error: E01 +7.0 m", {"E01": 7})


def test_an_exclusion_has_a_size_and_a_readmission_has_none():
    sat = high_satellites("G")[0]
    out, back = fly(
        "alerting.recovery_s=1", duration_s=3, inject=[f"sat={sat},step_m=-300,duration_s=1"]
    ).events
    assert out.range_errors_m == {sat: pytest.approx(-300, abs=10)} and f"error: {sat} -" in out.reason
    assert (back.range_errors_m, back.reason) == ({}, "agreed with the solution for 1 s")
