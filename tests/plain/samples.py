"""The numbers of effective samples (docs/papers/milner.md), where the setting is a number or "bound"."""

import math
from itertools import pairwise
from statistics import median

from scipy.optimize import brentq
from scipy.special import ndtr

from tests.plain.pairs import PAIRS
from tests.plain.smoothing import MULTIPATH_S


def usual_interval_s(times_ns):
    return median([later - earlier for earlier, later in pairwise(times_ns[-6:])] or [1e9]) / 1e9


def correlation(lag_s, smoothing_s):
    """Milner's eq. 21, with table III and eq. D.1."""
    if lag_s < 10:
        return correlation(10, smoothing_s) ** (lag_s / 10)
    raw_m2 = sum(PAIRS["G"][0].weights ** 2) * 0.4**2

    def covariance_m2(t):
        user = -MULTIPATH_S * math.exp(-t / MULTIPATH_S)
        user += smoothing_s * math.exp(-t / smoothing_s) if smoothing_s else 0
        user *= raw_m2 * MULTIPATH_S / (smoothing_s**2 - MULTIPATH_S**2)
        return 0.25 * math.exp(-t / 7700) + 0.22**2 * math.exp(-t / 1800) + user

    return covariance_m2(lag_s) / covariance_m2(0)


def false_alert_samples(operation, interval_s, smoothing_s):
    """Eq. 22 over the risk of one test, at the threshold that spends a 200th of the larger budget."""
    angle = math.acos(correlation(interval_s, smoothing_s))

    def risk(k):
        one, crossing = 2 * ndtr(-k), math.exp(-(k**2) / 2) / math.pi * angle
        steps = operation.exposure_s / interval_s - 1
        return -math.expm1(math.log1p(-one) + steps * math.log1p(-crossing / (1 - one)))

    budget = max(operation.pfa_hor, operation.pfa_vert) / 200
    return budget / (2 * ndtr(-brentq(lambda k: math.log(risk(k) / budget), 2, 12)))


def effective_samples(config, interval_s):
    """For integrity and for continuity."""
    operation = config.operation
    integrity, continuity = (
        operation.exposure_s / operation.tta_s if each == "bound" else each
        for each in (operation.nes_integrity, operation.nes_continuity)
    )
    if config.alerting.confirm_s:
        integrity = max(integrity, operation.exposure_s / interval_s)
    elif operation.nes_continuity == "bound":
        continuity = max(continuity, false_alert_samples(operation, interval_s, config.signals.smoothing_s))
    return integrity, continuity
