from functools import cache

import numpy as np
from scipy.stats import binom, t

from rtaraim.availability.views import geometries
from rtaraim.gnss.frames import enu_axes, to_ecef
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


def weakest_epochs(sky, place, systems, count=3):
    """The epochs that decide a place's day: those of each system's largest HDOP without two satellites."""
    lat_rad, lon_rad = np.radians(place[0, :2])
    sight = (sky.positions_m - to_ecef(lat_rad, lon_rad, 0.0)) @ np.transpose(enu_axes(lat_rad, lon_rad))
    sight /= np.linalg.norm(sight, axis=2, keepdims=True)
    rows = np.dstack((sight, np.ones(sight.shape[:2]))) * (sight[..., 2:] >= np.sin(np.radians(5)))
    steps = []
    for system in systems:
        design = rows[:, [sat[0] == system for sat in sky.sats]]
        seen_first = np.argsort(-design[..., 3:], axis=1)[:, : int(design[..., 3].sum(axis=1).max())]
        design = np.take_along_axis(design, seen_first, axis=1)
        gain = np.linalg.inv(design.mT @ design) @ design.mT
        r, s = np.eye(design.shape[1]) - design @ gain, gain[:, :2].mT @ gain[:, :2]
        i, j = np.triu_indices(design.shape[1], 1)
        added = s[:, i, i] * r[:, j, j] + s[:, j, j] * r[:, i, i] - 2 * s[:, i, j] * r[:, i, j]
        kept = r[:, i, i] * r[:, j, j] - r[:, i, j] ** 2
        steps += np.argsort(((np.abs(added) + 1e-9) / (np.abs(kept) + 1e-15)).max(axis=1))[-count:].tolist()
    return sky.part(np.unique(steps))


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
