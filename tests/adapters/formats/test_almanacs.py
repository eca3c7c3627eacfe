import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.errors import InputError
from rtaraim.gnss.time import calendar_ns, from_week
from rtaraim_adapters.formats.almanacs import read_almanac
from tests.support import shared

NEAR_NS = calendar_ns(2024, 1, 1)
YUMA = f"""******** Week 248 almanac for PRN-07 ********
ID:                         07
Health:                     000
Eccentricity:               0.0000000000E+000
Time of Applicability(s):  61440.0000
Orbital Inclination(rad):   {0.3125 * math.pi:.10f}
Rate of Right Ascen(r/s):  -0.7853981634E-008
SQRT(A)  (m 1/2):           5153.500000
Right Ascen at Week(rad):   {math.pi / 2:.10f}
Argument of Perigee(rad):   {math.pi / 8:.10f}
Mean Anom(rad):             {3 * math.pi / 8:.10f}
Af0(s):                     0.1000000000E-003
Af1(s/s):                   0.0000000000E+000
week:                        248

"""
SEM = "1  A.ALM\n 248 61440\n\n7\n48\n0\n0 1.25E-02 -2.5E-09\n 5153.5 0.5 0.125\n 0.375 0 0\n0\n11\n"


@pytest.fixture
def read(tmp_path):
    def read(content, system="G", near_ns=NEAR_NS):
        path = tmp_path / "my almanac"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_almanac(path, near_ns, system)

    return read


SAME = {
    "yuma": YUMA,
    "sem": SEM,
    "utf-16": YUMA.replace("\n", "\r\n").encode("utf-16"),
    "mark and padding": ("\n" + SEM.replace("\n", "   \r\n")).encode("utf-8-sig"),
    "title and capitals": ("Week: 248, für Köln\n" + YUMA.upper()).encode("cp1252"),
    "older label": YUMA.replace("at Week", "at TOA"),
    "full week": YUMA.replace("  248", "2296"),
    "fortran": SEM.replace("E-", "D-"),
    "twice": YUMA * 2,
}


@pytest.mark.parametrize("name", SAME)
def test_a_satellite_at_the_top_of_its_orbit(read, name):
    (almanac,) = read(SAME[name])
    assert (almanac.sat, almanac.toa_ns, almanac.healthy) == ("G07", from_week(2296, 61_440), True)
    assert almanac.node_rate_radps == pytest.approx(-2.5e-9 * math.pi)
    lat, lon = math.radians(56.25), math.pi - 7.2921151467e-5 * 61_440
    expected_m = 5153.5**2 * np.array(
        [math.cos(lat) * math.cos(lon), math.cos(lat) * math.sin(lon), math.sin(lat)]
    )
    assert almanac.positions_m(np.zeros(1))[0] == pytest.approx(expected_m, abs=0.01)


def test_the_week_is_that_of_the_nearest_era(read):
    assert read(YUMA, near_ns=calendar_ns(2005, 1, 1))[0].toa_ns == from_week(1272, 61_440)


@pytest.mark.parametrize(
    "text", [YUMA.replace(" 000\n", " 063\n"), SEM.replace("0\n11", "1\n11"), SEM.replace("48\n0", "48\n15")]
)
def test_bad_health_or_no_accuracy(read, text):
    assert not read(text)[0].healthy


@pytest.mark.parametrize(
    ("number", "system", "sat"),
    [
        (7, "E", "E07"),
        (76, "E", "E02"),
        (76, None, "E02"),
        (38, "R", "R01"),
        (45, "C", "C45"),
        (175, "C", "C02"),
    ],
)
def test_satellite_numbers(read, number, system, sat):
    assert read(YUMA.replace(" 07\n", f" {number}\n"), system)[0].sat == sat


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "not a YUMA or SEM almanac"),
        (YUMA[:-40], "line 2: it lacks week"),
        (SEM[:-4], "has 14 values, not 13"),
        (YUMA.replace("5153.5", "5153,5"), "line 8: .* is not a number"),
        (YUMA.replace("5153.5", "26559.7"), "not the orbit of a navigation satellite"),
        (YUMA.replace(" 07\n", " 75\n"), "75 is not the number of a GPS satellite"),
        (YUMA + YUMA.replace("5153.5", "5153.6"), "line 17: G07 comes twice"),
    ],
    ids=lambda value: value[:25],
)
def test_damage_is_named(read, content, message):
    with pytest.raises(InputError, match=f"my almanac.*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("name", "system", "count"),
    [
        *(
            ("gps24.alm", "G", 24),
            ("gps27.alm", "G", 27),
            ("galileo27.alm", "E", 27),
            ("beidou27.alm", "C", 27),
        ),
        *(("glonass23.alm", "R", 23), ("gps-2020-01-01.alm", "G", 31), ("gps-sem.al3", "G", 31)),
    ],
)
def test_real_files(name, system, count):
    almanacs = read_almanac(shared(f"data/almanacs/{name}"), NEAR_NS)
    assert [each.sat[0] for each in almanacs] == [system] * count


@settings(max_examples=150)
@given(st.sampled_from([YUMA, SEM]), st.integers(0, 600), st.integers(0, 9), st.binary(max_size=6))
def test_damage_gives_a_message_or_an_orbit(tmp_path_factory, text, where, lost, noise):
    path, where = tmp_path_factory.getbasetemp() / "damaged-almanac", where % len(text)
    path.write_bytes(text.encode()[:where] + noise + text.encode()[where + lost :])
    with suppress(InputError):
        assert np.isfinite(read_almanac(path, NEAR_NS)[0].positions_m(np.zeros(1))).all()
