"""Each message that says what to do is followed here, and the recording is then read."""

import gzip
import io
import os
import tarfile
import zipfile

import pytest

from rtaraim.errors import InputError
from rtaraim_adapters.formats.tables.truth import read_truth
from rtaraim_adapters.inputs.recording import archives
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.formats.rinex.texts import (
    day_of_navigation,
    epoch,
    flight,
    header,
    kepler,
    navigation,
    notices,
    seconds_of,
)
from tests.adapters.formats.tables.test_truth import MIDDLE_M, MIDDLE_NS, MRK, POS
from tests.adapters.inputs.recording.test_containers import zipped

TEXT, DAY_S = flight([0, 1]), 86_400


def refused(advice, *paths, **options):
    with pytest.raises(InputError, match=advice):
        list(open_recording(*paths, **options))


def read(*paths, **options):
    items = list(open_recording(*paths, **options))
    assert not notices(items)
    return seconds_of(items)


def test_add_a_file_or_take_one_away(save, nav):
    obs, base = save("obs", TEXT), save("base", flight([1, 2], offset_m=3))
    refused("add the RINEX navigation file of 2024-01-03", obs)
    refused("add the RINEX observation file", nav)
    refused("give the files of one at a time", obs, base, nav)
    refused("keep the files apart", save("both", TEXT + nav.read_text()), nav)
    with pytest.raises(InputError, match="give a RINEX navigation file"):
        read_navigation(obs)
    assert read(obs, nav) == [0, 1]
    assert len(read_navigation(obs, nav)) == 6


def test_add_the_navigation_file_of_the_day_that_is_named(save, nav):
    later, both = save("later", flight([DAY_S])), save("both", flight([0, DAY_S]))
    refused("add the RINEX navigation file of 2024-01-04", later, nav)
    assert notices(open_recording(both, nav))[0].endswith("add the RINEX navigation file of 2024-01-04")
    added = save("2024-01-04", day_of_navigation([DAY_S]))
    assert (read(later, nav, added), read(both, nav, added)) == ([DAY_S], [0, DAY_S])


def test_choose_other_systems(save, nav):
    refused("see --systems", save("obs", TEXT), nav, systems="E")
    assert read(save("obs", TEXT), nav, systems="G") == [0, 1]


def test_systems_are_not_blamed_for_satellites_that_were_left_out(save, nav):
    """E6."""
    obs = save("obs", header() + epoch(0, {"G01": [2e7], "G 1": [2e7 + 50]}))
    refused(r"listed twice with different ranges[^;]*$", obs, nav)


def test_unpack_a_tar_archive(save, nav):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        archive.add(save("obs", TEXT), "obs")
    refused("unpack it", path := save("flight.tar", buffer.getvalue()), nav)
    with tarfile.open(path) as archive:
        assert read(save("unpacked", archive.extractfile("obs").read()), nav) == [0, 1]


def test_unpack_a_zip_archive(save, nav, tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "_MAX_MEMBERS", 2)
    for name, data in {
        "lzma": zipped({"obs": TEXT}, zipfile.ZIP_LZMA),
        "many": zipped({"obs": TEXT, "a": "", "b": ""}),
        "expands": zipped({"obs": TEXT.encode() + bytes(2**22)}),
    }.items():
        refused("unpack it first", path := save(f"{name}.zip", data), nav)
        with zipfile.ZipFile(path) as archive:
            archive.extractall(tmp_path / name)
        assert read(tmp_path / name, nav) == [0, 1]


def test_unpack_what_is_compressed_too_often(save, nav):
    data = TEXT.encode()
    for _ in range(7):
        data = gzip.compress(data)
    refused("unpack it first", save("packed", data), nav)
    assert read(save("unpacked", gzip.decompress(data)), nav) == [0, 1]


def test_save_a_pipe_to_a_file(save, nav, tmp_path):
    os.mkfifo(tmp_path / "pipe")
    refused("save it to one", tmp_path / "pipe", nav)
    assert read(save("saved", TEXT), nav) == [0, 1]


@pytest.mark.parametrize("text", [POS, MRK], ids=["pos", "mrk"])
def test_give_positions_as_the_truth(save, text):
    refused("give a trajectory with --truth", path := save("positions", text))
    assert read_truth(str(path)).at(MIDDLE_NS) == pytest.approx(MIDDLE_M, abs=1e-6)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_load_a_dataset_otherwise_or_give_its_file(save, nav):
    import georinex

    obs = save("a.rnx", TEXT.replace("M   ", "G   ", 1))
    assert "useindicators=True" in notices(open_recording(georinex.load(obs), nav))[0]
    assert read(georinex.load(obs, useindicators=True), nav) == [0, 1]
    old = save("a.24o", flight([0, 1.2], 2.11).replace("M   ", "G   ", 1))
    assert "give the RINEX 2 file itself" in notices(open_recording(georinex.load(old, fast=False), nav))[-1]
    assert read(old, nav) == [0, 1.2]
    records = save("b.rnx", navigation(kepler(), kepler("G02")))
    dataset = georinex.load(records)
    dataset["sqrtA"][0, 1] = float("nan")
    assert "give the RINEX navigation file itself" in notices(open_recording(obs, dataset))[0]
    assert read(obs, records) == [0, 1]
