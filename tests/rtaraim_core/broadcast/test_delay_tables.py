"""Every signal and tracking code, with each of its group delays known or missing."""

import math
from itertools import product

import pytest

from rtaraim.broadcast.delays import pair_delay_s, unknown_delay_variance_m2
from tests.rtaraim_core.broadcast.test_history import PAIR, ephemeris
from tests.rtaraim_core.broadcast.test_validity import GLONASS

ISC_NS = {"isc_l1ca": 1, "isc_l2c": 4, "isc_l5i": 6, "isc_l5q": 7}
GPS = "GL1/L2", "GL1/L5", "GL1", "GL2", "GL5"
MULTIPLES = {1: 154, 2: 120, 5: 115, 7: 118}  # of 10.23 MHz


def delay_ns(eph, name, codes="CC", **known_ns):
    found_s = pair_delay_s(eph, PAIR[name], codes, {key: ns * 1e-9 for key, ns in known_ns.items()})
    return None if found_s is None else pytest.approx(found_s * 1e9, abs=1e-9)


def weights(name):
    first, second = (MULTIPLES[band] ** 2 for band in PAIR[name].bands)
    return (1, 0) if first == second else (first / (first - second), second / (second - first))


def correction(band, code):
    """IS-GPS-200, 30.3.3.3.1.1, and IS-GPS-705, 20.3.3.3.1.2."""
    civil = {1: {"C": "isc_l1ca"}, 2: dict.fromkeys("LXSC", "isc_l2c")}
    civil[5] = {"I": "isc_l5i", "Q": "isc_l5q", "X": "isc_l5q"}
    return civil[band].get(code)


@pytest.mark.parametrize("name", GPS)
@pytest.mark.parametrize("known_ns", [{}, ISC_NS, {"isc_l2c": 4}, {"isc_l1ca": 1, "isc_l5i": 6}])
def test_gps(name, known_ns):
    pair, sound, lacking = PAIR[name], ephemeris(delay1_s=10e-9), ephemeris(delay1_s=None)
    for codes in map("".join, product(*pair.attributes)):
        expected_ns = variance_m2 = 0
        keys = list(map(correction, pair.bands, codes))
        for band, key, weight in zip(pair.bands, keys, weights(name), strict=True):
            uncorrected_ns = 10 * (154 / 120) ** 2 if band == 2 else 10
            expected_ns += weight * (10 - known_ns[key] if key in known_ns else uncorrected_ns)
            if key and key not in known_ns:
                variance_m2 += (weight * (1.8 if band == 5 else 0.3)) ** 2
        assert delay_ns(sound, name, codes, **known_ns) == expected_ns
        assert unknown_delay_variance_m2(pair, codes, known_ns) == pytest.approx(variance_m2)
        cancels = name == "GL1/L2" and known_ns.keys().isdisjoint(keys)
        assert delay_ns(lacking, name, codes, **known_ns) == (0 if cancels else None)


def test_other_systems_have_no_unknown_corrections_and_glonass_no_delay():
    assert {unknown_delay_variance_m2(PAIR[name], "CC", {}) for name in PAIR if name not in GPS} == {0}
    assert [delay_ns(GLONASS, name) for name in ("RL1/L2", "RL1")] == [0, 0]


@pytest.mark.parametrize(("a", "b"), [(3, 5), (None, 5), (3, None)])
def test_galileo(a, b):
    """OS SIS ICD, 5.1.5, with BGD(E1,E5a) = a and BGD(E1,E5b) = b. F/NAV says nothing of E5b."""
    inav, fnav = (
        ephemeris(each, delay1_s=a and a * 1e-9, delay2_s=b and b * 1e-9) for each in ("INAV", "FNAV")
    )
    e5a, e5b, names = (154 / 115) ** 2, (154 / 118) ** 2, ("EE1/E5a", "EE1/E5b", "EE1", "EE5a", "EE5b")
    assert [delay_ns(fnav, name) for name in names] == [0, None, a, a and e5a * a, None]
    by_inav = [a and b and b - a, 0, b, a and b and b - a + e5a * a, b and e5b * b]
    assert [delay_ns(inav, name) for name in names] == by_inav


@pytest.mark.parametrize("codes", list(map("".join, product("PXD", repeat=2))))
def test_beidous_data_channels_add_their_own_delay_to_the_pilots(codes):
    known_ns = {"tgd_b1cp": 8, "tgd_b2ap": -3, "isc_b1cd": 2, "isc_b2ad": 5}
    (first, second), eph = weights("CB1C/B2a"), ephemeris("D1")
    expected_ns = first * (8 + 2 * (codes[0] == "D")) + second * (-3 + 5 * (codes[1] == "D"))
    assert delay_ns(eph, "CB1C/B2a", codes, **known_ns) == expected_ns
    for missing, needed in zip(known_ns, (True, True, codes[0] == "D", codes[1] == "D"), strict=True):
        rest_ns = {key: ns for key, ns in known_ns.items() if key != missing}
        assert delay_ns(eph, "CB1C/B2a", codes, **rest_ns) == (None if needed else expected_ns)


@pytest.mark.parametrize("signs", list(product((1, -1), repeat=2)))
def test_delays_that_add_up_to_a_microsecond_are_no_delays(signs):
    for second_s, usable in ((4.99e-7, True), (5e-7, False), (9e-7, False), (math.nan, False)):
        known_s = {"tgd_b1cp": signs[0] * 5e-7, "tgd_b2ap": signs[1] * second_s}
        assert (pair_delay_s(ephemeris("D1"), PAIR["CB1C/B2a"], "PP", known_s) is not None) == usable
