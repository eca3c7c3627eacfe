"""The figures of a run, gathered in memory that does not grow with its length."""

import math
from collections import Counter
from collections.abc import Sequence

from rtaraim.records import Event, Message, Record, State
from rtaraim_replay.account import Account
from rtaraim_replay.acquisition import Acquisition
from rtaraim_replay.scoring import is_misleading
from rtaraim_replay.signs import interference_cause

_BINS_PER_E = 1000


class Distribution:
    """Of lengths, to 0.1 %. Percentiles are rounded up."""

    def __init__(self) -> None:
        self.count = 0
        self.largest_m = 0.0
        self._bins: Counter[int] = Counter()

    def add(self, length_m: float | None) -> None:
        if length_m is not None:
            self.count += 1
            self._bins[math.ceil(math.log(length_m + 1e-6) * _BINS_PER_E)] += 1
            if length_m > self.largest_m:
                self.largest_m = length_m

    def percentile_m(self, percent: float) -> float | None:
        left = self.count * percent / 100
        for key in sorted(self._bins):
            left -= self._bins[key]
            if left <= 0:
                return min(math.exp(key / _BINS_PER_E), self.largest_m)
        return None


class Summary:
    def __init__(self, account: Account | None = None) -> None:
        self.account = account or Account()
        self.acquisition = Acquisition()
        self.first: Record | None = None
        self.last: Record | None = None
        self.states: Counter[State] = Counter()
        self.alerts: Counter[State] = Counter()
        self.exclusions = 0
        self.excluded: set[str] = set()
        self.positioned = 0
        self.misleading = 0
        self.one_frequency = 0  # epochs, as are the next two
        self.interference = 0
        self.advisories: Counter[str] = Counter()
        self.hpl, self.vpl, self.hpe, self.vpe = (Distribution() for _ in range(4))

    @property
    def epochs(self) -> int:
        return self.states.total()

    @property
    def losses(self) -> Counter[State]:
        """The alerts, but for those of an acquisition."""
        return self.alerts if self.acquisition.first_fix_s is None else self.alerts - self.acquisition.alerts

    def __call__(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, Event):
                self._event(message)
            else:
                self._record(message)

    def _event(self, event: Event) -> None:
        self.acquisition.add_event(event)
        if event.event == "alert":
            self.alerts[event.state] += 1
        elif event.event == "exclusion":
            self.exclusions += 1
            self.excluded.update(event.satellites)

    def _record(self, record: Record) -> None:
        self.first, self.last = self.first or record, record
        self.states[record.state] += 1
        self.acquisition.add_record(record)
        self.positioned += record.lat_deg is not None
        self.account.add(record)
        self.one_frequency += record.frequencies == 1
        if record.state == "fault":
            self.interference += interference_cause(record) is not None
        if record.advisories:
            self.advisories.update(set(record.advisories))
        self.hpl.add(record.hpl_m)
        self.vpl.add(record.vpl_m)
        if record.hpe_m is not None:
            self.hpe.add(record.hpe_m)
            self.vpe.add(record.vpe_m)
            self.misleading += is_misleading(record)
