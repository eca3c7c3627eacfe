import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.sky import almanac_sky, time_steps
from rtaraim.availability.views import geometries
from rtaraim.availability.world import Grid, levels_of
from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.constellations import nominal_constellation
from rtaraim.gnss.time import calendar_ns, utc_to_gps
from rtaraim.monitor.alert_limits import exceeded
from rtaraim_adapters.cli.app import build_app
from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_replay.simulation.flight import Flight
from tests.adapters.cli.in_process import records_of
from tests.browser import PHONE, chromium, cut_off, open_page
from tests.support import shared

COARSE = "--grid-deg", 60, "--step-s", 7200
HOUR = "--at", "43.6,1.4", "--start", "2024-03-12T10:00", "--hours", 1, "--step-s", 600


def run(name, *arguments):
    return CliRunner().invoke(build_app(name), [name, *map(str, arguments)], catch_exceptions=False).stdout


@pytest.fixture(scope="module")
def flight(tmp_path_factory):
    return write_flight(Flight(600, 0.1), tmp_path_factory.mktemp("flight"))


def test_availability_writes_maps_and_their_data(tmp_path):
    summary = json.loads(
        run("availability", *COARSE, "--config", "lpv200", "--out", tmp_path / "maps", "--json")
    )
    assert list(summary["coverage"]) == ["99", "99.5", "100"]
    assert (summary["geometries"], summary["sources"]) == (18 * 12, {"G": "nominal", "E": "nominal"})
    names = {path.name for path in (tmp_path / "maps").iterdir()}
    assert names == {"availability.png", "hpl.png", "vpl.png", "grid.csv", "summary.json"}
    rows = list(csv.DictReader((tmp_path / "maps/grid.csv").read_text().splitlines()))
    weights = [1 if row["lat_deg"] == "0" else 0.5 for row in rows]
    mean = np.average([float(row["availability_percent"]) for row in rows], weights=weights)
    assert 0 < mean < 100 and summary["availability_percent"] == pytest.approx(mean, abs=1e-3)


@pytest.mark.parametrize(
    ("systems", "expected"),
    [((), {"G": "gps-sem.al3"}), (("--systems", "GC"), {"G": "gps-sem.al3", "C": "nominal"})],
)
def test_almanacs_choose_the_systems_unless_they_are_named(systems, expected):
    almanac = f"G={shared('data/almanacs/gps-sem.al3')}"
    assert (
        json.loads(run("availability", *COARSE, "--almanac", almanac, *systems, "--json"))["sources"]
        == expected
    )


def test_availability_from_navigation_data_starts_on_its_day(flight):
    text = run("availability", *COARSE, "--nav", flight[1])
    assert "from 2024-03-11T23:59:42" in text and "flight.nav" in text


def test_a_route_with_satellites_out_of_service(flight):
    call = "--route", flight[2], "--nav", flight[1], "--systems", "G", "--config", "rnp03"
    clear = json.loads(run("predict", *call, "--json"))
    assert (clear["available"], clear["outages"], clear["warnings"], len(clear["steps"])) == (
        True,
        [],
        [],
        11,
    )
    assert clear["steps"][0]["height_m"] == 1100 and clear["steps"][-1]["height_m"] < 300
    notice = ",".join(clear["steps"][0]["used"][:3]) + "@2024-03-12T10:23/2024-03-12T12:24+02:00"
    text = run("predict", *call, "--out-of-service", notice)
    assert "UTC: 1 outage" in text and "2024-03-12 10:21:42 to 2024-03-12 10:25:42    4.0 min" in text


def test_doubtful_orbits_are_flagged():
    old = shared("data/almanacs/gps-2020-01-01.alm")
    result = json.loads(
        run("predict", *HOUR, "--almanac", old, "--almanac", "E=nominal", "--systems", "GER", "--json")
    )
    stale, nominal, absent = result["warnings"]
    assert "1530 days" in stale and "nominal" in nominal and "GLONASS has no orbits" in absent
    assert {sat[0] for step in result["steps"] for sat in step["used"]} == {"G", "E"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("predict", *HOUR), "needs current orbits"),
        (("predict", "--almanac", "nominal"), "either a place"),
        (("predict", "--at", "91,0"), "not a latitude"),
        (("predict", "--at", "43,6,1,4"), "decimal points"),
        (("predict", "--route", "route.csv", "--hours", 1), "its own times"),
        (("predict", *HOUR, "--almanac", "nominal", "--out-of-service", "5"), "write G05"),
        (
            ("predict", *HOUR, "--almanac", "nominal", "--out-of-service", "G05@2024-03-13/2024-03-11"),
            "must end",
        ),
        (("availability", "--almanac", "J=a.alm"), "one of GERC"),
        (("availability", "--almanac", "G=absent.alm"), "absent.alm: cannot read"),
        (("availability", "--almanac", "nominal", "--almanac", "G=nominal"), "GPS has an almanac already"),
        (("availability", "--grid-deg", 0), "grid spacing"),
        (("availability", "--hours", -1), "span"),
        (("availability", "--start", "tomorrow"), "--start"),
        (("availability", "--out", __file__), "as a folder"),
    ],
)
def test_a_wrong_call_is_named(arguments, message):
    with pytest.raises(InputError, match=message):
        run(*arguments)


def test_the_prediction_for_nist_agrees_with_the_replay():
    folder = shared("data/recordings/nist-2023")
    navigation, observations = sorted(folder.glob("BRDC*")), next(folder.glob("NIST*"))
    records = records_of(observations, *navigation)
    replayed = {record["time"]: record for record in records}
    where = "--at", "-1288398.545,-4721696.929,4078625.343", "--start", records[0]["time"], "--step-s", 300
    steps = json.loads(run("predict", *where, "--nav", navigation[0], "--nav", navigation[1], "--json"))[
        "steps"
    ]
    alike = [
        (step, replayed[step["time"]])
        for step in steps[:-1]
        if step["used"] == replayed[step["time"]]["used"]
    ]
    assert len(alike) > 144
    for level in ("hpl_m", "vpl_m"):
        assert np.median([abs(step[level] / record[level] - 1) for step, record in alike]) < 0.1


@pytest.mark.parametrize("settings", [("--systems", "G"), ("--config", "lpv200"), ("--systems", "E")])
def test_the_map_gives_both_figures(settings):
    """The levels with all in view are those of a monitor that has kept a share for each exclusion."""
    both = json.loads(run("availability", *COARSE, *settings, "--json"))
    config = load_config("lpv200" if "lpv200" in settings else "rnp01")
    almanacs = [each for system in both["sources"] for each in nominal_constellation(system)]
    sky = almanac_sky(almanacs, time_steps(utc_to_gps(calendar_ns(2024, 1, 1)), 86_400, 7200))
    araim, places = engine_for(config), Grid(60).places
    met = [
        not exceeded(config.operation, *levels_of(araim.assess(view), 2))
        for view in geometries(config, sky, places)
    ]
    weights = np.tile(np.cos(np.radians(places[:, 0])), 12)
    expected = 100 * np.average(met, weights=weights)
    assert both["availability_all_in_view_percent"] == pytest.approx(expected, abs=1e-3)
    assert both["availability_percent"] < expected or expected == 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (("--systems", "E"), "Galileo alone can never be ok"),
        (("--config", "lpv200", "--frequencies", 1), "one frequency gives no vertical guidance"),
        (("--systems", "G", "--set", "operation.hal_m=5"), "exceeds its limit of 5 m"),
        (("--systems", "G", "--set", "signals.mask_deg=89"), "with 0 satellites in view"),
        (("--config", "lpv200", "--set", "fde.exclusion=constellation"), "fde.exclusion=off"),
    ],
)
def test_an_empty_map_says_why(settings, cause):
    assert cause in run("availability", *COARSE, *settings).splitlines()[-1]


def test_a_briefing_gives_both_figures_and_keeps_names_as_text(tmp_path):
    page = tmp_path / "briefing.html"
    common = *HOUR, "--almanac", "G=nominal", "--set", "operation.name=<b>x", "--json"
    steps = json.loads(run("predict", *common))["steps"]
    limit_m = max(step["hpl_m"] for step in steps) + 0.01
    answer = json.loads(run("predict", *common, "--set", f"operation.hal_m={limit_m}", "--out", page))
    assert (answer["available"], answer["available_all_in_view"]) == (False, True)
    assert (answer["outages_all_in_view"], answer["availability_all_in_view_percent"]) == ([], 100)
    lost_s = sum(each["duration_s"] for each in answer["outages"])
    assert answer["availability_percent"] == pytest.approx(100 - lost_s / 36, abs=1e-3)
    html = page.read_text(encoding="utf-8")
    assert "Available, but 1 outage if" in html and "do not plan a flight" in html
    assert "<b>x" not in html and "&lt;b&gt;x" in html
    assert 'class="trace level"' in html and 'class="trace predicted"' in html

    answer = json.loads(run("predict", *common, "--set", "operation.hal_m=1", "--out", page))
    assert answer["availability_all_in_view_percent"] == 0
    assert "<h2>Not available</h2>" in page.read_text(encoding="utf-8")


def test_a_briefing_overwrites_no_input(flight):
    with pytest.raises(InputError, match="also an input"):
        run("predict", *HOUR, "--almanac", f"G={flight[0]}", "--out", flight[0])


def test_the_terminal_lists_the_outages_of_both_figures():
    common = *HOUR, "--almanac", "G=nominal", "--out-of-service", "G01,G02,G03"
    levels_m = sorted(step["hpl_m"] for step in json.loads(run("predict", *common, "--json"))["steps"])
    common += "--set", f"operation.hal_m={levels_m[-2] + 0.01}"
    answer = json.loads(run("predict", *common, "--json"))
    assert [] != answer["outages_all_in_view"] != answer["outages"]
    parts = run("predict", *common).split("Available after")
    for text, outages in zip(parts, (answer["outages_all_in_view"], answer["outages"]), strict=True):
        listed = [line.split() for line in text.splitlines() if line.startswith("  ")]
        assert [(each[1], each[4]) for each in listed] == [
            (each["start"][11:19], each["end"][11:19]) for each in outages
        ]


def test_a_briefing_can_be_read_on_a_phone(tmp_path):
    options = "--almanac", "G=nominal", "--set", "operation.hal_m=1", "--out-of-service", "G05"
    run("predict", *HOUR, *options, "--out", tmp_path / "a.html")
    with chromium() as browser, open_page(browser, (tmp_path / "a.html").as_uri(), PHONE) as page:
        assert "Out of service: G05" in page.locator("header + p").inner_text()
        assert cut_off(page, "td, figcaption h3, .key") == []
        assert page.locator("#hpl text.middle").last.bounding_box()["height"] >= 10
