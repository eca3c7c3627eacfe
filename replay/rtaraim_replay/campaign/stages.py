"""The fault-free run. It saves the monitor at each start, so that no fault repeats the epochs before it."""

import pickle
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from msgspec import structs

from rtaraim.config.schema import Config
from rtaraim.gnss.items import Epoch, Item
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import from_week
from rtaraim.monitor.monitor import Monitor
from rtaraim.records import Message, Record, is_alert
from rtaraim_replay.campaign.checkpoint import restore, save
from rtaraim_replay.campaign.endings import Run
from rtaraim_replay.campaign.measures import Baseline
from rtaraim_replay.campaign.schedule import Schedule
from rtaraim_replay.campaign.sweep import Case
from rtaraim_replay.injection.bands import bands_of
from rtaraim_replay.injection.fault import parse_fault
from rtaraim_replay.injection.injector import Injector
from rtaraim_replay.scoring import Scorer
from rtaraim_replay.summary import Summary
from rtaraim_replay.truth import Trajectory, Truth


@dataclass(frozen=True)
class Stage:
    """All that the faults of one start time need. The large parts are pickled once, for every task."""

    start_s: float
    first: Record  # without a fault
    epochs: int
    baseline: Baseline
    monitor: bytes
    script: bytes  # what an injector has to see first, the items to watch and to follow, and the truth
    clean: bytes  # the fault-free records, without their lists of satellites
    hit_s: float  # from the first epoch that a fault hits to its end
    bands: tuple[str, ...]  # those tracked at the start
    holds_aftermath: bool

    def replays(self, cases: Sequence[Case]) -> Iterator[Run]:
        """For each case, the messages that a whole replay gives for the watched items and their aftermath.

        A fault of satellites is followed only for as long as an alert of its own stands.
        """
        lead_in, items, later, truth = pickle.loads(self.script)
        scorer, usual = Scorer(truth), {each.time: each.state for each in self.clean_records()}
        for case in cases:
            monitor = restore(self.monitor, lead_in)
            injector = Injector([parse_fault(spec) for spec in case.inject], monitor.config)
            for item in lead_in:
                injector(item)
            run = Run([message for item in items for message in monitor.feed(injector(item))], [])
            for item in later:
                last = (run.after or run.watched)[-1]
                if not case.is_interference and (
                    not is_alert(last.state) or last.state == usual.get(last.time)
                ):
                    break
                run.after.extend(monitor.feed(injector(item)))
            scorer([*run.watched, *run.after])
            yield run

    def clean_records(self) -> list[Record]:
        records: list[Record] = pickle.loads(self.clean)
        return records


@dataclass
class _Draft:
    start_s: float
    watched: range
    aftermath: range
    lead_in: list[Item]
    monitor: bytes
    before: Record | None
    messages: list[Message] = field(default_factory=list)
    after: list[Message] = field(default_factory=list)


def fault_free_run(
    items: Sequence[Item],
    config: Config,
    schedule: Schedule,
    starts_s: Sequence[float] | None,
    truth: Truth | None,
) -> tuple[list[Stage], Summary]:
    """Without `starts_s`, each default start waits for an epoch that follows a sound position."""
    monitor, summary, drafts = Monitor(config), Summary(), list[_Draft]()
    scorer = None if truth is None else Scorer(truth)
    named = [(start_s, schedule.watched(start_s)) for start_s in sorted(set(starts_s or ()))]
    waiting = schedule.spread() if starts_s is None else []
    for index, item in enumerate(items):
        due = [each for each in named if each[1].start == index]
        if waiting and index >= waiting[0] and isinstance(item, ObservationEpoch):
            start_s = round(schedule.time_s(item.gps_ns), 3)
            ready = start_s >= 0 and monitor.admits(item) and _can_start(summary.last, truth)
            if ready and (watched := schedule.watched(start_s)).start == index:
                due, waiting = [(start_s, watched)], [each for each in waiting if each > index]
        if due:
            lead_in = _lead_in(items[:index], schedule)
            drafts += [
                _Draft(*each, schedule.aftermath(each[0]), lead_in, save(monitor, lead_in), summary.last)
                for each in due
            ]
        messages = monitor.feed(item)
        if scorer is not None:
            scorer(messages)
        summary(messages)
        for draft in drafts:
            if index in draft.watched:
                draft.messages += messages
            elif index in draft.aftermath:
                draft.after += messages
    stages = (_stage(draft, items, truth, schedule, config.signals.systems) for draft in drafts)
    return [stage for stage in stages if stage is not None], summary


def _lead_in(earlier: Sequence[Item], schedule: Schedule) -> list[Item]:
    """An injector needs the navigation data, and the first epoch, from which its times count."""
    numbered = enumerate(earlier)
    return [item for index, item in numbered if index == schedule.first_index or not isinstance(item, Epoch)]


def _is_sound(record: Record) -> bool:
    return record.ecef_m is not None and record.state not in ("fault", "pending")


def _can_start(last: Record | None, truth: Truth | None) -> bool:
    return last is not None and _is_sound(last) and (truth is None or last.hpe_m is not None)


def _stage(
    draft: _Draft, items: Sequence[Item], truth: Truth | None, schedule: Schedule, systems: str
) -> Stage | None:
    records = [each for each in draft.messages if isinstance(each, Record)]
    if not records:
        return None
    clean = [structs.replace(each, satellites=[]) for each in Run(draft.messages, draft.after).records]
    if truth is None:
        truth = Trajectory(
            (from_week(each.gps_week, each.gps_tow_s), each.ecef_m)
            for each in clean
            if each.ecef_m is not None and _is_sound(each)
        )
    watched, later = (items[each.start : each.stop] for each in (draft.watched, draft.aftermath))
    epoch = next(each for each in watched if isinstance(each, ObservationEpoch))
    return Stage(
        start_s=draft.start_s,
        first=records[0],
        epochs=len(records),
        baseline=Baseline.of(draft.before, draft.messages),
        monitor=draft.monitor,
        script=pickle.dumps((draft.lead_in, watched, later, truth)),
        clean=pickle.dumps(clean),
        hit_s=draft.start_s + schedule.duration_s - schedule.time_s(epoch.gps_ns),
        bands=bands_of(epoch.rows, systems),
        holds_aftermath=schedule.holds_aftermath(draft.start_s),
    )
