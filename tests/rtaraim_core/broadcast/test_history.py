import math

import pytest
from msgspec.structs import replace

from rtaraim.broadcast.history import History
from rtaraim.broadcast.store import NavigationStore
from rtaraim.gnss.navigation import Health, SignalDelays
from rtaraim.gnss.satellites import SLOTS
from rtaraim.gnss.signals import RANGES
from tests.flights import simulated

MINUTE_NS = 60 * 10**9
START_NS = 2300 * 7 * 1440 * MINUTE_NS
PAIR = {pair.system + pair.name: pair for pair in RANGES}


def ephemeris(message="LNAV", toe_min=0, sent_min=0, **changes):
    sat = {"LNAV": "G05", "INAV": "E05", "FNAV": "E05", "D1": "C20"}[message]
    toe_ns = START_NS + toe_min * MINUTE_NS
    times = {"toe_ns": toe_ns, "toc_ns": toe_ns, "sent_ns": START_NS + sent_min * MINUTE_NS}
    return replace(simulated()[0][0], **{"sat": sat, "message": message, "fit_s": None, **times, **changes})


def report(message, sent_min, healthy, sat="G05", **more):
    return Health(sat=sat, message=message, sent_ns=START_NS + sent_min * MINUTE_NS, healthy=healthy, **more)


def delays(sat="G05", **delays_s):
    return SignalDelays(sat=sat, sent_ns=START_NS, delays_s=delays_s)


def at(minute, *items, pair="GL1/L2", codes="WW"):
    history = History()
    for item in items:
        history.add(item.sent_ns, item)
    return history.at(START_NS + minute * MINUTE_NS, PAIR[pair], codes)


def test_the_newest_ephemeris_already_sent_is_used_in_any_order_of_arrival():
    old, new = ephemeris(toe_min=120), ephemeris(toe_min=119, sent_min=50)
    assert [at(minute, new, old).ephemeris for minute in (49, 50)] == [old, new]
    assert at(49, new, old).until_ns == new.sent_ns


@pytest.mark.parametrize(
    ("message", "pair", "first_min", "last_min"),
    [("LNAV", "GL1/L2", -120, 120), ("INAV", "EE1/E5b", -30, 240), ("D1", "CB1I/B3I", -60, 120)],
)
def test_no_ephemeris_is_used_outside_its_fit_interval(message, pair, first_min, last_min):
    eph = ephemeris(message)
    found = [
        at(minute, eph, pair=pair).ephemeris for minute in (first_min - 1, first_min, last_min, last_min + 1)
    ]
    assert found == [None, eph, eph, None]


def test_a_fallback_ephemeris_yields_to_any_other_but_its_health_counts():
    chosen, fallback = ephemeris(), ephemeris(toe_min=60, sent_min=10, fallback=True)
    assert [at(minute, chosen, fallback).ephemeris for minute in (120, 121)] == [chosen, fallback]
    assert at(20, chosen, replace(fallback, health=1)).unhealthy_bands


def test_records_a_week_wrong_or_months_old_change_nothing():
    good = ephemeris()
    stray = [ephemeris(toe_min=days * 1440, sent_min=days * 1440, health=63) for days in (-90, -7, 7)]
    assert at(10, *stray, good)[:4] == (good, pytest.approx(0, abs=1e-20), frozenset(), True)


@pytest.mark.parametrize(
    "nonsense", [{"sqrt_a": 0.0}, {"e": 1.5}, {"af0": math.nan}, {"crs": math.inf}, {"toc_ns": 0}]
)
def test_a_nonsense_ephemeris_is_never_used(nonsense):
    assert at(1, ephemeris(**nonsense)).ephemeris is None


def test_the_newest_health_wins_at_once_and_spoils_older_ephemerides():
    bad, good = report("LNAV", 10, {1: False, 2: False}), report("LNAV", 20, {1: True, 2: True})
    items = (ephemeris(), bad, good, ephemeris(toe_min=60, sent_min=30))
    assert [bool(at(minute, *items).unhealthy_bands) for minute in (9, 10, 25, 30)] == [
        False,
        True,
        True,
        False,
    ]


def test_bad_health_counts_even_in_an_ephemeris_that_is_unusable():
    assert at(10, ephemeris(), ephemeris(sent_min=5, health=63, sqrt_a=0.0)).unhealthy_bands == {1, 2}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("every_min", [1, 60])
def test_no_repeat_postpones_a_warning(order, every_min):
    """A1."""
    warnings = [report("CNAV", minute, {1: True, 2: False}) for minute in range(10, 200, every_min)]
    items = [ephemeris(), *warnings[::order]]
    assert [at(minute, *items).unhealthy_bands for minute in (9, 10, 11, 100)] == [set(), {2}, {2}, {2}]


def test_repeats_cannot_push_a_warning_out():
    repeats = (report("LNAV", 10 + second / 60, {1: False}) for second in range(5000))
    assert at(
        10, ephemeris(), *(replace(each, sent_ns=round(each.sent_ns)) for each in repeats)
    ).unhealthy_bands


def test_a_report_says_nothing_good_after_four_hours_but_its_warning_stands():
    for healthy in (True, False):
        items = ephemeris(toe_min=240, sent_min=130), report("CNAV", 0, {1: True, 5: healthy})
        before, after = (at(minute, *items, pair="GL1/L5", codes="CQ") for minute in (239, 240))
        assert (before.health_known, after.health_known) == (True, False)
        assert before.until_ns == START_NS + 240 * MINUTE_NS
        assert before.unhealthy_bands == after.unhealthy_bands == (set() if healthy else {5})


def test_of_a_band_that_nothing_has_spoken_for_only_bad_news_counts_early():
    good, bad = (at(0, ephemeris(), report("CNAV", 30, {5: each}), pair="GL1/L5") for each in (True, False))
    assert (good.health_known, good.unhealthy_bands, bad.unhealthy_bands) == (False, set(), {5})


def test_an_ephemeris_that_is_yet_to_be_sent_stands_in_only_for_want_of_any_and_of_any_warning():
    later, older = ephemeris(toe_min=60, sent_min=50), ephemeris(sent_min=-60, fallback=True)
    assert (at(10, later).ephemeris, at(10, later).unhealthy_bands) == (later, set())
    assert at(10, later, older).ephemeris == older
    for warning_min in (-400, 5, 30):
        assert at(10, later, report("LNAV", warning_min, {1: False})).unhealthy_bands == {1}
    assert at(10, later, ephemeris(sent_min=30, accuracy_m=None, sqrt_a=0.0)).accuracy_m == math.inf
    assert not at(10, later, report("LNAV", 51, {1: False})).unhealthy_bands


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_ephemerides_sent_at_once_the_worse_counts(order):
    assert at(1, *[ephemeris(), ephemeris(health=1)][::order]).unhealthy_bands


def test_the_worst_accuracy_in_force_counts_from_its_broadcast():
    """A6."""
    for warning in (
        report("LNAV", 10, {}, accuracy_m=32.0),
        ephemeris(sent_min=10, accuracy_m=32.0, fallback=True),
    ):
        assert [at(minute, ephemeris(), warning).accuracy_m for minute in (9, 10)] == [2.0, 32.0]
    silent = ephemeris("FNAV", sent_min=10, accuracy_m=None)
    assert [at(10, ephemeris("INAV"), silent, pair=pair).accuracy_m for pair in ("EE1/E5a", "EE1/E5b")] == [
        math.inf,
        2.0,
    ]


def test_a_file_ephemeris_outlives_a_warning_only_if_the_stream_sends_the_same_again():
    items = ephemeris(), report("LNAV", 10, {1: False}), report("LNAV", 20, {1: True})
    for changes, unhealthy in (({}, set()), ({"af0": 1e-5}, {1}), ({"toe_min": 1}, {1})):
        assert at(30, *items, ephemeris(sent_min=21, fallback=True, **changes)).unhealthy_bands == unhealthy


@pytest.mark.parametrize("bit", range(9))
def test_each_galileo_health_bit_spoils_its_own_signal(bit):
    items = ephemeris("INAV", health=1 << bit), ephemeris("FNAV")
    spoilt = at(1, *items, pair="EE1/E5a").unhealthy_bands | at(1, *items, pair="EE1/E5b").unhealthy_bands
    assert spoilt == {(1, 5, 7)[bit // 3]}


@pytest.mark.parametrize("bit", range(6))
def test_each_gps_health_bit_spoils_every_signal(bit):
    assert at(1, ephemeris(health=1 << bit), pair="GL1/L5").unhealthy_bands == {1, 5}


def test_e1_with_e5a_needs_both_messages():
    inav, fnav = ephemeris("INAV"), ephemeris("FNAV")
    known = [at(1, *items, pair="EE1/E5a").health_known for items in ([inav], [fnav], [inav, fnav])]
    assert known == [False, False, True]


def test_a_code_without_its_correction_carries_the_bias_in_its_variance():
    """The weights of the combinations are 2.546 and 1.546 on L1/L2, and 2.261 and 1.261 on L1/L5."""
    for known, pair, codes, sigma_m in (
        ({}, "GL1/L2", "WW", 0),
        ({}, "GL1/L2", "CW", 2.546 * 0.3),
        ({}, "GL1/L2", "CL", math.hypot(2.546 * 0.3, 1.546 * 0.3)),
        ({}, "GL1/L5", "CQ", math.hypot(2.261 * 0.3, 1.261 * 1.8)),
        ({"isc_l1ca": 0.0, "isc_l5q": 0.0}, "GL1/L5", "CI", 1.261 * 1.8),
        ({"isc_l1ca": 0.0, "isc_l5q": 0.0}, "GL1/L5", "CQ", 0),
    ):
        found = at(1, ephemeris(), delays(**known), pair=pair, codes=codes)
        assert math.sqrt(found.delay_variance_m2) == pytest.approx(sigma_m, abs=2e-3)


def test_unknown_health_is_not_healthy():
    assert at(0, ephemeris(health=None)).unhealthy_bands == {1, 2}


def test_health_is_kept_by_signal():
    lnav, cnav = ephemeris(), report("CNAV", 0, {1: True, 2: True, 5: False})
    assert not at(1, lnav, pair="GL1/L5", codes="CQ").health_known
    assert at(1, lnav, cnav, pair="GL1/L5", codes="CQ").unhealthy_bands == {5}
    assert not at(1, lnav, cnav).unhealthy_bands
    inav, fnav = ephemeris("INAV", health=0o600), ephemeris("FNAV")
    assert not at(1, inav, pair="EE1/E5a").health_known
    assert at(1, inav, fnav, pair="EE1/E5a")[2:4] == (frozenset(), True)
    assert at(1, inav, fnav, pair="EE1/E5b").unhealthy_bands == {7}


def test_galileo_takes_clock_and_delay_from_one_message():
    inav, fnav = (
        ephemeris("INAV", delay1_s=3e-9, delay2_s=5e-9),
        ephemeris("FNAV", delay1_s=9e-9, delay2_s=None),
    )
    assert at(1, fnav, inav, pair="EE1/E5a")[:2] == (fnav, 0.0)
    assert at(1, fnav, inav, pair="EE1/E5b")[:2] == (inav, 0.0)
    assert at(1, inav, pair="EE1/E5a")[:2] == (inav, pytest.approx(5e-9 - 3e-9, abs=1e-18))
    assert at(1, fnav, pair="EE1/E5b").ephemeris is None


def test_gps_delays_follow_the_interface_specifications():
    """IS-GPS-705, 20.3.3.3.1.2.2, adds c (ISC_2 − γ ISC_1) / (1 − γ) − c T_GD to the range."""
    lnav, cnav = ephemeris(delay1_s=-10e-9), delays(isc_l1ca=1e-9, isc_l2c=4e-9, isc_l5q=7e-9)
    gamma2, gamma5 = (77 / 60) ** 2, (154 / 115) ** 2
    for items, pair, codes, added_ns in (
        ((lnav, cnav), "GL1/L2", "WW", 0),
        ((lnav,), "GL1/L2", "CL", 0),
        ((lnav,), "GL1/L5", "CQ", 10),
        ((lnav, cnav), "GL1/L2", "CL", (4 - gamma2) / (1 - gamma2) + 10),
        ((lnav, cnav), "GL1/L5", "CQ", (7 - gamma5) / (1 - gamma5) + 10),
    ):
        assert -at(1, *items, pair=pair, codes=codes).delay_s * 1e9 == pytest.approx(added_ns, abs=1e-9)


def test_beidou_delays_refer_to_b3i():
    d1 = ephemeris("D1", delay1_s=10e-9, delay2_s=2e-9)
    modern = delays("C20", tgd_b1cp=8e-9, tgd_b2ap=-3e-9)
    for pair, codes, first_mhz, second_mhz, first_ns, second_ns in (
        ("CB1I/B3I", "II", 1561.098, 1268.52, 10, 0),
        ("CB1I/B2I", "II", 1561.098, 1207.14, 10, 2),
        ("CB1C/B2a", "PP", 1575.42, 1176.45, 8, -3),
    ):
        expected_ns = (first_mhz**2 * first_ns - second_mhz**2 * second_ns) / (first_mhz**2 - second_mhz**2)
        assert at(1, d1, modern, pair=pair, codes=codes).delay_s * 1e9 == pytest.approx(expected_ns)
    assert at(1, d1, pair="CB1C/B2a", codes="PP").delay_s is None


def test_the_store_says_when_an_answer_is_outdated():
    store, slot = NavigationStore(), SLOTS["G05"]
    reader = store.reader()

    def renewed(minute):
        """A new answer, or None if the last still holds."""
        store.advance(now_ns := START_NS + minute * MINUTE_NS)
        if now_ns < reader.until_ns[slot]:
            return None
        reader.renew(slot)
        return reader.broadcast(slot, PAIR["GL1/L2"], "WW")

    assert renewed(0).ephemeris is None
    store.add(ephemeris(sent_ns=None))
    assert renewed(1).ephemeris is not None
    assert renewed(100_000).ephemeris is None
    assert renewed(2).ephemeris is not None
    store.add(ephemeris(toe_min=60, sent_min=5))
    assert renewed(4) is None
    assert renewed(5).ephemeris.toe_ns == START_NS + 60 * MINUTE_NS
    store.add(Health(sat="G05", message="LNAV", sent_ns=None, healthy={1: False}))
    assert renewed(6).unhealthy_bands == {1}
