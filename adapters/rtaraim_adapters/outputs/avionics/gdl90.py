"""GDL 90 heartbeat and ownship reports over UDP (Garmin 560-1058-00 Rev A)."""

import binascii
import struct
from collections.abc import Sequence
from math import inf

from rtaraim.gnss.time import DAY_NS, SECOND_NS, from_week, gps_to_utc
from rtaraim.records import Record
from rtaraim_adapters.outputs.avionics.destinations import parse_destination
from rtaraim_adapters.outputs.avionics.display import DisplayOutput, levels_m, position_deg

_NAUTICAL_MILE_M = 1852
# The HPL and VPL that NIC 11, 10, ... 1 must stay below.
_NIC_LIMITS_M = (
    *((7.5, 11.0), (25.0, 37.5), (75.0, 112.0)),
    *((round(miles * _NAUTICAL_MILE_M, 1), None) for miles in (0.1, 0.2, 0.6, 1, 2, 4, 8, 20)),
)


def frame(message: bytes) -> bytes:
    """Flags, checksum and byte stuffing (2.2). Unlike XMODEM's, this CRC appends no zeros."""
    crc = binascii.crc_hqx(message[:-2], 0) ^ int.from_bytes(message[-2:], "big")
    body = message + crc.to_bytes(2, "little")
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def nic(hpl_m: float | None, vpl_m: float | None) -> int:
    """The navigation integrity category. Without a VPL it is 8 at most; 0 is unknown."""
    for rank, (horizontal_m, vertical_m) in enumerate(_NIC_LIMITS_M):
        if (hpl_m or inf) < horizontal_m and (vertical_m is None or (vpl_m or inf) < vertical_m):
            return 11 - rank
    return 0


def heartbeat(record: Record | None) -> bytes:
    """Message 0 (3.1)."""
    valid = position_deg(record) is not None
    second = 0
    if record is not None:
        second = gps_to_utc(from_week(record.gps_week, record.gps_tow_s)) % DAY_NS // SECOND_NS
    initialised = 1
    return struct.pack("<BBBHH", 0, valid << 7 | initialised, second >> 16 << 7 | valid, second & 0xFFFF, 0)


def ownship(record: Record | None) -> bytes:
    """Message 10 (3.4, 3.5.1). What a record does not hold is marked as unknown."""
    angles = (int(deg * 2**23 / 180) % 2**24 for deg in position_deg(record) or (0.0, 0.0))
    return b"".join(
        (
            b"\x0a\x01\xf0\x00\x00",  # a self-assigned address
            *(angle.to_bytes(3, "big") for angle in angles),
            b"\xff\xf8",  # no pressure altitude; airborne; no track
            bytes([nic(*levels_m(record)) << 4]),  # accuracy unknown
            b"\xff\xf8\x00\x00",  # no horizontal or vertical speed; track
            b"\x00RTARAIM \x00",  # no emitter category; call sign; no emergency
        )
    )


class Gdl90Output(DisplayOutput):
    def __init__(self, address: str, live: bool) -> None:
        destination = parse_destination(address, {"udp": 4000}, "udp://HOST:PORT", serial=False)
        super().__init__("GDL 90", destination, live=live)

    def frames(self, record: Record | None, suspects: Sequence[str]) -> list[bytes]:
        return [frame(heartbeat(record)), frame(ownship(record))]
