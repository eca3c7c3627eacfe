"""Several files as one flight: epochs in order of time, and each of them once."""

from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rtaraim.errors import InputError
from rtaraim.gnss.items import Epoch, Item, Notice
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import system_of
from rtaraim.gnss.time import SECOND_NS, iso_utc
from rtaraim_adapters.inputs.recording.sources import EpochSource, Items

_SAME_EPOCH_NS = SECOND_NS // 200  # a converter may round a receiver's time tags
_SAME_RANGE_M = 1.0
_RANGE_RATE_MPS = 1500.0
_MAX_HELD = 1000  # items behind an epoch, while waiting for the next


class Part(NamedTuple):
    source: EpochSource
    first: Epoch  # only epochs of this kind are taken from the source


@dataclass
class _Cursor:
    rank: int  # where files overlap, the lowest gives the epoch
    name: str
    items: Iterator[Item]
    epoch: Epoch


def in_order(items: Items, name: str, kind: type[Epoch] = ObservationEpoch) -> Items:
    """Without the epochs that repeat or go back, and without a lone one that is ahead of its successor."""
    held: list[Item] = []  # an epoch, and what has followed it
    held_ns = given_ns = -1
    skipped = 0
    with closing(items):
        for item in items:
            if not (isinstance(item, Epoch) and type(item) is kind):
                held.append(item)
                if given_ns == held_ns or len(held) > _MAX_HELD:
                    yield from held
                    held, given_ns = [], held_ns
                continue
            if item.gps_ns > held_ns:
                yield from held
                given_ns = held_ns
            else:
                ahead = given_ns < item.gps_ns < held_ns
                if not skipped:
                    when = iso_utc(held_ns if ahead else item.gps_ns)
                    held.append(
                        Notice(f"{name}: the epoch of {when} is repeated or out of order, and is skipped")
                    )
                skipped += 1
                if not ahead:
                    continue
                yield from held[1:]
            held, held_ns = [item], item.gps_ns
    yield from held
    if skipped > 1:
        yield Notice(f"{name}: {skipped} epochs in all were repeated or out of order")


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
    first_m, second_m = (
        {(slot, band): code_m for slot, band, code_m in epoch.rows[["slot", "band", "code_m"]][::-1].tolist()}
        for epoch in (first, second)
    )
    differences_m = np.array([first_m[key] - second_m[key] for key in first_m.keys() & second_m.keys()])
    differences_m = differences_m[np.isfinite(differences_m)]
    if len(differences_m) < 4:
        return None
    spread_m = np.median(np.abs(differences_m - np.median(differences_m)))
    return bool(spread_m <= _SAME_RANGE_M + _RANGE_RATE_MPS * abs(first.gps_ns - second.gps_ns) / SECOND_NS)
