"""Gathers the MSM of one instant into an epoch."""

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
    def __init__(self, glonass_channels: dict[str, int]) -> None:
        self.last_ns: int | None = None
        self._cells = CellReader(glonass_channels)
        self._open: list[tuple[int, Msm]] = []
        self._station: int | None = None
        self._last_systems: set[str] = set()
        self._closer = ""  # the system whose message ended the last epoch
        self._false_closers: set[str] = set()  # some encoders clear the bit after every system
        self._astray = dict.fromkeys(_SCALE, 0)

    def add(self, message: Msm, reference_ns: int) -> list[Item]:
        items: list[Item] = []
        if message.masks is not None:
            gps_ns = full_time_ns(message, reference_ns)
            if message.station != self._station and not self._change_station(message, gps_ns):
                return [Notice("the RTCM stream mixes several stations; only one of them is monitored")]
            if self._starts_another(message, gps_ns):
                self._false_closers.clear()
                items = self.finish()
            if gps_ns == self.last_ns and not self._open:
                if message.system not in self._last_systems:
                    self._false_closers.add(self._closer)
                return items
            self._open.append((gps_ns, message))
        if not message.more and message.system not in self._false_closers and self._open:
            self._closer = message.system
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
        self.last_ns, self._last_systems = gps_ns, {message.system for _, message in parts}
        return [*items, self._cells.read(gps_ns, messages)]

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
