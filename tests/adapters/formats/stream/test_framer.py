import codecs
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.framing import framer as framer_module
from rtaraim_adapters.formats.framing.framer import Framer
from tests.adapters.formats.nmea.sentences import gga, log
from tests.adapters.formats.stream.frames import feed, rtcm, sbf, ubx

PAYLOAD = bytes(range(40, 0, -1)).replace(b"$", b"-")
FRAMES = [ubx(PAYLOAD), rtcm(PAYLOAD), gga(1).strip(), sbf(PAYLOAD), rtcm(b""), ubx(b""), gga(2).strip()]
FALSE_STARTS = [b"\xb5\x62\x02\x15\xf0\xff", b"\xd3\x03\xff", b"$@\x01\x02\xbb\x0f\xfc\xff"]


def frames_of(data, sizes=None):
    framer = Framer()
    return [frame.data for frame in feed(framer, data, sizes)], framer.damaged


def test_each_protocol_is_told_apart():
    frames = feed(Framer(), b"".join(FRAMES))
    assert [frame.data for frame in frames] == FRAMES
    assert [frame.protocol for frame in frames] == ["UBX", "RTCM", "NMEA", "SBF", "RTCM", "UBX", "NMEA"]


def test_a_frame_comes_out_with_its_last_byte():
    framer = Framer()
    for frame in FRAMES:
        assert framer.feed(frame[:-1]) == []
        assert [found.data for found in framer.feed(frame[-1:])] == [frame]


@pytest.mark.parametrize("victim", [1, 2, 3, 5])
def test_any_damage_to_a_frame_costs_that_frame_and_counts_once(victim):
    frame, before, after = FRAMES[victim], FRAMES[:victim], [*FRAMES[victim + 1 :], FRAMES[0]]
    for at in range(len(frame)):
        flipped = [frame[:at] + bytes([frame[at] ^ bit]) + frame[at + 1 :] for bit in (1, 0x80)]
        for broken in (*flipped, frame[:at] + frame[at + 1 :]):
            assert frames_of(b"".join([*before, broken, *after])) == (before + after, 1), broken


def test_damaged_frames_in_a_row_are_each_counted():
    broken = [frame[:-1] + b"0" for frame in FRAMES[:4]]
    assert frames_of(b"".join([*broken, FRAMES[0]])) == ([FRAMES[0]], 4)


def test_a_frame_cut_by_the_end_is_damaged_and_one_cut_by_the_start_is_not():
    assert frames_of(FRAMES[0][9:] + FRAMES[1]) == ([FRAMES[1]], 0)
    assert frames_of(FRAMES[1] + FRAMES[0][:20]) == ([FRAMES[1]], 1)


@pytest.mark.parametrize("false_start", FALSE_STARTS)
def test_a_false_length_delays_one_frame_until_the_next(false_start):
    framer = Framer()
    assert framer.feed(false_start + FRAMES[0]) == []
    assert [frame.data for frame in framer.feed(FRAMES[1])] == FRAMES[:2]
    assert [frame.data for frame in framer.feed(FRAMES[2])] == [FRAMES[2]]
    assert framer.damaged == 1


@pytest.mark.parametrize("sizes", [None, [1]])
def test_a_frame_that_another_carries_is_not_one_of_the_stream(sizes):
    corrections = sbf(bytes(8) + rtcm(PAYLOAD), number=5919)
    echo = ubx(b"unknown: " + gga(1), kind=b"\x04\x01")
    assert frames_of(corrections + echo, sizes) == ([corrections, echo], 0)


def test_the_longest_frames_pass():
    frames = [ubx(bytes(MAX_LINE_BYTES - 8)), rtcm(bytes(1023)), sbf(bytes(9000))]
    assert frames_of(b"".join(frames), [1000]) == (frames, 0)


@pytest.mark.parametrize("pattern", [*FALSE_STARTS[::2], b"$GPGGA," + b"1" * 9000, b"\0"])
def test_noise_takes_bounded_memory_and_work(pattern, monkeypatch):
    checked = []
    for protocol, intact in framer_module._INTACT.items():
        spy = lambda frame, intact=intact: checked.append(len(frame)) or intact(frame)  # noqa: E731
        monkeypatch.setitem(framer_module._INTACT, protocol, spy)
    framer, noise = Framer(), pattern * (150_000 // len(pattern))
    assert framer.feed(noise) == []
    assert len(framer._buffer) < MAX_LINE_BYTES + 1000
    assert sum(checked) < 100 * len(noise)
    assert [frame.data for frame in feed(framer, b"".join(FRAMES))] == FRAMES


def test_random_bytes_hold_no_frame():
    assert frames_of(random.Random(1).randbytes(1_000_000))[0] == []


CLEAN = log(range(2)).decode()
SAVED = {
    "unix": CLEAN.replace("\r\n", "\n").encode(),
    "old mac": CLEAN.replace("\r\n", "\r").encode(),
    "one line": CLEAN.replace("\r\n", "").encode(),
    "padded": CLEAN.replace("\r\n", "  \t\r\n\r\n").encode() + b"\x1a",
    "mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "time stamps": CLEAN.replace("$", "[2024-03-15 00:00:01.250] $").encode(),
    "android": CLEAN.replace("$", "NMEA,$").replace("\r\n", ",1710460801250\n").encode(),
    "comments": ("# Zürich, $GPGGA, $GPGRS\n" + CLEAN + "# left out: " + gga(9).decode()).encode("cp1252"),
    "comment first": codecs.BOM_UTF8 + b"#" + gga(9) + CLEAN.encode(),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
}


@pytest.mark.parametrize("sizes", [None, [1, 2]])
@pytest.mark.parametrize("saved", SAVED)
def test_logs_as_people_save_them(saved, sizes):
    assert frames_of(SAVED[saved], sizes) == (CLEAN.encode().split(), 0)


def test_a_lower_case_checksum_passes_and_a_missing_one_does_not():
    assert frames_of(b"$GPROT,,V*08\n$GPHDT,,T*1b\n$GPROT,,V\n") == ([b"$GPROT,,V*08", b"$GPHDT,,T*1b"], 1)


def test_binary_data_may_start_like_a_byte_order_mark():
    assert frames_of(codecs.BOM_UTF16_LE + b"".join(FRAMES))[0] == FRAMES


_SCRAPS = [b"\xd3\x00\x30", b"\xd3", b"\xb5\x62", b"$", b"$@", b"\n#", b"*", b"$GPGGA,", b"x" * 300]
_PIECES = st.sampled_from([*FRAMES, *FALSE_STARTS, *_SCRAPS]) | st.binary(max_size=8)
_NESTED = st.builds(
    lambda wrap, parts: wrap(b"".join(parts)), st.sampled_from([ubx, sbf]), st.lists(_PIECES, max_size=3)
)


@settings(max_examples=300)
@given(st.lists(_PIECES | _NESTED, max_size=25), st.lists(st.integers(1, 60), min_size=1, max_size=5))
def test_the_cuts_change_neither_frames_nor_damage(pieces, sizes):
    data = b"".join(pieces)
    assert frames_of(data, sizes) == frames_of(data) == frames_of(data, [1])
