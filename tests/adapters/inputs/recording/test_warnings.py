"""A warning in the navigation data reaches the monitor, whatever else is wrong with its record."""

import pytest

from rtaraim.broadcast.history import History
from rtaraim.gnss.navigation import Ephemeris, Health, Navigation
from rtaraim.gnss.signals import PAIRS
from rtaraim_adapters.inputs.recording.navigation import read_navigation, timed_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import (
    GLONASS,
    START_NS,
    START_TOW_S,
    flight,
    kepler,
    navigate,
    navigation,
    notices,
    record,
)
from tests.adapters.formats.rtcm import items as rtcm

HOUR_S = 3600


def unhealthy(items, second, sat="G01"):
    history = History()
    for item in items:
        if isinstance(item, Navigation) and item.sat == sat:
            history.add(item.sent_ns, item)
    pair = next(pair for pair in PAIRS if pair.system == sat[0])
    answer = history.at(START_NS + second * 10**9, pair, "CW")
    assert answer.ephemeris
    return bool(answer.unhealthy_bands)


def without_line(text, index):
    return "".join(line for at, line in enumerate(text.splitlines(True)) if at != index)


DAMAGE = {
    "number": lambda text: text.replace("5.153625", "5.15x625"),
    "zeros": lambda text: text.replace("5.153625", "5.\0\0\0\0\0\0"),
    "date": lambda text: text.replace("01 03", "01 ?3"),
    "line lost": lambda text: without_line(text, 2),
    "last line lost": lambda text: without_line(text, 7),
    "line doubled": lambda text: text.replace("\n", "\n" + text.splitlines(True)[1], 1),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("warning", [{"health": 63}, {"accuracy": 8192}, {}])
def test_a_damaged_record_warns_until_the_next_sound_one(save, damage, warning):
    bad = DAMAGE[damage](kepler(second=HOUR_S, **warning))
    paths = (
        save("a", navigation(kepler(), bad, kepler("G02"))),
        save("b", navigation(kepler(second=3 * HOUR_S))),
    )
    items = list(open_recording(save("obs", flight([0])), *paths))
    assert "the record is skipped" in notices(items)[0]
    for given in (items, read_navigation(*paths)):
        # The damaged record is sent at half past, or at its usual time if that field is lost too.
        states = [unhealthy(given, second) for second in (1800, 7000, 9000)]
        assert states == [bool(warning), bool(warning), False]


def test_a_damaged_record_passes_on_a_poor_accuracy_and_nothing_good():
    text = navigation(
        kepler(accuracy=32, e="x"), kepler("G02", e="x"), kepler("E03", health=0o70, source=258, e="x")
    )
    found = [
        (item.sat, item.healthy, item.accuracy_m) for item in navigate(text) if isinstance(item, Navigation)
    ]
    assert found == [("G01", {}, 32), ("E03", {5: False}, None)]


def test_a_damaged_glonass_record():
    _, warning = navigate(navigation(record("R09", list((GLONASS | {"health": 1, "y": "x"}).values()))))
    assert (warning.sat, warning.message, warning.healthy[1], warning.healthy[2]) == (
        "R09",
        "FDMA",
        False,
        False,
    )


def test_an_old_warning_is_given_while_the_ephemeris_that_it_spoils_is(save):
    nav = save(
        "nav",
        navigation(
            kepler(second=-6 * HOUR_S, fit=14),
            kepler(second=-5 * HOUR_S, health=63),
            *(kepler(f"G0{n}") for n in range(2, 6)),
        ),
    )
    assert unhealthy(open_recording(save("obs", flight([0])), nav), 0)


def test_a_streams_warning_is_neither_dropped_nor_dated_before_the_good_news():
    def report(sat):
        return Health(sat=sat, message="LNAV", sent_ns=None, healthy={1: False})

    good, older = rtcm.kepler("G05"), rtcm.kepler("G06", rtcm.NOW_NS - 7200 * 10**9)
    first, ephemeris, _, last = timed_navigation([report("G07"), good, older, report("G05")], "G")
    assert (first.sat, last.sat) == ("G07", "G05")
    assert last.sent_ns >= ephemeris.sent_ns


@pytest.mark.parametrize(
    ("system", "stated", "expected_m"),
    [
        ("E", [107, 107, 107, 125, 85, 255, 32], [3.12, 3.12, 3.12, 6.0, 3.12, None, None]),
        ("E", [3.12, 85, 126], [3.12, None, None]),
        ("G", [0, 0, 1, 1, 2, 8, 15, 0], [2.0, 2.0, 2.8, 2.8, 4.0, 64.0, None, 2.0]),
    ],
)
def test_an_accuracy_given_as_an_index_is_never_read_as_better(save, caplog, system, stated, expected_m):
    """E2."""
    records = (
        kepler(f"{system}{number:02}", accuracy=value, sent=START_TOW_S)
        for number, value in enumerate(stated, 1)
    )
    items = read_navigation(save("nav", navigation(*records)))
    assert [item.accuracy_m for item in items if isinstance(item, Ephemeris)] == expected_m
    assert "accuracy" in caplog.text


def test_a_warning_that_nothing_has_replaced_is_given_however_old(save):
    old = kepler("E01", -9 * HOUR_S, source=258, health=0o70)
    replaced = kepler("E01", -9 * HOUR_S, health=0o7), kepler("E01", -8 * HOUR_S)
    items = open_recording(save("obs", flight([0])), save("nav", navigation(old, *replaced, kepler("E01"))))
    given = [(item.message, item.health) for item in items if isinstance(item, Ephemeris)]
    assert given == [("FNAV", 0o70), ("INAV", 0)]
