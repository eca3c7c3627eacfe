"""UBX-RXM-SFRBX: the words of one subframe, page or string."""

import struct
from collections.abc import Sequence

from rtaraim.gnss.navigation import Klobuchar, Navigation
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.subframes.bits import Damaged, from_words
from rtaraim_adapters.formats.subframes.broadcast import Broadcast
from rtaraim_adapters.formats.subframes.lnav_alarms import PREAMBLE
from rtaraim_adapters.formats.ubx.rawx import SYSTEM_LETTERS

_HEADER_BYTES = 8
_CNAV_BANDS = {3: 2, 4: 2, 6: 5, 7: 5}  # by sigId


class Sfrbx:
    def __init__(self, context: StreamContext) -> None:
        self._context = context
        self._broadcast = Broadcast(context)

    def navigation(self, payload: bytes) -> Sequence[Navigation | Klobuchar]:
        if len(payload) < _HEADER_BYTES or len(payload) != _HEADER_BYTES + 4 * payload[4]:
            raise Damaged("RXM-SFRBX has the wrong length")
        gnss, number, signal, frequency, count = payload[:5]
        if gnss not in SYSTEM_LETTERS or not 1 <= number <= 63:
            return []
        sat, broadcast = f"{SYSTEM_LETTERS[gnss]}{number:02}", self._broadcast
        words = struct.unpack_from(f"<{count}I", payload, _HEADER_BYTES)
        match sat[0], signal, count:
            # Older firmware leaves sigId at zero.
            case "G", _, 10 if signal in _CNAV_BANDS or words[0] >> 24 == PREAMBLE:
                return broadcast.gps.cnav(sat, from_words(words).cut(0, 300), _CNAV_BANDS.get(signal))
            case "G", 0, 10:
                return broadcast.gps.lnav(sat, words)
            case "E", 3, 8:
                return broadcast.galileo.fnav(sat, from_words(words))
            case "E", 0 | 1 | 5, 8 | 9:
                even, odd = from_words(words[:4]), from_words(words[4:8])
                return broadcast.galileo.inav(sat, 7 if signal == 5 else 1, even, odd)
            case "C", 0 | 1 | 2 | 3 | 4 | 10, 10:
                return broadcast.beidou.subframe(sat, from_words(words, 30))
            case "C", 8, 9:
                return broadcast.beidou.cnav2(sat, from_words(words))
            case "R", _, 4:
                channel = frequency - 7 if frequency <= 13 else None
                # The last word counts superframes and frames.
                items = broadcast.glonass.string(sat, channel, words[3], from_words(words).cut(0, 85))
                if channel is not None:
                    self._context.glonass_channels[sat] = channel
                return items
        return []
