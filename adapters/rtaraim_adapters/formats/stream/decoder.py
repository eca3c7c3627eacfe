"""The decoder of one source, whatever protocols it mixes."""

from collections import Counter
from collections.abc import Callable

from rtaraim.gnss.items import Item, NmeaEpoch, Notice
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim_adapters.formats.context import FrameDecoder, StreamContext
from rtaraim_adapters.formats.framing.framer import Frame, Framer, ProtocolName
from rtaraim_adapters.formats.nmea import decoder as nmea
from rtaraim_adapters.formats.rtcm import decoder as rtcm
from rtaraim_adapters.formats.rtcm.msm import is_msm
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from rtaraim_adapters.formats.stream.base_station import BaseStationWatch
from rtaraim_adapters.formats.stream.contents import Contents
from rtaraim_adapters.formats.stream.raw_choice import RawChoice
from rtaraim_adapters.formats.stream.time_tags import TimeTags
from rtaraim_adapters.formats.ubx.decoder import UbxDecoder

_DECODERS: dict[ProtocolName, Callable[[StreamContext], FrameDecoder]] = {
    "UBX": UbxDecoder,
    "SBF": SbfDecoder,
    "RTCM": rtcm.RtcmDecoder,
    "NMEA": nmea.NmeaDecoder,
}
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
    """A `Decoder`. Each source has its own."""

    def __init__(self, context: StreamContext) -> None:
        self.frames: Counter[str] = Counter()  # by protocol
        self.contents = Contents()
        self.time_tags = TimeTags()
        self._context = context
        self._framer = Framer()
        self._too_long = 0
        self._watch, self._warned = BaseStationWatch(), False
        self._decoders: dict[ProtocolName, FrameDecoder] = {}
        self._with_ephemerides: set[ProtocolName] = set()
        self._raw = RawChoice()
        self._station_id: int | None = None  # of a live stream's first MSM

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
        if raw := self._raw.protocol:
            from_another = self._with_ephemerides and raw not in self._with_ephemerides
            return None if from_another else self._decoders[raw].lacks()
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
            if protocol not in self._decoders:
                self._decoders[protocol] = _DECODERS[protocol](self._context)
                self.contents.native |= protocol != "RTCM"
            if protocol == "RTCM":
                items += self._decode_rtcm(data)
                continue
            if protocol == "NMEA":
                self._watch.hear_nmea(data)
            if decoded := self._decoders[protocol].decode(data):
                items += self._select(protocol, decoded)
        return items

    def _decode_rtcm(self, frame: bytes) -> list[Item]:
        number, station_id = divmod(int.from_bytes(frame[3:6]), 4096)
        self._watch.hear_rtcm(frame)
        self.contents.hear_rtcm(number)
        if self._context.wall_ns is not None and is_msm(number):
            if self._station_id is None:
                self._station_id = station_id
            elif station_id != self._station_id:
                text = f"the RTCM stream has several stations; this run follows only {self._station_id}"
                return [Notice(text)]
        now_ns = self._context.now_ns
        items = self._select("RTCM", self._decoders["RTCM"].decode(frame))
        if now_ns is not None and (self._watch.base or self._raw.protocol not in (None, "RTCM")):
            self._context.now_ns = now_ns  # the stream's time is that of the observations in use
        return items

    def _select(self, protocol: ProtocolName, items: list[Item]) -> list[Item]:
        selected: list[Item] = []
        for item in items:
            if isinstance(item, Ephemeris):
                self._with_ephemerides.add(protocol)
                self.contents.ephemerides = True
            elif isinstance(item, NmeaEpoch):
                self._watch.hear_fix(item)
                self.contents.observations = True
            if not isinstance(item, ObservationEpoch):
                selected.append(self.time_tags.checked(item))
            elif self._admit(protocol, item):
                selected += [*self.time_tags.hear(item.gps_ns), item]
        if self._watch.base and not self._warned:
            self._warned = True
            if self._raw.protocol == "RTCM":
                self._raw.protocol = None
            text = f"the RTCM in this stream comes from {self._watch.base}; its observations are not used"
            selected.append(Notice(text))
        return selected

    def _admit(self, protocol: ProtocolName, epoch: ObservationEpoch) -> bool:
        self.contents.observations = True
        if protocol == "RTCM" and self._watch.base:
            return False
        admitted = self._raw.admits(protocol, epoch, self.contents.station_position)
        if self._raw.rtcm_is_own is False:
            self._watch.base = self._watch.base or "another antenna, by its ranges"
        return admitted
