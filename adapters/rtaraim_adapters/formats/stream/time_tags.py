"""Navigation data takes its time from the receiver's tags. A wild one must not carry a warning off."""

from msgspec.structs import replace

from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Health, Navigation
from rtaraim.gnss.time import SECOND_NS

# The epochs at a steady pace that confirm a time: as many as a replay may leave out as strays.
_AT_START, _AFTER_LEAP = 10, 100
_LEAP_STEPS = 2.5  # one lost epoch is no leap
_RECENT_NS = 60 * SECOND_NS  # a receiver that relays older data gives that data's own time


class TimeTags:
    """Takes the date off what a doubtful tag has dated, which then counts from the monitor's next epoch."""

    def __init__(self) -> None:
        self._tag_ns: int | None = None
        self._step_ns = 0
        self._to_confirm = _AT_START
        self._early: dict[tuple[str, str], Health] = {}  # the newest reports before the first epoch

    def hear(self, tag_ns: int) -> list[Item]:
        """An epoch's tag. Gives the reports to repeat before that epoch, as their time proves to be ahead."""
        last_ns, self._tag_ns = self._tag_ns, tag_ns
        if last_ns is None:
            ahead = (report for report in self._early.values() if (report.sent_ns or 0) > tag_ns)
            return [replace(report, sent_ns=None) for report in ahead]
        step_ns = tag_ns - last_ns
        if step_ns < 0 or 0 < _LEAP_STEPS * self._step_ns < step_ns:
            self._to_confirm = _AFTER_LEAP
        elif step_ns and self._to_confirm:
            self._to_confirm -= 1
        self._step_ns = abs(step_ns) or self._step_ns
        return []

    def checked(self, item: Item) -> Item:
        if not isinstance(item, Navigation):
            return item
        if self._tag_ns is None:
            if isinstance(item, Health):
                self._early[item.sat, item.message] = item
            return item
        latest_ns = self._tag_ns + (-_RECENT_NS if self._to_confirm else self._step_ns)
        return replace(item, sent_ns=None) if (item.sent_ns or 0) > latest_ns else item
