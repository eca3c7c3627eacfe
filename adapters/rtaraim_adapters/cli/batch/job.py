"""One flight of a batch, and the note of its result by which a later run knows that it is done."""

import datetime
import hashlib
import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import msgspec

from rtaraim.config.schema import Config
from rtaraim.errors import InputError, RunError
from rtaraim.records import Record
from rtaraim_adapters.cli.batch.folders import find_truth, truth_spec
from rtaraim_adapters.inputs.recording.identify import files_in
from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_adapters.outputs.files.sinks import open_sink
from rtaraim_adapters.run import Run
from rtaraim_replay.batch.names import storable
from rtaraim_replay.batch.results import Result
from rtaraim_replay.report.flight import FlightReport
from rtaraim_replay.report.pages import write_whole
from rtaraim_replay.report.provenance import version

_OUTPUTS = _RECORDS, _EVENTS, _REPORT = "records.jsonl", "events.jsonl", "report.html"
_RESULT = "result.json"
_MOST_WARNINGS = 20
_log = logging.getLogger("rtaraim")


class _Note(msgspec.Struct):
    fingerprint: str
    sizes: list[int]  # of the outputs
    result: Result


@dataclass(frozen=True)
class Job:
    folder: Path
    results: Path
    config: Config
    date: datetime.date | None


_collecting: ContextVar[tuple[Job, list[str]] | None] = ContextVar("warnings", default=None)


def finished(job: Job) -> Result | None:
    """The result of an earlier run, if its inputs, settings and outputs are still as they were."""
    try:
        note = msgspec.json.decode((job.results / _RESULT).read_bytes(), type=_Note)
        return note.result if (note.fingerprint, note.sizes) == (_fingerprint(job), _sizes(job)) else None
    except (OSError, InputError, msgspec.MsgspecError):
        return None


def run_job(job: Job) -> Result:
    """Whatever goes wrong is this flight's result, and leaves no output that could be taken for good."""
    with _warnings(job) as warnings:
        try:
            discard(job)
            fingerprint = _fingerprint(job)
            result = _monitor(job, warnings)
            note = _Note(fingerprint, _sizes(job), result)
            write_whole(job.results / _RESULT, msgspec.json.encode(note).decode())
        except Exception as error:
            discard(job)
            known = isinstance(error, InputError | RunError | OSError)
            cause = str(error) if known else f"a failure in rtaraim itself: {error!r}"
            return Result(error=_brief(cause, job), warnings=warnings)
    return result


def discard(job: Job) -> None:
    for name in (_RESULT, *_OUTPUTS):
        with suppress(OSError):
            (job.results / name).unlink()
    with suppress(OSError):
        job.results.rmdir()


def _monitor(job: Job, warnings: list[str]) -> Result:
    recording = open_recording(job.folder, systems=job.config.signals.systems, date=job.date)
    truth_file = find_truth(job.folder)
    truth = None if truth_file is None else truth_spec(truth_file)
    inputs = [*recording.paths, *([truth_file] if truth_file else [])]
    run = Run(job.config, truth)
    report = FlightReport(job.config, inputs, {"truth": truth or "", "date": str(job.date or "")}, run.truth)
    report.account = run.summary.account
    job.results.mkdir(parents=True, exist_ok=True)
    with (
        closing(open_sink(str(job.results / _RECORDS))) as records,
        closing(open_sink(str(job.results / _EVENTS))) as events,
    ):
        for message in run.messages(recording):
            report([message])
            (records if isinstance(message, Record) else events).write([message])
    report.title = job.folder.name
    for text in warnings:
        report.add_warning(text)
    report.write(job.results / _REPORT)
    truth_name = storable(truth_file.name) if truth_file else None
    return Result(verdict=report.verdict(), truth=truth_name, warnings=warnings)


def _fingerprint(job: Job) -> str:
    """Any write to a file changes its `st_ctime`, even one that keeps its size and its date."""
    statuses = ((path.name, path.stat()) for path in files_in(job.folder))
    files = [(name, each.st_size, each.st_mtime_ns, each.st_ctime_ns) for name, each in statuses]
    settings = msgspec.json.encode(job.config, order="sorted")
    return hashlib.sha256(ascii((version(), settings, job.date, job.folder, files)).encode()).hexdigest()


def _sizes(job: Job) -> list[int]:
    return [(job.results / name).stat().st_size for name in _OUTPUTS]


def _brief(text: str, job: Job) -> str:
    """Files go by their names within the flight's folder."""
    return storable(text.replace(str(job.folder / "_")[:-1], "").replace(str(job.folder), job.folder.name))


@contextmanager
def _warnings(job: Job) -> Iterator[list[str]]:
    """Takes this thread's warnings off the log: a worker may run other flights in other threads."""
    texts: list[str] = []
    _log.addFilter(_divert)
    token = _collecting.set((job, texts))
    try:
        yield texts
    finally:
        _collecting.reset(token)


def _divert(entry: logging.LogRecord) -> bool:
    if (collecting := _collecting.get()) is None or not entry.getMessage().startswith("warning: "):
        return True
    job, texts = collecting
    if len(texts) < _MOST_WARNINGS:
        texts.append(_brief(entry.getMessage().removeprefix("warning: "), job))
    return False
