"""The measures of jamming and spoofing, and the endings of alerts, on stories written out by hand."""

import pytest

from rtaraim_replay.campaign.endings import Run, ending
from rtaraim_replay.campaign.interference import measure_encounter, tally_encounters
from rtaraim_replay.campaign.sweep import Case, Sweep, cases
from rtaraim_replay.injection.fault import parse_fault
from tests.flights import fly
from tests.replay.campaign.test_measures import outcome, record

_EPOCHS = {
    ".": {},
    "1": {"frequencies": 1, "advisories": ["single_frequency"]},
    "!": {"hpe_m": 30.0},
    "u": {"state": "unavailable"},
    "f": {"state": "fault", "reason": "a test failed"},
    "J": {"state": "fault", "reason": "interference: the position jumped by 5 km"},
    "B": {"state": "fault", "reason": "interference: the bands disagree"},
}


def records(story):
    return [record(second, **{"frequencies": 2} | _EPOCHS[each]) for second, each in enumerate(story)]


def parts(story, clean=None):
    """The cause lasts until the bar."""
    own = records(story.replace("|", ""))
    return Run(own, []), records(clean or "." * len(own)), own[: story.index("|")]


def encounter(story, clean=None, kind="band outage"):
    return measure_encounter(Case(kind, ("L5",), 0.0, ("",)), 0.0, *parts(story, clean), "clear")


@pytest.mark.parametrize(
    ("story", "options", "expected"),
    [
        ("JJ|J.", {}, "clear"),
        ("JJ|JJ", {}, "stuck"),
        ("..|JJ", {}, "latched"),
        ("BB|JJ", {}, "stuck"),
        ("JJ|JJ", {"grows": True}, "latched"),
        ("..|BB", {"grows": True}, "stuck"),
        ("ff|ff", {}, "stuck"),
        ("ff|fu", {}, "unavailable"),
        ("ff|ff", {"whole": False}, "unknown"),
        ("JJJJ|", {"whole": False, "grows": True}, "unknown"),
    ],
)
def test_a_latch_is_told_from_a_stuck_alert(story, options, expected):
    assert ending(*parts(story), **{"grows": False, "whole": True} | options) == expected


def test_the_recordings_own_alert_is_not_stuck():
    assert ending(*parts("ff|ff", "...f"), grows=False, whole=True) == "clear"


def test_jamming_costs_epochs_and_switches():
    row = encounter("uu11|1..u", clean="u......u")
    assert (row.lost_epochs, row.switches, row.time_to_first_alert_s) == (1, 2, 1)
    assert (row.time_to_advisory_s, row.advisories, row.is_finding) == (2, ["single_frequency"], False)
    assert encounter("11|..").switches == 2
    assert encounter("1.1|.").is_finding
    assert (encounter("11|11", clean="1111").switches, encounter("11|11", clean="1111").advisories) == (0, [])


def test_the_end_of_a_drag_is_no_answer_to_it_and_only_jamming_must_not_mislead():
    rows = [encounter(".!!|JJ", kind=kind) for kind in ("spoofed drag", "band outage")]
    assert [(row.time_to_first_alert_s, row.misleading_epochs, row.is_finding) for row in rows] == [
        (None, 2, False),
        (None, 2, True),
    ]
    tallies = tally_encounters([*rows, encounter(".B|..")])
    assert [(each.kind, each.cases, each.alerted, each.lost_epochs) for each in tallies] == [
        ("band outage", 2, 1, 3),
        ("spoofed drag", 1, 0, 2),
    ]


def test_a_covered_fault_that_is_taken_for_interference_is_a_finding():
    assert outcome(*records(".B.")).is_finding
    assert not outcome(*records(".f.")).is_finding
    assert not outcome(*records(".B."), clean=records(".B.")).is_finding


def test_the_sweep_takes_the_bands_that_are_tracked(caplog):
    first = fly(duration_s=1).records[0]

    def swept(tracked, **options):
        sweep = Sweep(steps_m=[], ramps_mps=[], weaken_db=[9], jumps_m=[50], **options)
        own = cases(sweep, first, 0, 30, tracked)
        assert all(parse_fault(*case.inject).sat == "all" and case.is_interference for case in own)
        return [case.inject[0].removeprefix("sat=all,").partition(",start_s")[0] for case in own]

    assert swept(("L1", "L2", "L5")) == []
    assert swept(("L1", "L2", "L5"), jam=True) == [
        f"band={band},{what}"
        for band in ("L1", "L2", "L5", "L2+L5")
        for what in ("outage=true", "weaken_db=9")
    ]
    jumps = [f"shift_enu_m={each}" for each in ("50/0/0", "0/50/0", "0/0/50")]
    assert swept(("L1",), spoof=True, drags_mps=[]) == jumps
    named = swept(("L1", "L5"), spoof=True, drags_mps=[], bands=[("L1",), ("E6",)])
    assert named == ["band=L1,shift_enu_m=50/0/0", *jumps] and "E6 is not tracked" in caplog.text
