"""Writes the geoid's table from PROJ's copy of the EGM96 grid, which Debian has in `proj-data`.

python tools/geoid_table.py /usr/share/proj/egm96_15.gtx

A grid half as fine would be 4 m off on volcanic islands. Whole metres cost at most 0.5 m.
"""

import struct
import sys
import zlib
from pathlib import Path

import numpy as np

from rtaraim.gnss.geoid import COLUMNS, ROWS, TABLE

_HEADER = struct.pack(">4d2i", -90, -180, 0.25, 0.25, ROWS, COLUMNS)  # the first corner, the steps, the size

if __name__ == "__main__":
    grid = Path(sys.argv[1]).read_bytes()
    if not grid.startswith(_HEADER):
        sys.exit(f"{sys.argv[1]} is not a worldwide 15′ grid in the GTX format")
    heights_m = np.frombuffer(grid, ">f4", ROWS * COLUMNS, len(_HEADER))
    TABLE.write_bytes(zlib.compress(np.rint(heights_m).astype(np.int8).tobytes(), 9))
