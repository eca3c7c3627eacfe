"""What is left of an alert once its cause has gone: a latch is meant to stay, and nothing else is."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from rtaraim.records import Message, Record, is_alert
from rtaraim_replay.signs import interference_cause

Ending = Literal["clear", "unavailable", "latched", "stuck", "unknown"]


class Run(NamedTuple):
    """The messages from a fault's first epoch on."""

    watched: list[Message]
    after: list[Message]  # of the aftermath, as far as it was followed

    @property
    def records(self) -> list[Record]:
        return [each for each in (*self.watched, *self.after) if isinstance(each, Record)]


def ending(
    run: Run, clean: Sequence[Record], during: Sequence[Record], *, grows: bool, whole: bool
) -> Ending:
    """`during` are the records that the fault hit. `whole`: the recording holds all of the aftermath."""
    last = run.records[-1]
    own = next((each.state for each in clean if each.time == last.time), None)
    if not is_alert(last.state) or last.state == own:
        return "clear"
    # An error that grew unseen ends with a jump that nothing undoes. So does a jump whose start was missed.
    one_way = grows or not any(map(interference_cause, during))
    if one_way and _is_latch(last) and len(during) < len(run.records):
        return "latched"
    if not whole:
        return "unknown"
    return "unavailable" if last.state == "unavailable" else "stuck"


def _is_latch(record: Record) -> bool:
    return "jumped" in (interference_cause(record) or "")
