"""Which folders are flights, and which file in one is its truth."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.text import read_text
from rtaraim_adapters.inputs.recording.identify import files_in, identify
from rtaraim_adapters.inputs.recording.sources import EpochSource, Source

REPORTS, MARK = "reports", ".rtaraim-batch"  # the folder of a batch's results, and the file that marks it

_NAMED_TRUTH = re.compile(r"(.*truth.*\.(csv|tsv|txt|pos|mrk)|.*reference.*\.(csv|pos)|truth)", re.IGNORECASE)
_TRAJECTORY = re.compile(r".*\.(pos|mrk)", re.IGNORECASE)
_POINT = re.compile(r"\s*([-+\d.eE]+)[,\s]+([-+\d.eE]+)[,\s]+([-+\d.eE]+)\s*")
_NO_FLIGHTS = ("__MACOSX", "System Volume Information", "$RECYCLE.BIN", "lost+found")


def find_flights(folders: Sequence[Path], out: Path) -> list[Path]:
    """Resolved, and each once. A folder without a recording is listed too, to fail in plain sight."""
    for folder in folders:
        if not folder.is_dir():
            cause = "a file; name the folder that holds it" if folder.exists() else "no such folder"
            raise InputError(f"{folder}: {cause}")
    seen: set[Path] = set()
    return [flight for folder in folders for flight in _flights(folder.resolve(), out.resolve(), seen)]


def find_truth(folder: Path) -> Path | None:
    """Any other CSV file is left alone: it may hold an earlier run's own positions."""
    files = files_in(folder)
    for pattern in (_NAMED_TRUTH, _TRAJECTORY):
        found = [path for path in files if pattern.fullmatch(path.name)]
        found = [path for path in found if path.stem.lower() == "truth"] or found
        if len(found) > 1:
            raise InputError(
                f"{folder}: {found[0].name} and {found[1].name} could both be the truth; "
                "call the right one truth, with its usual ending"
            )
        if found:
            return found[0]
    return None


def truth_spec(path: Path) -> str:
    """As for `--truth`. A file of just three numbers is a fixed point."""
    point = _POINT.fullmatch(read_text(path))
    return ",".join(point.groups()) if point else str(path)


def _flights(folder: Path, out: Path, seen: set[Path]) -> list[Path]:
    if folder in seen:
        return []
    seen.add(folder)
    if not (subfolders := [each for each in _subfolders(folder) if not os.path.exists(each / MARK)]):
        for_results = folder == out or os.path.exists(folder / REPORTS / MARK)
        return [] if for_results and not _sources(folder) else [folder]
    below = [flight for each in subfolders for flight in _flights(each, out, seen)]
    if not (own := _sources(folder)):
        return below
    # Beside a recording, subfolders hold photographs and the like, unless they hold recordings too.
    recorded = [flight for flight in below if _has_epochs(_sources(flight))]
    if _has_epochs(own) or not recorded:
        return [folder, *recorded]
    return below


def _subfolders(folder: Path) -> list[Path]:
    try:
        entries = sorted(folder.iterdir())
        return [e.resolve() for e in entries if e.is_dir() and e.name[0] != "." and e.name not in _NO_FLIGHTS]
    except OSError:
        return []  # it fails as a flight, with the cause


def _sources(folder: Path) -> list[Source]:
    try:
        return identify([folder]).sources
    except InputError:
        return []


def _has_epochs(sources: Sequence[Source]) -> bool:
    return any(isinstance(source, EpochSource) for source in sources)
