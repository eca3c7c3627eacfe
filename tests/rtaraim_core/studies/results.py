from functools import cache

import numpy as np
from scipy.stats import binom, t

from rtaraim.availability.views import geometries
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.findings import Finding
from rtaraim_adapters.cli.studies.runs import read_designs
from tests.support import shared

CHANCE = 0.001  # that a right figure lies outside the sampling error of a test, on either side together


def computed(results):
    return {result.quantity: result.computed for result in results if isinstance(result, Finding)}


def values(found, *words):
    return [value for quantity, value in found.items() if all(word in quantity for word in words)]


def sky_view(config):
    sky = scenes.day(scenes.nominal(config.signals.systems), 86_400)
    return next(geometries(config, sky, scenes.place(45, 10)))


@cache
def designs():
    return Effort(almanacs=read_designs(shared("data/almanacs")))


def mean_and_error(samples):
    return np.mean(samples), np.std(samples, ddof=1) / np.sqrt(len(samples))


def fits_mean(samples, stated):
    """Student's interval, which must be narrow enough to say something."""
    mean, error = mean_and_error(samples)
    return abs(mean - stated) < t.isf(CHANCE / 2, len(samples) - 1) * error < mean / 3


def fits_share(flags, percent):
    """The exact binomial interval, for a figure that is rounded to a whole percent."""
    low, high = (np.clip((percent + half) / 100, 0, 1) for half in (-0.5, 0.5))
    return (
        binom.ppf(CHANCE / 2, np.size(flags), low)
        <= np.sum(flags)
        <= binom.isf(CHANCE / 2, np.size(flags), high)
    )


def fits_median(samples, stated, rounding):
    """The sign test."""
    most = binom.isf(CHANCE / 2, np.size(samples), 0.5)
    assert most < np.size(samples), "too few samples to fail"
    return max(np.sum(samples < stated - rounding), np.sum(samples > stated + rounding)) <= most
