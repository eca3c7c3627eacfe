"""UBX frames."""

import struct
from itertools import accumulate

from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.encode import TOW_S, WEEK, words_of

GPS, SBAS, GALILEO, BEIDOU, QZSS, GLONASS = 0, 1, 2, 3, 5, 6
RAWX, SFRBX = b"\x02\x15", b"\x02\x13"


def frame(kind, payload):
    body = kind + struct.pack("<H", len(payload)) + payload
    return b"\xb5\x62" + body + bytes([sum(body) % 256, sum(accumulate(body)) % 256])


def measurement(
    gnss=GPS, svid=5, signal=0, code_m=21e6, phase=110e6, lock_ms=64_500, status=7, frequency=0, sigma=2
):
    return struct.pack(
        "<ddfBBBBHBBBBBx", code_m, phase, 0, gnss, svid, signal, frequency, lock_ms, 44, 3, sigma, 5, status
    )


def rawx(*measurements, tow_s=TOW_S, week=WEEK, reset=False, version=1):
    header = struct.pack("<dHbBBB2x", tow_s, week, 18, len(measurements), 1 + 2 * reset, version)
    return frame(RAWX, header + b"".join(measurements))


def sfrbx(gnss, svid, signal, words, frequency=0):
    header = struct.pack("<7Bx", gnss, svid, signal, frequency, len(words), 0, 2)
    return frame(SFRBX, header + struct.pack(f"<{len(words)}I", *words))


def inav(even, odd, svid=5, signal=1):
    return sfrbx(GALILEO, svid, signal, words_of(even, 4) + words_of(odd, 4))


def glonass(string, svid=5, frequency=3, frame_number=1):
    return sfrbx(GLONASS, svid, 0, [*words_of(string, 3), frame_number], frequency)


def nav_status(state):
    return frame(b"\x01\x03", bytes(7) + bytes([state << 3 | 0b1100_0011]) + bytes(8))


def sec_sig(version, spoofing, jamming, enabled=1, bands=(0, 0)):
    """`bands` say which centre frequencies are jammed."""
    jam, spoof = jamming << 1 | enabled, spoofing << 1 | enabled
    if version == 1:
        return frame(b"\x27\x09", struct.pack("<3I", 1, jam, spoof))
    groups = b"".join(struct.pack("<I", jammed << 24 | 1_575_421) for jammed in bands)
    return frame(b"\x27\x09", bytes([version, spoof << 3 | jam, 0, len(bands)]) + groups)


def mon_rf(*states):
    blocks = b"".join(bytes([index, state, 2, 2]) + bytes(20) for index, state in enumerate(states))
    return frame(b"\x0a\x38", bytes([0, len(states), 0, 0]) + blocks)


def mon_hw(state):
    return frame(b"\x0a\x09", bytes(22) + bytes([state << 2 | 0b10011]) + bytes(37))


def samples():
    """One epoch, and then every kind of navigation message, whole."""
    return [
        rawx(measurement(), measurement(signal=7), measurement(GLONASS, frequency=3), reset=True),
        *(sfrbx(GPS, 5, 0, pages.lnav(number)) for number in (1, 2, 3)),
        *(sfrbx(GPS, 5, 6, words_of(pages.cnav(kind), 10)) for kind in (10, 30)),
        *(inav(*pages.inav(kind)) for kind in range(1, 6)),
        *(sfrbx(GALILEO, 5, 3, words_of(pages.fnav(kind), 8)) for kind in range(1, 5)),
        *(sfrbx(BEIDOU, 25, 0, words_of(pages.d1(number), 10, 30)) for number in (1, 2, 3)),
        *(sfrbx(BEIDOU, 1, 1, words_of(pages.d2(page), 10, 30)) for page in range(1, 11)),
        sfrbx(BEIDOU, 25, 8, words_of(pages.bcnav2(30), 9)),
        *(glonass(pages.glonass(number)) for number in range(1, 5)),
    ]
