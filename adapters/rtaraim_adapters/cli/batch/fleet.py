"""A whole batch: find the flights, run those that are left, and list them all."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from rtaraim.compiled import prepare
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim_adapters.cli.batch.folders import MARK, REPORTS, find_flights
from rtaraim_adapters.cli.batch.job import Job, discard, finished, run_job
from rtaraim_adapters.cli.batch.overview import refuse_overwriting, write_overview
from rtaraim_replay.batch.names import display_names, results_name, storable
from rtaraim_replay.batch.results import Result, Row
from rtaraim_replay.cluster import map_tasks
from rtaraim_replay.report.provenance import arguments

_UNSEEN = "its results are not there; a cluster's workers must see the same folders under the same paths"


def run_batch(
    folders: Sequence[Path], out: Path, config: Config, date: datetime.date | None, scheduler: str | None
) -> list[Row]:
    flights = find_flights(folders, out)
    _prepare_folder(out, flights)
    jobs = [Job(flight, out.resolve() / REPORTS / results_name(flight), config, date) for flight in flights]
    earlier = [finished(job) for job in jobs]
    left = [job for job, result in zip(jobs, earlier, strict=True) if result is None]
    if left and scheduler is None:
        prepare()  # or every worker would compile the kernels for itself
    fresh = iter(map_tasks(run_job, left, scheduler=scheduler, label="Monitoring flights", on_lost=_lost))
    rows = [
        Row(
            name=name,
            folder=storable(str(job.folder)),
            results_at=f"{REPORTS}/{job.results.name}",
            result=result or _seen(job, next(fresh)),
            reused=result is not None,
        )
        for name, job, result in zip(display_names(flights), jobs, earlier, strict=True)
    ]
    write_overview(out, rows, arguments(config, (), {"date": str(date or "")}))
    return rows


def _prepare_folder(out: Path, flights: Sequence[Path]) -> None:
    if not flights:
        raise InputError("there is no flight in these folders; name folders that hold a recording each")
    if any(flight == out.resolve() or flight.is_relative_to(out.resolve() / REPORTS) for flight in flights):
        raise InputError(f"--out {out}: the results would land in a flight's own folder; name a new folder")
    try:
        refuse_overwriting(out)
        (out / REPORTS).mkdir(parents=True, exist_ok=True)
        (out / REPORTS / MARK).touch()
    except OSError as error:
        raise InputError(f"--out {out}: cannot use it as a folder: {error.strerror}") from None


def _seen(job: Job, result: Result) -> Result:
    return result if result.verdict is None or job.results.is_dir() else Result(error=_UNSEEN)


def _lost(job: Job) -> Result:
    discard(job)
    return Result(error="it killed every worker that tried it; is there enough memory?")
