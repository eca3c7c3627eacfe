"""Fault events with their priors, and lists of fault modes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rtaraim.araim.layout import EXPOSURE_PRIOR, POOLED_TESTS, PRIOR, SYSTEM_COUNT
from rtaraim.arrays import FloatMatrix, IntMatrix
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.limits import MAX_MODES

SystemPair = tuple[int, int]  # of systems
Priors = tuple[float, float]  # at one instant, and over the exposure


class FaultEvents(NamedTuple):
    """All that a mode list depends on: for each of the four systems, its satellites' priors and its own."""

    satellites: tuple[tuple[Priors, ...], ...]
    constellations: tuple[Priors, ...]

    @property
    def counts(self) -> tuple[int, ...]:
        return tuple(map(len, self.satellites))

    @property
    def systems(self) -> list[int]:
        """Those in view."""
        return [system for system, sats in enumerate(self.satellites) if sats]

    def table(self) -> tuple[IntMatrix, FloatMatrix]:
        """What each event removes, and its two priors: the satellites, then the constellations."""
        counts = self.counts
        places = [(system, 1 << j) for system, count in enumerate(counts) for j in range(count)]
        places += [(system, (1 << counts[system]) - 1) for system in self.systems]
        removed = np.zeros((len(places), SYSTEM_COUNT), np.int64)
        for event, (system, mask) in enumerate(places):
            removed[event, system] = mask
        priors = [each for sats in self.satellites for each in sats]
        priors += [self.constellations[system] for system in self.systems]
        return removed, np.array(priors).reshape(-1, 2)


def event_priors(config: Config, name: str) -> Priors:
    """Of a satellite such as "G05", or a constellation such as "G": p̄ = p (1 + exposure / duration)."""
    isd = config.isd.of(name)
    p, duration_s = (isd.p_const, isd.mfd_const_s) if name in SYSTEMS else (isd.p_sat, isd.mfd_sat_s)
    return p, min(p * (1 + config.operation.exposure_s / duration_s), 1 - 1e-9)


@dataclass(frozen=True, eq=False)
class FaultModes:
    """The monitored modes, before any geometry says which of them can be solved."""

    removed: IntMatrix  # h × 4 sets of satellites (see `layout`)
    weights: (
        FloatMatrix  # h × 3: instant prior, exposure prior, and tests pooled (0 in a list without groups)
    )
    p_unmonitored: float
    p_no_fault: float  # at one instant
    name: str  # the scheme, or Wang's name for the list
    # Dual constellation faults that lesser faults were grouped into, each with its instant prior before that.
    grouped_pairs: Mapping[SystemPair, float] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.removed)

    @cached_property
    def simplest(self) -> "FaultModes":
        """Just the modes of one satellite or one constellation, without pooled tests."""
        touched = np.count_nonzero(self.removed, axis=1)
        mask = self.removed.max(axis=1, initial=0)
        whole = (self.removed == np.bitwise_or.reduce(self.removed, axis=0)) & (self.removed > 0)
        keep = (touched == 1) & ((np.bitwise_count(mask) == 1) | whole.any(axis=1))
        weights = self.weights[keep] * (1.0, 1.0, 0.0)
        return FaultModes(self.removed[keep], weights, self.p_unmonitored, self.p_no_fault, self.name)

    @cached_property
    def tests(self) -> float:
        """The number of equal shares of the false-alert budget."""
        return float(np.maximum(self.weights[:, POOLED_TESTS], 1).sum())


NO_MODES = FaultModes(np.zeros((0, SYSTEM_COUNT), np.int64), np.zeros((0, 3)), 0.0, 1.0, "none")


def fault_modes(removed: IntMatrix, weights: FloatMatrix, priors: FloatMatrix, name: str) -> FaultModes:
    """A list from modes whose priors still lack the no-fault factor. Equal modes merge, in first place."""
    order = np.lexsort(removed.T)
    fresh = np.ones(len(order), bool)
    fresh[1:] = (removed[order[1:]] != removed[order[:-1]]).any(axis=1)
    starts = np.flatnonzero(fresh)
    check_size(len(starts))
    places = np.argsort(order[starts])
    merged = np.add.reduceat(weights[order], starts)[places] if len(starts) else weights.copy()
    log_no_fault = np.log1p(-priors).sum(axis=0)
    merged[:, :2] *= np.exp(log_no_fault)
    p_unmonitored = max(float(-np.expm1(log_no_fault[EXPOSURE_PRIOR]) - merged[:, EXPOSURE_PRIOR].sum()), 0.0)
    return FaultModes(
        removed[order[starts][places]], merged, p_unmonitored, float(np.exp(log_no_fault[PRIOR])), name
    )


def check_size(count: int, limit: int = MAX_MODES) -> None:
    if count > limit:
        raise InputError(
            f"these priors and satellites need more than the limit of {MAX_MODES:,} monitored fault modes; "
            'raise fde.p_thres, lower the priors under isd, or set fde.modes = "grouped"'
        )
