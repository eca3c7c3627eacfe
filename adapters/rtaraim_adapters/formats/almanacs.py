"""YUMA and SEM almanacs (ICD-GPS-240, appendix 4), told apart by their content."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.gnss.constellations import Almanac
from rtaraim.gnss.frames import EARTH_RATE_RADPS
from rtaraim.gnss.satellites import SYSTEM_NAMES
from rtaraim.gnss.time import WEEK_NS, from_week, nearest
from rtaraim.text import read_text
from rtaraim_adapters.formats.tables.cells import parse_number

Record = dict[str, float]

# How each label starts, in lower case and without spaces. "Right Ascen at TOA" is an older label of the
# same quantity as "Right Ascen at Week".
_YUMA_LABELS = {
    "id": "id", "health": "health", "ecc": "e", "timeofapp": "toa_s", "orbitalinc": "inclination",
    "rateofright": "node_rate", "sqrt": "sqrt_a", "rightasc": "node", "argumentof": "perigee",
    "meananom": "anomaly", "week": "week",
}  # fmt: skip
_SEM_FIELDS = (
    *("id", "svn", "ura", "e", "inclination", "node_rate", "sqrt_a", "node", "perigee", "anomaly"),
    *("af0", "af1", "health", "configuration"),
)
_SEM_HEAD = re.compile(r"\s*(\d{1,3})(?:[ \t][^\n]*)?\n\s*(\d{1,4})[ \t]+(\d{1,6})[ \t]*\n", re.ASCII)
_FIRST_NUMBERS = {"C": 174, "E": 75, "R": 38}  # of design almanacs that number all systems in one series


def read_almanac(path: Path, near_ns: int, system: str | None = None) -> list[Almanac]:
    """A 10-bit week is taken in the era closest to `near_ns`. Without `system`, the numbers tell it."""
    text = read_text(path)
    head = _SEM_HEAD.match(text)
    records = list(_sem_records(path, text, head) if head else _yuma_records(path, text))
    if not records:
        raise InputError(f"{path}: not a YUMA or SEM almanac; for RINEX navigation data use --nav")
    lowest = min(record.get("id", 0) for _, record in records)
    almanacs: dict[str, Almanac] = {}
    for line, record in records:
        try:
            if missing := [name for name in _YUMA_LABELS.values() if name not in record]:
                raise ValueError(f"it lacks {', '.join(missing)}; is the file cut short?")
            almanac = _almanac(_satellite(record["id"], system, lowest), record, near_ns)
            if almanacs.setdefault(almanac.sat, almanac) != almanac:
                raise ValueError(f"{almanac.sat} comes twice; keep one almanac in a file")
        except ValueError as error:
            raise InputError(f"{path}, the record at line {line}: {error}") from None
    return list(almanacs.values())


def _number(path: Path, line: int, word: str) -> float:
    try:
        return parse_number(word.strip().upper().replace("D", "E"))
    except ValueError:
        raise InputError(f"{path}, line {line}: {word.strip()[:40]!r} is not a number") from None


def _yuma_records(path: Path, text: str) -> Iterator[tuple[int, Record]]:
    record: Record = {}
    first = 0
    for number, line in enumerate(text.split("\n"), 1):
        label, colon, value = line.partition(":")
        label = "".join(label.lower().split())
        name = next((name for start, name in _YUMA_LABELS.items() if label.startswith(start)), None)
        if not colon or name is None or (not record and name != "id"):
            continue
        if name in record:
            yield first, record
            record = {}
        first = first if record else number
        record[name] = _number(path, number, value)
    if record:
        yield first, record


def _sem_records(path: Path, text: str, head: re.Match[str]) -> Iterator[tuple[int, Record]]:
    lines = enumerate(text[head.end() :].split("\n"), head[0].count("\n") + 1)
    words = [(number, word) for number, line in lines for word in line.split()]
    size = len(_SEM_FIELDS)
    if len(words) != int(head[1]) * size:
        raise InputError(
            f"{path}: a SEM almanac of {head[1]} satellites has {int(head[1]) * size} values, "
            f"not {len(words)}; is the file cut short?"
        )
    for first in range(0, len(words), size):
        values = [_number(path, *word) for word in words[first : first + size]]
        record = dict(zip(_SEM_FIELDS, values, strict=True), week=float(head[2]), toa_s=float(head[3]))
        record["inclination"] += 0.3
        record["health"] += record["ura"] == 15  # no accuracy prediction
        semicircles = ("inclination", "node_rate", "node", "perigee", "anomaly")
        yield words[first][0], record | {name: record[name] * math.pi for name in semicircles}


def _satellite(number: float, system: str | None, lowest: float) -> str:
    in_series = next((letter for letter, first in _FIRST_NUMBERS.items() if number >= first), "G")
    if system is None or (system in _FIRST_NUMBERS and lowest >= _FIRST_NUMBERS[system]):
        fits, letter = system in (None, in_series), in_series
        own = number - _FIRST_NUMBERS.get(letter, 1) + 1
    else:
        fits, letter, own = system == "C" or in_series == "G", system, number
    if not (fits and own.is_integer() and 1 <= own <= 63):
        raise ValueError(f"{number:g} is not the number of a {SYSTEM_NAMES[system or letter]} satellite")
    return f"{letter}{int(own):02}"


def _almanac(sat: str, record: Record, near_ns: int) -> Almanac:
    angles_rad = (record[name] for name in ("node", "perigee", "anomaly"))
    if not (
        4500 < record["sqrt_a"] < 6600
        and 0 <= record["e"] < 0.25
        and abs(record["inclination"]) <= math.pi
        and abs(record["node_rate"]) < 1e-6
        and max(map(abs, angles_rad)) < 100
    ):
        raise ValueError("it is not the orbit of a navigation satellite, in metres and radians")
    if not (record["week"].is_integer() and 0 <= record["week"] < 10_000 and 0 <= record["toa_s"] <= 604_800):
        raise ValueError("its week or time of applicability is impossible")
    toa_ns = from_week(int(record["week"]), record["toa_s"])
    return Almanac(
        sat=sat,
        toa_ns=nearest(toa_ns, 1024 * WEEK_NS, near_ns) if record["week"] < 1024 else toa_ns,
        sqrt_a=record["sqrt_a"],
        e=record["e"],
        inclination_rad=record["inclination"],
        node_rad=record["node"] - EARTH_RATE_RADPS * record["toa_s"],
        node_rate_radps=record["node_rate"],
        perigee_rad=record["perigee"],
        anomaly_rad=record["anomaly"],
        healthy=record["health"] == 0,
    )
