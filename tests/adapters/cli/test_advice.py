"""Each message that says what to do with an option or a setting is followed here, and the call then works."""

import shlex

import pytest

from rtaraim import InputError, load_config, protection_levels
from rtaraim.availability.route import sample_route
from rtaraim.availability.sky import broadcast_sky, time_steps
from rtaraim.compiled import cache, link
from rtaraim.gnss.navigation import Health
from rtaraim.gnss.time import DAY_NS, iso_utc
from rtaraim_adapters.cli.campaign.folder import Folder
from rtaraim_adapters.cli.commands.live import _keeping
from tests.adapters.cli.in_process import call, replayed
from tests.flights import monitor, simulated
from tests.support import shared

REPLAY = "replay {flight} --end 1"
REPORT = "report {stored}/records.jsonl --end 1"
PREDICT = "predict --almanac G=nominal"
PLACE = "--at 48,11 --hours 0.02"
MAP = "availability --almanac G=nominal --systems G"
CAMPAIGN = "campaign {flight} --sats G --starts-s 55"
MANY = ",".join(map(str, range(1, 20_000)))
# What is common to both calls, what is wrong, the advice, and what follows it.
ROWS = [
    (REPLAY, "--speed 0", "give a number above 0", "--speed 1000"),
    (REPLAY, "--date 30.6.2024", "such as 2024-06-30", "--date 2024-06-30"),
    (REPLAY, "--start soon", "give seconds from the first epoch", "--start 1"),
    ("replay {flight}", "--start 2 --end 1", "give the earlier time as --start", "--start 1 --end 2"),
    (REPLAY, "--report absent/r.html", "name a file in a folder that exists", "--report r.html"),
    (REPLAY, "--out a.jsonl --events a.jsonl", "choose another name", "--out a.jsonl --events b.jsonl"),
    (REPLAY, "--config empty.toml", "leave the file out", ""),
    (REPLAY, "--config rnp", "the presets are lpv200, lpv200-tight, rnp01", "--config lpv200"),
    (REPLAY, "--set exclusion", "such as fde.exclusion=off", "--set fde.exclusion=off"),
    (REPLAY, "--set fde.exclusoin=off", "the nearest is fde.exclusion", "--set fde.exclusion=off"),
    (REPLAY + " --set operation.phmi_hor=0", "", "operation.hal_m = inf", "--set operation.hal_m=inf"),
    (REPLAY, "--set operation.pfa_hor=0", "give it a budget", "--set operation.pfa_hor=1e-7"),
    (
        REPLAY + " --set operation.hal_m=inf --set operation.phmi_hor=0",
        "--set operation.pfa_vert=0",
        "give one of them both",
        "--set operation.pfa_vert=1e-7",
    ),
    (REPORT, "--out absent/r.html", "name a file in a folder that exists", "--out r.html"),
    (REPORT, "--out {stored}/records.jsonl", "choose another name", "--out r.html"),
    (REPORT + " --out r.html", "{stored}/events.jsonl", "give one at a time", ""),
    ("report --out r.html", "{stored}/events.jsonl", "give the file that --out", "{stored}/records.jsonl"),
    ("report --out r.html", "{stored}/edited.jsonl", "as the run wrote it", "{stored}/records.jsonl"),
    (
        "report {stored}/records.jsonl --out r.html",
        "--events empty.jsonl",
        "give the whole events file of the same run",
        "--events {stored}/events.jsonl",
    ),
    (f"predict {PLACE}", "", "give --almanac G=FILE or --nav FILE", "--almanac G=nominal"),
    (PREDICT, "", "give either a place with --at", PLACE),
    (PREDICT + " --route {flight}/truth.csv", "--hours 1", "leave out --start and --hours", ""),
    (PREDICT + " --at 48,11 --hours 100", "--step-s 0.001", "take a longer step", "--step-s 86400"),
    (MAP, "--grid-deg 0.25 --step-s 10", "take a coarser grid or step", "--grid-deg 90 --step-s 86400"),
    (CAMPAIGN + " --steps-m 50", "--duration-s 0", "give seconds above 0", "--duration-s 2"),
    (CAMPAIGN, "--steps-m ,", "give values with commas between them", "--steps-m 50"),
    (CAMPAIGN, "--steps-m big", "write a list such as 0.5,20,100", "--steps-m 0.5,20,100"),
    (CAMPAIGN + " --bands L5", "", "add --jam, --spoof or both", "--jam"),
    (CAMPAIGN + " --steps-m 50", "--scheduler nonsense://", "leave the option out", ""),
    (
        CAMPAIGN + " --steps-m 50",
        "--truth later.csv",
        "give that of this recording",
        "--truth {flight}/truth.csv",
    ),
    ("campaign --sats G --starts-s 55 --steps-m 50", "{cases}/geoid-zero.nmea", "give RINEX", "{flight}"),
    (
        "campaign {flight} --sats G",
        f"--steps-m {MANY} --starts-s 50,51,52,53,54,55",
        "take fewer sizes",
        "--steps-m 50 --starts-s 55",
    ),
    (
        "study nes --records",
        "{stored}/records.jsonl",
        "make the records with --truth",
        "{stored}/scored.jsonl",
    ),
    ("study nes --records", "{stored}/twice.jsonl", "give the records of one run", "{stored}/scored.jsonl"),
    ("study nes --records", "{stored}/broken.jsonl", "use a longer recording", "{stored}/scored.jsonl"),
    ("batch --out results", "results", "name folders that hold a recording", "{flight}"),
    ("batch --out results", "{flight}/flight.obs", "name the folder that holds it", "{flight}"),
    ("batch {flight}", "--out {flight}", "name a new folder", "--out results"),
    ("batch {flight}", "--out .", "choose another --out", "--out results"),
]


@pytest.fixture(scope="module")
def stored(flight, tmp_path_factory):
    """The files of three epochs with an alert, and of four minutes with a truth."""
    folder = tmp_path_factory.mktemp("stored")
    replayed(folder, flight, "--end", 2, "--set", "operation.hal_m=1")
    (folder / "edited.jsonl").write_text((folder / "records.jsonl").read_text().replace("unavailable", "ok"))
    call("simulate", "--duration-s", 240, "--out", folder / "long")
    call("replay", folder / "long", "--truth", folder / "long/truth.csv", "--out", folder / "scored.jsonl")
    (folder / "twice.jsonl").write_text((folder / "scored.jsonl").read_text() * 2)
    lines = (folder / "scored.jsonl").read_text().splitlines(keepends=True)
    (folder / "broken.jsonl").write_text("".join(line for index, line in enumerate(lines) if index % 20 < 5))
    return folder


@pytest.mark.parametrize(("common", "wrong", "advice", "right"), ROWS, ids=[row[2] for row in ROWS])
def test_the_call_works_once_the_advice_is_followed(
    flight, stored, tmp_path, monkeypatch, common, wrong, advice, right
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        "rtaraim_replay.report.charts.figures.draw", lambda _: None
    )  # most of a report's cost
    (tmp_path / "results").mkdir()
    (tmp_path / "index.html").write_text("somebody's own")
    for name in ("empty.toml", "empty.jsonl"):
        (tmp_path / name).touch()
    (tmp_path / "later.csv").write_text((flight / "truth.csv").read_text().replace("\n2", "\n1"))
    places = {"flight": flight, "stored": stored, "cases": shared("cases/files")}
    refused, done = (
        call(*(word.format(**places) for word in shlex.split(f"{common} {rest}"))) for rest in (wrong, right)
    )
    assert refused.status == 2 and advice in refused.said
    assert done.status == 0, done.said


def test_an_option_of_another_study_is_left_out(monkeypatch):
    """The studies take seconds, and have tests of their own."""
    asked = []
    monkeypatch.setattr("rtaraim_adapters.cli.studies.runs.of_paper", lambda name, *_: asked.append(name))
    monkeypatch.setattr("rtaraim_adapters.cli.studies.runs.show", lambda *_: None)
    for option in ("--records", "--snapshot"):
        assert "leave it out" in call("study", "hpl", option, "file").said
    assert call("study", "hpl").status == 0 and asked == ["hpl"]


def test_l5_is_used_as_advised(caplog):
    ephemerides, epochs, _ = simulated(3)
    gps = {each.sat for each in ephemerides if each.sat[0] == "G"}
    flags = [Health(sat=sat, message="CNAV", sent_ns=None, healthy={5: False}) for sat in gps]
    items, settings = [*ephemerides, *flags, *epochs], ("signals.systems=G", "signals.gps_pair=L1/L5")
    assert monitor(items, *settings).states[-1] == "no_fix"
    last = monitor(items, *settings, caplog.text.partition("anyway, set ")[2].split()[0]).records[-1]
    assert (last.state, last.frequencies) == ("ok", 2)


def test_the_pair_is_left_at_auto(flight):
    words = (
        "predict",
        "--nav",
        flight / "flight.nav",
        *PLACE.split(),
        "--start",
        iso_utc(simulated(3)[1][0].gps_ns),
    )
    assert "leave signals.gps_pair at auto" in call(*words, "--set", "signals.gps_pair=L1/L5").said
    done = call(*words, "--set", "signals.gps_pair=auto")
    assert "no outage" in done.out and "left out" not in done.said


def test_the_cockpit_gets_a_speed(flight):
    words = "replay", flight, "--end", 0, "--cockpit", "--no-browser", "--port", 0
    assert "add --speed 1" in call(*words).said
    done = call(*words, "--speed", 1)
    assert done.status == 0 and "add --speed" not in done.said


def test_what_inspect_asks_for_makes_a_replay_work(flight, tmp_path):
    assert "replay it with observations" in call("inspect", flight / "flight.nav").out
    day = iso_utc(simulated(3)[1][-1].gps_ns + 60 * 10**9)[:10]
    assert f"with the navigation data of {day}" in call("inspect", flight / "flight.obs").out
    assert replayed(tmp_path, flight, "--end", 0)[1][0]["state"] == "ok"
    call("simulate", "--duration-s", 2, "--systems", "ERC", "--out", other := tmp_path / "other")
    assert "--systems ERC" in call("inspect", other / "flight.obs").out
    assert "yes; with --systems ERC" in call("inspect", other).out
    assert replayed(tmp_path, other, "--systems", "ERC")[1][0]["hpl_m"] > 0


def test_rotate_as_advised():
    with pytest.raises(InputError, match="add --rotate, such as --rotate 1d"):
        _keeping(False, None, 3)
    with pytest.raises(InputError, match="such as 30m or 1d"):
        _keeping(False, "daily", 3)
    assert [_keeping(False, period, 3).rotate_s for period in ("30m", "1d")] == [1800, 86_400]


def test_a_campaign_is_written_elsewhere(tmp_path):
    with pytest.raises(InputError, match="choose another --out"):
        Folder(tmp_path, [tmp_path / "faults.csv"])
    assert Folder(tmp_path / "other", [tmp_path / "faults.csv"]).paths


SKY = [f"{system}{number:02}" for system in "GE" for number in range(1, 7)]
AZIMUTHS_DEG, ELEVATIONS_DEG = list(range(0, 360, 30)), [15, 70, 30, 50] * 3


def test_a_geometry_is_given_as_advised():
    config = load_config()
    for advice, arguments in {
        "give each satellite once": (["G01", *SKY[:-1]], AZIMUTHS_DEG, ELEVATIONS_DEG),
        "such as G05": (["5", *SKY[1:]], AZIMUTHS_DEG, ELEVATIONS_DEG),
        "give the azimuths first": (SKY, ELEVATIONS_DEG, AZIMUTHS_DEG),
    }.items():
        with pytest.raises(InputError, match=advice):
            protection_levels(config, *arguments)
    assert protection_levels(config, SKY, AZIMUTHS_DEG, ELEVATIONS_DEG).hpl_m < 185


@pytest.mark.parametrize("remedy", ["fde.p_thres=0.01", "isd.gps.p_sat=1e-5", "fde.modes=grouped"])
def test_each_way_to_fewer_fault_modes_works(remedy):
    sky = [f"G{number:02}" for number in range(1, 37)], list(range(0, 360, 10)), ELEVATIONS_DEG * 3
    settings = ["fde.exclusion=off", "isd.gps.p_sat=0.01"]
    with pytest.raises(
        InputError, match=r"raise fde\.p_thres, lower the priors under isd, or set fde\.modes"
    ):
        protection_levels(load_config(settings=settings), *sky)
    assert protection_levels(load_config(settings=[*settings, remedy]), *sky).p_unmonitored < 1


def test_a_waypoint_is_added_and_another_time_is_given():
    here, between, there = (6378137, 0, 0), (0, 6378137, 0), (-6378137, 1, 0)
    with pytest.raises(InputError, match="add a waypoint"):
        sample_route([(DAY_NS, here), (3 * DAY_NS, there)], 86_400)
    assert len(sample_route([(DAY_NS, here), (2 * DAY_NS, between), (3 * DAY_NS, there)], 86_400)[0]) == 3
    gps = [each for each in simulated(3)[0] if each.sat[0] == "G" and hasattr(each, "toe_ns")]
    with pytest.raises(InputError, match="give other data or another time"):
        broadcast_sky(gps, time_steps(gps[0].toe_ns + 400 * DAY_NS, 60, 60))
    assert broadcast_sky(gps, time_steps(gps[0].toe_ns, 60, 60)).sats


def test_another_cache_folder_is_set(tmp_path, monkeypatch, caplog):
    (tmp_path / "file").touch()
    cache._cannot_cache.cache_clear()
    for folder, works in (("file/cache", False), ("writable", True)):
        monkeypatch.setenv("RTARAIM_CACHE_DIR", str(tmp_path / folder))
        assert cache._write(cache.folder() / "kernel.bin", link.ObjectCode("a", "b", b"c")) == works
    assert caplog.text.count("set RTARAIM_CACHE_DIR to a writable folder") == 1
