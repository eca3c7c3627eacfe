import math

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import multivariate_normal, norm

from rtaraim.exposure.persistence import persistent_nes, worst_nes


@pytest.mark.parametrize("k_md", [0.0, 2.0, 7.0])
def test_independent_samples(k_md):
    single = norm.sf(k_md)
    expected = -math.expm1(50 * math.log1p(-single)) / single
    assert persistent_nes(k_md, 50, 1, 100.0) == pytest.approx(expected, rel=1e-4)


def test_two_samples_follow_the_bivariate_normal():
    correlation = math.exp(-0.1)
    both = multivariate_normal(cov=[[1, correlation], [correlation, 1]]).cdf([-2, -2]) / norm.sf(2)
    assert persistent_nes(2.0, 2, 2, 0.1) == pytest.approx(both, rel=1e-3)
    assert persistent_nes(2.0, 2, 1, 0.1) == pytest.approx(2 - both, rel=1e-3)


def test_runs_are_as_frequent_as_in_a_plain_simulation():
    samples, run, step, k_md = 200, 4, 0.1, 2.0
    noise = np.random.default_rng(3).standard_normal((20_000, samples))
    noise[:, 1:] *= math.sqrt(1 - math.exp(-2 * step))
    above = lfilter([1], [1, -math.exp(-step)], noise) > k_md
    share = np.lib.stride_tricks.sliding_window_view(above, run, axis=1).all(axis=2).any(axis=1).mean()
    assert persistent_nes(k_md, samples, run, step) == pytest.approx(share / norm.sf(k_md), rel=0.04)


def test_the_worst_case_is_that_of_a_fine_search():
    fine = max(persistent_nes(k_md, 720, 2, 0.05) for k_md in np.arange(0, 8.01, 0.1))
    assert worst_nes(720, 2, 0.05) == pytest.approx(fine, rel=2e-3)


def test_in_the_long_run_a_full_run_is_certain():
    assert persistent_nes(0.0, 10**6, 4, 0.1) * norm.sf(0.0) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize("samples", [30, 300, 2000])
def test_a_peak_between_whole_sigmas_is_found(samples):
    fine = {k_md: persistent_nes(k_md, samples, 3, 1.0) for k_md in np.arange(0, 4.01, 0.25)}
    assert max(fine, key=fine.get) % 1 and worst_nes(samples, 3, 1.0) == pytest.approx(max(fine.values()))


@pytest.mark.parametrize("peak", [2.5, 2.75, 3.25, 3.5, 8.0])
def test_the_search_reaches_a_peak_on_either_side_and_at_its_end(peak, monkeypatch):
    def curve(k_md, *_):
        return 100 - abs(k_md - peak) - 0.01 * abs(k_md - 3)

    monkeypatch.setattr("rtaraim.exposure.persistence.persistent_nes", curve)
    assert worst_nes(300, 3, 1.0) == pytest.approx(curve(peak))
