"""A window gives what the whole run gives there, and begins with whatever stands."""

import asyncio

import pytest

from rtaraim import Event, InputError, Record
from rtaraim.gnss.time import SECOND_NS, calendar_ns, iso_utc, to_week, utc_to_gps
from rtaraim_replay import pacing
from rtaraim_replay.window import Window

FIRST_NS = utc_to_gps(calendar_ns(2024, 6, 30, 23, 59, 30))


def at(second):
    week, tow_s = to_week(gps_ns := FIRST_NS + round(second * SECOND_NS))
    return {"time": iso_utc(gps_ns), "gps_week": week, "gps_tow_s": tow_s}


def record(second, state="ok", excluded=()):
    return Record(**at(second), operation="", state=state, monitoring="raw", excluded=list(excluded))


def event(second, kind, state, *satellites):
    return Event(**at(second), seq=100 + second, event=kind, state=state, satellites=list(satellites))


def story(messages, start=None, end=None):
    window, first_s = Window(start, end), at(0)["gps_tow_s"]
    kept = list(window.of(messages))
    window.check("flight")
    events = [each for each in kept if isinstance(each, Event)]
    assert [each.seq for each in events] == list(range(1, len(events) + 1))
    return [
        (each.gps_tow_s - first_s, each.event, *each.satellites)
        if each in events
        else each.gps_tow_s - first_s
        for each in kept
    ]


MINUTE = [record(second) for second in range(61)]


@pytest.mark.parametrize(
    ("start", "end", "first", "last"),
    [
        ("10", "12.5", 10, 12),
        (None, "0", 0, 0),
        ("23:59:50", "00:00:10", 20, 40),
        ("0:00", None, 30, 60),
        ("23:59", None, 0, 60),
        ("23:30", "00:00:05Z", 0, 35),
        ("02:00:10+02:00", "45s", 40, 45),
        ("2024-06-30T23:59:40Z", "2024-07-01 00:00:01", 10, 31),
        ("2024-07-01T02:00:00+02:00", "2025-01-01", 30, 60),
    ],
)
def test_every_way_to_write_a_time(start, end, first, last):
    assert story(MINUTE, start, end) == list(range(first, last + 1))


@pytest.mark.parametrize(
    ("start", "end", "cause"),
    [
        ("20", "10", "ends before it begins"),
        ("00:00:10", "23:59:50", "ends before it begins"),
        ("61", None, "the epochs run from 2024-06-30T23:59:30.000Z to 2024-07-01T00:00:30.000Z"),
        (None, "2024-06-29", "the first epoch is at 2024-06-30T23:59:30.000Z"),
        ("10.2", "10.8", "the next epoch is at 2024-06-30T23:59:41.000Z"),
        *(
            (text, None, "give seconds from the first epoch")
            for text in ("", "-5", "nan", "25:00", "0001-01-01")
        ),
    ],
)
def test_an_empty_window_is_an_error(start, end, cause):
    with pytest.raises(InputError, match=cause):
        story(MINUTE, start, end)


TROUBLE = [
    record(0),
    *(event(1, "exclusion", "ok", "G01", "G02"), record(1, excluded=["G01", "G02"])),
    *(event(2, "readmission", "ok", "G01"), event(2, "alert", "fault"), record(2, "fault", ["G02"])),
    record(3, "fault", ["G02"]),
    *(event(4, "readmission", "ok", "G02"), event(4, "clear", "ok"), record(4)),
    *(event(7, "alert", "no_data"), event(20, "clear", "ok"), record(20), record(21)),
]


def test_what_stands_at_the_start_comes_first():
    assert story(TROUBLE, "3", "3") == [(3, "exclusion", "G02"), (3, "alert"), 3]
    assert story(TROUBLE, "2", "2") == [(2, "exclusion", "G02"), (2, "alert"), 2]
    assert story(TROUBLE, "4", "5") == [4]
    ending = [(4, "exclusion", "G02"), (4, "alert"), (4, "readmission", "G02"), (4, "clear"), 4]
    assert story(TROUBLE, "3.5", "5") == ending


def test_a_gap_across_either_end_keeps_its_alert():
    assert story(TROUBLE, "4", "10") == [4, (7, "alert")]
    assert story(TROUBLE, "10", "20") == [(20, "alert"), (20, "clear"), 20]


def test_reading_stops_at_the_end():
    messages = iter(MINUTE)
    story(messages, end="5")
    assert next(messages) == MINUTE[7]


def test_only_the_window_is_paced(monkeypatch):
    waits_s = []

    async def sleep(wait_s):
        waits_s.append(wait_s)

    async def play(pace):
        for second in range(60):
            await pace(FIRST_NS + second * SECOND_NS)

    monkeypatch.setattr(pacing, "monotonic", lambda: 0.0)
    monkeypatch.setattr(pacing.asyncio, "sleep", sleep)
    asyncio.run(play(pacing.Pacer(2, Window("50", "52"))))
    assert waits_s == [0, 0.5, 1]
