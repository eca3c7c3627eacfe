import asyncio
import signal
import subprocess
import sys

import msgspec
import pytest

import rtaraim_adapters
from rtaraim import InputError, Record, load_config
from tests.flights import high_satellites
from tests.support import RTARAIM, free_port, json_lines, rtaraim, shared

L1_ONLY = "{data}/streams/ubx/16dBatt_no_interference_coldstart"


def test_data_goes_to_standard_output_and_the_summary_to_standard_error(flight):
    done = rtaraim("replay", flight, "--out", "-", "--truth", flight / "truth.csv", "--fail-on-alert")
    records = json_lines(done.stdout)
    assert [(each["schema"], each["state"], each["monitoring"]) for each in records] == [
        (1, "ok", "raw")
    ] * 60
    assert all(each["hpe_m"] < 10 < each["hpl_m"] for each in records)
    assert "60 epochs" in done.stderr and "misleading epochs  0" in done.stderr


def test_every_route_gives_the_same_messages(flight, tmp_path):
    fault = f"sat={high_satellites('G')[0]},step_m=300,start_s=10,duration_s=5"
    files = [tmp_path / name for name in ("r.jsonl", "r.csv", "r.parquet")]
    outputs = [word for path in files for word in ("--out", path)] + ["--events", tmp_path / "e.jsonl"]
    rtaraim(
        "replay",
        flight,
        "--set",
        "fde.exclusion=off",
        "--inject",
        fault,
        *outputs,
        "--fail-on-alert",
        status=3,
    )

    recording, config = rtaraim_adapters.open_recording(flight), load_config(settings=["fde.exclusion=off"])
    messages = list(rtaraim_adapters.replay(recording, config, inject=[fault]))
    records = [each for each in messages if isinstance(each, Record)]
    assert all(list(rtaraim_adapters.read_records(path)) == records for path in files)
    events = list(rtaraim_adapters.read_events(tmp_path / "e.jsonl"))
    assert [each.event for each in events] == ["alert", "clear"]
    assert events == [each for each in messages if not isinstance(each, Record)]

    async def gather():
        return [each async for each in rtaraim_adapters.replay_async(recording, config, inject=[fault])]

    assert asyncio.run(gather()) == messages


def test_python_is_told_when_no_epoch_gave_a_position(flight):
    config = load_config(settings=["signals.systems=G", "signals.mask_deg=80"])
    recording, seen = rtaraim_adapters.open_recording(flight), []

    async def gather():
        async for message in rtaraim_adapters.replay_async(recording, config):
            seen.append(message.state)

    with pytest.raises(InputError, match="too few satellites of GPS"):
        asyncio.run(gather())
    assert set(seen) == {"no_fix"} and len(seen) == 61


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("{flight}/flight.obs", "navigation"),
        ("{flight}/flight.obs {data}/recordings/sept-2021-static/SEPT078M.21P.gz", "2021-03-1"),
        (
            f"{L1_ONLY}.obs.gz {L1_ONLY}.nav.gz --set signals.fallback=off",
            "frequency",
        ),
        ("{flight}/absent.obs", "absent.obs"),
        ("{flight} --set fde.exclusoin=off", "the nearest is fde.exclusion"),
        ("{flight} --mqtt mqtt://127.0.0.1:{port}", "cannot use the MQTT broker"),
        ("{flight} --out {flight}/flight.obs --events {flight}/e.jsonl", "flight.obs"),
        ("{flight} --out {flight}/e.jsonl --events {flight}/e.jsonl", "also another output"),
        ("{flight} --truth {flight}/truth.csv --out {flight}/truth.csv", "also an input"),
        ("{flight} --report {flight}/absent/r.html", "cannot write the report"),
        ("{flight} --speed 0", "--speed 0"),
        ("{flight} --date 31.12.2024", "YYYY-MM-DD"),
    ],
)
def test_unusable_input_gets_one_clear_message(flight, arguments, cause):
    before = {path: path.read_bytes() for path in flight.iterdir()}
    words = [word.format(flight=flight, data=shared("data"), port=free_port()) for word in arguments.split()]
    [line] = [line for line in rtaraim("replay", *words, status=2).stderr.splitlines() if "error" in line]
    assert cause in line
    assert {path: path.read_bytes() for path in flight.iterdir()} == before


def test_a_full_disk_is_a_failure_on_the_way(flight):
    assert "No space left on device" in rtaraim("replay", flight, "--out", "/dev/full", status=1).stderr


def test_a_report_holds_the_runs_warnings_and_replaces_an_older_one(flight, tmp_path):
    cut, report = tmp_path / "cut.obs", tmp_path / "report.html"
    cut.write_bytes((flight / "flight.obs").read_bytes()[:-30])
    report.write_text("an older flight")
    done = rtaraim("replay", cut, flight / "flight.nav", "--report", report, "--out", "-")
    assert len(json_lines(done.stdout)) == 59
    assert "cut.obs" in done.stderr and "Warning: " in report.read_text()
    rtaraim("live", "-", "--report", report, input="noise", status=2)
    assert "Live from standard input" in report.read_text()


def test_a_fault_that_hits_nothing_is_pointed_out(flight):
    assert "fault on C05 met no" in rtaraim("replay", flight, "--inject", "sat=C05,step_m=50").stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_every_file_whole(flight, tmp_path, number):
    files = [tmp_path / name for name in ("r.csv", "r.parquet")]
    call = [*RTARAIM, "replay", flight, "--speed", "2", "--out", "-", "--out", files[0], "--out", files[1]]
    with subprocess.Popen(call, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        lines = [process.stdout.readline()]
        process.send_signal(number)
        lines += process.stdout.readlines()
        assert b"states" in process.stderr.read()
    assert process.returncode == 128 + number
    records = [msgspec.json.decode(line, type=Record) for line in lines]
    assert len(records) < 60
    assert all(list(rtaraim_adapters.read_records(path)) == records for path in files)


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], {"numpy", "numba", "scipy", "matplotlib", "dask", "pydantic"}),
        (
            ["replay", "{flight}"],
            {"numba", "scipy", "matplotlib", "dask", "pandas", "rich", "aiohttp", "aiomqtt"},
        ),
    ],
)
def test_heavy_libraries_load_only_when_needed(flight, arguments, unwanted):
    arguments = [word.format(flight=flight) for word in arguments]
    rtaraim(*arguments)  # compiles, should the cache be cold
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *RTARAIM[1:], *arguments], capture_output=True, text=True
    )
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in loaded and not loaded & unwanted
