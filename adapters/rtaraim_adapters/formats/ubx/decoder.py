"""The frames of a u-blox receiver."""

from rtaraim.gnss.items import Item
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.progress import Progress
from rtaraim_adapters.formats.subframes.bits import Damaged
from rtaraim_adapters.formats.ubx.interference import REPORT_MESSAGES, reports
from rtaraim_adapters.formats.ubx.rawx import Rawx
from rtaraim_adapters.formats.ubx.sfrbx import Sfrbx

_RAWX, _SFRBX, _OLD_RAW = b"\x02\x15", b"\x02\x13", b"\x02\x10"


class UbxDecoder:
    """A `FrameDecoder`."""

    def __init__(self, context: StreamContext) -> None:
        self.damaged = 0
        self._context = context
        self._rawx, self._sfrbx = Rawx(context), Sfrbx(context)
        self._kinds: set[bytes] = set()
        self._progress = Progress()

    def decode(self, frame: bytes) -> list[Item]:
        kind = bytes(frame[2:4])
        self._kinds.add(kind)
        try:
            if kind == _RAWX:
                return self._epoch(frame[6:-2])
            if kind == _SFRBX:
                items: list[Item] = [*self._sfrbx.navigation(frame[6:-2])]
                self._progress.hear_navigation(items)
                return items
            if kind in REPORT_MESSAGES:
                return [*reports(kind, frame[6:-2])]
        except Damaged as damage:
            self.damaged += 1
            return [*damage.reports]
        return []

    def close(self) -> list[Item]:
        return []

    def lacks(self) -> str | None:
        """What the stream has not given so far, and what to do about it."""
        if _OLD_RAW in self._kinds and _RAWX not in self._kinds:
            return (
                "the u-blox receiver sends the old UBX-RXM-RAW, which is not read: "
                "use a newer one, with UBX-RXM-RAWX and UBX-RXM-SFRBX enabled"
            )
        measurements = None if _RAWX in self._kinds else "no raw measurements: enable UBX-RXM-RAWX"
        return self._progress.lacks("u-blox", measurements, self._lacks_navigation())

    def _epoch(self, payload: bytes) -> list[Item]:
        if (epoch := self._rawx.epoch(payload)) is None:
            return []
        self._progress.hear_epoch(epoch)
        return [epoch]

    def _lacks_navigation(self) -> str | None:
        if _SFRBX not in self._kinds:
            return "no navigation data: enable UBX-RXM-SFRBX"
        if not self._progress.has_ephemeris and self._context.now_ns is None and _RAWX not in self._kinds:
            return "no ephemeris with a full date: give --date"
        return None
