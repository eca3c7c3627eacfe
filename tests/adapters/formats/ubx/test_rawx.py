import math

import pytest

from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.ubx.decoder import UbxDecoder
from tests.adapters.formats.subframes.encode import TOW_S, WEEK
from tests.adapters.formats.subframes.support import signals
from tests.adapters.formats.ubx.encode import (
    BEIDOU,
    GALILEO,
    GLONASS,
    GPS,
    QZSS,
    RAWX,
    SBAS,
    frame,
    measurement,
    rawx,
)


def decode(data, context=None):
    [epoch] = UbxDecoder(context or StreamContext()).decode(data)
    return epoch


def flags(*steps):
    """Of one signal after each step: its time, and what differs from a steady measurement."""
    decoder = UbxDecoder(StreamContext())
    frames = [rawx(measurement(**fields), tow_s=TOW_S + time_s) for time_s, fields in steps]
    return [int(decoder.decode(data)[0].rows["flags"][0]) for data in frames]


def test_an_epoch_is_given_with_its_frame_and_sets_the_time():
    context = StreamContext()
    epoch = decode(rawx(measurement(), tow_s=TOW_S + 0.996), context)
    assert epoch.gps_ns == context.now_ns == from_week(WEEK, TOW_S) + 996_000_000
    assert epoch.rows.tolist() == [(21e6, 110e6, 44, 5, 1, ord("C"), LOSS_OF_LOCK, NO_CHANNEL)]


def test_signals_get_their_rinex_codes_and_an_unknown_one_costs_only_itself():
    known = [(GPS, 5, 3), (GPS, 32, 7), (GALILEO, 36, 4), (GALILEO, 1, 6), (BEIDOU, 63, 10), (BEIDOU, 1, 1)]
    unknown = [(GPS, 5, 200), (GPS, 0, 0), (SBAS, 131, 0), (QZSS, 1, 0), (GLONASS, 255, 0), (BEIDOU, 64, 0)]
    epoch = decode(rawx(*(measurement(*signal) for signal in unknown + known)))
    assert list(signals(epoch)) == ["G05 2L", "G32 5Q", "E36 5Q", "E01 7Q", "C63 6I", "C01 2I"]


def test_version_0_has_no_signal_numbers():
    assert list(signals(decode(rawx(measurement(signal=3), version=0)))) == ["G05 1C"]


@pytest.mark.parametrize(
    ("fields", "code", "phase"),
    [
        ({"status": 0b110}, False, True),
        ({"status": 0b101}, True, False),
        ({"sigma": 15}, True, False),
        ({"code_m": 0, "phase": 0}, False, False),
        ({"code_m": math.inf, "phase": -math.inf}, False, False),
    ],
)
def test_invalid_values_are_missing(fields, code, phase):
    [row] = decode(rawx(measurement(**fields))).rows
    assert (math.isnan(row["code_m"]), math.isnan(row["phase_cycles"])) == (not code, not phase)


def test_an_unresolved_half_cycle():
    assert flags((0, {}), (1, {"status": 0b011}), (2, {}))[1:] == [HALF_CYCLE, 0]


def test_a_change_of_the_half_cycle_subtracted_is_a_slip():
    assert flags((0, {}), (1, {"status": 15}), (2, {"status": 15}), (3, {}))[1:] == [1, 0, 1]


@pytest.mark.parametrize(
    ("before_ms", "gap_s", "after_ms", "slip"),
    [
        (1000, 1, 2000, False),
        (1000, 1.001, 2000, False),
        (64_000, 1, 64_500, False),
        (64_500, 30, 64_500, False),
        (5000, 1, 4000, True),
        (0, 0.02, 0, True),
        (1000, 30, 20_000, True),  # it grew, but by less than the gap
        (64_500, 100, 64_500, True),
        (64_500, -1, 64_500, True),
    ],
)
def test_lock_time_is_held_against_the_real_gap(before_ms, gap_s, after_ms, slip):
    assert flags((0, {"lock_ms": before_ms}), (gap_s, {"lock_ms": after_ms}))[1] == slip


def test_a_slip_while_the_carrier_is_invalid_shows_when_it_returns():
    assert flags((0, {}), (1, {"lock_ms": 0, "status": 1}), (2, {"lock_ms": 1000}))[1:] == [0, LOSS_OF_LOCK]


def test_a_clock_reset_breaks_only_the_carriers_that_did_not_follow_their_code():
    decoder = UbxDecoder(StreamContext())
    decoder.decode(rawx(measurement(svid=1), measurement(svid=2)))
    code_m = 21e6 + 299_792.458
    moved, left = (
        measurement(svid=1, code_m=code_m, phase=110e6 + 1_575_420),
        measurement(svid=2, code_m=code_m),
    )
    [epoch] = decoder.decode(rawx(moved, left, tow_s=TOW_S + 1.001, reset=True))
    assert epoch.rows["flags"].tolist() == [0, LOSS_OF_LOCK]


def test_the_glonass_channel_is_never_assumed():
    context = StreamContext()
    rows = [
        measurement(GLONASS, svid, frequency=frequency) for svid, frequency in ((1, 0), (2, 13), (3, 255))
    ]
    assert decode(rawx(*rows), context).rows["channel"].tolist() == [-7, 6, NO_CHANNEL]
    assert context.glonass_channels == {"R01": -7, "R02": 6}


def test_an_empty_sky_is_still_an_epoch():
    assert len(decode(rawx(reset=True)).rows) == 0


@pytest.mark.parametrize(
    "data",
    [
        frame(RAWX, b""),
        frame(RAWX, rawx(measurement())[6:-3]),
        rawx(tow_s=math.nan),
        rawx(tow_s=1e300),
        rawx(week=65_535),
    ],
)
def test_impossible_frames_are_counted(data):
    context = StreamContext()
    decoder = UbxDecoder(context)
    assert (decoder.decode(data), decoder.damaged, context.now_ns) == ([], 1, None)
