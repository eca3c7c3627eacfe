"""Puts a run together: input, injection, monitor, scoring, outputs and conclusion.

The commands, the batch, the demo and the Python API all come through here.
"""

import asyncio
import datetime
import gc
import logging
import math
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AsyncExitStack, ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from rtaraim.compiled import prepare
from rtaraim.config.schema import Config
from rtaraim.errors import InputError, RunError
from rtaraim.gnss.items import Item
from rtaraim.monitor.monitor import Monitor
from rtaraim.pipeline.fanout import Fanout, Observer, Producer, Stop
from rtaraim.pipeline.outbox import Output
from rtaraim.pipeline.replay import run_replay
from rtaraim.records import Message
from rtaraim_adapters.outputs.destinations import Destinations, Origin
from rtaraim_adapters.outputs.files.kept_file import Keeping
from rtaraim_adapters.outputs.files.recorder import Recorder, record_names
from rtaraim_adapters.outputs.files.series import with_rotated
from rtaraim_adapters.outputs.files.sinks import FileOutput
from rtaraim_adapters.outputs.network import network_outputs
from rtaraim_adapters.outputs.systemd import supervised
from rtaraim_adapters.outputs.terminal.displays import Display, ProgressBar, real_time_display
from rtaraim_adapters.outputs.terminal.words import summary_lines
from rtaraim_replay.account import Account
from rtaraim_replay.diagnosis import never_ok, warnings_of, why_unusable
from rtaraim_replay.pacing import Pacer
from rtaraim_replay.scoring import Scorer
from rtaraim_replay.summary import Summary
from rtaraim_replay.truth import Truth
from rtaraim_replay.window import Window

if TYPE_CHECKING:
    from rtaraim_adapters.inputs.recording.recording import Recording
    from rtaraim_replay.injection.fault import Fault

_log = logging.getLogger("rtaraim")


class Run:
    """One pass of the monitor. `truth` and `inject` may be texts, as for their options."""

    def __init__(
        self, config: Config, truth: Truth | str | None = None, inject: "Sequence[Fault | str]" = ()
    ) -> None:
        self.summary = Summary(Account(config))
        self._window = Window()
        self._config, self._monitor = config, _AccountedMonitor(config, self.summary.account)
        self._truth_files = [Path(truth)] if isinstance(truth, str) and Path(truth).is_file() else []
        self._options: dict[str, str | Sequence[str]] = {
            "truth": truth if isinstance(truth, str) else "",
            "inject": [each for each in inject if isinstance(each, str)],
        }
        if isinstance(truth, str):
            from rtaraim_adapters.formats.tables.truth import read_truth

            truth = read_truth(truth)
        self.truth = truth
        self.observers: list[Observer] = [*([] if truth is None else [Scorer(truth)]), self.summary]
        self._injector = None
        if inject:
            from rtaraim_replay.injection.fault import parse_fault
            from rtaraim_replay.injection.injector import Injector

            faults = [parse_fault(each) if isinstance(each, str) else each for each in inject]
            self._injector = Injector(faults, config)
        self._write_report: Callable[[], None] = lambda: None
        self._files: Sequence[FileOutput | Recorder] = ()

    def reopen_files(self) -> None:
        for file in self._files:
            file.reopen()

    def reset_latches(self) -> None:
        self._monitor.reset_latches()

    def messages(self, recording: "Recording") -> Iterator[Message]:
        """A recording at full speed, with no output but the caller."""
        self._look_into(recording)
        for item in self._altered(recording):
            if messages := self._monitor.feed(item):
                for observer in self.observers:
                    observer(messages)
                yield from messages
        if cause := why_unusable(self.summary, self._config.signals.systems, recording.lacks()):
            raise InputError(f"{', '.join(map(str, recording.paths)) or 'the dataset'}: {cause}")
        self._warn_of_losses()

    async def play(
        self, items: Iterable[Item], speed: float, outputs: Sequence[Output], display: Display, stop: Stop
    ) -> None:
        """Items at a multiple of real time, in an event loop that outlasts the run."""
        await self._deliver(self._replayed(items, speed), outputs, display, stop, live=False)
        self._print_summary()

    def replay(
        self,
        files: Sequence[Path],
        date: datetime.date | None,
        speed: float | None,
        to: Destinations,
        stop: Stop,
        window: Window | None = None,
    ) -> None:
        from rtaraim_adapters.inputs.recording.recording import open_recording

        if speed is not None and not 0 < speed < math.inf:
            raise InputError(f"--speed {speed:g}: give a number above 0, or leave it out for full speed")
        self._files = to.file_outputs(stop)
        recording = open_recording(*with_rotated(files), systems=self._config.signals.systems, date=date)
        to.refuse_overwriting([*recording.paths, *self._truth_files])
        self._window = self.summary.acquisition.window = window = window or Window()
        self._options |= window.options
        self._look_into(recording)
        self._gather_report(to.report, recording.paths, date, *window.notes)
        display: Display = ProgressBar(lambda: recording.progress, screen_is_free=to.screen_is_free)
        if speed is not None:
            prepare()
            note = f"replay at {speed:g} times real time"
            display = real_time_display(lambda: [note], screen_is_free=to.screen_is_free)
        elif to.cockpit:
            _log.warning("warning: at full speed the cockpit has little to show; add --speed 1 for real time")
        origin = Origin(live=False, speed=speed, injected=self._injector is not None)
        self._run(self._replayed(recording, speed), to, display, stop, origin)
        self._conclude(", ".join(map(str, files)), recording.lacks(), stop)

    def live(
        self,
        urls: Sequence[str],
        nav: Sequence[Path],
        record: str | None,
        date: datetime.date | None,
        to: Destinations,
        stop: Stop,
        keeping: Keeping | None = None,
    ) -> None:
        from rtaraim.pipeline.live import LiveRun
        from rtaraim_adapters.inputs.live.receivers import Receivers, warm_up
        from rtaraim_adapters.inputs.recording.navigation import read_navigation

        keeping, recorded = keeping or Keeping(), record_names(record, len(urls))
        file_outputs = to.file_outputs(stop, keeping, bool(recorded))
        to.refuse_overwriting([*nav, *self._truth_files], *recorded)
        for item in self._altered(read_navigation(*nav, systems=self._config.signals.systems) if nav else ()):
            self._monitor.feed(item)
        receivers = Receivers(urls, date, self._injector or _unchanged, has_navigation=bool(nav))
        recorders = [Recorder(*each, keeping, stop) for each in zip(recorded, receivers.names, strict=False)]
        self._files = [*file_outputs, *recorders]
        note = f"Live from {receivers.name}" + (f", recorded in {record}." if record else ".")
        self._gather_report(to.report, nav, date, note)
        if cause := never_ok(self._config.signals.systems, self._config):
            _log.warning("warning: %s", cause)  # at once, as a service may never end
        warm_up()
        run = LiveRun(receivers.streams([each.put for each in recorders]), self._monitor)
        display = real_time_display(receivers.notes, screen_is_free=to.screen_is_free)
        try:
            origin = Origin(live=True, injected=self._injector is not None)
            self._run(run.run, to, display, stop, origin)
        except RunError:
            self._print_summary()  # a lost output does not take back what was monitored
            raise
        finally:
            for count, what in ((receivers.damaged, "damaged frames"), (run.late_epochs, "late epochs")):
                if count:
                    _log.warning("warning: %s left out: %d", what, count)
        self._conclude(receivers.name, receivers.lacks(), stop)

    def _altered(self, items: Iterable[Item]) -> Iterable[Item]:
        for item in items:
            yield item if self._injector is None else self._injector(item)
            if self._window.is_over:
                break

    def _look_into(self, recording: "Recording") -> None:
        from rtaraim_adapters.inputs.recording.first_satellites import first_satellites

        self.summary.account.see(first_satellites(recording.paths))

    def _replayed(self, items: Iterable[Item], speed: float | None) -> Producer:
        pace = Pacer(speed, self._window) if speed else None
        return partial(run_replay, self._altered(items), self._monitor, pace=pace)

    def _gather_report(
        self, name: str | None, inputs: Sequence[Path], date: datetime.date | None, *notes: str
    ) -> None:
        if name is None:
            return
        from rtaraim_adapters.links.blocking import write_in_time
        from rtaraim_replay.report.flight import FlightReport

        path = Path(name)
        if path.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(f"{path}: cannot write the report there; name a file in a folder that exists")
        options = {key: value for key, value in (self._options | {"date": str(date or "")}).items() if value}
        report = FlightReport(self._config, [*inputs, *self._truth_files], options, self.truth, self._window)
        report.account = self.summary.account
        self.observers.append(report)
        self._write_report = partial(write_in_time, report.write, path)
        report.notes += notes

        def note_warning(entry: logging.LogRecord) -> bool:
            if entry.levelno >= logging.WARNING:
                report.add_warning(entry.getMessage().removeprefix("warning: "))
            return True

        _log.addFilter(note_warning)

    def _run(
        self,
        produce: Producer,
        to: Destinations,
        display: Display,
        stop: Stop,
        origin: Origin,
    ) -> None:
        """In an event loop of its own, until the producer ends or `stop` is set."""
        gc.freeze()  # what is loaded by now stays, and scanning it would hold up an epoch

        async def reported(fanout: Fanout) -> None:
            ending.callback(self._write_report)  # once the run has begun, however it ends
            ending.callback(self._warn_of_losses)  # before that, for the report to hold them
            with supervised():
                await produce(fanout)

        async def run() -> None:
            stop.listen()
            async with AsyncExitStack() as stack:
                # Files come last: nothing is overwritten for a run that cannot start.
                outputs = [*await network_outputs(to, stack, self._config.mqtt, origin), *self._files]
                await self._deliver(reported, outputs, display, stop, live=origin.live)

        with ExitStack() as ending:
            asyncio.run(run())

    async def _deliver(
        self, produce: Producer, outputs: Sequence[Output], display: Display, stop: Stop, *, live: bool
    ) -> None:
        observers: list[Observer] = [*self.observers, display]
        fanout = (
            _Windowed(outputs, observers, self._window)
            if self._window
            else Fanout(outputs, observers, live=live)
        )
        try:
            with display:
                await fanout.run(produce, stop)
        finally:
            for box in fanout.outboxes:
                if box.dropped:
                    _log.warning("warning: %s was slow or down, and missed %d records", box.name, box.dropped)

    def _conclude(self, source: str, lacks: str | None, stop: Stop) -> None:
        summary = self.summary
        if not stop.is_set():
            self._window.check(source)
        cause = why_unusable(summary, self._config.signals.systems, lacks)
        if cause and not self._window.positioned_before:  # or the input is good, and the window in an outage
            if not stop.is_set():
                raise InputError(f"{source}: {cause}")
            _log.warning("%s: %s", source, cause)
        if self.truth is not None and summary.positioned and not summary.hpe.count:
            _log.warning("warning: the truth covers none of the epochs, so no error was computed")
        for fault in self._injector.idle if self._injector else ():
            _log.warning("warning: the fault on %s met no raw measurement of a monitored system", fault.sat)
        if self._monitor.out_of_order:
            _log.warning("warning: epochs out of order: %d", self._monitor.out_of_order)
        self._print_summary()

    def _warn_of_losses(self) -> None:
        for text in warnings_of(self.summary, self._config):
            _log.warning("warning: %s", text)

    def _print_summary(self) -> None:
        if sys.stderr is not None:
            print("\n".join(summary_lines(self.summary)), file=sys.stderr)


def _unchanged(item: Item) -> Item:
    return item


class _AccountedMonitor(Monitor):
    """The account hears each item when the monitor does: a live source is decoded ahead of that."""

    def __init__(self, config: Config, account: Account) -> None:
        super().__init__(config)
        self._account = account

    def feed(self, item: Item) -> list[Message]:
        self._account.hear(item)
        return super().feed(item)


class _Windowed(Fanout):
    """Observers and outputs get only what lies in the window."""

    def __init__(self, outputs: Sequence[Output], observers: Sequence[Observer], window: Window) -> None:
        super().__init__(outputs, observers, live=False)
        self._window = window

    def put(self, messages: Sequence[Message], late_s: float = 0.0) -> None:
        super().put(self._window.cut(messages), late_s)
