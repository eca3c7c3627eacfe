import numpy as np
import pytest
from scipy.stats import norm

from rtaraim.exposure import false_alerts


def test_table_iii():
    user_m2 = false_alerts.user_covariance_m2(0)
    assert user_m2 == pytest.approx(0.13, abs=0.005)
    assert false_alerts.user_covariance_m2(10) / user_m2 == pytest.approx(0.9724, abs=5e-5)
    assert false_alerts.range_covariance_m2(0) == pytest.approx(0.43, abs=0.005)
    assert false_alerts.statistic_correlation(10) == pytest.approx(0.9902, abs=5e-5)


@pytest.mark.parametrize(("k_fa", "hourly"), [(5.33, 1.10e-5), (6.15, 9.9e-8)])
def test_eq_22_gives_the_papers_hourly_false_alerts(k_fa, hourly):
    assert false_alerts.false_alert_probability(k_fa, 360, 0.9902) == pytest.approx(hourly, rel=0.005)


def test_one_in_ten_million_an_hour_needs_a_threshold_of_6_15():
    assert false_alerts.threshold_for_budget(1e-7, 360, 0.9902) == pytest.approx(6.15, abs=0.005)


def test_uncorrelated_tests_are_independent_and_identical_ones_count_once():
    single = 2 * norm.sf(4)
    assert false_alerts.false_alert_probability(4, 100, 0) == pytest.approx(1 - (1 - single) ** 100)
    assert false_alerts.false_alert_probability(4, 100, 1) == pytest.approx(single)


@pytest.mark.parametrize("smoothing_s", [5.0, 14.0, 100.0])
def test_the_user_error_is_raw_multipath_through_the_filter(smoothing_s):
    times_s = np.arange(0.05, 1000, 0.1)
    response = np.exp(-times_s / smoothing_s) / smoothing_s * 0.1
    overlap = np.correlate(response, response, "full")
    shifts_s = 0.1 * np.arange(1 - times_s.size, times_s.size)
    raw_m2 = (0.4 * 2.588) ** 2 * np.exp(-np.abs(10 + shifts_s) / 14)
    assert false_alerts.user_covariance_m2(10, smoothing_s) == pytest.approx(overlap @ raw_m2, rel=1e-3)


def test_a_threshold_of_zero_always_alerts():
    assert false_alerts.false_alert_probability(0.0, 10, 0.5) == 1
