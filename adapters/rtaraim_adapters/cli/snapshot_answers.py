"""Answers snapshot lines."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from statistics import median
from typing import Any

import msgspec
import numpy as np

from rtaraim.araim.snapshot import engine_for, protection_levels
from rtaraim.config.schema import Config
from rtaraim_adapters.inputs.snapshots.cases import Case
from rtaraim_adapters.inputs.snapshots.reader import for_each_case, geometry_of


def answers(source: str, preset: str, settings: Sequence[str], repeat: int | None) -> Iterator[bytes]:
    """A JSON line for each line."""
    return for_each_case(
        source,
        preset,
        settings,
        lambda case, config: msgspec.json.encode(answer(case, config, repeat)) + b"\n",
    )


def answer(case: Case, config: Config, repeat: int | None = None) -> dict[str, Any]:
    """Infinite levels stay infinite here, and become null in JSON."""
    sats = tuple(sat.id for sat in case.satellites)
    az_deg, el_deg = np.array([(sat.az_deg, sat.el_deg) for sat in case.satellites]).reshape(-1, 2).T.copy()
    residuals = [sat.residual_m for sat in case.satellites if sat.residual_m is not None]
    geometry = geometry_of(case, config)
    sigma_int_m = np.sqrt(geometry.var_int_m2) if any(sat.sigma_int_m for sat in case.satellites) else None
    sigma_acc_m = np.sqrt(geometry.var_acc_m2) if any(sat.sigma_acc_m for sat in case.satellites) else None
    compute = partial(
        protection_levels, config, sats, az_deg, el_deg, sigma_int_m=sigma_int_m, sigma_acc_m=sigma_acc_m
    )
    levels = compute(residual_m=residuals or None)
    by_method = engine_for(config).hpl_by_method_m(geometry, frozenset(levels.excluded))
    if levels.detected and not levels.excluded:
        by_method = dict.fromkeys(by_method, math.inf)
    line = {
        "name": case.name,
        "modes": levels.modes,
        "p_unmonitored": levels.p_unmonitored,
        "hpl_m": levels.hpl_m,
        "hpl_by_method_m": by_method,
        "vpl_m": levels.vpl_m,
        "emt_m": levels.emt_m,
        "sigma_acc_m": levels.sigma_acc_m,
        "hpl_after_exclusion_m": levels.hpl_after_exclusion_m,
        "detected": levels.detected,
        "excluded": levels.excluded,
    }
    if repeat:
        line["compute_us"] = round(median(_time_us(compute) for _ in range(repeat)), 1)
    return line


def _time_us(compute: Callable[[], object]) -> float:
    start_ns = time.perf_counter_ns()
    compute()
    return (time.perf_counter_ns() - start_ns) / 1000
