import pytest

from rtaraim.gnss.items import Notice
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS, calendar_ns
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.rtcm import decoder as decoder_module
from rtaraim_adapters.formats.stream.decoder import StreamDecoder
from tests.adapters.formats.rtcm.encode import encode, ephemeris_frame, frame, kepler_fields
from tests.adapters.formats.rtcm.items import NOW_NS, epoch, glonass, kepler
from tests.adapters.formats.stream.frames import comparable, decode, of_type

TURN_NS = calendar_ns(2024, 3, 17)
TIMES_NS = [NOW_NS + second * SECOND_NS for second in range(3)]
GPS = [kepler("G05"), kepler("G06")]
GALILEO = [kepler("E05"), kepler("E06")]


def stream(*items):
    return b"".join(item if isinstance(item, bytes) else encode(item) for item in items)


def around(*items):
    """After two epochs and before a third."""
    return stream(epoch(TIMES_NS[0]), epoch(TIMES_NS[1]), *items, epoch(TIMES_NS[2]))


def times_ns(data, **context):
    return [each.gps_ns for each in of_type(ObservationEpoch, decode(data, **context)[0])]


@pytest.mark.parametrize(
    "witnesses",
    [
        GALILEO,
        [kepler("C20"), kepler("G05")],
        [glonass("R03"), glonass("R04")],
        [*GPS, kepler("E05", NOW_NS - 40 * DAY_NS, sqrt_a=4096.0)],  # even this one names the era
        [frame((12, 1013, 0), (16, 60382), (17, 43182), (5, 0), (8, 18))],
    ],
)
def test_the_data_dates_even_the_epochs_before_it(witnesses):
    assert times_ns(around(*witnesses)) == TIMES_NS


@pytest.mark.parametrize("witnesses", [[], GPS, GALILEO[:1]])
def test_without_a_full_date_it_asks_for_one(witnesses):
    items, decoder = decode(around(*witnesses))
    assert not of_type(ObservationEpoch, items)
    assert "--date" in decoder.lacks() and "--date" in of_type(Notice, items)[0].text
    for context in ({"date_ns": NOW_NS + DAY_NS}, {"now_ns": NOW_NS - DAY_NS}, {"wall_ns": NOW_NS + 10**9}):
        assert times_ns(around(*witnesses), **context) == TIMES_NS


def test_an_earlier_count_of_leap_seconds_names_the_era():
    then_ns = calendar_ns(2013, 5, 1, 12)
    assert times_ns(
        stream(epoch(then_ns, ["G05", "R03"]), kepler("G05", then_ns), kepler("G06", then_ns))
    ) == [then_ns]


def test_a_recording_played_to_a_live_run_keeps_its_own_date():
    for witnesses in (GALILEO, GPS):
        live, _ = decode(around(*witnesses), wall_ns=calendar_ns(2038, 6, 1, 7))
        assert comparable(live) == comparable(decode(around(*witnesses), date_ns=NOW_NS)[0])


def test_a_live_run_does_not_catch_up_on_old_epochs():
    late_ns = NOW_NS + 100 * SECOND_NS
    assert times_ns(stream(epoch(NOW_NS), epoch(late_ns), *GALILEO), wall_ns=WEEK_NS) == [late_ns]


def test_the_wait_for_a_date_is_bounded(monkeypatch):
    monkeypatch.setattr(decoder_module, "_MAX_HELD", 4)
    items, _ = decode(stream(*(epoch(time_ns, ["G05"]) for time_ns in TIMES_NS), *GALILEO))
    assert [each.gps_ns for each in of_type(ObservationEpoch, items)] == TIMES_NS[1:]
    assert "dropped" in items[0].text


def test_stale_ephemerides_do_not_move_the_date():
    old = [kepler(f"E{number:02}", NOW_NS - 10 * DAY_NS) for number in range(10, 20)]
    assert times_ns(stream(*old, around(kepler("E20", NOW_NS - WEEK_NS), *GALILEO))) == TIMES_NS
    week_old = [kepler(f"E{number:02}", NOW_NS - WEEK_NS) for number in range(10, 20)]
    assert times_ns(stream(*GALILEO, around(*week_old))) == TIMES_NS


def test_the_data_overrules_a_wrong_date_with_a_notice():
    items, _ = decode(around(*GALILEO), date_ns=NOW_NS + WEEK_NS)
    assert of_type(ObservationEpoch, items)[-1].gps_ns == TIMES_NS[2]
    assert "2024-03-13, not 2024-03-20" in of_type(Notice, items)[0].text


def test_after_weeks_of_silence_the_date_is_found_anew():
    later_ns = NOW_NS + 3 * WEEK_NS
    fresh = [kepler(each.sat, later_ns) for each in GALILEO]
    assert times_ns(stream(around(*GALILEO), *fresh, epoch(later_ns)))[-1] == later_ns


def test_a_week_turns_without_a_gap_or_a_slip():
    sent_ns = [TURN_NS + second * SECOND_NS for second in range(-3, 22)]  # BeiDou turns at 14, UTC at 18
    found, _ = decode(stream(*map(epoch, sent_ns)), date_ns=TURN_NS - DAY_NS // 2)
    assert [each.gps_ns for each in found] == sent_ns
    assert all(len(each.rows) == 8 and not each.rows["flags"].any() for each in found[1:])


def test_ephemerides_for_next_week_with_this_weeks_number_do_not_misdate():
    now_ns = TURN_NS - 600 * SECOND_NS
    gps = [
        ephemeris_frame(1019, kepler_fields(kepler(f"G0{n}", TURN_NS))[1] | {"week": 2305})
        for n in range(1, 9)
    ]
    assert times_ns(stream(epoch(now_ns), *gps, kepler("E05", now_ns))) == [now_ns]


def test_one_sources_ephemerides_date_anothers_observations():
    context = StreamContext()
    observations, ephemerides = StreamDecoder(context), StreamDecoder(context)
    assert observations.feed(stream(epoch(TIMES_NS[0]))) == []
    found = of_type(Ephemeris, ephemerides.feed(stream(kepler("G05"), glonass("R03"), *GALILEO)))
    assert [each.toe_ns for each in found] == [NOW_NS, glonass("R03").toe_ns, NOW_NS, NOW_NS]
    assert [each.gps_ns for each in observations.feed(stream(epoch(TIMES_NS[1])))] == TIMES_NS[:2]
