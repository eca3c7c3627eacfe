import math

import pytest

from rtaraim.gnss.time import SECOND_NS, calendar_ns
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged
from tests.adapters.formats.subframes.encode import glonass
from tests.adapters.formats.subframes.support import ephemerides, health

GOOD, BAD = {1: True, 2: True}, {1: False, 2: False}


def send(broadcast, numbers=(1, 2, 3, 4), frame=1, **fields):
    strings = (glonass(number, **fields) for number in numbers)
    return [item for string in strings for item in broadcast.glonass.string("R05", -4, frame, string)]


@pytest.mark.parametrize("numbers", [(1, 2, 3, 4), (15, 1, 1, 2, 2, 3, 3, 4, 4)])
def test_four_strings_from_one_band_or_both_make_an_ephemeris(broadcast, numbers):
    items = send(broadcast, numbers)
    [eph] = ephemerides(items)
    assert (eph.position_m, eph.clock_bias_s, eph.channel) == ((-10_000, 0, 0), -(2**-20), -4)
    assert (eph.health, eph.accuracy_m, health(items)) == (0, 2.5, [GOOD])


@pytest.mark.parametrize(
    ("now", "t_b", "toe"),
    [
        ((2024, 3, 1, 0, 5), 13, (2024, 3, 1, 0, 15, 18)),
        ((2024, 3, 1, 0, 0), 11, (2024, 2, 29, 23, 45, 18)),
        ((2024, 3, 1, 21, 1), 1, (2024, 3, 1, 21, 15, 18)),
        ((2024, 3, 1, 20, 59), 95, (2024, 3, 1, 20, 45, 18)),
        ((2014, 3, 1, 0, 5), 13, (2014, 3, 1, 0, 15, 16)),
    ],
)
def test_the_moscow_time_of_day_takes_its_date_from_the_stream(broadcast, context, now, t_b, toe):
    context.now_ns = calendar_ns(*now)
    assert [eph.toe_ns for eph in ephemerides(send(broadcast, t_b=t_b))] == [calendar_ns(*toe)]


def test_no_ephemeris_without_a_date(broadcast, context):
    context.now_ns = None
    assert not ephemerides(send(broadcast))


def test_strings_must_be_of_one_frame(broadcast, context):
    assert not ephemerides(send(broadcast, (1, 2)) + send(broadcast, (3, 4), frame=2))
    assert not send(broadcast, (1, 2, 3, 5, 4))
    assert not send(broadcast, (1, 2, 3, 2, 3, 4))
    send(broadcast, (1, 2))
    context.now_ns += 30 * SECOND_NS
    assert not send(broadcast, (3, 4))


@pytest.mark.parametrize(("number", "fields"), [(2, {"b_n": 4}), (3, {"l_n": 1}), (5, {"l_n": 1})])
def test_a_health_flag_counts_from_its_own_string(broadcast, number, fields):
    assert health(send(broadcast, [number], **fields)) == [BAD]
    assert [eph.health for eph in ephemerides(send(broadcast, **fields))] == [1]


def test_only_the_top_bit_of_b_n_is_health(broadcast):
    assert health(send(broadcast, b_n=3)) == [GOOD]


def test_no_accuracy_prediction(broadcast):
    assert [eph.accuracy_m for eph in ephemerides(send(broadcast, f_t=15))] == [math.inf]


@pytest.mark.parametrize("fields", [{"slot": 1}, {"t_b": 96}])
def test_the_satellite_on_the_same_channel_and_an_impossible_time(broadcast, fields):
    with pytest.raises(Damaged):
        send(broadcast, **fields)


def test_one_or_two_wrong_bits_fail_the_hamming_code(broadcast):
    value = glonass(1).value
    for first in range(85):
        for second in range(first + 1):
            with pytest.raises(Damaged):
                broadcast.glonass.string("R05", 0, 1, Bits(value ^ (1 << first | 1 << second), 85))
