"""The figures of a fix, against NumPy's least squares with a clock for each constellation."""

import numpy as np
import pytest

from rtaraim import load_config
from rtaraim.gnss.satellites import SLOTS
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.linearisation import CODES_APART, ELEVATION, MISFIT, RESIDUAL
from rtaraim.ranging.position import CENTRE, Locator
from rtaraim.ranging.tracks import BELOW_MASK, EXCLUDED, USED
from tests.flights import changed, high_satellites, simulated


def measured(*settings, change=lambda rows: None):
    config, (ephemerides, epochs, _) = load_config("rnp01", settings), simulated(1)
    chain = MeasurementChain(config, print)
    for each in ephemerides:
        chain.add(each)
    chain.measure(changed(epochs[0], change), 1.5)
    return chain, Locator(chain, config.signals)


def roughen(rows):
    rows["code_m"] += np.random.default_rng(1).normal(0, 3, len(rows))


@pytest.mark.parametrize("few", [False, True])
def test_the_sigmas_the_misfits_the_tag_error_and_the_bands(few):
    """With only seven satellites left, the DOPs are above 1."""
    _, locator = measured(change=roughen)
    gps, galileo = high_satellites("G"), high_satellites("E")
    option = frozenset(gps[4:] + galileo[3:] if few else [gps[1], galileo[0]])
    fix = locator.locate(option, CENTRE)
    geometry, in_view = locator.geometry(fix), fix.statuses <= EXCLUDED
    used = np.array([sat not in option for sat in geometry.sats])
    assert (fix.statuses[in_view] == np.where(used, USED, EXCLUDED)).all() and fix.solved
    design = np.column_stack(
        (-geometry.los_enu, [[sat[0] == each for each in "GE"] for sat in geometry.sats])
    )
    weights, residuals_m = used / geometry.var_int_m2, geometry.residual_m
    covariance = np.linalg.inv(design.T * weights @ design)
    assert covariance @ design.T * weights @ residuals_m == pytest.approx(0, abs=1e-6)
    sigmas_m2 = covariance[0, 0] + covariance[1, 1], covariance[2, 2], 1 / weights.max()
    assert fix.sigmas_m == pytest.approx(np.sqrt(sigmas_m2))
    assert fix.largest_residual_m == pytest.approx(abs(residuals_m[used]).max())

    misfits = abs(residuals_m) / np.sqrt(geometry.var_acc_m2 + np.diag(design @ covariance @ design.T))
    assert fix.table[MISFIT, in_view][~used] == pytest.approx(misfits[~used])

    timed = np.column_stack((design, locator.range_rates_mps(fix)))
    covariance = np.linalg.inv(timed.T * weights @ timed)
    assert fix.tag_error == pytest.approx(
        abs(covariance[5] @ timed.T * weights @ residuals_m) / covariance[5, 5] ** 0.5
    )

    covariance = np.linalg.inv(design.T * used @ design)
    east_m, north_m, up_m, *_ = covariance @ design.T * used @ fix.table[CODES_APART, in_view]
    hdop, vdop = np.sqrt([covariance[0, 0] + covariance[1, 1], covariance[2, 2]])
    assert fix.bands_apart_m == pytest.approx(
        (np.hypot(east_m, north_m) / max(hdop, 1), abs(up_m) / max(vdop, 1))
    )
    assert (hdop > 1) == few


def test_the_clock_is_that_of_the_first_system_in_use():
    def advance_galileo(rows):
        rows["code_m"][rows["slot"] >= 64] += 40

    for option, system, moved_m in ((frozenset(), 0, 0), (frozenset("G"), 1, 40)):
        before, after = (
            each[1].locate(option, CENTRE) for each in (measured(), measured(change=advance_galileo))
        )
        assert after.clock == (system, pytest.approx(before.clock[1] + moved_m, abs=0.002))
        near = measured()[1].locate(option, tuple(np.add(before.position_m, 0.25)))
        assert near.clock == pytest.approx(before.clock, abs=0.002)


def test_a_constellation_that_is_out_is_compared_by_a_clock_of_its_own():
    def advance_galileo(rows):
        rows["code_m"][rows["slot"] >= 64] += 500

    fix = measured(change=advance_galileo)[1].locate(frozenset("E"), CENTRE)
    assert fix.table[MISFIT, fix.statuses == EXCLUDED].max() < 2
    assert abs(fix.table[RESIDUAL, fix.statuses == EXCLUDED]).max() < 15


def test_the_elevation_mask_holds_to_a_hundredth_of_a_degree():
    chain, locator = measured()
    column = chain.sats.index(high_satellites("G")[-1])
    fix = locator.locate(frozenset(), CENTRE)
    for start_m in (CENTRE, fix.position_m):
        for more_deg, status in ((-0.005, USED), (0.005, BELOW_MASK)):
            masked = measured(f"signals.mask_deg={fix.table[ELEVATION, column] + more_deg}")[1]
            assert masked.locate(frozenset(), start_m).statuses[column] == status


@pytest.mark.parametrize(
    ("gps", "galileo", "found"), [(3, 0, False), (4, 0, True), (3, 1, False), (3, 2, True)]
)
def test_a_position_needs_three_satellites_and_one_for_each_clock(gps, galileo, found):
    kept = [SLOTS[sat] for sat in high_satellites("G")[:gps] + high_satellites("E")[:galileo]]
    start_m = measured()[1].locate(frozenset(), CENTRE).position_m
    locator = measured(change=lambda rows: rows[np.isin(rows["slot"], kept)])[1]
    assert (locator.locate(frozenset(), start_m) is not None) == found


def test_the_range_rate_is_the_change_of_the_distance_to_a_fixed_point():
    chain, locator = measured()
    fix = locator.locate(frozenset(), CENTRE)

    def distances_m():
        tracks = chain.tracks[chain.slots[fix.statuses == USED]]
        return np.linalg.norm(
            np.column_stack([tracks[axis] for axis in ("x_m", "y_m", "z_m")]) - fix.position_m, axis=1
        )

    before_m, epoch = distances_m(), simulated(1)[1][0]
    chain.measure(type(epoch)(epoch.gps_ns + 10**8, epoch.rows), 1.5)
    assert locator.range_rates_mps(fix) == pytest.approx((distances_m() - before_m) * 10, abs=0.02)
