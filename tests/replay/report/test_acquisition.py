"""The wait for the first fix is no loss of integrity, unless something was wrong."""

import pytest

from rtaraim_replay.acquisition import Acquisition
from rtaraim_replay.batch.results import Result, Row, index_page
from tests.adapters.cli.in_process import call
from tests.replay.report.support import event, html_of, part, record, report_of, words
from tests.support import json_lines


def cold_start(**trouble):
    waiting = [event(0, state="no_fix"), record(0, "no_fix"), event(1, state="unavailable")]
    waiting += [record(1, **{"state": "unavailable"} | trouble), record(2, "unavailable")]
    return [*waiting, event(3, "clear", "ok"), *(record(t) for t in range(3, 13))]


@pytest.mark.parametrize("events_last", [False, True])
def test_it_is_the_time_to_the_first_fix(tmp_path, events_last):
    report = report_of(sorted(cold_start(), key=lambda each: events_last and hasattr(each, "seq")))
    verdict = report.verdict()
    assert (verdict.outcome, verdict.alerts, verdict.first_fix_s) == ("available", 0, 3)
    assert (verdict.availability_percent, verdict.duration_s) == (100, 13)
    text = words(part(html_of(report, tmp_path), "section", "verdict"))
    assert text.startswith("Integrity was available from the first fix on The first fix took 3 s.")


def test_a_later_loss_counts_from_the_first_fix():
    later = [event(13, state="no_fix"), *(record(t, "no_fix") for t in range(13, 23))]
    verdict = report_of(cold_start() + later).verdict()
    assert (verdict.outcome, verdict.alerts, verdict.availability_percent) == ("interrupted", 1, 50)
    assert verdict.first_loss == "2024-02-04T00:00:13.000Z"


@pytest.mark.parametrize(
    "trouble",
    [
        {"detected": True},
        {"excluded": ["G05"]},
        {"advisories": ["jamming"]},
        {"state": "pending"},
        {"state": "fault"},
    ],
)
def test_trouble_first_is_no_acquisition(trouble):
    verdict = report_of(cold_start(**trouble)).verdict()
    assert (verdict.first_fix_s, verdict.alerts) == (None, 2)
    assert verdict.tone != "good" and verdict.availability_percent == pytest.approx(1000 / 13)


def test_a_run_that_is_never_ok_keeps_its_alerts():
    verdict = report_of(cold_start()[:5]).verdict()
    assert (verdict.outcome, verdict.alerts, verdict.first_fix_s) == ("never_available", 2, None)


def test_a_live_source_that_is_silent_at_first_is_no_loss():
    """That alert is timed by the host's clock, which need not agree with the data."""
    verdict = report_of([event(9e6), event(0, "clear", "ok"), record(0), record(1)]).verdict()
    assert (verdict.outcome, verdict.alerts) == ("available", 0)


def test_the_exit_status_and_a_window_that_opens_in_an_outage(tmp_path):
    flight, events, records = tmp_path / "flight", tmp_path / "events.jsonl", tmp_path / "records.jsonl"
    call("simulate", "--out", flight, "--duration-s", 40)
    run = "replay", flight, "--fail-on-alert", "--events", events, "--out", records, "--inject"
    done = call(*run, "sat=all,outage=true,start_s=0,duration_s=2")
    assert done.status == 0 and "first fix          after 2 s" in done.said
    assert [each["event"] for each in json_lines(events.read_text())] == ["alert", "clear"]
    outage = "sat=all,outage=true,start_s=10,duration_s=5"
    assert call(*run, outage, "--start", 12).status == 3
    assert call(*run, outage).status == 3
    done = call("report", records, "--events", events, "--start", 12, "--out", tmp_path / "r.html")
    assert "Integrity was interrupted" in done.said


def test_the_batch_lists_the_worst_first():
    def flight(state, lost):
        return [record(t, state if 0 < t <= lost else "ok") for t in range(20)]

    flights = {
        "misled": [record(0, hpe_m=99.0)],
        "never": [record(0, "unavailable")],
        "long-fault": flight("fault", 9),
        "short-fault": flight("fault", 1),
        "long-outage": flight("no_fix", 9),
        "short-outage": flight("no_fix", 1),
        "excluded": [event(0, "exclusion", "ok", satellites=["G05"]), record(0)],
        "close": [record(0, hpl_m=180.0)],
        "cold": cold_start(),
        "clean": [record(0)],
    }
    rows = [
        Row(name, name, name, Result(verdict=report_of(each).verdict()), False)
        for name, each in flights.items()
    ]
    table = words(part(index_page(rows[::-1], []), "table", "flights")).split()
    assert [word for word in table if word in flights] == list(flights)
    assert [row.cells()["first_fix_s"] for row in rows[-2:]] == [3, 0]


def test_an_alert_after_a_good_start_is_a_loss_though_time_has_jumped_back():
    acquisition = Acquisition()
    acquisition.add_record(record(100))
    acquisition.add_event(event(0, state="no_data"))
    assert not acquisition.alerts and acquisition.first_fix_s == 0
