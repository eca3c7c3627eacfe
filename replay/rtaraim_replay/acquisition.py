"""The start of a run: the wait for its first `ok` is no loss of integrity, unless something was wrong."""

from collections import Counter

from rtaraim.records import Event, Message, Record, State
from rtaraim_replay.signs import ONE_FREQUENCY
from rtaraim_replay.window import Window


class Acquisition:
    """Events may come among the records, or all after them."""

    def __init__(self) -> None:
        self.window = Window()  # one that opens after the flight's first position holds no acquisition
        self.states: Counter[State] = Counter()  # this and the next: before the first `ok`
        self.alerts: Counter[State] = Counter()
        self._first: Record | None = None
        self.first_ok: Record | None = None
        self._troubled = self._cleared = False

    @property
    def first_fix_s(self) -> float | None:
        """From the first record to the first `ok`. None if that was no acquisition, or never came."""
        if self._first is None or self.first_ok is None:
            return None
        if not (self.states or self.alerts):
            return 0.0
        wait_s = round(_seconds(self.first_ok) - _seconds(self._first), 3)
        return None if self._troubled or self.window.positioned_before or wait_s < 0 else wait_s

    def add_record(self, record: Record) -> None:
        if self.first_ok is not None:
            return
        self._first = self._first or record
        detected = record.detected or bool(record.excluded) or record.state in ("pending", "fault")
        self._troubled |= detected or any(code != ONE_FREQUENCY for code in record.advisories)
        if record.state == "ok":
            self.first_ok = record
            self._cleared |= not self.states  # there was no wait, wherever later time tags jump
        else:
            self.states[record.state] += 1

    def add_event(self, event: Event) -> None:
        if self._cleared or (self.first_ok and _seconds(event) >= _seconds(self.first_ok)):
            return
        self._cleared = event.event == "clear"
        self._troubled |= event.event == "exclusion" or event.state == "fault"
        if event.event == "alert":
            self.alerts[event.state] += 1


def _seconds(message: Message) -> float:
    return message.gps_week * 604_800 + message.gps_tow_s
