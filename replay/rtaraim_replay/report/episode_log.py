"""The episodes of interference that a report lists: the first and the last of each sign."""

import re
from collections import deque
from dataclasses import dataclass, field

from rtaraim.records import Record
from rtaraim_replay.signs import ALERT, Episode, Episodes

KEPT = 25  # at each end, of each sign
_MOST_CAUSES = 3
_FIGURES = re.compile(r"[\d.,]+")


@dataclass(frozen=True)
class Listed:
    episode: Episode
    causes: dict[str, str] = field(default_factory=dict)  # of an alert: the first of each wording


class EpisodeLog:
    def __init__(self) -> None:
        self.count = 0
        self._episodes = Episodes()
        self._signs: dict[str, tuple[list[Listed], deque[Listed]]] = {}

    def add(self, record: Record, signs: list[str], cause: str | None) -> None:
        begun, _ = self._episodes.add(record, signs)
        for episode in begun:
            self.count += 1
            first, last = self._signs.setdefault(episode.sign, ([], deque(maxlen=KEPT)))
            (first if len(first) < KEPT else last).append(Listed(episode))
        if cause is not None:
            first, last = self._signs[ALERT]
            if len(causes := (last or first)[-1].causes) < _MOST_CAUSES:
                causes.setdefault(_FIGURES.sub("", cause), cause)

    def rows(self) -> list[Listed]:
        kept = (each for ends in self._signs.values() for end in ends for each in end)
        return sorted(kept, key=lambda each: each.episode.first_s)
