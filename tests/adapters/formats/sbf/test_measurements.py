import math

import pytest

from rtaraim.gnss.items import Notice
from rtaraim.gnss.observations import HALF_CYCLE, NO_CHANNEL
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from tests.adapters.formats.sbf.encode import block, meas_epoch, other, satellite
from tests.adapters.formats.subframes.encode import TOW_S, WEEK
from tests.adapters.formats.subframes.support import of, signals

C_MPS = 299_792_458


def decode(data, context=None):
    [epoch] = SbfDecoder(context or StreamContext()).decode(data)
    return signals(epoch)


@pytest.mark.parametrize(("revision", "padding"), [(0, 0), (1, 0), (5, 8)])
def test_every_revision_gives_code_carrier_and_strength(revision, padding):
    context = StreamContext()
    first = satellite(other(2, 1500, -70_000), carrier=123_456)
    rows = decode(meas_epoch(first, satellite(svid=6), revision=revision, padding=padding), context)
    assert (list(rows), context.now_ns) == (["G05 1C", "G05 2W", "G06 1C"], from_week(WEEK, TOW_S))
    l1_cycles, l2_cycles = 21e6 * 1575.42e6 / C_MPS + 123.456, 21_000_001.5 * 1227.6e6 / C_MPS - 70
    assert rows["G05 1C"].tolist()[:3] == pytest.approx((21e6, l1_cycles, 45), abs=1e-6)
    assert rows["G05 2W"].tolist()[:3] == pytest.approx((21_000_001.5, l2_cycles, 30), abs=1e-6)


@pytest.mark.parametrize("offset_mm", [-262_143, -65_537, -1, 0, 65_536, 262_143])
def test_code_offsets_are_signed(offset_mm):
    row = decode(meas_epoch(satellite(other(offset_mm=offset_mm))))["G05 5Q"]
    assert row["code_m"] == pytest.approx(21e6 + offset_mm / 1000, abs=1e-6)


@pytest.mark.parametrize(
    ("parts", "missing"),
    [  # code and carrier of the first signal, then of the second
        (satellite(other(), code_mm=0), [1, 1, 1, 1]),
        (satellite(other(), carrier=-128 << 16), [0, 1, 0, 0]),
        (satellite(other(), lock_s=65_535), [0, 1, 0, 0]),
        (satellite(other(offset_mm=-4 << 16)), [0, 0, 1, 1]),
        (satellite(other(carrier=-128 << 16)), [0, 0, 0, 1]),
        (satellite(other(lock_s=255)), [0, 0, 0, 1]),
    ],
)
def test_do_not_use_values_are_missing(parts, missing):
    rows = decode(meas_epoch(parts)).values()
    assert [math.isnan(row[name]) for row in rows for name in ("code_m", "phase_cycles")] == missing


def test_an_unknown_strength_and_an_unresolved_half_cycle():
    first, second = decode(meas_epoch(satellite(other(info=4), cn0=255))).values()
    assert math.isnan(first["cn0_dbhz"])
    assert (first["flags"] & HALF_CYCLE, second["flags"] & HALF_CYCLE) == (0, HALF_CYCLE)


def test_numbering_of_satellites_and_signals():
    rows = decode(
        meas_epoch(
            satellite(other(20), svid=106, signal=17),
            satellite(other(31, info=2 << 3), svid=245, signal=28),
            satellite(other(30), svid=180, signal=16),  # an unknown first signal still anchors the others
            satellite(svid=63, signal=8, info=8 << 3),
            satellite(svid=62, signal=8),  # GLONASS, of unknown slot
            satellite(svid=124, signal=24),
            satellite(svid=7, signal=17),
            satellite(other(1 << 5 | 4), svid=8, signal=1 << 5),  # on the second antenna
        )
    )
    assert list(rows) == ["E36 1C", "E36 5Q", "C63 2I", "C63 7D", "C40 6I", "R25 1C"]


def test_the_glonass_channel_sets_the_wavelength_and_is_never_assumed():
    context = StreamContext()
    known, unknown = satellite(other(11), svid=38, signal=8, info=1 << 3), satellite(svid=39, signal=8)
    rows = decode(meas_epoch(known, unknown), context)
    assert rows["R01 2C"]["phase_cycles"] == pytest.approx(21e6 * 1242.9375e6 / C_MPS, abs=1e-6)
    assert (rows["R02 1C"]["channel"], context.glonass_channels) == (NO_CHANNEL, {"R01": -7})
    assert math.isnan(rows["R02 1C"]["phase_cycles"])


@pytest.mark.parametrize(
    ("before_s", "gap_s", "after_s", "slip"),
    [
        (10, 1, 11, False),
        (10, 0.1, 10, False),
        (1000, 30, 1030, False),
        (10, 0.1, 9, True),
        (1000, 1, 0, True),
        (0, 0.1, 0, True),
        (5, 30, 20, True),  # it grew, but by less than the gap
    ],
)
def test_lock_time_is_held_against_the_real_gap(before_s, gap_s, after_s, slip):
    decoder = SbfDecoder(StreamContext())
    for time_s, lock_s in (0, before_s), (gap_s, after_s):
        parts = satellite(other(lock_s=min(lock_s, 254)), lock_s=lock_s)
        [epoch] = decoder.decode(meas_epoch(parts, tow_s=TOW_S + time_s))
    assert epoch.rows["flags"].tolist() == [slip, slip]


def test_a_signal_that_moves_to_the_shorter_lock_counter_keeps_its_lock():
    decoder = SbfDecoder(StreamContext())
    decoder.decode(meas_epoch(satellite(signal=4)))
    [epoch] = decoder.decode(meas_epoch(satellite(other(4)), tow_s=TOW_S + 1))
    assert signals(epoch)["G05 5Q"]["flags"] == 0


def test_smoothed_codes_get_one_warning():
    decoder, data = SbfDecoder(StreamContext()), meas_epoch(satellite(info=1))
    [notice] = of(Notice, decoder.decode(data) + decoder.decode(data))
    assert "setSmoothingInterval" in notice.text


@pytest.mark.parametrize("length", [0, 6, 20, 30])
def test_a_block_that_is_cut_short_is_counted(length):
    decoder = SbfDecoder(StreamContext())
    data = block("MeasEpoch", meas_epoch(satellite(other()))[14 : 14 + length])
    assert (decoder.decode(data), decoder.damaged) == ([], 1)
