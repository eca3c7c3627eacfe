"""From the report alone: what happened, when, and how large it was."""

import math
import re

import pytest

from rtaraim.config.load import load_config
from rtaraim.gnss.frames import to_ecef
from rtaraim.records import SatelliteRecord
from rtaraim_replay.report.charts.time_axis import LEFT, RIGHT
from rtaraim_replay.report.flight import FlightReport
from rtaraim_replay.report.retrospect import look_back
from rtaraim_replay.truth import FixedPoint
from tests.replay.report.support import html_of, part, record, report_of, steps, words


def test_a_fault_has_its_size_and_its_mark_even_from_records_alone(tmp_path):
    def epoch(time_s):
        bad = time_s >= 25
        sats = [
            SatelliteRecord("G01", 0, 40, 0.5, "used", 47.0),
            SatelliteRecord("G27", 9, 20, -273.0 if bad else 1.5, "excluded" if bad else "used", 27.0),
        ]
        return record(time_s, satellites=sats, used=["G01"], excluded=["G27"] * bad)

    report = FlightReport(None, [], {})
    look_back(report, "records", map(epoch, range(100)), None, None)
    html = html_of(report, tmp_path)
    assert "G27 −273.0 m at 2024-02-04 00:00:25" in words(part(html, "section", "verdict"))
    assert "G27 excluded, −273.0 m" in part(html, "figure", "event-strip")
    for figure in ("horizontal", "residuals", "strength"):
        assert steps(part(html, "figure", figure), "mark exclusion").startswith(
            f"M{LEFT + (RIGHT - LEFT) // 4},"
        )
    hints = set(re.findall("<title>(.*?)</title>", part(html, "section", "satellites")))
    assert {"G01: below 1 m", "G27: 1 to 2", "G27: 50 m or more", "G27: 25 to 30"} <= hints


def test_the_truth_is_on_the_track_and_in_the_heights(tmp_path):
    report = FlightReport(load_config(), [], {}, FixedPoint(to_ecef(math.radians(45), 0.0, 160.0)))
    place = {"lat_deg": 45.0001, "lon_deg": 0.0}  # 11 m north of the truth
    report([record(t, **place, height_m=150.0 + t, height_msl_m=100.0 + t) for t in range(20)])
    html = html_of(report, tmp_path)
    chart = part(html, "figure", "height")
    assert "Height above sea level" in chart
    (y,) = set(re.findall(r",([\d.]+)", steps(chart, "trace truth")))
    assert float(y) + 4 == pytest.approx(float(re.search(r'y="([\d.]+)">110<', chart)[1]), abs=0.11)
    track = part(html, "figure", "track")
    true_y, own_y = (
        float(re.search(r",([\d.]+)", steps(track, each))[1]) for each in ("cross truth", "dots ok")
    )
    assert true_y > own_y + 300


@pytest.mark.parametrize(
    ("preset", "settings", "expected"),
    [
        ("rnp01", [], None),
        ("rnp01", ["isd.gps.sigma_ura_m=5", "isd.glonass.p_sat=1e-6"], None),
        ("lpv200", [], "GPS, Galileo"),
        ("rnp01", ["isd.satellites.E11.p_sat=1e-6"], "Galileo"),
    ],
)
def test_study_values_are_named(tmp_path, preset, settings, expected):
    html = html_of(report_of([record(0)], load_config(preset, settings)), tmp_path)
    found = re.search("support data of (.*?) are study values", html)
    assert (found and found[1]) == expected


def test_records_of_the_study_preset_say_so_too(tmp_path):
    report = FlightReport(None, [], {})
    report([record(0, operation="LPV-200")])
    assert "are study values" in html_of(report, tmp_path)
