"""Mean sea level: the EGM96 geoid of NASA and the US National Imagery and Mapping Agency (public domain).

`egm96.zlib` is its 15′ grid in whole metres, as `tools/geoid_table.py` writes it.
"""

import zlib
from functools import cache
from pathlib import Path
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from rtaraim.compiled import subroutine
from rtaraim.rounding import rounded

TABLE = Path(__file__).with_name("egm96.zlib")
ROWS, COLUMNS = 721, 1440  # northward from the south pole, and eastward from 180° W
_CELLS_PER_DEG = 4

Grid = Annotated[NDArray[np.int8], 2]


def geoid_height_m(lat_deg: float, lon_deg: float) -> float:
    """Above the WGS 84 ellipsoid, to the centimetre."""
    return interpolated_m(grid_m(), lat_deg, lon_deg)


@subroutine
def interpolated_m(grid: Grid, lat_deg: float, lon_deg: float) -> float:
    north, east = (lat_deg + 90) * _CELLS_PER_DEG, (lon_deg + 180) * _CELLS_PER_DEG
    row, column = min(max(int(north), 0), ROWS - 2), int(east)
    north, east = north - row, east - column
    west_column, east_column = column % COLUMNS, (column + 1) % COLUMNS
    lower_m = float(grid[row, west_column]) * (1 - east) + float(grid[row, east_column]) * east
    upper_m = float(grid[row + 1, west_column]) * (1 - east) + float(grid[row + 1, east_column]) * east
    return rounded(lower_m * (1 - north) + upper_m * north, 100.0)


@cache
def grid_m() -> Grid:
    return np.frombuffer(zlib.decompress(TABLE.read_bytes()), np.int8).reshape(ROWS, COLUMNS)
