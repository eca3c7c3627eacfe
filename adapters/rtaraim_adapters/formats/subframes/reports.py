"""What has been reported of each satellite's health, so that part of a message never undoes a warning."""

from collections.abc import Callable, Iterable

from msgspec.structs import replace

from rtaraim.gnss.navigation import Health
from rtaraim.gnss.time import SECOND_NS

_RECENT_NS = 120 * SECOND_NS  # every system repeats its health more often than this


class Reports:
    """A report replaces the last of its kind in the monitor, so each must repeat all that still holds.

    A warning voids the ephemerides sent before it. `recovered` hears of a satellite when one ends.
    """

    def __init__(self, recovered: Callable[[str], None] = lambda _: None) -> None:
        self._recovered = recovered
        self._last: dict[tuple[str, str], Health] = {}

    def is_known(self, report: Health) -> bool:
        """Something of this kind has been reported of the satellite."""
        return (report.sat, report.message) in self._last

    def is_news(self, report: Health) -> bool:
        last = self._last.get((report.sat, report.message))
        return last is None or replace(last, sent_ns=report.sent_ns) != report

    def state(self, report: Health) -> list[Health]:
        """A sound message's whole word, which may end a warning."""
        last = self._last.get((report.sat, report.message))
        if last is not None and warned_bands(last) - warned_bands(report):
            self._recovered(report.sat)
        self._last[report.sat, report.message] = report
        return [report]

    def warn(self, report: Health) -> list[Health]:
        """The word of a page that cannot vouch for the satellite. Only what is for the worse counts."""
        last = self._last.get((report.sat, report.message))
        bad = warned_bands(report)
        if not bad and (report.accuracy_m or 0) <= ((last and last.accuracy_m) or 0):
            return []
        report = replace(report, healthy=unhealthy(bad))
        if last is not None:
            # Good health of an earlier pass must not be passed on as today's.
            kept = last if is_recent(last, report) else replace(last, healthy=unhealthy(warned_bands(last)))
            report = worse(report, kept)
        return self.state(report)


def unhealthy(bands: Iterable[int]) -> dict[int, bool]:
    return dict.fromkeys(bands, False)


def warned_bands(report: Health) -> set[int]:
    return {band for band, healthy in report.healthy.items() if not healthy}


def is_recent(earlier: Health, report: Health) -> bool:
    if earlier.sent_ns is None or report.sent_ns is None:
        return False
    return abs(report.sent_ns - earlier.sent_ns) < _RECENT_NS


def worse(report: Health, other: Health) -> Health:
    """`report`, with the warnings and the larger accuracy figure of both."""
    return replace(
        report,
        healthy=other.healthy | report.healthy | unhealthy(warned_bands(other)),
        accuracy_m=max(report.accuracy_m or 0, other.accuracy_m or 0) or None,
    )
