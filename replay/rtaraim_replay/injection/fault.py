"""One fault, and the text of `--inject` that describes it."""

import difflib
import math
from dataclasses import dataclass, fields
from typing import Any

from rtaraim.errors import InputError
from rtaraim.gnss.frames import Vector
from rtaraim.gnss.satellites import SLOTS, SYSTEM_NAMES
from rtaraim_replay.injection.bands import parse_bands

NO_SHIFT = (0.0, 0.0, 0.0)
_EXAMPLE = "sat=G05,step_m=50,start_s=120,duration_s=300"
_LARGEST = 1e9


@dataclass(frozen=True, kw_only=True)
class Fault:
    """Times count from the first epoch; ramps and drifts from `start_s`."""

    sat: str  # a satellite, a system's letter, or "all"
    start_s: float = 0.0
    duration_s: float = math.inf
    step_m: float = 0.0
    ramp_mps: float = 0.0
    slip_cycles: float = 0.0  # of the carriers of `band`, or else of L1, with no loss-of-lock flag
    outage: bool = False
    shift_enu_m: Vector = NO_SHIFT  # the ranges of an antenna that is this far away
    drift_enu_mps: Vector = NO_SHIFT
    on: str = "both"  # or "code"
    band: tuple[str, ...] = ()  # the fault is confined to these bands; () is all
    weaken_db: float = 0.0

    @property
    def moves_antenna(self) -> bool:
        return self.shift_enu_m != NO_SHIFT or self.drift_enu_mps != NO_SHIFT


def parse_fault(spec: str) -> Fault:
    values: dict[str, Any] = {}
    try:
        for part in filter(str.strip, spec.split(",")):
            key, _, text = (each.strip() for each in part.partition("="))
            if key in values:
                raise ValueError(f"{key} is given twice; repeat --inject for a second fault")
            values[key] = _value(key, text)
        if "sat" not in values:
            raise ValueError("it names no satellite")
        if not values.keys() - {"sat", "start_s", "duration_s", "on", "band"}:
            raise ValueError(
                "it needs step_m, ramp_mps, slip_cycles, outage, weaken_db, shift_enu_m or drift_enu_mps"
            )
    except ValueError as error:
        raise InputError(f"--inject {spec}: {error}. An example: {_EXAMPLE}") from None
    return Fault(**values)


def _value(key: str, text: str) -> object:
    keys = [field.name for field in fields(Fault)]
    if key not in keys:
        raise ValueError(
            f"unknown key {key!r}; the nearest is {difflib.get_close_matches(key, keys, 1, 0)[0]}"
        )
    if key == "sat":
        sat = text[:1].upper() + text[1:].zfill(2) if text[1:].isdigit() else text.upper()
        if sat not in SLOTS and sat not in SYSTEM_NAMES and sat != "ALL":
            raise ValueError(
                f"sat must be a satellite such as G05, one of G, E, R and C, or all, not {text!r}"
            )
        return "all" if sat == "ALL" else sat
    if key == "band":
        return parse_bands(text)
    if key in ("on", "outage"):
        words = {"both": "both", "code": "code"} if key == "on" else {"true": True, "false": False}
        if text.lower() not in words:
            raise ValueError(f"{key} must be {' or '.join(words)}, not {text!r}")
        return words[text.lower()]
    if "_enu_" in key:
        if text.count("/") != 2:
            raise ValueError(f"{key} must be three numbers, east/north/up, not {text!r}")
        return tuple(_number(key, each) for each in text.split("/"))
    return _number(key, text)


def _number(key: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    lowest = 0.0 if key in ("start_s", "duration_s", "weaken_db") else -_LARGEST
    if not lowest <= value <= _LARGEST:
        raise ValueError(f"{key} must be a number from {lowest:g} to {_LARGEST:g}, not {text!r}")
    return value
