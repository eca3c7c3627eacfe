"""What a u-blox receiver says of jamming and spoofing."""

from collections.abc import Iterable

from rtaraim.gnss.items import ReceiverReport
from rtaraim_adapters.formats.subframes.bits import Damaged

_Verdicts = tuple[bool | None, bool | None]  # spoofing, jamming


def _verdict(states: Iterable[int]) -> bool | None:
    """Every detector counts alike: 0 is unknown or switched off, 1 is nothing seen, and more is a finding."""
    worst = max(states, default=0)
    return worst > 1 if worst else None


def _state(flags: int, mask: int) -> int:
    """Bit 0 says that the detector is on, and its state follows."""
    return flags >> 1 & mask if flags & 1 else 0


def _nav_status(payload: bytes) -> _Verdicts:
    if len(payload) < 16:
        raise Damaged("NAV-STATUS is cut short")
    return _verdict([payload[7] >> 3 & 3]), None


def _sec_sig(payload: bytes) -> _Verdicts:
    if payload[0] == 1 and len(payload) >= 12:
        return _verdict([_state(payload[8], 7)]), _verdict([_state(payload[4], 3)])
    if payload[0] < 2 or len(payload) < 4 or len(payload) != 4 + 4 * payload[3]:
        raise Damaged("SEC-SIG has the wrong length")
    flags = payload[1]
    jammed_bands = [2 for last_byte in payload[7::4] if last_byte & flags & 1]
    return _verdict([_state(flags >> 3, 7)]), _verdict([_state(flags, 3), *jammed_bands])


def _mon_rf(payload: bytes) -> _Verdicts:
    """Some firmware sends shorter blocks, whose layout is not known."""
    known = len(payload) >= 4 and len(payload) == 4 + 24 * payload[1]
    return None, _verdict(flags & 3 for flags in payload[5::24]) if known else None


def _mon_hw(payload: bytes) -> _Verdicts:
    """It has 68 bytes up to generation 6."""
    return None, _verdict([payload[22] >> 2 & 3]) if len(payload) in (60, 68) else None


REPORT_MESSAGES = {
    b"\x01\x03": ("UBX NAV-STATUS", _nav_status),
    b"\x27\x09": ("UBX SEC-SIG", _sec_sig),
    b"\x0a\x38": ("UBX MON-RF", _mon_rf),
    b"\x0a\x09": ("UBX MON-HW", _mon_hw),
}


def reports(kind: bytes, payload: bytes) -> list[ReceiverReport]:
    """Nothing where the message says nothing. One without a payload is a poll."""
    source, read = REPORT_MESSAGES[kind]
    spoofing, jamming = read(payload) if payload else (None, None)
    if spoofing is None and jamming is None:
        return []
    return [ReceiverReport(source=source, spoofing=spoofing, jamming=jamming)]
