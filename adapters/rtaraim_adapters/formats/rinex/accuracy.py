"""Accuracies that a writer has given as the broadcast index, where RINEX asks for metres."""

from collections.abc import Iterator, Sequence

import numpy as np

from rtaraim.arrays import FloatArray, StructArray
from rtaraim.gnss.satellites import SYSTEM_NAMES, SYSTEMS, system_of
from rtaraim_adapters.formats.rinex.records import ACCURACY, Kind

_MAX_SISA_M, _USUAL_SISA_M = 6.0, 3.12
# IS-GPS-200, 20.3.3.3.1.3, by index; BeiDou has the same. 8192 is "no prediction".
_URA_M = np.array([2.0, 2.8, 4.0, 5.7, 8.0, 11.3, *(2.0**power for power in range(4, 14))])


def convert_indices(tables: Sequence[StructArray]) -> Iterator[str]:
    """Turn the indices in the records of one file into metres, in place, and say what was done."""
    for system, convert in (("G", _from_ura_indices), ("E", _from_sisa_indices), ("C", _from_ura_indices)):
        own = [
            (system_of(table["slot"]) == SYSTEMS.index(system)) & (table["kind"] < Kind.CNAV)
            for table in tables
        ]
        parts = [table["values"][rows, ACCURACY] for table, rows in zip(tables, own, strict=True)]
        stated = np.concatenate([np.empty(0), *parts])
        metres, name = convert(stated).copy(), SYSTEM_NAMES[system]
        # Joined files may be of several writers. What is in metres already stays as it is.
        under = [table["header"][rows] for table, rows in zip(tables, own, strict=True)]
        headers = np.concatenate([np.empty(0, np.int64), *under])
        order = np.argsort(headers, kind="stable")
        for joined in np.split(order, np.flatnonzero(np.diff(headers[order])) + 1):
            if headers[joined].any():  # damaged records have none
                metres[joined] = convert(metres[joined])
        if count := np.count_nonzero(np.isfinite(stated) & (metres != stated) & (stated != 0)):
            pieces = np.split(metres, np.cumsum([len(part) for part in parts])[:-1])
            for table, rows, piece in zip(tables, own, pieces, strict=True):
                table["values"][rows, ACCURACY] = piece
            yield f"{count} {name} records give the accuracy as an index, not in metres; it is converted"
        if system == "E" and (count := np.count_nonzero((metres > _MAX_SISA_M) & (metres < 255))):
            yield f"{count} {name} records give an accuracy that is no SISA; they count as having none"


def _from_sisa_indices(stated: FloatArray) -> FloatArray:
    """Galileo OS SIS ICD, 5.1.12. No SISA exceeds 6 m, and no writer means 101 to 125 as metres.

    A smaller number may be a GPS URA in metres. It is an index only in a file of indices, and even there it
    counts as no better than the usual SISA.
    """
    whole = stated == np.round(stated)
    plain = whole & (stated > 100) & (stated <= 125)
    metres = np.where(plain, (200 + 16 * (np.where(plain, stated, 0) - 100)) / 100, stated)
    if 2 * np.count_nonzero(plain) > len(stated):
        metres[whole & (stated > _MAX_SISA_M) & (stated <= 100) & ~np.isin(stated, _URA_M)] = _USUAL_SISA_M
    return metres


def _from_ura_indices(stated: FloatArray) -> FloatArray:
    """No URA is below 2 m, so a file of mostly 0 and 1 holds indices. Read so, none looks better."""
    index = (stated == np.round(stated)) & (stated >= 0) & (stated < len(_URA_M))
    if 2 * np.count_nonzero(index & (stated < 2)) <= len(stated):
        return stated
    return np.where(index, _URA_M[np.where(index, stated, 0).astype(np.int64)], stated)
