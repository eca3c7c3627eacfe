import math
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr, ndtri

from rtaraim.araim.snapshot import protection_levels
from rtaraim.araim.tails import inverse_tail, tail
from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.exposure.nes import effective_samples
from tests.rtaraim_core.araim import oracle
from tests.rtaraim_core.araim.skies import directions, engine, isd, lengths, measured, sky, taken

SCHEMES = ("reference", "exhaustive", "grouped")


def close(expected):
    return pytest.approx(list(expected), rel=1e-4, abs=2e-3)


def test_the_tail_table_errs_only_upwards():
    u = np.random.default_rng(0).uniform(0, 9, 2000)
    ratio = np.array([tail(each) for each in u]) / ndtr(-u)
    assert ratio.min() >= 1 - 1e-12
    assert ratio.max() < 1.0002
    excess = np.array([inverse_tail(each) for each in ndtr(-u)]) + ndtri(ndtr(-u))
    assert excess.min() > -1e-12
    assert excess.max() < 1e-4
    assert tail(0.0) == tail(-3.0) == tail(math.nan) == 1


@pytest.mark.parametrize(
    ("preset", "changes", "counts", "options"),
    [
        ("rnp01", [], {"G": 9, "E": 8}, [[], ["G03"], ["E"], ["G01", "E02"], ["E", "G04"]]),
        ("rnp01", [], {"G": 5}, [[], ["G02"]]),
        ("rnp01", [], {"G": 8, "E": 1, "C": 2}, [[], ["C01"], ["G08"]]),
        ("rnp01", [], {"G": 7, "E": 6, "R": 5, "C": 6}, [[], ["R"], ["R", "C"], ["E01", "C02", "G03"]]),
        ("rnp01", ["fde.p_thres=1e-10", "fde.consolidation=0"], {"G": 7, "E": 5, "R": 4}, [[], ["E04"]]),
        ("rnp01", ["fde.exclusion=constellation"], {"G": 4, "E": 8}, [[], ["E"], ["G01"]]),
        ("lpv200", ["isd.satellites.G02.p_sat=1e-3", "isd.satellites.E01.b_nom_m=3"], {"G": 8, "E": 7}, [[]]),
        ("lpv200", ["fde.exclusion=off", "signals.error_model=classic"], {"E": 6, "G": 6, "C": 5}, [[]]),
    ],
)
def test_agrees_with_the_oracle(preset, changes, counts, options):
    araim = engine(preset, *changes)
    nes = effective_samples(araim.config)
    geometry = measured(sky(araim, **counts), G02=8)
    listed = oracle.monitored_modes(araim.config, geometry)
    for option in map(frozenset, options):
        ours, theirs = (
            araim.assess(geometry, option),
            oracle.assess(araim.config, nes, geometry, option, None, listed),
        )
        assert lengths(ours) == close(theirs[:4])
        assert ours.modes == theirs.modes
        assert ours.p_unmonitored == pytest.approx(theirs.p_unmonitored, rel=1e-5, abs=1e-14)
        assert ours.test_ratio == pytest.approx(theirs.test_ratio, rel=1e-4, abs=1e-6)
        assert ours.offset_enu_m == pytest.approx(theirs.offset_enu_m, abs=1e-6)
        by_method = [
            oracle.assess(araim.config, nes, geometry, option, m, listed).hpl_m for m in oracle.METHODS
        ]
        assert [araim.hpl_by_method_m(geometry, option)[m] for m in oracle.METHODS] == close(by_method)


@pytest.mark.parametrize(
    "changes", [[], ["fde.hpl=tight"], ["fde.exclusion=satellite"], ["fde.exclusion=off"]]
)
def test_worst_after_exclusion_agrees_with_the_oracle(changes):
    araim = engine("rnp01", *changes)
    geometry = sky(araim, 3, G=8, E=6)
    expected = oracle.worst_after_exclusion(araim.config, effective_samples(araim.config), geometry)
    assert math.isfinite(expected[0])
    assert lengths(araim.worst_after_exclusion(geometry)) == close(expected)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("changes", [[], ["fde.detector=residual"], ["fde.estimator=optimised"]])
def test_the_worst_level_is_that_of_some_option(scheme, changes):
    araim = engine("rnp01", f"fde.modes={scheme}", "operation.hal_m=30", *changes)
    geometry = sky(araim, 1, G=7, E=5, C=5)
    hypotheses = araim.hypotheses(geometry.sats)
    options = [hypotheses.names(tuple(mask)) for mask in hypotheses.candidates.single[0].tolist()]
    each = np.array([lengths(araim.assess(geometry, option)) for option in options])
    assert lengths(araim.worst_after_exclusion(geometry)) == each.max(axis=0).tolist()
    assert [*map(lengths, araim.in_view_and_worst(geometry))] == [each[0].tolist(), each.max(axis=0).tolist()]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_order_of_satellites_changes_nothing(scheme):
    araim = engine("rnp01", f"fde.modes={scheme}")
    geometry = measured(sky(araim, G=9, E=8, R=6), G04=60)
    shuffled = taken(geometry, np.random.default_rng(1).permutation(23))
    for ask in (araim.assess, araim.exclude, araim.worst_after_exclusion):
        assert repr(ask(shuffled)) == repr(ask(geometry))


def test_the_offset_leads_to_the_true_position():
    araim = engine()
    geometry = sky(araim, G=8, E=7)
    assessment = araim.assess(geometry._replace(residual_m=1e7 - geometry.los_enu @ [3.0, -4.0, 5.0]))
    assert assessment.offset_enu_m == pytest.approx([3, -4, 5], abs=1e-6)
    assert assessment.test_ratio < 1e-6


@pytest.mark.parametrize("detector", ["separation", "residual"])
@pytest.mark.parametrize("field", ["los_enu", "var_int_m2", "var_acc_m2", "residual_m"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, -1e300])
def test_a_broken_number_never_passes(detector, field, value):
    araim = engine("rnp01", f"fde.detector={detector}", "fde.estimator=optimised")
    geometry = measured(sky(araim, G=8, E=7))
    getattr(geometry, field)[3] = value
    assessment = araim.assess(geometry)
    assert assessment.hpl_m == assessment.vpl_m == math.inf
    repaired = araim.exclude(geometry)
    assert repaired is None or repaired.excluded == {"G04"}


def test_a_broken_range_of_an_excluded_satellite_does_no_harm():
    araim = engine()
    clean, broken = (measured(sky(araim, G=8, E=7), G04=fault_m) for fault_m in (0, math.nan))
    assert repr(araim.assess(broken, frozenset({"G04"}))) == repr(araim.assess(clean, frozenset({"G04"})))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("detector", ["separation", "residual"])
@pytest.mark.parametrize(
    "counts", [{}, {"G": 1}, {"G": 3}, {"G": 4}, {"G": 2, "E": 2}, {"G": 3, "E": 2}, {"E": 9}]
)
def test_too_few_satellites_give_no_level(scheme, detector, counts):
    araim = engine("rnp01", f"fde.modes={scheme}", f"fde.detector={detector}", "fde.estimator=optimised")
    geometry = measured(sky(araim, **counts))
    for assessment in (araim.assess(geometry), araim.worst_after_exclusion(geometry, unions=True)):
        assert not assessment.detected
        assert assessment.hpl_m == assessment.vpl_m == math.inf
    assert araim.exclude(geometry) is None


@pytest.mark.parametrize(
    ("az_deg", "el_deg"), [(np.arange(9) * 40, [30] * 9), ([70] * 9, np.arange(9) * 9 + 5)]
)
def test_satellites_on_a_cone_or_in_a_plane_give_no_level(az_deg, el_deg):
    levels = protection_levels(load_config(), directions(G=9)[0], az_deg, el_deg)
    assert levels.hpl_m == levels.vpl_m == levels.hpl_after_exclusion_m == math.inf


def test_a_lone_satellite_of_its_system_is_never_blamed():
    araim = engine()
    assert not araim.assess(measured(sky(araim, G=9, E=1), E01=1e6)).detected


def test_a_zero_budget_switches_an_axis_off():
    both, flat = engine(), engine("rnp01", "operation.phmi_vert=0", "operation.pfa_vert=0")
    geometry = measured(sky(both, G=9, E=8))
    assert lengths(flat.assess(geometry))[1:] == [None] * 3
    assert flat.assess(geometry).hpl_m == pytest.approx(both.assess(geometry).hpl_m, rel=0.01)
    upright = engine("lpv200", "operation.hal_m=inf", "operation.pfa_hor=0")
    assert upright.assess(geometry).hpl_m is None
    assert math.isfinite(upright.assess(geometry).vpl_m)
    with pytest.raises(InputError, match="both axes"):
        engine("rnp01", "operation.hal_m=inf", "operation.pfa_hor=0", "operation.pfa_vert=0")


@pytest.mark.parametrize(("p_sat", "count"), [(1e-2, 12), (2e-4, 40), (0.1, 63)])
def test_too_many_modes_are_refused_by_name(p_sat, count):
    araim = engine("rnp01", *isd(p_sat=p_sat))
    with pytest.raises(InputError, match="200,000 monitored fault modes"):
        araim.assess(sky(araim, G=count, E=count, R=count, C=count))


@pytest.mark.parametrize("detector", ["separation", "residual"])
def test_every_possible_satellite_at_once(detector):
    araim = engine("lpv200", "fde.modes=grouped", f"fde.detector={detector}")
    geometry = measured(sky(araim, G=63, E=63, R=63, C=63), C63=50)
    assert araim.exclude(geometry).excluded == {"C63"}


@pytest.mark.parametrize(
    ("sats", "more", "message"),
    [
        (["G01", "X02"], {}, "'X02' is no satellite id"),
        (["G01", "G01"], {}, "G01 is listed twice"),
        (["G01"], {}, "needs one azimuth"),
        (["G01", "G02"], {"residual_m": [1]}, "needs one azimuth"),
        (["G01", "G02"], {"sigma_int_m": [1, -1]}, "sigma above 0"),
    ],
)
def test_the_public_call_refuses_bad_input(sats, more, message):
    with pytest.raises(InputError, match=message):
        protection_levels(load_config(), sats, [0, 90], [10, 20], **more)


def test_swapped_angles_are_refused():
    sats, az_deg, el_deg = directions(G=9)
    with pytest.raises(InputError, match="beyond 90"):
        protection_levels(load_config(), sats, el_deg, az_deg)


def test_the_default_path_loads_no_scipy():
    arguments = tuple(np.array(each).tolist() for each in directions(G=8))
    code = (
        "import sys, rtaraim.araim.snapshot as s, rtaraim.config.load as c;"
        f"assert s.protection_levels(c.load_config(), *{arguments}).hpl_m < 1e3;"
        "sys.exit('scipy' in sys.modules)"
    )
    engine().assess(sky(engine(), G=8))  # compiling does load it
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@settings(max_examples=120)
@given(
    st.lists(st.integers(0, 7), min_size=4, max_size=4),
    st.sampled_from(["rnp01", "lpv200"]),
    st.tuples(
        st.sampled_from([f"fde.modes={scheme}" for scheme in SCHEMES]),
        st.sampled_from([f"fde.hpl={method}" for method in oracle.METHODS[:5]]),
        st.sampled_from(["fde.detector=separation", "fde.detector=residual"]),
        st.sampled_from(["fde.estimator=least_squares", "fde.estimator=optimised"]),
        st.sampled_from(
            [f"fde.exclusion={kind}" for kind in ("off", "satellite", "constellation", "multiple")]
        ),
        st.sampled_from(
            ["isd.gps.p_const=0", "isd.galileo.p_sat=0", "isd.gps.sigma_ure_m=5", "operation.hal_m=9"]
        ),
    ),
    st.floats(0, 7),
)
def test_any_settings_keep_a_single_fault_inside_the_levels(counts, preset, changes, log_fault_m):
    araim = engine(preset, *changes)
    geometry = measured(sky(araim, **dict(zip("GERC", counts, strict=True))), noise=0.2, G01=10**log_fault_m)
    assessment = araim.assess(geometry)
    if assessment.detected:
        assessment = araim.exclude(geometry)
    if assessment is not None and assessment.has_levels:
        assert math.hypot(*assessment.offset_enu_m[:2]) <= assessment.hpl_m
        assert abs(assessment.offset_enu_m[2]) <= assessment.vpl_m
    assert araim.worst_after_exclusion(geometry).hpl_m >= araim.assess(geometry).hpl_m
