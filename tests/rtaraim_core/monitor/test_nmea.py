"""NMEA epochs: through the monitor with the simulated sky, then term by term against plain arithmetic."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.araim.engine import Araim, Assessment
from rtaraim.config.load import load_config
from rtaraim.gnss.ionosphere import uncorrected_sigma_m
from rtaraim.gnss.items import NmeaEpoch, NmeaSatellite
from rtaraim.monitor.nmea import process_nmea
from tests.flights import fly, high_satellites, monitor, simulated


def epoch(residuals_m=None, **changes):
    sky = [each for each in fly(duration_s=1).records[0].satellites if each.status == "used"]
    satellites = tuple(
        NmeaSatellite(each.id, each.az_deg, each.el_deg, True, (residuals_m or (lambda _: 0.0))(each))
        for each in sky
    )
    fix = {
        "gps_ns": simulated()[1][0].gps_ns,
        "quality": 1,
        "lat_deg": 45.0,
        "lon_deg": 10.0,
        "height_m": 300.0,
    }
    return NmeaEpoch(**{**fix, "satellites": satellites, "residual_problem": None, **changes})


def judged(*arguments, settings=(), **changes):
    return monitor([epoch(*arguments, **changes)], *settings).records[0]


def test_the_receivers_position_is_published_with_levels():
    record = judged()
    assert (record.state, record.monitoring, record.lat_deg, record.height_m) == (
        "ok",
        "residuals",
        45.0,
        300.0,
    )
    assert record.hpl_m > judged(settings=["nmea.dual_frequency=true"]).hpl_m
    assert record.predicted_hpl_m is None


@pytest.mark.parametrize("sign", [1, -1])
def test_levels_widen_by_the_distance_to_our_own_solution(sign):
    def moved_30_east_and_40_up(each):
        az_rad, el_rad = math.radians(each.az_deg), math.radians(each.el_deg)
        return sign * (30 * math.cos(el_rad) * math.sin(az_rad) + 40 * math.sin(el_rad))

    record, centred = judged(moved_30_east_and_40_up), judged()
    assert (record.hpl_m - centred.hpl_m, record.vpl_m - centred.vpl_m) == pytest.approx((30, 40), abs=0.002)


def test_a_fault_alerts_and_names_the_suspect_without_excluding_it():
    sat = high_satellites("E")[0]
    run = monitor([epoch(lambda each: 200.0 * (each.id == sat))])
    assert (run.story, run.events[0].satellites) == ([(0, "alert", "fault")], [sat])
    assert (run.records[0].excluded, run.records[0].hpl_m) == ([], None)


def test_a_saturated_residual_is_a_detection():
    good = epoch()
    run = monitor(
        [replace(good, satellites=(replace(good.satellites[0], saturated=True), *good.satellites[1:]))]
    )
    assert (run.states, run.events[0].satellites) == (["fault"], [good.satellites[0].id])


@pytest.mark.parametrize("changes", [{"residual_problem": "no GRS"}, {"residuals_m": lambda _: math.nan}])
def test_without_residuals_levels_are_only_predicted(changes):
    record = judged(**changes)
    assert (record.state, record.monitoring, record.hpl_m) == ("unmonitored", "geometry", None)
    assert record.predicted_hpl_m == judged().hpl_m


@pytest.mark.parametrize(
    "changes", [{"quality": 0}, {"lat_deg": None}, {"lat_deg": math.nan}, {"lon_deg": 400.0}]
)
def test_no_fix(changes):
    assert judged(**changes).state == "no_fix"


def test_a_fix_without_satellites_is_not_ok():
    assert judged(satellites=()).state == "unavailable"


def test_raw_measurements_win():
    ephemerides, epochs, _ = simulated()
    mixed = [item for raw in epochs[:5] for item in (raw, epoch(gps_ns=raw.gps_ns + 10**8))]
    assert monitor((*ephemerides, *mixed)) == monitor(ephemerides + epochs[:5])


@pytest.mark.parametrize(("lat_deg", "vertical_m"), [(0, 9.0), (40, 4.5), (-70, 6.0)])
def test_the_ionosphere_sigma_is_that_of_do_229(lat_deg, vertical_m):
    sigmas_m = uncorrected_sigma_m(lat_deg, 20.0, np.array([0.0, 90.0]), np.array([90.0, 5.0]))
    assert sigmas_m == pytest.approx([vertical_m, 3.04 * vertical_m], rel=2e-3)


# Id, azimuth, elevation and residual. At 45° N, 10° E every pierce point has the middle ionosphere.
SKY = [
    *[("G01", 10, 80, 0.4), ("G02", 70, 25, -1.2), ("G03", 150, 40, 0.9), ("G04", 220, 30, 2.0)],
    *[("G05", 300, 35, -0.7), ("E01", 120, 65, 1.5), ("E02", 260, 20, -0.3), ("E03", 340, 50, 0.8)],
]
IDS = [sat for sat, *_ in SKY]
AZ_RAD, EL_RAD = np.radians([each[1:3] for each in SKY]).T
RESIDUALS_M = np.array([each[3] for each in SKY])
URA_M, URE_M = np.array([2.0] * 5 + [3.0] * 3), np.array([1.0] * 5 + [1.5] * 3)
ISD = (
    *("isd.gps.sigma_ura_m=2", "isd.gps.sigma_ure_m=1", "isd.galileo.sigma_ura_m=3"),
    *("isd.galileo.sigma_ure_m=1.5", "fde.exclusion=off"),
)
DUAL = "nmea.dual_frequency=true"
LEVELS = "hpl_m", "vpl_m", "emt_m", "sigma_acc_m"


@cache
def config(*settings, preset="rnp01"):
    return load_config(preset, [*ISD, *settings])


def plain(extra=(), step_m=0.0, **changes):
    sky = [NmeaSatellite(sat, az, el, True, value_m, False, step_m) for sat, az, el, value_m in SKY]
    fix = {"gps_ns": 10**18, "quality": 1, "lat_deg": 45.0, "lon_deg": 10.0, "height_m": 300.0}
    return NmeaEpoch(**{**fix, "satellites": (*extra, *sky), "residual_problem": None, **changes})


def found(offset_m=(0.0, 0.0, 0.0), **changes):
    usual = Assessment(frozenset(), False, 0.25, 10.0, 12.0, 6.0, 0.75, 17, 3e-9, np.array(offset_m))
    return replace(usual, **changes)


class Scripted:
    """In place of ARAIM: it keeps the geometries, and gives these assessments in turn."""

    def __init__(self, *assessments):
        self.geometries, self._assessments = [], assessments or [found()]

    def assess(self, geometry):
        self.geometries.append(geometry)
        return self._assessments[len(self.geometries) - 1]


def scripted(epoch, *assessments, settings=(), preset="rnp01"):
    return process_nmea(epoch, config(*settings, preset=preset), Scripted(*assessments)).record


def values(record, names=LEVELS):
    return [getattr(record, name) for name in names]


def local_m2():
    el_deg = np.degrees(EL_RAD)
    troposphere_m = 0.12 * 1.001 / np.sqrt(0.002001 + np.sin(EL_RAD) ** 2)
    multipath_m, ionosphere_m = 0.34 + 0.40 * np.exp(-el_deg / 14), 40 / (261 + el_deg**2) + 0.018
    return troposphere_m**2 + multipath_m**2 + 0.40**2 + ionosphere_m**2


def ionosphere_m2(vertical_m):
    return vertical_m**2 / (1 - (np.cos(EL_RAD) * 6378.1363 / 6728.1363) ** 2)


def directions():
    return np.c_[np.cos(EL_RAD) * np.sin(AZ_RAD), np.cos(EL_RAD) * np.cos(AZ_RAD), np.sin(EL_RAD)]


@pytest.mark.parametrize(
    ("settings", "place", "step_m", "vertical_m"),
    [((DUAL,), (45, 10), 0, 0), ((DUAL,), (45, 10), 3, 0), ((), (45, 10), 0.1, 4.5), ((), (5, 45), 0, 9)],
)
def test_the_geometry_has_every_term_of_both_variances(settings, place, step_m, vertical_m):
    araim = Scripted()
    process_nmea(plain(step_m=step_m, lat_deg=place[0], lon_deg=place[1]), config(*settings), araim)
    (geometry,) = araim.geometries
    shared_m2 = local_m2() + ionosphere_m2(vertical_m) + step_m**2
    assert list(geometry.sats) == IDS
    assert geometry.var_int_m2 == pytest.approx(URA_M**2 + shared_m2, rel=1e-6)
    assert geometry.var_acc_m2 == pytest.approx(URE_M**2 + shared_m2, rel=1e-6)
    assert geometry.los_enu == pytest.approx(directions())
    assert geometry.residual_m == pytest.approx(RESIDUALS_M)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("magnetic_deg", "vertical_m"), [(19.99, 9), (20.01, 4.5), (54.99, 4.5), (55.01, 6)])
def test_the_bands_of_the_ionosphere(magnetic_deg, vertical_m, sign):
    """Overhead on the magnetic pole's meridian, the geomagnetic latitude is 11.52° more."""
    sigma_m = uncorrected_sigma_m(sign * magnetic_deg - 11.52, -68.94, np.zeros(1), np.full(1, 90.0))
    assert sigma_m == pytest.approx([vertical_m])


@pytest.mark.parametrize("offset_m", [(20, 30, 60), (0.2, -0.3, -0.6)])
def test_rounded_directions_cost_in_proportion_to_the_offset(offset_m):
    araim = Scripted(found(offset_m), found((3, 4, 2), hpl_m=20.0, test_ratio=0.125))
    record = process_nmea(plain(step_m=1, direction_step_deg=2), config(DUAL), araim).record
    shared_m2 = local_m2() + 1 + (math.hypot(*offset_m) * 2 * math.pi / 180) ** 2
    assert araim.geometries[1].var_int_m2 == pytest.approx(URA_M**2 + shared_m2, rel=1e-6)
    assert araim.geometries[1].var_acc_m2 == pytest.approx(URE_M**2 + shared_m2, rel=1e-6)
    assert araim.geometries[1].residual_m == pytest.approx(RESIDUALS_M)
    assert values(record, ("hpl_m", "vpl_m", "test_ratio")) == [25, 14, 0.125]


@pytest.mark.parametrize("failing", [0, 1])
def test_a_detection_in_either_pass_is_a_fault(failing):
    passes = [found((3, 4, 2))] * 2
    passes[failing] = found((3, 4, 2), detected=True, test_ratio=1.5, suspects=("G03",))
    result = process_nmea(plain(direction_step_deg=1), config(), Scripted(*passes))
    record, suspects = result.record, result.suspects
    assert (record.state, record.detected, record.test_ratio, suspects) == ("fault", True, 1.5, ("G03",))
    assert (values(record), record.reason) == ([None] * 4, "the receiver's residuals show a fault")


@pytest.mark.parametrize("sign", [1, -1])
def test_the_offset_and_the_last_digits_count_in_all_four_results(sign):
    """A10 and A12."""
    epoch = plain(horizontal_step_m=2.0, vertical_step_m=0.25, spread_m=8.0)
    record = scripted(epoch, found((3 * sign, -4, 0.75 * sign)))
    assert values(record) == [10 + 5 + 2 + 8, 12 + 0.75 + 0.25, 6 + 0.75 + 0.25, 1.25]
    assert values(record, ("state", "monitoring", "detected")) == ["ok", "residuals", False]
    assert values(record, ("test_ratio", "modes", "p_unmonitored")) == [0.25, 17, 3e-9]


@pytest.mark.parametrize("excess_m", [-0.002, 0.002])
@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("HPL", lambda m: {"hpl_m": 35 + m}),
        ("VPL", lambda m: {"vpl_m": 34 + m}),
        ("EMT", lambda m: {"emt_m": 14 + m}),
        ("sigma", lambda m: {"sigma_acc_m": math.sqrt((1.87 + m) ** 2 - 1)}),
    ],
)
def test_each_limit_is_held_against_the_widened_result(name, changes, excess_m):
    record = scripted(plain(), found((3, 4, 1), **changes(excess_m)), preset="lpv200")
    assert record.state == "unavailable" and name in record.reason if excess_m > 0 else record.state == "ok"


def test_an_offset_that_is_no_number_is_not_ok():
    record = scripted(plain(direction_step_deg=1), found([math.nan] * 3))
    assert (record.state, record.hpl_m) == ("unavailable", None)


def test_levels_without_fault_modes_are_those_of_least_squares():
    """With ARAIM itself. Without modes, L = b + σ Q⁻¹(budget / 2)."""
    faultless = (f"isd.{system}.{prior}=0" for system in ("gps", "galileo") for prior in ("p_sat", "p_const"))
    settings = config(*faultless)
    epoch = plain(step_m=0.5, horizontal_step_m=2, vertical_step_m=1, direction_step_deg=30)
    record = process_nmea(epoch, settings, Araim(settings, 1.0, 1.0)).record

    design = np.c_[directions(), [(sat[0] == "G", sat[0] == "E") for sat in IDS]]
    shared_m2 = local_m2() + ionosphere_m2(4.5) + 0.25
    for misread in (math.radians(30), 0):
        weighted = design.T / (URA_M**2 + shared_m2)
        solution = np.linalg.solve(weighted @ design, weighted)[:3]
        offset_m = solution @ RESIDUALS_M
        shared_m2 += (misread * np.linalg.norm(offset_m)) ** 2
    factors = [-NormalDist().inv_cdf(risk) for risk in (9.9e-8 / 4, 9.9e-8 / 4, 1e-9 / 2)]
    levels_m = 0.75 * abs(solution).sum(1) + factors * np.sqrt(solution**2 @ (URA_M**2 + shared_m2))
    up_m, sigma_m = abs(offset_m[2]) + 1, math.sqrt(solution[2] ** 2 @ (URE_M**2 + shared_m2))
    assert values(record, ("hpl_m", "vpl_m", "sigma_acc_m")) == pytest.approx(
        [
            math.hypot(*levels_m[:2]) + math.hypot(*offset_m[:2]) + 2,
            levels_m[2] + up_m,
            math.hypot(sigma_m, up_m),
        ],
        rel=2e-4,
    )


@pytest.mark.parametrize("height_m", [None, math.nan, math.inf])
@pytest.mark.parametrize("limit", [None, "val_m", "emt_limit_m", "sigma_acc_limit_m"])
def test_without_a_height_nothing_vertical_is_claimed(height_m, limit):
    record = scripted(plain(height_m=height_m), settings=[f"operation.{limit}=50"] * bool(limit))
    assert (values(record), record.height_m, record.ecef_m) == ([10, None, None, None], None, None)
    assert record.state == "unavailable" and "no height" in record.reason if limit else record.state == "ok"


def test_the_position_is_also_given_in_ecef():
    record = scripted(plain(lat_deg=0.0, lon_deg=90.0, height_m=0.0))
    assert (record.lat_deg, record.lon_deg, record.gps_week, record.used) == (0, 90, 1653, IDS)
    assert record.ecef_m == pytest.approx((0, 6378137, 0), abs=1e-6)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("name", "most_deg"), [("lat_deg", 90), ("lon_deg", 180)])
def test_the_range_of_a_position(name, most_deg, sign):
    records = [
        scripted(plain(**{name: value})) for value in (sign * most_deg, sign * (most_deg + 0.01), None)
    ]
    assert [each.state for each in records] == ["ok", "no_fix", "no_fix"]
    assert (records[1].lat_deg, records[1].reason) == (None, "the receiver reports no fix")


@pytest.mark.parametrize(
    ("sat", "az_deg", "el_deg", "used", "status"),
    [
        *[("G09", 360, 5, True, "used"), ("G09", 0, 90, True, "used"), ("G09", 0, 4.99, True, "below_mask")],
        *[("G09", az, 40, True, "no_ephemeris") for az in (None, 360.1, -360.1, math.nan)],
        *[("G09", 40, el, True, "no_ephemeris") for el in (None, 90.1, -90.1, math.nan)],
        *[("G09", 0, 40, False, "unused"), ("R09", 0, 40, True, "unused"), ("S31", 0, 40, True, "unused")],
        ("G99", 0, 40, True, "unused"),
    ],
)
def test_which_satellites_are_tested(sat, az_deg, el_deg, used, status):
    araim = Scripted()
    record = process_nmea(plain([NmeaSatellite(sat, az_deg, el_deg, used, 7.0)]), config(), araim).record
    assert [(each.status, each.residual_m) for each in record.satellites if each.id == sat] == [(status, 7)]
    assert record.used == list(araim.geometries[0].sats) == IDS[:5] + [sat] * (status == "used") + IDS[5:]


@pytest.mark.parametrize(("used", "state"), [(True, "fault"), (False, "ok")])
def test_saturation_counts_on_an_untested_satellite_of_the_fix(used, state):
    result = process_nmea(plain([NmeaSatellite("R09", 0, 40, used, 999, True)]), config(), Scripted())
    assert (result.record.state, result.record.detected, list(result.suspects)) == (
        state,
        used,
        ["R09"] * used,
    )
    assert result.record.reason == ("a residual is off the scale" if used else None)


@pytest.mark.parametrize(
    ("sat", "residual_m", "state"),
    [
        *[("G09", value_m, "unmonitored") for value_m in (None, math.nan, 1e9, -1e9)],
        *[("G09", 0.99e9, "ok"), ("R09", None, "ok")],
    ],
)
def test_every_tested_satellite_needs_a_residual(sat, residual_m, state):
    record = scripted(plain([NmeaSatellite(sat, 0, 40, True, residual_m)]))
    assert (record.state, sat in (record.reason or "")) == (state, state != "ok")


def test_a_satellite_that_is_listed_twice_is_not_counted_twice():
    araim = Scripted()
    record = process_nmea(plain([NmeaSatellite("G01", 0, 40, True, 1.0)]), config(), araim).record
    assert (record.state, "twice" in record.reason, araim.geometries[0].sats) == ("unmonitored", True, ())


def test_predicted_levels_have_the_last_digits_and_no_residuals():
    araim = Scripted(found((3, 4, 1)))
    epoch = plain(residual_problem="no GRS", horizontal_step_m=2.0, vertical_step_m=0.5)
    record = process_nmea(epoch, config(), araim).record
    assert values(record, ("predicted_hpl_m", "predicted_vpl_m", "modes", "p_unmonitored")) == [
        12,
        12.5,
        17,
        3e-9,
    ]
    assert (values(record), record.test_ratio, araim.geometries[0].residual_m) == ([None] * 4, None, None)
    assert (record.state, record.reason) == ("unmonitored", "levels are only predicted: no GRS")


def test_a_position_in_doubt_has_no_levels_and_hides_no_fault():
    """A8."""
    epoch = plain(position_problem="two positions")
    record = scripted(epoch)
    assert (record.state, record.reason, values(record)) == ("unavailable", "two positions", [None] * 4)
    assert scripted(epoch, found(detected=True)).state == "fault"
