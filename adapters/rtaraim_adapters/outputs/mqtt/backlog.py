"""What still has to be published, in order. An entry leaves only when it has been delivered."""

from collections import deque
from collections.abc import Iterable
from itertools import islice, takewhile

from rtaraim.records import Event, Message, Record
from rtaraim_adapters.outputs.mqtt.topics import Status

_BURST = 64


class Backlog:
    def __init__(self) -> None:
        self.entries: deque[Message | Status] = deque()
        self.status = Status(online=True)  # after the newest message
        self.newest: Record | None = None
        self.measured_s = 0.0  # of that record's epoch, by the monotonic clock
        self.held: list[Event] | None = None  # while a list, events wait in it and all else passes them

    def add(self, messages: Iterable[Message], measured_s: float) -> None:
        for message in messages:
            if isinstance(message, Record):
                self.newest, self.measured_s = message, measured_s
            if self.held is not None and isinstance(message, Event):
                self.held.append(message)
            else:
                self.entries.append(message)
            if (status := self.status.after(message)) != self.status:
                self.status = status
                self.entries.append(status)

    def leading_records(self) -> list[Message | Status]:
        return list(islice(takewhile(lambda entry: isinstance(entry, Record), self.entries), _BURST))

    def events(self) -> list[Event]:
        return [*(self.held or ()), *(entry for entry in self.entries if isinstance(entry, Event))]

    def skip_to_present(self) -> int:
        """Keep only the events, behind the newest status. Returns the number of records forgotten."""
        records = sum(isinstance(entry, Record) for entry in self.entries)
        self.entries = deque([self.status, *(entry for entry in self.entries if isinstance(entry, Event))])
        return records

    def hold_events(self) -> None:
        self.held = self.events()
        self.entries = deque(entry for entry in self.entries if not isinstance(entry, Event))

    def release_events(self) -> None:
        self.entries += self.held or ()
        self.held = None
