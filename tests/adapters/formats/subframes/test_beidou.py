import math

import pytest

from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, bcnav2, d1, d2
from tests.adapters.formats.subframes.support import ephemerides, health

BAD = dict.fromkeys((1, 2, 5, 6, 7), False)


def send(broadcast, sat, pages):
    return [item for page in pages for item in broadcast.beidou.subframe(sat, page)]


@pytest.mark.parametrize("sat", ["C06", "C58"])
def test_d1_is_14_seconds_behind_gps(broadcast, sat):
    [eph] = ephemerides(send(broadcast, sat, map(d1, range(1, 6))))
    assert (eph.message, eph.sqrt_a, eph.health) == ("D1", 5282, 0)
    assert eph.toe_ns == eph.toc_ns == from_week(WEEK, TOW_S + 14)


@pytest.mark.parametrize("sat", ["C01", "C05", "C59", "C63"])
def test_geostationary_satellites_send_d2(broadcast, sat):
    [eph] = ephemerides(send(broadcast, sat, map(d2, range(1, 11))))
    assert (eph.message, eph.toe_ns) == ("D2", from_week(WEEK, TOW_S + 14))


@pytest.mark.parametrize(
    ("name", "scale", "pieces"),
    [  # page, first bit and length, from figure 5-14
        ("af0", 2**-33, [(3, 101, 12), (3, 121, 12)]),
        ("af1", 2**-50, [(3, 133, 4), (4, 47, 6), (4, 61, 12)]),
        ("af2", 2**-66, [(4, 73, 10), (4, 91, 1)]),
        ("cuc", 2**-31, [(4, 121, 14), (5, 47, 4)]),
        ("cic", 2**-31, [(6, 125, 10), (7, 47, 6), (7, 61, 2)]),
        ("i0", 2**-31 * math.pi, [(7, 106, 7), (7, 121, 14), (8, 47, 6), (8, 61, 5)]),
        ("omega_dot", 2**-43 * math.pi, [(8, 110, 3), (8, 121, 16), (9, 47, 5)]),
        ("omega", 2**-31 * math.pi, [(9, 100, 13), (9, 121, 14), (10, 47, 5)]),
        ("i_dot", 2**-43 * math.pi, [(10, 52, 1), (10, 61, 13)]),
        ("delay2_s", 1e-10, [(1, 121, 10)]),
    ],
)
def test_d2_fields_run_on_across_words_and_pages(broadcast, name, scale, pieces):
    more, rest = {page: [] for page in range(1, 11)}, -363
    for page, first, length in reversed(pieces):
        more[page].append((first, length, rest))
        rest >>= length
    [eph] = ephemerides(send(broadcast, "C01", [d2(page, more=fields) for page, fields in more.items()]))
    assert getattr(eph, name) == pytest.approx(-363 * scale, rel=1e-12, abs=0)


def test_pages_must_be_of_one_frame(broadcast):
    later_s = TOW_S + 30
    assert not ephemerides(send(broadcast, "C06", [d1(1), d1(2), d1(3, later_s)]))
    pages = [d2(page, TOW_S if page < 6 else later_s) for page in range(1, 11)]
    assert not ephemerides(send(broadcast, "C01", pages))


def test_orbit_and_clock_must_share_their_time(broadcast):
    assert not ephemerides(send(broadcast, "C06", [d1(1, toc_s=TOW_S - 3600), d1(2), d1(3)]))


def test_bad_health_counts_from_its_own_page(broadcast):
    assert health(send(broadcast, "C06", [d1(1, health=1), d1(1, ura=15)])) == [BAD, BAD]
    assert health(send(broadcast, "C01", [d2(1, health=1)])) == [BAD]


def test_a_wrong_bit_fails_the_bch_code(broadcast):
    for bit in [*range(285), *range(289, 300)]:  # four reserved bits have no cover
        with pytest.raises(Damaged):
            broadcast.beidou.subframe("C06", Bits(d1(1).value ^ 1 << bit, 300))


@pytest.mark.parametrize(
    ("fields", "b1c", "b2a"),
    [
        ({}, True, True),
        ({"b2a_flags": 0b010}, True, False),
        ({"b1c_flags": 0b100}, False, True),
        ({"b1c_flags": 0b001, "b2a_flags": 0b001}, True, True),
    ],
)
def test_b_cnav2_health(broadcast, fields, b1c, b2a):
    assert health(broadcast.beidou.cnav2("C25", bcnav2(11, **fields))) == [{1: b1c, 5: b2a}]


def test_b_cnav2_delays(broadcast):
    _, item = broadcast.beidou.cnav2("C25", bcnav2(30, delays=(-5, 6, 2047)))
    assert item.delays_s == {"tgd_b2ap": -5 * 2**-34, "isc_b2ad": 6 * 2**-34, "tgd_b1cp": 2047 * 2**-34}
    with pytest.raises(Damaged):
        broadcast.beidou.cnav2("C26", bcnav2(30))
