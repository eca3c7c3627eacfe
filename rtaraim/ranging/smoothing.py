"""Carrier smoothing of the code: a Hatch filter that knows its own noise."""

import math

import numpy as np

from rtaraim.arrays import FloatArray, IntArray, StructArray
from rtaraim.compiled import subroutine
from rtaraim.gnss.satellites import SLOTS_PER_SYSTEM, system_of
from rtaraim.gnss.signals import MILLISECOND_M
from rtaraim.gnss.time import JITTER_S

_MULTIPATH_TIME_S = 14.0  # first-order Gauss-Markov (Milner 2020, Appendix D)
_SLIP_M, _SLIP_MPS = 0.05, 0.01  # the ionosphere moves the geometry-free phase less than this
GROSS_M = 20.0  # of code against carrier: eight sigma of a raw ionosphere-free code near the horizon
SINGLE_GROSS_M = 8.0  # the same for one signal, where nothing else shows a slip
_AFTER_GAP_M = 5.0  # the same after a gap, in which a slip or a clock jump may have gone unseen
_BRIDGED_S = 5.0 + JITTER_S  # the longest gap with unbroken lock, as when a wing hides a satellite
_COMMON_M = 3.0  # a common jump below this is left to the filters
_FEWEST_FOR_COMMON = 3


def _settled_variance(gain: float, correlation: float) -> float:
    covariance = gain / (1 - (1 - gain) * correlation)
    return (gain**2 + 2 * gain * (1 - gain) * correlation * covariance) / (1 - (1 - gain) ** 2)


# The airborne error model describes a settled 100 s filter at 1 Hz.
_MODEL_VARIANCE = _settled_variance(1 / 100, math.exp(-1 / _MULTIPATH_TIME_S))


def settled_variance_factor(smoothing_s: float) -> float:
    """What a track's `variance_factor` settles to at 1 Hz."""
    variance = _settled_variance(1 / max(smoothing_s, 1.0), math.exp(-1 / _MULTIPATH_TIME_S))
    return max(variance / _MODEL_VARIANCE, 1.0)


@subroutine
def smooth(
    tracks: StructArray,
    slots: IntArray,
    now_ns: int,
    gap_s: float,
    smoothing_s: float,
    gross_m: float,
    scratch: FloatArray,
) -> None:
    """Advance the filters of the satellites in `slots`, and set their `range_m` and `variance_factor`.

    `slots` ascend. No range depends on another constellation's, or on any one other satellite's.
    """
    for slot in slots:
        _check_lock(tracks, slot, now_ns, gap_s)
    first = 0
    for index, slot in enumerate(slots):
        if index + 1 == len(slots) or system_of(slots[index + 1]) != system_of(slot):
            _follow_clock(tracks, slots[first : index + 1], scratch)
            first = index + 1
    for slot in slots:
        _filter(tracks, slot, now_ns, gap_s, smoothing_s, gross_m)


@subroutine
def _innovation_m(tracks: StructArray, slot: int) -> float:
    track = tracks[slot]
    return float(track["code_m"] - track["carrier_m"] - track["ambiguity_m"])


@subroutine
def _check_lock(tracks: StructArray, slot: int, now_ns: int, gap_s: float) -> None:
    """Empty the filter unless the carrier is unbroken. Clocks that step by milliseconds break nothing."""
    track = tracks[slot]
    step_s = (now_ns - track["filtered_ns"]) * 1e-9
    slip_m = abs(track["geometry_free_m"] - track["filtered_geometry_free_m"])
    innovation_m = _innovation_m(tracks, slot)
    unbroken = 0 < step_s <= max(gap_s, _BRIDGED_S) and track["signals"] == track["filtered_signals"]
    if unbroken and slip_m <= _SLIP_M + _SLIP_MPS * step_s and math.isfinite(innovation_m):
        track["ambiguity_m"] += MILLISECOND_M * np.rint(innovation_m / MILLISECOND_M)
    else:
        track["samples"] = 0


@subroutine
def _follow_clock(tracks: StructArray, slots: IntArray, scratch: FloatArray) -> None:
    """Any other jump of the receiver's clock, in the code or the carrier alone, moves all innovations alike.

    It is estimated for each constellation apart, or the fault of one would enter the ranges of the others.
    """
    count = 0
    for slot in slots:
        if tracks[slot]["samples"] > 0:
            _insert_sorted(scratch, count, _innovation_m(tracks, slot))
            count += 1
    agreeing = max(count // 2 + 1, _FEWEST_FOR_COMMON)
    if count >= agreeing and (scratch[count - agreeing] > _COMMON_M or scratch[agreeing - 1] < -_COMMON_M):
        first = system_of(int(slots[0])) * SLOTS_PER_SYSTEM
        for slot in range(first, first + SLOTS_PER_SYSTEM):  # also those that are hidden for a moment
            tracks[slot]["ambiguity_m"] += scratch[count // 2]


@subroutine
def _filter(
    tracks: StructArray, slot: int, now_ns: int, gap_s: float, smoothing_s: float, gross_m: float
) -> None:
    track = tracks[slot]
    innovation_m, step_s = _innovation_m(tracks, slot), (now_ns - track["filtered_ns"]) * 1e-9
    if track["samples"] > 0 and abs(innovation_m) <= (gross_m if step_s <= gap_s else _AFTER_GAP_M):
        track["samples"] += 1
        gain = max(1 / track["samples"], step_s / max(smoothing_s, step_s))
        track["ambiguity_m"] += gain * innovation_m
        track["range_m"] = track["carrier_m"] + track["ambiguity_m"]
        carried = (1 - gain) * math.exp(-step_s / _MULTIPATH_TIME_S) * track["covariance"]
        track["variance"] = (1 - gain) ** 2 * track["variance"] + 2 * gain * carried + gain**2
        track["covariance"] = carried + gain
    else:
        track["samples"] = 1 if math.isfinite(track["carrier_m"]) else 0
        track["ambiguity_m"] = track["code_m"] - track["carrier_m"]
        track["range_m"] = track["code_m"]
        track["variance"] = track["covariance"] = 1.0
    track["variance_factor"] = max(track["variance"] / _MODEL_VARIANCE, 1.0)
    track["filtered_ns"], track["filtered_signals"] = now_ns, track["signals"]
    track["filtered_geometry_free_m"] = track["geometry_free_m"]


@subroutine
def _insert_sorted(values: FloatArray, count: int, value: float) -> None:
    while count > 0 and values[count - 1] > value:
        values[count] = values[count - 1]
        count -= 1
    values[count] = value
