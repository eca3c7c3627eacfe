"""Runs a study, on its paper's cases or on a user's files, and shows what it finds."""

import importlib
import logging
import sys
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import count
from pathlib import Path

from rtaraim.araim.snapshot import engine_for
from rtaraim.arrays import FloatArray
from rtaraim.config.load import load_config
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.gnss.constellations import Almanac
from rtaraim.gnss.time import calendar_ns
from rtaraim.studies.effort import DESIGNS, Effort, Work
from rtaraim.studies.false_alarm.snapshots import Snapshot
from rtaraim.studies.findings import Finding, Result
from rtaraim_adapters.cli.studies.table import as_json, as_table
from rtaraim_adapters.inputs.snapshots.cases import Case
from rtaraim_adapters.inputs.snapshots.reader import for_each_case, geometry_of
from rtaraim_replay.cluster import map_tasks, progress

logger = logging.getLogger("rtaraim")
_DESIGNS_NS = calendar_ns(2020, 1, 1)  # picks the era of their 10-bit weeks, so that results repeat


def of_paper(name: str, full: bool, scheduler: str | None, almanacs: Path | None) -> Iterator[Result]:
    """A coarse run is over before local workers would pay, so it stays in this process."""
    mapper = partial(_on_dask, scheduler) if full or scheduler is not None else _here
    effort = Effort(mapper, full, {} if almanacs is None else read_designs(almanacs))
    yield from importlib.import_module(f"rtaraim.studies.{name.replace('-', '_')}.study").run(effort)


def read_designs(folder: Path) -> dict[str, list[Almanac]]:
    from rtaraim_adapters.formats.almanacs import read_almanac

    return {
        name: read_almanac(folder / f"{name}.alm", _DESIGNS_NS, system) for name, system in DESIGNS.items()
    }


def _on_dask(scheduler: str | None, work: Work, tasks: Sequence[FloatArray], label: str) -> list[FloatArray]:
    return map_tasks(work, tasks, scheduler=scheduler, label=label)


def _here(work: Work, tasks: Sequence[FloatArray], label: str) -> list[FloatArray]:
    results = []
    with progress(label, len(tasks)) as advance:
        for task in tasks:
            results.append(work(task))
            advance()
    return results


def of_records(path: Path, preset: str, settings: Sequence[str]) -> Iterator[Result]:
    from rtaraim.studies.nes.observed import observed
    from rtaraim_adapters.outputs.files.reading import read_records

    return observed(read_records(path), load_config(preset, settings).operation, str(path))


def of_snapshots(source: str, preset: str, settings: Sequence[str]) -> Iterator[Result]:
    from rtaraim.studies.false_alarm import snapshots

    return snapshots.run(list(read_snapshots(source, preset, settings)))


def show(results: Iterable[Result], name: str, json: bool, folder: Path | None) -> None:
    if folder is not None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot make it a folder for the figures: {error.strerror}") from None
    results = list(results)
    findings = [each for each in results if isinstance(each, Finding)]
    text, encoding = (as_json if json else as_table)(findings), sys.stdout.encoding
    print(text.encode(encoding, "replace").decode(encoding))
    if folder is not None:
        from rtaraim_adapters.cli.studies.figures import draw

        for figure in (each for each in results if not isinstance(each, Finding)):
            path = folder / f"{name}-{figure.name}.png"
            draw(figure, path)
            logger.info("drew %s", path)


def read_snapshots(source: str, preset: str, settings: Sequence[str]) -> Iterator[Snapshot]:
    numbers = count(1)

    def snapshot(case: Case, config: Config) -> Snapshot:
        geometry, number = geometry_of(case, config), next(numbers)
        engine_for(config).hypotheses(geometry.sats)  # refuses here, where the line is known
        return Snapshot(f"Snapshot {number}" if case.name is None else str(case.name), config, geometry)

    return for_each_case(source, preset, settings, snapshot)
