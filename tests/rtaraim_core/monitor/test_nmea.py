"""NMEA epochs with the sky of the simulated flight."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.gnss.ionosphere import uncorrected_sigma_m
from rtaraim.gnss.items import NmeaEpoch, NmeaSatellite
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
