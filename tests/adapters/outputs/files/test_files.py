import asyncio
import csv
import os
import subprocess
import sys

import pytest
from msgspec.structs import replace

from rtaraim.errors import InputError, RunError
from rtaraim.pipeline.fanout import Fanout
from rtaraim.records import Event, Record
from rtaraim_adapters import read_events, read_records
from rtaraim_adapters.outputs.files.sinks import FileOutput
from tests.flights import fly

AWKWARD = "=HYPERLINK(\"x\"), 'ünï';\n2"


@pytest.fixture(scope="module")
def flight():
    run = fly(duration_s=20, inject=["sat=all,outage=true,start_s=2,duration_s=2"])
    return run._replace(records=[replace(record, operation=AWKWARD) for record in run.records])


def write(path, kind, *batches, live=False):
    """A batch may be a function, which is called once the batches before it have been tried."""

    async def produce(fanout):
        for batch in batches:
            if callable(batch):
                await batch()
            else:
                fanout.put(batch)

    asyncio.run(Fanout([FileOutput(str(path), kind)], live=live).run(produce))


@pytest.mark.parametrize("name", ["records.jsonl", "RECORDS.CSV", "my records.parquet"])
def test_records_come_back_as_they_were_written(tmp_path, flight, name):
    write(tmp_path / name, Record, flight.events + flight.records)
    assert list(read_records((tmp_path / name).rename(tmp_path / "no_ending"))) == flight.records


def test_events_come_back_as_they_were_written(tmp_path, flight):
    write(tmp_path / "events.jsonl", Event, flight.records + flight.events)
    assert list(read_events(tmp_path / "events.jsonl")) == flight.events != []


def test_a_name_is_no_formula_in_csv(tmp_path, flight):
    write(tmp_path / "r.csv", Record, flight.records)
    with (tmp_path / "r.csv").open(newline="") as file:
        row = next(csv.DictReader(file))
    assert (row["operation"], float(row["hpl_m"]), row["reason"]) == (
        "'" + AWKWARD,
        flight.records[0].hpl_m,
        "",
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
def test_records_saved_again_by_an_editor_are_read(tmp_path, flight, name, encoding):
    write(path := tmp_path / name, Record, flight.records)
    path.write_text(path.read_text() + "\n", encoding, newline="\r\n")
    assert list(read_records(path)) == flight.records


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv"])
def test_a_code_page_and_whole_numbers_with_a_point_are_read(tmp_path, flight, name, caplog):
    """E14."""
    write(path := tmp_path / name, Record, flight.records)
    week = flight.records[0].gps_week
    text = path.read_text().replace(f"{week},", f"{week}.0,").replace('"schema":1,', '"schema":1.0,')
    path.write_text(text.replace("\n1,", "\n1.0,"), "cp1252")
    assert list(read_records(path)) == flight.records
    assert caplog.text.count("read as Windows-1252") == 1


def test_a_cut_last_line_is_left_out_and_a_wrong_one_is_named(tmp_path, flight, caplog):
    write(path := tmp_path / "r.jsonl", Record, flight.records)
    whole = path.read_text()
    path.write_text(whole[:-50])
    assert list(read_records(path)) == flight.records[:-1]
    assert "line 20" in caplog.text
    path.write_text(whole + '{"state": "fine"}\n')
    with pytest.raises(InputError, match=r"r\.jsonl, line 21"):
        list(read_records(path))


def test_an_unknown_format_and_a_missing_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"\.jsonl, \.csv, \.parquet, \.kml or \.geojson"):
        FileOutput("records.xlsx", Record)
    with pytest.raises(InputError, match="No such file"):
        write(tmp_path / "absent" / "r.jsonl", Record)


class FullDisk:
    """Takes half of a write and then fails, while `full`."""

    def __init__(self, monkeypatch):
        self.full, self.refusals, self._write, self._half = True, 0, os.write, False
        monkeypatch.setattr("rtaraim_adapters.outputs.files.whole_file.os.write", self)

    def __call__(self, fd, data):
        if not self.full or not isinstance(data, memoryview):
            return self._write(fd, data)
        self._half = not self._half
        if self._half:
            return self._write(fd, data[: len(data) // 2])
        self.refusals += 1
        raise OSError(28, "No space left on device")

    async def free(self):
        while not self.refusals:
            await asyncio.sleep(0.001)
        self.full = False


def test_a_full_disk_ends_a_replay_and_leaves_no_half_line(tmp_path, flight, monkeypatch):
    FullDisk(monkeypatch)
    with pytest.raises(RunError, match="No space left"):
        write(tmp_path / "r.jsonl", Record, flight.records)
    assert (tmp_path / "r.jsonl").read_bytes() == b""


@pytest.mark.parametrize("name", ["r.jsonl", "r.csv", "r.parquet"])
def test_a_live_run_outlasts_a_full_disk_and_says_what_it_lost(tmp_path, flight, monkeypatch, caplog, name):
    disk = FullDisk(monkeypatch)
    with pytest.raises(RunError, match="No space left on device; 5 records"):
        write(tmp_path / name, Record, flight.records[:5], disk.free, flight.records[5:], live=True)
    assert list(read_records(tmp_path / name)) == flight.records[5:]
    assert "monitoring goes on" in caplog.text


def test_events_wait_out_a_full_disk(tmp_path, flight, monkeypatch):
    disk = FullDisk(monkeypatch)
    write(tmp_path / "e.jsonl", Event, flight.events[:1], disk.free, flight.events[1:], live=True)
    assert list(read_events(tmp_path / "e.jsonl")) == flight.events


def test_parquet_imports_nothing_once_the_run_has_begun(tmp_path):
    """On a busy machine, pyarrow's import of pandas outlasted the wait for the file at the end of a run."""
    script = (
        "import sys; from rtaraim_adapters.outputs.files.parquet import ParquetFile;"
        "before = set(sys.modules); ParquetFile('r.parquet').close(); print(set(sys.modules) - before)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "set()\n"
