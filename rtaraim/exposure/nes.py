"""The number of effective samples (NES): the risk over the exposure, divided by the risk at one epoch."""

import math
from functools import lru_cache

from rtaraim.config.schema import Config
from rtaraim.exposure import false_alerts, faults, persistence

# Eq. 22 needs a threshold, and so a number of tests to share the budget. Ten times more add 5 % to the NES.
TYPICAL_TESTS = 200
ERROR_CORRELATION_S = 100.0  # of a subset's position error: the shortest that Milner simulates
ROUNDING = 1e-9


def effective_samples(config: Config, interval_s: float | None = None) -> tuple[float, float]:
    """The NES for integrity and for continuity, each at least 1, with one test every `interval_s`.

    A geometry by itself has no rate. Without one, `bound` is the papers' figure, and all else is for 1 Hz.
    """
    running, interval_s = interval_s is not None, 1.0 if interval_s is None else interval_s
    if not 0 < interval_s < math.inf:
        raise ValueError(f"the interval between tests must be positive, not {interval_s}")
    operation = config.operation

    bound, tests = _periods(operation.exposure_s, operation.tta_s, interval_s)
    integrity = operation.nes_integrity
    if integrity == "correlated":
        integrity = min(_correlated_integrity(config, interval_s), bound)
    elif integrity == "bound":
        integrity = bound
    if config.alerting.confirm_s > 0:  # one passed test restarts the wait, so each test is a chance to miss
        integrity = max(integrity, float(tests))

    bound, tests = _periods(operation.continuity_s, operation.tta_s, interval_s)
    continuity = operation.nes_continuity
    if continuity == "correlated":
        continuity = _correlated_continuity(config, interval_s, tests)
    elif continuity == "bound":  # eq. 10 assumes a wait before the alert
        at_once = running and config.alerting.confirm_s == 0
        continuity = max(bound, _correlated_continuity(config, interval_s, tests) if at_once else 1.0)
    return integrity, continuity


def _periods(exposure_s: float, tta_s: float, interval_s: float) -> tuple[float, int]:
    """The times to alert (Milner, eq. 9 and 10) and the tests in an exposure."""
    return max(exposure_s / tta_s, 1.0), max(math.ceil(exposure_s / interval_s - ROUNDING), 1)


def _correlated_continuity(config: Config, interval_s: float, tests: int) -> float:
    """Milner's eq. 22."""
    budget = max(config.operation.pfa_hor, config.operation.pfa_vert) / TYPICAL_TESTS
    correlation = false_alerts.statistic_correlation(interval_s, config.signals.smoothing_s)
    return false_alerts.nes_for_budget(budget, tests, correlation)


def _correlated_integrity(config: Config, interval_s: float) -> float:
    """Milner's eq. 25 at its worst. It assumes a lasting fault, so short ones set a floor (eq. 12)."""
    operation, isd = config.operation, config.isd
    run = max(math.floor(operation.tta_s / interval_s + ROUNDING), 1)
    # A run of all samples is also a run of every second one, so thinning a fast rate errs on the safe side.
    thinning = max(run // 10, 1)
    step_s, run = interval_s * thinning, run // thinning
    samples = max(math.ceil(operation.exposure_s / step_s - ROUNDING), run)
    unsmoothed_s = min(max(config.signals.smoothing_s, false_alerts.MULTIPATH_S), ERROR_CORRELATION_S)
    worst = max(_worst(samples, run, step_s / tau_s) for tau_s in {ERROR_CORRELATION_S, unsmoothed_s})

    systems = [isd.of(system) for system in config.signals.systems]
    durations_s = [duration_s for each in systems for duration_s in (each.mfd_sat_s, each.mfd_const_s)]
    durations_s += [own.mfd_sat_s for own in isd.satellites.values() if own.mfd_sat_s is not None]
    return max(worst, faults.unmonitored_nes(operation.exposure_s, min(durations_s)))


@lru_cache(maxsize=64)
def _worst(samples: int, run: int, step: float) -> float:
    return persistence.worst_nes(samples, run, step)
