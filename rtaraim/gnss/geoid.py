"""Mean sea level: the EGM96 geoid of NASA and the US National Imagery and Mapping Agency (public domain).

`egm96.zlib` is its 15′ grid in whole metres, as `tools/geoid_table.py` writes it.
"""

import zlib
from functools import cache, lru_cache
from pathlib import Path

TABLE = Path(__file__).with_name("egm96.zlib")
ROWS, COLUMNS = 721, 1440  # northward from the south pole, and eastward from 180° W
_CELL_MDEG = 250


def geoid_height_m(lat_deg: float, lon_deg: float) -> float:
    """Above the WGS 84 ellipsoid, to the centimetre. Places within about 100 m share one look-up."""
    return _interpolated_m(round(lat_deg * 1000), round(lon_deg * 1000))


@lru_cache(maxsize=16)
def _interpolated_m(lat_mdeg: int, lon_mdeg: int) -> float:
    row, north = divmod(lat_mdeg + 90_000, _CELL_MDEG)
    column, east = divmod(lon_mdeg + 180_000, _CELL_MDEG)
    grid_m = _grid_m()
    lower, upper = (
        grid_m[each, column % COLUMNS] * (_CELL_MDEG - east) + grid_m[each, (column + 1) % COLUMNS] * east
        for each in (row, min(row + 1, ROWS - 1))
    )
    return round((lower * (_CELL_MDEG - north) + upper * north) / _CELL_MDEG**2, 2)


@cache
def _grid_m() -> memoryview:
    return memoryview(zlib.decompress(TABLE.read_bytes())).cast("b", (ROWS, COLUMNS))
