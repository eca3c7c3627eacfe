import gzip

from rtaraim_adapters.inputs.recording.inspection import inspect_files
from tests.adapters.formats.rinex.texts import SATELLITES, epoch, flight, header
from tests.support import json_lines, rtaraim, shared


def test_json(save, nav):
    path = save("a.gz", gzip.compress(flight([0, 30, 60]).encode()))
    observations, navigation = (
        json_lines(rtaraim("inspect", "--json", each).stdout)[0] for each in (path, nav)
    )
    assert observations == {
        "file": str(path),
        "format": "RINEX 3.04 observation",
        "compression": ["gzip"],
        "epochs": 3,
        "ephemerides": 0,
        "first": "2024-01-03T11:59:42.000Z",
        "last": "2024-01-03T12:00:42.000Z",
        "interval_s": 30,
        "systems": "G",
        "pairs": {"G L1/L2": 6},
        "ephemerides_by_system": {},
        "monitorable": True,
        "reason": "with the navigation data of 2024-01-03",
        "warnings": [],
        "signals": {"G L1": 6, "G L2": 6},
        "tried_epochs": 0,
        "used": {},
        "not_used": [],
    }
    assert (navigation["format"], navigation["epochs"], navigation["ephemerides"]) == (
        "RINEX 3.04 navigation",
        0,
        6,
    )


def test_an_unreadable_file_does_not_hide_the_others(save):
    done = rtaraim("inspect", save("bad", header(version=9.0)), save("good", flight([0, 1])[:-99]), status=2)
    assert "bad, line 1: the RINEX version is '9.00'" in done.stderr
    for words in ("GPS L1/L2 (6)", "epochs       1\n", "line 12: the file is cut short"):
        assert words in done.stdout


def test_why_a_file_cannot_be_monitored(save):
    reasons = {
        header(G="C1C") + epoch(0, {sat: [2e7] for sat in SATELLITES[:4]}): "no epoch has enough satellites",
        flight([0], satellites=SATELLITES[:4]): "no epoch has enough satellites",
        header(): "it has no epoch",
    }
    for text, reason in reasons.items():
        (summary,) = inspect_files([save("obs", text)])
        assert not summary.monitorable
        assert summary.reason.startswith(reason)


def test_a_stream():
    (summary,) = inspect_files([shared("data/streams/sbf/log_0000.sbf")])
    assert (summary.format, summary.epochs, summary.monitorable) == ("SBF", 12, True)
