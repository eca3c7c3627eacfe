from functools import cache

import numpy as np

from rtaraim.availability.views import geometries
from rtaraim.studies import scenes
from rtaraim.studies.effort import Effort
from rtaraim.studies.findings import Finding
from rtaraim_adapters.cli.studies.runs import read_designs
from tests.support import shared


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
