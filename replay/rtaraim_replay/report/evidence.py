"""All that a report keeps of a run, in memory that does not grow with its length."""

from collections.abc import Sequence

from rtaraim.config.schema import Config
from rtaraim.gnss.time import from_week
from rtaraim.records import Event, Message, Monitoring, Record
from rtaraim_replay.report.durations import Durations, assumed_config, seconds
from rtaraim_replay.report.episode_log import EpisodeLog
from rtaraim_replay.report.event_log import EventLog
from rtaraim_replay.report.margins import Margins
from rtaraim_replay.report.timeline import Timeline
from rtaraim_replay.scoring import is_misleading
from rtaraim_replay.signs import ALERT, advisories_of, interference_cause
from rtaraim_replay.summary import Summary
from rtaraim_replay.truth import Truth

LISTED_MISLEADING = 20


class Evidence:
    def __init__(self, config: Config | None, truth: Truth | None = None) -> None:
        self.config, self._truth = config, truth
        self.summary = Summary()
        self.timeline = Timeline()
        self.durations = None if config is None else Durations(config, self.timeline)
        self.horizontal, self.vertical = Margins("H"), Margins("V")
        self.events = EventLog()
        self.episodes = EpisodeLog()
        self.monitoring: set[Monitoring] = set()
        self.checked = 0  # `ok` epochs whose error is known
        self.without_height = 0  # of those, the ones whose vertical error is not
        self.largest_emt_m = self.largest_sigma_acc_m = 0.0
        self.first_misleading: list[Record] = []
        self.first_loss: str | None = None
        self.alerted_error: tuple[float, str] | None = None
        self.faults: dict[
            str, tuple[float, str]
        ] = {}  # each satellite's largest error at an exclusion, and when

    def __call__(self, messages: Sequence[Message]) -> None:
        self.summary(messages)
        for message in messages:
            if isinstance(message, Event):
                self._add_event(message)
            else:
                self._add(message)

    @property
    def final_silence(self) -> Event | None:
        """The `no_data` alert that no record followed."""
        event, record = self.events.last, self.summary.last
        if event is None or event.state != "no_data" or (record and seconds(event) <= seconds(record)):
            return None
        return event

    def _add_event(self, event: Event) -> None:
        self.events.add(event)
        first_ok = self.summary.acquisition.first_ok
        if event.event == "alert" and first_ok and seconds(event) > seconds(first_ok):
            self.first_loss = self.first_loss or event.time
        for sat, error_m in event.range_errors_m.items():
            if sat not in self.faults or abs(error_m) > abs(self.faults[sat][0]):
                self.faults[sat] = error_m, event.time

    def _add(self, record: Record) -> None:
        time_s, ok = seconds(record), record.state == "ok"
        scored = ok and record.hpe_m is not None
        misleading = scored and is_misleading(record)
        self.checked += scored
        self.without_height += scored and record.vpe_m is None
        if misleading and len(self.first_misleading) < LISTED_MISLEADING:
            self.first_misleading.append(record)
        if not ok and record.hpe_m is not None and record.hpe_m > (self.alerted_error or (0.0,))[0]:
            self.alerted_error = record.hpe_m, record.time
        self.monitoring.add(record.monitoring)
        self.largest_emt_m = max(self.largest_emt_m, record.emt_m or 0.0)
        self.largest_sigma_acc_m = max(self.largest_sigma_acc_m, record.sigma_acc_m or 0.0)
        self.horizontal.add(record.time, ok, record.hpe_m, record.hpl_m, record.hal_m)
        self.vertical.add(record.time, ok, record.vpe_m, record.vpl_m, record.val_m)
        cause = interference_cause(record)
        signs = [ALERT] * (cause is not None) + list(dict.fromkeys(advisories_of(record)))
        self.episodes.add(record, signs, cause)
        truth = None if self._truth is None else self._truth.at(from_week(record.gps_week, record.gps_tow_s))
        self.timeline.add(time_s, record, misleading, signs, truth)
        self.durations = self.durations or Durations(assumed_config(record), self.timeline)
        self.durations.add(time_s, record.state, signs)
