"""Group delays: a broadcast clock belongs to one pair of signals, and any other pair needs a correction."""

from collections.abc import Mapping

from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, KeplerEphemeris
from rtaraim.gnss.signals import Pair

_LONGEST_DELAY_S = 1e-6
_L2_GAMMA = (77 / 60) ** 2
# The sigma of a GPS code whose inter-signal correction is unknown, by band. Each is above the RMS of the
# corrections broadcast on 2022-01-01 (0.25, 0.29 and 1.49 m), and about half the largest.
_UNKNOWN_ISC_M = {1: 0.3, 2: 0.3, 5: 1.8}


def pair_delay_s(eph: Ephemeris, pair: Pair, codes: str, delays_s: Mapping[str, float]) -> float | None:
    """What to subtract from the broadcast clock for this pair; None where a needed delay is unknown.

    `codes` holds the RINEX attribute tracked on each band, and `delays_s` is that of `SignalDelays`.
    """
    if isinstance(eph, GlonassEphemeris):
        return 0.0
    if pair.system == "E":
        return _galileo_delay_s(eph, pair)
    signal_delay_s = _gps_delay_s if pair.system == "G" else _beidou_delay_s
    first_s = signal_delay_s(eph, pair, pair.bands[0], codes[0], delays_s)
    second_s = signal_delay_s(eph, pair, pair.bands[1], codes[1], delays_s)
    if first_s is None or second_s is None or not abs(first_s) + abs(second_s) < _LONGEST_DELAY_S:
        return None
    return pair.weights[0] * first_s + pair.weights[1] * second_s


def unknown_delay_variance_m2(pair: Pair, codes: str, delays_s: Mapping[str, float]) -> float:
    """Of the bias that `pair_delay_s` leaves in a GPS range, for want of CNAV."""
    if pair.system != "G":
        return 0.0
    variance_m2 = 0.0
    for band, code, weight in zip(pair.bands, codes, pair.weights, strict=True):
        if (name := _isc_name(band, code)) and name not in delays_s:
            variance_m2 += (_UNKNOWN_ISC_M[band] * weight) ** 2
    return variance_m2


def _isc_name(band: int, code: str) -> str | None:
    """None for the P(Y) codes, to which the LNAV clock refers."""
    if band == 5:
        return "isc_l5i" if code == "I" else "isc_l5q"
    return None if code in "WPYD" else "isc_l1ca" if band == 1 else "isc_l2c"


def _galileo_delay_s(eph: KeplerEphemeris, pair: Pair) -> float | None:
    """F/NAV's clock is that of E1/E5a, and I/NAV's that of E1/E5b (Galileo OS SIS ICD, 5.1.5)."""
    own_s = eph.delay1_s if eph.message == "FNAV" else eph.delay2_s  # of E1, against the message's clock
    if pair.name == "E1":
        return own_s
    wanted_s = eph.delay1_s if 5 in pair.bands else eph.delay2_s  # of E1, against the clock that is wanted
    same_clock = (eph.message == "FNAV") == (5 in pair.bands)
    if same_clock and not pair.is_single:
        return 0.0
    if own_s is None or wanted_s is None or (eph.message == "FNAV" and not same_clock):
        return None
    return own_s - wanted_s + pair.ionosphere_gain * wanted_s


def _gps_delay_s(
    eph: KeplerEphemeris, pair: Pair, band: int, code: str, delays_s: Mapping[str, float]
) -> float | None:
    """IS-GPS-200, 30.3.3.3.1.1 and IS-GPS-705, 20.3.3.3.1.2. Without CNAV, C/A and L2C pass for P(Y)."""
    group_s = eph.delay1_s
    if group_s is None:  # it cancels between the P(Y) codes, and with nothing else
        return None if band == 5 or pair.is_single or _isc_name(band, code) in delays_s else 0.0
    if (name := _isc_name(band, code)) and name in delays_s:
        return group_s - delays_s[name]
    return _L2_GAMMA * group_s if band == 2 else group_s


def _beidou_delay_s(
    eph: KeplerEphemeris, pair: Pair, band: int, code: str, delays_s: Mapping[str, float]
) -> float | None:
    """The clock refers to B3I. The delays of B1C and B2a are those of their pilots."""
    if band in (2, 6, 7):
        return {2: eph.delay1_s, 6: 0.0, 7: eph.delay2_s}[band]
    pilot, data = ("tgd_b1cp", "isc_b1cd") if band == 1 else ("tgd_b2ap", "isc_b2ad")
    pilot_s, data_s = delays_s.get(pilot), delays_s.get(data) if code == "D" else 0.0
    return None if pilot_s is None or data_s is None else pilot_s + data_s
