"""Runs a recording through the monitor. Nothing is dropped: it waits for a slow output."""

from collections import deque
from collections.abc import Awaitable, Callable, Iterable, Iterator
from time import monotonic

from rtaraim.gnss.items import Epoch, Item
from rtaraim.gnss.time import SECOND_NS
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout

Pace = Callable[[int], Awaitable[None]]  # waits until a GPS time of the recording has come

_TURN_S = 0.02  # the longest that the monitor keeps the event loop to itself, one epoch aside
_JUMP_NS = 60 * SECOND_NS  # before so long a wait, see whether the time comes back
_LOOK_EPOCHS = 100


class _Lookahead:
    """Items that can be read ahead. An error is raised in its turn, so that nothing before it is lost."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._items = iter(items)
        self._ahead: deque[Item] = deque()
        self._error: Exception | None = None

    def __iter__(self) -> Iterator[Item]:
        for item in self._items:
            yield item
            while self._ahead:
                yield self._ahead.popleft()
            if self._error:
                raise self._error

    def next_tags_ns(self) -> list[int]:
        tags_ns = [item.gps_ns for item in self._ahead if isinstance(item, Epoch)]
        try:
            while len(tags_ns) < _LOOK_EPOCHS and (item := next(self._items, None)) is not None:
                self._ahead.append(item)
                if isinstance(item, Epoch):
                    tags_ns.append(item.gps_ns)
        except Exception as error:
            self._error = error
        return tags_ns

    def is_wild(self, gps_ns: int, last_ns: int | None) -> bool:
        """Whether the time jumps ahead of the last good tag only to come back."""
        if last_ns is None or gps_ns - last_ns <= _JUMP_NS:
            return False
        return any(last_ns < tag_ns < (last_ns + gps_ns) // 2 for tag_ns in self.next_tags_ns())


async def run_replay(
    items: Iterable[Item], monitor: Monitor, fanout: Fanout, pace: Pace | None = None
) -> None:
    turn_ends_s, ahead = 0.0, _Lookahead(items)
    paced_ns: int | None = None
    for item in items if pace is None else ahead:
        if (
            pace is not None
            and isinstance(item, Epoch)
            and monitor.admits(item)
            and not ahead.is_wild(item.gps_ns, paced_ns)
        ):
            # In a gap, an alert comes when it is due and not when the next epoch does.
            while monitor.cadence.steps and (due_ns := monitor.due_ns) is not None and due_ns < item.gps_ns:
                await pace(due_ns)
                fanout.put(monitor.expire())
            await pace(paced_ns := item.gps_ns)
        fanout.put(monitor.feed(item))
        if monotonic() > turn_ends_s:
            await fanout.room()
            turn_ends_s = monotonic() + _TURN_S
