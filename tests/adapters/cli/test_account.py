"""Nothing is lost in silence; `inspect` and `replay` agree; and their advice works."""

import gzip
import re
import shlex

import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim import InputError, load_config
from rtaraim.gnss.navigation import Ephemeris
from rtaraim_adapters.inputs.recording.first_satellites import first_satellites
from rtaraim_adapters.run import Run
from tests.adapters.cli.in_process import call, replayed
from tests.flights import changed, simulated
from tests.support import json_lines, rtaraim, shared


def case(name):
    return shared("cases/files") / name


def inspected(*files):
    return json_lines(call("inspect", "--json", *files).out)[0]


class Items(list):
    paths = ()

    def lacks(self):
        return None


@pytest.fixture
def told(caplog):
    """The last state of three simulated epochs, and all warnings and errors."""

    def run(*settings, ephemeris=lambda each: each, rows=lambda rows: rows):
        caplog.clear()
        ephemerides, epochs, _ = simulated(3)
        items = Items([*filter(None, map(ephemeris, ephemerides)), *(changed(each, rows) for each in epochs)])
        try:
            *_, last = Run(load_config(settings=settings)).messages(items)
        except InputError as error:
            return "no_fix", str(error)
        return last.state, caplog.text

    return run


def tracked(system):
    """Counted in the simulated measurements."""
    first = 64 * "GERC".index(system)
    slots = [np.unique(epoch.rows["slot"]) for epoch in simulated(3)[1]]
    return sum(np.count_nonzero((each >= first) & (each < first + 64)) for each in slots)


def in_galileo(**fields):
    return lambda each: (
        replace(each, **fields) if isinstance(each, Ephemeris) and each.sat[0] == "E" else each
    )


def on_l1(rows):
    return rows[rows["band"] == 1]


def test_no_setting_is_advised_for_satellites_without_an_accuracy_prediction(told):
    """E2."""
    for fields in ({"accuracy_m": None}, {"accuracy_m": None, "health": 0o777}):
        state, said = told(ephemeris=in_galileo(**fields))
        assert state == "ok" and "no satellite of Galileo was used" in said
        assert f"{tracked('E')} without a usable accuracy prediction" in said and "ignore_health" not in said
    state, said = told("signals.systems=E", ephemeris=in_galileo(accuracy_m=None))
    assert state == "no_fix" and "accuracy prediction" in said and "ignore_health" not in said


def test_the_advice_to_ignore_health_works(told):
    _, said = told(ephemeris=in_galileo(health=0o777))
    assert f"{tracked('E')} broadcast as unhealthy" in said
    [setting] = shlex.split(re.search(r"--set ('.*')", said)[1])
    assert told(setting, ephemeris=in_galileo(health=0o777)) == ("ok", "")


def test_every_cause_has_its_count_and_each_remedy_works(told):
    """E12."""
    flaws = {
        "ephemeris": lambda each: each if each.sat[0] == "G" else None,
        "rows": lambda rows: rows[(rows["band"] == 1) | (rows["slot"] >= 64)],
    }
    state, said = told("signals.fallback=off", **flaws)
    assert state == "no_fix"
    assert f"GPS measurements: {tracked('G')} on one frequency" in said
    assert f"Galileo measurements: {tracked('E')} without a valid ephemeris" in said
    assert "add navigation data of Galileo" in said
    assert told("signals.fallback=off", rows=flaws["rows"])[0] != "no_fix"
    assert "record two bands of GPS" in said
    assert told("signals.fallback=off", ephemeris=flaws["ephemeris"])[0] == "ok"
    assert "set signals.fallback=auto" in said
    assert told("signals.fallback=auto", **flaws)[0] == "ok"


def test_the_advice_on_a_named_pair_and_on_the_mask_works(told):
    def without_e5b(rows):
        return rows[rows["band"] != 7]

    assert "set signals.galileo_pair=auto" in told("signals.galileo_pair=E1/E5b", rows=without_e5b)[1]
    assert told("signals.galileo_pair=auto", rows=without_e5b) == ("ok", "")
    assert "lower signals.mask_deg" in told("signals.mask_deg=80")[1]
    assert told("signals.mask_deg=10") == ("ok", "")


def test_weak_signals_on_one_frequency_are_named(told):
    state, said = told("signals.mask_dbhz=60", rows=on_l1)
    assert state == "no_fix" and f"{tracked('G')} weaker than signals.mask_dbhz" in said


def test_the_systems_that_are_advised_work(told):
    for systems, advice in (("R", "choose --systems GE"), ("E", "never be ok.*--systems GE")):
        assert re.search(advice, told(f"signals.systems={systems}")[1])
    state, said = told("signals.systems=E", ephemeris=in_galileo(accuracy_m=None))
    assert state == "no_fix" and "try --systems GE" in said
    assert told("signals.systems=GE") == told("signals.systems=G") == ("ok", "")
    assert told("signals.systems=GE", ephemeris=in_galileo(accuracy_m=None))[0] == "ok"


def test_one_constellation_that_can_never_be_ok():
    """E7."""
    for said in (
        call("replay", case("beidou-day-1.rtcm3.gz"), "--systems", "C").said,
        inspected(case("beidou-day-1.rtcm3.gz"))["reason"],
    ):
        assert "BeiDou alone can never be ok" in said and "add GPS" in said and "--systems GC" in said


def test_the_constellation_that_is_advised_is_one_that_helps(tmp_path):
    """E7: under the default support data, two without GPS are too few as well."""
    call("simulate", "--duration-s", 1, "--systems", "GERC", "--out", flight := tmp_path / "flight")
    for systems in ("C", "R", "EC", "ER"):
        done, [record] = replayed(tmp_path, flight, "--systems", systems)
        advised = re.search(r"warning: .* be ok.*--systems (\w+)", done.said)[1]
        assert record["state"] == "unavailable" and len(advised) == len(systems) + 1
        assert replayed(tmp_path, flight, "--systems", advised)[1][0]["state"] == "ok"


def test_inspect_and_the_summary_give_the_same_account(tmp_path):
    files = case("clean.obs"), case("gps-only.nav")
    done, records = replayed(tmp_path, *files)
    galileo = [each["id"] for record in records for each in record["satellites"] if each["id"][0] == "E"]
    found = inspected(*files)
    loss = {"system": "E", "cause": "no_ephemeris", "count": len(galileo), "satellites": sorted(set(galileo))}
    assert found["monitorable"] and loss in found["not_used"]
    assert found["used"] == {"G": sum(len(record["used"]) for record in records)}
    assert found["warnings"] and all(warning in done.said for warning in found["warnings"])
    rows = re.findall(r"not used +\w+: (.*)", call("inspect", *files).out)
    assert rows and rows == re.findall(r"\w+ not used +(.*)", done.said)


def test_every_report_gives_the_account_of_the_summary(tmp_path, monkeypatch):
    monkeypatch.setattr("rtaraim_replay.report.charts.figures.draw", lambda _: None)  # most of its cost
    (flight := tmp_path / "flight").mkdir()
    for name in ("clean.obs", "gps-only.nav"):
        (flight / name).symlink_to(case(name))
    done, _ = replayed(tmp_path, flight, "--report", tmp_path / "run.html")
    call("report", tmp_path / "records.jsonl", "--out", tmp_path / "stored.html")
    call("batch", flight, "--out", tmp_path / "batch")
    [row] = re.findall(r"Galileo not used +(.*without a valid ephemeris.*)", done.said)
    pages = [path.read_text() for path in tmp_path.rglob("*.html") if path.name != "index.html"]
    assert len(pages) == 3 and all(row in page for page in pages)
    assert sum("no satellite of Galileo was used" in page for page in pages) == 2


def test_a_live_run_gives_the_account_of_its_replay():
    """The first epoch comes before the ephemerides, which are decoded in the same chunk."""
    path = shared("data/streams/sbf/log_0000.sbf")
    with path.open("rb") as stream:
        live = rtaraim("live", "-", stdin=stream).stderr
    rows = re.findall(r"\w+ not used .*", live)
    assert "without a valid ephemeris" in live and rows == re.findall(
        r"\w+ not used .*", call("replay", path).said
    )


def test_inspect_refuses_what_replay_refuses(flight, tmp_path):
    """E12: GPS has its ephemerides but no signal, and Galileo the reverse."""
    text = case("clean.obs").read_text()
    header, mark, body = text.partition("END OF HEADER")
    (tmp_path / "o").write_text(header + mark + re.sub(r"(?m)^(G\d\d).*", r"\1", body))
    files = tmp_path / "o", case("gps-only.nav")
    found, done = inspected(*files), call("replay", *files)
    assert not found["monitorable"] and done.status == 2 and found["reason"] in done.said


def test_inspect_says_what_one_frequency_serves(tmp_path):
    files = [shared(f"data/streams/ubx/16dBatt_no_interference_coldstart.{end}.gz") for end in ("obs", "nav")]
    (tmp_path / "o").write_bytes(gzip.decompress(files[0].read_bytes())[:100_000])
    files[0] = tmp_path / "o"
    for found in (inspected(*files), inspected(files[0])):
        assert found["monitorable"] and "horizontal guidance only" in found["reason"]
        assert not found["pairs"] and found["signals"]["G L1"] >= 5


def test_systems_that_are_left_out_or_not_supported_are_listed(flight, tmp_path):
    obs = (flight / "flight.obs").read_text()
    renamed = sorted(set(re.findall(r"(?m)^E\d\d", obs)))
    (tmp_path / "o").write_text(obs.replace(f"\n{renamed[0]}", "\nJ02"))
    said = call("replay", tmp_path / "o", flight / "flight.nav", "--systems", "G", "--end", 1).said
    assert re.search(rf"Galileo not used +left out by --systems \({len(renamed) - 1} or more", said)
    assert re.search(r"QZSS not used +not supported \(1 or more", said)
    assert "QZSS: not supported" in call("inspect", tmp_path / "o").out
    assert sum(sat[0] == "C" for sat in first_satellites([case("sync-bit-always-clear.rtcm")])) == 21
