import numpy as np
import pytest
from scipy.stats import chi2, ncx2, norm

from rtaraim.araim.snapshot import engine_for
from rtaraim.config.load import overlay
from rtaraim.studies import parity
from rtaraim.studies.detectors import canonical, risk, study
from tests.rtaraim_core.studies import by_hand
from tests.rtaraim_core.studies.results import computed, sky_view, values


def test_separations_are_projections_of_the_parity_vector():
    z = np.array([0.3, -1.1, 2.5])
    separations = [z.mean() - np.delete(z, i).mean() for i in range(3)]
    projections = parity.fault_lines() @ parity.PARITY @ z
    np.testing.assert_allclose(projections, separations / risk.slopes_m(canonical.SIGMAS))
    assert np.sum((parity.PARITY @ z) ** 2) == pytest.approx(np.sum((z - z.mean()) ** 2))


def test_the_hexagons_corners_lie_on_the_thresholds():
    np.testing.assert_allclose(np.abs(parity.fault_lines() @ parity.hexagon(5.0)).max(axis=0), 5)


def test_the_separation_bound_by_hand():
    margin = (7 / np.sqrt(3) - norm.isf(1e-6 / 6) / np.sqrt(6)) * np.sqrt(2)
    assert canonical.bounds(7)[0] == pytest.approx(2 * norm.sf(7) + 6e-3 * norm.sf(margin), rel=1e-6)


def test_the_canonical_risks_at_7_sigma_by_integration():
    """The error and the parity vector are independent, so a risk is their product, at its worst."""
    faults = np.arange(3, 11, 0.01)
    misled, parities = norm.sf(7 - faults / np.sqrt(3)), faults * np.sqrt(2 / 3)
    k = norm.isf(1e-6 / 6)
    along = k * (np.arange(-200, 200) + 0.5) / 200
    across = 2 * norm.cdf((2 * k - np.abs(along)) / np.sqrt(3)) - 1  # inside the hexagon
    in_hexagon = norm.pdf(along - parities[:, None]) @ across * k / 200
    in_circle = ncx2.cdf(-2 * np.log(1e-6), 2, parities**2)
    exact = np.array([3e-3 * (misled * passed).max() for passed in (in_hexagon, in_circle)])
    assert canonical.bounds(7)[1] == pytest.approx(exact[1], rel=0.005)  # it tries faults 0.1 sigma apart
    trials = 400_000
    assert (np.abs(canonical.simulated(trials)[:, -1] - exact) < 3 * np.sqrt(3e-3 * exact / trials)).all()
    assert [f"{each:.1e}" for each in (canonical.bounds(7)[0], *exact)] == ["1.7e-05", "2.0e-06", "2.3e-06"]


def test_the_risks_of_one_sky_by_hand():
    """Table 1, eq. 29 and eq. 63, for GPS alone."""
    view = sky_view(overlay(study.table_1("separation", False), {"signals": {"systems": "G"}}))
    count = len(view.sats)
    sigmas_m = np.sqrt(by_hand.gains(view, np.eye(count + 1, count, -1, bool))[:, 2] ** 2 @ view.var_int_m2)
    slopes_m, sizes = np.sqrt(sigmas_m[1:] ** 2 - sigmas_m[0] ** 2), np.arange(0, 16, 0.01)
    separation = np.minimum(2 * norm.sf((10 - norm.isf(1e-6 / count) * slopes_m) / sigmas_m[1:]), 1)
    passed = ncx2.cdf(chi2.isf(2e-6, count - 4), count - 4, sizes**2)
    residual = (norm.sf((10 - slopes_m[:, None] * sizes) / sigmas_m[0]) * passed).max(axis=1)
    rest = 2 * norm.sf(10 / sigmas_m[0]) + count * (count - 1) / 2 * 1e-10
    expected = [rest + 1e-5 * each.sum() for each in (separation, residual)]
    assert study._risks(view) == pytest.approx(expected, rel=0.005)


def test_both_detectors_have_the_same_worst_slope_for_single_and_multiple_faults():
    config = overlay(study.table_1("separation", True), {"isd": {"galileo": {"p_const": 1e-4}}})
    view = sky_view(config)
    subsets = engine_for(config).subsets(view)
    assert subsets.removed.sum(axis=1).max() > 2
    slopes_m = [study.worst_slope_m(view, faulty) for faulty in subsets.removed[1:]]
    np.testing.assert_allclose(slopes_m, subsets.spread_m[1:, 2], rtol=1e-6)


def test_the_monitors_residual_vpl_spends_its_budget_by_the_papers_equation():
    config = study.table_1("residual", True)
    araim, view = engine_for(config), sky_view(config)
    subsets = araim.subsets(view)
    rows = subsets.sigma_m[:, 2], subsets.prior[1:]
    spent = risk.residual_risk(araim.assess(view).vpl_m, *rows, study.P_FA, subsets.freedom)
    assert 0.8 < spent / subsets.budget_vert <= 1


def test_the_availabilities_at_chicago_lie_among_those_of_the_possible_outages():
    found = computed(study.chicago(240, 24))
    for name, papers in (("GPS", (7.5, 13.2)), ("GPS and Galileo", (96.8, 98.6))):
        quantities = [f"Chicago availability, {name}, {detector}, %" for detector in study.DETECTORS]
        for quantity, paper in zip(quantities, papers, strict=True):
            assert found[f"{quantity}: worst outage"] <= paper <= found[f"{quantity}: best outage"]
        assert found[f"{quantities[0]}: median outage"] < found[f"{quantities[1]}: median outage"]
    # The manual's ranges, to their rounding. The risks behind them are checked by hand above.
    assert values(found, "worst outage") == pytest.approx([1.4, 4.4, 93.1, 95.6], abs=0.05)
    assert values(found, "best outage") == pytest.approx([7.8, 14.2, 99.2, 100], abs=0.05)
