"""The frames of a u-blox receiver."""

from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Ephemeris
from rtaraim_adapters.formats.context import StreamContext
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
        self._timed = self._measured = self._has_ephemeris = False

    def decode(self, frame: bytes) -> list[Item]:
        kind = bytes(frame[2:4])
        self._kinds.add(kind)
        try:
            if kind == _RAWX:
                return self._epoch(frame[6:-2])
            if kind == _SFRBX:
                items: list[Item] = [*self._sfrbx.navigation(frame[6:-2])]
                self._has_ephemeris = self._has_ephemeris or any(isinstance(i, Ephemeris) for i in items)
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
        wants = [want for want in (self._lacks_measurements(), self._lacks_navigation()) if want]
        return "the u-blox receiver has given " + "; and ".join(wants) if wants else None

    def _epoch(self, payload: bytes) -> list[Item]:
        if (epoch := self._rawx.epoch(payload)) is None:
            return []
        self._timed = True
        self._measured = self._measured or len(epoch.rows) > 0
        return [epoch]

    def _lacks_measurements(self) -> str | None:
        if _RAWX not in self._kinds:
            return "no raw measurements: enable UBX-RXM-RAWX"
        if not self._timed:
            return "no GPS time yet: check the antenna and its view of the sky"
        if not self._measured:
            return "no satellite yet: check the antenna and its view of the sky"
        return None

    def _lacks_navigation(self) -> str | None:
        if _SFRBX not in self._kinds:
            return "no navigation data: enable UBX-RXM-SFRBX"
        if self._has_ephemeris:
            return None
        if self._context.now_ns is None and _RAWX not in self._kinds:
            return "no ephemeris with a full date: give --date"
        return "no complete ephemeris yet: one takes 30 to 60 s of unbroken tracking"
