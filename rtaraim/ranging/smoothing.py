"""Carrier smoothing of the ionosphere-free code: a Hatch filter that knows its own noise."""

import math

from rtaraim.arrays import FloatArray, IntArray, StructArray
from rtaraim.compiled import subroutine

_MULTIPATH_TIME_S = 14.0  # first-order Gauss-Markov (Milner 2020, Appendix D)
_SLIP_M, _SLIP_MPS = 0.05, 0.01  # the ionosphere moves the geometry-free phase less than this
_GROSS_M = 20.0  # of code against carrier: eight sigma of a raw code near the horizon
_COMMON_M = 3.0  # a median jump below this is left to the filters
_FEWEST_FOR_COMMON = 3


def _settled_variance(gain: float, correlation: float) -> float:
    covariance = gain / (1 - (1 - gain) * correlation)
    return (gain**2 + 2 * gain * (1 - gain) * correlation * covariance) / (1 - (1 - gain) ** 2)


# The airborne error model describes a settled 100 s filter at 1 Hz.
_MODEL_VARIANCE = _settled_variance(1 / 100, math.exp(-1 / _MULTIPATH_TIME_S))


@subroutine
def smooth(
    tracks: StructArray, slots: IntArray, now_ns: int, gap_s: float, smoothing_s: float, scratch: FloatArray
) -> None:
    """Advance the filters of the satellites in `slots`, and set their `range_m` and `variance_factor`."""
    count = 0
    for slot in slots:
        track = tracks[slot]
        step_s = (now_ns - track["filtered_ns"]) * 1e-9
        slip_m = abs(track["geometry_free_m"] - track["filtered_geometry_free_m"])
        innovation_m = track["code_m"] - track["carrier_m"] - track["ambiguity_m"]
        unbroken = 0 < step_s <= gap_s and track["signals"] == track["filtered_signals"]
        if not (unbroken and slip_m <= _SLIP_M + _SLIP_MPS * step_s and math.isfinite(innovation_m)):
            track["samples"] = 0
        if track["samples"] > 0:
            _insert_sorted(scratch, count, innovation_m)
            count += 1

    # A receiver clock jump in the code or the carrier alone moves every innovation alike.
    jump_m = scratch[count // 2] if count >= _FEWEST_FOR_COMMON else 0.0
    for slot in slots:
        if abs(jump_m) > _COMMON_M:
            tracks[slot]["ambiguity_m"] += jump_m
        _filter(tracks, slot, now_ns, smoothing_s)


@subroutine
def _filter(tracks: StructArray, slot: int, now_ns: int, smoothing_s: float) -> None:
    track = tracks[slot]
    innovation_m = track["code_m"] - track["carrier_m"] - track["ambiguity_m"]
    if track["samples"] > 0 and abs(innovation_m) <= _GROSS_M:
        step_s = (now_ns - track["filtered_ns"]) * 1e-9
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
