"""The track as KML and GeoJSON."""

import html
import json
from contextlib import closing
from xml.etree import ElementTree

import pytest

from rtaraim_adapters.outputs.files.series import rotated_files
from rtaraim_adapters.outputs.files.sinks import open_sink
from tests.adapters.outputs.files.test_keeping import live
from tests.replay.report.support import record

KML = "{http://www.opengis.net/kml/2.2}"


def at(time_s, state="ok", **fields):
    place = {"lat_deg": 45.0, "lon_deg": 5 + time_s / 1000, "height_m": 150.0, "height_msl_m": 100.0}
    return record(time_s, state, **place | fields)


def written(path, records):
    with closing(open_sink(str(path))) as sink:
        for each in records:
            sink.write([each])
    return path.read_bytes()


def test_no_line_joins_two_states_or_crosses_a_gap_or_the_date_line(tmp_path):
    records = [at(0), at(1), at(2, "fault"), at(3), at(4), record(5, "no_fix"), at(6), at(7), at(30)]
    records += [at(31, lon_deg=-179.0), at(32, lon_deg=-179.0, height_m=None)]
    features = json.loads(written(tmp_path / "t.geojson", records))["features"]
    assert [(each["properties"]["state"], each["geometry"]["coordinates"]) for each in features] == [
        ("ok", [[5, 45, 150], [5.001, 45, 150]]),
        ("fault", [5.002, 45, 150]),
        ("ok", [[5.003, 45, 150], [5.004, 45, 150]]),
        ("ok", [[5.006, 45, 150], [5.007, 45, 150]]),
        ("ok", [5.03, 45, 150]),
        ("ok", [[-179, 45], [-179, 45]]),
    ]
    assert [each["properties"]["stroke"] for each in features[:2]] == ["#1b7f4b", "#c62828"]


def test_a_long_line_is_written_in_parts_that_touch(tmp_path):
    features = json.loads(written(tmp_path / "t.geojson", (at(30 * n) for n in range(1500))))["features"]
    first, second = (each["geometry"]["coordinates"] for each in features)
    assert (len(first), len(second), first[-1]) == (1000, 501, second[0])


def test_kml_is_coloured_by_state_and_names_stay_text(tmp_path):
    name = "]]><img src=x onerror=alert(1)>&amp;"
    records = [at(0, operation=name + "\x01"), at(1), at(2, "fault", height_msl_m=None)]
    root = ElementTree.fromstring(written(tmp_path / "t.KML", records))
    good, bad = root.iter(f"{KML}Placemark")
    description = good.findtext(f"{KML}description")
    assert "<img" not in description and name in html.unescape(description)
    assert good.findtext(f"{KML}LineString/{KML}coordinates").split()[0] == "5.00000000,45.00000000,100.00"
    assert bad.findtext(f"{KML}Point/{KML}altitudeMode") == "clampToGround"
    assert bad.findtext(f"{KML}styleUrl") == "#fault"
    style = root.find(f".//{KML}Style[@id='fault']")
    assert style.findtext(f"{KML}LineStyle/{KML}color") == "ff2828c6"  # red, as KML's aabbggrr


@pytest.mark.parametrize(("name", "parse"), [("t.kml", ElementTree.fromstring), ("t.geojson", json.loads)])
def test_appending_sets_the_old_track_aside_unless_it_is_empty(tmp_path, name, parse):
    path = tmp_path / name
    live(path, [])
    parse(path.read_bytes())
    live(path, [at(0), at(1)])
    before = path.read_bytes()
    assert rotated_files(path) == []
    live(path, [at(7)])
    assert [each.read_bytes() for each in rotated_files(path)] == [before]
    assert b"5.007" in path.read_bytes() and b"5.001" in before
    parse(path.read_bytes())
