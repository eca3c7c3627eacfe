"""Carrier frequencies, and the pairs of signals that form an ionosphere-free range."""

import math
from typing import NamedTuple

LIGHT_SPEED_MPS = 299_792_458.0
MILLISECOND_M = LIGHT_SPEED_MPS / 1000

# By system and RINEX band digit.
_FREQUENCY_MHZ = {
    "G": {1: 1575.42, 2: 1227.60, 5: 1176.45},
    "E": {1: 1575.42, 5: 1176.45, 6: 1278.75, 7: 1207.14, 8: 1191.795},
    "R": {1: 1602.0, 2: 1246.0, 3: 1202.025, 4: 1600.995, 6: 1248.06},
    "C": {1: 1575.42, 2: 1561.098, 5: 1176.45, 6: 1268.52, 7: 1207.14, 8: 1191.795},
}
_CHANNEL_STEP_MHZ = {("R", 1): 0.5625, ("R", 2): 0.4375}


def frequency_hz(system: str, band: int, channel: int | None = None) -> float:
    """NaN for an unknown band, and for a GLONASS FDMA band without its channel."""
    centre_mhz = _FREQUENCY_MHZ.get(system, {}).get(band, math.nan)
    if step_mhz := _CHANNEL_STEP_MHZ.get((system, band)):
        centre_mhz += step_mhz * channel if channel is not None and -7 <= channel <= 6 else math.nan
    return centre_mhz * 1e6


class Pair(NamedTuple):
    """Two signals that form an ionosphere-free range. A signal that is used alone stands on both sides."""

    system: str
    name: str
    bands: tuple[int, int]
    attributes: tuple[str, str]  # the tracking codes accepted on each band, best first

    @property
    def frequencies_hz(self) -> tuple[float, float]:
        """For GLONASS, of channel 0: their ratio is the same on every channel."""
        return frequency_hz(self.system, self.bands[0], 0), frequency_hz(self.system, self.bands[1], 0)

    @property
    def gamma(self) -> float:
        """The ionospheric delay of the second signal over that of the first."""
        first_hz, second_hz = self.frequencies_hz
        return (first_hz / second_hz) ** 2

    @property
    def is_single(self) -> bool:
        return self.bands[0] == self.bands[1]

    @property
    def weights(self) -> tuple[float, float]:
        """Of the two signals in the range."""
        return (1.0, 0.0) if self.is_single else (self.gamma / (self.gamma - 1), -1 / (self.gamma - 1))

    @property
    def noise_gain(self) -> float:
        """How much the combination magnifies noise that is equal and independent on both signals."""
        return math.hypot(*self.weights)

    @property
    def ionosphere_gain(self) -> float:
        """The range's ionospheric delay over that of GPS L1."""
        return (frequency_hz("G", 1) / self.frequencies_hz[0]) ** 2 if self.is_single else 0.0


# Within a system, in order of preference. The P(Y) codes come first on L1/L2: the LNAV clock refers to them.
PAIRS = (
    Pair("G", "L1/L5", (1, 5), ("CWPY", "QXI")),
    Pair("G", "L1/L2", (1, 2), ("WPYC", "WPYDLXSC")),
    Pair("E", "E1/E5a", (1, 5), ("CXB", "QXI")),
    Pair("E", "E1/E5b", (1, 7), ("CXB", "QXI")),
    Pair("R", "L1/L2", (1, 2), ("PC", "PC")),
    Pair("C", "B1I/B3I", (2, 6), ("IXQ", "IXQ")),
    Pair("C", "B1C/B2a", (1, 5), ("PXD", "PXD")),
    Pair("C", "B1I/B2I", (2, 7), ("IXQ", "IXQ")),
)
L1_L5_GAIN = PAIRS[0].noise_gain

# For one frequency, likewise. GLONASS L2 would need a delay that the ephemerides here do not carry.
SINGLES = tuple(
    Pair(system, name, (band, band), (attributes, attributes))
    for system, name, band, attributes in (
        ("G", "L1", 1, "CWPY"),
        ("G", "L2", 2, "WPYDLXSC"),
        ("G", "L5", 5, "QXI"),
        ("E", "E1", 1, "CXB"),
        ("E", "E5b", 7, "QXI"),
        ("E", "E5a", 5, "QXI"),
        ("R", "L1", 1, "CP"),
        ("C", "B1I", 2, "IXQ"),
        ("C", "B3I", 6, "IXQ"),
        ("C", "B2I", 7, "IXQ"),
    )
)
RANGES = PAIRS + SINGLES

# What one jammer takes out together, as system and RINEX digit. The wide signal 8 spans two bands.
BANDS = {
    "L1": ("G1", "E1", "R1", "R4", "C1", "C2"),
    "L2": ("G2", "R2", "R6"),
    "L5": ("G5", "E5", "C5", "E8", "C8"),
    "E5b": ("E7", "C7", "R3", "E8", "C8"),
    "E6": ("E6", "C6"),
}
