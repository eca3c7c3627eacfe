import math

import pytest

from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.frames import to_ecef
from rtaraim_adapters.cli.commands.report import command
from rtaraim_adapters.outputs.files.sinks import open_sink
from rtaraim_replay.report.changes import Changes
from tests.flights import high_satellites, monitor, simulated
from tests.replay.report.support import event, html_of, part, record, report_of, words
from tests.support import rtaraim


@pytest.fixture(scope="module")
def run():
    """An exclusion, its readmission, a gap and a fault."""
    ephemerides, epochs, truth = simulated(120)
    inject = [
        f"sat={high_satellites('G')[0]},step_m=200,start_s=10,duration_s=5",
        "sat=E,shift_enu_m=800/0/200,start_s=80,duration_s=5",
    ]
    return monitor(
        ephemerides + epochs[:40] + epochs[55:], "alerting.recovery_s=10", inject=inject, truth=truth
    )


def saved(path, messages):
    sink = open_sink(str(path))
    sink.write(messages)
    sink.close()
    return path


def test_derived_events_are_the_monitors_own(run):
    changes = Changes()
    for each in run.records:
        changes.add(each)
    derived, own = (
        [(e.time, e.event, e.state, e.satellites) for e in each] for each in (changes.events, run.events)
    )
    assert [kind for _, kind, _, _ in own] == ["exclusion", "readmission", "alert", "clear", "alert", "clear"]
    assert [each[:3] for each in derived] == [each[:3] for each in own]
    assert derived[:2] == own[:2]


@pytest.mark.parametrize("ending", ["jsonl", "csv", "parquet"])
def test_every_format_gives_the_report_of_the_run_itself(run, tmp_path, ending):
    direct = html_of(report_of(run.records + run.events, load_config()), tmp_path)
    records, events = saved(tmp_path / f"r.{ending}", run.records), saved(tmp_path / "e.jsonl", run.events)
    command(records, tmp_path / "later.html", events)
    later = (tmp_path / "later.html").read_text(encoding="utf-8")
    for name in ("verdict", "history", "stanford", "places", "satellites", "events"):
        assert part(later, "section", name) == part(direct, "section", name)


def test_without_events_it_says_that_they_are_derived(run, tmp_path):
    rtaraim("report", saved(tmp_path / "r.jsonl", run.records), "--out", tmp_path / "r.html")
    text = words(part((tmp_path / "r.html").read_text(encoding="utf-8"), "section", "verdict"))
    assert "the events are derived from changes in the records" in text
    assert "Alerts 2 1 no data, 1 fault Exclusions 1" in text


def test_events_among_the_records_are_used(tmp_path):
    command(
        saved(tmp_path / "r.jsonl", [record(0), record(1), event(4, reason="silent")]), tmp_path / "r.html"
    )
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "silent" in part(html, "section", "events")
    assert "derived" not in html


def test_records_that_were_dropped_do_not_discredit_the_events(tmp_path):
    records = saved(tmp_path / "r.jsonl", [record(t, "fault") for t in (*range(9), *range(20, 29))])
    command(records, tmp_path / "r.html", saved(tmp_path / "e.jsonl", [event(0, state="fault")]))
    assert "1 gap, 11 s in all" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_times_are_utc_however_a_spreadsheet_saved_them(tmp_path):
    local = record(0)
    local.time = "2024-02-04T05:30:00+05:30"
    command(saved(tmp_path / "r.csv", [local]), tmp_path / "r.html")
    assert "to 2024-02-04 00:00:00 UTC" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_truth_replaces_the_errors(tmp_path):
    records = [
        record(0, ecef_m=to_ecef(0.0, 0.0, 31.0), hpe_m=0.0, vpe_m=0.0),
        record(1, hpe_m=0.0, vpe_m=0.0),
    ]
    command(saved(tmp_path / "r.jsonl", records), tmp_path / "r.html", truth="6378137,0,0")
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "0.00 m 20.00 m 31.00 m 30.00 m" in words(part(html, "table", "misleading-epochs"))
    assert "Not shown: no level or no error 1" in words(html)


@pytest.mark.parametrize(
    ("records", "events", "cause"),
    [
        ([], None, "holds no record"),
        ([record(0), record(1, hpl_m=-1.0)], None, "record 2: hpl_m cannot be -1"),
        ([record(0, hpe_m=math.nan)], None, "hpe_m cannot be nan"),
        ([record(0, lat_deg=math.inf)], None, "not a finite number"),
        ([record(0, hpl_m=None)], None, "called ok without a protection level"),
        ([record(-2e9)], None, "no possible time"),
        ([record(0), record(1, "fault")], [], "more fault alerts than the events"),
        ([record(0, excluded=["G05"])], [], "more exclusions of G05"),
        ([record(0)], [event(900, "exclusion", "ok")], "lies outside these records"),
    ],
)
def test_unusable_input_is_refused(tmp_path, records, events, cause):
    events_file = None if events is None else saved(tmp_path / "e.jsonl", events)
    with pytest.raises(InputError, match=cause):
        command(saved(tmp_path / "r.csv", records), tmp_path / "r.html", events_file)
    assert not (tmp_path / "r.html").exists()


def test_the_report_never_replaces_its_input(tmp_path):
    records = saved(tmp_path / "r.jsonl", [record(0)])
    for out, cause in ((records, "also an input"), (tmp_path / "absent" / "r.html", "a folder that exists")):
        with pytest.raises(InputError, match=cause):
            command(records, out)
