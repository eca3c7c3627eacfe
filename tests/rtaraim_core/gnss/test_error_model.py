"""Each term of the error models, by the tables of docs/araim.md and docs/interference.md."""

from math import exp, radians, sin, sqrt

import pytest

from rtaraim.gnss.error_model import local_variance_m2, single_variance_m2
from rtaraim.gnss.signals import PAIRS, RANGES, SINGLES

ELEVATIONS_DEG = 0.0, 2.0, 3.9, 4.0, 5.0, 15.0, 40.0, 90.0
MHZ = {"L1": 1575.42, "L2": 1227.6, "L5": 1176.45, "E5b": 1207.14, "B1I": 1561.098, "B3I": 1268.52}
MHZ |= {"E1": 1575.42, "B1C": 1575.42, "E5a": 1176.45, "B2a": 1176.45, "B2I": 1207.14}


def troposphere_m2(el):
    return ((0.12 + 0.0375 * max(4 - el, 0) ** 2) * 1.001) ** 2 / (0.002001 + sin(radians(el)) ** 2)


def noise_gain(first, second):
    return sqrt(first**4 + second**4) / (first**2 - second**2)


@pytest.mark.parametrize("pair", PAIRS, ids=lambda pair: pair.system + pair.name)
@pytest.mark.parametrize("factor", [1.0, 8.1])
def test_two_frequencies(pair, factor):
    gain = noise_gain(*((9, 7) if pair.system == "R" else (MHZ[name] for name in pair.name.split("/"))))
    scale = gain / noise_gain(MHZ["L1"], MHZ["L5"])
    for el in ELEVATIONS_DEG:
        dfmc_m2 = factor * scale**2 * ((0.34 + 0.4 * exp(-el / 14)) ** 2 + 0.16)
        dfmc_m2 += (40 / (261 + el**2) + 0.018) ** 2
        classic_m2 = (0.13 + 0.53 * exp(-el / 10)) ** 2 + (0.15 + 0.43 * exp(-el / 6.9)) ** 2
        for classic, expected_m2 in ((False, dfmc_m2), (True, factor * gain**2 * classic_m2)):
            found_m2 = local_variance_m2(el, classic, pair.noise_gain, factor)
            assert found_m2 == pytest.approx(troposphere_m2(el) + expected_m2, rel=1e-9)


@pytest.mark.parametrize("signal", SINGLES, ids=lambda signal: signal.system + signal.name)
def test_one_frequency(signal):
    curves = {"E1": (0.13, 0.17, 13), "L5": (0.11, 0.18, 15), "E5a": (0.11, 0.18, 15)}
    floor_m, rise_m, width_deg = curves.get(signal.name, (0.13, 0.53, 10))
    for el in ELEVATIONS_DEG:
        expected_m2 = troposphere_m2(el) + 3 * ((floor_m + rise_m * exp(-el / width_deg)) ** 2 + 0.36**2)
        assert single_variance_m2(el, RANGES.index(signal), 3.0) == pytest.approx(expected_m2, rel=1e-9)
