"""The blocks that pass on one subframe, page or string as it was broadcast."""

import struct
from collections.abc import Sequence

from rtaraim.gnss.navigation import Klobuchar, Navigation
from rtaraim.gnss.time import SECOND_NS, gps_to_utc
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.numbering import SATELLITES, block_time_ns, glonass_channel
from rtaraim_adapters.formats.subframes.bits import Damaged, from_words
from rtaraim_adapters.formats.subframes.broadcast import Broadcast
from rtaraim_adapters.formats.subframes.checks import beidou_data

RAW_BLOCKS = {  # name, system and number of 32-bit words
    4017: ("GPSRawCA", "G", 10),
    4018: ("GPSRawL2C", "G", 10),
    4019: ("GPSRawL5", "G", 10),
    4022: ("GALRawFNAV", "E", 8),
    4023: ("GALRawINAV", "E", 8),
    4026: ("GLORawCA", "R", 3),
    4047: ("BDSRaw", "C", 10),
    4219: ("BDSRawB2a", "C", 18),
}
_HEADER_BYTES = 20
_E1 = 17
_CNAV_BANDS = {"GPSRawL2C": 2, "GPSRawL5": 5}


class RawBlocks:
    def __init__(self, context: StreamContext) -> None:
        self._context = context
        self._broadcast = Broadcast(context)
        self.ionosphere = self._broadcast.gps.ionosphere

    def navigation(self, number: int, block: bytes) -> Sequence[Navigation | Klobuchar]:
        name, system, count = RAW_BLOCKS[number]
        if len(block) < _HEADER_BYTES + 4 * count:
            raise Damaged(f"{name} is cut short")
        svid, passed = block[14:16]
        sat = SATELLITES.get(svid, " ")
        if sat[0] != system:
            return []
        words = struct.unpack_from(f"<{count}I", block, _HEADER_BYTES)
        if passed:
            return self._page(name, sat, words, block)
        # Weak signals often fail the receiver's own check, so that is not counted as damage. Where words
        # have their own checks, such a page may still warn.
        try:
            if name == "GPSRawCA":
                self._broadcast.gps.lnav(sat, words, refused=True)
            elif name == "BDSRaw" and not all(beidou_data(from_words(words).cut(0, 300))[1]):
                self._page(name, sat, words, block)
        except Damaged as damage:
            return [*damage.reports]
        return []

    def _page(
        self, name: str, sat: str, words: tuple[int, ...], block: bytes
    ) -> Sequence[Navigation | Klobuchar]:
        source, frequency = block[17:19]
        bits, broadcast = from_words(words), self._broadcast
        match name:
            case "GPSRawCA":
                return broadcast.gps.lnav(sat, words)
            case "GPSRawL2C" | "GPSRawL5":
                return broadcast.gps.cnav(sat, bits.cut(0, 300), _CNAV_BANDS[name])
            case "GALRawFNAV":
                return broadcast.galileo.fnav(sat, bits)
            case "GALRawINAV":
                band = 1 if source & 31 == _E1 else 7
                return broadcast.galileo.inav(sat, band, bits.cut(0, 114), bits.cut(114, 120))
            case "BDSRaw":
                return broadcast.beidou.subframe(sat, bits.cut(0, 300))
            case "BDSRawB2a":
                return broadcast.beidou.cnav2(sat, bits.cut(0, 288))  # the LDPC parity follows
        if (end_ns := block_time_ns(block)) is None:
            return []
        channel, frame = glonass_channel(frequency), gps_to_utc(end_ns) // (30 * SECOND_NS)
        items = broadcast.glonass.string(sat, channel, frame, bits.cut(0, 85))
        if channel is not None:
            self._context.glonass_channels[sat] = channel
        return items
