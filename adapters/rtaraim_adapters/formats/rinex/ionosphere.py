"""GPS's ionosphere coefficients in navigation files: header lines, and the ION records of RINEX 4."""

import re
from collections.abc import Sequence

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.navigation import Klobuchar
from rtaraim.gnss.time import DAY_NS, SECOND_NS
from rtaraim_adapters.formats.rinex import bent

_NUMBER = re.compile(rb"[-+]?\d*\.\d+[DE][-+]\d\d(?:\d(?!\.))?", re.IGNORECASE)
_HOUR_NS = 3600 * SECOND_NS
_GAP_NS = 6 * _HOUR_NS  # records beyond such a gap are strays


class HeaderCoefficients:
    """Those of one header. They have no date, so they wait for the records under it."""

    def __init__(self) -> None:
        self._halves: dict[bool, list[float]] = {}  # by whether it is beta
        self._times_ns: list[IntArray] = []

    def read(self, line: bytes, system: str) -> bool:
        """False if the line should hold coefficients and is unreadable. `system` is that of the file."""
        line = line.upper()
        if line[:4] in (b"GPSA", b"GPSB") and b"IONOSPHERIC CORR" in line:
            is_beta = line[:4] == b"GPSB"
        elif system in "GM" and line[58:].strip() in (b"ION ALPHA", b"ION BETA"):
            is_beta = b"BETA" in line
        else:
            return True
        if len(values := _numbers(line[:60])) == 4:
            self._halves.setdefault(is_beta, values)
        return len(values) == 4 or not re.search(rb"[1-9*]", line[:60])  # blanks and zeros: not known

    def hear(self, table: StructArray) -> None:
        self._times_ns.append(first_times_ns(table))

    def hear_unread(self, heads: Sequence[bytes]) -> None:
        """The first lines of GPS records that are not wanted: the coefficients serve every system."""
        tags_s = [head.tag_s for line in heads if (head := bent.read_head(line))]
        self._times_ns.append(np.array(tags_s, np.int64) * SECOND_NS - 2 * _HOUR_NS)

    @property
    def is_whole(self) -> bool:
        return len(self._halves) == 2

    def dated(self) -> list[Klobuchar]:
        values = [*self._halves[False], *self._halves[True]] if self.is_whole else []
        return dated(values, self._times_ns)


def first_times_ns(table: StructArray) -> IntArray:
    times_ns: IntArray = np.minimum(table["toc_ns"], table["sent_ns"])
    return times_ns


def dated(values: Sequence[float], times_ns: Sequence[IntArray]) -> list[Klobuchar]:
    """A header's alpha and beta, dated at the start of the records with these times."""
    if len(values) != 8 or not sum(map(len, times_ns)):
        return []
    return [_klobuchar(values, _start_ns(np.sort(np.concatenate(times_ns))))]


def read_record(lines: Sequence[bytes]) -> Klobuchar | None:
    """From the lines under `> ION Gnn`. None if they are unreadable."""
    if len(lines) != 3 or not (head := bent.read_head(b"G01 " + lines[0])):
        return None
    first, second, third = map(_numbers, lines)
    if (len(first), len(second)) != (3, 4) or not third:
        return None
    return _klobuchar([*first, *second, third[0]], head.tag_s * SECOND_NS)


def _start_ns(times_ns: IntArray) -> int:
    """The whole hour in which the run of records around the middle one begins."""
    middle_ns = int(times_ns[len(times_ns) // 2])
    runs = np.split(times_ns, np.flatnonzero(np.diff(times_ns) > _GAP_NS) + 1)
    run = next(each for each in runs if each[-1] >= middle_ns)
    start_ns, midnight_ns = int(run[0]), middle_ns // DAY_NS * DAY_NS
    # A daily file begins with records sent the evening before, which belongs to the file of that day.
    if 0 < midnight_ns - start_ns < DAY_NS // 2 < run[-1] - midnight_ns:
        return midnight_ns
    return start_ns // _HOUR_NS * _HOUR_NS


def _numbers(text: bytes) -> list[float]:
    return [float(each.upper().replace(b"D", b"E")) for each in _NUMBER.findall(text.replace(b",", b"."))]


def _klobuchar(values: Sequence[float], sent_ns: int) -> Klobuchar:
    a0, a1, a2, a3, b0, b1, b2, b3 = values
    return Klobuchar(sent_ns=sent_ns, alpha=(a0, a1, a2, a3), beta=(b0, b1, b2, b3))
