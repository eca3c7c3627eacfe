import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.gnss.items import NmeaEpoch, Notice
from rtaraim.gnss.time import SECOND_NS, calendar_ns, iso_utc
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.stream.decoder import StreamDecoder
from tests.adapters.formats.nmea.sentences import (
    GPS_SKY,
    clock,
    cycle,
    gga,
    grs,
    gsa,
    gsv,
    log,
    residuals_of,
    rmc,
    sentence,
)
from tests.adapters.formats.stream.frames import decode, of_type

GPS_M = residuals_of(GPS_SKY)
DAY_NS = calendar_ns(2024, 3, 15)


def times(*parts, **context):
    return [iso_utc(each.gps_ns)[:19] for each in of_type(NmeaEpoch, decode(b"".join(parts), **context)[0])]


def emitted_by(cycles):
    """For each epoch, the cycle and the part of it, counted from its end, that brought it out."""
    decoder = StreamDecoder(StreamContext())
    return [
        (number, index - len(parts), epoch.residual_problem is None)
        for number, parts in enumerate(cycles)
        for index, part in enumerate(parts)
        for epoch in decoder.feed(part)
    ]


def test_the_fix():
    (epoch,), _ = decode(log([45_296.5], quality=2))
    assert epoch.gps_ns == calendar_ns(2024, 3, 15, 12, 34, 56.5 + 18)
    assert (epoch.quality, epoch.lat_deg, epoch.lon_deg, epoch.height_m) == (2, 47.5, -8.25, 548.0)


def test_without_the_geoid_the_ellipsoidal_height_is_unknown():
    assert decode(log([0], geoid=None))[0][0].height_m is None


@pytest.mark.parametrize(("modes", "quality"), [("AN", 1), ("DAAA", 2), ("RA", 4), ("NN", 0)])
def test_gns_stands_in_for_gga(modes, quality):
    gns = sentence("GNGNS", clock(0), "4730.0,S,00815.0,E", modes, 20, 0.9, 500.0, 48.0, "", "")
    (epoch,), _ = decode(rmc(0) + gns + sentence("GPGNS", clock(0), *[""] * 11))
    assert (epoch.quality, epoch.lat_deg) == (quality, -47.5 if quality else None)


def test_a_second_empty_gga_changes_nothing():
    empty = gga(0, 0, place=",,,", altitude=None, geoid=None)
    assert decode(log([0]) + empty)[0] == decode(empty + log([0]))[0] == decode(log([0]))[0]


@pytest.mark.parametrize(
    "broken",
    [
        *(gga(1, place=place) for place in ("4730.0,,00815.0,W", "9130.0,N,00815.0,W", "4790.0,N,00815.0,W")),
        gga(1, altitude="nan"),
        gga(1, "x"),
        grs(0, ["inf"]),
        gsa(["G5"]),
        sentence("GNGGA", "250000"),
        sentence("GNZDA", clock(0), 31, 2, 2024),
    ],
)
def test_nonsense_under_a_good_checksum_is_counted(broken):
    items, decoder = decode(log([0]) + broken)
    assert (items, decoder.damaged) == (decode(log([0]))[0], 1)


def test_an_epoch_comes_out_with_its_last_sentence_once_that_is_known():
    assert emitted_by([cycle(second) for second in range(3)]) == [(1, -8, True), (1, -1, True), (2, -1, True)]


def test_it_waits_for_more_sentences_than_usual_and_not_for_fewer():
    def parts(second, systems):
        used = [gsa(GPS_SKY), gsa([65, 66]), gsa([301, 302])][:systems]
        found = [grs(second, values_m) for values_m in (GPS_M, [1, 2], [3, 4])][:systems]
        sky = gsv("GP", GPS_SKY | dict.fromkeys([65, 66, 301, 302], (30, 30)))
        return [rmc(second), gga(second, count=7), sky, *used, *found, sentence("GNGST", clock(second))]

    found = emitted_by([parts(second, systems) for second, systems in enumerate([2, 2, 3, 1])])
    assert found[1:] == [(1, -2, True), (2, -2, True), (3, -1, True)]


def test_gsv_in_some_cycles_only_is_not_waited_for():
    cycles = [
        [
            rmc(second),
            gga(second),
            gsa(GPS_SKY),
            grs(second, GPS_M),
            *[gsv("GP", GPS_SKY)] * (second % 3 == 0),
        ]
        for second in range(6)
    ]
    assert emitted_by(cycles)[2:] == [(2, -1, True), (3, -2, True), (4, -1, True), (5, -1, True)]


@pytest.mark.parametrize("ids", [True, False])
@pytest.mark.parametrize("lost", range(8))
def test_a_lost_sentence_costs_at_most_its_own_epoch(lost, ids):
    parts = [part for second in range(4) for part in cycle(second, ids=ids)]
    clean, _ = decode(b"".join(parts))
    del parts[8 + lost]
    found, _ = decode(b"".join(parts))
    assert [found[0], *found[-2:]] == [clean[0], *clean[-2:]]
    assert found[1].residual_problem or all(
        each in clean[1].satellites for each in found[1].satellites if each.used
    )


def test_fast_fixes_with_grs_once_a_second_are_monitored_once_a_second():
    parts = [
        log([tenth / 10]) if tenth % 10 == 0 and tenth < 30 else gga(tenth / 10) for tenth in range(0, 34, 2)
    ]
    found, _ = decode(b"".join(parts))
    seconds = [(each.gps_ns - found[0].gps_ns) / SECOND_NS for each in found]
    assert seconds == [0, 1, 2, 3, 3.2]
    assert [each.residual_problem is None for each in found] == [True, True, True, False, False]


NEW_YEAR = ["2024-12-31T23:59:59", "2025-01-01T00:00:00", "2025-01-01T00:00:01"]


@pytest.mark.parametrize(
    "dates",
    [("311224", "010125", "010125"), ("311224", "311224", "010125"), ("311224", "", ""), ("", "", "010125")],
)
def test_midnight_and_new_year(dates):
    assert (
        times(*(log([second], date=date) for second, date in zip((86_399, 0, 1), dates, strict=True)))
        == NEW_YEAR
    )


def test_a_leap_second_is_one_more_second():
    stamps = ["235959", "235960", "000000"]
    data = b"".join(
        sentence("GPGGA", stamp, "4730.0,N,00815.0,W", 1, 9, 1, 5, "M", 4, "M") for stamp in stamps
    )
    found, _ = decode(data, date_ns=calendar_ns(2016, 12, 31, 12))
    assert [each.gps_ns - calendar_ns(2017, 1, 1) for each in found] == [n * SECOND_NS for n in (16, 17, 18)]


def test_the_date_comes_from_zda_the_user_other_data_or_the_host():
    fixes = gga(86_399) + gga(0) + gga(1)
    assert times(fixes, sentence("GPZDA", clock(1), "01", "01", 2025, "", "")) == NEW_YEAR
    assert times(fixes, date_ns=calendar_ns(2024, 12, 31, 12)) == NEW_YEAR
    assert times(fixes, now_ns=calendar_ns(2025, 1, 1, 2)) == NEW_YEAR
    assert times(fixes, wall_ns=calendar_ns(2025, 1, 1)) == NEW_YEAR
    assert times(log([0]), date_ns=calendar_ns(2020, 1, 1, 12), wall_ns=DAY_NS * 2) == ["2024-03-15T00:00:00"]


def test_without_a_date_it_asks_for_one():
    (notice,), decoder = decode(gga(0) + gga(1))
    assert isinstance(notice, Notice) and "--date" in notice.text and "--date" in decoder.lacks()


def test_the_date_of_a_receiver_without_a_fix_is_a_last_resort():
    cold = rmc(0, "010150", "V") + gga(0, 0)
    assert times(cold, log([1])) == ["2024-03-15T00:00:00", "2024-03-15T00:00:01"]
    assert times(cold) == ["2050-01-01T00:00:00"]


def test_what_is_lacking_is_named():
    assert decode(log([0]))[1].lacks() is None
    assert "no GSV, GRS" in decode(rmc(0) + gga(0) + gsa(GPS_SKY))[1].lacks()
    assert "quality 4" in decode(log([0], quality=4))[1].lacks()


_GOOD = b"".join([log([0]), log([1], ids=False), sentence("GPZDA", clock(1), 15, 3, 2024, 0, 0)]).split()
_GOOD += [sentence("GNGNS", clock(2), "4730.0,S,00815.0,E,AA,20,1,5,4,,").strip(), b"$GNDTM,W84,,0,N*00"]
_FIELDS = st.sampled_from(
    ["", "0", "-1", "3", "1e999", "nan", "9" * 400, "A", ".", "235960", "0.0", " ", "1,2"]
)


@st.composite
def _mutated(draw):
    address, *fields = draw(st.sampled_from(_GOOD))[1:-3].decode().split(",")
    for at, field in draw(st.lists(st.tuples(st.integers(0, 19), _FIELDS), max_size=2)):
        fields[at % len(fields)] = field
    return sentence(address, *fields[: draw(st.sampled_from([99, 99, 99, 99, 9, 3, 1]))])


@settings(max_examples=150)
@given(st.lists(_mutated(), max_size=25), st.integers(1, 50))
def test_no_content_crashes_it_and_the_cuts_change_nothing(sentences, size):
    (whole, first), (cut, second) = (decode(b"".join(sentences), sizes) for sizes in (None, [size]))
    assert (whole, first.damaged, first.lacks()) == (cut, second.damaged, second.lacks())
    for epoch in of_type(NmeaEpoch, whole):
        assert epoch.residual_problem or all(
            each.residual_m is not None for each in epoch.satellites if each.used
        )
