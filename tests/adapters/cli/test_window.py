"""--start and --end on `replay` and `report`."""

import html

import pytest

from tests.adapters.cli.in_process import call, replayed
from tests.flights import high_satellites
from tests.support import json_lines


def faulty(flight):
    return flight, "--inject", f"sat={high_satellites('G')[0]},step_m=300,start_s=10"


def test_the_records_are_those_of_the_whole_run_and_an_exclusion_stands(flight, tmp_path):
    _, whole = replayed(tmp_path, *faulty(flight))
    done, part = replayed(
        tmp_path, *faulty(flight), "--start", 30, "--end", whole[40]["time"], "--fail-on-alert"
    )
    assert done.status == 0 and part == whole[30:41]
    [event], sat = json_lines((tmp_path / "events.jsonl").read_text()), high_satellites("G")[0]
    assert (event["event"], event["satellites"], event["time"]) == ("exclusion", [sat], whole[30]["time"])
    assert f"since {whole[10]['time']}" in event["reason"]
    assert "11 epochs" in done.said and f"1: {sat}" in done.said and f"11 excluded ({sat})" in done.said


def test_an_alert_that_stands_is_in_the_summary_the_status_and_the_reports(flight, tmp_path):
    run, page = (*faulty(flight), "--set", "fde.exclusion=off", "--fail-on-alert"), tmp_path / "r.html"
    stored = tmp_path / "records.jsonl", "--events", tmp_path / "events.jsonl", "--out", page

    def shows_the_alert():
        text = html.unescape(page.read_text())
        return "--start 30" in text and "--end 40" in text and "11 epochs" in text and "(since 20" in text

    assert replayed(tmp_path, *run, "--end", 9)[0].status == 0
    done, _ = replayed(tmp_path, *run, "--start", 30, "--end", 40, "--report", page)
    assert done.status == 3 and "alerts             fault 1" in done.said and shows_the_alert()
    assert call("report", *stored).status == 0  # its events fit its records
    replayed(tmp_path, *run)
    assert call("report", *stored, "--start", 30, "--end", 40).status == 0 and shows_the_alert()
    assert call("report", stored[0], "--out", page, "--start", 58).status == 0  # with derived events
    assert '"time key fault">Alert' in page.read_text()
    assert "no epoch lies in the window" in call("report", *stored, "--start", 60).said


@pytest.mark.parametrize("words", [("--start", 60), ("--end", "1999-01-01"), ("--start", 9, "--end", 8)])
def test_an_empty_window_is_refused(flight, words):
    done = call("replay", flight, *words)
    assert done.status == 2 and f"{words[0]} {words[1]}" in done.said


def test_a_paced_replay_waits_neither_before_nor_after_the_window(flight, tmp_path):
    """One step would take a minute."""
    done, records = replayed(tmp_path, flight, "--speed", 1 / 60, "--start", 2, "--end", 2)
    assert done.status == 0 and len(records) == 1


def test_what_follows_the_end_is_not_read(flight, tmp_path):
    (tmp_path / "cut.obs").write_bytes((flight / "flight.obs").read_bytes()[:-30])
    files = tmp_path / "cut.obs", flight / "flight.nav"
    assert "cut short" in call("replay", *files).said
    assert "cut short" not in call("replay", *files, "--end", 5).said
