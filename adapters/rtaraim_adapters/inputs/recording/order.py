"""The epochs of one file in order of time. A few wrong time tags cost only their own epochs.

An epoch that keeps the file's pace passes at once. Any other is judged by the epochs that follow it.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import pairwise
from statistics import median_low

import numpy as np
from msgspec.structs import replace

from rtaraim.gnss.items import Epoch, Item, LeftOut, NmeaEpoch, Notice
from rtaraim.gnss.observations import LOSS_OF_LOCK, ObservationEpoch
from rtaraim.gnss.time import DAY_NS, SECOND_NS, iso_utc
from rtaraim_adapters.formats.rinex.repeats import signal_keys, without_repeats
from rtaraim_adapters.inputs.recording.sources import Items

_WINDOW = 100  # epochs that are read ahead
_MAX_HELD = 20_000  # other items among them
_FEW = 10  # epochs that may be strays at an end of a file
_JUMP_STEPS = 10
_MOST_LEFT_OUT = 1000  # NMEA fixes that the next epoch tells of
_SLOWEST_MPS = 100.0  # in any sky, some range changes faster than this, over minutes or hours
_ADVICE = "if its parts were joined in the wrong order, give them as separate files"


@dataclass(slots=True)
class _Entry:
    epoch: Epoch
    after: list[Item] = field(default_factory=list)


def in_order(items: Items, name: str, kind: type[Epoch] | None = None) -> Items:
    """Epochs of `kind`; without one, NMEA fixes until the first raw epoch, and raw epochs from then on."""
    with closing(items):
        yield from _Order(items, name, kind).run()


def range_changes_m(first: Epoch, second: Epoch) -> list[float]:
    """Of each band that both epochs have a code on."""
    if not (isinstance(first, ObservationEpoch) and isinstance(second, ObservationEpoch)):
        return []
    first_m, second_m = (
        {(slot, band): code_m for slot, band, code_m in epoch.rows[["slot", "band", "code_m"]][::-1].tolist()}
        for epoch in (first, second)
    )
    changes_m = (second_m[key] - first_m[key] for key in first_m.keys() & second_m.keys())
    return [change_m for change_m in changes_m if change_m == change_m]


class _Order:
    def __init__(self, items: Iterator[Item], name: str, kind: type[Epoch] | None) -> None:
        self._items, self._name, self._kind = items, name, kind
        self._ahead: deque[_Entry] = deque()
        self._held = self._skipped = 0
        self._ended = False
        self._lost_lock: set[int] = set()  # signals flagged in epochs that were skipped
        self._left_out: deque[NmeaEpoch] = deque(maxlen=_MOST_LEFT_OUT)
        self._start_again()

    def _start_again(self) -> None:
        self._last: Epoch | None = None  # given
        self._step_ns = self._given = 0
        self._run_start_ns = 0  # of the epochs given since the latest jump

    def run(self) -> Iterator[Item]:
        while self._ahead or not self._ended:
            if not self._ahead:
                if (item := next(self._items, None)) is None:
                    break
                if not self._take(item):
                    yield item
                continue
            self._read_ahead(2)  # the next may be another part of this one
            entry = self._ahead[0]
            if self._fits(entry.epoch):
                yield self._give(entry.epoch)
            else:
                yield from self._skip(entry.epoch)
            self._ahead.popleft()
            if entry.after:
                self._held -= len(entry.after)
                yield from entry.after
        if self._skipped > 1:
            count = f"{self._skipped} epochs in all were repeated or out of order"
            yield Notice(f"{self._name}: {count}" + f"; {_ADVICE}" * (self._skipped > _FEW))

    def _take(self, item: Item) -> bool:
        """Queue an epoch, or join it to the last: some writers give each system a record of its own."""
        if not isinstance(item, Epoch):
            return False
        if self._kind is None and isinstance(item, ObservationEpoch):
            self._kind = ObservationEpoch
        if self._kind not in (None, type(item)):
            return False
        if self._ahead and (whole := _joined(self._ahead[-1].epoch, item)):
            entry = self._ahead[-1]
            if whole is entry.epoch:
                self._held += len(notices := list(self._skip(item)))
                entry.after += notices
            entry.epoch = whole
        else:
            self._ahead.append(_Entry(item))
        return True

    def _read_ahead(self, count: int) -> None:
        while len(self._ahead) < count and not self._ended and self._held < _MAX_HELD:
            if (item := next(self._items, None)) is None:
                self._ended = True
            elif not self._take(item):
                self._ahead[-1].after.append(item)
                self._held += 1

    def _fits(self, epoch: Epoch) -> bool:
        if type(epoch) is not type(self._last):
            self._start_again()
        step_ns = epoch.gps_ns - self._last.gps_ns if self._last else 0
        if 0 < 2 * step_ns <= 3 * self._step_ns:
            return True
        if self._last and self._run_start_ns <= epoch.gps_ns <= self._last.gps_ns:
            return False
        self._read_ahead(_WINDOW)
        window = [entry.epoch for entry in self._ahead if type(entry.epoch) is type(epoch)]
        if step_ns < 0:
            # So many cannot be strays: the tags before them were wrong. The monitor judges those.
            if len(window) < _WINDOW or max(each.gps_ns for each in window) >= self._run_start_ns:
                return False
            back = f"its time goes back by {-step_ns / SECOND_NS:g} s, to {iso_utc(epoch.gps_ns)}"
            self._ahead[0].after.append(Notice(f"{self._name}: {back}; {_ADVICE}"))
            self._held += 1
            self._start_again()
        steps_ns = [b.gps_ns - a.gps_ns for a, b in pairwise(window) if b.gps_ns > a.gps_ns]
        usual_ns = median_low([*steps_ns, *filter(None, [self._step_ns])] or [SECOND_NS])
        if self._is_outvoted(window, usual_ns) or self._is_stray(window, usual_ns):
            return False
        if self._last is None or step_ns > _JUMP_STEPS * usual_ns:
            self._run_start_ns = epoch.gps_ns
        self._step_ns = usual_ns
        return True

    def _is_outvoted(self, window: list[Epoch], usual_ns: int) -> bool:
        """Whether a later epoch that the first would shut out agrees with more of the others."""
        last_ns = self._last.gps_ns if self._last else -1
        rivals = [at for at, each in enumerate(window) if at and last_ns < each.gps_ns <= window[0].gps_ns]
        if not rivals:
            return False
        times_ns = np.array([last_ns, *(each.gps_ns for each in window)], float)
        votes = np.ones(len(times_ns))
        votes[0] = _WINDOW if self._last else 0

        def support(at: int) -> float:
            places = np.arange(-1, len(window)) - at
            steps = (times_ns - times_ns[at + 1]) / usual_ns
            agree = (steps * places > 0) & (np.abs(steps) <= 2 * np.abs(places) + _JUMP_STEPS)
            # Between equals, the one that keeps the pace with its neighbours wins.
            return float(
                votes[agree].sum() + 0.25 * np.sum((np.abs(places) <= 2) & (np.abs(steps - places) < 0.5))
            )

        own = support(0)
        return any(
            support(at) > own or (support(at) == own and window[at].gps_ns < window[0].gps_ns)
            for at in rivals
        )

    def _is_stray(self, window: list[Epoch], usual_ns: int) -> bool:
        """Whether the first is one of a few epochs at an end of the file, far from all the others."""
        if self._last:
            at_end = self._ended and len(window) <= min(_FEW, self._given // 2) and self._given > 3
            return at_end and self._is_false_jump(self._last, window[0], usual_ns)
        for count, (before, after) in enumerate(pairwise(window[: _FEW + 1]), 1):
            jump_ns = after.gps_ns - max(before.gps_ns, window[0].gps_ns)
            if len(window) - count > max(count, 3) and jump_ns > _JUMP_STEPS * usual_ns:
                if sum(each.gps_ns >= after.gps_ns for each in window) < len(window) / 2:
                    return False  # those after the jump are the strays
                return self._is_false_jump(before, after, usual_ns)
        return False

    def _is_false_jump(self, before: Epoch, after: Epoch, usual_ns: int) -> bool:
        """One of more than a day, or one that the ranges have not made."""
        jump_ns = after.gps_ns - before.gps_ns
        if jump_ns > DAY_NS - SECOND_NS:
            return True
        changes_m = np.abs(range_changes_m(before, after))
        if jump_ns <= _JUMP_STEPS * usual_ns or len(changes_m) < 4:
            return False
        return bool(changes_m.max() < _SLOWEST_MPS * min(jump_ns / SECOND_NS, 600))

    def _give(self, epoch: Epoch) -> Epoch:
        if self._lost_lock and isinstance(epoch, ObservationEpoch):
            epoch.rows["flags"][np.isin(signal_keys(epoch.rows), list(self._lost_lock))] |= LOSS_OF_LOCK
            self._lost_lock.clear()
        if self._left_out and isinstance(epoch, NmeaEpoch):
            skipped = (
                LeftOut(epoch.gps_ns - each.gps_ns, each.lat_deg, each.lon_deg) for each in self._left_out
            )
            epoch = replace(epoch, left_out=(*skipped, *epoch.left_out))
            self._left_out.clear()
        self._last = epoch
        self._given += 1
        return epoch

    def _skip(self, epoch: Epoch) -> Iterator[Notice]:
        if isinstance(epoch, ObservationEpoch):
            self._lost_lock.update(signal_keys(epoch.rows[epoch.rows["flags"] & LOSS_OF_LOCK > 0]).tolist())
        else:
            self._left_out.append(epoch)
        self._skipped += 1
        if self._skipped == 1:
            when = iso_utc(epoch.gps_ns)
            yield Notice(f"{self._name}: the epoch of {when} is repeated or out of order, and is skipped")


def _joined(first: Epoch, second: Epoch) -> Epoch | None:
    """Two parts of one epoch. The first itself, if the second only repeats it; None if they disagree."""
    if first.gps_ns != second.gps_ns:
        return None
    if not (isinstance(first, ObservationEpoch) and isinstance(second, ObservationEpoch)):
        return None
    rows, doubtful = without_repeats(np.concatenate((first.rows, second.rows), dtype=first.rows.dtype))
    if doubtful:
        return None
    return (
        first if len(rows) == len(first.rows) and len(second.rows) else ObservationEpoch(first.gps_ns, rows)
    )
