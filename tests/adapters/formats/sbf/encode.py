"""SBF blocks."""

import struct
from binascii import crc_hqx

from pysbf2 import SBF_BLOCKS, SBF_MSGIDS

from rtaraim_adapters.formats.subframes.bits import join
from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, words_of

NUMBERS = {name: number for number, (name, *_) in SBF_MSGIDS.items()}
_FORMATS = {
    "U001": "B",
    "X001": "B",
    "I001": "b",
    "U002": "H",
    "X002": "H",
    "U004": "I",
    "F004": "f",
    "F008": "d",
}


def block(name, body, tow_s=TOW_S, week=WEEK, revision=0):
    body = struct.pack("<IH", round(tow_s * 1000), week) + body
    body += bytes(-len(body) % 4)
    checked = struct.pack("<HH", NUMBERS[name] | revision << 13, len(body) + 8) + body
    return b"$@" + struct.pack("<H", crc_hqx(checked, 0)) + checked


def other(signal=4, offset_mm=0, carrier=0, lock_s=254, cn0=120, info=0):
    """A type 2 sub-block. `carrier` is in thousandths of a cycle."""
    high = 0b10101_000 | offset_mm >> 16 & 7  # under a Doppler offset
    return struct.pack(
        "<BBBBbBHHH", signal, lock_s, cn0, high, carrier >> 16, info, offset_mm % 65536, carrier % 65536, 0
    )


def satellite(*others, svid=5, signal=0, code_mm=21_000_000_000, carrier=0, lock_s=1000, cn0=140, info=0):
    """A type 1 sub-block and those that follow it."""
    code = code_mm >> 32, code_mm % 2**32
    rest = carrier % 65536, carrier >> 16, cn0, lock_s, info, len(others)
    return [struct.pack("<BBBBIiHbBHBB", 1, signal, svid, *code, 0, *rest), *others]


def meas_epoch(*satellites, flags=0, padding=0, revision=1, **time):
    header = bytes([len(satellites), 20 + padding, 12 + padding, flags, 0, 0])
    body = b"".join(part + b"\xff" * padding for parts in satellites for part in parts)
    return block("MeasEpoch", header + body, revision=revision, **time)


def raw(name, svid, words, signal=0, passed=1, frequency=0, **time):
    header = bytes([svid, passed, 0, signal, frequency, 1])
    return block(name, header + struct.pack(f"<{len(words)}I", *words), **time)


def glonass(number, frame_s=TOW_S + 18):
    return raw("GLORawCA", 42, words_of(pages.glonass(number), 3), 8, frequency=4, tow_s=frame_s + 2 * number)


def decoded(name, tow_s=TOW_S, **values):
    """A navigation block laid out by pysbf2's table. Fields that are not given are zero."""
    body = b""
    for field, kind in list(SBF_BLOCKS[name].items())[2:]:
        body += struct.pack("<" + _FORMATS[kind if isinstance(kind, str) else kind[0]], values.pop(field, 0))
    assert not values
    return block(name, body, tow_s)


def rf_status(flags=0, modes=(), size=8):
    bands = b"".join(struct.pack("<IHB", 1_575_420_000, 50, mode).ljust(size, b"\xff") for mode in modes)
    return block("RFStatus", bytes([len(modes), size, flags, 0, 0, 0]) + bands)


def gal_auth_status(status=6, galileo=(0, 0), gps=(0, 0)):
    """Of each system, the masks of the active and of the authentic satellites."""
    return block("GALAuthStatus", struct.pack("<Hf4Q", status | 100 << 3, 0, *galileo, *gps))


def samples():
    """One epoch, and then every kind of navigation block."""
    return [
        meas_epoch(satellite(other()), satellite(other(11), svid=42, signal=8, info=4 << 3)),
        *(raw("GPSRawCA", 5, pages.lnav(number)) for number in (1, 2, 3)),
        raw("GPSRawL2C", 5, words_of(pages.cnav(10), 10), 3),
        raw("GPSRawL5", 5, words_of(pages.cnav(30), 10), 4),
        *(raw("GALRawINAV", 75, words_of(join(pages.inav(kind)), 8), 17) for kind in range(1, 6)),
        *(raw("GALRawFNAV", 75, words_of(pages.fnav(kind), 8), 20) for kind in range(1, 5)),
        *(raw("BDSRaw", 165, words_of(pages.d1(number), 10), 28) for number in (1, 2, 3)),
        raw("BDSRawB2a", 165, words_of(pages.bcnav2(30), 18), 14),
        *(glonass(number) for number in range(1, 5)),
        decoded("GPSNav", PRN=6, SQRT_A=5153.0),
        decoded("GPSCNav", PRN=6),
        decoded("GALNav", SVID=76, Source=2, SQRT_A=5440.0, SISA_L1E5b=107),
        decoded("GLONav", SVID=43, FreqNr=4, X=25_500.0, F_T=250),
        decoded("BDSNav", PRN=166, SQRT_A=5282.0),
        decoded("BDSCNav1", PRNidx=26),
        decoded("BDSCNav2", PRNidx=26),
    ]
