"""GDL 90 ownship reports over UDP (Garmin 560-1058-00 Rev A), with ForeFlight's ID message."""

import binascii
import struct
from collections.abc import Sequence
from math import ceil, inf

from rtaraim.gnss.time import DAY_NS, SECOND_NS, from_week, gps_to_utc
from rtaraim.records import Record
from rtaraim_adapters.outputs.avionics.destinations import parse_destination
from rtaraim_adapters.outputs.avionics.display import DisplayOutput, levels_m, position_deg, velocity

_NAUTICAL_MILE_M, _FOOT_M = 1852, 0.3048
# The HPL and VPL that NIC 11, 10, ... 1 must stay below.
_NIC_LIMITS_M = (
    *((7.5, 11.0), (25.0, 37.5), (75.0, 112.0)),
    *((round(miles * _NAUTICAL_MILE_M, 1), None) for miles in (0.1, 0.2, 0.6, 1, 2, 4, 8, 20)),
)
# The same for the errors at 95 % and the NACp.
_NACP_LIMITS_M = (
    *((3.0, 4.0), (10.0, 15.0), (30.0, 45.0)),
    *((round(miles * _NAUTICAL_MILE_M, 1), None) for miles in (0.05, 0.1, 0.3, 0.5, 1, 2, 4, 10)),
)
# Version 1, no serial number, two names, and no capability: the altitude is above the ellipsoid.
FOREFLIGHT_ID = struct.pack(">BBBq8s16sI", 0x65, 0, 1, -1, b"rtaraim", b"rtaraim", 0)


def frame(message: bytes) -> bytes:
    """Flags, checksum and byte stuffing (2.2). Unlike XMODEM's, this CRC appends no zeros."""
    crc = binascii.crc_hqx(message[:-2], 0) ^ int.from_bytes(message[-2:], "big")
    body = message + crc.to_bytes(2, "little")
    return b"\x7e" + body.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def nic(hpl_m: float | None, vpl_m: float | None) -> int:
    """The navigation integrity category. Without a VPL it is 8 at most; 0 is unknown."""
    return _category(_NIC_LIMITS_M, hpl_m, vpl_m)


def nacp(hpl_m: float | None, vpl_m: float | None) -> int:
    """The accuracy category. A record has no horizontal sigma, but its levels bound the 95 % errors too."""
    return _category(_NACP_LIMITS_M, hpl_m, vpl_m)


def _category(
    limits_m: Sequence[tuple[float, float | None]], hpl_m: float | None, vpl_m: float | None
) -> int:
    for rank, (horizontal_m, vertical_m) in enumerate(limits_m):
        if (hpl_m or inf) < horizontal_m and (vertical_m is None or (vpl_m or inf) < vertical_m):
            return 11 - rank
    return 0


def heartbeat(record: Record | None) -> bytes:
    """Message 0 (3.1)."""
    valid = position_deg(record) is not None
    second = 0
    if record is not None:
        second = gps_to_utc(from_week(record.gps_week, record.gps_tow_s)) % DAY_NS // SECOND_NS
    status = valid << 7 | 0x10 | 0x01  # a self-assigned address, as in the ownship report; initialised
    return struct.pack("<BBBHH", 0, status, second >> 16 << 7 | valid, second & 0xFFFF, 0)


def ownship(record: Record | None) -> bytes:
    """Message 10 (3.4, 3.5.1). What a record does not hold is marked as unknown."""
    angles = (int(deg * 2**23 / 180) % 2**24 for deg in position_deg(record) or (0.0, 0.0))
    levels, speed, climb, track = levels_m(record), 0xFFF, 0x800, None
    if moving := velocity(record):
        speed = min(round(moving.speed_kt), 0xFFE)
        climb = max(-0x1FE, min(round(moving.climb_mps * 60 / _FOOT_M / 64), 0x1FE)) % 2**12
        track = None if moving.track_deg is None else round(moving.track_deg * 256 / 360) % 256
    return b"".join(
        (
            b"\x0a\x01\xf0\x00\x00",  # a self-assigned address
            *(angle.to_bytes(3, "big") for angle in angles),
            b"\xff\xf8" if track is None else b"\xff\xf9",  # no pressure altitude; airborne; true track
            bytes([nic(*levels) << 4 | nacp(*levels)]),
            struct.pack(">I", speed << 20 | climb << 8 | (track or 0)),
            b"\x00RTARAIM \x00",  # no emitter category; call sign; no emergency
        )
    )


def geometric_altitude(record: Record | None) -> bytes | None:
    """Message 11 (3.8), which is sent only with a height. The VPL stands for the figure of merit."""
    if record is None or position_deg(record) is None or record.height_m is None:
        return None
    if not abs(steps := record.height_m / _FOOT_M / 5) < 0x7FFF:
        return None
    vpl_m = levels_m(record)[1]
    warning = vpl_m is None or record.state != "ok"
    return struct.pack(
        ">BhH", 11, round(steps), warning << 15 | (min(ceil(vpl_m), 0x7FFE) if vpl_m else 0x7FFF)
    )


class Gdl90Output(DisplayOutput):
    def __init__(self, address: str, live: bool) -> None:
        destination = parse_destination(address, {"udp": 4000}, "udp://HOST:PORT", serial=False)
        super().__init__("GDL 90", destination, live=live)

    def frames(self, record: Record | None, suspects: Sequence[str]) -> list[bytes]:
        messages = heartbeat(record), ownship(record), geometric_altitude(record), FOREFLIGHT_ID
        return [frame(message) for message in messages if message]
