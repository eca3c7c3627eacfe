import bz2
import gzip
import io
import random
import subprocess
import sys
import zipfile

import hatanaka
import ncompress
import pytest

from rtaraim.errors import InputError
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import (
    day_of_navigation,
    epochs,
    flight,
    notices,
    observe,
    plain,
    seconds_of,
)

TEXT = flight(range(300)).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return buffer.getvalue()


PACKINGS = {
    "gzip": gzip.compress,
    "gzip twice joined": lambda data: gzip.compress(data[:999]) + gzip.compress(data[999:]),
    "bzip2": lambda data: bz2.compress(data, 1),
    "compress": lambda data: ncompress.compress(data),
    "zip": lambda data: zipped({"a": data}),
    "zip stored": lambda data: zipped({"a": data}, zipfile.ZIP_STORED),
    "hatanaka": hatanaka.rnx2crx,
    "hatanaka gzip": lambda data: gzip.compress(hatanaka.rnx2crx(data)),
    "hatanaka utf-16": lambda data: hatanaka.rnx2crx(data).decode().replace("\n", "\r\n").encode("utf-16"),
    "nested": lambda data: gzip.compress(zipped({"a.gz": gzip.compress(data)})),
}


@pytest.mark.parametrize("packing", PACKINGS)
def test_packings_are_told_by_content(save, nav, packing):
    items = list(open_recording(save("MY FLIGHT", PACKINGS[packing](TEXT)), nav))
    assert plain(epochs(items)) == plain(observe(TEXT))
    assert not notices(items)


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_cut_file_gives_its_whole_epochs_and_a_warning(save, nav, packing):
    packed, whole = PACKINGS[packing](TEXT), plain(observe(TEXT))
    for size in random.Random(1).sample(range(len(packed) * 86 // 100, len(packed) * 94 // 100), 4):
        items = list(open_recording(save("cut", packed[:size]), nav))
        given = plain(epochs(items))
        assert len(given) > 150
        assert given == whole[: len(given)]
        assert any("cut short" in text for text in notices(items)), size


def test_a_wrong_checksum_is_told(save, nav):
    packed = bytearray(gzip.compress(flight(range(3000)).encode()))
    packed[-6] ^= 1
    assert "its gzip data is damaged" in notices(open_recording(save("a.gz", packed), nav))[-1]


def test_damaged_compact_rinex_names_its_line(save, nav):
    lines = hatanaka.rnx2crx(TEXT).splitlines(keepends=True)
    lines[806] = b"?" * 40 + b"\n"  # where the 101st epoch begins
    items = list(open_recording(save("a.crx", b"".join(lines)), nav))
    assert seconds_of(items) == list(range(100))
    assert "its Compact RINEX data is damaged at line 807" in notices(items)[0]


def test_an_archive_may_hold_a_whole_flight(save):
    members = {
        "b/2.obs": flight([2, 3]),
        "README": "hello",
        "1.obs": flight([0, 1]),
        "n": day_of_navigation(),
    }
    items = list(open_recording(save("all.zip", zipped(members))))
    assert (seconds_of(items), notices(items)) == ([0, 1, 2, 3], [])


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "compress", "zip", "nested"])
def test_the_limit_of_expansion(save, nav, packing):
    packed = PACKINGS[packing](flight([0, 1]).encode() + b"\n" * 8_000_000)
    with pytest.raises(InputError, match=r"bomb.*expands to more than 500 times"):
        list(open_recording(save("bomb", packed), nav))


def test_the_limit_of_nesting(save):
    data = TEXT[:2000]
    for _ in range(8):
        data = gzip.compress(data)
    with pytest.raises(InputError, match="compressed more than 6 times over"):
        open_recording(save("deep", data))


@pytest.mark.parametrize("packing", ["gzip", "bzip2", "compress", "zip", "hatanaka", "nested"])
def test_no_damage_crashes(save, nav, packing):
    packed, choice = PACKINGS[packing](flight(range(4)).encode()), random.Random(2)
    for _ in range(25):
        data = bytearray(packed)
        data[choice.randrange(len(data))] = choice.randrange(256)
        try:
            assert len(epochs(open_recording(save("damaged", data), nav))) <= 4
        except InputError as error:
            assert "damaged" in str(error)


def test_an_abandoned_reader_lets_python_end(save, nav):
    path = save("long.crx", hatanaka.rnx2crx(flight(range(12_000)).encode()))
    script = (
        "import sys; from rtaraim_adapters.inputs.recording.recording import open_recording\n"
        "items = iter(open_recording(*sys.argv[1:])); next(items)"
    )
    done = subprocess.run([sys.executable, "-c", script, path, nav], capture_output=True, timeout=120)
    assert (done.returncode, done.stderr) == (0, b"")
