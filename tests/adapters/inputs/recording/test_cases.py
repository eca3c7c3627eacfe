"""Files as real receivers and converters write them."""

import struct
import subprocess
import zlib
from collections import Counter

import pytest

from rtaraim.errors import InputError
from rtaraim.gnss.time import iso_utc
from rtaraim_adapters.formats.framing.checksums import crc24q
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.inputs.recording.inspection import inspect_files
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import (
    START_TOW_S,
    epochs,
    notices,
    plain,
    seconds_of,
    signals,
)
from tests.flights import monitor
from tests.support import program, shared


def case(*names, systems="GE"):
    return list(open_recording(*(shared("cases/files") / name for name in names), systems=systems))


@pytest.mark.parametrize(
    ("names", "count", "warning"),
    [
        (["flag-one-column-early.obs", "clean.nav"], 3, None),
        (["clean.obs", "sisa-as-index.nav"], 20, "Galileo records give the accuracy as an index"),
        (["clean.obs", "gps-only.nav", "galileo-2.11-in-layout-3.nav"], 20, None),
        (["one-record-per-system.obs", "clean.nav"], 3, None),
        (["satellites-listed-twice.obs", "clean.nav"], 3, "the first listing is used: 3"),
    ],
    ids=["E1", "E2", "E3", "E5", "E6"],
)
def test_as_clean(names, count, warning):
    """E1, E2, E3, E5, E6."""
    items, clean = case(*names), monitor(case("clean.obs", "clean.nav"))
    assert clean.states == ["ok"] * 20
    assert monitor(items).records == clean.records[:count]
    assert [warning in text for text in notices(items)] == [True] * bool(warning)


def test_two_epochs_a_week_ahead():
    """E4."""
    items = case("two-epochs-a-week-ahead.obs", "clean.nav")
    assert monitor(items).states == ["ok"] * 18
    assert "2 epochs in all" in notices(items)[-1]
    assert next(inspect_files([shared("cases/files/two-epochs-a-week-ahead.obs")])).epochs == 18


def test_rtcm_whose_multiple_message_bit_is_never_set(save):
    """E5: against the same frames with the bit set on all but the last of each epoch."""
    mended = b""
    for _, frame in Framer().feed(shared("cases/files/sync-bit-always-clear.rtcm").read_bytes()):
        if 1070 < int.from_bytes(frame[3:5]) >> 4 < 1137:
            body = frame[:9] + bytes([frame[9] | 2]) + frame[10:-3]
            frame = body + crc24q(body).to_bytes(3)
        mended += frame
    found = epochs(case("sync-bit-always-clear.rtcm", systems="GERC"))
    assert plain(found) == plain(epochs(open_recording(save("mended", mended))))
    assert len({name[:3] for name in signals(found[0]) if name[0] == "C"}) == 21


def test_each_rtcm_file_finds_its_own_week():
    """E7."""
    names = "beidou-day-1.rtcm3.gz", "beidou-day-5.rtcm3.gz"
    items = case(*names, systems="C")
    assert plain(epochs(items)) == plain(each for name in names for each in epochs(case(name, systems="C")))
    assert list(Counter(iso_utc(each.gps_ns)[:10] for each in epochs(items)).values()) == [240, 240]
    assert not [text for text in notices(items) if "date" in text or "order" in text]


def novatel_range(second):
    """A RANGEB log of six satellites on L1 C/A and L2 P(Y), after the OEM7 commands and logs manual."""
    body = struct.pack("<I", 12)
    for number in range(1, 7):
        for signal in (0, 9):
            status = 4 | 0b111 << 10 | signal << 21
            values = 2e7 + 1e5 * number, 0.1, -1e8, 0.01, 100.0, 45.0, 100.0 + second, status
            body += struct.pack("<HHdfdffffI", number, 0, *values)
    time = 2295, (START_TOW_S + second) * 1000
    data = b"\xaa\x44\x12\x1c" + struct.pack("<HBBHHBBHIIHH", 43, 0, 32, len(body), 0, 0, 180, *time, 0, 0, 0)
    return data + body + struct.pack("<I", zlib.crc32(data + body, 0xFFFFFFFF) ^ 0xFFFFFFFF)


GNSS_LOGGER = b"# \n# Header Description:\n# Raw,utcTimeMillis,TimeNanos\nRaw,1704283182000,5\n"
FOREIGN = {
    "log.gps": (novatel_range(0), "NovAtel.*convbin -r nov"),
    "log.asc": (b"#RANGEA,COM1,0,63.5,FINESTEERING,2295,302400.000;0*00\r\n", "NovAtel.*NovAtel Convert"),
    "log": (b"JP055RLOGF JPS ALPHA Receiver Log File\r\nMF009JP010109F\r\n", "Javad.*convbin -r javad"),
    "site.T02": (bytes(range(128, 160)), "Trimble T02.*Convert to RINEX"),
    "gnss_log.txt": (GNSS_LOGGER, "GnssLogger.*RINEX"),
}


@pytest.mark.parametrize("name", FOREIGN)
def test_another_format_is_named_with_the_way_to_convert_it(save, nav, name):
    """E13, also in a folder."""
    content, message = FOREIGN[name]
    path = save(name, content)
    for given in (path, path.parent):
        with pytest.raises(InputError, match=message):
            open_recording(given)


def test_another_format_is_named_though_it_has_nmea_in_it(save):
    """E13."""
    sentence = b"NMEA,$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47,1704283182000\n"
    assert "GnssLogger" in next(inspect_files([save("log", GNSS_LOGGER + sentence)])).reason


def test_the_advice_to_convert_a_novatel_log_works(save, nav):
    """E13."""
    path = save("log.gps", b"".join(map(novatel_range, range(3))))
    with pytest.raises(InputError) as refusal:
        open_recording(path)
    tool, *options, _ = str(refusal.value).rpartition(": ")[2].split()
    subprocess.run([program(tool), *options, path], check=True, capture_output=True, timeout=60)
    items = list(open_recording(path.with_suffix(".obs"), nav))
    assert seconds_of(items) == [0, 1, 2]
    assert signals(epochs(items)[0])["G03 2W"]["code_m"] == 2.03e7
