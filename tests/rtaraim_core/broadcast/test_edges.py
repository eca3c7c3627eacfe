"""What was broadcast, at the very edge of each bound and to the nanosecond."""

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.broadcast.health import band_health
from rtaraim.broadcast.history import History
from rtaraim.broadcast.store import NavigationStore
from rtaraim.broadcast.timeline import Timeline
from rtaraim.broadcast.validity import fit_interval_ns, is_plausible
from rtaraim.gnss.ionosphere import TYPICAL
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS
from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, PAIR, START_NS, at, delays, ephemeris, report
from tests.rtaraim_core.broadcast.test_timeline import filled, held
from tests.rtaraim_core.broadcast.test_validity import GLONASS, LARGEST
from tests.rtaraim_core.broadcast.test_wild_tags import fed, undated

HOUR_NS = 60 * MINUTE_NS
BAD, GOOD = (report("LNAV", 0, {1: each}) for each in (False, True))


def sent(item, after_ns):
    return replace(item, sent_ns=START_NS + after_ns)


@pytest.mark.parametrize(
    ("field", "bound", "inwards"),
    [
        *((field, bound, -1) for field, bound in LARGEST.items()),
        *(("sqrt_a", 4500, 1), ("sqrt_a", 6600, -1), ("e", 0.25, -1)),
        *(("position_m", 2.4e7, 1), ("position_m", 2.7e7, -1), ("velocity_mps", 2e3, 1)),
        *(("velocity_mps", 5e3, -1), ("acceleration_mps2", 1e-4, -1)),
        *(("clock_bias_s", 2e-3, -1), ("clock_rate", 1e-9, -1)),
    ],
)
def test_a_bound_is_the_first_value_that_is_implausible(field, bound, inwards):
    kepler = ephemeris(**dict.fromkeys(LARGEST, 0.0))
    eph = GLONASS if hasattr(GLONASS, field) else kepler
    values = [bound * (1 + inwards * share) for share in (1e-12, 0, -1e-12, -0.5)]
    if isinstance(getattr(eph, field), tuple):
        values = [(0.0, value, 0.0) for value in values]
    assert [is_plausible(replace(eph, **{field: value})) for value in values] == [True, False, False, False]


def test_the_clocks_reference_time_lies_within_a_day_of_the_orbits():
    found = [is_plausible(ephemeris(toc_ns=START_NS + hours * HOUR_NS)) for hours in (-25, -23, 23, 25)]
    assert found == [False, True, True, False]


@pytest.mark.parametrize(("fit_s", "half_s"), [(1, 0), (146 * 3600 + 1, 7200)])
def test_the_shortest_fit_interval_counts_and_one_beyond_the_longest_does_not(fit_s, half_s):
    assert fit_interval_ns(ephemeris(fit_s=fit_s))[1] == START_NS + half_s * 10**9


def test_an_answer_holds_until_an_ephemeris_ends_or_another_begins():
    assert at(0, ephemeris()).until_ns == START_NS + 2 * HOUR_NS + 1
    assert at(0, ephemeris(toe_min=150)).until_ns == START_NS + 30 * MINUTE_NS
    assert at(0, ephemeris(), ephemeris(toe_min=150)).until_ns == START_NS + 30 * MINUTE_NS
    assert at(0, ephemeris(), ephemeris(toe_min=120, e=2.0)).until_ns == START_NS + 2 * HOUR_NS + 1
    assert at(241, ephemeris()).until_ns == np.iinfo(np.int64).max


def test_an_older_ephemeris_serves_while_the_newer_ones_do_not():
    sound, spoilt = ephemeris(), [ephemeris(sent_min=minute, e=2.0 + minute) for minute in (1, 2, 3)]
    assert [at(5, sound, *spoilt[:count]).ephemeris for count in range(4)] == [sound] * 4
    later = ephemeris(sent_min=50)
    assert at(5, spoilt[0], later).ephemeris == later


def test_an_answer_is_provisional_only_while_it_lacks_something_or_rests_on_later_data():
    assert not at(0, ephemeris()).provisional and not at(1, ephemeris()).provisional
    assert at(1, ephemeris(sent_min=2), report("LNAV", 0, {1: True, 2: True})).provisional
    assert at(1, ephemeris(delay1_s=None), pair="GL1", codes="CC").provisional
    assert at(1, ephemeris(), pair="GL1/L5", codes="CQ").provisional
    assert at(1)[:5] == (None, None, set(), False, 0)


@pytest.mark.parametrize(("later_ns", "unhealthy"), [(0, True), (1, False)])
def test_a_sound_ephemeris_ends_the_warning_of_one_sent_before_it(later_ns, unhealthy):
    assert bool(at(1, ephemeris(health=1), sent(ephemeris(), later_ns)).unhealthy_bands) == unhealthy


def test_of_two_reports_at_one_instant_the_later_counts():
    eph = ephemeris(sent_min=1)
    assert [at(2, *reports, eph).unhealthy_bands for reports in ((BAD, GOOD), (GOOD, BAD))] == [set(), {1}]


@pytest.mark.parametrize(("sent_min", "unhealthy"), [(299, set()), (300, set()), (301, {1})])
def test_an_old_warning_yields_only_to_an_ephemeris_that_has_been_sent(sent_min, unhealthy):
    assert at(300, BAD, ephemeris(toe_min=300, sent_min=sent_min)).unhealthy_bands == unhealthy


def test_of_a_band_with_no_current_word_the_last_one_counts_or_else_the_first():
    eph = ephemeris(toe_min=600, sent_min=600)
    for first_min, expected in ((0, ({5}, set())), (700, (set(), {5}))):
        found = tuple(
            at(600, eph, *(report("CNAV", first_min + n, {5: n != bad}) for n in range(3)), pair="GL1/L5")[2]
            for bad in (2, 0)
        )
        assert found == expected
    assert not at(600, eph, report("CNAV", 0, {2: False}), pair="GL1/L5").unhealthy_bands


@pytest.mark.parametrize(
    ("changes", "outlives"),
    [
        ({"sqrt_a": 5153.6 * (1 + 0.4e-8)}, True),
        ({"sqrt_a": 5153.6 * (1 + 1.1e-8)}, False),
        ({"af2": 1e-19}, False),
        ({"accuracy_m": None}, False),
        ({"toe_ns": START_NS + 7 * 24 * HOUR_NS, "toc_ns": START_NS + 7 * 24 * HOUR_NS}, False),
        ({"toe_ns": START_NS - 7 * 24 * HOUR_NS, "toc_ns": START_NS - 7 * 24 * HOUR_NS}, False),
    ],
)
def test_only_the_newest_repeat_in_a_stream_vouches_for_a_files_ephemeris(changes, outlives):
    eph = ephemeris(sqrt_a=5153.6, af2=0.0)
    stream = [sent(replace(eph, fallback=True, issue=n), (n + 1) * MINUTE_NS) for n in range(3)]
    stream.append(sent(replace(eph, fallback=True, **changes), 21 * MINUTE_NS))
    stream.append(sent(replace(eph, fallback=True, issue=9), 40 * MINUTE_NS))
    items = eph, sent(BAD, 10 * MINUTE_NS), sent(GOOD, 20 * MINUTE_NS), *stream
    assert at(30, *items).unhealthy_bands == (set() if outlives else {1})


@pytest.mark.parametrize(("minute", "expected_ns"), [(0, 1), (19, 1), (20, 2), (29, 2), (30, 3)])
@pytest.mark.parametrize("order", [1, -1])
def test_a_delay_already_sent_beats_a_nearer_one_that_is_yet_to_come(minute, expected_ns, order):
    others = {}, {"isc_l2c": 0.0}, {"isc_l5q": 0.0}
    items = [sent(delays(isc_l1ca=n * 1e-9, **each), 10 * n * MINUTE_NS) for n, each in enumerate(others, 1)]
    found = at(minute, ephemeris(delay1_s=0.0), *items[::order], pair="GL1", codes="CC")
    assert found.delay_s * 1e9 == pytest.approx(-expected_ns)


@pytest.mark.parametrize(("age_ns", "kept"), [(12 * HOUR_NS - 1, True), (12 * HOUR_NS, False)])
def test_navigation_data_is_kept_for_twelve_hours(age_ns, kept):
    history = History()
    for item in (ephemeris(), ephemeris(toe_min=600, sent_min=480)):
        history.add(item.sent_ns, item)
    history.forget_old(START_NS + age_ns)
    assert (history.at(START_NS, PAIR["GL1/L2"], "WW").ephemeris is not None) == kept


@pytest.mark.parametrize(
    ("steps_ns", "kept"),
    [
        ((HOUR_NS - 1, 1), True),
        ((HOUR_NS - 1, 2), False),
        ((HOUR_NS - 1, 0, 2), False),
        ((HOUR_NS, 2), True),
        ((HOUR_NS - 1, -1, 3), True),
    ],
)
def test_it_is_forgotten_only_after_over_an_hour_without_a_leap(steps_ns, kept):
    store = NavigationStore()
    for item in (ephemeris(), ephemeris(toe_min=600, sent_min=480)):
        store.add(item)
    for after_ns in (*np.cumsum([24 * HOUR_NS, *steps_ns]).tolist(), 0):
        store.advance(START_NS + after_ns)
    assert (store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW").ephemeris is not None) == kept


@pytest.mark.parametrize(("others", "kept"), [(8191, True), (8192, False)])
def test_8192_items_wait_for_their_time(others, kept):
    waiting = [undated(delays("G06", isc_l2c=0.0))] * others
    assert (fed(undated(ephemeris()), *waiting, 0).ephemeris is not None) == kept


def test_an_unknown_satellite_is_left_out():
    assert fed(ephemeris(), *(replace(BAD, sat=sat) for sat in ("G00", "S05")), 0).unhealthy_bands == set()


def test_what_came_under_wild_tags_keeps_its_order_and_leaves_nothing_behind():
    first, second = (undated(ephemeris(issue=issue)) for issue in (1, 2))
    assert fed(0, first, 10, second, 11, 1).ephemeris == second
    assert fed(0, first, 10, 1, second, 2, 12).ephemeris == second
    assert fed(0, first, 20, 10, 1, second, 2, 25).ephemeris == second
    assert fed(0, undated(BAD), 10, undated(GOOD), 11, first, 12, 1)[::2][:2] == (first, set())


def test_only_what_was_dated_later_than_the_present_is_taken_back():
    """A file's warning that falls between the two would otherwise come out as the newer word."""
    eph, warning = undated(ephemeris()), sent(BAD, 5 * MINUTE_NS - 1)
    assert not fed(warning, undated(GOOD), eph, 5, 10, 5).unhealthy_bands
    assert not fed(ephemeris(), 10, report("LNAV", 9, {1: False}), 1).unhealthy_bands
    assert not fed(ephemeris(), 10, report("LNAV", 11, {1: False}), 1).unhealthy_bands


def test_the_ionospheres_coefficients_return_from_wild_tags_too():
    store, models = NavigationStore(), [replace(TYPICAL, alpha=(n * 1e-8, 0, 0, 0)) for n in (1, 2, 3)]
    for minute, model in zip((0, 1, 50), models, strict=True):
        store.add(model)
        store.advance(START_NS + minute * MINUTE_NS)
        assert store.ionosphere() == model
    store.advance(START_NS + 2 * MINUTE_NS)
    assert store.ionosphere() == models[2]
    store.advance(START_NS + 8 * 24 * HOUR_NS)
    assert store.ionosphere() == TYPICAL


def test_a_reader_holds_no_answer_at_first_and_remembers_any_that_was_provisional():
    store, slot = NavigationStore(), SLOTS["G05"]
    reader = store.reader()
    assert (reader.until_ns, reader.provisional) == ([0] * SLOT_COUNT, [False] * SLOT_COUNT)
    store.add(ephemeris())
    store.advance(START_NS + 1)
    reader.renew(slot)
    flags = []
    for name in ("GL1/L2", "GL1/L5", "GL1/L5", "GL1/L2"):
        reader.broadcast(slot, PAIR[name], "WW")
        flags.append(reader.provisional[slot])
    assert flags == [False, True, True, True]
    store.advance(START_NS)
    assert reader.until_ns == [0] * SLOT_COUNT


def test_withdrawing_takes_one_item_of_one_instant():
    entries = [(1, "b"), (2, "a"), (2, "c"), (2, "b"), (2, "a"), (3, "b")]
    for time_s, item, gone in ((2, "b", 3), (2, "a", 1), (2, "c", 2), (3, "a", 9), (1, "a", 9)):
        timeline = filled(*entries)
        timeline.withdraw(time_s * 10**9, item)
        assert held(timeline) == entries[:gone] + entries[gone + 1 :]


def test_a_repeat_that_arrives_out_of_order_is_thinned_in_its_place():
    assert held(filled((1, "a"), (2, "a"), (9, "b"), (3, "a"))) == [(1, "a"), (3, "a"), (9, "b")]
    assert held(filled((5, "a"), (1, "a"))) == [(1, "a"), (5, "a")]
    assert Timeline().sent_by(START_NS) == 0


def test_the_age_of_the_ionospheres_coefficients_is_that_of_the_newest():
    store, models = NavigationStore(), [replace(TYPICAL, alpha=(n * 1e-8, 0, 0, 0)) for n in (1, 2, 3)]
    for days, model in zip((0, 1, 9), models, strict=True):
        store.add(sent(model, days * 24 * HOUR_NS))
    store.advance(START_NS + 15 * 24 * HOUR_NS)
    assert store.ionosphere() == models[2]


def test_leaps_of_time_never_empty_the_store():
    store = NavigationStore()
    for item in (ephemeris(), ephemeris(toe_min=600, sent_min=480)):
        store.add(item)
    for hours in (24, 26, 28, 0):
        store.advance(START_NS + hours * HOUR_NS)
    assert store.reader().broadcast(SLOTS["G05"], PAIR["GL1/L2"], "WW").ephemeris is not None


def test_repeats_are_thinned_after_any_number_of_other_items():
    for others in ("", "x", "xy", "xyz", "axy"):
        before = list(enumerate(others))
        assert held(filled(*before, (5, "a"), (6, "a"), (7, "a"))) == [*before, (5, "a"), (7, "a")]


def test_of_galileos_nine_bits_of_health_each_three_speak_for_one_band():
    for health in (*range(-1, 514), None):
        bad = {band for band, sound in band_health(ephemeris("INAV", health=health)).items() if not sound}
        if health in range(512):
            assert bad == {band for band, shift in ((1, 0), (5, 3), (7, 6)) if health >> shift & 7}
        else:
            assert bad == {1, 2, 5, 6, 7}
