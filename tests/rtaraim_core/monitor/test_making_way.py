"""What happens to the option in force when another fault comes, on one epoch of the simulated flight."""

import pytest

from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from tests.flights import high_satellites, simulated
from tests.rtaraim_core.monitor.bench import Bench, fix_as


def processed(in_force, faults, *settings):
    """The epoch's result, and the option after it."""
    bench = Bench(*settings)
    bench.raw.quarantine.enforce(frozenset(in_force), in_force, bench.epochs[0].gps_ns)
    injector = Injector(list(map(parse_fault, faults)), bench.config)
    for each in simulated()[0]:
        injector(each)
    bench.epochs = [injector(bench.epochs[0])]
    return bench.process(), bench.raw.quarantine.option


@pytest.mark.parametrize(("error_m", "makes_way"), [(0.1, True), (20, False), (-20, False)])
def test_a_satellite_that_would_pass_the_tests_makes_no_way_unless_it_agrees(error_m, makes_way):
    """20 m is about four sigma."""
    first, second = high_satellites("G")[:2]
    faults = f"sat={first},step_m={error_m}", f"sat={second},step_m=300"
    assert processed([second], faults, "fde.exclusion=satellite")[0].record.state == "ok"
    result, option = processed([first], faults, "fde.exclusion=satellite")
    assert (result.record.state, option) == (("ok", {second}) if makes_way else ("fault", {first}))


@pytest.mark.parametrize(("error_m", "healed"), [(0.1, True), (100, False)])
def test_a_healed_satellite_makes_way_before_a_whole_constellation_goes(error_m, healed):
    """Two satellites are no option under this setting."""
    first, second = high_satellites("E")[:2]
    faults = f"sat={first},step_m={error_m}", f"sat={second},step_m=300"
    result, option = processed([first], faults, "fde.exclusion=constellation")
    assert (result.record.state, option) == ("ok", {second} if healed else {"E"})


def test_a_constellation_takes_in_its_satellite_that_was_out_already():
    sat = high_satellites("E")[0]
    result, option = processed([sat], ["sat=E,shift_enu_m=300/200/400"], "fde.ambiguous=prior")
    assert (result.record.state, option) == ("ok", {"E"}) and sat in result.record.excluded


@pytest.mark.parametrize(("sigmas", "state"), [(7.0, "ok"), (7.01, "fault")])
def test_what_an_exclusion_leaves_must_pass_the_test_of_the_time_tags(sigmas, state, monkeypatch):
    sat = high_satellites("G")[0]
    fix_as(monkeypatch, tag_error=sigmas)
    assert processed([], [f"sat={sat},step_m=300"], "fde.exclusion=satellite")[0].record.state == state
