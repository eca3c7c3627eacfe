"""Real recordings against their known positions. `monitor` fails on any misleading epoch."""

import hatanaka
import numpy as np
import pytest
from msgspec.structs import replace

from rtaraim.gnss.navigation import SignalDelays
from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.tables.truth import read_truth
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_replay.scoring import Scorer
from tests.flights import DELF, KMS3, NIST, OPEC, SEPT, TLSE, monitor, recorded
from tests.rtklib import rnx2rtkp
from tests.support import shared


def errors_m(run, percent):
    return np.percentile(
        [(each.hpe_m, each.vpe_m) for each in run.records if each.hpe_m is not None], percent, axis=0
    )


def sept(*settings, inject):
    return monitor(recorded("sept-2021-static"), *settings, inject=inject, truth=SEPT)


@pytest.mark.parametrize(
    ("preset", "systems", "limits_m"),
    [("rnp01", "GE", (1.6, 3.0)), ("rnp01", "GERC", (1.6, 3.0)), ("lpv200", "GE", (1.0, 2.2))],
)
def test_a_clean_day(preset, systems, limits_m):
    run = monitor(
        recorded("nist-2023", systems="GERC"), f"signals.systems={systems}", preset=preset, truth=NIST
    )
    assert len(run.records) == 2880
    assert not any(record.excluded or record.detected for record in run.records)
    assert all(record.hpe_m <= record.hpl_m and record.vpe_m <= record.vpl_m for record in run.records)
    assert {sat[0] for sat in run.records[0].used} == set(systems)
    assert (errors_m(run, 95) <= limits_m).all()
    assert preset == "lpv200" or set(run.states) == {"ok"}
    assert not any(record.advisories for record in run.records)


@pytest.mark.parametrize(
    "setting",
    [
        *(
            f"fde.hpl={method}"
            for method in ("baseline", "compact", "tight", "blanch_walter", "compact_tight")
        ),
        *(f"fde.exclusion={kind}" for kind in ("satellite", "constellation")),
        *("fde.modes=exhaustive", "fde.modes=grouped", "fde.detector=residual", "fde.estimator=optimised"),
        *(
            "operation.nes_integrity=correlated",
            "operation.nes_continuity=correlated",
            "signals.error_model=classic",
        ),
    ],
)
def test_every_setting_excludes_the_real_fault_of_g27(setting):
    run = monitor(recorded("tlse-2024", "BRDC*", "*1800*"), "signals.ignore_health=G27", setting, truth=TLSE)
    assert run.story == [(0, "exclusion", ["G27"])]
    assert run.states == ["ok"] * 120
    assert (errors_m(run, 100) < 5).all()


@pytest.mark.parametrize(("pattern", "sat"), [("*1800*", "G27"), ("*1200*", "E18")])
def test_a_satellite_flagged_unhealthy_never_reaches_the_tests(pattern, sat):
    run = monitor(recorded("tlse-2024", "BRDC*", pattern), truth=TLSE)
    assert not run.events
    assert {each.status for record in run.records for each in record.satellites if each.id == sat} == {
        "unhealthy"
    }


@pytest.mark.parametrize("navigation", ["*_?N.rnx.gz", "BRD4*"])
def test_both_unflagged_jumps_of_g27_are_kept_out(navigation):
    files = "OPEC" + navigation if navigation.startswith("*") else navigation
    run = monitor(recorded("opec-2022", "*MO*", files), truth=OPEC)
    by_time = {record.gps_tow_s % 86400: record for record in run.records}
    for record in (by_time[1 * 3600 + 57 * 60], by_time[2 * 3600 + 30]):
        assert (record.state, record.excluded) == ("ok", ["G27"])
        assert record.hpe_m < 5 and record.vpe_m < 5
    assert [event.satellites for event in run.events if event.event == "exclusion"] == [["G27"]]


@pytest.mark.parametrize("systems", ["GE", "GR"])
def test_receiver_clock_jumps_blame_no_satellite(systems):
    run = monitor(recorded("delf-2021", systems="GR"), f"signals.systems={systems}", truth=DELF)
    assert len(run.records) == 2880
    assert not any(record.excluded or record.detected or record.state == "fault" for record in run.records)


@pytest.mark.parametrize(
    ("system", "pair"),
    [
        ("gps", "L1/L5"),
        ("gps", "L1/L2"),
        ("galileo", "E1/E5a"),
        ("galileo", "E1/E5b"),
        ("glonass", "L1/L2"),
        ("beidou", "B1I/B3I"),
        ("beidou", "B1C/B2a"),
        ("beidou", "B1I/B2I"),
    ],
)
def test_every_pair_gives_ranges_that_fit(system, pair):
    # This navigation file has no delays for B1C and B2a. They hardly change, so those of January serve.
    january = (
        read_navigation(*shared("data/recordings/opec-2022").glob("BRD4*"), systems="C")
        if pair == "B1C/B2a"
        else []
    )
    items = (
        *(item for item in january if isinstance(item, SignalDelays)),
        *recorded("kms3-2022", systems="GERC"),
    )
    run = monitor(
        items, "signals.systems=GERC", f"signals.{system}_pair={pair}", "signals.ignore_health=L5", truth=KMS3
    )
    letter = {"gps": "G", "galileo": "E", "glonass": "R", "beidou": "C"}[system]
    own = [each for each in run.records[-1].satellites if each.id[0] == letter and each.status == "used"]
    assert len(own) >= 2
    assert np.sqrt(np.mean([each.residual_m**2 for each in own])) < (6 if letter == "R" else 2.5)
    assert run.states == ["ok"] * 19
    assert (errors_m(run, 100) < 5).all()


def test_inter_signal_corrections_improve_gps_l1_l5():
    def spread_m(items):
        run = monitor(
            items, "signals.gps_pair=L1/L5", "signals.ignore_health=L5", "signals.mask_deg=15", truth=OPEC
        )
        used = [each for record in run.records for each in record.satellites if each.status == "used"]
        return np.std([each.residual_m for each in used if each.id[0] == "G"])

    items = recorded("opec-2022", "*MO*", "BRD4*")
    assert spread_m(items) < 0.75 * spread_m([item for item in items if not isinstance(item, SignalDelays)])


@pytest.mark.parametrize(
    "size", ["step_m=60", "step_m=-500", "step_m=3e5", "ramp_mps=0.5", "ramp_mps=-3", "ramp_mps=2,on=code"]
)
@pytest.mark.parametrize("sats", [["G03"], ["E08"], ["G03", "G17"], ["E13", "G06"]])
def test_faults_on_one_and_two_satellites_are_excluded_or_alerted(sats, size):
    run = sept(inject=[f"sat={sat},{size},start_s=300" for sat in sats])
    assert not any(record.detected for record in run.records[:300])
    last = run.records[-1]
    assert last.state == "fault" or set(sats) <= set(last.excluded)
    assert len(sats) == 2 or (last.state, last.excluded) == ("ok", sats)


@pytest.mark.parametrize(
    "fault",
    [
        "sat=E,shift_enu_m=80/0/20",
        "sat=E,drift_enu_mps=0.3/0.2/0.1",
        "sat=G,shift_enu_m=1000/0/0",
        "sat=G,drift_enu_mps=0/0.1/0",
    ],
)
def test_a_constellation_that_moves_alerts(fault):
    run = sept(inject=[f"{fault},start_s=800" if "shift" in fault else f"{fault},start_s=300"])
    assert [(event.event, event.state, event.satellites) for event in run.events] == [("alert", "fault", [])]
    assert "constellations disagree" in run.events[0].reason


@pytest.mark.parametrize("drift", ["0/-0.5/0", "0/5/0"])
def test_a_drift_is_not_blamed_on_a_pair_of_the_few_other_satellites(drift):
    fault = f"sat=G,drift_enu_mps={drift},start_s=120"
    run = monitor(recorded("sept-2021-moving", "SEPT265G.21O.gz", "SEPT2650.21P.gz"), inject=[fault])
    assert set(run.states[200:]) == {"fault"}


def test_a_slow_drift_of_gps_is_bounded_if_the_support_data_allow_for_it():
    run = sept("isd.gps.p_const=1e-4", inject=["sat=G,drift_enu_mps=0/0/0.2,start_s=300"])
    assert run.states[-1] == "fault"


@pytest.mark.parametrize("size", ["step_m=500", "ramp_mps=1"])
def test_an_error_common_to_a_constellation_goes_into_its_clock(size):
    run = sept(inject=[f"sat=E,{size},start_s=300"])
    assert not run.events
    assert (errors_m(run, 100) < 3).all()


def test_a_fault_that_ends_is_readmitted_after_600_s():
    run = sept(inject=["sat=G03,step_m=80,start_s=100,duration_s=50"])
    assert run.story == [(100, "exclusion", ["G03"]), (750, "readmission", ["G03"])]


@pytest.mark.parametrize(("confirm_s", "alert_s"), [(0, 850), (5, 855), (30, 858)])
def test_an_alert_comes_within_the_time_to_alert(confirm_s, alert_s):
    run = sept(f"alerting.confirm_s={confirm_s}", inject=["sat=G,shift_enu_m=1000/0/0,start_s=850"])
    assert run.story == [(alert_s, "alert", "fault")]
    assert "ok" not in run.states[850:]


@pytest.mark.parametrize(
    ("folder", "files", "reference"),
    [
        ("drone-2018", ("100_0004.crx.gz", "fitted-not-broadcast.nav"), "100_0004_Timestamp.MRK"),
        ("sept-2021-moving", ("SEPT265G.21O.gz", "SEPT2650.21P.gz"), "reference.pos"),
    ],
)
def test_moving_receivers_follow_their_reference_as_closely_as_rtklib(tmp_path, folder, files, reference):
    place = shared("data/recordings") / folder
    truth = read_truth(str(place / reference))
    run = monitor(recorded(folder, *files), truth=truth)
    assert sum(record.hpe_m is not None for record in run.records) > 300
    assert set(run.states[1:]) == {"ok"}

    plain = [tmp_path / "flight.obs", tmp_path / "flight.nav"]
    for name, path in zip(files, plain, strict=True):
        path.write_bytes(hatanaka.decompress(place / name))
    solution = rnx2rtkp(tmp_path, plain)
    theirs = [
        replace(each, ecef_m=solution.at(from_week(each.gps_week, each.gps_tow_s)), hpe_m=None)
        for each in run.records
    ]
    Scorer(truth)(theirs)
    assert (errors_m(run, 95) < errors_m(run._replace(records=theirs), 95)).all()
