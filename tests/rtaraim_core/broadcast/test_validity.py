"""Both sides of each bound on an ephemeris."""

import math

import pytest
from msgspec.structs import replace

from rtaraim.broadcast.validity import fit_interval_ns, is_plausible
from rtaraim.gnss.navigation import GlonassEphemeris
from tests.rtaraim_core.broadcast.test_history import START_NS, ephemeris

GLONASS = GlonassEphemeris(
    sat="R05",
    sent_ns=START_NS,
    toe_ns=START_NS,
    channel=1,
    clock_bias_s=0.0,
    clock_rate=0.0,
    position_m=(2.55e7, 0.0, 0.0),
    velocity_mps=(0.0, 3e3, 0.0),
    acceleration_mps2=(0.0, 0.0, 0.0),
    health=0,
    accuracy_m=None,
)
LARGEST = {"af0": 0.063, "af1": 2e-8, "af2": 1e-13}
LARGEST |= dict.fromkeys(("m0", "omega0", "i0", "omega"), 4 * math.pi)
LARGEST |= dict.fromkeys(("delta_n", "omega_dot", "i_dot"), 1e-5)
LARGEST |= dict.fromkeys(("cuc", "cus", "cic", "cis"), 1e-3)
LARGEST |= {"crc": 1e4, "crs": 1e4, "delay1_s": 1e-6, "delay2_s": 1e-6}


@pytest.mark.parametrize("field", LARGEST)
def test_each_parameter_has_its_bound(field):
    plain = ephemeris(**dict.fromkeys(LARGEST, 0.0))
    shares = 0.999, -0.999, 1.001, -1.001, math.nan
    found = [is_plausible(replace(plain, **{field: share * LARGEST[field]})) for share in shares]
    assert found == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("field", "inside", "outside"),
    [
        ("sqrt_a", (4500.1, 6599.9), (4500, 6600, math.nan)),
        ("e", (0, 0.249), (-0.001, 0.25, math.nan)),
        ("toc_ns", (START_NS - 86_399 * 10**9,), (START_NS - 86_400 * 10**9, START_NS + 86_400 * 10**9)),
        ("position_m", ((2.41e7, 0, 0), (0, 0, -2.69e7)), ((2.4e7, 0, 0), (0, 0, 2.7e7), (math.nan, 0, 0))),
        ("velocity_mps", ((2001, 0, 0), (0, -4999, 0)), ((2e3, 0, 0), (0, 5e3, 0), (3e3, 0, math.nan))),
        ("acceleration_mps2", ((0, 9e-5, 0),), ((0, 0, -1e-4), (math.nan, 0, 0))),
        ("clock_bias_s", (1.9e-3, -1.9e-3), (2e-3, -2e-3, math.nan)),
        ("clock_rate", (9e-10, -9e-10), (1e-9, -1e-9, math.nan)),
    ],
)
def test_the_orbit_is_one_of_a_navigation_satellite(field, inside, outside):
    eph = GLONASS if hasattr(GLONASS, field) else ephemeris()
    assert all(is_plausible(replace(eph, **{field: value})) for value in inside)
    assert not any(is_plausible(replace(eph, **{field: value})) for value in outside)


def test_the_span_of_each_system_and_of_a_stated_fit_interval():
    def span_s(eph):
        return tuple((each - START_NS) / 1e9 for each in fit_interval_ns(eph))

    spans_s = [span_s(each) for each in (ephemeris(), ephemeris("INAV"), GLONASS, ephemeris("D1"))]
    assert spans_s == [(-7200, 7200), (-1800, 14400), (-1800, 1800), (-3600, 7200)]
    # IS-GPS-200, table 20-XII, ends at 146 h.
    for fit_h, half_h in ((2, 1), (6, 3), (146, 73), (146.01, 2), (0, 2), (-4, 2), (math.nan, 2)):
        assert span_s(ephemeris(fit_s=fit_h * 3600)) == (-half_h * 3600, half_h * 3600)
