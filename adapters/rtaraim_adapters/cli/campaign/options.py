"""The sweep, from the texts of the command line."""

import math
import re
from dataclasses import replace

from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SLOTS, SYSTEM_NAMES
from rtaraim_replay.campaign.sweep import EVERY_PAIR, Sweep, Target
from rtaraim_replay.injection.bands import parse_bands

_LARGEST = 1e9  # as for --inject


def parse_sweep(
    steps_m: str | None,
    ramps_mps: str | None,
    sats: str | None,
    starts_s: str | None,
    duration_s: float | None,
) -> Sweep:
    """Naming only steps leaves out the ramps, and the other way round."""
    if duration_s is not None and not 0 < duration_s <= _LARGEST:
        raise InputError(f"--duration-s {duration_s:g}: give seconds above 0, up to {_LARGEST:g}")
    sweep = Sweep(
        targets=None if sats is None else [_target(word, sats) for word in _words("--sats", sats)],
        starts_s=None if starts_s is None else _numbers("--starts-s", starts_s, lowest=0.0),
        duration_s=duration_s,
    )
    if steps_m is None and ramps_mps is None:
        return sweep
    return replace(
        sweep,
        steps_m=() if steps_m is None else _numbers("--steps-m", steps_m),
        ramps_mps=() if ramps_mps is None else _numbers("--ramps-mps", ramps_mps),
    )


def with_interference(
    sweep: Sweep,
    *,
    jam: bool = False,
    spoof: bool = False,
    bands: str | None = None,
    weaken_db: str | None = None,
    jumps_m: str | None = None,
    drags_mps: str | None = None,
    keep_faults: bool = False,
) -> Sweep:
    """A size implies its kind. Naming only jumps leaves out the drags, and the other way round."""
    if weaken_db is not None:
        jam, sweep = True, replace(sweep, weaken_db=_numbers("--weaken-db", weaken_db, lowest=0.0))
    if jumps_m is not None or drags_mps is not None:
        spoof = True
        sweep = replace(
            sweep,
            jumps_m=() if jumps_m is None else _numbers("--jumps-m", jumps_m),
            drags_mps=() if drags_mps is None else _numbers("--drags-mps", drags_mps),
        )
    if bands is not None:
        if not (jam or spoof):
            raise InputError(f"--bands {bands}: add --jam, --spoof or both, to say what happens to them")
        try:
            sweep = replace(sweep, bands=[parse_bands(word) for word in _words("--bands", bands)])
        except ValueError as error:
            raise InputError(f"--bands {bands}: each {error}") from None
    if (jam or spoof) and not keep_faults:
        sweep = replace(sweep, steps_m=(), ramps_mps=())
    return replace(sweep, jam=jam, spoof=spoof)


def _words(option: str, text: str) -> list[str]:
    words = re.findall(r"[^,\s]+", text)
    if not words:
        raise InputError(f"{option} is empty; give values with commas between them, or leave it out")
    return words


def _numbers(option: str, text: str, lowest: float = -_LARGEST) -> list[float]:
    values = []
    for word in _words(option, text):
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not lowest <= value <= _LARGEST:
            raise InputError(
                f"{option} {text}: {word!r} is not a number from {lowest:g} to {_LARGEST:g}; "
                "write a list such as 0.5,20,100"
            )
        values.append(value)
    return list(dict.fromkeys(values))


def _target(word: str, text: str) -> Target:
    if (word.lower(),) == EVERY_PAIR:
        return EVERY_PAIR
    if word.upper() in SYSTEM_NAMES:
        return (word.upper(),)
    sats = tuple(each[:1] + each[1:].zfill(2) for each in word.upper().split("+"))
    if not (len(set(sats)) == len(sats) <= 2 and all(sat in SLOTS for sat in sats)):
        raise InputError(
            f"--sats {text}: {word!r} is none of a satellite (G05), a pair (G05+E11), "
            "a constellation (G, E, R or C) and the word pairs"
        )
    return sats
