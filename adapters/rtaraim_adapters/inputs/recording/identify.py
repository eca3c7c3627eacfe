"""Tells by its content what each file is."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from rtaraim.errors import InputError
from rtaraim_adapters.formats.rinex.lines import LineBuffer
from rtaraim_adapters.formats.rinex.sections import VERSION_LABEL, file_type
from rtaraim_adapters.inputs.recording.containers import contents_of
from rtaraim_adapters.inputs.recording.content import CHUNK_BYTES, Content
from rtaraim_adapters.inputs.recording.foreign import foreign_format
from rtaraim_adapters.inputs.recording.sources import NavigationFile, ObservationFile, Source, StreamFile

if TYPE_CHECKING:
    from xarray import Dataset

Input: TypeAlias = "str | os.PathLike[str] | Dataset"

_OTHER_FORMATS = (
    (rb"#[a-d][PV]\d{4} ", "it holds precise orbits (SP3), and the monitor needs broadcast navigation data"),
    (rb"%.{0,4000}?(GPST|UTC) +(latitude|x-ecef)", "it holds positions; give a trajectory with --truth"),
    (rb"\d+\t\d+\.\d+\t\[\d+\]", "it holds a drone's own positions; give a trajectory with --truth"),
    (rb".*\n {60}END OF HEADER", "it has the end of a RINEX header, but no intact line RINEX VERSION / TYPE"),
    (rb"\*+ ?Week", "it is an almanac, and the monitor needs broadcast navigation data"),
    (rb"\s*<(!DOCTYPE )?(html|HTML)", "it is a web page, perhaps a download that failed"),
)
_OTHER_ARCHIVES = re.compile(rb"\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|.{257}ustar[ \0]", re.DOTALL)
_UNKNOWN = "it is not RINEX, a georinex NetCDF file, or a stream of UBX, RTCM 3, SBF or NMEA"


@dataclass(frozen=True)
class Unusable:
    name: str
    cause: str
    expected: bool = False  # no recording, and nobody said that it was: it only lies in a folder or archive
    scrap: Content | None = None  # if it is so small that it may be a piece of a stream
    path: Path | None = None
    foreign: bool = False  # a recording, in a format that is not read

    def __str__(self) -> str:
        return f"{self.name}: {self.cause}"


@dataclass
class Inputs:
    sources: list[Source] = field(default_factory=list)
    unusable: list[Unusable] = field(default_factory=list)
    paths: list[Path] = field(default_factory=list)  # of the files that hold the sources

    def complaints(self) -> list[str]:
        return [str(each) for each in self.unusable if not each.expected]


def identify(given: Iterable[Input]) -> Inputs:
    """Every source in these files, folders and datasets, sorted by name. Subfolders are not entered."""
    inputs = Inputs()
    files: dict[str, tuple[Path, bool]] = {}
    for each in given:
        if not isinstance(each, str | os.PathLike):
            from rtaraim_adapters.inputs.recording.datasets import dataset_source

            inputs.sources.append(dataset_source(each))
        elif os.path.isdir(each):
            for path in files_in(Path(each)):
                files.setdefault(os.path.realpath(path), (path, False))
        else:
            files[os.path.realpath(each)] = (Path(each), True)
    for path, named in sorted(files.values()):
        found = identify_file(path, named)
        inputs.sources += [each for each in found if isinstance(each, Source)]
        inputs.unusable += [each for each in found if isinstance(each, Unusable)]
        inputs.paths += [path] * any(isinstance(each, Source) for each in found)
    return inputs


def files_in(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None


def identify_file(path: Path, named: bool = True) -> list[Source | Unusable]:
    try:
        found = [each for content in contents_of(path) for each in _identify(content, named)]
    except InputError as error:
        if named:
            raise
        return [Unusable(str(path), str(error).removeprefix(str(path)).lstrip(",:/ "))]
    if named and any(isinstance(each, Source) for each in found):
        named = False
    if named and len(found) != 1:
        return [Unusable(str(path), "the archive holds no recording")]
    return [
        replace(each, expected=not named and not each.foreign, path=path)
        if isinstance(each, Unusable)
        else each
        for each in found
    ]


def _identify(content: Content, named: bool) -> Iterator[Source | Unusable]:
    head = content.head()
    lines = LineBuffer()
    text = lines.feed(head[:8192]) + lines.close()
    if not text.strip() and len(head) <= 8192:
        yield Unusable(content.name, "it is empty", scrap=content)
    elif _OTHER_ARCHIVES.match(head):
        yield Unusable(content.name, "it is an archive of another kind; unpack it")
    elif head.startswith((b"\x89HDF\r\n", b"CDF\x01", b"CDF\x02")):
        from rtaraim_adapters.inputs.recording.datasets import netcdf_sources

        yield from (sources := netcdf_sources(content))
        if not sources:
            yield Unusable(content.name, "it is NetCDF, but not from georinex")
    elif label := re.search(rb"^[^\n]{20,70}" + VERSION_LABEL + rb"[ \t]*$", text, re.MULTILINE):
        yield _rinex(content, text, label)
    elif cause := next((cause for mark, cause in _OTHER_FORMATS if re.match(mark, text, re.DOTALL)), None):
        yield Unusable(content.name, cause)
    else:
        from rtaraim_adapters.formats.framing.framer import is_stream

        stream = is_stream(head) or (named and is_stream(content.head(CHUNK_BYTES)))
        if stream:
            yield StreamFile(content, foreign_format(head))
        elif cause := foreign_format(head, content.name):
            yield Unusable(content.name, cause, foreign=True)
        else:
            yield Unusable(content.name, _UNKNOWN, scrap=content if len(head) <= 8192 else None)


def _rinex(content: Content, text: bytes, label: re.Match[bytes]) -> Source | Unusable:
    try:
        kind = file_type(label[0])
    except ValueError as error:
        number = text.count(b"\n", 0, label.start()) + 1
        raise InputError(f"{content.name}, line {number}: {error}") from None
    name = f"RINEX {kind.version:.2f} {kind.content}"
    if kind.content == "navigation":
        return NavigationFile(content, name)
    if kind.content != "observation":
        return Unusable(content.name, "it is RINEX, but holds neither observations nor navigation data")
    if b"CRINEX VERS" in text[: label.start()]:
        from rtaraim_adapters.inputs.recording.hatanaka import expand

        content = content.unpacked("hatanaka", expand)
    return ObservationFile(content, name)
