"""Receiver streams through `open_recording`."""

import datetime
import gzip

import pytest

from rtaraim.gnss.items import NmeaEpoch
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.time import iso_utc
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.formats.stream.decoder import StreamDecoder
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import decode, epochs, notices, plain
from tests.support import shared

UBX = "data/streams/ubx/20230919-114418.ubx"


@pytest.mark.parametrize("name", [UBX, "data/streams/sbf/log_0000.sbf", "data/streams/nmea/quectel-L70.log"])
def test_a_stream_alone_gives_what_the_decoder_gives(save, name):
    data = shared(name).read_bytes()
    expected = plain(decode(StreamDecoder(StreamContext()), data))
    assert len(expected) > 10
    assert plain(open_recording(save("log", gzip.compress(data)))) == expected


def test_damaged_frames_are_counted_at_the_end(save):
    data = bytearray(shared(UBX).read_bytes())
    data[data.index(b"\xb5\x62\x02\x15", 50_000) + 40] ^= 1
    assert list(open_recording(save("log", data)))[-1].text.endswith("log: 1 damaged frame was skipped")


def test_overlapping_parts_of_a_stream_and_a_choice_of_systems(save):
    data = shared(UBX).read_bytes()
    parts = open_recording(save("a", data[80_000:]), save("b", data[:120_000]), systems="E")
    assert [each.gps_ns for each in epochs(parts)] == [
        each.gps_ns for each in epochs(open_recording(shared(UBX)))
    ]
    assert {slot >> 6 for each in epochs(parts) for slot in each.rows["slot"].tolist()} == {1}


def test_navigation_files_date_an_rtcm_stream(save):
    folder = shared("data/recordings/drone-2018")
    frames = Framer().feed((folder / "100_0004_PPKRAW.bin").read_bytes()[:30_000])
    log = save("log", b"".join(data for _, data in frames if 1071 <= int.from_bytes(data[3:5]) >> 4 <= 1127))
    undated = open_recording(log)
    assert not epochs(undated)
    assert "--date" in undated.lacks()
    beside = list(open_recording(log, folder / "fitted-not-broadcast.nav"))
    assert iso_utc(epochs(beside)[0].gps_ns) == "2018-10-24T04:27:49.600Z"
    assert sum(isinstance(item, Ephemeris) for item in beside[: beside.index(epochs(beside)[0])]) == 25
    told = epochs(open_recording(log, date=datetime.date(2018, 10, 24)))
    assert [each.gps_ns for each in told] == [each.gps_ns for each in epochs(beside)]


def test_raw_measurements_win_over_nmea_of_the_same_time():
    folder = shared("data/streams/nmea")
    items = list(open_recording(*folder.glob("ROSR*"), folder / "rref001a00.25p"))
    assert len(epochs(items)) == 180
    assert not any(isinstance(item, NmeaEpoch) for item in items)
    assert "NMEA is passed over" in notices(items)[0]


def test_a_stream_as_navigation_data(save):
    frames = Framer().feed(shared(UBX).read_bytes())
    words = save(
        "words", b"".join(data for _, data in frames if data[2:4] != b"\x02\x15" and data[:1] != b"$")
    )
    raw = save("raw", b"".join(data for _, data in frames if data[2:4] == b"\x02\x15"))
    expected = {
        item.sat
        for item in open_recording(shared(UBX))
        if isinstance(item, Ephemeris) and item.sat[0] in "GE"
    }
    assert len(expected) > 10
    for items in (read_navigation(shared(UBX), systems="GE"), open_recording(raw, words, systems="GE")):
        assert {item.sat for item in items if isinstance(item, Ephemeris) and item.sent_ns} == expected
