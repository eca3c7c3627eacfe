import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim_adapters.outputs.avionics.gdl90 import (
    FOREFLIGHT_ID,
    frame,
    geometric_altitude,
    heartbeat,
    nacp,
    nic,
    ownship,
)
from tests.adapters.outputs.mqtt.support import record

SALEM = {"lat_deg": 44.90708, "lon_deg": -122.99488}  # the report of the specification's section 3.5.2


def test_the_published_frame():
    assert frame(bytes.fromhex("008141DBD00802")) == bytes.fromhex("7E008141DBD00802B38B7E")


@given(st.binary(min_size=1) | st.just(b"\x7e\x7d\x5e\x7d\x5d"))
def test_stuffing_and_checksum_against_long_division(message):
    remainder = 0
    for bit in f"{int.from_bytes(message):b}":
        remainder = remainder << 1 | int(bit)
        remainder ^= 0x11021 * (remainder >> 16)
    inner = frame(message)[1:-1]
    assert 0x7E not in inner
    stream = iter(inner)
    clear = bytes(next(stream) ^ 0x20 if byte == 0x7D else byte for byte in stream)
    assert clear == message + remainder.to_bytes(2, "little")


def test_the_published_position_and_category():
    message = ownship(record(0, hpl_m=20.0, vpl_m=30.0, **SALEM))
    assert (len(message), message[0], message[13] >> 4) == (28, 10, 10)
    assert message[5:11] == bytes.fromhex("1FEF15A88978")


@pytest.mark.parametrize(
    ("category", "limit_m"),
    list(
        zip(
            range(11, 0, -1), (7.5, 25, 75, 185.2, 370.4, 1111.2, 1852, 3704, 7408, 14816, 37040), strict=True
        )
    ),
)
def test_each_horizontal_limit(category, limit_m):
    assert (nic(limit_m - 0.01, 1.0), nic(limit_m, 1.0)) == (category, category - 1)


def test_each_vertical_limit():
    assert [nic(5.0, vpl_m) for vpl_m in (10.9, 11, 37.4, 37.5, 111.9, 112, None)] == [11, 10, 10, 9, 9, 8, 8]


@pytest.mark.parametrize(
    ("state", "hpl_m", "has_position", "category"),
    [
        ("ok", 100.0, True, 8),
        ("unavailable", 300.0, True, 7),
        ("unavailable", None, True, 0),
        ("ok", math.nan, True, 0),
        ("pending", 5.0, True, 0),
        ("unmonitored", 5.0, True, 0),
        ("fault", 5.0, False, 0),
        ("no_fix", 5.0, False, 0),
        ("no_data", 5.0, False, 0),
    ],
)
def test_what_each_state_claims(state, hpl_m, has_position, category):
    report = record(
        0, state, hpl_m=hpl_m, predicted_hpl_m=5.0, height_m=0.0, velocity_enu_mps=(9, 9, 9), **SALEM
    )
    assert (ownship(report)[14:18] != bytes.fromhex("FFF80000")) == has_position
    assert (ownship(report)[13] & 15 > 0) == (category > 0)
    assert geometric_altitude(report) == (bytes.fromhex("0B0000FFFF") if has_position else None)
    assert (any(ownship(report)[5:11]), ownship(report)[13] >> 4) == (has_position, category)
    assert heartbeat(report)[1] == (0x91 if has_position else 0x11)


def test_the_heartbeat_counts_utc_seconds_in_17_bits():
    assert heartbeat(record(0xD0DB + 18, **SALEM)) == bytes.fromhex("009101DBD00000")
    assert heartbeat(record(17, **SALEM)) == bytes.fromhex("0091817F510000")  # 86,399 s
    assert heartbeat(None) == bytes.fromhex("00110000000000")


def test_the_published_accuracy_and_velocity():
    """Table 12: 123 knots on 45°, climbing at 64 feet a minute; NIC 10 and NACp 9."""
    message = ownship(record(0, hpl_m=20.0, vpl_m=30.0, velocity_enu_mps=(44.744, 44.744, 0.325), **SALEM))
    assert (message[12] & 15, message[13:18]) == (9, bytes.fromhex("A907B00120"))


@pytest.mark.parametrize(
    ("velocity_mps", "fields", "has_track"),
    [
        (None, "FFF 800 00", False),
        ((math.nan, 1, 1), "FFF 800 00", False),
        ((0.1, 0, -0.325), "000 FFF 00", False),
        ((-51.44, 0, 165.49), "064 1FD C0", True),
        ((-0.01, 51.44, -165.49), "064 E03 00", True),
        ((0, -3000, 400), "FFE 1FE 80", True),
        ((3000, 0, -400), "FFE E02 40", True),
    ],
)
def test_the_special_velocities(velocity_mps, fields, has_track):
    message = ownship(record(0, velocity_enu_mps=velocity_mps, **SALEM))
    assert (message[14:18].hex().upper(), message[12] & 3) == (fields.replace(" ", ""), has_track)


def test_each_accuracy_limit():
    limits_m = (3, 10, 30, 92.6, 185.2, 555.6, 926, 1852, 3704, 7408, 18520)
    for category, limit_m in zip(range(11, 0, -1), limits_m, strict=True):
        assert (nacp(limit_m - 0.01, 1.0), nacp(limit_m, 1.0)) == (category, category - 1)
    assert [nacp(2.0, vpl_m) for vpl_m in (3.9, 4, 14.9, 15, 44.9, 45, None)] == [11, 10, 10, 9, 9, 8, 8]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"height_m": -304.8}, "0B FF38 000A"),
        ({"state": "unavailable", "vpl_m": 50.0}, "0B 00C8 8032"),
        ({"vpl_m": 40_000.0}, "0B 00C8 7FFE"),
        ({"frequencies": 1}, "0B 00C8 FFFF"),
        *(({"height_m": each}, None) for each in (None, math.nan, 60_000.0)),
    ],
)
def test_the_geometric_altitude(changes, message):
    """Section 3.8 has the examples of ±1,000 feet."""
    report = record(0, **{"height_m": 304.8, "height_msl_m": 0.0, "vpl_m": 9.1} | SALEM | changes)
    assert geometric_altitude(report) == (message and bytes.fromhex(message))


def test_foreflights_id_says_that_the_altitude_is_ellipsoidal():
    names = b"rtaraim".ljust(8, b"\0") + b"rtaraim".ljust(16, b"\0")
    assert b"\x65\x00\x01" + b"\xff" * 8 + names + bytes(4) == FOREFLIGHT_ID
