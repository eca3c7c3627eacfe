"""What each satellite gives as its signals, the navigation data and the time change, and the warnings."""

import math
from itertools import permutations

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.gnss.observations import NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.gnss.signals import RANGES
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.tracks import STATUSES
from tests.rtaraim_core.broadcast.test_history import START_NS, delays, ephemeris, report
from tests.rtaraim_core.broadcast.test_validity import GLONASS
from tests.simulated_clock import configured


class Station:
    def __init__(self, *items, settings=()):
        self.warnings = []
        self.chain = MeasurementChain(configured("rnp01", settings), self.warnings.append)
        for item in items:
            self.chain.add(item)

    def hear(self, time_s, single=False, **signals):
        """Satellites are tracked on signals such as "1C 5Q". Gives each one's pair and status."""
        rows = [
            (2.2e7, 1e8, 45, SLOTS[sat], int(band), ord(code), 0, NO_CHANNEL)
            for sat, each in signals.items()
            for band, code in each.split()
        ]
        epoch = ObservationEpoch(START_NS + round((120 + time_s) * 1e9), np.array(rows, OBSERVATION))
        self.chain.measure(epoch, 1.5)
        if single:
            self.chain.measure_single()
        self.ranges = self.chain.single_ranges if single else self.chain
        assert set(self.ranges.sats) == set(signals)
        return [f"{RANGES[self.of(sat)['pair']].name} {STATUSES[self.of(sat)['status']]}" for sat in signals]

    def of(self, sat):
        return self.ranges.selections[SLOTS[sat]]


def galileo(count):
    return [ephemeris(kind, sat=f"E0{n}") for n in range(1, count + 1) for kind in ("INAV", "FNAV")]


UNKNOWN = "GPS L1/L5 is used although the navigation data does not carry its health"
FLAGGED = "GPS L5 is broadcast as unhealthy"
NO_DELAYS = "GPS L1/L5 needs group delays"


@pytest.mark.parametrize(
    ("signals", "changes", "health", "expected", "warning"),
    [
        ("1C 5Q", {}, {}, "L1/L5 used", UNKNOWN),
        ("1C 5Q", {}, {5: True}, "L1/L5 used", None),
        ("1C 5Q", {}, {5: False}, "L1/L5 unhealthy", FLAGGED),
        ("1C 5Q", {}, {1: False}, "L1/L5 unhealthy", None),
        ("1C 5Q", {}, {1: False, 5: False}, "L1/L5 unhealthy", None),
        ("1C 5Q", {"accuracy_m": None}, {5: True}, "L1/L5 unhealthy", None),
        ("1C 5Q", {"delay1_s": None}, {}, "L1/L5 no_ephemeris", NO_DELAYS),
        ("1C 5Q", {"e": 2.0}, {}, "L1/L5 no_ephemeris", None),
        ("1C", {}, {}, "L1/L5 single_frequency", None),
        ("1W 2W", {}, {5: False}, "L1/L2 used", None),
    ],
)
def test_a_warning_says_why_a_pair_is_doubtful(signals, changes, health, expected, warning):
    station = Station(ephemeris(**changes), report("CNAV", 1, health))
    assert station.hear(0, G05=signals) == [expected]
    assert [each.startswith(warning or "?") for each in station.warnings] == [True] * bool(warning)


def test_no_advice_to_ignore_l5_is_given_for_e5a_or_where_it_is_followed():
    for station, signals, expected in (
        (Station(ephemeris("FNAV", health=0o10)), {"E05": "1C 5Q"}, "E1/E5a unhealthy"),
        (
            Station(ephemeris(), report("CNAV", 1, {5: False}), settings=("signals.ignore_health=L5",)),
            {"G05": "1C 5Q"},
            "L1/L5 used",
        ),
    ):
        assert (station.hear(0, **signals), station.warnings) == ([expected], [])


def test_a_satellite_that_lacks_the_one_signal_is_unused():
    station = Station(ephemeris(), ephemeris(sat="G06"))
    assert station.hear(0, single=True, G05="1C", G06="2W") == ["L1 used", "L1 unused"]


def test_the_group_delay_moves_the_clock_and_without_an_ephemeris_there_is_no_orbit():
    clocks_m = []
    for delay_s in (0.0, 1e-8):
        station = Station(ephemeris(delay1_s=delay_s))
        station.hear(0, single=True, G05="1C", G06="1C")
        clocks_m.append(station.ranges.tracks["clock_m"][SLOTS["G05"]])
    assert clocks_m[0] - clocks_m[1] == pytest.approx(2.99792458)
    assert station.of("G06").tolist()[2:] == (NO_CHANNEL, 0, 0, 0, 0, 0)
    assert np.isnan(station.ranges.tracks[["x_m", "y_m", "z_m", "clock_m"]][SLOTS["G06"]].tolist()).all()


@pytest.mark.parametrize("channel", [-7, 0, 6, None])
def test_glonass_has_the_channel_of_its_ephemeris(channel):
    station = Station(replace(GLONASS, channel=channel), settings=("signals.systems=R",))
    assert station.hear(0, R05="1C 2C") == ["L1/L2 used"]
    assert station.of("R05")["channel"] == (NO_CHANNEL if channel is None else channel)
    assert math.isnan(station.chain.tracks["carrier_m"][SLOTS["R05"]]) == (channel is None)


@pytest.mark.parametrize(
    ("message", "signals", "ura_m"),
    [("LNAV", "1W 2W", 13.65), ("D1", "2I 6I", 13.65), ("INAV", "1C 7Q", 11.3)],
)
def test_an_index_counts_with_its_upper_bound_and_a_sisa_as_it_is(message, signals, ura_m):
    station = Station(eph := ephemeris(message, accuracy_m=11.3), settings=("signals.systems=GEC",))
    station.hear(0, **{eph.sat: signals})
    assert station.of(eph.sat)["var_int_m2"] == pytest.approx(ura_m**2)


@pytest.mark.parametrize(("before", "after"), list(permutations(["1W 2W", "1C 2W", "1W 2L", "1W"], 2)))
def test_other_codes_bring_their_own_corrections(before, after):
    station = Station(ephemeris(delay1_s=0.0), delays(isc_l1ca=1e-9), settings=("signals.gps_pair=L1/L2",))
    station.hear(0, G05=before)
    assert station.hear(1, G05=after) == ["L1/L2 single_frequency" if after == "1W" else "L1/L2 used"]
    second = 120**2 / (154**2 - 120**2)
    if after != "1W":
        assert station.of("G05")["delay_s"] * 1e9 == pytest.approx(-(1 + second) * ("C" in after))
        assert station.of("G05")["var_int_m2"] == pytest.approx(2.4**2 + (0.3 * second * ("L" in after)) ** 2)


@pytest.mark.parametrize(("first", "other"), list(permutations([("5Q", "E1/E5a"), ("7Q", "E1/E5b")])))
def test_a_better_pair_takes_over_after_a_minute_although_nothing_else_changes(first, other):
    """The satellites of the next system count for nothing."""
    station = Station(*galileo(3), GLONASS, settings=("signals.systems=GER",))
    assert station.hear(0, E01=f"1C {first[0]}") == [f"{first[1]} used"]
    signals = {"E01": "1C 5Q 7Q", "E02": f"1C {other[0]}", "E03": f"1C {other[0]}", "R05": "1C 2C"}
    before = [f"{first[1]} {each}" for each in ("used", "single_frequency", "single_frequency")]
    found = [station.hear(time_s, **signals)[:3] for time_s in (1, 60.999999999, 61)]
    assert found == [before, before, [f"{other[1]} used"] * 3]


def test_satellites_that_are_only_tracked_or_of_unknown_health_count_after_the_healthy_ones():
    sats = "G01", "G02", "G03"
    ephemerides = [ephemeris(sat=sat) for sat in sats]
    for items, signals, name in (
        (ephemerides, ("1W 2W", "1C 5Q", "1C 5Q"), "L1/L2"),
        (ephemerides[2:], ("1W 2W", "1W 2W", "1C 5Q"), "L1/L5"),
        ([], ("1W 2W", "1W 2W", "1C 5Q"), "L1/L2"),
        ([], ("1W 2W", "1C", "1C"), "L1/L2"),
    ):
        assert Station(*items).hear(0, **dict(zip(sats, signals, strict=True)))[0].startswith(name)


def test_unknown_health_is_allowed_only_while_no_other_pair_has_known_health():
    station = Station(ephemeris(), ephemeris(sat="G06"), ephemeris(sat="G07"), report("CNAV", 1, {5: True}))
    found = [
        station.hear(time_s, G05="1C 5Q", G06="1C 5Q", G07=each)[:2]
        for time_s, each in enumerate(("1C", "1W 2W", "1C"))
    ]
    assert found == [["L1/L5 used", f"L1/L5 {each}"] for each in ("used", "unhealthy", "used")]


@pytest.mark.parametrize(("sat", "message"), [("G05", "LNAV"), ("E01", "INAV"), ("C20", "D1")])
def test_a_warning_counts_from_its_very_instant_in_any_system(sat, message):
    warning = report(message, 3, {1: False, 2: False}, sat)
    station = Station(ephemeris(), *galileo(1), ephemeris("D1"), warning, settings=("signals.systems=GEC",))
    signals = {"G05": "1W 2W", "E01": "1C 5Q", "C20": "2I 6I"}
    for time_s in (0, 59.999999999, 60):
        unhealthy = ["unhealthy" in each for each in station.hear(time_s, **signals)]
        assert unhealthy == [each == sat and time_s == 60 for each in signals]


@pytest.mark.parametrize(
    ("sat", "signal", "name"),
    [
        *(("G05", "1C", "L1"), ("G05", "2W", "L2"), ("G05", "5Q", "L5"), ("R05", "1C", "L1")),
        *(("E05", "1C", "E1"), ("E05", "7Q", "E5b"), ("E05", "5Q", "E5a")),
        *(("C20", "2I", "B1I"), ("C20", "6I", "B3I"), ("C20", "7I", "B2I")),
    ],
)
def test_each_single_signal_has_a_filter_of_its_own(sat, signal, name):
    station = Station(settings=("signals.systems=GERC",))
    assert station.hear(0, single=True, **{sat: signal}) == [f"{name} no_ephemeris"]
    assert station.ranges.tracks["range_m"][SLOTS[sat]] == 2.2e7
