"""A warning counts at once, whatever the time tags beside it say. No test here repeats its warning."""

import pytest

from rtaraim.broadcast.store import NavigationStore
from rtaraim.gnss.navigation import Health, Navigation
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.gnss.time import SECOND_NS, from_week
from rtaraim_adapters.inputs.recording.order import in_order
from tests.adapters.formats.sbf import encode as sbf
from tests.adapters.formats.stream.frames import decode
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, lnav_words, place
from tests.adapters.formats.ubx import encode as ubx
from tests.rtaraim_core.broadcast.test_history import PAIR

ERRORS_S = [5, 20, 600, 86_400, -20, -600, -86_400]


def first_subframe(second, health):
    """IS-GPS-200, figure 20-1."""
    count = (TOW_S + second) // 6
    return lnav_words(place(300, (1, 8, 0x8B), (31, 17, count), (50, 3, 1), (61, 10, WEEK), (77, 6, health)))


def epoch(route, second):
    if route == "UBX":
        return ubx.rawx(ubx.measurement(), tow_s=TOW_S + second)
    return sbf.meas_epoch(sbf.satellite(), tow_s=TOW_S + second)


def health(route, second, bits, number=5):
    if route == "UBX":
        return ubx.sfrbx(ubx.GPS, number, 0, first_subframe(second, bits))
    if route == "raw SBF":
        return sbf.raw("GPSRawCA", number, first_subframe(second, bits), tow_s=TOW_S + second)
    return sbf.decoded("GPSNav", TOW_S + second, PRN=number, SQRT_A=5153.0, health=bits)


def cnav(*blocks):
    return [sbf.decoded("GPSCNav", TOW_S + at_s, PRN=5, Health=bits) for at_s, bits in blocks]


def unhealthy_seconds(frames):
    """Of G05, at the epochs that a replay keeps."""
    store, found = NavigationStore(), []
    for item in in_order((each for each in decode(b"".join(frames))[0]), "log"):
        if isinstance(item, Navigation):
            store.add(item)
        elif isinstance(item, ObservationEpoch):
            store.advance(item.gps_ns)
            if store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW").unhealthy_bands:
                found.append((item.gps_ns - from_week(WEEK, TOW_S)) // SECOND_NS)
    return found


def epochs(route, first, stop, error_s=0):
    return [epoch(route, second + error_s) for second in range(first, stop)]


@pytest.mark.parametrize("route", ["UBX", "raw SBF", "decoded SBF"])
@pytest.mark.parametrize("error_s", ERRORS_S)
@pytest.mark.parametrize(("first", "stop"), [(30, 31), (30, 33)], ids=["one tag", "three tags"])
def test_a_warning_under_wild_tags(route, error_s, first, stop):
    before = [*epochs(route, 0, first - 1), health(route, first - 2, 0), epoch(route, first - 1)]
    wild = [*epochs(route, first, stop, error_s), health(route, stop - 1 + error_s, 63)]
    assert unhealthy_seconds([*before, *wild, *epochs(route, stop, 45)])[-(45 - stop) :] == [*range(stop, 45)]


@pytest.mark.parametrize("route", ["UBX", "raw SBF", "decoded SBF"])
@pytest.mark.parametrize("timed", [True, False], ids=["after the first epoch", "before it"])
def test_a_warning_at_a_wild_start(route, timed):
    start = [epoch(route, 600)] * timed + [health(route, 600, 0), health(route, 600, 63)]
    assert unhealthy_seconds([*start, *epochs(route, 1, 20)]) == [*range(1, 20)]


@pytest.mark.parametrize("error_s", ERRORS_S)
def test_a_decoded_warning_whose_own_tag_is_wild(error_s):
    route = "decoded SBF"
    frames = [*epochs(route, 0, 30), health(route, 29, 0), epoch(route, 30), health(route, 30 + error_s, 63)]
    assert unhealthy_seconds([*frames, *epochs(route, 31, 40)]) == [*range(31, 40)]


@pytest.mark.parametrize("route", ["UBX", "raw SBF"])
def test_good_health_under_a_wild_tag_does_not_end_a_later_warning(route):
    frames = [*epochs(route, 0, 30), epoch(route, 50), health(route, 50, 0), *epochs(route, 31, 40)]
    frames += [health(route, 39, 63), *epochs(route, 40, 60)]
    assert unhealthy_seconds(frames) == [*range(40, 60)]


def test_without_measurements_a_wild_block_does_not_delay_the_next_ones_warning():
    """No ephemeris carries the health of CNAV."""
    blocks = cnav((600, 0), (30, 7))
    store = NavigationStore()
    for item in decode(b"".join(blocks))[0]:
        store.add(item)
    for second in (30, 601):
        store.advance(from_week(WEEK, TOW_S + second))
        assert store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW").unhealthy_bands


@pytest.mark.parametrize("good_s", [(600, 20), (600, 20, 25), (29, -600)])
def test_no_earlier_block_ends_a_warning(good_s):
    blocks = cnav(*((at_s, 0) for at_s in good_s), (good_s[-1] + 5, 7))
    frames = [*epochs("SBF", 0, 31), *blocks, *epochs("SBF", 31, 60)]
    assert unhealthy_seconds(frames)[-29:] == [*range(31, 60)]
    assert unhealthy_seconds([*frames, *cnav((59, 0)), *epochs("SBF", 60, 70)])[-1] <= 59


@pytest.mark.parametrize("name", ["CNAV", "LNAV"])
def test_a_warning_that_overruled_a_wild_block_ends(name):
    def block(at_s, bits):
        return cnav((at_s, bits))[0] if name == "CNAV" else health("decoded SBF", at_s, bits)

    frames = [*epochs("SBF", 0, 120), block(86_400, 0), *epochs("SBF", 120, 130), block(129, 0)]
    frames += [*epochs("SBF", 130, 201), block(170, 7), block(200, 0), *epochs("SBF", 201, 220)]
    assert not [second for second in unhealthy_seconds(frames) if second > 200]

    store = NavigationStore()
    blocks = [block(600, 0), block(20, 0), block(30, 7), *(block(at_s, 0) for at_s in range(60, 700, 30))]
    for item in decode(b"".join(blocks))[0]:
        store.add(item)
    for second, warned in ((31, True), (61, False), (691, False)):
        store.advance(from_week(WEEK, TOW_S + second))
        assert bool(store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW").unhealthy_bands) == warned


def sent_s(frames):
    items, _ = decode(b"".join(frames), date_ns=from_week(WEEK, TOW_S))
    reports = [each for each in items if isinstance(each, Health) and each.sat == "G05"]
    return (reports[-1].sent_ns - from_week(WEEK, TOW_S)) / SECOND_NS


@pytest.mark.parametrize("route", ["UBX", "raw SBF"])
def test_steady_tags_date_the_data_again(route):
    frames = [*epochs(route, 0, 20), *epochs(route, 3600, 3720), health(route, 3719, 0)]
    assert sent_s(frames) == 3719


@pytest.mark.parametrize("route", ["UBX", "raw SBF"])
@pytest.mark.parametrize(
    "seconds", [(0, 6000), (6000, 30, 30), (-6000, 30, 30), (0, 6000, 6000, 30, 30)], ids=str
)
def test_without_measurements_a_leap_needs_a_second_message(route, seconds):
    """Other satellites' pages come first. A page begins 6 s before its tag."""
    others = [health(route, second, 0, number) for number, second in enumerate(seconds, 10)]
    assert -6 <= sent_s([*others, health(route, 30, 63)]) <= 30


@pytest.mark.parametrize("route", ["UBX", "raw SBF"])
def test_sparse_messages_still_carry_the_time_on(route):
    assert 474 <= sent_s([health(route, second, 0) for second in range(0, 601, 120)]) <= 600
