"""Every study through the command line, the long ones on fewer cases."""

import importlib
import json
import math
import pickle
from functools import partial

import msgspec
import numpy as np
import pytest
from typer.testing import CliRunner

from rtaraim.studies.findings import Finding
from rtaraim.studies.nes import study as nes
from rtaraim_adapters.cli.app import build_app
from rtaraim_adapters.cli.studies.table import as_json, as_table
from tests.adapters.cli.in_process import call
from tests.rtaraim_core.studies.test_nes import records
from tests.support import rtaraim, shared

SMALL = {
    "false-alarm": {"places": 1, "step_s": 43_200},
    "hpl": {"day_step_s": 7200, "places": 2, "step_s": 21_600},
    "nes": {"paths": 100, "places": 1, "step_s": 43_200},
    "detectors": {"trials": 10_000, "step_s": 7200, "outages": 2},
    "grouping": {"places": 1, "step_s": 43_200},
}
SKY = [{"id": f"G{i + 1:02}", "az_deg": 37 * i, "el_deg": 10 + 29 * i % 75} for i in range(9)]


def found(output):
    rows = json.loads(output)
    assert all(list(row) == ["quantity", "paper", "computed"] for row in rows)
    by_quantity = {row["quantity"]: row["computed"] for row in rows}
    assert len(by_quantity) == len(rows)
    return by_quantity


def pictures(folder):
    return [path.name for path in sorted(folder.iterdir()) if path.read_bytes().startswith(b"\x89PNG")]


@pytest.mark.parametrize("name", SMALL)
def test_a_study_prints_its_findings_and_draws_its_figures(name, tmp_path, monkeypatch):
    module = importlib.import_module(f"rtaraim.studies.{name.replace('-', '_')}.study")
    monkeypatch.setattr(module, "run", partial(module.run, **SMALL[name]))
    done = CliRunner().invoke(build_app("study"), ["study", name, "--json", "--out", str(tmp_path)])
    assert done.exit_code == 0, done.exception
    assert len(found(done.stdout)) > 20 and None not in found(done.stdout).values()
    assert len(pictures(tmp_path)) >= 2


def test_a_full_run_goes_to_the_scheduler_with_the_papers_grid(monkeypatch):
    def map_tasks(work, tasks, scheduler, label):
        assert scheduler == "ours" and pickle.loads(pickle.dumps(work)).func is work.func
        return [1.0 * (np.abs(places[:, 0]) < 25) for places in tasks]

    monkeypatch.setattr("rtaraim_adapters.cli.studies.runs.map_tasks", map_tasks)
    monkeypatch.setattr(nes, "run", lambda effort: nes.table_vi(effort, 1, 86_400))
    arguments = [
        "study",
        "nes",
        "--json",
        "--full",
        "--scheduler",
        "ours",
        "--almanacs",
        shared("data/almanacs"),
    ]
    done = CliRunner().invoke(build_app("study"), list(map(str, arguments)))
    # Five parallels stand for the area within 25° of the equator, but for the 0.3 % that the poles lack.
    assert list(found(done.stdout).values()) == pytest.approx(
        [100 * math.sin(math.radians(25))] * 20, rel=0.005
    )


def test_the_nes_of_a_users_records(tmp_path):
    path = tmp_path / "my records.jsonl"
    path.write_bytes(msgspec.json.Encoder().encode_lines(records(range(600), np.arange(600.0).tolist())))
    table = rtaraim("study", "nes", "--records", path, "--config", "lpv200").stdout
    # The largest tenth is the last minute, and 55 of the 451 exposures hold 6 s of it.
    line = next(line for line in table.splitlines() if "horizontal error that 10 %" in line)
    assert float(line.split()[-1]) == pytest.approx(55 / 451 / 0.1, abs=1e-3)


def test_the_false_alarms_of_a_users_snapshots(tmp_path):
    lines = [
        {"name": "nine", "satellites": SKY, "config": {"operation": {"pfa_hor": 1e-5, "nes_continuity": 7}}},
        {"satellites": SKY[:3]},
    ]
    path = tmp_path / "sky.jsonl"
    path.write_text("\r\n".join(map(json.dumps, lines)), encoding="utf-16")
    arguments = ["--snapshot", path, "--json", "--set", "operation.nes_continuity=10", "--out", tmp_path]
    results = found(rtaraim("study", "false-alarm", *arguments).stdout)
    budget = results["nine: false-alarm budget of one epoch"]
    assert budget == pytest.approx(1.0001e-6)
    # For single faults the east and the north test are one and the same.
    assert 0.4 < results["nine: P_FA, importance sampling"] / budget <= 0.501
    assert (
        results["nine: horizontal K_fa that spends the budget"]
        < results["nine: horizontal K_fa of the monitor"]
    )
    assert results["Snapshot 2: tests"] == 0
    assert pictures(tmp_path) == ["false-alarm-snapshots.png"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["hpl", "--records", "file"], "belongs to the study nes"),
        (["nes", "--snapshot", "file"], "belongs to the study false-alarm"),
        (["nes", "--config", "lpv200"], "paper's settings"),
        (["nes", "--records", "absent"], "absent: cannot read it"),
        (["detectors", "--full"], "no world grid"),
        (["nes", "--almanacs", "absent"], "gps23.alm"),
        (["nes", "--out", "file"], "file: cannot make it a folder"),
        (["false-alarm", "--snapshot", "file"], "file, line 1: G01 is listed twice"),
    ],
)
def test_a_wrong_call_gets_one_message(arguments, cause, tmp_path, monkeypatch):
    (tmp_path / "file").write_text(json.dumps({"satellites": SKY[:1] * 2}))
    monkeypatch.chdir(tmp_path)
    done = call("study", *arguments)
    assert done.status == 2 and cause in done.said and not done.out


def test_an_unknown_study_gets_the_names():
    done = rtaraim("study", "bang", status=2)
    assert "false-alarm" in done.stderr and not done.stdout


def test_odd_names_and_values_stay_text_and_strict_json():
    findings = [Finding("a\x1b[2J\nb", None, math.inf), Finding("c", 1e-7, math.nan)]
    assert [row["computed"] for row in json.loads(as_json(findings))] == [None, None]
    assert [line.split() for line in as_table(findings).splitlines()[2:]] == [
        ["a?[2J?b", "-", "inf"],
        ["c", "1.00e-7", "-"],
    ]
