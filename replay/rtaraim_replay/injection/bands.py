"""The bands of `band=`. They go by frequency, as a jammer does, whatever each system calls its signals."""

from collections.abc import Iterable

import numpy as np

from rtaraim.arrays import BoolArray, StructArray
from rtaraim.gnss.satellites import SYSTEMS, system_of
from rtaraim.gnss.signals import BANDS

_OTHER_NAMES = {
    "L1": "E1 G1 B1 B1I B1C L1C L1CA",
    "L2": "G2 L2C L2P",
    "L5": "E5A B2A E5",
    "E5b": "B2 B2I B2B G3 L3 E5",
    "E6": "B3 B3I L6",
}


def parse_bands(text: str) -> tuple[str, ...]:
    """The names of `BANDS` that a text such as "l2+E5a" stands for."""
    found = set[str]()
    for word in text.upper().split("+"):
        named = {
            band for band, others in _OTHER_NAMES.items() if word.strip() in (band.upper(), *others.split())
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
        for signal in BANDS[band]:
            inside[SYSTEMS.index(signal[0]), int(signal[1])] = True
    return inside
