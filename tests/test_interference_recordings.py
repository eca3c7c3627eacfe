"""One frequency and interference on real recordings. `monitor` fails on any misleading epoch."""

import json
import math

import hatanaka
import pytest
from msgspec.structs import replace

from rtaraim import InputError
from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.items import NmeaEpoch
from rtaraim.gnss.time import from_week
from rtaraim_adapters import open_recording
from rtaraim_replay.scoring import Scorer
from rtaraim_replay.truth import FixedPoint
from tests.adapters.cli.in_process import checked
from tests.flights import BELE, NIST, SEPT, TLSE, monitor, recorded
from tests.rtklib import rnx2rtkp
from tests.support import shared
from tests.test_real_recordings import errors_m

L1_ALONE = "sat=all,band=L2+L5+E5b+E6,outage=true"
COLD_START = "data/streams/ubx/16dBatt_no_interference_coldstart"


def is_interference(record):
    return (record.reason or "").startswith("interference")


@pytest.mark.parametrize(
    ("folder", "patterns", "truth"),
    [
        ("nist-2023", ("*crx*", "*2023001*MN*"), NIST),
        ("tlse-2024", ("*1200*", "BRDC*"), TLSE),
        ("bele-2024", ("*crx*", "BRDC*"), BELE),
    ],
)
def test_l1_alone_serves_rnp_0_1_as_accurately_as_rtklib(tmp_path, folder, patterns, truth):
    run = monitor(recorded(folder, *patterns), inject=[L1_ALONE], truth=truth)
    assert {(record.frequencies, record.detected, record.vpl_m) for record in run.records} == {
        (1, False, None)
    }
    assert run.states.count("ok") >= 0.99 * len(run.records)

    plain = [tmp_path / "flight.obs", tmp_path / "flight.nav"]
    for pattern, path in zip(patterns, plain, strict=True):
        path.write_bytes(hatanaka.decompress(*(shared("data/recordings") / folder).glob(pattern)))
    solution = rnx2rtkp(tmp_path, plain, frequencies=1)
    theirs = [
        replace(each, ecef_m=solution.at(from_week(each.gps_week, each.gps_tow_s)), hpe_m=None, lat_deg=None)
        for each in run.records
    ]
    Scorer(truth)(theirs)
    ours_m, theirs_m = errors_m(run, 95), errors_m(run._replace(records=theirs), 95)
    assert (ours_m <= 1.1 * theirs_m).all()


@pytest.mark.parametrize("endings", [["ubx.gz"], ["obs.gz", "nav.gz"]])
def test_a_one_band_receiver_never_misleads_as_its_signals_collapse(endings):
    """The stream's own report of spoofing is left out here, and tested with its decoder."""
    recording = open_recording(*(shared(f"{COLD_START}.{ending}") for ending in endings))
    truth = FixedPoint(to_ecef(math.radians(47.251344), math.radians(5.993362), 360))
    run = monitor(recording, "interference.receiver=false", truth=truth)
    assert run.states[11:500] == ["ok"] * 489 and not any(map(is_interference, run.records))
    assert len(endings) == 1 or "weak_L1" in run.records[1120].advisories


def test_each_episode_of_real_jamming_gets_an_advisory_and_none_misleads():
    truth = FixedPoint(to_ecef(math.radians(21.004516), math.radians(105.846381), 20))
    records = monitor(recorded("hanoi-2025"), truth=truth).records
    by_second = {round(each.gps_tow_s - records[0].gps_tow_s): each for each in records}
    assert not any(each.advisories for second, each in by_second.items() if second < 2040)
    for start_s in (2041, 2568, 2608, 2688):
        first = by_second.get(start_s) or by_second[start_s + 1]
        assert any(code.startswith("weak_") for code in first.advisories)
    assert (by_second[2590].state, by_second[2590].frequencies) == ("ok", 1)


def test_no_clean_stream_gives_an_interference_alert():
    monitored = 0
    for path in sorted(shared("data/streams").glob("*/*")):
        try:
            items = () if "16dBatt" in path.name else tuple(open_recording(path))
        except InputError:  # not a stream
            continue
        records = monitor(items, "signals.systems=GERC").records
        monitored += bool(records)
        assert not any(map(is_interference, records)), path.name
    assert monitored >= 15


@pytest.mark.parametrize("bands", [[], [L1_ALONE]])
@pytest.mark.parametrize("on", ["both", "code"])
@pytest.mark.parametrize(
    ("folder", "patterns", "truth"),
    [("sept-2021-static", (), SEPT), ("tlse-2024", ("*1200*", "BRDC*"), TLSE)],
)
def test_a_jump_of_100_m_alerts_in_its_first_epoch_and_until_it_is_undone(folder, patterns, truth, on, bands):
    shifts = "100/0/0", "0/100/0", "-71/-71/0", "71/-71/0"
    jumps = [
        f"sat=all,shift_enu_m={shift},on={on},start_s={100 + 200 * n},duration_s=50"
        for n, shift in enumerate(shifts)
    ]
    run = monitor(recorded(folder, *patterns), inject=jumps + bands, truth=truth)
    alerts = [event[0] for event in run.story if event[1] == "alert"]
    assert alerts == [100, 300, 500, 700] and run.states[-1] == "ok"


@pytest.mark.parametrize("shift", ["30/0/0", "-30/0/0", "0/30/0", "0/-30/0"])
@pytest.mark.parametrize(
    ("folder", "patterns"), [("sept-2021-static", ()), ("tlse-2024", ("*1200*", "BRDC*"))]
)
def test_a_shift_of_30_m_on_l1_alone_alerts(folder, patterns, shift):
    run = monitor(recorded(folder, *patterns), inject=[f"sat=all,band=L1,shift_enu_m={shift},start_s=800"])
    assert run.states[799:] == ["ok"] + ["fault"] * 100


def test_a_jump_in_nmea_is_latched():
    items = list(open_recording(shared("data/streams/nmea/ubx_20080526.ubx")))
    fixes = [index for index, item in enumerate(items) if isinstance(item, NmeaEpoch)]
    for index in fixes[100:150]:
        items[index] = replace(items[index], lat_deg=items[index].lat_deg + 100 / 111e3)
    assert monitor(items).story == [(100, "alert", "fault"), (160, "clear", "ok")]


def test_a_prediction_for_one_frequency_agrees_with_the_monitor():
    """To 5 %: the monitor's filters are young, and it has the day's coefficients."""
    record = monitor(recorded("sept-2021-static"), inject=[L1_ALONE]).records[300]
    place = (
        f"--at={record.lat_deg},{record.lon_deg}",
        "--start",
        record.time,
        "--hours",
        0.01,
        "--frequencies",
        1,
    )
    navigation = shared("data/recordings/sept-2021-static/SEPT078M.21P.gz")
    unheard = ",".join({f"{system}{n:02}" for system in "GE" for n in range(1, 37)} - set(record.used))
    for preset in ("rnp01", "lpv200"):
        done = checked(
            "predict", *place, "--nav", navigation, "--out-of-service", unheard, "--config", preset, "--json"
        )
        step = json.loads(done.out)["steps"][0]
        assert step["vpl_m"] is None
        assert (
            step["hpl_m"] == pytest.approx(record.hpl_m, rel=0.05)
            if preset == "rnp01"
            else not step["available"]
        )
    world = [
        json.loads(
            checked("availability", "--grid-deg", 60, "--hours", 1, "--frequencies", count, "--json").out
        )
        for count in (1, 2)
    ]
    assert world[0]["vpl_m"] is None and world[0]["hpl_m"] > 2 * world[1]["hpl_m"]
