"""What a prediction amounts to, with all satellites in view and after the worst exclusion."""

from collections.abc import Sequence
from dataclasses import dataclass

from rtaraim.availability.prediction import Outage, Step, all_in_view, outages
from rtaraim.config.schema import Config
from rtaraim.gnss.time import SECOND_NS
from rtaraim_replay.report.wording import counted, duration, percent

CONSTELLATION_NOTE = "A fault of a whole constellation would end in an alert, not in an exclusion."


@dataclass(frozen=True)
class Outlook:
    """The answer to one of the two questions."""

    name: str
    outages: list[Outage]
    span_s: float

    @property
    def lost_s(self) -> float:
        return sum(each.duration_s for each in self.outages)

    @property
    def availability_percent(self) -> float:
        """The share of the time that lies in no outage."""
        if not self.outages:
            return 100.0
        return min(round(100 * (1 - self.lost_s / self.span_s), 4), 99.9999) if self.span_s else 0.0

    def __str__(self) -> str:
        lost = f"{counted(len(self.outages), 'outage')}, {duration(self.lost_s)} in all"
        return f"{percent(self.availability_percent)} of the time; {lost if self.outages else 'no outage'}"


class Briefing:
    """`strictest` counts the worst exclusion if exclusion is on. Otherwise it is `direct`."""

    def __init__(self, config: Config, steps: Sequence[Step], times_ns: Sequence[int]) -> None:
        self.config, self.steps = config, steps
        span_s = (times_ns[-1] - times_ns[0]) / SECOND_NS
        direct = outages([all_in_view(step) for step in steps], times_ns)
        self.direct = self.strictest = Outlook("Available", direct, span_s)
        self.outlooks = [self.direct]
        if config.fde.exclusion != "off":
            self.strictest = Outlook("Available after the worst exclusion", outages(steps, times_ns), span_s)
            self.outlooks.append(self.strictest)

    @property
    def notes(self) -> list[str]:
        return [CONSTELLATION_NOTE] * any(step.constellation_fault_alerts for step in self.steps)
