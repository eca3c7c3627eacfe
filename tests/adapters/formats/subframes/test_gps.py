import pytest

from rtaraim.gnss.navigation import Health, KeplerEphemeris
from rtaraim.gnss.time import SECOND_NS, WEEK_NS, from_week
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged
from rtaraim_adapters.formats.subframes.ephemeris import gps_fit_s, ura_m
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, cnav, lnav
from tests.adapters.formats.subframes.support import ephemerides, health

GOOD, BAD = {1: True, 2: True}, {1: False, 2: False}


def send(broadcast, numbers=(1, 2, 3), **fields):
    return [item for number in numbers for item in broadcast.gps.lnav("G05", lnav(number, **fields))]


@pytest.mark.parametrize("order", [(1, 2, 3), (3, 4, 5, 1, 2), (2, 3, 1)])
def test_three_subframes_in_any_order_make_an_ephemeris(broadcast, order):
    [eph] = ephemerides(send(broadcast, order))
    assert (eph.sat, eph.message, eph.issue, eph.health, eph.accuracy_m) == ("G05", "LNAV", 7, 0, 2.0)
    assert eph.toe_ns == eph.toc_ns == from_week(WEEK, TOW_S + 7200)
    assert (eph.sqrt_a, eph.delay1_s, eph.fit_s) == (5153.625, -3 * 2**-31, 14_400)


@pytest.mark.parametrize("odd", [1, 2, 3])
def test_issue_numbers_must_agree(broadcast, odd):
    others = {1, 2, 3} - {odd}
    assert not ephemerides(send(broadcast, [odd], issue=7) + send(broadcast, others, issue=8))
    assert [eph.issue for eph in ephemerides(send(broadcast, [odd], issue=8))] == [8]


def test_pages_of_an_earlier_pass_are_forgotten(broadcast, context):
    send(broadcast, [1, 2])
    context.now_ns += 12 * 3600 * SECOND_NS
    assert not send(broadcast, [3])


def test_an_unchanged_ephemeris_is_repeated_every_ten_minutes(broadcast, context):
    count = 0
    for _ in range(41):
        count += len(ephemerides(send(broadcast)))
        context.now_ns += 30 * SECOND_NS
    assert count == 3


@pytest.mark.parametrize("fields", [{"health": 63}, {"health": 1}, {"ura": 15}, {"alert": 1}])
def test_bad_health_counts_from_its_own_subframe(broadcast, fields):
    assert health(send(broadcast)) == [GOOD]
    assert health(send(broadcast, [1], **fields)) == [BAD]


@pytest.mark.parametrize("number", [2, 3, 4, 5])
def test_the_alert_flag_counts_in_every_subframe(broadcast, number):
    assert health(send(broadcast, [number], alert=1)) == [BAD]


def test_an_alert_follows_the_ephemeris_that_it_completes(broadcast):
    send(broadcast, [1, 2])
    assert [type(item) for item in send(broadcast, [3], alert=1)] == [KeplerEphemeris, Health]


def test_the_ephemeris_is_given_again_once_an_alert_ends(broadcast):
    send(broadcast)
    send(broadcast, [4], alert=1)
    assert len(ephemerides(send(broadcast))) == 1


def test_a_warning_with_the_wrong_time_is_still_the_newest(broadcast, context):
    [warning] = send(broadcast, [1], health=63, week=WEEK - 3)
    assert warning.sent_ns == context.now_ns == from_week(WEEK, TOW_S)


def test_unavailable_accuracy_and_group_delay(broadcast):
    [eph] = ephemerides(send(broadcast, ura=15, tgd=-128))
    assert (eph.accuracy_m, eph.delay1_s) == (None, None)


@pytest.mark.parametrize("week", [1023, 1024, 2047, 2048, 2300, 3072])
def test_the_ten_bit_week_is_resolved_by_the_stream(broadcast, context, week):
    context.now_ns, context.wall_ns = from_week(week, TOW_S), from_week(week + 1024, 0)
    [eph] = ephemerides(send(broadcast, week=week))
    assert eph.toe_ns // WEEK_NS == week


def test_a_reference_time_in_the_next_week(broadcast, context):
    context.now_ns = from_week(2047, 600_000)
    [eph] = ephemerides(send(broadcast, week=2047, tow_s=600_000, toe_s=0))
    assert eph.toe_ns == eph.toc_ns == from_week(2048, 0)


def test_without_a_date_the_pages_wait(broadcast, context):
    context.now_ns = None
    assert not ephemerides(send(broadcast))
    context.date_ns = from_week(WEEK - 1024, TOW_S)
    [eph] = ephemerides(send(broadcast, [4]))
    assert eph.toe_ns // WEEK_NS == WEEK - 1024


def test_any_one_wrong_bit_fails_parity(broadcast):
    for bit in range(300):
        words = lnav(2)
        words[bit // 30] ^= 1 << bit % 30
        with pytest.raises(Damaged):
            broadcast.gps.lnav("G05", words)


@pytest.mark.parametrize("words", [[0] * 10, lnav(0), lnav(6)])
def test_good_parity_alone_makes_no_subframe(broadcast, words):
    with pytest.raises(Damaged):
        broadcast.gps.lnav("G05", words)


def test_published_accuracies_and_fit_intervals():
    assert [ura_m(index) for index in (0, 1, 3, 5, 6, 7, 14, 15)] == [2, 2.8, 5.7, 11.3, 16, 32, 4096, None]
    assert [gps_fit_s(1, iodc) / 3600 for iodc in (5, 240, 255, 496, 497, 1023)] == [6, 8, 14, 14, 26, 26]


@pytest.mark.parametrize(("bits", "band"), [(0b100, 1), (0b010, 2), (0b001, 5)])
def test_cnav_speaks_for_each_band(broadcast, bits, band):
    assert health(broadcast.gps.cnav("G05", cnav(10, health=bits))) == [GOOD | {5: True, band: False}]


def test_the_cnav_alert_flag_counts_in_every_message(broadcast):
    assert not broadcast.gps.cnav("G05", cnav(11))
    assert health(broadcast.gps.cnav("G05", cnav(11, alert=1))) == [BAD | {5: False}]


def test_inter_signal_corrections_without_the_unavailable_ones(broadcast):
    [item] = broadcast.gps.cnav("G05", cnav(30, delays=(-300, 7, 4095, -4096, -4096)))
    assert item.delays_s == {"tgd": -300 * 2**-35, "isc_l1ca": 7 * 2**-35, "isc_l2c": 4095 * 2**-35}


@pytest.mark.parametrize("bits", [cnav(10, prn=6), Bits(cnav(10).value ^ 1 << 100, 300), Bits(0, 300)])
def test_cnav_of_another_satellite_or_with_a_wrong_crc(broadcast, bits):
    with pytest.raises(Damaged):
        broadcast.gps.cnav("G05", bits)
