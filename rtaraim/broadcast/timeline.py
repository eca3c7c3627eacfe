"""Items of one kind from one satellite, in the order of their broadcast."""

from bisect import bisect_left, bisect_right
from typing import Generic, TypeVar

from rtaraim.gnss.time import SECOND_NS

T = TypeVar("T")

NEVER_NS = 2**63 - 1
_CAPACITY = 2048  # two weeks of Galileo's ten-minute updates
_THINNED_NS = 300 * SECOND_NS


class Timeline(Generic[T]):
    __slots__ = ("items", "sent_ns")

    def __init__(self) -> None:
        self.sent_ns: list[int] = []
        self.items: list[T] = []

    def add(self, sent_ns: int, item: T) -> None:
        """A run of repeats is thinned. Its first stays, so that no repeat can postpone what it says."""
        index = bisect_right(self.sent_ns, sent_ns)
        if index and self.items[index - 1] == item:
            repeated = index > 1 and self.items[index - 2] == item
            if self.sent_ns[index - 1] == sent_ns or (
                repeated and sent_ns - self.sent_ns[index - 2] <= _THINNED_NS
            ):
                self.sent_ns[index - 1] = sent_ns
                return
        self.sent_ns.insert(index, sent_ns)
        self.items.insert(index, item)
        if len(self.items) > _CAPACITY:
            del self.sent_ns[0], self.items[0]

    def withdraw(self, sent_ns: int, item: T) -> None:
        """Undo `add`, unless the item has been thinned out since."""
        for index in range(bisect_left(self.sent_ns, sent_ns), self.sent_by(sent_ns)):
            if self.items[index] == item:
                del self.sent_ns[index], self.items[index]
                return

    def sent_by(self, now_ns: int) -> int:
        """How many of the items have been broadcast by now."""
        return bisect_right(self.sent_ns, now_ns)

    def next_ns(self, now_ns: int) -> int:
        index = bisect_right(self.sent_ns, now_ns)
        return self.sent_ns[index] if index < len(self.sent_ns) else NEVER_NS

    def forget_before(self, time_ns: int) -> None:
        """The newest item stays, however old."""
        count = min(bisect_right(self.sent_ns, time_ns), len(self.items) - 1)
        del self.sent_ns[:count], self.items[:count]
