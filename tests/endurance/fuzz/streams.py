"""Receiver streams. An input is the payloads of frames, which get their lengths and checksums afresh."""

import struct

from rtaraim.gnss.time import from_week
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.formats.subframes.bits import from_words
from tests.adapters.formats.nmea import sentences
from tests.adapters.formats.rtcm import encode as rtcm
from tests.adapters.formats.rtcm.items import NOW_NS, epoch, glonass, kepler
from tests.adapters.formats.sbf import encode as sbf
from tests.adapters.formats.stream import frames
from tests.adapters.formats.subframes import encode as pages
from tests.adapters.formats.subframes.encode import with_crc, words_of
from tests.adapters.formats.ubx import encode as ubx
from tests.endurance.fuzz.target import Target

_BETWEEN = b"\xfe\xa5\xfe"
_PAYLOADS = {
    "UBX": lambda frame: frame[2:4] + frame[6:-2],
    "SBF": lambda frame: frame[4:6] + frame[8:],
    "RTCM": lambda frame: frame[3:-3],
    "NMEA": lambda frame: frame[1:-3],
}
_FRAMES = {
    "UBX": lambda payload: frames.ubx(payload[2:], payload[:2]),
    "SBF": lambda payload: frames.sbf(payload[2:], int.from_bytes(payload[:2], "little")),
    "RTCM": lambda payload: rtcm.frame((8, *payload[:1023])),
    "NMEA": lambda payload: b"$%s*%02X\r\n" % (payload, _xor(payload)),
}


def _xor(payload):
    total = 0
    for byte in payload:
        total ^= byte
    return total


def payloads(stream):
    return _BETWEEN.join(_PAYLOADS[protocol](frame) for protocol, frame in frames.feed(Framer(), stream))


def framed(protocol, data):
    return b"".join(map(_FRAMES[protocol], data.split(_BETWEEN)))


def _decode(stream, date_ns=None):
    items, decoder = frames.decode(stream, date_ns=date_ns)
    decoder.lacks()
    return items


def _runs(samples, length):
    """The first sample, which dates the stream, with each run of the others."""
    starts = range(1, len(samples), max(length // 3, 1))
    return [payloads(b"".join([samples[0], *samples[at : at + length], samples[0]])) for at in starts]


def _rtcm_seeds():
    orbits = [kepler("E11"), kepler("C20"), kepler("G05"), glonass("R03"), kepler("E12", message="FNAV")]
    epochs = b"".join(rtcm.encode(epoch(NOW_NS + second * 10**9)) for second in range(2))
    cells = {(5, 2): (1000, 2000, 9, 0, 40), (5, 10): (1200, 2100, 9, 0, 40)}
    levels = [
        rtcm.msm(system, rtcm.time_field(system, NOW_NS), {5: (72_000, 3)}, cells, level=level)
        for system, level in zip("GREC", (4, 5, 6, 7), strict=True)
    ]
    station = rtcm.frame((12, 1013, 0), (16, 60_382), (17, 43_182), (5, 0), (8, 18))
    station += rtcm.frame((12, 1005, 0), (10, 0), (38, 4 * 10**10), (2, 0), (38, 0), (2, 0), (38, 5 * 10**10))
    warned = [kepler("G05", health=63, sqrt_a=0), kepler("E11", accuracy_m=None), glonass("R03", health=1)]
    levels.append(b"".join(map(rtcm.encode, warned + orbits)))
    streams = [*(rtcm.encode(orbit) + epochs for orbit in orbits), *(station + each for each in levels)]
    return [payloads(each) for each in (*streams, b"".join(map(rtcm.encode, orbits)) + epochs)]


def nmea_seeds():
    extras = sentences.sentence("GPZDA", sentences.clock(100), 15, "03", 2024, "00", "00")
    extras += sentences.sentence("GNGNS", sentences.clock(100), "4730.0,N,00815.0,W,AANN,12,0.9,500,48,,,V")
    logs = (
        sentences.log([100, 101]),
        sentences.log([86_399, 86_400], ids=False),
        extras + sentences.log([100]),
    )
    return [payloads(each) for each in logs]


def _with_parity(payload):
    """An RXM-SFRBX payload, whose words get the parity of their system."""
    if payload[:2] != ubx.SFRBX or len(payload) < 10:
        return payload
    gnss, _, signal, _, count = payload[2:7]
    words = struct.unpack("<10I", payload[10:50].ljust(40, b"\0"))
    bits = from_words(words)
    if gnss == ubx.GPS and signal == 0:
        words = pages.lnav_words(from_words(words, 30).value)
    elif gnss == ubx.GALILEO and signal != 3:
        page = with_crc(bits.get(0, 114) << 82 | bits.get(128, 82), 196)
        words = words_of(page.cut(0, 114), 4) + words_of(page.cut(114, 106), 4)
    elif gnss == ubx.BEIDOU and signal != 8:
        words = words_of(pages.beidou_words(from_words(words, 30).value), 10, 30)
    elif gnss == ubx.GLONASS:
        words = [*words_of(pages.hamming(bits.get(0, 85)), 3), words[3]]
    elif length := {ubx.GPS: 276, ubx.GALILEO: 214, ubx.BEIDOU: 264}.get(gnss):
        words = words_of(with_crc(bits.get(0, length), length), 10)
    return payload[:10] + struct.pack(f"<{len(words)}I", *words)[: 4 * count]


def _ubx_seeds():
    reports = [ubx.nav_status(2), ubx.sec_sig(1, 2, 1), ubx.sec_sig(2, 1, 2), ubx.mon_rf(1, 2), ubx.mon_hw(3)]
    return _runs(ubx.samples(), 3) + _runs([ubx.samples()[0], *reports], 2)


def _sbf_seeds():
    ionosphere = sbf.decoded("GPSIon", PRN=5, alpha_0=2**-26, beta_0=2**17)
    others = [sbf.rf_status(1, (1, 8)), sbf.gal_auth_status(galileo=(6, 2)), ionosphere]
    return _runs(sbf.samples() + others, 1) + _runs(sbf.samples(), 6)


def _subframe_seeds():
    seeds = _runs(ubx.samples(), 5) + _runs(ubx.samples(), 12)
    alarms = [pages.lnav_filled(2, 0xAAAAAA), *(pages.lnav(number, 6 + number % 2) for number in (1, 2, 3))]
    warnings = [ubx.sfrbx(ubx.GPS, 5, 0, words) for words in alarms]
    warnings += [ubx.sfrbx(ubx.GPS, 5, 4, words_of(pages.cnav(kind), 10)) for kind in (0, 10, 11, 30)]
    seeds.append(payloads(b"".join([ubx.samples()[0], *warnings, ubx.inav(*pages.inav(63))])))
    counts = 12, -1, -1, 2, 57, -14, -2, 16
    ionosphere = {0: pages.lnav_ionosphere(counts), 4: words_of(pages.cnav_ionosphere(counts), 10)}
    seeds += _runs([ubx.samples()[0], *(ubx.sfrbx(ubx.GPS, 5, *each) for each in ionosphere.items())], 1)
    assert all(_with_parity(payload) == payload for seed in seeds for payload in seed.split(_BETWEEN))
    return seeds


def _subframes(data):
    stream = framed("UBX", _BETWEEN.join(map(_with_parity, data.split(_BETWEEN))))
    return _decode(stream, from_week(pages.WEEK, pages.TOW_S))


def _mixed_seeds():
    text = sentences.log([100])
    parts = [ubx.samples()[0], sbf.samples()[0], rtcm.encode(epoch(NOW_NS)), b"# note\r\n12:00 " + text]
    nested = frames.sbf(parts[2] + text[:70], 5919)
    return [*parts, b"".join(parts), nested + parts[0], text.decode().encode("utf-16")]


def _frame(data):
    """Checksums stay as they are here. How the bytes are cut must change nothing."""
    whole, cut = Framer(), Framer()
    found = frames.feed(whole, data)
    assert frames.feed(cut, data, [1 + byte % 97 for byte in data[-4:]]) == found
    assert cut.damaged == whole.damaged
    return found


def _protocol(name, seeds):
    """An input of odd length comes with a date."""
    return Target(seeds, lambda data: _decode(framed(name, data), NOW_NS if len(data) % 2 else None))


TARGETS = {
    "framer": Target(_mixed_seeds, _frame),
    "ubx": _protocol("UBX", _ubx_seeds),
    "sbf": _protocol("SBF", _sbf_seeds),
    "rtcm": _protocol("RTCM", _rtcm_seeds),
    "subframes": Target(_subframe_seeds, _subframes),
    "nmea": _protocol("NMEA", nmea_seeds),
}
