"""Made-up ephemerides and epochs for the encoder."""

import numpy as np

from rtaraim.gnss.navigation import GlonassEphemeris, KeplerEphemeris
from rtaraim.gnss.observations import NO_CHANNEL, OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.gnss.signals import LIGHT_SPEED_MPS, frequency_hz
from rtaraim.gnss.time import calendar_ns

NOW_NS = calendar_ns(2024, 3, 13, 12)
_BANDS = {"G": ("1C", "2W"), "E": ("1C", "5Q"), "R": ("1C", "2C"), "C": ("2I", "6I")}
_KEPLER = {
    "issue": 21,
    "af0": -1e-4,
    "af1": 2e-12,
    "af2": 0.0,
    "sqrt_a": 5200.0,
    "e": 0.01,
    "m0": -1.0,
    "delta_n": 4e-9,
    "omega0": 2.0,
    "omega_dot": -8e-9,
    "i0": 0.96,
    "i_dot": -3e-10,
    "omega": 0.5,
    "cuc": -1e-6,
    "cus": 2e-6,
    "crc": 200.0,
    "crs": -30.0,
    "cic": 3e-8,
    "cis": -4e-8,
    "health": 0,
    "accuracy_m": 2.0,
    "delay1_s": -7e-9,
}
_GLONASS = {
    "channel": -4,
    "clock_bias_s": 5e-5,
    "clock_rate": -2e-12,
    "position_m": (-1.5e7, 1.4e7, 1.5e7),
    "velocity_mps": (2e3, -1e3, 2.5e3),
    "acceleration_mps2": (1e-6, -2e-6, 0.0),
    "health": 0,
    "accuracy_m": 4.0,
}


def kepler(sat, toe_ns=NOW_NS, **changes):
    fields = _KEPLER | {"message": {"G": "LNAV", "E": "INAV", "C": "D1"}[sat[0]]} | changes
    return KeplerEphemeris(sat=sat, sent_ns=None, toe_ns=toe_ns, toc_ns=toe_ns, **fields)


def glonass(sat, toe_ns=NOW_NS + 918 * 10**9, **changes):
    return GlonassEphemeris(sat=sat, sent_ns=None, toe_ns=toe_ns, **_GLONASS | changes)


def epoch(gps_ns, sats=("G05", "E11", "R03", "C20"), bands=2):
    rows = []
    for sat in sats:
        channel = -4 if sat[0] == "R" else NO_CHANNEL
        for band, attribute in _BANDS[sat[0]][:bands]:
            code_m = 2.1e7 + 12_345.678 * SLOTS[sat] + int(band)
            cycles = (code_m - 3) / LIGHT_SPEED_MPS * frequency_hz(sat[0], int(band), channel)
            rows.append((code_m, cycles, 44.5, SLOTS[sat], int(band), ord(attribute), 0, channel))
    return ObservationEpoch(gps_ns, np.array(rows, OBSERVATION))
