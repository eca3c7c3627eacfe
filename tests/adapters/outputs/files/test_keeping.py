"""Files over months: appending, rotation, syncing, reopening, and what a power loss leaves."""

import asyncio
import os
import shutil
import threading
from collections import deque
from functools import partial

import pytest

from rtaraim.errors import RunError
from rtaraim.limits import MAX_QUEUED_RECORDS
from rtaraim.pipeline.fanout import Fanout, Stop
from rtaraim.records import Event, Record
from rtaraim_adapters import read_events, read_records
from rtaraim_adapters.outputs.files import kept_file, writer
from rtaraim_adapters.outputs.files.appending import resume_lines
from rtaraim_adapters.outputs.files.kept_file import Keeping, KeptFile
from rtaraim_adapters.outputs.files.series import in_series
from rtaraim_adapters.outputs.files.sinks import FileOutput, open_sink
from tests.adapters.outputs.mqtt.support import event, record, until
from tests.support import ROOT

RECORDS = [record(second, tta_s=10.0, satellites=[], ecef_m=(1.0, 2.0, 3.0)) for second in range(8)]
APPEND = Keeping(append=True)
FORMATS = ["r.jsonl", "r.csv", "r.parquet"]


def live(path, *steps, keeping=APPEND, kind=Record):
    """Each step is a list of messages, or a coroutine function of the output. The run ends as on a signal."""
    stop = Stop()
    output = FileOutput(str(path), kind, keeping, stop)
    fanout = Fanout([output], live=True)

    async def produce(_):
        for step in steps:
            await step(output) if callable(step) else fanout.put(step)
            await asyncio.sleep(0)
        stop.set()

    asyncio.run(fanout.run(produce))
    return fanout.outboxes[0]


def series(path):
    return [list(read_records(each)) for each in in_series([path])[0]]


async def written(output):
    await until(lambda: not output._writer.waiting)


class Clock:
    def __init__(self, monkeypatch):
        self.now_s = 1_700_000_000 // 3600 * 3600
        monkeypatch.setattr(kept_file, "time", lambda: self.now_s)

    def after(self, seconds):
        async def step(output):
            await written(output)
            self.now_s += seconds

        return step


@pytest.mark.parametrize("name", FORMATS)
def test_a_restart_keeps_the_last_runs_records_only_if_told_to(tmp_path, name):
    """D1."""
    for records in (RECORDS[:3], [], [], RECORDS[3:]):
        live(tmp_path / name, records)
    assert series(tmp_path / name) == ([RECORDS[:3], RECORDS[3:]] if "parquet" in name else [RECORDS])
    live(tmp_path / name, RECORDS[:1], keeping=Keeping())
    assert list(read_records(tmp_path / name)) == RECORDS[:1]


@pytest.mark.parametrize("zeros", [0, 70_000])
@pytest.mark.parametrize("name", FORMATS[:2])
def test_a_file_cut_anywhere_is_read_and_appended_to(tmp_path, name, zeros):
    """D4. Cuts fall in the header, in a quoted cell, in the last cell and in the line's end."""
    live(path := tmp_path / name, RECORDS[:3])
    whole, header = path.read_bytes(), b""
    ends = [place + 1 for place, byte in enumerate(whole) if byte == 10]
    if name.endswith("csv"):
        header = whole[: ends.pop(0)]
    line_end = 2 if header else 1
    for size in {0, 9, *range(ends[1], len(whole), 41), *range(len(whole) - 8, len(whole) + 1)}:
        path.write_bytes(whole[:size] + bytes(zeros))
        assert list(read_records(path)) == RECORDS[: sum(end - line_end <= size for end in ends)], size
        resume_lines(path, header)
        sink = open_sink(str(path), append=True)
        sink.write(RECORDS[3:4])
        sink.close()
        kept = sum(end - 1 <= size for end in ends)
        assert list(read_records(path)) == [*RECORDS[:kept], RECORDS[3]], size
        assert path.read_bytes().count(b"\n") == kept + 1 + bool(header) and b"\0" not in path.read_bytes()


@pytest.mark.parametrize("filler", [b"", b"\n", bytes(100_000)], ids=["nothing", "newline", "zeros"])
@pytest.mark.parametrize("name", FORMATS[:2])
def test_records_after_damage_are_read(tmp_path, name, filler, caplog):
    """D4."""
    live(path := tmp_path / name, RECORDS)
    lines = path.read_bytes().splitlines(keepends=True)
    torn = lines[-3][: lines[-3].index(b"2.0,3.0")]
    path.write_bytes(b"".join([*lines[:-3], torn, filler, *lines[-2:]]))
    assert list(read_records(path)) == RECORDS[:-3] + RECORDS[-2:]
    assert f"line {len(lines) - 2} is torn" in caplog.text


def test_events_are_appended_after_a_power_loss(tmp_path):
    """D1, D4."""
    live(path := tmp_path / "e.jsonl", [event(1), event(2)], kind=Event)
    path.write_bytes(path.read_bytes()[:-20] + bytes(4096))
    assert list(read_events(path)) == [event(1)]
    live(path, [event(1, "clear", "ok")], kind=Event)
    assert list(read_events(path)) == [event(1), event(1, "clear", "ok")]


def test_a_csv_of_an_older_release_is_set_aside_whole(tmp_path):
    lines = (ROOT / "tests/golden/records-1.csv").read_bytes().splitlines()
    (path := tmp_path / "r.csv").write_bytes(b"".join(line.rpartition(b",")[0] + b"\r\n" for line in lines))
    old = list(read_records(path))
    live(path, RECORDS)
    assert series(path) == [old, RECORDS] and old


@pytest.mark.parametrize("name", FORMATS)
def test_files_rotate_by_time_and_only_the_newest_are_kept(tmp_path, monkeypatch, name):
    """D3. The host's clock is set back on the way, and the order holds."""
    clock, steps = Clock(monkeypatch), []
    for each, seconds in zip(RECORDS, (3600, 3600, 3599, 1, -90_000, 60, 3600, 0), strict=True):
        steps += [each], clock.after(seconds)
    live(tmp_path / name, *steps, keeping=Keeping(rotate_s=3600, keep=3))
    assert series(tmp_path / name) == [RECORDS[2:4], RECORDS[4:5], RECORDS[5:7], RECORDS[7:]]
    assert len(list(tmp_path.iterdir())) == 4


def test_only_the_outputs_own_rotated_files_are_deleted(tmp_path, monkeypatch):
    """D3."""
    clock, path, hourly = Clock(monkeypatch), tmp_path / "r.jsonl", Keeping(rotate_s=3600, keep=1)
    live(path, RECORDS[:1], clock.after(3600), RECORDS[1:2], keeping=hourly)
    [edited] = in_series([path])[0][:-1]
    others = [edited.name.replace("r.", "r-2."), edited.name + ".bak", "r.20200101T000000Z-00000000.jsonl"]
    for other in others:
        shutil.copy(edited, tmp_path / other)
    edited.write_text("a note")
    path.write_text("no records, and no newline")
    live(path, *(step for each in RECORDS for step in ([each], clock.after(3600))), keeping=hourly)
    assert edited.exists() and all((tmp_path / other).exists() for other in others)
    assert "no records, and no newline" in [each.read_text() for each in tmp_path.iterdir()]
    assert len(list(tmp_path.iterdir())) == 7


def test_a_file_from_an_earlier_period_is_rotated_after_a_restart(tmp_path):
    live(path := tmp_path / "r.jsonl", RECORDS[:2])
    os.utime(path, (86_400, 86_400))
    live(path, RECORDS[2:], keeping=Keeping(rotate_s=10**8))
    assert series(path) == [RECORDS[:2], RECORDS[2:]]
    assert in_series([path])[0][0].name.startswith("r.19700102T000000Z-")


@pytest.mark.parametrize("name", FORMATS)
def test_reopening_follows_a_move_and_otherwise_changes_nothing(tmp_path, name):
    """D2."""

    async def reopen(output):
        await written(output)
        output.reopen()

    async def move(output):
        await written(output)
        (tmp_path / name).rename(tmp_path / "moved")

    live(tmp_path / name, RECORDS[:2], reopen, RECORDS[2:4], move, reopen, RECORDS[4:], keeping=Keeping())
    assert (series(tmp_path / "moved"), series(tmp_path / name)) == ([RECORDS[:4]], [RECORDS[4:]])


def test_a_file_is_synced_within_two_seconds_and_made_again_if_deleted(tmp_path, monkeypatch):
    """D4."""
    now_s, synced, path = [0.0], [], tmp_path / "r.jsonl"
    monkeypatch.setattr(kept_file, "monotonic", lambda: now_s[0])
    file = KeptFile(str(path), partial(open_sink, str(path)), None, Keeping())
    monkeypatch.setattr(os, "fsync", lambda fd: synced.append(now_s[0]))
    for now_s[0] in range(7):
        file.write(deque([(RECORDS[0], 0)]))
        file.tend()
    assert synced == [2, 5]
    path.unlink()
    now_s[0] = 8
    file.tend()
    file.write(deque([(RECORDS[1], 0)]))
    file.close()
    assert list(read_records(path)) == RECORDS[1:2]


@pytest.fixture
def stall(monkeypatch):
    """Makes a call of `os` hang in every thread but the event loop's, where it must not be made."""
    freed = threading.Event()

    def install(name):
        real = getattr(os, name)

        def hanging(*arguments, **options):
            if "r.jsonl" in threading.current_thread().name:
                freed.wait(60)
            else:
                assert name in ("write", "close"), f"{name} on the event loop"
            return real(*arguments, **options)

        monkeypatch.setattr(os, name, hanging)
        return freed

    yield install
    freed.set()


@pytest.mark.parametrize("call", ["open", "write", "fsync", "rename", "close"])
def test_a_disk_that_hangs_holds_up_neither_the_run_nor_its_end(tmp_path, monkeypatch, stall, call):
    """C1, D5."""
    for name in ("_OPENING_S", "_STOPPING_S", "_STOPPING_STREAM_S"):
        monkeypatch.setattr(writer, name, 0.1)
    live(path := tmp_path / "r.jsonl", RECORDS[:1])
    os.utime(path, (0, 0))
    freed = stall(call)
    try:
        missed = live(path, RECORDS, keeping=Keeping(rotate_s=60)).dropped
    except RunError as error:
        assert "stalled; 8 records could not be written" in str(error)
    else:
        assert missed == 8
    assert not freed.is_set()


def test_a_stalled_disk_costs_the_oldest_records_counted_and_recovers(tmp_path, stall):
    """C1."""
    freed, records = stall("write"), [record(second, satellites=[]) for second in range(3000)]

    async def taken(output):
        await until(lambda: output._writer._taken)

    async def free(output):
        assert output._writer.waiting == 1 + MAX_QUEUED_RECORDS
        freed.set()
        await written(output)

    batches = [records[start : start + 100] for start in range(1, 3000, 100)]
    outbox = live(tmp_path / "r.jsonl", records[:1], taken, *batches, free)
    assert list(read_records(tmp_path / "r.jsonl")) == records[:1] + records[-MAX_QUEUED_RECORDS:]
    assert outbox.dropped == 3000 - 1 - MAX_QUEUED_RECORDS
