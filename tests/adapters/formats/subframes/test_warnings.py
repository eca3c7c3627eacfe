"""Each sign of bad health or accuracy in the raw bits, by itself, through UBX and through SBF."""

import pytest

from rtaraim.gnss.navigation import Health
from rtaraim.gnss.time import SECOND_NS, from_week
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from rtaraim_adapters.formats.subframes.bits import Bits, join
from rtaraim_adapters.formats.ubx.decoder import UbxDecoder
from tests.adapters.formats.sbf import encode as sbf
from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, lnav, lnav_filled, spoiled, words_of
from tests.adapters.formats.subframes.support import ephemerides, of
from tests.adapters.formats.ubx import encode as ubx

BEIDOU = {1, 2, 5, 6, 7}


class Receiver:
    """Keeps what the monitor would: the newest report of each kind of message."""

    def __init__(self, protocol):
        self.context = StreamContext(now_ns=from_week(WEEK, TOW_S))
        self.is_ubx = protocol == "UBX"
        self.decoder = (UbxDecoder if self.is_ubx else SbfDecoder)(self.context)
        self.newest, self.ever_warned = {}, False

    @property
    def warned(self):
        return {band for each in self.newest.values() for band, sound in each.healthy.items() if not sound}

    def hear(self, frame, seconds=0):
        self.context.now_ns += seconds * SECOND_NS
        items = self.decoder.decode(frame)
        self.newest |= {item.message: item for item in of(Health, items)}
        self.ever_warned |= bool(self.warned)
        return items

    def _either(self, as_ubx, as_sbf, seconds=0):
        return self.hear(as_ubx if self.is_ubx else as_sbf, seconds)

    def lnav(self, *subframes):
        frames = [(ubx.sfrbx(ubx.GPS, 5, 0, words), sbf.raw("GPSRawCA", 5, words)) for words in subframes]
        return [item for both in frames for item in self._either(*both, 6)]

    def frame(self, **fields):
        return self.lnav(*(lnav(number, **fields) for number in range(1, 6)))

    def cnav(self, *kinds, band=2, **fields):
        signal, name = (4, "GPSRawL2C") if band == 2 else (6, "GPSRawL5")
        for kind in kinds:
            words = words_of(pages.cnav(kind, **fields), 10)
            self._either(ubx.sfrbx(ubx.GPS, 5, signal, words), sbf.raw(name, 5, words), 6)

    def inav_page(self, parts, band=1):
        as_sbf = sbf.raw("GALRawINAV", 75, words_of(join(parts), 8), 17 if band == 1 else 21)
        return self._either(ubx.inav(*parts, signal=1 if band == 1 else 5), as_sbf, 2)

    def inav(self, *kinds, band=1, **fields):
        return [item for kind in kinds for item in self.inav_page(pages.inav(kind, **fields), band)]

    def fnav(self, *kinds, **fields):
        messages = [words_of(pages.fnav(kind, **fields), 8) for kind in kinds]
        frames = [(ubx.sfrbx(ubx.GALILEO, 5, 3, each), sbf.raw("GALRawFNAV", 75, each)) for each in messages]
        return [item for both in frames for item in self._either(*both, 10)]

    def d1(self, *subframes):
        frames = [
            (ubx.sfrbx(ubx.BEIDOU, 25, 0, words_of(bits, 10, 30)), sbf.raw("BDSRaw", 165, words_of(bits, 10)))
            for bits in subframes
        ]
        return [item for both in frames for item in self._either(*both, 6)]

    def bcnav2(self, kind, **fields):
        bits = pages.bcnav2(kind, **fields)
        self._either(
            ubx.sfrbx(ubx.BEIDOU, 25, 8, words_of(bits, 9)), sbf.raw("BDSRawB2a", 165, words_of(bits, 18))
        )

    def glonass(self, *numbers, **fields):
        for string in (pages.glonass(number, **fields) for number in numbers):
            self._either(ubx.glonass(string), sbf.raw("GLORawCA", 42, words_of(string, 3), 8, frequency=4))


@pytest.fixture(params=["UBX", "SBF"])
def receiver(request):
    return Receiver(request.param)


LNAV_WARNINGS = {
    **{f"health bit {bit}": [lnav(1, health=1 << bit)] for bit in range(6)},
    **{f"alert in {number}": [lnav(number, alert=1)] for number in range(1, 6)},
    **{f"URA index {index}": [lnav(1, ura=index)] for index in (8, 14, 15)},
    **{
        f"{data:06X} in {number}": [lnav_filled(number, data)]
        for number in (1, 2, 3)
        for data in (0, 0xFFFFFF, 0xAAAAAA, 0x555555)
    },
    "default data with bad parity": [spoiled(lnav_filled(2, 0xAAAAAA), 3, 5, 7, 9)],
    "a wrong preamble": [lnav_filled(4, 0x123456, preamble=0x8A)],
    "no subframe number": [lnav(7)],
    "five failed words": [spoiled(lnav(4), 3, 4, 5, 6, 7)],
    "five failed words in two subframes": [spoiled(lnav(4), 8, 9, 10), spoiled(lnav(5), 1, 2)],
    "unequal IODE": [lnav(1), lnav(2, issue=8), lnav(3)],
    "unequal IODC": [lnav(1, issue=8), lnav(2)],
    "bad health in a damaged subframe": [spoiled(lnav(1, health=32), 7)],
    "URA index 8 in a damaged subframe": [spoiled(lnav(1, ura=8), 4)],
    "an alert in a damaged subframe": [spoiled(lnav(5, alert=1), 3)],
}


@pytest.mark.parametrize("name", LNAV_WARNINGS)
def test_an_lnav_warning_counts_at_once_and_ends_with_the_next_frame(receiver, name):
    """A4."""
    receiver.frame()
    receiver.lnav(*LNAV_WARNINGS[name])
    assert receiver.warned == {1, 2}
    assert ephemerides(receiver.frame())
    assert not receiver.warned


LNAV_ROUTINE = {
    "URA index 7": [lnav(1, ura=7)],
    "four failed words": [spoiled(lnav(2), 1, 2, 3, 4)],
    "eight, but not in a row": [spoiled(lnav(2), 1, 2, 3, 4, 6, 7, 8, 9)],
    "a bit error in the preamble": [[lnav(1)[0] ^ 1 << 25, *lnav(1)[1:]]],
    "a bit error in the health": [spoiled(lnav(1, health=1), 3)],
    "a bit error in the alert flag": [spoiled(lnav(1, alert=1), 2)],
    "empty almanac pages": [lnav_filled(4, 0xAAAAAA), lnav_filled(5, 0)],
    "a new data set": [lnav(number, issue=8) for number in (1, 2, 3, 4, 5, 1)],
    "a new data set within a frame": [lnav(1), *(lnav(number, issue=8) for number in (2, 3, 4, 5, 1, 2))],
    "two new data sets": [lnav(number, issue=issue) for issue in (8, 9) for number in (1, 2, 3)],
}


@pytest.mark.parametrize("name", LNAV_ROUTINE)
def test_ordinary_lnav_costs_nothing(receiver, name):
    receiver.frame()
    receiver.lnav(*LNAV_ROUTINE[name])
    assert not receiver.ever_warned


def test_failed_words_on_both_sides_of_a_lost_subframe_are_not_in_a_row(receiver):
    receiver.lnav(spoiled(lnav(3), 8, 9, 10))
    receiver.context.now_ns += 6 * SECOND_NS
    receiver.lnav(spoiled(lnav(5), 1, 2))
    assert not receiver.ever_warned


@pytest.mark.parametrize("second", [lnav_filled(2, 0), lnav(2, issue=8)])
def test_a_healthy_first_subframe_does_not_end_an_alarm_of_the_second(receiver, second):
    receiver.lnav(lnav(1), second, lnav(3))
    for subframe in [lnav(4), lnav(5), lnav(1), second, lnav(3)] * 5:
        assert not ephemerides(receiver.lnav(subframe))
        assert receiver.warned == {1, 2}


def test_the_end_of_an_alarm_does_not_end_a_later_warning(receiver):
    receiver.lnav(lnav_filled(2, 0), lnav(1), spoiled(lnav(1, health=1), 9), lnav(2), lnav(3))
    assert receiver.warned == {1, 2}


def test_a_damaged_subframe_does_not_end_a_warning(receiver):
    receiver.lnav(lnav(1, health=1), spoiled(lnav(1, ura=3), 9))
    assert (receiver.warned, receiver.newest["LNAV"].accuracy_m) == ({1, 2}, 5.7)


@pytest.mark.parametrize(
    ("send", "message", "accuracy_m"),
    [
        (lambda receiver: receiver.lnav(lnav(1, ura=7)), "LNAV", 32),
        (lambda receiver: receiver.cnav(10, ura_ed=7), "CNAV", 32),
        (lambda receiver: receiver.cnav(33, ura_ned0=4), "CNAV", 8),
        (lambda receiver: receiver.inav(3, sisa=125), "INAV", 6),
        (lambda receiver: receiver.fnav(1, sisa=125), "FNAV", 6),
        (lambda receiver: receiver.d1(pages.d1(1, ura=7)), "D1", 32),
        (lambda receiver: receiver.glonass(4, f_t=10), "FDMA", 32),
    ],
)
def test_an_accuracy_counts_without_the_rest_of_its_ephemeris(receiver, send, message, accuracy_m):
    """A6."""
    send(receiver)
    assert (receiver.newest[message].accuracy_m, receiver.warned) == (accuracy_m, set())


@pytest.mark.parametrize("band", [2, 5])
@pytest.mark.parametrize(
    ("kind", "fields", "bands"),
    [
        *((10, {"health": bit}, {band}) for bit, band in ((4, 1), (2, 2), (1, 5))),
        *((kind, {"alert": 1}, {1, 2, 5}) for kind in (10, 11, 15, 30)),
        *((10, {"ura_ed": index}, {1, 2, 5}) for index in (8, 15, -16)),
        *((kind, {"ura_ned0": index}, {1, 2, 5}) for kind, index in ((30, 8), (37, 15), (33, -16))),
        (0, {}, None),
        (10, {"preamble": 0x8A}, None),
    ],
)
def test_a_cnav_warning_counts_at_once_and_renews_the_ephemeris_when_it_ends(
    receiver, band, kind, fields, bands
):
    receiver.frame()
    receiver.cnav(10, 11, 30, 33, band=band)
    receiver.cnav(kind, band=band, **fields)
    assert receiver.warned == (bands or {band})
    receiver.cnav(10, 11, 30, band=band)
    assert receiver.newest["CNAV"].healthy == {1: True, 2: True, 5: True}
    assert ephemerides(receiver.frame())


def test_an_ordinary_mix_of_cnav_costs_nothing(receiver):
    receiver.cnav(10, 11, 30, 33, 10, 11, 37, 0, 10, 11, 32, 15, 10, 11, 30, 0, ura_ed=-15, ura_ned0=7)
    assert not receiver.ever_warned


@pytest.mark.parametrize(("kind", "fields"), [(0, {}), (11, {"alert": 1}), (30, {"ura_ned0": 8})])
def test_l2c_does_not_end_a_warning_of_l5_until_l5_has_fallen_silent(receiver, kind, fields):
    receiver.cnav(kind, band=5, **fields)
    receiver.cnav(10, 11, 30)
    assert 5 in receiver.warned
    receiver.cnav(*[10, 11, 30, 33] * 5)
    assert not receiver.warned


def test_type_10_does_not_end_a_warning_of_the_clock_messages(receiver):
    receiver.cnav(30, ura_ned0=8)
    receiver.cnav(10)
    assert receiver.warned == {1, 2, 5}


def test_unhealthy_l5_does_not_repeat_the_ephemeris(receiver):
    receiver.frame()
    receiver.cnav(10, 11, 30, 10, health=1)
    assert not ephemerides(receiver.frame())


@pytest.mark.parametrize(
    ("send", "bands"),
    [
        *((lambda receiver, bit=bit: receiver.inav(5, e1=bit), {1}) for bit in (1, 2, 4)),
        *((lambda receiver, bit=bit: receiver.inav(5, e5b=bit), {7}) for bit in (1, 2, 4)),
        *((lambda receiver, bit=bit: receiver.fnav(1, e5a=bit), {5}) for bit in (1, 2, 4)),
        (lambda receiver: receiver.inav(3, sisa=255), {1, 7}),
        (lambda receiver: receiver.fnav(1, sisa=255), {5}),
        (lambda receiver: receiver.inav(63), {1}),
        (lambda receiver: receiver.inav(63, band=7), {7}),
        (lambda receiver: receiver.fnav(63), {5}),
        (lambda receiver: receiver.inav_page(pages.inav_parts(12345, alert=1)), {1, 7}),
    ],
)
def test_a_galileo_warning_counts_at_once_and_renews_both_ephemerides_when_it_ends(receiver, send, bands):
    def frame():
        return receiver.inav(2, 4) + receiver.inav(1, 3, 5, band=7) + receiver.fnav(1, 2, 3, 4)

    frame()
    send(receiver)
    assert receiver.warned == bands
    items = frame()
    assert not receiver.warned
    assert {eph.message for eph in ephemerides(items + frame()) if not eph.health} == {"INAV", "FNAV"}


def test_a_galileo_report_speaks_only_for_its_own_signals(receiver):
    receiver.inav(5)
    receiver.fnav(1)
    assert [set(receiver.newest[message].healthy) for message in ("INAV", "FNAV")] == [{1, 7}, {5}]


def test_one_galileo_signal_does_not_end_the_warning_of_the_other(receiver):
    receiver.inav(5, e1=2)
    receiver.inav(63, band=7)
    assert receiver.warned == {1, 7}
    receiver.inav(3, 5)
    assert receiver.warned == {7}


def test_words_sent_without_guarantee_make_no_healthy_ephemeris(receiver):
    receiver.inav(2, 4, 3, 5, e1=1)
    assert [eph.health for eph in ephemerides(receiver.inav(5, 1))] == []
    assert [eph.health for eph in ephemerides(receiver.inav(2, 4, 3))] == [0]


def test_good_health_of_an_earlier_pass_is_not_repeated(receiver):
    receiver.inav(3, 5)
    receiver.context.now_ns += 6 * 3600 * SECOND_NS
    receiver.inav(3, sisa=120)
    assert receiver.newest["INAV"].healthy == {}


@pytest.mark.parametrize(
    ("send", "bands"),
    [
        (lambda receiver: receiver.d1(pages.d1(1, health=1)), BEIDOU),
        (lambda receiver: receiver.d1(pages.d1(1, ura=8)), BEIDOU),
        (lambda receiver: receiver.d1(Bits(pages.d1(1, health=1).value ^ 1 << 50, 300)), BEIDOU),
        (
            lambda receiver: receiver.d1(Bits(pages.d1(1).value ^ 1 << 257, 300)),
            set(),
        ),  # SatH1 by a bit error
        *((lambda receiver, bit=bit: receiver.bcnav2(11, health=bit), BEIDOU) for bit in (1, 2)),
        *(
            (lambda receiver, kind=kind, flags={name: bit}: receiver.bcnav2(kind, **flags), {band})
            for kind in (10, 30)
            for name, band in (("b1c_flags", 1), ("b2a_flags", 5))
            for bit in (2, 4)
        ),
    ],
)
def test_a_beidou_warning_counts_at_once_and_renews_the_ephemeris_when_it_ends(receiver, send, bands):
    frame = [pages.d1(number) for number in (1, 2, 3)]
    receiver.d1(*frame)
    send(receiver)
    receiver.bcnav2(10)
    assert receiver.warned == bands
    receiver.bcnav2(11)
    assert len(ephemerides(receiver.d1(*frame))) == bool(bands)
    assert not receiver.warned


@pytest.mark.parametrize(
    ("number", "fields"), [(2, {"b_n": 4}), (3, {"l_n": 1}), (5, {"l_n": 1}), (4, {"f_t": 15})]
)
def test_a_glonass_warning_counts_at_once_and_ends_with_a_whole_ephemeris(receiver, number, fields):
    receiver.glonass(number, **fields)
    receiver.glonass(1, 4)
    assert receiver.warned == {1, 2}
    receiver.glonass(1, 2, 3, 4)
    assert not receiver.warned


@pytest.mark.parametrize(
    ("name", "svid", "words", "bands"),
    [
        ("GPSRawCA", 5, spoiled(lnav(2), 2, 3, 4, 5, 6), {1, 2}),
        ("GPSRawCA", 5, spoiled(lnav(1, health=1), 9), {1, 2}),
        ("GPSRawCA", 5, spoiled(lnav(1), 9), set()),
        ("BDSRaw", 165, words_of(Bits(pages.d1(1, health=1).value ^ 1 << 50, 300), 10), BEIDOU),
    ],
)
def test_a_page_that_a_septentrio_receiver_has_refused_still_warns(name, svid, words, bands):
    receiver = Receiver("SBF")
    receiver.hear(sbf.raw(name, svid, words, passed=0))
    assert (receiver.warned, receiver.decoder.damaged) == (bands, 0)


def test_a_decoded_block_does_not_end_an_alarm_of_the_raw_bits():
    receiver = Receiver("SBF")
    receiver.cnav(0)
    receiver.hear(sbf.decoded("GPSCNav", PRN=5))
    assert receiver.warned == {2}
