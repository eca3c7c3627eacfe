"""Logs of a receiver at a known place, altered in the ways that once gave a wrong `ok`."""

import datetime
import math

import pytest

from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_replay.truth import FixedPoint
from tests.flights import monitor
from tests.support import json_lines, rtaraim, shared

ROSR_M = (4127831.949, 1207193.366, 4695247.200)
DUAL = "nmea.dual_frequency=true"


def replay(name, *settings, preset="rnp01", **options):
    """It fails if any epoch misleads."""
    items = open_recording(shared(f"cases/files/{name}"), **options)
    return monitor(items, *settings, preset=preset, truth=FixedPoint(ROSR_M)).records


def test_two_fixes_an_epoch():
    """A8."""
    records = replay("two-fixes-an-epoch.nmea")
    assert {(each.state, each.hpl_m) for each in records} == {("unavailable", None)}
    assert all("different positions" in each.reason for each in records)


def test_zeros_do_not_stand_in_for_a_missing_grs():
    """A9: the first signal's GRS stops after 60 epochs."""
    states = [each.state for each in replay("residuals-all-zero.nmea.gz", "signals.systems=G")]
    assert states == ["ok"] * 60 + ["unmonitored"] * 120


def test_the_last_digit_widens_the_level():
    """A10: a tenth of a minute is 185 m north and, here, 125 m east."""
    records = replay("coarse-position.nmea.gz", DUAL, "operation.hal_m=556")
    assert {each.state for each in records} == {"ok"}
    assert all(each.hpe_m > 70 and 0 < each.hpl_m - math.hypot(185.3, 125.1) < 40 for each in records)


def test_a_separation_of_zero_is_unknown():
    """A11."""
    records = replay("geoid-zero.nmea", DUAL, "signals.systems=GERC", preset="lpv200")
    assert {(each.state, each.height_m, each.vpl_m) for each in records} == {("unavailable", None, None)}
    assert all("geoid separation" in each.reason for each in records)


def test_a_fault_on_an_untested_system_counts_in_the_accuracy():
    """A12. LPV-200 promises 4 m at 95 %."""
    records = replay("ramp-on-untested-system.nmea.gz", DUAL, preset="lpv200")
    assert records[0].state == "ok"
    assert max(each.vpe_m for each in records if each.state == "ok") < 4
    assert "accuracy" in records[-1].reason and "EMT" in records[-1].reason
    far = [each for each in records if each.vpe_m > 18]
    assert far and all(min(each.emt_m, each.sigma_acc_m) > each.vpe_m - 4 for each in far)


def test_without_a_height_the_horizontal_error_is_scored_and_reported(tmp_path):
    """A14. The truth is given 100 m east of the receiver, so every `ok` misleads."""
    lon_rad = math.atan2(ROSR_M[1], ROSR_M[0])
    truth = f"--truth={ROSR_M[0] - 100 * math.sin(lon_rad)},{ROSR_M[1] + 100 * math.cos(lon_rad)},{ROSR_M[2]}"
    out, page = tmp_path / "out.jsonl", tmp_path / "page.html"
    done = rtaraim("replay", shared("cases/files/geoid-zero.nmea"), "--set", DUAL, truth, "--out", out)
    records = json_lines(out.read_text())
    assert [(each["hpe_m"], each["vpe_m"]) for each in records] == [(pytest.approx(100, abs=2), None)] * 5
    said = " ".join((done.stdout + done.stderr).split())
    assert "misleading epochs 5" in said and "vertical error" not in said

    rtaraim("report", out, truth, "--out", page)
    assert 'data-outcome="misleading"' in page.read_text()
    assert "In 5 OK epochs without a height, only the horizontal error was checked." in page.read_text()


def test_the_given_date_undoes_a_week_rollover():
    """E8."""
    records = replay("dated-1024-weeks-back.nmea", date=datetime.date(2024, 12, 31))
    assert (records[0].time[:19], records[-1].time[:19]) == ("2024-12-31T23:59:42", "2025-01-01T00:00:02")
    assert {each.state for each in records} == {"ok"}
