"""Several files as one flight: epochs in order of time, and each of them once."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtaraim.errors import InputError
from rtaraim.gnss.items import Epoch, Item
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import system_of
from rtaraim.gnss.time import SECOND_NS, iso_utc
from rtaraim_adapters.formats.rinex.repeats import SAME_RANGE_M
from rtaraim_adapters.inputs.recording.order import in_order, range_changes_m
from rtaraim_adapters.inputs.recording.sources import EpochSource, Items

_SAME_EPOCH_NS = SECOND_NS // 200  # a converter may round a receiver's time tags
_RANGE_RATE_MPS = 1500.0


class Part(NamedTuple):
    source: EpochSource
    first: Epoch  # only epochs of this kind are taken from the source


@dataclass
class _Cursor:
    rank: int  # where files overlap, the lowest gives the epoch
    name: str
    items: Iterator[Item]
    epoch: Epoch


def merged(parts: Sequence[Part], systems: str, date_ns: int | None) -> Items:
    """A file is opened when its time comes. Earlier parts win where they overlap with later ones."""
    waiting = deque(sorted(enumerate(parts), key=lambda ranked: ranked[1].first.gps_ns))
    cursors: list[_Cursor] = []
    overlaps = _Overlaps()
    with ExitStack() as files:
        while waiting or cursors:
            now_ns = min([cursor.epoch.gps_ns for cursor in cursors], default=None)
            if waiting and (now_ns is None or waiting[0][1].first.gps_ns <= now_ns + _SAME_EPOCH_NS):
                rank, (source, first) = waiting.popleft()
                items = in_order(source.items(systems, date_ns), source.name, type(first))
                cursor = _Cursor(rank, source.name, files.enter_context(closing(items)), first)
                if (yield from _advance(cursor)):
                    cursors = sorted([*cursors, cursor], key=lambda each: each.rank)
                continue
            assert now_ns is not None
            due = [cursor for cursor in cursors if cursor.epoch.gps_ns <= now_ns + _SAME_EPOCH_NS]
            yield overlaps.combined(due)
            for cursor in due:
                if not (yield from _advance(cursor)):
                    cursors.remove(cursor)


def _advance(cursor: _Cursor) -> Generator[Item, None, bool]:
    """Gives what lies before the next epoch, and returns whether there is one."""
    for item in cursor.items:
        if not isinstance(item, Epoch):
            yield item
        elif type(item) is type(cursor.epoch):
            cursor.epoch = item
            return True
    return False


class _Overlaps:
    """Joins the files of one receiver, and refuses those of two, such as a rover and its base station."""

    def __init__(self) -> None:
        self._met: set[frozenset[int]] = set()  # pairs of files that have shared an epoch
        self._compared: set[frozenset[int]] = set()
        self._turns: set[tuple[int, int]] = set()  # one file has followed the other
        self._last: _Cursor | None = None

    def combined(self, due: list[_Cursor]) -> Epoch:
        """The first file's epoch, with the systems that only others have: there may be a file for each."""
        best, *others = due
        epoch = best.epoch
        for other in others:
            self._met.add(pair := frozenset((best.rank, other.rank)))
            if isinstance(epoch, ObservationEpoch) and isinstance(other.epoch, ObservationEpoch):
                if pair not in self._compared and (same := _same_receiver(epoch, other.epoch)) is not None:
                    self._compared.add(pair)
                    if not same:
                        raise _two_receivers(best, other, "different measurements")
                epoch = _joined(epoch, other.epoch)
        last, self._last = self._last, best
        if last and last is not best and frozenset(turn := (last.rank, best.rank)) not in self._met:
            if turn in self._turns:
                raise _two_receivers(best, last, "different time tags")
            self._turns.add(turn)
        return epoch


def _two_receivers(first: _Cursor, second: _Cursor, evidence: str) -> InputError:
    return InputError(
        f"{first.name} and {second.name} overlap at {iso_utc(first.epoch.gps_ns)} with {evidence}, "
        "as if from different receivers; give the files of one at a time"
    )


def _joined(first: ObservationEpoch, second: ObservationEpoch) -> ObservationEpoch:
    systems, other_systems = (set(system_of(epoch.rows["slot"]).tolist()) for epoch in (first, second))
    if first.gps_ns != second.gps_ns or systems & other_systems:
        return first
    return ObservationEpoch(first.gps_ns, np.concatenate((first.rows, second.rows), dtype=first.rows.dtype))


def _same_receiver(first: ObservationEpoch, second: ObservationEpoch) -> bool | None:
    """Whether the ranges agree but for a clock offset. None if too few satellites are shared to tell."""
    differences_m = np.array(range_changes_m(first, second))
    if len(differences_m) < 4:
        return None
    spread_m = np.median(np.abs(differences_m - np.median(differences_m)))
    return bool(spread_m <= SAME_RANGE_M + _RANGE_RATE_MPS * abs(first.gps_ns - second.gps_ns) / SECOND_NS)
