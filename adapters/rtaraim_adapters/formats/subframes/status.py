"""The health and accuracy fields of each message as a report, whichever protocol carried them."""

import math
from collections.abc import Mapping
from typing import Literal

from rtaraim.gnss.navigation import Health
from rtaraim_adapters.formats.subframes.ephemeris import sisa_m, ura_m
from rtaraim_adapters.formats.subframes.reports import unhealthy

BEIDOU_BANDS = (1, 2, 5, 6, 7)
_URA_INDICES = range(8)  # from 8 on a signal is marginal (GPS SPS Performance Standard, 2.3.2)
_CNAV_URA_INDICES = range(-15, 8)  # −16 predicts no accuracy
_CNAV_HEALTH_BITS = {1: 0b100, 2: 0b010, 5: 0b001}


def lnav_status(sat: str, sent_ns: int | None, flagged: bool, ura_index: int) -> Health:
    accuracy_m = ura_m(ura_index) if ura_index in _URA_INDICES else None
    healthy = dict.fromkeys((1, 2), not flagged and accuracy_m is not None)
    return Health(sat=sat, message="LNAV", sent_ns=sent_ns, healthy=healthy, accuracy_m=accuracy_m)


def cnav_status(
    sat: str, sent_ns: int | None, health: int | None, alert: bool, *ura_indices: float
) -> Health:
    """`health` is the bits of L1, L2 and L5, if they are known. Of URA_ED and URA_NED0 the larger counts."""
    usable = all(index in _CNAV_URA_INDICES for index in ura_indices)
    if alert or not usable:
        healthy = unhealthy(_CNAV_HEALTH_BITS)
    else:
        healthy = (
            {} if health is None else {band: not health & bit for band, bit in _CNAV_HEALTH_BITS.items()}
        )
    # The ranges are corrected with LNAV, which promises nothing better than index 0.
    accuracy_m = ura_m(int(max(0, *ura_indices))) if usable and ura_indices else None
    return Health(sat=sat, message="CNAV", sent_ns=sent_ns, healthy=healthy, accuracy_m=accuracy_m)


def galileo_status(
    sat: str,
    message: Literal["INAV", "FNAV"],
    sent_ns: int | None,
    statuses: Mapping[int, int],
    sisa_index: int | None,
) -> Health:
    """`statuses` are the health and data validity bits of the bands known. `sisa_index`: None if unknown."""
    healthy = {band: not status for band, status in statuses.items()}
    accuracy_m = None if sisa_index is None else sisa_m(sisa_index)
    if sisa_index is not None and accuracy_m is None:
        healthy |= unhealthy((1, 7) if message == "INAV" else (5,))
    return Health(sat=sat, message=message, sent_ns=sent_ns, healthy=healthy, accuracy_m=accuracy_m)


def beidou_status(
    sat: str, message: Literal["D1", "D2"], sent_ns: int | None, flagged: bool, ura_index: int
) -> Health:
    """It cannot vouch for B1C and B2a, but its warnings hold for them: they use its orbit and clock."""
    accuracy_m = ura_m(ura_index) if ura_index in _URA_INDICES else None
    healthy = unhealthy(BEIDOU_BANDS) if flagged or accuracy_m is None else dict.fromkeys((2, 6, 7), True)
    return Health(sat=sat, message=message, sent_ns=sent_ns, healthy=healthy, accuracy_m=accuracy_m)


def beidou_cnav_status(
    sat: str, message: Literal["CNV1", "CNV2"], sent_ns: int | None, status: int, flags: Mapping[int, int]
) -> Health:
    """The health status is the whole satellite's (B2a document, table 7-22); `flags` are each band's own."""
    healthy = unhealthy(BEIDOU_BANDS) if status else {band: not raised for band, raised in flags.items()}
    return Health(sat=sat, message=message, sent_ns=sent_ns, healthy=healthy)


def glonass_status(sat: str, sent_ns: int | None, flagged: bool, accuracy_m: float | None) -> Health:
    """An infinite accuracy is F_T 15, which predicts none."""
    predicted = accuracy_m != math.inf
    return Health(
        sat=sat,
        message="FDMA",
        sent_ns=sent_ns,
        healthy=dict.fromkeys((1, 2), predicted and not flagged),
        accuracy_m=accuracy_m if predicted else None,
    )
