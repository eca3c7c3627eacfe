"""Wang, Zhai, Chi, Zhan and Jiang 2023."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.special import ndtri

from rtaraim.araim.grouping import grouped_modes
from rtaraim.araim.mode_types import exhaustive_modes
from tests.flights import fly
from tests.rtaraim_core.araim.skies import directions, engine, isd, measured, sky
from tests.rtaraim_core.studies import by_hand

# The paper gives no counts for its tables; these are the ones that its numbers of subsets imply.
COUNTS = {"G": 8, "E": 10, "C": 9, "R": 7}
VERTICAL = ["lpv200", "fde.exclusion=off"]
HORIZONTAL = [
    *("rnp01", *isd(p_sat=1e-5, mfd_sat_s=3600, mfd_const_s=3600, sigma_ura_m=2.4, sigma_ure_m=1.6)),
    *isd("ERC", p_const=1e-4),
]


def listed(base, scheme, systems, degraded):
    araim = engine(*base, f"fde.modes={scheme}", *isd(degraded, p_sat=1e-4))
    return araim.hypotheses(sky(araim, **{system: COUNTS[system] for system in systems}).sats)


@pytest.mark.parametrize(
    ("systems", "degraded", "types", "exhaustive", "name", "grouped"),
    [
        ("GE", "", "T1-T2", 20, "L1-V", 2),
        ("GE", "E", "T1-T5", 190, "L4A-V", 118),
        ("GEC", "", "T1-T5", 440, "L3-V", 84),
        ("GEC", "EC", "T1-T5", 440, "L4B-V", 33),
        ("GECR", "", "T1-T5", 700, "L4B-V", 44),
        ("GECR", "CR", "T1-T5", 700, "L4B-V", 44),
    ],
)
def test_vertical_lists_of_tables_3_and_10(systems, degraded, types, exhaustive, name, grouped):
    plain, short = (listed(VERTICAL, scheme, systems, degraded).modes for scheme in ("exhaustive", "grouped"))
    assert plain.name == types
    assert len(plain) == pytest.approx(exhaustive, abs=5)  # Table 3 rounds to tens
    assert (short.name, len(short)) == (name, grouped)


@pytest.mark.parametrize(("systems", "degraded", "subsets"), [("GE", "", 243), ("GE", "E", 243)])
def test_horizontal_lists_of_table_13(systems, degraded, subsets):
    hypotheses = listed(HORIZONTAL, "grouped", systems, degraded)
    assert len(hypotheses.modes) * (len(hypotheses.candidates.single[0]) - 1) == subsets


@pytest.mark.parametrize(("systems", "modes"), [("GE", 172), ("GEC", 415), ("GECR", 677)])
def test_no_list_monitors_a_trusted_constellation(systems, modes):
    """Section 3.4. The counts are those of Table 2, less the faults of all GPS."""
    found = listed([*HORIZONTAL, "fde.p_thres=8e-8"], "exhaustive", systems, "").modes
    assert len(found) == modes and (found.removed[:, 0] != 2 ** COUNTS["G"] - 1).all()


@pytest.mark.parametrize(
    ("exclusion", "counts", "name"),
    [
        ("off", {"G": 4, "E": 4, "C": 4}, "L4B-V"),
        ("satellite", {"G": 4, "E": 4, "C": 4}, "L4A-V"),
        ("satellite", {"G": 5, "E": 5, "C": 5}, "L4B-V"),
        ("constellation", {"G": 8, "E": 10, "C": 9}, "L4A-V"),
        ("constellation", COUNTS, "L4B-V"),
    ],
)
def test_check_1_leaves_a_position_after_any_exclusion(exclusion, counts, name):
    araim = engine("lpv200", "fde.modes=grouped", f"fde.exclusion={exclusion}", *isd(p_sat=1e-4))
    assert araim.hypotheses(sky(araim, **counts).sats).modes.name == name


def test_a_group_pools_the_priors_and_false_alert_budgets_of_its_members():
    araim = engine(*VERTICAL, "fde.modes=grouped", "operation.nes_continuity=1", "operation.exposure_s=0")
    subsets = araim.subsets(sky(araim, G=7, E=9, C=14))
    beidou = np.flatnonzero(subsets.removed.sum(axis=1) == 14)[0]
    tests = 3 + 30 + (21 + 36 + 91) + 60  # list 3
    factors = subsets.threshold_m[[beidou, -1], 2] / subsets.spread_m[[beidou, -1], 2]
    assert factors == pytest.approx(-ndtri(3.9e-6 * np.array([92, 1]) / tests / 2), abs=1e-4)
    assert subsets.prior[beidou] == pytest.approx((1e-4 + 9.1e-9) * (1 - 2e-4 - 16e-5), rel=1e-5)


@pytest.mark.parametrize("gps_p_const", [1e-12, 4e-3])
@pytest.mark.parametrize("p_thres", [3e-2, 1e-3, 5e-4, 4e-4, 3e-4, 2e-4, 1e-4, 2e-5, 1e-9])
@pytest.mark.parametrize("split", [frozenset(), frozenset({(1, 3)})])
def test_probability_is_conserved(gps_p_const, p_thres, split):
    """Against all 4096 states of the events: modes never claim more than the states that they tolerate."""
    araim = engine("lpv200", *isd(p_sat=2e-3, p_const=3e-3), f"isd.gps.p_const={gps_p_const}")
    events = araim.hypotheses(tuple(directions(G=4, E=3, C=2)[0])).events
    removes, priors = events.table()
    states = np.array(list(product((0, 1), repeat=len(priors))))[1:]
    chances = np.where(states[:, :, None], priors, 1 - priors).prod(axis=1)
    faulty = np.bitwise_or.reduce(states[:, :, None] * removes, axis=1)
    for modes in (grouped_modes(events, p_thres, "off", split), exhaustive_modes(events, p_thres)):
        assert modes.weights[:, 1].sum() + modes.p_unmonitored == pytest.approx(
            chances[:, 1].sum(), rel=1e-12
        )
        for removed in modes.removed:
            claimed = modes.weights[(modes.removed & ~removed == 0).all(axis=1), :2].sum(axis=0)
            assert (claimed <= chances[(faulty & ~removed == 0).all(axis=1)].sum(axis=0) * (1 + 1e-12)).all()
        tolerated = (faulty[:, None] & ~modes.removed == 0).all(axis=2).any(axis=1)
        assert modes.p_unmonitored >= chances[~tolerated, 1].sum() - 1e-15


def test_the_widest_list_has_the_probability_of_all_eight_types():
    events = listed(VERTICAL, "grouped", "GECR", "GECR").events
    grouped, plain = grouped_modes(events, 1e-20), exhaustive_modes(events, 1e-20)
    assert plain.name == "T1-T8"
    assert grouped.weights[:, :2].sum(axis=0) == pytest.approx(plain.weights[:, :2].sum(axis=0), rel=1e-12)
    assert grouped.tests == len(plain)


@pytest.mark.parametrize("base", [["lpv200"], ["rnp01"], [*HORIZONTAL, *isd("ERC", p_sat=1e-4)]])
@pytest.mark.parametrize("unions", [False, True])
def test_grouping_needs_ten_times_fewer_subsets(base, unions):
    plain, grouped = (engine(*base, f"fde.modes={scheme}") for scheme in ("exhaustive", "grouped"))
    geometry = sky(plain, **COUNTS)
    assert plain.subset_count(geometry, unions) >= 10 * grouped.subset_count(geometry, unions)


def test_grouped_candidates_are_gps_satellites_and_other_constellations():
    araim = engine("rnp01", "fde.modes=grouped")
    geometry = sky(araim, **COUNTS)
    assert araim.exclude(measured(geometry, G02=100)).excluded == {"G02"}
    assert araim.exclude(measured(geometry, E02=200)).excluded == {"E"}
    assert araim.exclude(measured(geometry, E02=200, G02=100)).excluded == {"E", "G02"}
    assert araim.assess(geometry, frozenset({"E02", "G02"})).hpl_m == math.inf
    assert araim.exclude(measured(sky(araim, G=9, E=8), E02=200)).excluded == {"E"}


def test_the_second_set_takes_one_satellite_beside_a_constellation():
    araim = engine("rnp01", "fde.modes=grouped")
    geometry = sky(araim, G=8, E=10, C=9)
    both, in_force = measured(geometry, C05=300, shift=("E", (200, 0, 0))), frozenset("E")
    assert araim.exclude(both).excluded == araim.exclude(both, in_force).excluded == {"E", "C05"}
    assert araim.exclude(measured(geometry, C05=300, C07=-400), in_force).excluded == {"E", "C"}
    first_set = engine("rnp01", "fde.modes=grouped", "fde.exclusion=constellation")
    assert first_set.exclude(both, in_force) is None
    assert first_set.assess(geometry, frozenset({"C05"})).hpl_m == math.inf


@pytest.mark.parametrize("option", [("E", "C05"), ("C05",), ("E", "G02")])
def test_a_level_of_the_second_set_by_hand(option):
    """Ten candidates, all in view and the unions share equally. Half of that last share goes to the 45 pairs
    of candidates, and to the 19 other satellites, each alone or beside the other constellation."""
    araim = engine("rnp01", "fde.modes=grouped", "operation.hal_m=inf")
    geometry = sky(araim, G=8, E=10, C=9)
    hypotheses = araim.hypotheses(geometry.sats)
    budget = 9.9e-8 * (1 - hypotheses.modes.p_unmonitored / 1e-7) / 360 / 12 / 2 / (45 + 2 * 19)
    expected_m = by_hand.hpl([by_hand.layer(geometry, hypotheses, option, 5e-7 / 360, 0)], budget)
    assert araim.assess(geometry, frozenset(option)).hpl_m == pytest.approx(expected_m, abs=0.003)


@pytest.mark.parametrize(
    ("preset", "counts"),
    [
        ("rnp01", {"G": 3, "E": 3, "C": 4}),
        ("rnp01", {"G": 3, "E": 1, "C": 2}),
        ("lpv200", dict.fromkeys("GERC", 2)),
    ],
)
def test_the_shares_of_every_set_of_satellites_add_up(preset, counts):
    araim = engine(preset, "fde.modes=grouped", "fde.exclusion=multiple")
    hypotheses = araim.hypotheses(sky(araim, **counts).sats)
    every = product(*(range(1 << count) for count in hypotheses.events.counts))
    assert hypotheses.candidates.grouped and 0.8 < sum(map(hypotheses.candidates.share, every)) <= 1


def test_a_satellite_of_the_second_set_stays_out_when_the_constellation_returns():
    used = fly(duration_s=1, systems="GEC").records[0].satellites
    galileo, beidou = (max((s for s in used if s.id[0] == each), key=lambda s: s.el_deg).id for each in "EC")
    faults = [f"sat={galileo},step_m=300,start_s=3,duration_s=6", f"sat={beidou},step_m=300,start_s=6"]
    run = fly("fde.modes=grouped", "alerting.recovery_s=5", duration_s=30, systems="GEC", inject=faults)
    assert [sat for sat in run.records[8].excluded if sat[0] != "E"] == [beidou] != run.records[8].excluded
    assert run.records[-1].excluded == [beidou] and set(run.states) == {"ok"}


def test_checks_2_and_3_undo_a_grouping_that_costs_the_operation():
    base = [*VERTICAL, "fde.modes=grouped", *isd("EC", p_sat=1e-4), *isd("C", sigma_ura_m=4, sigma_ure_m=3)]
    unlimited = engine(*base, "operation.val_m=inf", "operation.hal_m=inf", "operation.emt_limit_m=inf")
    geometry = sky(unlimited, G=8, E=10, C=9)
    widest, checked = unlimited.assess(geometry), engine(*base).assess(geometry)
    assert widest.modes == 33
    assert checked.modes == 33 + 8 + 10  # GPS with a Galileo satellite, and the reverse
    assert checked.vpl_m < 35 < widest.vpl_m
    assert checked.p_unmonitored == pytest.approx(widest.p_unmonitored, rel=1e-6)
