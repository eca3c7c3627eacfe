import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.gnss.items import Notice
from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL, ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.time import DAY_NS, SECOND_NS
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.rtcm.decoder import RtcmDecoder
from tests.adapters.formats.rtcm.encode import NO_CODE, NO_PHASE, Encoder, encode, frame, msm, time_field
from tests.adapters.formats.rtcm.items import NOW_NS, epoch, glonass, kepler
from tests.adapters.formats.stream.frames import comparable, decode, of_type, rtcm

ROUGH = 70 * 1024 + 512  # 70.5 ms
CELL = (0, 0, 15, 0, 40)


def message(system="G", second=0.0, cells=None, *, extended=15, rough=ROUGH, **options):
    cells = {(5, 2): CELL} if cells is None else cells
    satellites = {number: (rough, extended) for number, _ in cells}
    return msm(system, time_field(system, NOW_NS + round(second * SECOND_NS)), satellites, cells, **options)


def epochs(*frames):
    return of_type(ObservationEpoch, decode(b"".join(frames), date_ns=NOW_NS)[0])


def names(found):
    return [f"{IDS[row['slot']]} {row['band']}{chr(row['attribute'])}" for row in found.rows]


def outline(found):
    """The second of each epoch, and its systems."""
    return [((each.gps_ns - NOW_NS) / SECOND_NS, "".join(name[0] for name in names(each))) for each in found]


@pytest.mark.parametrize("level", [4, 5, 6, 7])
def test_fields_have_the_standards_units(level):
    # −2⁻¹² ms of code, 2⁻¹⁰ ms of phase, and 41 dB-Hz.
    cell = (-(2**17), 2**21, 500, 1, 41 * 16) if level > 5 else (-(2**12), 2**19, 9, 1, 41)
    (found,) = epochs(message(cells={(5, 23): cell}, level=level))
    (row,) = found.rows
    assert found.gps_ns == NOW_NS
    assert names(found) == ["G05 5Q"]
    assert row["code_m"] == pytest.approx((70.5 - 2**-12) * 299_792.458, abs=1e-6)
    assert row["phase_cycles"] == pytest.approx((70.5 + 2**-10) * 1_176_450, abs=1e-6)
    assert row["cn0_dbhz"] == 41
    assert row["flags"] & HALF_CYCLE


def test_an_unknown_signal_or_an_empty_cell_costs_only_itself():
    keys = [(1, 2), (1, 13), (7, 13), (7, 16), (9, 2), (9, 16), (64, 2)]
    (found,) = epochs(message(cells={key: (1024 * index, 0, 15, 0, 40) for index, key in enumerate(keys)}))
    assert names(found) == ["G01 1C", "G07 2L", "G09 1C", "G09 2L"]
    assert (found.rows["code_m"] / 299_792.458 - 70.5) * 2**19 == pytest.approx([0, 3, 4, 5], abs=1e-6)


def test_invalid_values_are_missing():
    cells = {
        (1, 2): (NO_CODE, 0, 15, 0, 0),
        (2, 2): (0, NO_PHASE, 15, 0, 9),
        (3, 2): (NO_CODE, NO_PHASE, 0, 0, 9),
    }
    (found,) = epochs(message(cells=cells, more=True), message("E", rough=255 * 1024))
    assert names(found) == ["G01 1C", "G02 1C"]
    missing = [np.isnan(found.rows[name]).tolist() for name in ("code_m", "phase_cycles", "cn0_dbhz")]
    assert missing == [[True, False], [False, True], [True, False]]


def test_a_glonass_channel_is_never_assumed():
    msm4 = [message("R", second, level=4) for second in range(4)]
    unknown, still, by_msm7, kept, by_1020 = (
        each.rows[0]
        for each in epochs(
            *(msm4[0], message("R", 0.5), message("R", 0.8, extended=13), msm4[1]),
            *(encode(glonass("R05", channel=-7)), msm4[2]),
        )
    )
    for row in (unknown, still):
        assert row["channel"] == NO_CHANNEL and math.isnan(row["phase_cycles"]) and row["code_m"] > 2e7
    assert (by_msm7["channel"], kept["channel"], by_1020["channel"]) == (6, 6, -7)
    assert kept["phase_cycles"] == pytest.approx(70.5 * (1_602_000 + 6 * 562.5), abs=1e-6)


@pytest.mark.parametrize(
    ("level", "before", "gap_s", "after", "slipped"),
    [
        (4, 10, 1, 10, False),  # 16 to 32 s of lock
        (4, 10, 1, 9, True),
        (4, 10, 30, 10, True),  # the indicator is the same, but lock may have begun in the gap
        (4, 10, 30, 11, False),
        (4, 15, 500, 15, False),
        (4, 15, 600, 15, True),
        (4, 0, 1, 0, True),
        (7, 192, 1, 224, False),  # 1,024 ms, then 2,048 ms
        (7, 192, 3, 224, True),
        (7, 704, 1, 704, False),
        (7, 704, 1, 703, True),
        (7, 704, 1, 705, True),  # reserved
    ],
)
def test_lock_time_is_compared_with_the_real_gap(level, before, gap_s, after, slipped):
    first, second = epochs(
        message(cells={(5, 2): (0, 0, before, 0, 40)}, level=level),
        message(second=gap_s, cells={(5, 2): (0, 0, after, 0, 40)}, level=level),
    )
    assert first.rows[0]["flags"] == LOSS_OF_LOCK
    assert second.rows[0]["flags"] == slipped * LOSS_OF_LOCK


def test_the_gap_is_that_of_the_carrier_not_of_the_epochs():
    frames = [message(second=s, cells={(5, 2): (0, NO_PHASE * (0 < s < 3), 192, 0, 40)}) for s in range(4)]
    assert epochs(*frames)[3].rows[0]["flags"] == LOSS_OF_LOCK


def test_a_loss_of_lock_in_a_cell_without_phase_is_remembered():
    cells = [(0, 0, 600, 0, 40), (0, NO_PHASE, 0, 0, 40), (0, 0, 600, 0, 40)]
    found = epochs(*(message(second=second, cells={(5, 2): cell}) for second, cell in enumerate(cells)))
    assert found[2].rows[0]["flags"] == LOSS_OF_LOCK


@pytest.mark.parametrize("last", [message("C"), message("J"), message("C", cells={}), message("C", level=3)])
def test_an_epoch_comes_out_at_the_multiple_message_bit(last):
    decoder = RtcmDecoder(StreamContext(date_ns=NOW_NS))
    for system in "GRE":
        assert decoder.decode(message(system, more=True)) == []
    (found,) = decoder.decode(last)
    assert names(found)[:3] == ["G05 1C", "R05 1C", "E05 1C"]


@pytest.mark.parametrize("order", ["GREC", "RCGE"])
@pytest.mark.parametrize("lost", range(4))
def test_a_lost_message_costs_only_its_satellites(order, lost):
    frames = [message(system, second, more=system != order[-1]) for second in range(3) for system in order]
    del frames[4 + lost]
    assert outline(epochs(*frames)) == [(0, order), (1, order.replace(order[lost], "")), (2, order)]


def test_messages_of_different_instants_never_share_an_epoch():
    assert outline(epochs(message("G", 0, more=True), message("E", 1))) == [(0, "G"), (1, "E")]
    assert outline(epochs(message("G", 0, more=True), message("R", 1))) == [(0, "G")]


def test_a_system_with_wrong_time_tags_is_left_out_with_a_notice():
    data = b"".join(message("G", second, more=True) + message("C", second + 14) for second in range(5))
    items, _ = decode(data, date_ns=NOW_NS)
    assert outline(of_type(ObservationEpoch, items)) == [(second, "G") for second in range(5)]
    (notice,) = of_type(Notice, items)
    assert "BeiDou" in notice.text


@pytest.mark.parametrize("day", [7, 0, 4])
def test_glonass_needs_only_its_time_of_day(day):
    tag = time_field("R", NOW_NS) & (1 << 27) - 1 | day << 27
    found = epochs(message(more=True), msm("R", tag, {5: (ROUGH, 7)}, {(5, 2): CELL}))
    assert outline(found) == [(0, "GR")]


def test_an_encoder_that_clears_the_bit_after_every_system():
    frames = [message(system, second) for second in range(3) for system in "GE"]
    assert outline(epochs(*frames)) == [(0, "G"), (0, "E"), (1, "GE"), (2, "GE")]


def test_a_system_in_several_messages_that_all_clear_the_bit():
    """E5. Once the sequence is known, an epoch comes out whole at its last message."""
    decoder = RtcmDecoder(StreamContext(date_ns=NOW_NS))
    for second in range(4):
        parts = [
            msm("C", time_field("C", NOW_NS + second * 10**9), {n: (ROUGH, 0)}, {(n, 2): CELL})
            for n in (6, 7, 8)
        ]
        found = [decoder.decode(part) for part in (message("G", second), *parts)]
        if second > 1:
            assert found[:3] == [[], [], []]
            assert names(found[3][0]) == ["G05 1C", "C06 2I", "C07 2I", "C08 2I"]


def test_a_signal_sent_twice_counts_once_at_its_finest():
    coarse, fine = message(level=4, more=True), message(cells={(5, 2): (1, 0, 15, 0, 40)})
    (found,) = epochs(coarse, fine, fine)
    assert found.rows["code_m"] == pytest.approx([(70.5 + 2**-29) * 299_792.458], abs=1e-6)


def test_one_station_at_a_time():
    cells = {(5, 2): (0, 0, 704, 0, 40)}
    frames = [message("G", second, cells, station=station) for second in range(2) for station in (1, 2)]
    items, _ = decode(b"".join([*frames, message("G", 9, cells, station=2)]), date_ns=NOW_NS)
    assert [each.rows[0]["flags"] for each in of_type(ObservationEpoch, items)] == [1, 0, 1]
    assert "several stations" in of_type(Notice, items)[0].text


@pytest.mark.parametrize(
    "broken",
    [
        rtcm(message()[3:-5]),
        rtcm(message()[3:12]),
        msm("G", 7 * DAY_NS // 10**6, {5: (ROUGH, 0)}, {(5, 2): CELL}),
        message(cells={(number, signal): CELL for number in range(1, 23) for signal in (2, 3, 4)}),
    ],
)
def test_a_message_that_contradicts_itself_is_counted(broken):
    items, decoder = decode(broken + message(second=1), date_ns=NOW_NS)
    assert (outline(items), decoder.damaged) == ([(1, "G")], 1)


def test_the_encoder_splits_a_large_epoch_and_keeps_ambiguities():
    sent = epoch(NOW_NS, [f"C{number:02}" for number in range(1, 64)] + ["R03"])
    (found,) = epochs(encode(sent))
    found, rows = (np.sort(each.rows, order=["slot", "band"]) for each in (found, sent))
    assert found["code_m"] == pytest.approx(rows["code_m"], abs=3e-4, rel=0)
    assert found["phase_cycles"] == pytest.approx(rows["phase_cycles"], abs=1e-3, rel=0)

    encoder, drifting = Encoder(), [epoch(NOW_NS + second * SECOND_NS, ["G05"], 1) for second in range(50)]
    for second, each in enumerate(drifting):
        each.rows["phase_cycles"] += 1e6 + 80 * second
    phases = [each.rows[0]["phase_cycles"] for each in epochs(*map(encoder.encode, drifting))]
    assert np.diff(phases) == pytest.approx(80, abs=1e-3)


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (message(level=3), "MSM1 to MSM3"),
        (frame((12, 1004), (52, 0)), "legacy observations"),
        (encode(kepler("G05")), "enable MSM7"),
        (encode(epoch(NOW_NS)), "enable 1019"),
    ],
)
def test_what_is_lacking_is_named(data, words):
    assert words in decode(data, date_ns=NOW_NS)[1].lacks()


_GOOD = [message(system, level=level, more=system < "R") for system in "GERC" for level in (4, 7)]
_GOOD += [encode(eph) for eph in (kepler("G05"), kepler("E05"), kepler("C20"), kepler("E06"), glonass("R03"))]
_GOOD += [frame((12, 1013, 0), (16, 60382), (17, 43200), (13, 18))]


@st.composite
def _mutated(draw):
    payload = bytearray(draw(st.sampled_from(_GOOD))[3:-3])
    for at, byte in draw(st.lists(st.tuples(st.integers(1, 70), st.integers(0, 255)), max_size=4)):
        payload[at % len(payload)] = byte
    return rtcm(bytes(payload[: draw(st.sampled_from([99, 99, 99, 99, 30, 8, 1]))]))


@settings(max_examples=150)
@given(
    st.lists(_mutated(), max_size=12),
    st.sampled_from([{}, {"date_ns": NOW_NS}, {"wall_ns": NOW_NS}]),
    st.integers(1, 50),
)
def test_no_content_crashes_it_and_the_cuts_change_nothing(frames, context, size):
    (whole, first), (cut, second) = (decode(b"".join(frames), sizes, **context) for sizes in (None, [size]))
    assert (comparable(whole), first.damaged, first.lacks()) == (
        comparable(cut),
        second.damaged,
        second.lacks(),
    )
