"""The status and the variances that the navigation data gives a satellite, and the choice of one signal."""

import math

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim import load_config
from rtaraim.gnss.navigation import Health
from rtaraim.gnss.observations import NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.pair_choice import PairCounts, SignalChoice
from rtaraim.ranging.tracks import STATUSES
from tests.rtaraim_core.broadcast.test_history import MINUTE_NS, START_NS, ephemeris, report
from tests.rtaraim_core.ranging.test_smoothing import rows_at


def selected(signals, *items, settings=(), single=False):
    """For a satellite that is tracked on signals such as "1C 5Q"."""
    chain, slot = MeasurementChain(load_config("rnp01", settings), print), SLOTS[items[0].sat]
    for item in items:
        chain.add(item)
    rows = [(2.2e7, 1e8, 45, slot, int(band), ord(code), 0, NO_CHANNEL) for band, code in signals.split()]
    chain.measure(ObservationEpoch(START_NS + 2 * MINUTE_NS, np.array(rows, OBSERVATION)), 1.5)
    chain.measure_single()
    return (chain.single_ranges if single else chain).selections[slot]


def status(*arguments, **options):
    return STATUSES[selected(*arguments, **options)["status"]]


@pytest.mark.parametrize(
    ("ignored", "bands", "expected"),
    [
        ("[]", [5], "unhealthy"),
        ("L5", [5], "used"),
        ("L5", [1], "unhealthy"),
        ("L5", [1, 5], "unhealthy"),
        ("G05", [1, 5], "used"),
        ("G06", [5], "unhealthy"),
    ],
)
def test_only_the_warning_that_is_named_is_ignored(ignored, bands, expected):
    warning = report("CNAV", 1, dict.fromkeys(bands, False))
    assert status("1C 5Q", ephemeris(), warning, settings=[f"signals.ignore_health={ignored}"]) == expected


def test_ignoring_l5_ignores_neither_e5a_nor_a_missing_accuracy():
    settings = ["signals.ignore_health=L5,G05"]
    assert status("1C 5Q", ephemeris("FNAV", health=0o10), settings=settings) == "unhealthy"
    assert status("1W 2W", ephemeris(accuracy_m=None), settings=settings) == "unhealthy"


@pytest.mark.parametrize(("signals", "single"), [("1C 5Q", False), ("1C", True)])
def test_a_satellite_without_its_group_delay_is_not_used(signals, single):
    assert status(signals, ephemeris(delay1_s=None), single=single) == "no_ephemeris"


@pytest.mark.parametrize(
    ("signal", "band", "pair", "expected"),
    [
        ("1C", 1, "auto", "unhealthy"),
        ("2W", 2, "auto", "unhealthy"),
        ("2W", 1, "auto", "unhealthy"),
        ("5Q", 5, "auto", "unhealthy"),
        ("1C", 5, "auto", "used"),
        ("1C", 5, "L1/L2", "used"),
        ("1C", 5, "L1/L5", "unhealthy"),
        ("1C", 2, "L1/L2", "unhealthy"),
    ],
)
def test_one_signal_heeds_its_own_health_that_of_l1_and_that_of_a_named_pair(signal, band, pair, expected):
    items = ephemeris(), report("CNAV", 1, {band: False})
    assert status(signal, *items, settings=[f"signals.gps_pair={pair}"], single=True) == expected


@pytest.mark.parametrize("signal", ["6I", "7I"])
@pytest.mark.parametrize(("band", "expected"), [(1, "unhealthy"), (2, "unhealthy"), (5, "used")])
def test_beidous_l1_is_b1c_and_b1i(signal, band, expected):
    warning = Health(sat="C21", message="CNV1", sent_ns=START_NS + MINUTE_NS, healthy={band: False})
    own = replace(ephemeris(), sat="C21", message="D1", sqrt_a=5282.6, delay2_s=0.0)
    assert status(signal, own, warning, settings=["signals.systems=GC"], single=True) == expected


@pytest.mark.parametrize(("signals", "single"), [("1C 7Q", False), ("1C", True)])
@pytest.mark.parametrize(("sisa_m", "variances_m2"), [(3.12, (36, 16)), (6.0, (36, 16)), (9.0, (81, 36))])
def test_integrity_takes_the_ura_and_accuracy_the_ure(signals, single, sisa_m, variances_m2):
    row = selected(signals, ephemeris("INAV", accuracy_m=sisa_m, delay2_s=0.0), single=single)
    assert (row["var_int_m2"], row["var_acc_m2"]) == pytest.approx(variances_m2)


def test_a_satellites_own_support_data_and_an_unknown_delay_count_in_both_variances():
    settings = ["isd.satellites.G05.sigma_ura_m=5", "isd.satellites.G05.sigma_ure_m=3"]
    row, weight = selected("1C 5Q", ephemeris(accuracy_m=2.0), settings=settings), 1 / (1 - (115 / 154) ** 2)
    bias_m2 = (0.3 * weight) ** 2 + (1.8 * (weight - 1)) ** 2
    assert (row["var_int_m2"], row["var_acc_m2"]) == pytest.approx((25 + bias_m2, 9 + bias_m2))


@pytest.mark.parametrize(("first", "other", "index"), [(4, 8, 0), (4, 9, 1), (0, 1, 1), (1, 2, 0)])
def test_another_signal_needs_over_twice_the_satellites_of_the_first(first, other, index):
    choice = SignalChoice(None)
    choice.update([PairCounts(first, first, first), PairCounts(other, other, other)], 0)
    assert (choice.index, choice.allows_unknown_health) == (index, False)


def one_signal(*settings, error_m, until_s=300):
    """The filter of L1 after a code error in its last epoch, with code and carrier otherwise constant."""
    chain = MeasurementChain(load_config("rnp01", settings), print)
    for time_s in range(until_s + 1):
        chain.measure(
            ObservationEpoch(START_NS + time_s * 10**9, rows_at(0, error_m * (time_s == until_s))), 1.5
        )
    chain.measure_single()
    track = chain.single_ranges.tracks[SLOTS["G01"]]
    return track["range_m"] - rows_at(0)[0]["code_m"], track["variance_factor"]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_jump_of_8_m_restarts_the_filter_of_one_signal(sign):
    assert one_signal(error_m=sign * 7.99, until_s=3)[0] == pytest.approx(sign * 7.99 / 4, abs=1e-6)
    assert one_signal(error_m=sign * 8.01, until_s=3) == pytest.approx((sign * 8.01, 8.1), abs=0.005)


@pytest.mark.parametrize(("smoothing_s", "gain"), [(50, 1 / 50), (600, 1 / 100)])
def test_one_signal_is_smoothed_over_at_most_100_s(smoothing_s, gain):
    moved_m, factor = one_signal(f"signals.smoothing_s={smoothing_s}", error_m=5, until_s=110)
    assert moved_m == pytest.approx(5 * gain, abs=1e-6) and 1 < factor < math.inf


def test_a_warning_and_the_end_of_an_ephemeris_count_between_epochs_that_track_the_same():
    for news, minute, expected in (
        ([report("LNAV", 3, {1: False})], 4, "unhealthy"),
        ([], 121, "no_ephemeris"),
    ):
        chain, found = MeasurementChain(load_config(), print), []
        for item in (ephemeris(), *news):
            chain.add(item)
        for now in (2, minute):
            chain.measure(ObservationEpoch(START_NS + now * MINUTE_NS, rows_at(0, sats=["G05"])), 1.5)
            chain.measure_single()
            found += [
                STATUSES[each.selections["status"][SLOTS["G05"]]] for each in (chain, chain.single_ranges)
            ]
        assert found == ["used", "used", expected, expected]
