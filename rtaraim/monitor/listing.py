"""The satellites of a raw epoch, as its record lists them."""

from collections import Counter
from functools import lru_cache

import numpy as np

from rtaraim.ranging.chain import MeasurementChain
from rtaraim.ranging.least_squares import RESIDUAL
from rtaraim.ranging.position import Fix
from rtaraim.ranging.tracks import STATUSES
from rtaraim.records import Record, SatelliteRecord, SatelliteStatus

_DECIMALS = np.array([[100.0], [100.0], [1000.0]])  # of azimuth, elevation and residual
_LACKS: dict[SatelliteStatus, str] = {
    "no_ephemeris": "without an ephemeris",
    "single_frequency": "on one frequency only",
    "unhealthy": "unhealthy",
}


def list_with_fix(record: Record, chain: MeasurementChain, fix: Fix) -> None:
    statuses, used = _named(chain.sats, fix.statuses.tobytes())
    shown = np.rint(fix.table[: RESIDUAL + 1] * _DECIMALS) / _DECIMALS
    rows = shown.tolist()
    for row, column in zip(*(each.tolist() for each in np.isnan(shown).nonzero()), strict=True):
        rows[row][column] = None
    record.satellites, record.used = list(map(SatelliteRecord, chain.sats, *rows, statuses)), used.copy()


def list_without_fix(record: Record, chain: MeasurementChain) -> None:
    """Also says in the record's reason what the satellites lack."""
    for sat, selected in zip(chain.sats, chain.selections["status"][chain.slots].tolist(), strict=True):
        status = STATUSES[selected]
        if status == "used":
            status = "excluded" if sat in record.excluded else "unused"
        record.satellites.append(SatelliteRecord(sat, None, None, None, status))
    counts = Counter(satellite.status for satellite in record.satellites)
    lacks = "".join(f", {counts[status]} {words}" for status, words in _LACKS.items() if counts[status])
    record.reason = f"no position: {counts['unused']} usable of {len(chain.sats)} satellites tracked{lacks}"


@lru_cache(maxsize=64)
def _named(sats: tuple[str, ...], statuses: bytes) -> tuple[list[SatelliteStatus], list[str]]:
    names = [STATUSES[status] for status in np.frombuffer(statuses, np.int64).tolist()]
    return names, [sat for sat, name in zip(sats, names, strict=True) if name == "used"]
