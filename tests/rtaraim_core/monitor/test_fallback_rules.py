"""The choice between two frequencies and one, on scripted solutions."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from rtaraim import load_config
from rtaraim.monitor import fallback
from rtaraim.monitor.fde import Outcome
from rtaraim.monitor.quarantine import Quarantine
from rtaraim.ranging.tracks import SELECTED, UNUSED, USED

SATS = "ABCDEF"


def solution(hpl_m=50.0, failed=False, used=SATS):
    statuses = np.array([USED if sat in used else UNUSED for sat in SATS])
    fix = SimpleNamespace(statuses=statuses, bands_apart_m=(0.0, 0.0))
    return SimpleNamespace(fix=fix, failed=failed, assessment=SimpleNamespace(hpl_m=hpl_m))


GOOD, FAILED, WIDE, WIDER = solution(), solution(failed=True), solution(200.0), solution(300.0)


@pytest.fixture
def script(monkeypatch):
    """Gives, for each second's solutions on two frequencies and on one: 2, 1, or ! for one with an alert."""
    now, ranges = {}, SimpleNamespace(sats=SATS, slots=np.arange(6), selections=np.zeros(6, SELECTED))
    chain = SimpleNamespace(gps_ns=10**18, single_ranges=None, measure_single=lambda: None)

    def fde(_, own, *__):
        return SimpleNamespace(run=lambda *_: Outcome(ranges, now[own is chain], now[own is chain], []))

    def play(*steps, settings=()):
        subject, said = fallback.Fallback(load_config("rnp01", settings), chain, Quarantine(600)), ""
        for step in steps:
            if step == "reset":
                said += "r" if subject.reset() else "-"
                continue
            now[True], now[False] = step
            chain.gps_ns += 10**9
            chosen = subject.run(None, None)
            said += "!" if chosen.alert else str(chosen.frequencies)
        return said

    monkeypatch.setattr(fallback, "Fde", fde)
    return play


@pytest.mark.parametrize(
    ("two", "one", "said"),
    [
        (solution(185.0), GOOD, "2"),
        (solution(185.001), GOOD, "1"),
        (WIDE, WIDE, "2"),
        (WIDER, WIDE, "1"),
        (solution(math.inf), WIDE, "1"),
        (WIDE, None, "2"),
        (None, None, "2"),
        (WIDE, solution(300.0, failed=True), "1"),  # a detection is not hidden
        (FAILED, GOOD, "2"),
        (solution(300.0, failed=True), GOOD, "2"),
    ],
)
def test_one_frequency_takes_over_only_for_a_lower_level_or_a_detection(script, two, one, said):
    assert script((two, one)) == said


@pytest.mark.parametrize("one", [FAILED, WIDE, None])
def test_two_frequencies_return_at_once_if_one_is_not_enough(script, one):
    assert script((None, GOOD), (GOOD, GOOD), (GOOD, one), (GOOD, GOOD)) == "1122"


def test_a_detection_on_two_frequencies_counts_during_the_wait_for_them(script):
    assert script((None, GOOD), (GOOD, GOOD), (FAILED, GOOD), (None, GOOD)) == "112!"


@pytest.mark.parametrize(
    ("then", "said"),
    [
        ((None, GOOD), "!!"),
        ((None, None), "2!"),
        ((GOOD, GOOD), "21"),
        ((WIDE, WIDER), "2!"),
        ((WIDE, GOOD), "11"),
        ((solution(200.0, used="ABCDE"), GOOD), "!!"),
        ((solution(200.0, used="ABCDE"), solution(used="ABCDE")), "11"),
        ("reset", "r1"),
    ],
)
def test_a_detection_stands_until_two_frequencies_clear_the_satellites_in_use(script, then, said):
    assert script((FAILED, GOOD), then, (None, GOOD)) == "2" + said


def test_the_suspects_of_two_detections_add_up(script):
    first, second = solution(failed=True, used="ABC"), solution(failed=True, used="BCD")
    assert script("reset", (first, GOOD), (second, GOOD), (solution(200.0, used="BCD"), GOOD)) == "-22!"


@pytest.mark.parametrize("budget", ["phmi_hor", "pfa_hor"])
def test_without_horizontal_tests_there_is_no_fallback(script, budget):
    settings = "operation.hal_m=inf", "operation.val_m=50", f"operation.{budget}=0"
    assert script((None, GOOD), settings=settings) == "2"


def test_without_a_limit_a_level_must_still_exist(script):
    settings = "operation.hal_m=inf", "operation.val_m=50"
    assert script((WIDE, GOOD), (solution(math.inf), GOOD), settings=settings) == "21"


@pytest.mark.parametrize(("apart_m", "said"), [((25, 50), "2"), ((25.01, 0), "!"), ((0, 50.01), "!")])
def test_bands_that_disagree_alert_unless_that_is_switched_off(script, apart_m, said):
    two = solution()
    two.fix.bands_apart_m = apart_m
    assert script((two, GOOD)) == said
    assert script((two, GOOD), settings=["interference.bands=false"]) == "2"


@pytest.mark.parametrize(
    ("two", "after", "again"),
    [
        (WIDE, {"A"}, False),
        (WIDE, {"A", "B"}, True),
        (WIDE, set(), True),
        (solution(300.0, True), set(), False),
    ],
)
def test_two_frequencies_are_solved_again_if_one_changed_the_option(monkeypatch, two, after, again):
    quarantine, runs = Quarantine(600), []
    quarantine.enforce(frozenset("A"), SATS, 0)
    chain = SimpleNamespace(gps_ns=10**18, single_ranges=None, measure_single=lambda: None, sats=SATS)

    def fde(_, own, *__):
        def run(_, __, spared):
            runs.append(spared)
            if own is not chain:
                quarantine.enforce(frozenset(after), SATS, 0)
            found = two if own is chain else WIDER
            return Outcome(chain, found, found, [len(runs)])

        return SimpleNamespace(run=run)

    monkeypatch.setattr(fallback, "Fde", fde)
    chosen = fallback.Fallback(load_config(), chain, quarantine).run(None, None)
    assert (chosen.frequencies, chosen.outcome.changes) == (2, [1, 2] + [3] * again)
    assert runs == [set(), {"A"}] + [after] * again
