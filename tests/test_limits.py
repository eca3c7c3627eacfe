"""Input past each limit, through the command line, in a process with little memory and CPU time."""

import bz2
import gzip
import json
import os
import resource
import subprocess
import sys

import pytest

from rtaraim import InputError, load_config
from rtaraim_adapters import read_records
from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_adapters.inputs.snapshots.reader import for_each_case
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.formats.rinex import texts
from tests.adapters.formats.ubx import encode as ubx
from tests.support import RTARAIM, rtaraim

LONG_LINE = "x" * 2**20
_CAPPED = """\
import os, resource, sys
for limit, value in {limits}:
    resource.setrlimit(limit, (value, value))
os.execv(sys.argv[1], sys.argv[1:])
"""


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    """It is replayed once, so that no capped process has to compile."""
    files = write_flight(Flight(2, 1, "GERC"), tmp_path_factory.mktemp("flight"))[:2]
    rtaraim("replay", *files, "--speed", 1000)
    return files


@pytest.fixture
def capped(flight, tmp_path):
    def run(*arguments, status=2, file_bytes=2**20, program=RTARAIM, **options):
        """Standard error. `input` and other names in the arguments are files in the test's folder."""
        limits = [
            (resource.RLIMIT_DATA, 400 * 2**20),
            (resource.RLIMIT_CPU, 10),
            (resource.RLIMIT_FSIZE, file_bytes),
        ]
        command = [sys.executable, "-S", "-c", _CAPPED.format(limits=limits), *program, *map(str, arguments)]
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves memory
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, **options)
        said = done.stderr.decode()
        assert (done.returncode, "Traceback" in said) == (status, False), said[-2000:]
        return said

    return run


@pytest.fixture
def save(tmp_path):
    def write(content):
        (tmp_path / "input").write_bytes(content.encode() if isinstance(content, str) else content)
        return "input"

    return write


def test_a_long_line_in_observations(capped, flight, save):
    said = capped("replay", save(texts.header() + LONG_LINE), flight[1])
    assert "input, line 4: longer than the limit of 64 KiB" in said


@pytest.mark.parametrize("option", ["--config", "--truth"])
def test_a_long_line_in_a_small_file(capped, flight, save, option):
    said = capped("replay", *flight, option, save(f"# {LONG_LINE}"))
    assert "input, line 1: longer than the limit of 64 KiB" in said


def test_a_line_on_standard_input_that_would_not_fit_in_memory(capped, tmp_path):
    with (tmp_path / "sparse").open("w+b") as file:
        file.truncate(2**30)
        assert "line 1: longer than the limit of 64 KiB" in capped("snapshot", "-", stdin=file)


def test_a_long_frame(capped):
    data = ubx.rawx() + ubx.frame(ubx.RAWX, bytes(65_535)) + ubx.rawx(tow_s=ubx.TOW_S + 1)
    said = capped("live", "-", input=data)
    assert "limit of 64 KiB" in said
    assert "damaged frames left out: 1" in said


def test_too_many_satellites_in_observations(capped, flight, save):
    lines = texts.epoch(0, texts.measurements(0)).splitlines(keepends=True)
    text = texts.header() + lines[0][:-4] + "999\n" + lines[1] * 999
    assert "input, line 4: 999 satellites; the limit is 256" in capped("replay", save(text), flight[1])


def test_too_many_satellites_in_a_snapshot(capped, save):
    line = json.dumps({"satellites": [{"id": "G01", "az_deg": 0, "el_deg": 9}] * 1000})
    assert "input, line 1: 1000 satellites are more than the limit of 256" in capped("snapshot", save(line))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a." * 30_000 + "b = 1", "line 1: a key has more than the limit of 16 parts"),
        ("x = 1\n[" + "'a' . " * 9_000 + "b]", "line 2: a key has more than the limit of 16 parts"),
        ("a = " + "[\n" * 30_000, "nested too deeply; the limit is 16"),
        ("a = " + "{a=" * 100 + "1" + "}" * 100, "nested too deeply; the limit is 16"),
        ("a = " + "9" * 5000, "not valid TOML"),
        ("# comment\n" * 200_000, "limit of 1 MiB for a configuration"),
    ],
    ids=["key", "table", "lists", "inline tables", "digits", "size"],
)
def test_a_configuration_past_a_limit(tmp_path, text, cause):
    """D9."""
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_config(tmp_path / "c.toml")


def test_a_key_of_thousands_of_parts_takes_no_memory(capped, flight, save):
    """D9."""
    key = "a." * 30_000 + "b"
    assert "limit of 16 parts" in capped("replay", *flight, "--config", save(f"{key} = 1"))
    for setting in (f"{key}=1", f"a.b={{{key}=1}}"):
        with pytest.raises(InputError, match="limit of 16 parts"):
            load_config(settings=[setting])


def test_a_long_chain_of_configurations(tmp_path):
    """D9."""
    for number in range(1500):
        (tmp_path / f"{number}.toml").write_text(f'extends = "{number + 1}.toml"')
    (tmp_path / "1500.toml").write_text('extends = "lpv200"')
    with pytest.raises(InputError, match="limit of 100 files"):
        load_config(tmp_path / "0.toml")
    assert load_config(tmp_path / "1450.toml").operation.val_m == 35


@pytest.mark.parametrize("depth", [20, 900, 30_000])
def test_deeply_nested_json_in_a_snapshot(tmp_path, depth):
    """D9."""
    (tmp_path / "s").write_text('{"satellites": [], "config": {"a": ' + "[" * depth + "]" * depth + "}}")
    with pytest.raises(InputError, match=r"line 1: .*nested too deeply"):
        list(for_each_case(str(tmp_path / "s"), "rnp01", (), lambda *_: None))


@pytest.mark.parametrize("text", ['{"schema":1,"more":%s}\n', "gps_tow_s,satellites\n1,%s\n"])
def test_deeply_nested_json_in_records(tmp_path, text):
    """D9."""
    (tmp_path / "r").write_text(text % ("[" * 30_000 + "]" * 30_000))
    with pytest.raises(InputError, match="nested too deeply"):
        list(read_records(tmp_path / "r"))


def test_too_many_modes(capped, flight):
    priors = [f"--set=isd.{name}.p_sat=0.02" for name in ("gps", "galileo", "glonass", "beidou")]
    said = capped("replay", *flight, "--systems=GERC", *priors)
    assert "limit of 200,000 monitored fault modes" in said


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress], ids=["gzip", "bzip2"])
def test_a_file_that_expands_to_gigabytes(capped, save, pack):
    packed = pack(ubx.rawx()) + pack(bytes(2**20)) * 4000
    assert "input: it expands to more than 500 times" in capped("replay", save(packed))


def test_too_many_events_for_a_file_that_cannot_be_written(capped):
    """With a hundredth of the limit, to be quick. An empty epoch whose time runs back gives two alerts."""
    lowered = (
        "from rtaraim import limits; limits.MAX_QUEUED_EVENTS //= 100; import rtaraim_adapters.cli.app as app"
    )
    program = [sys.executable, "-c", f"{lowered}; app.main()"]
    data = b"".join(ubx.rawx(tow_s=ubx.TOW_S - step) for step in range(5000))
    said = capped("live", "-", "--events", "e.jsonl", input=data, status=1, file_bytes=0, program=program)
    assert "e.jsonl: cannot write it" in said
    assert "limit of 1,000 events" in said.splitlines()[-1]
