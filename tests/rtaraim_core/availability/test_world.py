from dataclasses import replace

import numpy as np
import pytest

from rtaraim.araim.geometry import nominal_geometry
from rtaraim.availability.sky import Sky, almanac_sky, time_steps
from rtaraim.availability.views import geometries, with_noisiest_pairs
from rtaraim.availability.world import OUTCOME, Grid, World, outcomes
from rtaraim.config.load import load_config
from rtaraim.gnss.time import calendar_ns
from rtaraim_adapters.formats.almanacs import read_almanac
from tests.support import shared

MILNER = [
    *("fde.exclusion=satellite", "fde.p_thres=8e-8", "fde.consolidation=0.01", "signals.error_model=classic"),
    *("isd.galileo.sigma_ura_m=2.4", "isd.galileo.sigma_ure_m=2.4", "isd.galileo.p_sat=1e-5"),
    *("isd.galileo.p_const=1e-4", "isd.galileo.mfd_sat_s=3600", "isd.galileo.mfd_const_s=3600"),
]
ORIGIN = np.zeros((1, 3))  # on the equator at 0° E, where up is x, east y and north z


def sky_of(sats, offsets_m):
    positions_m = np.add(offsets_m, (6_378_137.0, 0, 0))[None]
    return Sky(np.zeros(1, np.int64), sats, positions_m, np.zeros((1, len(sats))))


def test_a_view_is_the_nominal_geometry_of_what_is_above_the_mask():
    config = load_config()
    sky = sky_of(
        ("G01", "G02", "G03", "E01"), [(2e7, 2e7, 0), (1e6, 0, 2e7), (np.nan,) * 3, (1e7, 0, -1e7 * 3**0.5)]
    )
    (view,) = geometries(config, sky, ORIGIN)
    expected = nominal_geometry(config, ("G01", "E01"), [90, 180], [45, 30])
    assert view.sats == expected.sats
    for ours, theirs in zip(view[1:4], expected[1:4], strict=True):
        assert ours == pytest.approx(theirs, abs=1e-9)


def test_a_noisier_pair_and_a_larger_broadcast_accuracy_count():
    config, sky = load_config(), sky_of(("G01",), [(2e7, 0, 0)])
    (plain,) = geometries(config, sky, ORIGIN)
    (noisy,) = geometries(with_noisiest_pairs(config), sky, ORIGIN)
    (warned,) = geometries(config, replace(sky, accuracy_m=np.array([[4.0]])), ORIGIN)
    airborne_m2 = 0.3406**2 + 0.4**2
    unknown_delays_m2 = (2.546 * 0.3) ** 2 + (1.546 * 0.3) ** 2  # of C/A and L2C, without CNAV
    assert noisy.var_acc_m2 - plain.var_acc_m2 == pytest.approx(
        airborne_m2 * ((2.978 / 2.588) ** 2 - 1) + unknown_delays_m2, rel=0.01
    )
    assert warned.var_int_m2 - plain.var_int_m2 == pytest.approx(4.85**2 - 2.4**2)  # URA index 2 at most


def test_an_empty_sky_is_not_available():
    (outcome,) = outcomes(load_config(), sky_of(("G01",), [(-2e7, 0, 0)]), ORIGIN)[0]
    assert not outcome["available"] and outcome["hpl_m"] == np.inf


def test_the_usual_grid_has_the_196992_geometries_of_racelis():
    assert len(Grid(10).places) * len(time_steps(0, 86_400, 300)) == 196_992
    assert Grid(20, 70).lat_deg.tolist() == [-60, -40, -20, 0, 20, 40, 60]


def test_coverage_is_weighted_by_the_cosine_of_latitude():
    grid = Grid(60)  # parallels at −60°, 0° and 60°, which weigh 1/4, 1/2 and 1/4
    table = np.ones((200, 18), OUTCOME)
    table[:1, :6] = table[:2, 6:12] = (False, 50, 1, True)
    world = World.of(grid, table)
    assert [world.coverage_percent(p) for p in (99, 99.5, 100)] == pytest.approx([100, 50, 25])
    assert world.hpl_m.tolist() == [1] * 6 + [50] * 6 + [1] * 6


def full_coverage_percent(places, *names):
    """A place is dropped at its first outage, and the vertical axis, which has no limit, is off."""
    config = load_config("rnp03", [*MILNER, "operation.pfa_vert=0"])
    paths = [shared(f"data/almanacs/{name}.alm") for name in names]
    almanacs = [each for path in paths for each in read_almanac(path, calendar_ns(2013, 1, 1))]
    sky, left = almanac_sky(almanacs, time_steps(almanacs[0].toa_ns, 86_400, 300)), places
    for first in range(24):
        left = left[outcomes(config, sky.part(slice(first, None, 24)), left)["available"].all(axis=0)]
    return 100 * np.cos(np.radians(left[:, 0])).sum() / np.cos(np.radians(places[:, 0])).sum()


def test_the_coverage_of_gps_24_on_the_full_grid():
    assert full_coverage_percent(Grid(10).places, "gps24") == pytest.approx(21, abs=3)


def test_the_coverage_of_gps_24_with_galileo_24():
    """Every fifth place of the full grid: all its parallels, with a sampling error of 1.6 points."""
    assert full_coverage_percent(Grid(10).places[::5], "gps24", "galileo24") == pytest.approx(97, abs=3)
