"""The satellites of a raw epoch, as its record lists them."""

import math
from collections import Counter
from functools import lru_cache

import numpy as np

from rtaraim.arrays import FloatMatrix
from rtaraim.compiled import kernel
from rtaraim.ranging.chain import Ranges
from rtaraim.ranging.position import Fix
from rtaraim.ranging.tracks import STATUSES
from rtaraim.records import Record, SatelliteRecord, SatelliteStatus
from rtaraim.rounding import rounded

_SCALES = 100.0, 100.0, 1000.0, 100.0  # of the first rows of the table: azimuth, elevation, residual and C/N0
_LACKS: dict[SatelliteStatus, str] = {
    "no_ephemeris": "without an ephemeris",
    "single_frequency": "on one frequency only",
    "unhealthy": "unhealthy",
}


def list_with_fix(record: Record, ranges: Ranges, fix: Fix) -> None:
    statuses, used = _named(ranges.sats, fix.statuses.tobytes())
    shown = np.empty((len(_SCALES), len(statuses)))
    is_whole = _round(fix.table, shown)
    rows = shown.tolist()
    az_deg, el_deg, residual_m, cn0_dbhz = rows if is_whole else map(_known, rows)
    record.satellites = list(
        map(SatelliteRecord, ranges.sats, az_deg, el_deg, residual_m, statuses, cn0_dbhz)
    )
    record.used = used.copy()


@kernel
def _round(table: FloatMatrix, shown: FloatMatrix) -> bool:
    """Whether every figure is known."""
    total = 0.0
    for row in range(len(_SCALES)):
        for column in range(table.shape[1]):
            shown[row, column] = rounded(table[row, column], _SCALES[row])
            total += shown[row, column]
    return not math.isnan(total)


def _known(row: list[float]) -> list[float | None]:
    return [None if math.isnan(each) else each for each in row]


def list_without_fix(record: Record, ranges: Ranges) -> None:
    """Also says in the record's reason what the satellites lack."""
    selections, strengths_dbhz = (
        ranges.selections["status"][ranges.slots],
        ranges.tracks["cn0_dbhz"][ranges.slots],
    )
    usable = 0
    for sat, selected, cn0_dbhz in zip(
        ranges.sats, selections.tolist(), strengths_dbhz.tolist(), strict=True
    ):
        status = STATUSES[selected]
        if status == "used":
            status = "excluded" if sat in record.excluded else "unused"
            usable += status == "unused"
        record.satellites.append(
            SatelliteRecord(sat, None, None, None, status, round(cn0_dbhz, 2) if cn0_dbhz > 0 else None)
        )
    counts = Counter(satellite.status for satellite in record.satellites)
    lacks = "".join(f", {counts[status]} {words}" for status, words in _LACKS.items() if counts[status])
    record.reason = f"no position: {usable} usable of {len(ranges.sats)} satellites tracked{lacks}"


@lru_cache(maxsize=64)
def _named(sats: tuple[str, ...], statuses: bytes) -> tuple[list[SatelliteStatus], list[str]]:
    names = [STATUSES[status] for status in np.frombuffer(statuses, np.int64).tolist()]
    return names, [sat for sat, name in zip(sats, names, strict=True) if name == "used"]
