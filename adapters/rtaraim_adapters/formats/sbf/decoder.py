"""The blocks of a Septentrio receiver."""

from collections.abc import Sequence

from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.navigation import GlonassEphemeris, Health, Klobuchar, Navigation
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.progress import Progress
from rtaraim_adapters.formats.sbf.decoded import DECODED_BLOCKS, DecodedBlocks
from rtaraim_adapters.formats.sbf.interference import REPORT_BLOCKS
from rtaraim_adapters.formats.sbf.ionosphere import GPS_ION, gps_ion
from rtaraim_adapters.formats.sbf.measurements import MeasEpoch
from rtaraim_adapters.formats.sbf.numbering import block_time_ns
from rtaraim_adapters.formats.sbf.raw import RAW_BLOCKS, RawBlocks
from rtaraim_adapters.formats.subframes.assembly import ToldTime
from rtaraim_adapters.formats.subframes.bits import Damaged
from rtaraim_adapters.formats.subframes.reports import is_recent, worse

_MEAS_EPOCH, _MEAS3_RANGES = 4027, 4109
_SCRAMBLED = 0x80
_SMOOTHED = Notice(
    "the Septentrio receiver smooths its codes, which delays the detection of faults: "
    "switch that off with `setSmoothingInterval, all, 0`"
)


class SbfDecoder:
    """A `FrameDecoder`."""

    def __init__(self, context: StreamContext) -> None:
        self.damaged = 0
        self._context = context
        self._measurements, self._raw = MeasEpoch(context), RawBlocks(context)
        self._decoded = DecodedBlocks()
        self._raw_reports: dict[tuple[str, str], Health] = {}
        self._numbers: set[int] = set()
        self._progress, self._told = Progress(), ToldTime()
        self._scrambled = False

    def decode(self, frame: bytes) -> list[Item]:
        number = int.from_bytes(frame[4:6], "little") & 0x1FFF  # a revision only adds to a block
        self._numbers.add(number)
        if number in RAW_BLOCKS or number in DECODED_BLOCKS:
            return self._navigation(number, frame)
        try:
            if number in REPORT_BLOCKS:
                return [*REPORT_BLOCKS[number](frame)]
            if number == GPS_ION:
                return [*self._raw.ionosphere.hear(gps_ion(frame))]
            return self._epoch(frame) if number == _MEAS_EPOCH else []
        except Damaged:
            self.damaged += 1
            return []

    def close(self) -> list[Item]:
        return []

    def lacks(self) -> str | None:
        """What the stream has not given so far, and what to do about it."""
        return self._progress.lacks("Septentrio", self._lacks_measurements(), self._lacks_navigation())

    def _epoch(self, block: bytes) -> list[Item]:
        self._scrambled = len(block) > 17 and bool(block[17] & _SCRAMBLED)
        if self._scrambled or (gps_ns := block_time_ns(block)) is None:
            return []
        warned = self._measurements.smoothed
        epoch = self._measurements.epoch(gps_ns, block)
        self._context.now_ns = gps_ns
        self._progress.hear_epoch(epoch)
        return [_SMOOTHED, epoch] if self._measurements.smoothed and not warned else [epoch]

    def _navigation(self, number: int, block: bytes) -> list[Item]:
        raw = number in RAW_BLOCKS
        if raw and not self._progress.timed and (block_ns := block_time_ns(block)):
            others_ns = None if self._context.now_ns == self._told.now_ns else self._context.now_ns
            self._context.now_ns = max(self._told.hear(block_ns), others_ns or 0)
        items: Sequence[Navigation | Klobuchar]
        try:
            items = (self._raw if raw else self._decoded).navigation(number, block)
        except Damaged as damage:
            self.damaged += 1
            items = [*damage.reports]
        self._progress.hear_navigation(items)
        for item in items:
            if isinstance(item, GlonassEphemeris) and item.channel is not None:
                self._context.glonass_channels[item.sat] = item.channel
        return [self._reconciled(item, raw) if isinstance(item, Health) else item for item in items]

    def _reconciled(self, report: Health, raw: bool) -> Health:
        """Decoded blocks lack most alarms of the raw ones, so they cannot end them."""
        key = report.sat, report.message
        if raw:
            self._raw_reports[key] = report
        elif (other := self._raw_reports.get(key)) and is_recent(other, report):
            return worse(report, other)
        return report

    def _lacks_measurements(self) -> str | None:
        if _MEAS_EPOCH not in self._numbers:
            if _MEAS3_RANGES in self._numbers:
                return "measurements only as Meas3, whose format is not public: enable MeasEpoch"
            return "no raw measurements: enable MeasEpoch"
        if self._scrambled:
            return "scrambled measurements: it needs Septentrio's permission for measurement output"
        return None

    def _lacks_navigation(self) -> str | None:
        if self._numbers.isdisjoint(RAW_BLOCKS.keys() | DECODED_BLOCKS.keys()):
            return "no navigation data: enable RawNavBits, or GPSNav, GALNav, BDSNav and GLONav"
        return None
