"""The decoder of one source, whatever protocols it mixes."""

from collections import Counter
from collections.abc import Callable

from rtaraim.gnss.items import Item, NmeaEpoch, Notice
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import LOSS_OF_LOCK, ObservationEpoch
from rtaraim.gnss.time import SECOND_NS
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.context import FrameDecoder, StreamContext
from rtaraim_adapters.formats.framing.framer import Frame, Framer, ProtocolName
from rtaraim_adapters.formats.nmea import decoder as nmea
from rtaraim_adapters.formats.rtcm import decoder as rtcm
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from rtaraim_adapters.formats.stream.base_station import BaseStationWatch
from rtaraim_adapters.formats.ubx.decoder import UbxDecoder

_DECODERS: dict[ProtocolName, Callable[[StreamContext], FrameDecoder]] = {
    "UBX": UbxDecoder,
    "SBF": SbfDecoder,
    "RTCM": rtcm.RtcmDecoder,
    "NMEA": nmea.NmeaDecoder,
}
_SAME_EPOCH_NS = SECOND_NS // 50  # RTCM tags are steered to the grid; a receiver's own may be some ms off it
_SILENCE_NS = 3 * SECOND_NS // 2
_NO_FRAMES = (
    "no UBX, RTCM 3, SBF or NMEA message with a valid checksum: check the port and its baud rate, and enable "
    "RXM-RAWX and RXM-SFRBX (u-blox), MeasEpoch and the navigation blocks (Septentrio), or RTCM 3 MSM7 and "
    "the ephemeris messages"
)


def preload() -> None:
    """Exercise every protocol's decoder, so that the first epoch of a live run does not wait."""
    for make in _DECODERS.values():
        make(StreamContext())
    rtcm.warm_up()
    nmea.warm_up()


class StreamDecoder:
    """A `Decoder`. Each source has its own, and those of one run share the context."""

    def __init__(self, context: StreamContext) -> None:
        self.frames: Counter[str] = Counter()  # by protocol
        self._context = context
        self._framer = Framer()
        self._too_long = 0
        self._watch, self._warned = BaseStationWatch(), False
        self._decoders: dict[ProtocolName, FrameDecoder] = {}
        self._with_ephemerides: set[ProtocolName] = set()
        self._raw: ProtocolName | None = None  # whose measurements are passed on
        self._raw_ns = 0  # of the last epoch passed on
        self._raw_step_ns = 0
        self._switched = False

    @property
    def damaged(self) -> int:
        """Frames that failed their checksum, or were refused for their content."""
        return self._framer.damaged + self._too_long + sum(each.damaged for each in self._decoders.values())

    def feed(self, chunk: bytes) -> list[Item]:
        return self._decode(self._framer.feed(chunk))

    def close(self) -> list[Item]:
        items = self._decode(self._framer.close())
        for protocol, decoder in self._decoders.items():
            items += self._select(protocol, decoder.close())
        return items

    def lacks(self) -> str | None:
        """What the stream has not given so far, and which messages to enable."""
        if not self._decoders:
            return _NO_FRAMES
        if self._raw:
            from_another = self._with_ephemerides and self._raw not in self._with_ephemerides
            return None if from_another else self._decoders[self._raw].lacks()
        lacking = {name: self._decoders[name].lacks() for name in _DECODERS if name in self._decoders}
        if lacking.get("NMEA", "") is None:
            return None
        return "; ".join(filter(None, lacking.values())) or None

    def _decode(self, frames: list[Frame]) -> list[Item]:
        items: list[Item] = []
        for protocol, data in frames:
            if len(data) > MAX_LINE_BYTES:
                self._too_long += 1
                items.append(Notice(f"{protocol} frames longer than the limit of 64 KiB are left out"))
                continue
            self.frames[protocol] += 1
            if protocol == "RTCM":
                self._watch.hear_rtcm(data)
            elif protocol == "NMEA":
                self._watch.hear_nmea(data)
            if protocol not in self._decoders:
                self._decoders[protocol] = _DECODERS[protocol](self._context)
            if decoded := self._decoders[protocol].decode(data):
                items += self._select(protocol, decoded)
        return items

    def _select(self, protocol: ProtocolName, items: list[Item]) -> list[Item]:
        selected: list[Item] = []
        for item in items:
            if isinstance(item, Ephemeris):
                self._with_ephemerides.add(protocol)
            elif isinstance(item, NmeaEpoch):
                self._watch.hear_fix(item)
            if not isinstance(item, ObservationEpoch) or self._admit(protocol, item):
                selected.append(item)
        if self._watch.base and not self._warned:
            self._warned, self._raw = True, None if self._raw == "RTCM" else self._raw
            text = f"the RTCM in this stream comes from {self._watch.base}; its observations are not used"
            selected.append(Notice(text))
        return selected

    def _admit(self, protocol: ProtocolName, epoch: ObservationEpoch) -> bool:
        """Each epoch once. A receiver's own protocol wins: RTCM beside it may be a base station's."""
        if protocol == "RTCM" and self._watch.base:
            return False
        step_ns = epoch.gps_ns - self._raw_ns
        if self._raw not in (None, protocol):
            if self._raw != "RTCM" and step_ns <= max(_SILENCE_NS, 3 * self._raw_step_ns // 2):
                return False
            self._switched = True
        self._raw = protocol
        if self._switched:
            if -_SILENCE_NS < step_ns < _SAME_EPOCH_NS:
                return False
            epoch.rows["flags"] |= LOSS_OF_LOCK  # each protocol has its own carrier ambiguities
            self._switched = False
        self._raw_step_ns = step_ns if self._raw_ns else 0
        self._raw_ns = epoch.gps_ns
        return True
