import pytest

from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged
from rtaraim_adapters.formats.subframes.ephemeris import sisa_m
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, fnav, inav
from tests.adapters.formats.subframes.support import ephemerides, health


def send_inav(broadcast, kinds=(2, 4, 6, 1, 3, 5), band=1, **fields):
    return [item for kind in kinds for item in broadcast.galileo.inav("E05", band, *inav(kind, **fields))]


def send_fnav(broadcast, kinds=(1, 2, 3, 4), **fields):
    return [item for kind in kinds for item in broadcast.galileo.fnav("E05", fnav(kind, **fields))]


def test_the_two_messages_give_two_records_of_one_issue(broadcast):
    first, second = ephemerides(send_inav(broadcast) + send_fnav(broadcast))
    assert (first.message, first.delay1_s, first.delay2_s) == ("INAV", -4 * 2**-32, 5 * 2**-32)
    assert (second.message, second.delay1_s, second.delay2_s) == ("FNAV", -4 * 2**-32, None)
    for eph in first, second:
        assert (eph.issue, eph.sqrt_a, eph.health, eph.accuracy_m) == (7, 5440, 0, 3.12)
        assert eph.toe_ns == eph.toc_ns == from_week(WEEK, TOW_S - 600)


def test_words_from_e1_and_e5b_complete_each_other(broadcast):
    assert ephemerides(send_inav(broadcast, (2, 4)) + send_inav(broadcast, (1, 3, 5), band=7))


def test_pages_of_the_two_messages_do_not(broadcast):
    assert not ephemerides(send_inav(broadcast, (1, 2, 5)) + send_fnav(broadcast, (3, 4)))


@pytest.mark.parametrize("odd", [1, 2, 3, 4])
@pytest.mark.parametrize("send", [send_inav, send_fnav])
def test_issue_numbers_must_agree(broadcast, send, odd):
    others = {1, 2, 3, 4, 5} - {odd}
    assert not ephemerides(send(broadcast, [odd], issue=7) + send(broadcast, others, issue=7 + 512))
    assert [eph.issue for eph in ephemerides(send(broadcast, [odd], issue=519))] == [519]


@pytest.mark.parametrize("status", [1, 2, 4, 6])
def test_each_signal_has_its_own_health_at_once(broadcast, status):
    assert health(send_inav(broadcast, [5], e1=status)) == [{1: False, 7: True}]
    assert health(send_inav(broadcast, [5], e5b=status)) == [{1: True, 7: False}]
    assert health(send_fnav(broadcast, [1], e5a=status)) == [{5: False}]


def test_health_bits_lie_as_in_rinex(broadcast):
    items = send_inav(broadcast, e1=0b011, e5b=0b100) + send_fnav(broadcast, e5a=0b101)
    assert [eph.health for eph in ephemerides(items)] == [0b100_000_011, 0b000_101_000]


def test_no_accuracy_prediction_is_unusable_at_once_and_until_one_comes(broadcast):
    bad = {1: False, 7: False}
    assert health(send_inav(broadcast, [3, 5], sisa=255)) == [bad, bad]
    assert [eph.accuracy_m for eph in ephemerides(send_inav(broadcast, [1, 2, 4]))] == [None]
    assert health(send_inav(broadcast, [3, 5])) == [bad, {1: True, 7: True}]
    assert health(send_fnav(broadcast, [1], sisa=255)) == [{5: False}]


def test_published_accuracies():
    indices = (1, 49, 50, 74, 75, 99, 100, 125, 126, 255)
    assert [sisa_m(index) for index in indices] == [0.01, 0.49, 0.5, 0.98, 1, 1.96, 2, 6, None, None]


def test_dummy_pages_mean_an_unhealthy_signal(broadcast):
    assert health(send_inav(broadcast, [63], band=7) + send_fnav(broadcast, [63])) == [{7: False}, {5: False}]


def test_a_reference_time_in_the_week_before(broadcast, context):
    context.now_ns = None
    [eph] = ephemerides(send_inav(broadcast, tow_s=25, toe_s=604_200))
    assert eph.toe_ns == from_week(WEEK - 1, 604_200)
    assert context.now_ns == from_week(WEEK, 25)


def test_pages_keep_the_time_only_while_no_receiver_does(broadcast, context):
    context.now_ns = None
    send_inav(broadcast, [5], tow_s=25)
    send_inav(broadcast, [5], tow_s=55)
    send_inav(broadcast, [5], tow_s=9999, e1=2)
    assert context.now_ns == from_week(WEEK, 55)
    context.now_ns = from_week(WEEK, 60)
    send_inav(broadcast, [5], tow_s=9999)
    assert context.now_ns == from_week(WEEK, 60)


def test_pages_of_another_satellite_are_refused(broadcast):
    for send in send_inav, send_fnav:
        with pytest.raises(Damaged):
            send(broadcast, svid=6)


def test_any_one_wrong_bit_is_refused(broadcast):
    even, odd = inav(5)
    for bit in range(112):
        with pytest.raises(Damaged):
            broadcast.galileo.inav("E05", 1, Bits(even.value ^ 1 << bit, 114), odd)
    for bit in range(238):
        with pytest.raises(Damaged):
            broadcast.galileo.fnav("E05", Bits(fnav(1).value ^ 1 << bit, 238))
    with pytest.raises(Damaged):
        broadcast.galileo.inav("E05", 1, odd, even)


def test_an_alert_page_is_not_read_as_a_word(broadcast):
    even, odd = inav(5)
    assert not broadcast.galileo.inav("E05", 1, Bits(even.value | 1 << 112, 114), odd)
