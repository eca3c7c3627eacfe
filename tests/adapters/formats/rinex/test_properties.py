"""No input crashes a decoder, and how it is cut never changes the result."""

import random

from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.errors import InputError
from tests.adapters.formats.rinex import rewrites
from tests.adapters.formats.rinex.texts import (
    GLONASS,
    epoch,
    flight,
    kepler,
    measurements,
    navigate,
    navigation,
    observe,
    plain,
    record,
    types_lines,
)

OBSERVATIONS = [
    flight(range(3), 2.11).encode(),
    (flight([0]) + f">{'4  1':>34}\n" + types_lines("G", "L1C C1C") + epoch(1, measurements(1))).encode(),
    (flight([0]) + flight([1], 2.11)).replace("\n", "\r\n").encode(),
    flight([0, 1]).encode("utf-16"),
]
NAVIGATION = [
    navigation(kepler(version=2.11), kepler("G02", version=2.11), version=2.11).encode(),
    navigation(kepler("E01"), record("R09", list(GLONASS.values())), kepler("C01")).encode(),
    navigation(
        "> EPH G01 LNAV\n", kepler(), "> EPH G01 CNAV\n", record("G01", [1.0] * 33), version=4.0
    ).encode(),
]
_BENT = ("a record for each system", "one satellite too many announced", "flag one column early")
OBSERVATIONS += [
    rewrites.rewritten(flight([0, 1], satellites=["G01", "G02", "E01"]), rewrites.OBSERVATIONS, ways).encode()
    for ways in (
        _BENT,
        ("satellites twice", "NaN for a blank", "numbers one column late", "no end of header"),
    )
]
OBSERVATIONS.append(flight([0, 1], offset_m=1).replace("  20", " 420").encode())  # a clock that is far off
NAVIGATION += [
    rewrites.rewritten(
        navigation(kepler("E01"), kepler(health=63, e="x")), rewrites.NAVIGATION, ways
    ).encode()
    for ways in (("three digits of exponent", "version 2 stated"), ("SISA as an index", "indented by three"))
]
PATCHES = st.binary(max_size=4) | st.text(" \n\r\0>-.0149DEGR", max_size=6).map(str.encode)


@st.composite
def damaged(draw, samples):
    """Bytes, and places to cut them at."""
    data = bytearray(draw(st.sampled_from(samples)))
    choice = random.Random(draw(st.integers(0, 2**32)))  # hypothesis itself would favour the first line
    for patch in draw(st.lists(PATCHES, max_size=5)):
        at = choice.randrange(len(data) + 1)
        data[at : at + choice.choice([0, len(patch), len(patch), 90, 9000])] = patch
    return bytes(data), [choice.randrange(len(data) + 1) for _ in range(draw(st.integers(1, 12)))]


def outcome(read, data, cuts=()):
    try:
        return plain(read(data, cuts=cuts))
    except InputError as error:
        return str(error)


@settings(max_examples=300)
@given(damaged(OBSERVATIONS))
def test_observations(case):
    assert outcome(observe, *case) == outcome(observe, case[0])


@settings(max_examples=200)
@given(damaged(NAVIGATION))
def test_navigation(case):
    assert outcome(navigate, *case) == outcome(navigate, case[0])


def test_a_byte_at_a_time():
    for read, samples in ((observe, OBSERVATIONS), (navigate, NAVIGATION)):
        for data in samples:
            assert plain(read(data, cuts=range(len(data)))) == plain(read(data))
