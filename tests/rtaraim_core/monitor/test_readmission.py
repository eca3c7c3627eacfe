"""Each way in which a return must be refused, on two frequencies and on one."""

import math

import pytest

from rtaraim.monitor.quarantine import Quarantine
from tests.flights import fly, high_satellites, monitor, simulated
from tests.rtaraim_core.monitor.bench import Bench

JAMMED = "sat=all,band=L2+L5+E5b+E6,outage=true"
QUICK = "alerting.recovery_s=10", "interference.position=false"
SECOND_NS = 10**9


def returns(run):
    return [time_s for time_s, event, _ in run.story if event == "readmission"]


@pytest.mark.parametrize("bands", [[], [JAMMED]])
@pytest.mark.parametrize(
    ("trouble", "second"),
    [
        (None, 14),
        ("sat={sat},step_m=300", 20),
        ("sat={sat},step_m=-300", 20),
        ("sat={sat},outage=true", 20),
        ("sat=all,outage=true", 20),
        ("sat=E,shift_enu_m=3000/0/0", 20),
    ],
)
def test_one_epoch_without_agreement_restarts_the_wait(bands, trouble, second):
    sat = high_satellites("G")[0]
    faults = [f"sat={sat},step_m=300,start_s=2,duration_s=2"]
    faults += [trouble.format(sat=sat) + ",start_s=9,duration_s=1"] if trouble else []
    assert returns(fly(*QUICK, duration_s=22, inject=[*bands, *faults])) == [second]


def test_a_gap_restarts_the_wait_on_one_frequency():
    (ephemerides, epochs, _), sat = simulated(), high_satellites("G")[0]
    faults = [JAMMED, f"sat={sat},step_m=300,start_s=2,duration_s=2"]
    assert returns(monitor(ephemerides + epochs[:6] + epochs[10:22], *QUICK, inject=faults)) == [20]


def test_time_on_one_frequency_does_not_count_for_what_two_excluded():
    sat = high_satellites("G")[0]
    faults = [f"sat={sat},step_m=300,start_s=2,duration_s=2", f"{JAMMED},start_s=8,duration_s=12"]
    assert returns(fly(*QUICK, duration_s=32, inject=faults)) == [30]


def test_what_two_frequencies_excluded_makes_no_way_on_the_word_of_one():
    first, second = high_satellites("G")[:2]
    faults = [f"sat={first},band=L2,step_m=100,start_s=2", f"{JAMMED},start_s=4"]
    run = fly("fde.exclusion=satellite", duration_s=8, inject=[*faults, f"sat={second},step_m=500,start_s=6"])
    assert run.story == [(2, "exclusion", [first]), (6, "alert", "fault")]


def test_a_satellite_that_one_frequency_let_back_is_spared_when_two_exclude_it():
    sat = high_satellites("G")[0]
    faults = [f"{JAMMED},duration_s=10", f"sat={sat},step_m=300,start_s=1,duration_s=1"]
    faults += [f"sat={sat},band=L2,step_m=100,start_s=22", f"{JAMMED},start_s=24"]
    run = fly("alerting.recovery_s=4", duration_s=32, inject=faults)
    assert run.story == [(1, "exclusion", [sat]), (6, "readmission", [sat]), (22, "exclusion", [sat])]


def agreed(*settings):
    """A bench whose excluded satellite has agreed for one epoch."""
    bench, sat = Bench(*settings), high_satellites("G")[0]
    bench.raw.quarantine.enforce(frozenset({sat}), [sat], bench.epochs[0].gps_ns)
    assert bench.process(0).record.excluded == [sat]
    return bench


@pytest.mark.parametrize("detected", [False, True])
def test_the_tests_must_pass_with_it_back_in(detected):
    bench = agreed("alerting.recovery_s=1")
    bench.assess_as(lambda option: {} if option else {"detected": detected})
    record = bench.process(1).record
    assert (record.state, bool(record.excluded)) == ("ok", detected)


@pytest.mark.parametrize(
    ("with_it", "back"), [({}, True), ({"detected": True}, False), ({"hpl_m": math.inf}, False)]
)
def test_an_early_return_must_pass_the_tests_and_give_a_level(with_it, back):
    bench = agreed()
    bench.assess_as(lambda option: {"hpl_m": math.inf} if option else with_it)
    record = bench.process(1).record
    assert (record.state, bool(record.excluded)) == ("ok" if back else "unavailable", not back)


def test_one_frequency_grants_no_early_return_to_what_two_excluded():
    bench = agreed()
    chain, measure_single, single = bench.raw.chain, bench.raw.chain.measure_single, []
    chain.measure_single = lambda: single.append(measure_single())
    bench.assess_as(lambda option: {} if single and not option else {"hpl_m": math.inf})
    record = bench.process(1).record
    assert single and record.excluded and record.state == "unavailable"


def test_a_level_beyond_the_limit_is_no_reason_for_an_early_return():
    bench = agreed()
    bench.assess_as(lambda option: {"hpl_m": 1e4} if option else {})
    assert bench.process(1).record.excluded


def test_only_what_has_not_been_tracked_for_the_whole_wait_is_forgotten():
    quarantine = Quarantine(10)
    quarantine.enforce(frozenset({"E", "G05"}), ["E01", "G05"], 100 * SECOND_NS)
    quarantine.track(["E02", "G06"], 105 * SECOND_NS)
    gone = [quarantine.forgotten(time_s * SECOND_NS + more) for time_s in (110, 115) for more in (0, 1)]
    assert gone == [set(), {"G05"}, {"G05"}, {"E", "G05"}]
    assert not quarantine.healed and not quarantine.forgotten(0)


def test_each_member_has_its_own_wait_and_its_own_verdict():
    quarantine = Quarantine(10)
    quarantine.enforce(frozenset({"G01", "G02", "G03"}), ["G01", "G02", "G03"], 0)
    assert not list(quarantine.recovered({"G01": 0, "G02": 0, "G03": 0}, 0))
    quarantine.interrupt(spared=frozenset({"G01", "G03"}))
    assert list(quarantine.recovered({"G01": 4, "G02": 0, "G03": 0}, 10 * SECOND_NS)) == ["G03"]
    assert not list(quarantine.recovered({}, 11 * SECOND_NS)) and quarantine.healed == {"G02", "G03"}
    quarantine.enforce(frozenset(), [], 0)
    quarantine.enforce(frozenset({"G03"}), ["G03"], 0)
    assert not quarantine.healed
