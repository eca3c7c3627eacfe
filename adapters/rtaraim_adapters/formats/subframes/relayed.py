"""The health in navigation data that a receiver has decoded itself, and relays as RTCM or SBF."""

from rtaraim.gnss.navigation import Health
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.subframes.reports import Reports, unhealthy, warned_bands

_CUTOVER_NS = 30 * SECOND_NS  # a receiver has all of a new data set after one frame


class Relayed:
    """Reports only what the ephemerides cannot: a routine report would end a warning from another source."""

    def __init__(self) -> None:
        self._reports = Reports()
        self._accuracies_m: dict[tuple[str, str], float] = {}  # of the last usable message
        self._unsound_since_ns: dict[str, int] = {}

    def hear(self, report: Health, now_ns: int | None, *, sound: bool, current: bool = True) -> list[Health]:
        """What a message says. One that is unsound or out of date may begin a warning, but not end one."""
        key = report.sat, report.message
        if report.message == "LNAV" and self._stays_unsound(report.sat, now_ns, sound):
            report = Health(sat=report.sat, message="LNAV", sent_ns=report.sent_ns, healthy=unhealthy((1, 2)))
        warns = bool(warned_bands(report))
        if sound and current:
            self._accuracies_m[key] = report.accuracy_m or 0
            changed = self._reports.is_known(report) and self._reports.is_news(report)
            return self._reports.state(report) if warns or changed else []
        if warns or (report.accuracy_m or 0) > self._accuracies_m.get(key, 0):
            return self._reports.warn(report)
        return []

    def _stays_unsound(self, sat: str, now_ns: int | None, sound: bool) -> bool:
        """Unequal issues and blank subframes are alarms of GPS, once they outlast a change of data set."""
        if sound or now_ns is None:
            self._unsound_since_ns.pop(sat, None)
            return False
        return now_ns - self._unsound_since_ns.setdefault(sat, now_ns) >= _CUTOVER_NS
