"""GPSIon: the ionosphere coefficients as the receiver has decoded them."""

import struct

from rtaraim.gnss.navigation import Klobuchar
from rtaraim_adapters.formats.sbf.numbering import block_time_ns
from rtaraim_adapters.formats.subframes.bits import Damaged

GPS_ION = 5893
_LAYOUT = struct.Struct("<16x8f")
_LARGEST = 2.0**23  # of a broadcast coefficient; a missing one is −2e10


def gps_ion(block: bytes) -> Klobuchar:
    if len(block) < _LAYOUT.size:
        raise Damaged("GPSIon is cut short")
    values = _LAYOUT.unpack_from(block)
    if not all(abs(value) <= _LARGEST for value in values):
        raise Damaged("GPSIon lacks a coefficient")
    return Klobuchar(sent_ns=block_time_ns(block), alpha=values[:4], beta=values[4:])
