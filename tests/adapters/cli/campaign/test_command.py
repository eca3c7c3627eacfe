import csv
import json

import pytest

from tests.adapters.cli.in_process import checked, records_of
from tests.flights import high_satellites
from tests.support import rtaraim, shared


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    folder = tmp_path_factory.mktemp("campaign") / "a flight"
    checked("simulate", "--out", folder, "--duration-s", 60)
    return folder / "flight.obs", folder / "flight.nav", "--truth", folder / "truth.csv"


def test_on_workers_each_row_is_what_replay_gives(flight, tmp_path):
    pair = "+".join(high_satellites(system)[0] for system in "GE")
    sweep = "--sats", f"{pair},G", "--ramps-mps", 4, "--starts-s", "10,20", "--duration-s", 29
    printed = json.loads(rtaraim("campaign", *flight, *sweep, "--out", tmp_path, "--json").stdout)
    with (tmp_path / "faults.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 2 * (1 + 3)
    assert [row["inject"].split() for row in rows] == [fault["inject"] for fault in printed["faults"]]
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["table"] == printed["table"] and summary["config"]["operation"]["name"] == "RNP 0.1"
    assert sum(tally["faults"] for tally in summary["table"] if tally["kind"] == "all") == len(rows)
    assert (tmp_path / "campaign.png").read_bytes().startswith(b"\x89PNG")

    for row in (rows[4], rows[-1]):
        inject = [word for spec in row["inject"].split() for word in ("--inject", spec)]
        records = records_of(*flight, *inject)[20:60]
        trusted = [each for each in records if each["state"] == "ok"]
        misleading = [
            each for each in trusted if each["hpe_m"] > each["hpl_m"] or each["vpe_m"] > each["vpl_m"]
        ]
        assert [int(row[key]) for key in ("epochs", "ok_epochs", "misleading_epochs")] == [
            len(each) for each in (records, trusted, misleading)
        ]
        assert float(row["time_to_detect_s"]) == [each["detected"] for each in records].index(True)
        assert row["excluded"].split() == sorted({sat for each in records for sat in each["excluded"]})


def test_the_text_names_the_reference_and_each_finding(flight):
    alone = "--systems", "G", "--set", "fde.exclusion=off", "--set", "interference.position=false"
    sweep = "--sats", "G", "--steps-m", 2000, "--starts-s", 5, "--duration-s", 12
    text = checked("campaign", *flight[:2], *alone, *sweep).out
    assert "the fault-free run is the reference" in text and "| Monitored" not in text
    assert "3 (36)" in text
    assert (
        "Not monitored, 12 misleading epochs, late (22 s):\n"
        "  --inject sat=G,shift_enu_m=0/0/2000,start_s=5,duration_s=12"
    ) in text


def test_nmea_is_refused():
    [log] = shared("data/streams/nmea").glob("ROSR*.nmea*")
    assert "NMEA carries none" in checked("campaign", log, status=2).said


def test_the_folder_is_checked_before_the_work(flight, tmp_path):
    assert "cannot use it as a folder" in checked("campaign", *flight, "--out", flight[0], status=2).said
    truth = tmp_path / "faults.csv"
    truth.write_bytes(flight[3].read_bytes())
    done = checked("campaign", *flight[:3], truth, "--out", tmp_path, status=2)
    assert "would be overwritten" in done.said and truth.read_bytes() == flight[3].read_bytes()


def test_interference_is_counted_apart_from_faults(flight, tmp_path):
    sweep = "--jam", "--drags-mps", 5, "--bands", "L5", "--starts-s", 10, "--duration-s", 20
    text = checked("campaign", *flight, *sweep, "--out", tmp_path).out
    assert "| Jamming" in text and "| Spoofing" in text and "| Monitored" not in text
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["table"] == []
    assert [
        (each["kind"], each["cases"], each["misleading_cases"]) for each in summary["interference_table"]
    ] == [
        ("band outage", 1, 0),
        ("band weakening", 2, 0),
        ("spoofed drag", 3, 3),
    ]
    with (tmp_path / "interference.csv").open(newline="") as file:
        assert next(csv.DictReader(file))["inject"] == "sat=all,band=L5,outage=true,start_s=10,duration_s=20"
