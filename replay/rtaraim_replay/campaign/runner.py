"""A whole campaign: one fault-free run, and then the faults, shared out over Dask."""

import logging
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from rtaraim.araim.hypotheses import HypothesesCache
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.gnss.items import Item
from rtaraim.gnss.time import JITTER_S
from rtaraim.records import Record
from rtaraim_replay.campaign.endings import ending
from rtaraim_replay.campaign.interference import Encounter, measure_encounter
from rtaraim_replay.campaign.measures import Outcome, between_s, measure
from rtaraim_replay.campaign.results import Campaign, gather
from rtaraim_replay.campaign.schedule import Schedule
from rtaraim_replay.campaign.stages import Stage, fault_free_run
from rtaraim_replay.campaign.sweep import Case, Sweep, Target, cases
from rtaraim_replay.cluster import map_tasks
from rtaraim_replay.diagnosis import why_unusable
from rtaraim_replay.summary import Summary
from rtaraim_replay.truth import Truth

MAX_FAULTS = 100_000
_TASK_EPOCHS = 3000  # a second or two of work
_RESTORE_EPOCHS = 60  # restoring a monitor costs about as much as this many
_log = logging.getLogger("rtaraim")


class _Task(NamedTuple):
    config: Config
    stage: Stage
    cases: Sequence[Case]


def run_campaign(
    recording: Iterable[Item],
    config: Config,
    sweep: Sweep,
    *,
    truth: Truth | None = None,
    scheduler: str | None = None,
    name: str = "the recording",
    lacks: Callable[[], str | None] = lambda: None,
) -> Campaign:
    """It reads `recording` once. `lacks` then tells what its decoders have missed, for a message."""
    items = list(recording)
    try:
        schedule = Schedule(items, config, sweep)
        stages, clean = fault_free_run(items, config, schedule, sweep.starts_s, truth)
        if cause := why_unusable(clean, config.signals.systems, lacks()):
            raise InputError(cause)
        if truth is not None and not clean.hpe.count:
            raise InputError("the truth covers none of its epochs; give that of this recording, or none")
        tasks = _tasks(config, sweep, stages, schedule.duration_s)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    del items
    _warn_of(clean)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # the epochs have to travel somehow
        parts = map_tasks(_run, tasks, scheduler=scheduler, label="Faults")
    outcomes = [outcome for part in parts for outcome in part]
    return gather(outcomes, config, schedule.duration_s, has_truth=truth is not None, clean=clean)


def _tasks(config: Config, sweep: Sweep, stages: Sequence[Stage], duration_s: float) -> list[_Task]:
    tasks, count = [], 0
    for stage in stages:
        if not stage.first.used:
            _log.warning("warning: there is no position at %g s, so no fault starts there", stage.start_s)
            continue
        own = cases(sweep, stage.first, stage.start_s, duration_s, stage.bands)
        if (count := count + len(own)) > MAX_FAULTS:
            raise InputError(
                f"the sweep passes the limit of {MAX_FAULTS:,} faults; take fewer sizes or starts"
            )
        size = max(_TASK_EPOCHS // (stage.epochs + _RESTORE_EPOCHS), 1)
        tasks += [_Task(config, stage, own[first : first + size]) for first in range(0, len(own), size)]
    if not tasks:
        raise InputError(
            "no fault can start: that needs a position, and the satellite or band in use; "
            "`rtaraim replay --out` shows when, and --starts-s, --sats and --bands choose"
        )
    return tasks


def _warn_of(clean: Summary) -> None:
    if clean.misleading:
        _log.warning(
            "warning: %d of %d epochs mislead without any fault; is the truth right?",
            *(clean.misleading, clean.epochs),
        )
    if not clean.states["ok"]:
        _log.warning("warning: no epoch is ok even without a fault, so none could mislead")


def _run(task: _Task) -> list[Outcome | Encounter]:
    config, stage, own = task
    threats, tta_s, clean = ThreatModel(config), config.operation.tta_s, stage.clean_records()
    rows: list[Outcome | Encounter] = []
    with _quiet():
        for case, run in zip(own, stage.replays(own), strict=True):
            during = [each for each in run.records if between_s(stage.first, each) < stage.hit_s - JITTER_S]
            end = ending(run, clean, during, grows=case.grows, whole=stage.holds_aftermath)
            if case.is_interference:
                rows.append(measure_encounter(case, stage.start_s, run, clean, during, end))
            else:
                monitored = threats.monitors(case.target, stage.first)
                rows.append(measure(case, stage.start_s, monitored, run.watched, stage.baseline, tta_s, end))
    return rows


@contextmanager
def _quiet() -> Iterator[None]:
    """The fault-free run has already given the recording's warnings."""

    def refuse(_: logging.LogRecord) -> bool:
        return False

    _log.addFilter(refuse)
    try:
        yield
    finally:
        _log.removeFilter(refuse)


class ThreatModel:
    """Whether a fault lies within the threat model that the integrity support data sets."""

    def __init__(self, config: Config) -> None:
        self._hypotheses = HypothesesCache(config)

    def monitors(self, target: Target, record: Record) -> bool:
        """Whether, for the satellites of this record, some monitored mode removes all the faulty ones."""
        in_view = tuple(each.id for each in record.satellites if each.status in ("used", "excluded"))
        hypotheses = self._hypotheses.of(in_view)
        faulty = np.array(hypotheses.mask(frozenset(sat for sat in record.used if sat.startswith(target))))
        return bool(((hypotheses.modes.removed & faulty) == faulty).all(axis=1).any())
