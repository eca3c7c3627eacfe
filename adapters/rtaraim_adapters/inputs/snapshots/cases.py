"""Reads snapshot lines."""

import io
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import msgspec
from msgspec import Meta, Struct

from rtaraim.errors import InputError
from rtaraim.limits import MAX_LINE_BYTES
from rtaraim.text import decode_text, is_unicode, read_text, warn_of_code_page, wide_encoding

Sigma = Annotated[float, Meta(ge=1e-6, le=1e6)]

_EXAMPLE = '{"name": "a", "satellites": [{"id": "G05", "az_deg": 40, "el_deg": 25}, ...]}'


class Satellite(Struct, frozen=True, forbid_unknown_fields=True):
    id: str
    az_deg: Annotated[float, Meta(ge=-360, le=360)]
    el_deg: Annotated[float, Meta(ge=0, le=90)]
    residual_m: Annotated[float, Meta(ge=-1e10, le=1e10)] | None = None
    sigma_int_m: Sigma | None = None
    sigma_acc_m: Sigma | None = None


class Case(Struct, frozen=True, forbid_unknown_fields=True):
    satellites: list[Satellite]
    name: str | int | float | None = None
    config: dict[str, Any] | None = None


def numbered_lines(source: str) -> Iterator[tuple[str, str]]:
    """The place and text of each line that is not blank: of a file, or of standard input as it arrives."""
    name = "standard input" if source == "-" else source
    lines = _standard_input() if source == "-" else read_text(Path(source)).split("\n")
    if source != "-" and not all(map(str.isascii, lines)) and not _is_saved_as_unicode(Path(source)):
        warn_of_code_page(source)
    empty = True
    for number, line in enumerate(lines, 1):
        if len(line) > MAX_LINE_BYTES:
            raise InputError(f"{name}, line {number}: longer than the limit of 64 KiB for a text line")
        if line := line.strip().lstrip("\ufeff"):
            empty = False
            yield f"{name}, line {number}", line
    if empty:
        raise InputError(f"{name}: holds no geometry; write one on each line, as {_EXAMPLE}")


def _is_saved_as_unicode(path: Path) -> bool:
    return not path.is_file() or is_unicode(path.read_bytes())


def _standard_input() -> Iterator[str]:
    stream = sys.stdin.buffer
    if isinstance(stream, io.BufferedReader) and (encoding := wide_encoding(stream.peek(32))):
        wide = io.TextIOWrapper(stream, encoding, "replace")
        yield from (line.rstrip("\n") for line in iter(partial(wide.readline, MAX_LINE_BYTES + 2), ""))
        return
    text = io.TextIOWrapper(stream, "latin-1")  # splits the lines, and keeps their bytes
    warned = False
    for line in iter(partial(text.readline, MAX_LINE_BYTES + 2), ""):
        if not (warned or is_unicode(line.encode("latin-1"))):
            warn_of_code_page("standard input")
            warned = True
        too_long = len(line.rstrip("\n")) > MAX_LINE_BYTES
        yield line if too_long else decode_text(line.rstrip("\n").encode("latin-1"))


def parse_case(line: str) -> Case:
    try:
        case = msgspec.json.decode(line, type=Case)
    except msgspec.ValidationError as error:
        raise InputError(
            f"{error}; a line has name, config and satellites, and a satellite has id, az_deg, el_deg "
            "and optionally residual_m, sigma_int_m and sigma_acc_m"
        ) from None
    except RecursionError:
        raise InputError("not valid JSON for a geometry: it is nested too deeply") from None
    except msgspec.DecodeError as error:
        raise InputError(
            f"not valid JSON ({error}); write each geometry on one line, as {_EXAMPLE}"
        ) from None
    without = [sat.id for sat in case.satellites if sat.residual_m is None]
    if 0 < len(without) < len(case.satellites):
        raise InputError(f"{without[0]} has no residual_m; give one for every satellite, or for none")
    return case
