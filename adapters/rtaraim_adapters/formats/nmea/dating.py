"""Gives epochs their date: from RMC or ZDA, else from other data, the user or the host's clock."""

from collections import deque

from msgspec.structs import replace

from rtaraim.gnss.items import Item, NmeaEpoch, Notice
from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS, gps_to_utc, nearest, utc_to_gps
from rtaraim_adapters.formats.context import StreamContext

NO_DATE = "the NMEA stream has given no date: enable RMC or ZDA, or pass --date YYYY-MM-DD"
ROLLED_OVER = "the receiver's date is out by a multiple of 1024 weeks, and is corrected"
OTHER_DATE = "the NMEA stream keeps its own date, which is not that of --date or of the files beside it"

_MAX_HELD = 3600  # epochs that wait for the date
_LIVE_PATIENCE = 10  # epochs, before a host's clock that shows another time of day is asked for the date
_MINUTE_NS = 60 * SECOND_NS
_ERA_NS = 1024 * WEEK_NS  # GPS broadcasts ten bits of the week, and old firmware guesses the rest wrongly
_SAME_ERA_NS = 30 * DAY_NS


class Calendar:
    def __init__(self, context: StreamContext) -> None:
        self._context = context
        self._utc_ns: int | None = None  # of the last epoch
        self._told_ns: int | None = None  # by RMC or ZDA since then
        self._doubtful_ns: int | None = None
        self._shared_ns: int | None = None
        self._held: deque[NmeaEpoch] = deque(maxlen=_MAX_HELD)
        self._overflowed = False
        self._rolled_over = False

    @property
    def is_waiting(self) -> bool:
        return self._utc_ns is None

    def tell(self, utc_ns: int, trusted: bool) -> list[Item]:
        """Before its first fix, a receiver's date may be anything."""
        right_ns = self._in_right_era(utc_ns)
        if not trusted:
            self._doubtful_ns = right_ns
            return []
        is_first, self._told_ns = self._utc_ns is None and self._told_ns is None, right_ns
        if right_ns != utc_ns:
            is_news, self._rolled_over = not self._rolled_over, True
            return [Notice(ROLLED_OVER)] * is_news
        given_ns = self._context.date_ns if self._context.now_ns is None else None  # else other data used it
        return [Notice(OTHER_DATE)] * (is_first and given_ns is not None and abs(utc_ns - given_ns) > DAY_NS)

    def _in_right_era(self, utc_ns: int) -> int:
        """By the user's date or the host's, or else by the stream's own if it has just fallen back."""
        running_ns = self._utc_ns if self._utc_ns and self._utc_ns > utc_ns else None
        for known_ns in filter(None, (self._context.date_ns or self._context.wall_ns, running_ns)):
            moved_ns = nearest(utc_ns % _ERA_NS, _ERA_NS, known_ns)
            if abs(moved_ns - known_ns) <= _SAME_ERA_NS:
                return moved_ns
        return utc_ns

    def date(self, epoch: NmeaEpoch) -> list[Item]:
        """The epochs that can now be dated. They come with the time of day in place of their time."""
        first_loss = len(self._held) == _MAX_HELD and not self._overflowed
        self._overflowed |= first_loss
        self._held.append(epoch)
        notices = [Notice(f"{NO_DATE}; until then its oldest epochs are dropped")] * first_loss
        return [*notices, *self._release(self._reference_ns(epoch.gps_ns))]

    def close(self) -> list[Item]:
        if not self._held:
            return []
        wall_ns = self._context.wall_ns
        return self._release(self._told_ns or self._doubtful_ns or wall_ns) or [Notice(NO_DATE)]

    def _reference_ns(self, time_ns: int) -> int | None:
        told_ns, self._told_ns = self._told_ns, None
        if self._utc_ns is not None:
            # At midnight, some receivers turn the date a moment before or after the time.
            running_ns = nearest(time_ns, DAY_NS, self._utc_ns)
            at_midnight = abs(nearest(time_ns, DAY_NS, 0)) < _MINUTE_NS > abs(running_ns - self._utc_ns)
            return self._utc_ns if at_midnight or told_ns is None else told_ns
        context = self._context
        if told_ns is not None:
            return told_ns
        if context.now_ns is not None:
            return gps_to_utc(context.now_ns)
        if context.date_ns is not None:
            return context.date_ns // DAY_NS * DAY_NS + self._held[0].gps_ns
        if context.wall_ns is not None:
            agrees = abs(nearest(time_ns, DAY_NS, context.wall_ns) - context.wall_ns) < _MINUTE_NS
            return context.wall_ns if agrees or len(self._held) >= _LIVE_PATIENCE else None
        return None

    def _release(self, reference_ns: int | None) -> list[Item]:
        if reference_ns is None:
            return []
        self._utc_ns = reference_ns = nearest(self._held[-1].gps_ns, DAY_NS, reference_ns)
        epochs = []
        while self._held:
            epoch = self._held.pop()
            reference_ns = nearest(epoch.gps_ns, DAY_NS, reference_ns)
            leap_ns = SECOND_NS if epoch.gps_ns >= DAY_NS else 0  # 23:59:60 belongs to the day that it ends
            epochs.append(replace(epoch, gps_ns=utc_to_gps(reference_ns - leap_ns) + leap_ns))
        # Raw measurements know the time better: this fills in only where there are none.
        if self._context.now_ns == self._shared_ns and epochs[0].quality:
            self._context.now_ns = self._shared_ns = epochs[0].gps_ns
        return [*reversed(epochs)]
