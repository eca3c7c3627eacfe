"""The pairs of signals: which codes and carriers are taken, and their delays (docs/monitor.md, Signals)."""

import math
from typing import NamedTuple

import numpy as np

from rtaraim.gnss.observations import HALF_CYCLE, LOSS_OF_LOCK, NO_CHANNEL
from tests.plain.earth import C_MPS


class Pair(NamedTuple):
    name: str
    bands: tuple
    mhz: tuple
    codes: tuple  # for each band, the best first
    messages: tuple  # whose ephemerides serve, the best first

    @property
    def weights(self):
        squares = np.square(self.mhz)
        return squares * (1, -1) / (squares[0] - squares[1])


PAIRS = {
    "G": (
        Pair("L1/L5", (1, 5), (1575.42, 1176.45), ("CWPY", "QXI"), ("LNAV",)),
        Pair("L1/L2", (1, 2), (1575.42, 1227.60), ("WPYC", "WPYDLXSC"), ("LNAV",)),
    ),
    "E": (
        Pair("E1/E5a", (1, 5), (1575.42, 1176.45), ("CXB", "QXI"), ("FNAV", "INAV")),
        Pair("E1/E5b", (1, 7), (1575.42, 1207.14), ("CXB", "QXI"), ("INAV",)),
    ),
    "R": (Pair("L1/L2", (1, 2), (1602.0, 1246.0), ("PC", "PC"), ("FDMA",)),),
    "C": (
        Pair("B1I/B3I", (2, 6), (1561.098, 1268.52), ("IXQ", "IXQ"), ("D1", "D2")),
        Pair("B1I/B2I", (2, 7), (1561.098, 1207.14), ("IXQ", "IXQ"), ("D1", "D2")),
    ),
}


class Measured(NamedTuple):
    letters: tuple  # of the two codes
    tracking: tuple  # of the codes and the carriers
    code_m: float  # free of the ionosphere, as is the carrier
    carrier_m: float  # NaN if it cannot smooth
    geometry_free_m: float
    slipped: bool


def measure(pair, rows):
    """`rows` is {(band, letter): (code, phase, flags, channel)} of one satellite. None without both codes."""

    def best(column):
        return [
            next(((b, x) for x in order if (b, x) in rows and math.isfinite(rows[b, x][column])), None)
            for b, order in zip(pair.bands, pair.codes, strict=True)
        ]

    codes, carriers = best(0), best(1)
    if None in codes:
        return None
    phase_m, flags = np.full(2, np.nan), 0
    if None not in carriers:
        _, cycles, each_flags, channels = zip(*(rows[key] for key in carriers), strict=True)
        flags, mhz = each_flags[0] | each_flags[1], np.array(pair.mhz)
        if pair.messages == ("FDMA",):
            mhz += np.nan if NO_CHANNEL in channels else channels[0] * np.array([0.5625, 0.4375])
        if not flags & HALF_CYCLE:
            phase_m = cycles / mhz * (C_MPS / 1e6)
    weights = pair.weights
    return Measured(
        (codes[0][1], codes[1][1]),
        (*codes, *carriers),
        weights @ [rows[key][0] for key in codes],
        weights @ phase_m,
        phase_m[0] - phase_m[1],
        bool(flags & LOSS_OF_LOCK),
    )


def group_delay(pair, eph, letters, cnav_s):
    """What comes off the broadcast clock, in seconds, and the variance of what is unknown of it, in m²."""
    if eph.sat[0] == "R":
        return 0.0, 0.0
    if eph.sat[0] == "E":  # each message's clock is that of its own pair; E1 links the two
        return eph.delay2_s - eph.delay1_s if (pair.name, eph.message) == ("E1/E5a", "INAV") else 0.0, 0.0
    if eph.sat[0] == "C":  # the clock is that of B3I
        return pair.weights @ (eph.delay1_s, eph.delay2_s if pair.name == "B1I/B2I" else 0.0), 0.0
    delays_s, sigmas_m = [], []
    for band, letter in zip(pair.bands, letters, strict=True):
        # IS-GPS-200, 20.3.3.3.3.2 and 30.3.3.3.1.1; IS-GPS-705, 20.3.3.3.1.2
        name = {1: "isc_l1ca", 2: "isc_l2c", 5: "isc_l5i" if letter == "I" else "isc_l5q"}[band]
        precise = letter in "WPYD"
        if not precise and name in cnav_s:
            delays_s.append(eph.delay1_s - cnav_s[name])
        else:
            delays_s.append(eph.delay1_s * ((77 / 60) ** 2 if band == 2 else 1))
        sigmas_m.append(0.0 if precise or name in cnav_s else 1.8 if band == 5 else 0.3)
    return pair.weights @ delays_s, np.sum(np.square(pair.weights * sigmas_m))
