"""The fault modes of the WG-C reference algorithm (ADD 4.2), with the exposure terms of Milner 2020."""

import math
from functools import lru_cache

import numpy as np

from rtaraim.araim.layout import EXPOSURE_PRIOR, PRIOR
from rtaraim.araim.modes import FaultEvents, FaultModes, check_size, fault_modes
from rtaraim.arrays import BoolArray, FloatArray, FloatMatrix, IntMatrix
from rtaraim.limits import MAX_MODES

ALWAYS_MONITORED = 1e-7  # an exposure prior above this
_MAX_LISTED = 15 * MAX_MODES  # sets of events, of which only the likelier become monitored modes


@lru_cache(maxsize=256)
def reference_modes(
    events: FaultEvents, p_thres: float, consolidation: float, p_exclusion: float, singles_first: bool = False
) -> FaultModes:
    """`singles_first` is the order of older versions: a constellation comes before any pair."""
    singles, priors = events.table()
    removed, odds = _event_sets(
        singles, priors / (1 - priors), _most_events(priors[:, EXPOSURE_PRIOR], p_thres)
    )
    log_no_fault = np.log1p(-priors).sum(axis=0)
    keep = _fold(removed, odds, range(sum(events.counts), len(singles)), consolidation)
    sizes = np.bitwise_count(removed).sum(axis=1)
    if singles_first:
        sizes[: len(singles)] = 0
    order = np.flatnonzero(keep)[np.argsort(sizes[keep], kind="stable")]
    removed, odds = removed[order], odds[order]
    instant, exposure = (odds * np.exp(log_no_fault)).T

    monitored = exposure > ALWAYS_MONITORED
    check_size(int(monitored.sum()), 2 * MAX_MODES)
    others = np.flatnonzero(~monitored & ~_would_leave_nothing(events, removed, instant, p_exclusion))
    excess = -math.expm1(log_no_fault[EXPOSURE_PRIOR]) - exposure[monitored].sum() - p_thres
    if excess > 0:
        monitored[others[: np.searchsorted(np.cumsum(exposure[others]), excess) + 1]] = True
    check_size(int(monitored.sum()), 2 * MAX_MODES)
    weights = np.column_stack((odds[monitored], np.zeros(monitored.sum())))
    return fault_modes(removed[monitored], weights, priors, "reference")


def _most_events(exposure_priors: FloatArray, p_thres: float) -> int:
    """The least r, from 2, for which more than r events at once are no likelier than `p_thres`."""
    exactly = np.ones(1)
    for p in exposure_priors.tolist():
        exactly = np.convolve(exactly, (1 - p, p))
    most = 2
    while exactly[most + 1 :].sum() > p_thres:
        most += 1
    return most


def _event_sets(singles: IntMatrix, odds: FloatMatrix, most: int) -> tuple[IntMatrix, FloatMatrix]:
    """What each set of up to `most` events removes, and its odds: by size, then lexicographically."""
    count = len(singles)
    check_size(sum(math.comb(count, size) for size in range(1, most + 1)), _MAX_LISTED)
    last = np.arange(count)
    all_removed, all_odds = [singles], [odds]
    for _ in range(most - 1):
        followers = count - 1 - last
        parent = np.repeat(np.arange(len(last)), followers)
        last = count - (np.cumsum(followers)[parent] - np.arange(len(parent)))
        all_removed.append(all_removed[-1][parent] | singles[last])
        all_odds.append(all_odds[-1][parent] * odds[last])
    return np.concatenate(all_removed), np.concatenate(all_odds)


def _fold(removed: IntMatrix, odds: FloatMatrix, constellations: range, consolidation: float) -> BoolArray:
    """Add to each constellation's mode the much rarer modes inside it. Gives the modes that remain."""
    keep = np.ones(len(removed), bool)
    one_system = np.count_nonzero(removed, axis=1) == 1
    for mode in constellations:
        inside = one_system & (removed[:, removed[mode].argmax()] != 0)
        folded = inside & (odds[:, PRIOR] < consolidation * odds[mode, PRIOR])
        odds[mode] += odds[folded].sum(axis=0)
        keep &= ~folded
    return keep


def _would_leave_nothing(
    events: FaultEvents, removed: IntMatrix, instant: FloatArray, p_exclusion: float
) -> BoolArray:
    """The modes that remove every satellite together with one whose instant prior exceeds `p_exclusion`.

    The likeliest fault to remove what a mode leaves is, system by system, the constellation or just the rest.
    """
    sizes = np.bitwise_count(removed).sum(axis=1).astype(np.int64)
    fatal = np.zeros(len(removed), bool)
    if not (instant > p_exclusion).any():
        return fatal
    large = np.flatnonzero(sizes + sizes[instant > p_exclusion].max() >= sum(events.counts))
    likeliest = np.ones(len(large))
    for system in events.systems if len(large) else ():
        p_sat, p_const = np.array(events.satellites[system])[:, PRIOR], events.constellations[system][PRIOR]
        masks, which = np.unique(removed[large, system], return_inverse=True)
        gone = masks[:, None] >> np.arange(len(p_sat)) & 1
        odds = np.maximum(np.where(gone, 1, p_sat / (1 - p_sat)).prod(axis=1), p_const / (1 - p_const))
        likeliest *= odds[which] * np.prod(1 - p_sat) * (1 - p_const)
    fatal[large] = likeliest > p_exclusion
    return fatal
