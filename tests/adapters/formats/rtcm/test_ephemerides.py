import math

import pytest
from pyrtcm import RTCMReader

from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.time import BEIDOU_LAG_NS, DAY_NS, SECOND_NS, WEEK_NS, calendar_ns, utc_to_gps
from tests.adapters.formats.rtcm.encode import encode, ephemeris_frame, glonass_fields, kepler_fields
from tests.adapters.formats.rtcm.items import NOW_NS, epoch, glonass, kepler
from tests.adapters.formats.stream.frames import decode, of_type, rtcm

HOUR_NS = 3600 * SECOND_NS
TURN_NS = calendar_ns(2024, 3, 17)  # of GPS week 2305 into 2306


def received(data, now_ns=NOW_NS):
    items, _ = decode(encode(epoch(now_ns)) + data, date_ns=now_ns)
    (eph,) = of_type(Ephemeris, items)
    return eph


def changed(eph, **changes):
    number, fields = (1020, glonass_fields(eph)) if eph.sat[0] == "R" else kepler_fields(eph)
    return ephemeris_frame(number, fields | changes)


@pytest.mark.parametrize(
    ("sent", "health", "fields"),
    [
        (kepler("G05"), 0x21, {"DF102": 0x21}),
        (kepler("C20", NOW_NS + BEIDOU_LAG_NS), 1, {"DF515": 1}),
        (kepler("E05", message="FNAV"), 0o010, {"DF314": 0, "DF315": 1}),
        (kepler("E05", message="FNAV"), 0o040, {"DF314": 2, "DF315": 0}),
        (kepler("E05"), 0o601, {"DF316": 3, "DF317": 0, "DF287": 0, "DF288": 1}),
        (kepler("E05"), 0o102, {"DF316": 0, "DF317": 1, "DF287": 1, "DF288": 0}),
    ],
)
def test_health_bits_lie_where_pyrtcm_reads_them(sent, health, fields):
    data = encode(kepler(sent.sat, sent.toe_ns, message=sent.message, health=health))
    assert {name: getattr(RTCMReader.parse(data), name) for name in fields} == fields
    eph = received(data)
    assert (eph.health, eph.message, eph.toe_ns, eph.toc_ns) == (
        health,
        sent.message,
        sent.toe_ns,
        sent.toe_ns,
    )


@pytest.mark.parametrize("flag", ["bn", "ln3", "ln5"])
def test_any_glonass_flag_is_unhealthy(flag):
    assert received(changed(glonass("R03"), **{flag: 1})).health == 1


@pytest.mark.parametrize(
    ("eph", "index", "accuracy_m"),
    [
        (kepler("G05"), 1, 2.8),
        (kepler("G05"), 15, None),
        (kepler("E05"), 107, 3.12),
        (kepler("E05"), 255, None),
        (glonass("R03"), 2, 2.5),
        (glonass("R03"), 15, math.inf),
        (glonass("R03", accuracy_m=None), 0, None),
    ],
)
def test_accuracy(eph, index, accuracy_m):
    assert received(changed(eph, accuracy=index)).accuracy_m == accuracy_m


@pytest.mark.parametrize(("sat", "message"), [("C05", "D2"), ("C06", "D1"), ("C59", "D2")])
def test_beidou_messages(sat, message):
    assert received(encode(kepler(sat))).message == message


@pytest.mark.parametrize("now_s", [-600, 600])
@pytest.mark.parametrize("toe_s", [-16, 0])
@pytest.mark.parametrize("week", [2305, 2306])
def test_at_the_turn_of_a_week_either_number_is_understood(week, toe_s, now_s):
    toe_ns = TURN_NS + toe_s * SECOND_NS
    eph = received(changed(kepler("G05", toe_ns), week=week), TURN_NS + now_s * SECOND_NS)
    assert (eph.toe_ns, eph.toc_ns, eph.sent_ns) == (toe_ns, toe_ns, None)


@pytest.mark.parametrize("fields", [{}, {"day": 74}, {"four_years": 0}, {"day": 0, "four_years": 0}])
def test_glonass_at_moscows_midnight(fields):
    toe_ns = utc_to_gps(calendar_ns(2024, 3, 13, 20, 45))  # day 73 of its four years
    assert received(changed(glonass("R03", toe_ns), **fields), toe_ns + 1200 * SECOND_NS).toe_ns == toe_ns


@pytest.mark.parametrize(
    "eph", [kepler("G05", NOW_NS - WEEK_NS), glonass("R03", glonass("R03").toe_ns - DAY_NS)]
)
def test_a_stale_ephemeris_stays_stale_and_its_health_is_not_news(eph):
    found = received(encode(eph))
    assert found.toe_ns == found.sent_ns == eph.toe_ns


@pytest.mark.parametrize(
    "data",
    [
        changed(kepler("E05"), sqrt_a=4096),
        changed(kepler("G05"), clock_issue=22),
        changed(kepler("G05"), sat=0),
        changed(kepler("G05"), toe=700_000),
        changed(glonass("R03"), x=0, y=0, z=0),
        rtcm(encode(kepler("G05"))[3:-4]),
    ],
)
def test_nonsense_is_counted_and_left_out(data):
    items, decoder = decode(data, date_ns=NOW_NS)
    assert (of_type(Ephemeris, items), decoder.damaged) == ([], 1)
    assert not any(report.healthy for report in items)
