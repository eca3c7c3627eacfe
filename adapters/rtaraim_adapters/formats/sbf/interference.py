"""What a Septentrio receiver says of jamming, spoofing and authentication."""

import struct

from rtaraim.gnss.items import ReceiverReport
from rtaraim_adapters.formats.subframes.bits import Damaged

_FALSE_SIGNALS, _FAILED_AUTHENTICATION = 1, 2
_BANDS_AT, _INFO_AT = 20, 6  # in the block, and in each band's sub-block
_DETECTED = (2, 8)  # interference, cancelled or not; mode 1 is a notch filter that the user has set
_AUTHENTICATION = struct.Struct("<14xH4x4Q")
_AUTHENTICATING = 6


def _rf_status(block: bytes) -> list[ReceiverReport]:
    if len(block) < _BANDS_AT:
        raise Damaged("RFStatus is cut short")
    count, size, flags = block[14:17]
    if count and (size <= _INFO_AT or len(block) < _BANDS_AT + count * size):
        raise Damaged("RFStatus has the wrong length")
    modes = (block[_BANDS_AT + index * size + _INFO_AT] & 15 for index in range(count))
    spoofing = bool(flags & (_FALSE_SIGNALS | _FAILED_AUTHENTICATION))
    jamming = any(mode in _DETECTED for mode in modes)
    return [ReceiverReport(source="SBF RFStatus", spoofing=spoofing, jamming=jamming)]


def _gal_auth_status(block: bytes) -> list[ReceiverReport]:
    """A satellite is active once OSNMA has a result for it. Without any result, nothing is said."""
    if len(block) < _AUTHENTICATION.size:
        raise Damaged("GALAuthStatus is cut short")
    status, galileo_active, galileo_authentic, gps_active, gps_authentic = _AUTHENTICATION.unpack_from(block)
    if status & 7 != _AUTHENTICATING or not (galileo_active or gps_active):
        return []
    failed = bool(galileo_active & ~galileo_authentic or gps_active & ~gps_authentic)
    return [ReceiverReport(source="SBF GALAuthStatus", spoofing=failed)]


REPORT_BLOCKS = {4092: _rf_status, 4245: _gal_auth_status}
