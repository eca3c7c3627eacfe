import logging
from collections import Counter
from itertools import combinations

import pytest

from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.time import SECOND_NS
from rtaraim.records import Record
from rtaraim_adapters.api import replay
from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_replay.campaign import runner
from rtaraim_replay.campaign.runner import ThreatModel, run_campaign
from rtaraim_replay.campaign.schedule import Schedule
from rtaraim_replay.campaign.stages import fault_free_run
from rtaraim_replay.campaign.sweep import EVERY_PAIR, Sweep, cases
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.scoring import Scorer
from rtaraim_replay.truth import FixedPoint, Trajectory
from tests.flights import fly, high_satellites, monitor, simulated
from tests.support import shared

RNP = load_config()


@pytest.fixture(autouse=True)
def without_workers(monkeypatch):
    monkeypatch.setattr(runner, "map_tasks", lambda function, tasks, **_: list(map(function, tasks)))


def campaign(*settings, scored=True, **sweep):
    ephemerides, epochs, truth = simulated()
    sweep = Sweep(**{"ramps_mps": (), "starts_s": [20], "duration_s": 15} | sweep)
    return run_campaign(
        ephemerides + epochs, load_config("rnp01", settings), sweep, truth=truth if scored else None
    )


@pytest.mark.parametrize(
    ("folder", "preset", "place", "start_s", "duration_s"),
    [
        ("sept-2021-moving", "lpv200", (-3959400.0, 3385704.0, 3667523.0), 100.5, 30),
        ("kms3-2022", "rnp01", (3516213.438, 781859.860, 5246037.966), 0, 90),
        ("opec-2022/OPEC*", "rnp01", (3149785.207, 598261.441, 5495348.864), 7110, 300),  # G27 is excluded
    ],
)
def test_a_saved_monitor_gives_the_messages_of_a_whole_replay(folder, preset, place, start_s, duration_s):
    recording = open_recording(*shared("data/recordings").glob(folder), systems="GE")
    items, config = list(recording), load_config(preset)
    sweep = Sweep(steps_m=[70], ramps_mps=[-2], duration_s=duration_s)
    [stage], _ = fault_free_run(items, config, Schedule(items, config, sweep), [start_s], FixedPoint(place))
    one_of_each = {case.kind: case for case in cases(sweep, stage.first, start_s, duration_s)}
    injections = [one_of_each[kind] for kind in ("satellite step", "pair ramp", "constellation drift")]
    for case, run in zip(injections, stage.replays(injections), strict=True):
        messages, whole = run.watched + run.after, replay(recording, config, truth=place, inject=case.inject)
        first = next(each for each in whole if each.time >= stage.first.time)
        assert messages == [first, *(next(whole) for _ in messages[1:])]
        assert any(isinstance(each, Record) and each.detected for each in messages)


def test_a_saved_monitor_keeps_what_it_knows_of_interference():
    ephemerides, epochs, truth = simulated()
    items, bands = ephemerides + epochs, [("L2", "L5", "E5b")]
    sweep = Sweep(steps_m=[], ramps_mps=[], jam=True, spoof=True, bands=bands, jumps_m=[500], duration_s=15)
    [stage], _ = fault_free_run(items, RNP, Schedule(items, RNP, sweep), [20], truth)
    chosen = list({case.kind: case for case in cases(sweep, stage.first, 20, 15, stage.bands)}.values())
    assert len(chosen) == 5
    for case, run in zip(chosen, stage.replays(chosen), strict=True):
        whole = monitor(items, inject=case.inject).records[20:]
        Scorer(truth)(whole)
        assert run.records == whole


def test_a_jammed_band_costs_nothing_a_jump_clears_and_a_drag_latches():
    ephemerides, epochs, truth = simulated(180)
    sweep = Sweep(
        steps_m=[],
        ramps_mps=[],
        starts_s=[20],
        duration_s=20,
        jam=True,
        spoof=True,
        bands=[("L2", "L5", "E5b")],
        weaken_db=[],
        jumps_m=[500],
        drags_mps=[15],
    )
    result = run_campaign(ephemerides + epochs, RNP, sweep, truth=truth)
    jammed, jump, drag = (
        next(each for each in result.interference if each.kind == kind)
        for kind in ("band outage", "spoofed jump", "spoofed drag")
    )
    assert (jammed.lost_epochs, jammed.switches, jammed.time_to_advisory_s, jammed.ending) == (
        0,
        2,
        0,
        "clear",
    )
    assert (jump.time_to_first_alert_s, jump.misleading_epochs, jump.ending) == (0, 0, "clear")
    assert (drag.time_to_first_alert_s, drag.ending) == (None, "latched") and drag.misleading_epochs
    assert not result.faults


def test_a_large_step_is_excluded_at_once_and_a_tiny_one_passes():
    sat = high_satellites("G")[0]
    tiny, large = campaign(steps_m=[0.5, -500], targets=[(sat,)]).faults
    assert (tiny.detected, tiny.exclusion, tiny.misleading_epochs) == (False, "none", 0)
    assert large.inject == (f"sat={sat},step_m=-500,start_s=20,duration_s=15",)
    assert (large.time_to_detect_s, large.exclusion, large.excluded) == (0, "right", [sat])
    assert large.monitored and not large.alerted
    assert large.epochs == 15 + 10 + 1


def test_the_wait_for_confirmation_is_the_time_to_alert():
    settings = "fde.exclusion=off", "alerting.confirm_s=4"
    [row] = campaign(*settings, steps_m=[5000], targets=[(high_satellites("G")[0],)]).faults
    assert (row.alerted, row.time_to_alert_s, row.late, row.misleading_epochs) == (True, 4, False, 0)


@pytest.mark.parametrize("scored", [True, False])
def test_a_shift_of_the_only_constellation_misleads_for_as_long_as_it_lasts(scored):
    result = campaign(
        "signals.systems=G",
        "fde.exclusion=off",
        "interference.position=false",
        scored=scored,
        steps_m=[2000],
        targets=[("G",)],
    )
    assert result.reference == ("truth" if scored else "fault-free run")
    assert [(row.misleading_epochs, row.late, row.monitored) for row in result.faults] == [
        (15, True, False)
    ] * 3
    assert [(tally.kind, tally.misleading_epochs, tally.late_alerts) for tally in result.table] == [
        ("constellation shift", 45, 3),
        ("all", 45, 3),
    ]


def test_a_leap_of_the_only_constellation_is_taken_for_interference():
    rows = campaign("signals.systems=G", "fde.exclusion=off", steps_m=[2000], targets=[("G",)]).faults
    assert {(row.interference_alert, row.misleading_epochs, row.ending) for row in rows} == {
        (True, 0, "clear")
    }


@pytest.mark.parametrize("modes", ["reference", "exhaustive", "grouped"])
def test_the_threat_model_follows_the_support_data_and_not_the_name(modes):
    first = fly(duration_s=1).records[0]

    def monitored(*settings):
        model = ThreatModel(load_config("rnp01", [f"fde.modes={modes}", *settings]))
        return [model.monitors(target, first) for target in (("G",), ("E",), (first.used[0],))]

    assert monitored() == [False, True, True]
    assert monitored("isd.gps.p_const=1e-4") == [True, True, True]
    assert monitored("isd.gps.p_const=1e-4", "isd.galileo.p_const=0", "isd.galileo.p_sat=1e-7")[:2] == [
        True,
        False,
    ]


def test_the_default_sweep_takes_what_is_in_use():
    first = fly(duration_s=1).records[0]
    sweep, count = cases(Sweep(), first, 0.2, 30), len(first.used)
    assert Counter(case.kind for case in sweep) == {
        "satellite step": 4 * count,
        "satellite ramp": 3 * count,
        "pair step": 4 * 3,
        "pair ramp": 3 * 3,
        "constellation shift": 2 * 3 * 4,
        "constellation drift": 2 * 3 * 3,
    }
    assert {parse_fault(spec).sat for case in sweep for spec in case.inject} == {*first.used, "G", "E"}
    assert len({case.inject for case in sweep}) == len(sweep)
    named = Sweep(steps_m=[1], ramps_mps=[], targets=[EVERY_PAIR, (first.used[1], first.used[0])])
    assert sorted(sorted(case.target) for case in cases(named, first, 0, 1)) == sorted(
        map(sorted, combinations(first.used, 2))
    )


@pytest.mark.parametrize(
    ("count", "interval_s", "duration_s", "starts"),
    [(900, 1, 180, 3), (60, 1, 30, 4), (2880, 30, 600, 4), (19, 30, 270, 4), (9000, 0.05, 30, 1)],
)
def test_the_default_schedule_fits_the_recording(count, interval_s, duration_s, starts):
    epoch = simulated()[1][0]
    items = [type(epoch)(epoch.gps_ns + round(k * interval_s * SECOND_NS), epoch.rows) for k in range(count)]
    schedule = Schedule(items, RNP, Sweep())
    assert (schedule.duration_s, len(set(schedule.spread()))) == (duration_s, starts)
    assert max(schedule.spread()) * interval_s + duration_s <= count * interval_s


def test_default_starts_wait_for_a_position():
    ephemerides, epochs, _ = simulated()
    sweep = Sweep(steps_m=[500], ramps_mps=[], targets=[(high_satellites("E")[0],)])
    result = run_campaign(epochs[:15] + ephemerides + epochs[15:], RNP, sweep)
    assert min(row.start_s for row in result.faults) == 16
    assert {row.exclusion for row in result.faults} == {"right"}


def test_a_wrong_truth_and_an_absent_satellite_are_named(caplog):
    ephemerides, epochs, truth = simulated()
    x_m, y_m, z_m = truth.at(epochs[0].gps_ns)
    sweep = Sweep(steps_m=[1], ramps_mps=[], targets=[("G63",), ("E",)], starts_s=[50])
    with caplog.at_level(logging.WARNING, "rtaraim"):
        result = run_campaign(ephemerides + epochs, RNP, sweep, truth=FixedPoint((x_m, y_m, z_m + 9e4)))
    assert result.fault_free_misleading_epochs == len(epochs)
    assert "is the truth right?" in caplog.text and "G63 is not in use at 50 s" in caplog.text


def test_what_cannot_run_is_refused_by_cause(monkeypatch):
    ephemerides, epochs, _ = simulated()
    for items, sweep, truth, cause in (
        (ephemerides, Sweep(), None, "raw measurements"),
        (epochs, Sweep(), None, "without a valid ephemeris"),
        (ephemerides + epochs, Sweep(starts_s=[500]), None, "the recording runs from 0 to"),
        (ephemerides + epochs, Sweep(targets=[("R",)]), None, "no fault can start"),
        (ephemerides + epochs, Sweep(), Trajectory([]), "the truth covers none"),
        (ephemerides + epochs, Sweep(steps_m=range(5000)), None, "limit of 100,000 faults"),
    ):
        with pytest.raises(InputError, match=f"^flight.obs: .*{cause}"):
            run_campaign(items, RNP, sweep, truth=truth, name="flight.obs")
