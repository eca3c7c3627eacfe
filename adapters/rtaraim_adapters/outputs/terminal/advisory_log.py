"""A line when an advisory begins, and one when it has stayed away."""

from rtaraim.records import Record
from rtaraim_adapters.outputs.terminal.words import beginning_line, ending_line
from rtaraim_replay.signs import Episodes, advisories_of


class AdvisoryLog:
    def __init__(self) -> None:
        self._episodes = Episodes()

    def lines(self, record: Record) -> list[str]:
        begun, over = self._episodes.add(record, advisories_of(record))
        return [*map(ending_line, over), *map(beginning_line, begun)]

    def last_lines(self) -> list[str]:
        """Of those that ended just before the run did."""
        return [ending_line(each) for each in self._episodes.open.values() if each.end_time is not None]
