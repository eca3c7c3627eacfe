"""The monitor as a service: its links fail, it is signalled, and what it left is read again."""

import asyncio
import json
import os
import re
import signal
import socket
import subprocess
import time

import pytest

from rtaraim import InputError, Record
from rtaraim.gnss.time import iso_utc
from rtaraim_adapters import open_recording, read_records
from rtaraim_adapters.cli.commands.live import _keeping
from rtaraim_adapters.cli.commands.report import command as report
from rtaraim_adapters.outputs.files.series import in_series, set_aside
from rtaraim_adapters.outputs.systemd import supervised
from tests.adapters.cli.batch.test_report_command import saved
from tests.adapters.cli.service import Pipe, Service, fill, wait_for
from tests.adapters.cli.test_live import as_rtcm, live_on_stdin
from tests.flights import monitor, simulated
from tests.mosquitto import Mosquitto
from tests.replay.report.support import event, part, record, words
from tests.support import ROOT, RTARAIM, json_lines, rtaraim

TTA_S = 4


@pytest.fixture
def pipes(tmp_path):
    made = [Pipe(tmp_path / name) for name in ("log", "out", "file.jsonl")]
    yield made
    for pipe in made:
        pipe.mode = "ended"


@pytest.mark.parametrize("mode", ["stalled", "slowed", "cut"])
def test_a_fault_behind_failed_links_alerts_in_time_and_they_recover(pipes, mode):
    """C1. Standard error, standard output and a file all fail at once."""
    log, out, file = pipes
    settings = (f"operation.tta_s={TTA_S}", "fde.exclusion=off", "alerting.confirm_s=0")
    with (
        Mosquitto() as broker,
        broker.subscriber() as subscriber,
        log.path.open("wb") as stderr,
        out.path.open("wb") as stdout,
        Service(
            *("--mqtt", broker.url, "--out", "-", "--out", file.path),
            *(f"--set={each}" for each in settings),
            stdout=stdout,
            stderr=stderr,
        ) as service,
    ):
        wait_for(lambda: log.lines)
        service.start()
        wait_for(lambda: all('"state":"ok"' in "".join(pipe.since(0)) for pipe in (out, file)))
        for pipe in pipes:
            pipe.set(mode)
        if mode != "cut":
            fill(log.path)
        good = len(subscriber.on("integrity"))
        wait_for(lambda: len(subscriber.on("integrity")) > good + 10)
        service.faulty = True
        alert, *_ = wait_for(lambda: [each for each in subscriber.on("alerts") if b'"fault"' in each.payload])
        assert alert.monotonic_s - service.fault_s < TTA_S

        time.sleep(max(service.fault_s + TTA_S - time.monotonic(), 0))
        for pipe in pipes:
            pipe.set("open")
        latest = subscriber.payloads("integrity")[-1]["time"]
        for pipe in (out, file):
            wait_for(lambda pipe=pipe: json.loads(pipe.lines[-1][1])["time"] > latest)
            records = [json.loads(line) for line in pipe.since(service.fault_s + TTA_S)]
            assert "ok" not in {each["state"] for each in records}
        assert service.end() == (1 if mode == "cut" else 0)
        told = "could not be written" if mode == "cut" else "was slow or down, and missed"
        wait_for(lambda: any("standard output" in line and told in line for line in log.since(0)))
    assert ("standard error was slow or down" if mode == "cut" else "alert fault") in "".join(log.since(0))


def test_signals_lose_nothing_whatever_is_stalled(tmp_path, pipes):
    """D2 and D5, with systemd's notices. Nobody reads standard output or error, or opens a named pipe."""
    log, out, _ = pipes
    for pipe in (log, out):
        pipe.set("stalled")
        fill(pipe.path)
    lines, table, raw = (tmp_path / name for name in ("r.jsonl", "r.parquet", "raw.bin"))
    os.mkfifo(tmp_path / "unopened")
    with (
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
        log.path.open("wb") as stderr,
        out.path.open("wb") as stdout,
    ):
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(60)
        with Service(
            *("--out", "-", "--out", lines, "--out", table, "--out", tmp_path / "unopened", "--record", raw),
            stdout=stdout,
            stderr=stderr,
            env=os.environ | {"NOTIFY_SOCKET": str(tmp_path / "notify"), "WATCHDOG_USEC": "400000"},
        ) as service:
            assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
            service.start()
            wait_for(lambda: lines.stat().st_size)
            moved = [path.rename(path.with_suffix(".1")) for path in (lines, raw)]
            service.process.send_signal(signal.SIGHUP)
            wait_for(lambda: all(path.exists() and path.stat().st_size for path in (lines, raw)))
            assert service.end() == 0
    records = list(read_records(table))
    assert [*read_records(moved[0]), *read_records(lines)] == records
    replayed = monitor(open_recording(moved[1], raw)).records
    assert {each.time for each in records} <= {each.time for each in replayed}


def test_a_terminal_shows_the_view_and_its_loss_ends_the_run_in_good_order(tmp_path):
    """D2."""
    screen, terminal = os.openpty()
    os.set_blocking(screen, False)
    arguments = "--out", tmp_path / "r.parquet"
    with Service(*arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as service:
        shown = bytearray()

        def shows(text):
            with open(screen, "rb", buffering=0, closefd=False) as file:
                shown.extend(file.read(2**16) or b"")
            return text in shown

        wait_for(lambda: shows(b"input"))
        service.start()
        wait_for(lambda: shows(b"HPL"))
        os.close(screen)
        service.process.send_signal(signal.SIGHUP)
        assert service.process.wait(60) == 0
    assert list(read_records(tmp_path / "r.parquet"))


def test_a_signal_ends_a_replay_that_waits_for_its_reader(flight, tmp_path, pipes):
    """D5."""
    out, kept = pipes[1], tmp_path / "r.jsonl"
    out.set("stalled")
    call = [*RTARAIM, "replay", flight, "--out", "-", "--out", kept]
    with out.path.open("wb") as stdout, subprocess.Popen(call, stdout=stdout) as process:
        try:
            wait_for(lambda: kept.exists() and kept.read_bytes().count(b"\n") == 60)
            process.terminate()
            assert process.wait(60) == 143
        finally:
            process.kill()


async def test_the_watchdog_is_fed_only_while_the_event_loop_turns(monkeypatch):
    name = f"rtaraim-test-{os.getpid()}"
    monkeypatch.setenv("NOTIFY_SOCKET", f"@{name}")
    monkeypatch.setenv("WATCHDOG_USEC", "40000")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(0.2)
        with supervised():
            await asyncio.sleep(0)
            assert [systemd.recv(99), systemd.recv(99)] == [b"READY=1", b"WATCHDOG=1"]
            with pytest.raises(TimeoutError):
                systemd.recv(99)  # blocks the loop
        assert systemd.recv(99) == b"STOPPING=1"


def test_the_manuals_unit_keeps_the_files_of_the_run_before(tmp_path):
    """D1."""
    unit = (ROOT / "docs/service.md").read_text()
    options = re.search(r"--id .*?--keep \d+", unit.replace("\\\n", ""))[0].split()
    ephemerides, epochs, _ = simulated()
    for flown in (epochs[:3], epochs[3:5]):
        live_on_stdin(tmp_path, as_rtcm(ephemerides + flown), *options, cwd=tmp_path)
    times = [each.time for path in in_series([tmp_path / "records.jsonl"])[0] for each in read_records(path)]
    assert times == [iso_utc(epoch.gps_ns) for epoch in epochs[:5]]


def test_a_live_run_ends_with_the_reader_of_its_only_output():
    with Service("--out", "-", stdout=subprocess.PIPE) as service:
        service.process.stdout.close()
        service.start()
        assert service.process.wait(60) == 1


def test_rotated_bytes_replay_as_one_stream_though_frames_span_files(tmp_path):
    """D3."""
    data, path = as_rtcm(simulated()[0] + simulated()[1]), tmp_path / "raw.rtcm3"
    for piece in (data[:1000], data[1000:9001], data[9001:9003], data[9003:20_000]):
        path.write_bytes(piece)
        set_aside(path)
    path.write_bytes(data[20_000:])
    done = rtaraim("replay", path, "--out", "-")
    assert [each["state"] for each in json_lines(done.stdout)] == ["ok"] * 60
    assert "warning" not in done.stderr
    for given in ([tmp_path], sorted(tmp_path.iterdir(), reverse=True)):
        recording = open_recording(*given)
        assert monitor(recording).states == ["ok"] * 60 and len(recording.paths) == 5


def test_a_report_spans_rotations_deletions_and_restarts(tmp_path):
    """D1, D3. The records begin inside an alert, a restart ends it unannounced, and `seq` starts again."""
    records, events = tmp_path / "r.csv", tmp_path / "e.jsonl"
    set_aside(saved(records, [record(100 + t, "fault", excluded=["G05"]) for t in range(3)]))
    saved(records, [record(110), record(111), record(112, "fault")])
    records.write_bytes(records.read_bytes() + b"1,20" + bytes(500))
    set_aside(saved(events, [event(10, "exclusion", "ok", satellites=["G05"]), event(90, state="fault")]))
    saved(events, [event(112, state="fault", reason="the second run's own")])
    for named in ([records], in_series([records])[0][::-1]):
        report(named, tmp_path / "r.html", events)
        page = (tmp_path / "r.html").read_text(encoding="utf-8")
        verdict = words(part(page, "section", "verdict"))
        assert "Alerts 2 2 fault Exclusions 1" in verdict and "line 5 is torn" in verdict
        assert "the second run" in part(page, "section", "events")
    assert (
        sum(isinstance(each, Record) for path in in_series([records])[0] for each in read_records(path)) == 6
    )
    with pytest.raises(InputError, match="not files of one output"):
        report([records, events], tmp_path / "r.html")


def test_periods_are_read_and_wrong_ones_refused():
    assert [_keeping(False, each, 2).rotate_s for each in ("5s", "30m", "1H", "7d")] == [
        5,
        1800,
        3600,
        604_800,
    ]
    for period in ("0h", "1", "1.5h", "-1d", "daily", None):
        with pytest.raises(InputError, match="--rotate"):
            _keeping(False, period, 2)
