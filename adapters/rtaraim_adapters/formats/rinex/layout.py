"""An observation header: which column holds which signal, and in which time scale the epochs are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.observations import NO_CHANNEL
from rtaraim.gnss.satellites import SLOT_COUNT, SLOTS, SYSTEMS
from rtaraim.gnss.time import BEIDOU_LAG_NS, utc_to_gps
from rtaraim_adapters.formats.rinex.fields import SIGNAL
from rtaraim_adapters.formats.rinex.sections import FileType

TIME_SCALES = ("GPS", "GAL", "QZS", "IRN", "GLO", "UTC", "BDT", "BDS")
_ALL = "*"  # in place of a system or a type

# RINEX 2 names no tracking code. C/A and P are told apart; the rest counts as X, "any".
_RINEX2_CODES = {
    "G": {"C1": "1C", "P1": "1W", "C2": "2X", "P2": "2W", "C5": "5X", "CA": "1C", "CB": "1X", "CC": "2X"},
    "E": {"C1": "1X", "C5": "5X", "C6": "6X", "C7": "7X", "C8": "8X"},
    "R": {"C1": "1C", "P1": "1P", "C2": "2C", "P2": "2P", "CA": "1C", "CD": "2C"},
    "C": {"C2": "2I", "C6": "6I", "C7": "7I"},
}


class Signal(NamedTuple):
    """A signal, and the names of its observation types, which a file may lack."""

    band: int
    attribute: str
    code: str
    phase: str
    strength: str


def signals_of(system: str, types: Sequence[str], version: float) -> list[Signal]:
    if version < 3:
        known = _RINEX2_CODES[system]
        codes = {known[name]: name for name in types if name in known}
        return [
            Signal(
                int(band), attribute, name, *(_first_of(types, kind + name[1], kind + band) for kind in "LS")
            )
            for (band, attribute), name in ((tuple(key), name) for key, name in codes.items())
        ]
    signals = {}
    for suffix in (name[1:] for name in types if re.fullmatch("[CL][1-9][A-Z]?", name)):
        band, attribute = int(suffix[0]), suffix[1:] or "X"
        if system == "C" and band == 1 and (attribute in "IQ" or (attribute == "X" and version < 3.04)):
            band = 2  # RINEX 3.02 labelled B1I as band 1
        signals[band, attribute] = Signal(band, attribute, "C" + suffix, "L" + suffix, "S" + suffix)
    return list(signals.values())


def _first_of(types: Sequence[str], best: str, other: str) -> str:
    return best if best in types else other


def default_time_scale(system: str) -> str:
    return {"R": "GLO", "C": "BDT"}.get(system, "GPS")


def to_gps_ns(time_ns: int, scale: str) -> int:
    """RINEX tags GLONASS epochs in UTC. Galileo, QZSS and NavIC time are within nanoseconds of GPS time."""
    if scale in ("GLO", "UTC"):
        return utc_to_gps(time_ns)
    return time_ns + BEIDOU_LAG_NS if scale in ("BDT", "BDS") else time_ns


class Layout:
    """Collects header lines, at the top of a file or in an event. ValueError says what is wrong with one."""

    def __init__(self, file: FileType) -> None:
        self.version = file.version
        self.time_scale = default_time_scale(file.system)
        self.types: dict[str, list[str]] = {}
        self.announced: dict[str, tuple[int, int]] = {}  # how many types, and the line that said so
        self.channels: IntArray = np.full(SLOT_COUNT, NO_CHANNEL)
        self._factors: dict[tuple[str, str], int] = {}
        self._continued = (_ALL, 1)  # the system and the scale factor that a continuation line goes on with

    def read(self, line: bytes, number: int) -> None:
        text = line.decode("latin-1").rstrip().upper()
        if text.endswith("# / TYPES OF OBSERV"):
            self._read_types(_ALL, text.removesuffix("# / TYPES OF OBSERV"), number)
        elif text.endswith("SYS / # / OBS TYPES"):
            self._read_types(text[0], text.removesuffix("SYS / # / OBS TYPES"), number)
        elif text.endswith("OBS SCALE FACTOR"):
            self._read_factor(_ALL, text[:6], text[12:60])
        elif text.endswith("SYS / SCALE FACTOR"):
            self._read_factor(text[0], text[1:6], text[10:60])
        elif text.endswith("GLONASS SLOT / FRQ #"):
            for satellite, channel in re.findall(r"R([ \d]\d) +([-+]?\d+)", text[:60]):
                if (slot := SLOTS.get(f"R{int(satellite):02}")) and -7 <= int(channel) <= 6:
                    self.channels[slot] = int(channel)
        elif text.endswith("TIME OF FIRST OBS") and (scale := re.search("[A-Za-z]+", text[40:60])):
            self.time_scale = scale[0].upper()
            if self.time_scale not in TIME_SCALES:
                raise ValueError(
                    f"unknown time system {scale[0]!r}; RINEX has {', '.join(TIME_SCALES[:5])}, BDT"
                )

    @property
    def rinex2(self) -> bool:
        """The way in which the types are listed outweighs the version that is stated."""
        return _ALL in self.types and (self.version < 3 or len(self.types) == 1)

    def types_of(self, system: str) -> list[str]:
        return self.types.get(_ALL if self.rinex2 else system, [])

    def signal_table(self, systems: str) -> StructArray:
        """One row of `SIGNAL` for each signal of these systems, sorted by system."""
        rows, version = [], 2.11 if self.rinex2 else max(self.version, 3)
        for index, system in enumerate(SYSTEMS):
            types = self.types_of(system) if system in systems else []
            for band, attribute, *names in signals_of(system, types, version):
                fields = [types.index(name) if name in types else -1 for name in names]
                divisors = [1000.0 * self._factor(system, name) for name in names]
                rows.append((index, band, ord(attribute), *fields, *divisors))
        return np.array(rows, SIGNAL)

    def _read_types(self, system: str, text: str, number: int) -> None:
        # Some writers repeat the system, or the count too, on a continuation line.
        count, _ = self.announced.get(system, (0, 0))
        goes_on = self._continued[0] == system and 0 < len(self.types.get(system, [])) < count
        if text[:6].strip() and not (goes_on and text[1:6].strip() in ("", str(count))):
            self._continued = (system, 1)
            self.announced[system] = (_whole_number(text[1:6], "number of observation types"), number)
            self.types[system] = []
        types = self.types.setdefault(self._continued[0], [])
        types += text[6:].split()
        if len(types) > 999:
            raise ValueError("more than the 999 observation types that RINEX allows")

    def _read_factor(self, system: str, factor: str, names: str) -> None:
        if factor.strip():
            self._continued = (system, _whole_number(factor, "scale factor"))
        system, value = self._continued
        if value == 0:
            raise ValueError("the scale factor is zero")
        if factor.strip() and not names.strip():
            self._factors = {key: old for key, old in self._factors.items() if key[0] != system}
            names = _ALL
        self._factors.update({(system, name): value for name in names.split()})

    def _factor(self, system: str, name: str) -> int:
        system = _ALL if self.rinex2 else system
        return self._factors.get((system, name)) or self._factors.get((system, _ALL), 1)


def _whole_number(text: str, meaning: str) -> int:
    if not re.fullmatch(" *[0-9]+ *", text):
        raise ValueError(f"the {meaning} is {text.strip()!r}, which is not a whole number")
    return int(text)
