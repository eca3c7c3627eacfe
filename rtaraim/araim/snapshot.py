"""Protection levels for one geometry, in one call."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec import Struct
from numpy.typing import ArrayLike

from rtaraim.araim.engine import Araim
from rtaraim.araim.geometry import Geometry, nominal_geometry
from rtaraim.araim.memo import per_config
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.exposure.nes import effective_samples


class Levels(Struct, frozen=True):
    """A length is None on an axis that is switched off, and infinite where no level exists."""

    hpl_m: float | None
    vpl_m: float | None
    emt_m: float | None
    sigma_acc_m: float | None
    hpl_after_exclusion_m: float | None  # None with exclusion off
    modes: int
    p_unmonitored: float
    detected: bool  # whether all satellites together failed a test
    excluded: tuple[str, ...]  # satellite ids


engine_for = per_config(lambda config: Araim(config, *effective_samples(config)))


def protection_levels(
    config: Config,
    sats: Sequence[str],
    az_deg: ArrayLike,
    el_deg: ArrayLike,
    *,
    residual_m: ArrayLike | None = None,
    sigma_int_m: ArrayLike | None = None,
    sigma_acc_m: ArrayLike | None = None,
) -> Levels:
    """The levels of satellites such as "G05", seen in these directions.

    Ranging errors are those of settled L1/L5, unless the sigmas are given. With residuals, the levels are
    those after any exclusion, and infinite if a fault is detected and cannot be excluded.
    """
    geometry = nominal_geometry(config, sats, az_deg, el_deg, residual_m)
    if sigma_int_m is not None or sigma_acc_m is not None:
        geometry = geometry.with_sigmas(sigma_int_m, sigma_acc_m)
    levels = levels_of(config, geometry)
    if math.inf in (levels.hpl_m, levels.vpl_m) and (np.abs(np.asarray(el_deg, float)) > 90).any():
        raise InputError("an elevation is beyond 90°; give the azimuths first, then the elevations")
    return levels


def levels_of(config: Config, geometry: Geometry) -> Levels:
    """The same for a geometry that the caller has built."""
    araim = engine_for(config)
    assessment = araim.assess(geometry)
    detected = assessment.detected
    excluded: tuple[str, ...] = ()
    if detected:
        assessment = araim.exclude(geometry) or assessment
        option = assessment.excluded
        excluded = tuple(sorted(sat for sat in geometry.sats if sat in option or sat[0] in option))
    after_m = None if config.fde.exclusion == "off" else araim.worst_after_exclusion(geometry).hpl_m
    lengths_m = assessment.hpl_m, assessment.vpl_m, assessment.emt_m, assessment.sigma_acc_m, after_m
    if assessment.detected:
        hpl_m, vpl_m, emt_m, sigma_m, after_m = (None if each is None else math.inf for each in lengths_m)
        lengths_m = hpl_m, vpl_m, emt_m, sigma_m, after_m
    return Levels(*lengths_m, assessment.modes, assessment.p_unmonitored, detected, excluded)
