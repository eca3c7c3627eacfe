"""What the blocks that the receiver has decoded say of health and accuracy."""

import math

from rtaraim.gnss.navigation import Health
from rtaraim.gnss.satellites import is_geostationary
from rtaraim_adapters.formats.subframes.bits import Fields
from rtaraim_adapters.formats.subframes.status import (
    beidou_cnav_status,
    beidou_status,
    cnav_status,
    galileo_status,
    glonass_status,
    lnav_status,
)

INAV_SOURCE, FNAV_SOURCE = 2, 16


def gps_report(sat: str, sent_ns: int | None, fields: Fields) -> Health:
    return lnav_status(sat, sent_ns, bool(fields["health"]), fields["ura"])


def gps_cnav_report(sat: str, sent_ns: int | None, fields: Fields) -> Health:
    alert = bool(fields["flags"] & 1)
    return cnav_status(sat, sent_ns, fields["health"], alert, fields["ura_ed"], fields["ura_ned0"])


def galileo_report(sat: str, sent_ns: int | None, fields: Fields) -> Health:
    """A block may know the status of the other message's signals too. It can warn of those, but not vouch."""
    inav = fields["source"] == INAV_SOURCE
    # Four bits each for E1-B, E5b and E5a: whether the status is known, and then the status.
    nibbles = {band: fields["health"] >> bit & 15 for band, bit in ((1, 0), (7, 4), (5, 8))}
    statuses = {
        band: bits >> 1 for band, bits in nibbles.items() if bits & 1 and (bits >> 1 or inav == (band != 5))
    }
    sisa_index = fields["sisa_e5b" if inav else "sisa_e5a"]
    return galileo_status(sat, "INAV" if inav else "FNAV", sent_ns, statuses, sisa_index)


def beidou_report(sat: str, sent_ns: int | None, fields: Fields) -> Health:
    flagged = bool(fields["health"])
    return beidou_status(sat, "D2" if is_geostationary(sat) else "D1", sent_ns, flagged, fields["ura"])


def beidou_cnav_report(sat: str, sent_ns: int | None, fields: Fields) -> Health:
    """HS is in the top two bits; the data and signal integrity flags of B1C and of B2a lie below."""
    bits, b2a = fields["health"], "isc_b2ad" in fields
    flags = {1: bits & 0b110, 5: bits & 0b110000} if b2a else {1: bits & 0b110}
    return beidou_cnav_status(sat, "CNV2" if b2a else "CNV1", sent_ns, bits >> 6, flags)


def glonass_report(sat: str, sent_ns: int | None, fields: Fields) -> Health:
    return glonass_status(sat, sent_ns, glonass_flagged(fields), glonass_accuracy_m(fields))


def glonass_flagged(fields: Fields) -> bool:
    return bool(fields["b_n"] >= 4 or fields["l_n"] == 1)


def glonass_accuracy_m(fields: Fields) -> float:
    return float(fields["f_t_cm"] / 100) if 0 < fields["f_t_cm"] <= 51_200 else math.inf
