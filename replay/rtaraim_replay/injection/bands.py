"""The bands of `band=`. They go by frequency, as a jammer does, whatever each system calls its signals."""

from collections.abc import Iterable

import numpy as np

from rtaraim.arrays import BoolArray, StructArray
from rtaraim.gnss.satellites import SYSTEMS, system_of

# Each band's signals as system and RINEX digit, and its other names. The wide signal 8 spans two bands.
_BANDS = {
    "L1": ("G1 E1 R1 R4 C1 C2", "E1 G1 B1 B1I B1C L1C L1CA"),
    "L2": ("G2 R2 R6", "G2 L2C L2P"),
    "L5": ("G5 E5 C5 E8 C8", "E5A B2A E5"),
    "E5b": ("E7 C7 R3 E8 C8", "B2 B2I B2B G3 L3 E5"),
    "E6": ("E6 C6", "B3 B3I L6"),
}
BANDS = tuple(_BANDS)


def parse_bands(text: str) -> tuple[str, ...]:
    """The names of `BANDS` that a text such as "l2+E5a" stands for."""
    found = set[str]()
    for word in text.upper().split("+"):
        named = {
            band for band, (_, others) in _BANDS.items() if word.strip() in (band.upper(), *others.split())
        }
        if not named:
            raise ValueError(f"band must be one of {', '.join(BANDS)}, or several joined by +, not {text!r}")
        found |= named
    return tuple(band for band in BANDS if band in found)


def bands_of(rows: StructArray, systems: str) -> tuple[str, ...]:
    """Those on which an epoch has a signal of these systems."""
    own = rows[np.array([system in systems for system in SYSTEMS])[system_of(rows["slot"])]]
    return tuple(band for band in BANDS if signals_in([band])[system_of(own["slot"]), own["band"]].any())


def signals_in(bands: Iterable[str]) -> BoolArray:
    """By the index of the system and the RINEX digit."""
    inside = np.zeros((len(SYSTEMS), 256), bool)
    for band in parse_bands("+".join(bands)):
        for signal in _BANDS[band][0].split():
            inside[SYSTEMS.index(signal[0]), int(signal[1])] = True
    return inside
