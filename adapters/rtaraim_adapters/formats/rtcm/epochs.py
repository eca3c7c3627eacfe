"""Gathers the MSM of one instant into an epoch."""

from collections import Counter

from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.satellites import SYSTEM_NAMES
from rtaraim.gnss.time import DAY_NS, SECOND_NS, gps_to_utc, nearest, utc_to_gps
from rtaraim_adapters.formats.rtcm.cells import CellReader
from rtaraim_adapters.formats.rtcm.msm import Msm

_SCALE = {"G": 0, "E": 0, "C": 1, "R": 2}  # time scales, the most trusted first
_MAX_MESSAGES = 64
_STATION_SILENCE_NS = 2 * SECOND_NS
_ASTRAY_EPOCHS = 3  # fewer can come of lost messages


def full_time_ns(message: Msm, reference_ns: int) -> int:
    """GPS time. The reference must be right to half of the message's period."""
    if message.system == "R":
        return utc_to_gps(nearest(message.time_ns, message.period_ns, gps_to_utc(reference_ns)))
    return nearest(message.time_ns, message.period_ns, reference_ns)


def _has_cells(message: Msm) -> bool:
    return message.masks is not None and message.masks[2] != 0


class EpochBuilder:
    """Some encoders clear the multiple-message bit before the end of an epoch, or never set it.

    That shows only when more of the instant comes. It is given as a second epoch with the same time tag,
    which a replay joins to the first, and from then on that place in the sequence ends no epoch.
    """

    def __init__(self, glonass_channels: dict[str, int]) -> None:
        self.last_ns: int | None = None
        self._cells = CellReader(glonass_channels)
        self._open: list[tuple[int, Msm]] = []
        self._station: int | None = None
        self._given: list[Msm] = []  # of the instant `last_ns`
        # A place is a system, and which of its messages with a clear bit this is in the epoch.
        self._clear_bits: Counter[str] = Counter()
        self._place = ("", 0)
        self._false_ends: set[tuple[str, int]] = set()
        self._astray = dict.fromkeys(_SCALE, 0)

    def add(self, message: Msm, reference_ns: int) -> list[Item]:
        items: list[Item] = []
        if message.masks is not None:
            gps_ns = full_time_ns(message, reference_ns)
            if message.station != self._station and not self._change_station(message, gps_ns):
                return [Notice("the RTCM stream mixes several stations; only one of them is monitored")]
            if self._starts_another(message, gps_ns):
                self._false_ends.discard(self._place)
                items = self.finish()
            if self._open or gps_ns != self.last_ns or self._adds_signals(message):
                self._join(message, gps_ns)
        if not message.more:
            self._clear_bits[message.system] = min(self._clear_bits[message.system] + 1, _MAX_MESSAGES)
            self._place = message.system, self._clear_bits[message.system]
            if self._place not in self._false_ends:
                items += self.finish()
        return items

    def finish(self) -> list[Item]:
        """The epoch that is open, whole or not."""
        if not self._open:
            return []
        parts, self._open = self._open, []
        gps_ns, _ = min(parts, key=lambda part: (not _has_cells(part[1]), _SCALE[part[1].system]))
        items: list[Item] = []
        messages = []
        for time_ns, message in parts:
            # GLONASS is compared by the time of day: some encoders get its day of the week wrong.
            if time_ns == gps_ns or (message.system == "R" and (time_ns - gps_ns) % DAY_NS == 0):
                messages.append(message)
                self._astray[message.system] = 0
            elif _has_cells(message):
                items += self._report_astray(message.system)
        self._given = [*(self._given[-_MAX_MESSAGES:] if gps_ns == self.last_ns else ()), *messages]
        self.last_ns = gps_ns
        return [*items, self._cells.read(gps_ns, messages)]

    def _join(self, message: Msm, gps_ns: int) -> None:
        if not self._open and gps_ns == self.last_ns:
            self._false_ends.update(
                (system, place + 1) for system, count in self._clear_bits.items() for place in range(count)
            )
        elif not self._open:
            self._clear_bits.clear()
        self._open.append((gps_ns, message))

    def _adds_signals(self, message: Msm) -> bool:
        """A stream may also send an epoch twice, as MSM4 and as MSM7."""
        satellites, signals, cells = message.masks or (0, 0, 0)
        for other in self._given:
            if other.system == message.system and other.masks and not signals & ~other.masks[1]:
                satellites &= ~other.masks[0]
        return bool(satellites and cells)

    def _starts_another(self, message: Msm, gps_ns: int) -> bool:
        """Whether the end of the open epoch was lost. Only tags on the same time scale can tell."""
        scale, filled = _SCALE[message.system], _has_cells(message)
        return len(self._open) >= _MAX_MESSAGES or any(
            time_ns != gps_ns
            and _SCALE[other.system] == scale
            and (other.system == message.system or (filled and _has_cells(other)))
            for time_ns, other in self._open
        )

    def _change_station(self, message: Msm, gps_ns: int) -> bool:
        """Follow another station only once the present one is silent."""
        latest_ns = self._open[0][0] if self._open else self.last_ns
        if latest_ns is not None and abs(gps_ns - latest_ns) < _STATION_SILENCE_NS:
            return False
        self._station, self._open = message.station, []
        self._cells.forget()
        return True

    def _report_astray(self, system: str) -> list[Item]:
        self._astray[system] += 1
        if self._astray[system] != _ASTRAY_EPOCHS:
            return []
        name = SYSTEM_NAMES[system]
        return [Notice(f"the RTCM time tags of {name} disagree with the other systems'; {name} is left out")]
