"""The checksum of each protocol, over a whole frame from its sync bytes on."""

from binascii import crc_hqx
from functools import reduce
from operator import xor

import anycrc
import numpy as np

_CRC24Q = anycrc.CRC(width=24, poly=0x864CFB, init=0, refin=False, refout=False, xorout=0)


def crc24q(data: bytes) -> int:
    """RTCM 10403.3, section 4.2."""
    return int(_CRC24Q.calc(data))


def rtcm_intact(frame: bytes) -> bool:
    return crc24q(frame) == 0


def ubx_intact(frame: bytes) -> bool:
    """The 8-bit Fletcher sums of class, id, length and payload."""
    sums = np.add.accumulate(np.frombuffer(frame, np.uint8, len(frame) - 4, 2), dtype=np.uint8)
    return bool(sums[-1] == frame[-2] and np.add.reduce(sums, dtype=np.uint8) == frame[-1])


def sbf_intact(frame: bytes) -> bool:
    """CRC-16-CCITT from the block's id to its end."""
    return crc_hqx(frame[4:], 0) == int.from_bytes(frame[2:4], "little")


def nmea_intact(frame: bytes) -> bool:
    return frame[-3:].upper() == b"*%02X" % reduce(xor, frame[1:-3], 0)
