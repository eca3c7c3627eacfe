"""What is kept of a satellite's broadcasts, and for how long."""

import pytest

from rtaraim.broadcast.store import NavigationStore
from rtaraim.broadcast.timeline import Timeline
from rtaraim.gnss.satellites import SLOTS
from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, PAIR, START_NS, ephemeris, report


def filled(*entries):
    timeline = Timeline()
    for time_s, item in entries:
        timeline.add(time_s * 10**9, item)
    return timeline


def held(timeline):
    return [(ns // 10**9, item) for ns, item in zip(timeline.sent_ns, timeline.items, strict=True)]


@pytest.mark.parametrize(
    ("items", "times_s", "kept_s"),
    [
        ("aaa", (1, 2, 301), (1, 301)),
        ("aaa", (1, 2, 302), (1, 2, 302)),
        ("aaaa", (1000, 1001, 1002, 1003), (1000, 1003)),
        ("baaa", (1, 400, 401, 402), (1, 400, 402)),
        ("baa", (1, 2, 3), (1, 2, 3)),
        ("aba", (1, 2, 3), (1, 2, 3)),
        ("aab", (1, 2, 3), (1, 2, 3)),
        ("baa", (1, 2, 2), (1, 2)),
        ("ab", (1, 1), (1, 1)),
    ],
)
def test_only_repeats_are_thinned_and_their_first_and_last_stay(items, times_s, kept_s):
    assert tuple(time_s for time_s, _ in held(filled(*zip(times_s, items, strict=True)))) == kept_s


def test_the_oldest_go_first_and_the_newest_never():
    timeline = filled(*((each, each) for each in range(2050)))
    assert held(timeline) == [(each, each) for each in range(2, 2050)]
    timeline.forget_before(2047 * 10**9)
    assert held(timeline) == [(2048, 2048), (2049, 2049)]
    timeline.forget_before(9999 * 10**9)
    assert held(timeline) == [(2049, 2049)]


def test_tidying_forgets_no_warning_that_still_spoils_an_ephemeris():
    store, eph = NavigationStore(), ephemeris(toe_min=300, fit_s=36_000)
    for item in (eph, report("LNAV", 5, {1: False}), report("LNAV", 6, {1: True})):
        store.add(item)
    for minute in range(10, 600, 20):
        store.advance(START_NS + minute * MINUTE_NS)
        answer = store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW")
        assert (answer.ephemeris, answer.unhealthy_bands) == (eph, {1})


def test_no_answer_holds_when_time_goes_back():
    store, slot = NavigationStore(), SLOTS["G05"]
    reader = store.reader()
    store.add(ephemeris())
    store.advance(START_NS + MINUTE_NS)
    reader.renew(slot)
    reader.broadcast(slot, PAIR["GL1/L2"], "WW")
    store.advance(START_NS + MINUTE_NS)
    assert reader.until_ns[slot] > START_NS + MINUTE_NS
    store.advance(START_NS)
    assert reader.until_ns[slot] <= START_NS
