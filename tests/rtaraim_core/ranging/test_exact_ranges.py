"""Exact ranges give the place that they were made for, and gross ones do not drag the linearisation."""

import math

import numpy as np
import pytest

from rtaraim.gnss.error_model import local_variance_m2, single_variance_m2
from rtaraim.gnss.ionosphere import TYPICAL, delay_and_sigma_m
from rtaraim.ranging.linearisation import AZIMUTH, ELEVATION, MISFIT, RESIDUAL
from rtaraim.ranging.position import CENTRE
from rtaraim.ranging.tracks import STATUSES
from tests.rtaraim_core.ranging.sky import (
    AXES,
    CLOCK_M,
    GALILEO,
    GPS,
    LAT_DEG,
    LON_DEG,
    PLACE_M,
    SIGNAL,
    Sky,
)


def statuses(sky, fix):
    return dict(zip(sky.sats, (STATUSES[each] for each in fix.statuses), strict=True))


def off_m(fix):
    return math.dist(fix.position_m, PLACE_M)


@pytest.mark.parametrize("model", ["classic", "usual"])
@pytest.mark.parametrize(("signal", "multiple"), [("GL1/L5", 115), ("GL1/L2", 120)])
def test_two_frequencies(signal, multiple, model):
    sky = Sky(GPS | GALILEO, *["signals.error_model=classic"] * (model == "classic"), signal=signal)
    fix = sky.locate(start_m=PLACE_M)
    assert off_m(fix) < 1e-4 and fix.clock == (0, pytest.approx(CLOCK_M, abs=1e-4))
    assert fix.largest_residual_m < 1e-5 and fix.solved
    angles = fix.table[[AZIMUTH, ELEVATION]].T
    assert angles == pytest.approx(np.array([*GPS.values(), *GALILEO.values()]))
    gain = math.hypot(154**2, multiple**2) / (154**2 - multiple**2)
    local_m2, geometry = local_variance_m2(sky.el_deg, model == "classic", gain, 3), sky.locator.geometry(fix)
    assert geometry.var_int_m2 == pytest.approx(9 + local_m2)
    assert geometry.var_acc_m2 == pytest.approx(4 + local_m2)


@pytest.mark.parametrize(("signal", "multiple"), [("GL1", 154), ("GL2", 120), ("GL5", 115)])
def test_one_frequency_has_the_ionosphere_of_its_time_of_day(signal, multiple):
    sky, model, gain = Sky(GPS, signal=signal), np.array(TYPICAL.alpha + TYPICAL.beta), (154 / multiple) ** 2
    delays_m, sigmas_m = np.transpose(
        [delay_and_sigma_m(model, LAT_DEG, LON_DEG, *each, 3 * 86_400 + 60) for each in GPS.values()]
    )
    sky.ranges.ionosphere[:] = model
    sky.ranges.tracks["range_m"][sky.slots] += gain * delays_m
    fix = sky.locate(start_m=PLACE_M)
    assert off_m(fix) < 1e-4
    local_m2 = single_variance_m2(sky.el_deg, SIGNAL[signal], 3) + (gain * sigmas_m) ** 2
    assert sky.locator.geometry(fix).var_int_m2 == pytest.approx(9 + local_m2)


@pytest.mark.parametrize("start_m", [(-1e9, 0.0, 0.0), (1e9, 0.0, 0.0), tuple(-each for each in PLACE_M)])
def test_a_search_that_fails_begins_again_from_the_centre(start_m):
    assert off_m(Sky().locate(start_m=start_m)) < 1e-3


@pytest.mark.parametrize("up_m", [0.45, 1.45, 99, 5e4, 3e6])
def test_from_any_height_it_converges_to_a_millimetre(up_m):
    assert off_m(Sky().locate(start_m=tuple(PLACE_M + up_m * AXES[2]))) < 1e-3


def test_the_mask_is_judged_at_the_solution_and_not_where_the_search_began():
    sky = Sky(GPS | {"G11": (90, 5.01), "G12": (270, 4.99)})
    for east_m in (-5e4, 5e4):
        found = statuses(sky, sky.locate(start_m=tuple(PLACE_M + east_m * AXES[0])))
        assert (found["G11"], found["G12"]) == ("used", "below_mask")


@pytest.mark.parametrize("status", sorted(set(STATUSES) - {"excluded", "below_mask"}))
def test_what_keeps_a_satellite_out_is_told_before_its_exclusion_and_its_health_before_the_mask(status):
    sky = Sky(GPS | {"G11": (90, 3), "G12": (270, 30)}, G11=5e4, G12=5e4)
    sky.ranges.selections["status"][sky.slots[-2:]] = STATUSES.index(status)
    fix = sky.locate("G11", "G12")
    found = statuses(sky, fix)
    assert found["G11"] == (status if status in ("unhealthy", "no_ephemeris") else "below_mask")
    assert found["G12"] == ("excluded" if status == "used" else status)
    assert off_m(fix) < 1e-3 and fix.largest_residual_m < 1e-3
    assert np.isfinite(fix.table[MISFIT]).tolist() == [False] * 11 + [status == "used"]
    assert len(sky.locator.range_rates_mps(fix)) == 10 + (status == "used")


def test_a_system_that_has_no_clock_has_no_residuals():
    sky = Sky(GPS | {"E01": (90, 3), "C01": (20, 40)}, C01=70)
    assert sky.locate("C01").table[RESIDUAL, -2:] == pytest.approx([math.nan, 0], nan_ok=True, abs=1e-6)


@pytest.mark.parametrize("system", range(4))
def test_any_system_gives_the_clock_however_vague_its_ranges(system):
    sky = Sky({"GERC"[system] + sat[1:]: each for sat, each in GPS.items()})
    sky.select(var_int_m2=1e4)
    fix = sky.locate(start_m=tuple(np.add(PLACE_M, (0.1, -0.2, 0.3))))
    assert fix.clock == (system, pytest.approx(CLOCK_M, abs=1e-3))


def test_another_option_keeps_the_satellites_in_view():
    sky = Sky()
    fix = sky.locate()
    fix.statuses[3] = STATUSES.index("below_mask")
    found = statuses(sky, sky.locator.relocate(fix, frozenset({"G01"})))
    assert [found[sat] for sat in ("G01", "G02", "G04")] == ["excluded", "used", "below_mask"]
    assert statuses(sky, fix)["G01"] == "used"


@pytest.mark.parametrize("sign", [1, -1])
def test_a_residual_of_a_kilometre_is_gross(sign):
    """The share of an error that stays in its residual is that of weighted least squares."""
    sky = Sky(GPS)
    design, weights = np.c_[sky.los, np.ones(10)], 1 / sky.locator.geometry(sky.locate()).var_int_m2
    share = 1 - design[1] @ np.linalg.inv(design.T * weights @ design) @ design[1] * weights[1]
    sky = Sky(GPS, G02=sign * 1001 / share)
    near, gross = Sky(GPS, G02=sign * 999 / share).locate(), sky.locate()
    assert near.solved and off_m(near) > 100
    assert not gross.solved and off_m(gross) < 1e-3
    assert gross.largest_residual_m > 1000 and set(statuses(sky, gross).values()) == {"used"}


@pytest.mark.parametrize(("count", "steady"), [(2, True), (4, True), (5, False)])
def test_up_to_four_gross_faults_are_seen_from_the_true_place(count, steady):
    errors_m = zip(("G02", "G13", "G09", "G15", "G07"), (9e5, -3e5, 9e4, -3e4, 1e4)[:count], strict=False)
    fix = Sky(GPS | {f"G1{sat[2]}": each for sat, each in GALILEO.items()}, **dict(errors_m)).locate()
    assert (off_m(fix) < 1e-3, fix.solved) == (steady, not steady)


def test_a_gross_constellation_and_a_gross_fault_beside_an_exclusion():
    wrong_m = dict(zip(GALILEO, (9e4, -7e4, 5e4, -3e4, 2e5), strict=True))
    assert off_m(Sky(**wrong_m).locate()) < 1e-3
    assert off_m(Sky(**{sat: 2e4 * (-1) ** n * n for n, sat in enumerate(GPS, 1)}).locate()) < 1e-3
    assert off_m(Sky(G01=5e4, G02=-6e4).locate("G01")) < 1e-3


def test_of_several_steady_places_that_with_more_satellites_and_then_smaller_residuals_counts():
    """Without all of Galileo the residuals are smaller, but without E01 alone more satellites are left."""
    sky = Sky(E01=5e4, E02=20)
    assert sky.locate().position_m == pytest.approx(sky.locate("E01").position_m, abs=1e-3)
    few = dict(list(GPS.items())[:6])
    for sat in few:
        fix = Sky(few, **{sat: 5e3}).locate()
        assert fix.solved or off_m(fix) < 1e-3


def test_a_gross_satellite_that_is_below_the_mask_from_the_true_place_is_left_out():
    sky = Sky(GPS | {"G11": (90, 4.99)}, G11=-3e5)
    fix = sky.locate(start_m=tuple(PLACE_M + 5e4 * AXES[0]))
    assert (fix.solved, statuses(sky, fix)["G11"]) == (True, "below_mask") and off_m(fix) < 1e-3


@pytest.mark.parametrize("variance_m2", [9, 1e4])
@pytest.mark.parametrize(("share", "singular"), [(0.9, True), (1.1, False)])
def test_a_geometry_is_singular_below_1e_12_of_its_trace_cubed(share, singular, variance_m2):
    """Satellites on a cone cannot tell the height from the clock. One of them is a little above it."""

    def cone(above_deg):
        sky = Sky({f"G0{n}": (47 * n, 30 + above_deg * (n == 1)) for n in range(1, 8)})
        sky.select(var_int_m2=variance_m2)
        centred = sky.los - sky.los.mean(axis=0)
        return sky, np.linalg.det(centred.T @ centred) / (centred**2).sum() ** 3

    sky, _ = cone(1e-3 * math.sqrt(share * 1e-12 / cone(1e-3)[1]))
    assert math.isnan(sky.locator._solve(frozenset(), PLACE_M, steps=0).sigmas_m[1]) == singular


def test_range_rates_that_a_shift_could_explain_show_no_error_of_the_tags():
    sky = Sky(G02=30, E03=-20)
    assert sky.locate().tag_error == 0
    rates_mps = sky.los @ (300, -200, 500) + 40
    sky.track(**dict(zip(("vx_mps", "vy_mps", "vz_mps"), rates_mps * (sky.los @ AXES).T, strict=True)))
    assert sky.locate().tag_error == 0


def test_without_a_step_from_the_centre_there_is_no_fix():
    assert Sky().locator._solve(frozenset(), CENTRE, steps=0) is None
