"""Signs of interference in records: their words, and the episodes that they form.

A sign is an advisory's code, or `ALERT` for an interference alert.
"""

from dataclasses import dataclass

from rtaraim.gnss.signals import BANDS
from rtaraim.records import Message, Record

ALERT = "interference_alert"
ONE_FREQUENCY = "single_frequency"
QUIET_S = 10.0  # a sign that is back sooner has not ended

_ALERT_PREFIX = "interference: "
# The name and the meaning, in the order in which they are listed. The cockpit's feed/advisories.js follows.
WORDS = {
    ALERT: ("Interference alert", "the position cannot be trusted"),
    ONE_FREQUENCY: ("One frequency", "horizontal guidance only, and the bands are not compared"),
    "jamming": ("Jamming", "the receiver reports it"),
    **{f"weak_{band}": (f"Weak {band}", "most signals of the band have faded or are lost") for band in BANDS},
    "flat_signals": ("Flat signals", "all are about equally strong, as from one transmitter"),
    "clock_jump": ("Clock jump", "the receiver's clock has left its course"),
    "continuity_unchecked": (
        "Continuity unchecked",
        "an outage or a fault could have hidden a position jump",
    ),
}
_RANKS = {sign: rank for rank, sign in enumerate(WORDS)}


def name_of(sign: str) -> str:
    """A code from a later release is its own name."""
    return WORDS[sign][0] if sign in WORDS else sign


def meaning_of(sign: str) -> str:
    return WORDS[sign][1] if sign in WORDS else ""


def explained(sign: str) -> str:
    return ": ".join(WORDS.get(sign, (sign,)))


def rank_of(sign: str) -> tuple[int, str]:
    return _RANKS.get(sign, len(_RANKS)), sign


def interference_cause(message: Message) -> str | None:
    """None unless the message is, or lies in, an interference alert."""
    if message.state == "fault" and message.reason and message.reason.startswith(_ALERT_PREFIX):
        return message.reason.removeprefix(_ALERT_PREFIX)
    return None


def advisories_of(record: Record) -> list[str]:
    """One frequency is always among them."""
    if record.frequencies == 1 and ONE_FREQUENCY not in record.advisories:
        return [ONE_FREQUENCY, *record.advisories]
    return record.advisories


@dataclass(slots=True)
class Episode:
    """From the first to the last record with a sign. Times are a record's; seconds are GPS time."""

    sign: str
    first_time: str
    first_s: float
    last_time: str
    last_s: float
    breaks: int = 0  # each shorter than `QUIET_S`
    end_time: str | None = None  # of the first record without the sign


class Episodes:
    """A sign that flutters makes one episode, so it can flood neither a log nor a table."""

    def __init__(self) -> None:
        self.open: dict[str, Episode] = {}

    def add(self, record: Record, signs: list[str]) -> tuple[list[Episode], list[Episode]]:
        """The episodes that this record begins, and those that it shows to be over."""
        begun: list[Episode] = []
        over: list[Episode] = []
        if not signs and not self.open:
            return begun, over
        time_s = record.gps_week * 604_800 + record.gps_tow_s
        for sign, episode in list(self.open.items()):
            if sign in signs:
                episode.breaks += episode.end_time is not None
                episode.last_time, episode.last_s, episode.end_time = record.time, time_s, None
            else:
                episode.end_time = episode.end_time or record.time
                if abs(time_s - episode.last_s) >= QUIET_S:
                    over.append(self.open.pop(sign))
        for sign in signs:
            if sign not in self.open:
                self.open[sign] = Episode(sign, record.time, time_s, record.time, time_s)
                begun.append(self.open[sign])
        return begun, over
