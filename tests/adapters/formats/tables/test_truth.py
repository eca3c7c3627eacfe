import math
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.errors import InputError
from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.tables.positions import read_route
from rtaraim_adapters.formats.tables.truth import read_truth
from tests.support import shared

# 2024-01-07 00:00:00 UTC is 18 s into GPS week 2296. On the equator at 90° E, y is the radius.
MIDDLE_NS, MIDDLE_M = from_week(2296, 18.5), (0, 6_378_137 + 1001.25, 0)
CSV = """time,lat_deg,lon_deg,height_m
2024-01-07T00:00:00Z,0.0,90.0,1000.25
2024-01-07T00:00:01Z,0.0,90.0,1002.25
"""
GERMAN = CSV.replace(",", ";").replace(".", ",")
POS = (
    "% (lat/lon/height=WGS84/ellipsoidal,Q=1:fix,2:float)\n"
    "%  GPST          latitude(deg) longitude(deg)  height(m)   Q  ns\n"
    "2296 18.000   0.000000000   90.000000000  1000.2500   1   9\n"
    "2296 19.000   0.000000000   90.000000000  1002.2500   1   9\n"
)
BASELINES = POS.replace("latitude(deg)", "e-baseline(m)").replace("90.0", "0.0")
MRK = "".join(
    f"{n}\t{17 + n}.0\t[2296]\t -26,N\t 19,E\t 191,V\t0.0,Lat\t90.0,Lon\t{height},Ellh\t1, 1, 3\t16,Q\n"
    for n, height in ((1, 1000.25), (2, 1002.25))
)


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "my TRUTH"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_truth(str(path))

    return read


def with_times(header, first, second):
    return (
        CSV.replace("time", header)
        .replace("2024-01-07T00:00:00Z", first)
        .replace("2024-01-07T00:00:01Z", second)
    )


SAME = {
    "clean": CSV,
    "mark": CSV.encode("utf-8-sig"),
    "utf-16 tabs": CSV.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page and title": ("Flug über Köln;;;\n\n" + GERMAN + ";;;\n").encode("cp1252"),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "separator hint": "sep=;\n" + GERMAN,
    "spaces": CSV.replace(",", "   "),
    "comments": "# survey\n# " + CSV + "# end\n",
    "headings": CSV.replace("time,lat_deg,lon_deg,height_m", "Time (UTC), Latitude, LON [deg], Height (m)"),
    "joined files": CSV + CSV,
    "row without a fix": CSV + "2024-01-07T00:00:02Z,,,\n",
    "week": with_times("gps_week,gps_tow_s", "2296,18", "2296,19"),
    "gps time": with_times("gps_time", "2024-01-07 00:00:18", "2024-01-07 00:00:19"),
    "unix": with_times("unix_s", "1704585600", "1704585601"),
    "date apart": with_times("date,time", "07.01.2024,00:00:00", "07.01.2024,00:00:01"),
    "ecef": "z,y,x,week,tow\n0,6379139.25,0,2296,19\n0,6379137.25,0,2296,18\n",
    "thousands": "week;tow;x;y;z\n2296;18;0;6.379.137,250;0\n2296;19;0;6 379 139,250;0\n",
    "units row": CSV.replace("_m\n", "\nUTC,[°],[deg],[km]\n")
    .replace("1000.25", "1.00025")
    .replace("1002.25", "1.00225"),
    "radians": CSV.replace("lon_deg", "Lon (rad)").replace("90.0", repr(math.pi / 2)),
    "seconds as GPSTime": with_times("Week,GPSTime", "2296,18", "2296,19").replace("height_m", "H-Ell"),
    "pos": POS,
    "pos with a row without a solution": POS + "2296 18.500  0.0 0.0 0.0  0  0\n",
    "pos in Japanese time": POS.replace("GPST", "JST ")
    .replace("2296 18", "2024/01/07 09:00:00")
    .replace("2296 19", "2024/01/07 09:00:01"),
    "dji": MRK,
    "dji without a fix": MRK + "3\t18.5\t[2296]\t0,N\t0,E\t0,V\t0.0,Lat\t0.0,Lon\t0.0,Ellh\t0, 0, 0\t0,Q\n",
}


@pytest.mark.parametrize("name", SAME)
def test_forms_of_one_trajectory(read, name):
    assert read(SAME[name]).at(MIDDLE_NS) == pytest.approx(MIDDLE_M, abs=1e-6)


def test_a_sign_on_zero_degrees_counts(read):
    text = "%  UTC latitude(d'\") longitude(d'\") height(m) Q\n2296 0.0  -0 30 00.0  -0 00 36.0  0.0 1\n"
    x_m, y_m, z_m = read(text).at(from_week(2296, 18))
    assert (math.degrees(y_m / x_m), z_m) == pytest.approx((-0.01, -55_286), rel=1e-4)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header row"),
        (CSV.split("\n", 1)[1], "no header row"),
        (CSV.split("\n")[0], "holds no position"),
        (CSV.replace("height_m", "altitude"), "above the WGS 84 ellipsoid"),
        (CSV.replace("height_m", "height_m,latitude"), "columns 2 and 5 could both be lat_deg"),
        (CSV.replace(".", ","), "line 2: 7 cells under a header of 4"),
        (GERMAN.replace("1002,25", "1.002"), "line 3: '1.002' is ambiguous"),
        (CSV.replace("2024-01-07T", "01/07/2024 "), "line 2: the order of day, month and year"),
        (CSV.replace(":01Z", ":00Z"), "line 3: an earlier line has the same time"),
        (CSV.replace("0.0,90.0", "90.5,0.0"), "line 2: .* is not a latitude"),
        (CSV.replace("time", "gps_time"), "has a time zone"),
        (CSV.replace(",1000.25", ',"1000.25'), "quotation mark"),
        (POS.replace("ellipsoidal", "geodetic"), "line 1: positions are WGS84/geodetic"),
        (POS.split("\n", 2)[2], "GPS time or UTC"),
        (POS[:-14], "line 4: the line is cut short"),
        (MRK[:-30], "line 2: not a whole DJI time mark"),
        (CSV + "x" * 70_000, "64 KiB"),
    ],
    ids=lambda value: value[:25],
)
def test_doubt_is_refused_by_name(read, content, message):
    with pytest.raises(InputError, match=f"my TRUTH.*{message}"):
        read(content)


def test_a_fixed_point():
    assert read_truth("-1288398.545, -4721696.929,4078625.343").at(0) == (
        -1288398.545,
        -4721696.929,
        4078625.343,
    )


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("4127.8,1207.2,4695.2", "give ECEF metres"),
        ("95,0,0", "not a latitude"),
        ("1,2", "three"),
        ("absent.pos", "cannot read"),
    ],
)
def test_a_wrong_value(spec, message):
    with pytest.raises(InputError, match=message):
        read_truth(spec)


def test_real_files():
    moving = read_truth(str(shared("data/recordings/sept-2021-moving/reference.pos")))
    assert all(moving.at(from_week(2176, 282_600.5 + second)) for second in range(359))
    drone = read_truth(str(shared("data/recordings/drone-2018/100_0004_Timestamp.MRK")))
    track = [drone.at(from_week(2024, tow_s)) for tow_s in range(275_296, 275_748)]
    assert 3 < max(map(math.dist, track, track[1:])) < 15  # metres a second, for a mapping drone


def test_a_route_takes_altitudes_and_needs_two_waypoints(tmp_path):
    path = tmp_path / "route.csv"
    path.write_text("Name;ETA;Lat;Lon;Alt (ft)\nA;2024-01-07 00:00;0;90;10000\nB;2024-01-07 01:00;0;0;0\n")
    assert read_route(path)[0] == (from_week(2296, 18), pytest.approx((0, 6_378_137 + 3048, 0), abs=1e-6))
    path.write_text("time,lat,lon\n2024-01-07 00:00,0,90\n")
    with pytest.raises(InputError, match="two waypoints"):
        read_route(path)


@settings(max_examples=200)
@given(
    st.sampled_from([CSV, GERMAN, POS, MRK]), st.integers(0, 200), st.integers(0, 9), st.binary(max_size=6)
)
def test_damage_gives_a_message_or_a_trajectory(tmp_path_factory, text, where, lost, noise):
    path = tmp_path_factory.getbasetemp() / "damaged-truth"
    path.write_bytes(text.encode()[:where] + noise + text.encode()[where + lost :])
    with suppress(InputError):
        position = read_truth(str(path)).at(MIDDLE_NS)
        assert position is None or all(map(math.isfinite, position))


@pytest.mark.parametrize("name", ["truth-units-row.csv", "truth-in-feet.csv", "truth-h-ell.txt"])
def test_units_and_the_headings_of_other_programs(name):
    """E9."""
    position_m = read_truth(str(shared("cases/files") / name)).at(from_week(2305, 210_001))
    expected_m = to_ecef(math.radians(43.61538529), math.radians(1.375751835), 241.9869)
    if "units" in name:
        expected_m = 4623900.0342, 111048.6120, 4377418.4114
    assert position_m == pytest.approx(expected_m, abs=1e-3)


def test_a_point_by_latitude_and_longitude():
    """E15. The polar radius of WGS 84 is 6,356,752.314 m."""
    assert read_truth("0,90,1001.25").at(0) == pytest.approx(MIDDLE_M, abs=1e-6)
    for spec in ("-90,0,100", "0,0,-6356852.314"):
        assert read_truth(spec).at(0) == pytest.approx((0, 0, -6_356_852.314), abs=1e-3)


@pytest.mark.parametrize("step", [1, -1])
def test_a_long_trajectory_takes_little_more_memory_than_its_numbers(tmp_path, step):
    """E10."""
    count, path = 12_000, tmp_path / "truth.csv"
    rows = (f"2296,{index / 10:.1f},0.0,{6_378_137 + index:.4f},0.0\n" for index in range(count)[::step])
    path.write_text("week,tow,x,y,z\n" + "".join(rows))
    tracemalloc.start()
    truth = read_truth(str(path))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert truth.at(MIDDLE_NS) == pytest.approx((0, 6_378_137 + 185, 0), abs=1e-6)
    assert peak < 2 * 32 * count + 300_000


@pytest.mark.parametrize(
    ("content", "advice", "follow"),
    [
        (CSV.split("\n", 1)[1], "Name the columns", lambda text: "time,lat_deg,lon_deg,height_m\n" + text),
        (CSV.replace("height_m", "alt"), "no column height_m", lambda text: text.replace("alt", "height_m")),
        (
            CSV.replace("height_m", "height_m,lat"),
            "rename or remove one",
            lambda text: text.replace("m,lat", "m,b"),
        ),
        (CSV.replace(".", ","), "with semicolons", lambda _: GERMAN),
        (GERMAN.replace("1002,25", "1002.25"), "with a decimal point", lambda text: text.replace(",", ".")),
        (
            CSV.replace("2024-01-07T", "01/07/2024 "),
            "YYYY-MM-DD",
            lambda text: text.replace("01/07/2024", "2024-01-07"),
        ),
        (CSV.replace("time", "gps_time"), "name a UTC column time", lambda text: text.replace("gps_", "")),
        (
            CSV.replace("_m\n", "_m\nUTC,deg,deg,ft\n"),
            "give the column in m",
            lambda text: text.replace("ft", "m"),
        ),
        (
            with_times("time", "2024-01-07 00:00:18", "2024-01-07 00:00:19").replace(
                "_m\n", "_m\nGPST,deg,deg,m\n"
            ),
            "GPS time gps_time",
            lambda text: "gps_" + text,
        ),
        (POS.replace("ellipsoidal", "geodetic"), "as WGS84/ellipsoidal", lambda _: POS),
        (CSV.replace("2024-01-07T", "7 Jan 2024 "), "write it like 2024-06-30T", lambda _: CSV),
        (BASELINES, "need the header line 'ref pos'", lambda text: "% ref pos : 0.0 90.0 0.0\n" + text),
        (POS + "2296 20.0 0.0", "complete or remove it", lambda text: text.rpartition("\n")[0]),
        (POS.split("\n", 2)[2], "write the file with its header", lambda _: POS),
        (MRK + "3\t20.0", "complete or remove it", lambda text: text.rpartition("\n")[0]),
    ],
    ids=range(15),
)
def test_advice_works(read, content, advice, follow):
    with pytest.raises(InputError, match=advice):
        read(content)
    assert read(follow(content)).at(MIDDLE_NS) == pytest.approx(MIDDLE_M, abs=1e-6)
