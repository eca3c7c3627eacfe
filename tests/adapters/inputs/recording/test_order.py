"""A few wrong time tags cost only their own epochs (E4), and files cut from one stream are one stream."""

import datetime
import gzip
import random
from itertools import pairwise

import pytest

from rtaraim.gnss.observations import LOSS_OF_LOCK
from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import (
    epoch,
    epochs,
    flight,
    header,
    measurements,
    notices,
    plain,
    seconds_of,
    signals,
)
from tests.adapters.formats.rtcm import items as rtcm
from tests.adapters.formats.rtcm.encode import encode
from tests.support import shared

WEEK_S = 604_800


def mistagged(seconds, errors_s):
    return header() + "".join(
        epoch(second + errors_s.get(second, 0), measurements(second)) for second in seconds
    )


@pytest.mark.parametrize("error_s", [WEEK_S, -WEEK_S, 3600, -3600, -1024 * WEEK_S])
@pytest.mark.parametrize(
    "bad", [[0], [0, 1, 2], [1, 2], [7, 8, 9, 10], [3, 12], [17, 18], [19], [17, 18, 19]]
)
def test_wrong_tags_anywhere(save, nav, bad, error_s):
    items = list(open_recording(save("obs", mistagged(range(20), dict.fromkeys(bad, error_s))), nav))
    assert seconds_of(items) == [second for second in range(20) if second not in bad]
    assert "out of order" in notices(items)[0]


@pytest.mark.parametrize(
    "errors_s", [{5: 1}, {5: -1}, {5: 5, 6: 5}, {8: -4, 9: -4}, {0: 5}, {4: WEEK_S, 5: -99}]
)
def test_tags_that_are_a_little_wrong_never_displace_the_right_ones(save, nav, errors_s):
    right = [second for second in range(20) if second not in errors_s]
    items = epochs(open_recording(save("obs", mistagged(range(20), errors_s)), nav))
    assert plain(items) == plain(epochs(open_recording(save("right", mistagged(right, {})), nav)))


def test_a_real_pause_near_an_end_costs_nothing(save, nav):
    seconds = [0, 1, *range(600, 620), 1200]
    items = list(open_recording(save("obs", flight(seconds)), nav))
    assert (seconds_of(items), notices(items)) == (seconds, [])


def test_wrong_tags_at_the_ends_of_several_files(save, nav):
    errors_s = {0: WEEK_S, 9: WEEK_S, 10: -WEEK_S, 11: -WEEK_S, 19: -3600, 20: 3600, 29: WEEK_S}
    paths = [save(f"{start}.obs", mistagged(range(start, start + 10), errors_s)) for start in (0, 10, 20)]
    assert seconds_of(open_recording(*paths, nav)) == [
        second for second in range(30) if second not in errors_s
    ]


def test_a_clock_that_is_set_right_after_a_long_time(save, nav):
    text = mistagged(range(300), dict.fromkeys(range(150), WEEK_S))
    assert seconds_of(open_recording(save("obs", text), nav))[-150:] == list(range(150, 300))


@pytest.mark.parametrize(("late", "early"), [(150, 150), (20, 20), (30, 150), (150, 30)])
def test_parts_joined_in_the_wrong_order_get_a_warning_whose_advice_works(save, nav, late, early):
    parts = flight(range(early, early + late)), flight(range(early))
    joined = save("joined.obs", "".join(parts))
    told = notices(open_recording(joined, nav))[-1]
    assert told.startswith(f"{joined}: ") and "joined in the wrong order, give them as separate files" in told
    items = list(open_recording(save("a.obs", parts[0]), save("b.obs", parts[1]), nav))
    assert (seconds_of(items), notices(items)) == (list(range(early + late)), [])


def test_a_skipped_epoch_hands_on_its_loss_of_lock(save, nav):
    text = mistagged(range(3), {}) + epoch(WEEK_S, {"G01": [2e7, (1e8, 1)]}) + epoch(4, measurements(4))
    rows = signals(epochs(open_recording(save("obs", text), nav))[-1])
    assert {name for name, row in rows.items() if row["flags"] & LOSS_OF_LOCK} == {"G01 1C"}


def rtcm_file(times_ns, satellites=("E05", "E06")):
    ephemerides = [
        rtcm.kepler(sat, times_ns[0] // (7200 * SECOND_NS) * 7200 * SECOND_NS) for sat in satellites
    ]
    first, second, *others = (rtcm.epoch(time_ns) for time_ns in times_ns)
    return b"".join(map(encode, [first, second, *ephemerides, *others]))


def test_wild_rtcm_tags_do_not_lead_into_another_week(save):
    right_ns = [rtcm.NOW_NS + second * SECOND_NS for second in range(10)]
    sent_ns = [*right_ns[:4], right_ns[4] + 3 * DAY_NS, right_ns[5] + 5 * DAY_NS, *right_ns[6:]]
    found = epochs(open_recording(save("log", rtcm_file(sent_ns))))
    assert [each.gps_ns for each in found] == right_ns[:4] + right_ns[6:]


@pytest.mark.parametrize("date", [None, datetime.date(2024, 3, 13)])
@pytest.mark.parametrize("witnesses", [("E05", "E06"), ("G05", "G06")])
def test_rtcm_files_weeks_apart(save, date, witnesses):
    """E7. GPS gives only ten bits of the week, and takes the rest from the other file."""
    first_ns = [rtcm.NOW_NS + second * SECOND_NS for second in range(8)]
    later_ns = [time_ns + 3 * WEEK_NS + DAY_NS for time_ns in first_ns]
    items = list(
        open_recording(save("b", rtcm_file(first_ns)), save("a", rtcm_file(later_ns, witnesses)), date=date)
    )
    assert ([each.gps_ns for each in epochs(items)], notices(items)) == (first_ns + later_ns, [])


STREAMS = ["ubx/20230919-114418.ubx", "rtcm/20221213-010900.rtcm", "sbf/log_0000.sbf", "nmea/quectel-L70.log"]


def without_notices(items):
    items = list(items)
    return [item for item in plain(items) if not notices([item])], len(notices(items))


@pytest.mark.parametrize("name", STREAMS)
def test_a_stream_cut_at_any_bytes_replays_as_one(tmp_path, name):
    path = shared("data/streams") / name
    data = path.read_bytes()
    cuts = random.Random(name).sample(range(len(data) - 10), 4)
    cuts += [cuts[0], cuts[0] + 3, data.index(Framer().feed(data)[-9].data)]  # empty, a scrap, between frames
    for hour, (start, stop) in enumerate(pairwise([0, *sorted(cuts), len(data)])):
        (tmp_path / f"log-20261221T{hour:02}0000Z.bin").write_bytes(data[start:stop])
    expected = without_notices(open_recording(path))
    assert len(expected[0]) > 10
    assert without_notices(open_recording(tmp_path)) == expected
    assert without_notices(open_recording(*sorted(tmp_path.iterdir(), reverse=True))) == expected


def test_pieces_whose_names_run_against_time(save):
    """As logrotate leaves them. One cut lies between two frames of an epoch, and two pieces have no date."""
    times_ns = [rtcm.NOW_NS + second * SECOND_NS for second in range(9)]
    data = rtcm_file(times_ns)
    first, second = data.index(encode(rtcm.epoch(times_ns[3]))), data.index(encode(rtcm.epoch(times_ns[6])))
    first += int.from_bytes(data[first + 1 : first + 3]) + 6
    pieces = (
        save("log.2.gz", gzip.compress(data[:first])),
        save("log.1", data[first : second + 9]),
        save("log", data[second + 9 :]),
    )
    assert plain(open_recording(*pieces)) == plain(open_recording(save("whole", data)))
