import re
import subprocess

import numpy as np
import pytest

from rtaraim.gnss.geoid import geoid_height_m
from tests.flights import fly
from tests.rtaraim_core.monitor.test_nmea import judged
from tests.support import program


def rtklib_geoid_m(folder, places):
    """Its own model is EGM96 on a grid of 1°. Of a point on the ellipsoid, it gives the height above that."""
    lines = [f"2300 {index}.0 {lat:.9f} {lon:.9f} 0.0 5 8\n" for index, (lat, lon) in enumerate(places)]
    (folder / "places.pos").write_text(
        "%  GPST latitude(deg) longitude(deg) height(m) Q ns\n" + "".join(lines)
    )
    subprocess.run([program("pos2kml"), "-ag", "-c", "0", folder / "places.pos"], check=True)
    heights = re.findall(r"<coordinates>.*,(.*)</coordinates>", (folder / "places.kml").read_text())
    return -np.array(heights[: len(places)], float)


PLACES = [(-81.3 + 18 * row, -171.6 + 36 * column + row) for row in range(10) for column in range(10)]


def test_a_hundred_places_on_rtklibs_grid(tmp_path):
    places = [(round(lat), round(lon)) for lat, lon in PLACES]
    expected_m = rtklib_geoid_m(tmp_path, places)
    assert np.ptp(expected_m) > 100
    assert [geoid_height_m(*each) for each in places] == pytest.approx(expected_m, abs=0.51)


def test_a_hundred_places_between_its_grid_points(tmp_path):
    """At the foot of the Himalaya its grid is too coarse: it is 2.7 m off the 15′ grid's -60.67 m."""
    found_m = np.array([geoid_height_m(*each) for each in PLACES])
    apart = np.flatnonzero(abs(found_m - rtklib_geoid_m(tmp_path, PLACES)) > 2)
    assert [(*PLACES[index], found_m[index]) for index in apart] == [
        pytest.approx((26.7, 86.4, -60.67), abs=0.5)
    ]


def test_the_poles_and_the_date_line(tmp_path):
    places = [(90, 0), (90, 180), (-90, -180), (0, 180), (0, -180), (0, 179.9), (0, -179.9), (0, -0.1)]
    assert [geoid_height_m(*each) for each in places] == pytest.approx(
        rtklib_geoid_m(tmp_path, places), abs=1
    )


def test_a_record_has_its_height_above_the_sea(tmp_path):
    (record,) = fly(duration_s=1).records
    (geoid_m,) = rtklib_geoid_m(tmp_path, [(record.lat_deg, record.lon_deg)])
    assert abs(geoid_m) > 10
    assert record.height_msl_m == pytest.approx(record.height_m - geoid_m, abs=2)


def test_so_has_an_nmea_record(tmp_path):
    record = judged()
    (geoid_m,) = rtklib_geoid_m(tmp_path, [(record.lat_deg, record.lon_deg)])
    assert record.height_msl_m == pytest.approx(300 - geoid_m, abs=0.51)
    assert judged(height_m=None).height_msl_m is None
