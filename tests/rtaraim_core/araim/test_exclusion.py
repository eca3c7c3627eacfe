import math
from itertools import combinations, product

import numpy as np
import pytest

from rtaraim.araim.snapshot import protection_levels
from rtaraim.config.load import load_config
from tests.rtaraim_core.araim import oracle
from tests.rtaraim_core.araim.skies import directions, engine, lengths, measured, sky, taken

DETECTORS = ("fde.detector=separation", "fde.detector=residual")
FAR = (800.0, 0.0, 600.0)


def excluded(araim, geometry, in_force=()):
    assert araim.assess(geometry, frozenset(in_force)).detected
    assessment = araim.exclude(geometry, frozenset(in_force))
    return assessment and set(assessment.excluded)


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize(
    ("kind", "faults", "expected"),
    [
        ("off", {"G03": 90}, None),
        ("satellite", {"G03": 90}, {"G03"}),
        ("satellite", {"G03": 4e5}, {"G03"}),
        ("satellite", {"G03": 90, "E02": -150}, None),
        ("constellation", {"G03": 90, "E02": -150}, None),
        ("constellation", {"E01": 200, "E02": -150}, {"E"}),
        ("multiple", {"G03": 90, "E02": -150}, {"G03", "E02"}),
        ("multiple", {"E01": 200, "E02": -150, "E05": 400}, {"E"}),
        ("multiple", {"E01": 200, "E02": -150, "E05": 400, "G03": 90}, {"E", "G03"}),
        ("multiple", {"G01": 200, "G02": -150, "G05": 400}, None),
    ],
)
def test_each_kind_excludes_what_it_lists(detector, kind, faults, expected):
    araim = engine("rnp01", f"fde.exclusion={kind}", detector)
    assert excluded(araim, measured(sky(araim, G=10, E=8, C=8), **faults)) == expected


@pytest.mark.parametrize("scheme", ["reference", "exhaustive", "grouped"])
@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("system", "GE")
def test_two_constellations_that_disagree_alert_unless_the_priors_are_trusted(scheme, detector, system):
    wary, trusting = (
        engine("rnp01", f"fde.ambiguous={rule}", f"fde.modes={scheme}", detector)
        for rule in ("alert", "prior")
    )
    geometry = measured(sky(wary, G=10, E=8), shift=(system, FAR))
    assert excluded(wary, geometry) is None
    assert excluded(trusting, geometry) == {"E"}


@pytest.mark.parametrize("galileo", [3, 4, 5])
def test_a_constellation_too_small_to_test_still_contradicts_a_shifted_gps(galileo):
    araim = engine()
    assert excluded(araim, measured(sky(araim, G=10, E=galileo), shift=("G", FAR))) is None


def test_a_third_constellation_settles_it():
    araim = engine()
    geometry = sky(araim, G=10, E=8, C=8)
    assert excluded(araim, measured(geometry, shift=("E", FAR))) == {"E"}
    assert excluded(araim, measured(geometry, shift=("G", FAR))) is None


def test_the_search_adds_to_the_option_in_force():
    several, single = engine(), engine("rnp01", "fde.exclusion=satellite")
    geometry = measured(sky(several, G=10, E=8), G03=90, E02=200)
    assert excluded(several, geometry, {"G03", "R07"}) == {"G03", "E02", "R07"}
    assert excluded(single, geometry, {"G03"}) is None


@pytest.mark.parametrize(
    ("kind", "option"),
    [("off", {"G01"}), ("satellite", {"G01", "E01"}), ("satellite", {"E"}), ("constellation", {"E", "G01"})],
)
def test_an_option_without_a_share_has_no_level(kind, option):
    araim = engine("rnp01", f"fde.exclusion={kind}")
    assessment = araim.assess(measured(sky(araim, G=10, E=8)), frozenset(option))
    assert assessment.hpl_m == assessment.vpl_m == math.inf


def test_members_out_of_view_do_not_count():
    araim = engine("rnp01", "fde.exclusion=satellite")
    geometry = sky(araim, G=10, E=8)
    assert lengths(araim.assess(geometry, frozenset({"G30", "C"}))) == lengths(araim.assess(geometry))
    with_one = lengths(araim.assess(geometry, frozenset({"G30", "G02"})))
    assert with_one == lengths(araim.assess(geometry, frozenset({"G02"})))


def test_exclusion_spends_integrity():
    araim, detection_only = engine("lpv200"), engine("lpv200", "fde.exclusion=off")
    geometry = sky(araim, G=9, E=8)
    survivors = taken(geometry, np.arange(1, 17))
    assert araim.assess(geometry, frozenset({"G01"})).vpl_m > 1.03 * detection_only.assess(survivors).vpl_m


@pytest.mark.parametrize("kind", ["off", "satellite", "constellation", "multiple"])
@pytest.mark.parametrize("scheme", ["reference", "grouped"])
def test_the_shares_of_all_subsets_add_up_to_at_most_one(kind, scheme):
    araim = engine("rnp01", f"fde.exclusion={kind}", f"fde.modes={scheme}")
    candidates = araim.hypotheses(sky(araim, G=4, E=3, C=3).sats).candidates
    total = sum(candidates.share((g, e, 0, c)) for g, e, c in product(range(16), range(8), range(8)))
    assert 0.9 < total <= 1 + 1e-12


def test_suspects_come_likeliest_first_also_with_exclusion_off():
    araim = engine("rnp01", "fde.exclusion=off")
    assert araim.assess(measured(sky(araim, G=10, E=8), E06=300)).suspects == ("E06",)
    assert araim.assess(measured(sky(araim, G=10, E=8))).suspects == ()
    assert len(araim.assess(measured(sky(araim, G=5), G01=3000)).suspects) == 5  # one degree of freedom


def ranged(geometry, fault_m):
    """The geometry at the solution of any option, from true ranges to satellites 22,000 km away."""
    satellites_m = 2.2e7 * geometry.los_enu
    ranges_m = 2.2e7 + measured(geometry, **fault_m).residual_m
    clocks = np.array([[sat[0] == system for system in "GERC"] for sat in geometry.sats])
    calls = []

    def relinearise(option):
        calls.append(option)
        kept = np.array([sat not in option and sat[0] not in option for sat in geometry.sats])
        position_m, weight = np.zeros(3), kept / np.sqrt(geometry.var_int_m2)
        for _ in range(8):
            distance_m = np.linalg.norm(satellites_m - position_m, axis=1)
            los = (satellites_m - position_m) / distance_m[:, None]
            design = np.column_stack((-los, clocks)) * weight[:, None]
            position_m = position_m + np.linalg.lstsq(design, (ranges_m - distance_m) * weight)[0][:3]
        return geometry._replace(los_enu=los, residual_m=ranges_m - distance_m)

    return relinearise, calls


@pytest.mark.parametrize("detector", DETECTORS)
@pytest.mark.parametrize("faults", [{"G03": 3e6}, {"G03": 9e5, "E02": 200}])
def test_a_fault_of_hundreds_of_kilometres_needs_a_fresh_linearisation(detector, faults):
    araim = engine("rnp01", detector)
    relinearise, _ = ranged(sky(araim, G=10, E=8), faults)
    dragged = relinearise(frozenset())
    assert araim.assess(dragged, frozenset(faults)).detected
    assessment = araim.exclude(dragged, frozenset(), relinearise)
    assert assessment.excluded == set(faults)
    assert np.abs(assessment.offset_enu_m).max() < 1e-3
    assert araim.exclude(dragged, frozenset(), lambda option: None) is None


def test_a_hopeless_search_linearises_nothing():
    araim = engine()
    relinearise, calls = ranged(sky(araim, G=12, E=11, R=9, C=13), {"G01": 90, "G05": -120, "G09": 150})
    assert araim.exclude(relinearise(frozenset()), frozenset(), relinearise) is None
    assert len(calls) == 1


def test_a_search_without_any_budget_stops_at_once():
    araim = engine("rnp01", "fde.p_thres=1e-6")
    relinearise, calls = ranged(sky(araim, G=12, E=11, R=9, C=13), {"G01": 40})
    assert araim.exclude(relinearise(frozenset()), frozenset(), relinearise) is None
    assert len(calls) == 2


@pytest.mark.parametrize("detector", DETECTORS)
def test_pruning_finds_what_trying_everything_finds(detector):
    araim = engine("rnp01", "fde.ambiguous=prior", detector)
    clean = sky(araim, G=7, E=5)
    singles = [{sat} for sat in clean.sats]
    pairs = [one | other for one, other in combinations(singles, 2)]
    kinds = [singles, pairs, [{"E"}], [{"E"} | one for one in singles[:7]]]
    random, outcomes = np.random.default_rng(2), set()
    for seed in range(60):
        faulty = random.choice(clean.sats, seed % 3 + 1, replace=False).tolist()
        geometry = measured(clean, seed, 1.0, **{sat: random.normal(0, 70) for sat in faulty})
        expected = None
        for kind in kinds:
            passing = [
                (araim.subsets(geometry, option).chi_square, option)
                for option in map(frozenset, kind)
                if (assessment := araim.assess(geometry, option)).has_levels and not assessment.detected
            ]
            if passing:
                expected = min(passing)[1]
                break
        found = araim.exclude(geometry)
        assert (found and found.excluded) == expected
        outcomes.add(expected and len(expected))
    assert outcomes == {None, 1, 2}


def test_the_public_call_gives_the_levels_after_exclusion_or_none():
    sats, az_deg, el_deg = directions(G=9, E=8)
    residual_m = np.zeros(17)
    residual_m[4] = 80
    repaired = protection_levels(load_config("lpv200"), sats, az_deg, el_deg, residual_m=residual_m)
    assert (repaired.detected, repaired.excluded) == (True, ("G05",))
    araim = engine("lpv200")
    expected = oracle.assess(araim.config, (25, 25), sky(araim, G=9, E=8), {"G05"})
    assert lengths(repaired) == pytest.approx(expected[:4], abs=5e-3)
    residual_m[11] = -90
    failed = protection_levels(load_config("lpv200"), sats, az_deg, el_deg, residual_m=residual_m)
    assert (failed.detected, failed.excluded, failed.hpl_m, failed.vpl_m) == (True, (), math.inf, math.inf)
