import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rtaraim_adapters.outputs.avionics.gdl90 import frame, heartbeat, nic, ownship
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
    report = record(0, state, hpl_m=hpl_m, predicted_hpl_m=5.0, **SALEM)
    assert (any(ownship(report)[5:11]), ownship(report)[13] >> 4) == (has_position, category)
    assert heartbeat(report)[1] == (0x81 if has_position else 0x01)


def test_the_heartbeat_counts_utc_seconds_in_17_bits():
    assert heartbeat(record(0xD0DB + 18, **SALEM)) == bytes.fromhex("008101DBD00000")
    assert heartbeat(record(17, **SALEM)) == bytes.fromhex("0081817F510000")  # 86,399 s
    assert heartbeat(None) == bytes.fromhex("00010000000000")
