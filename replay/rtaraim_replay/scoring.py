"""Position errors against the truth."""

import math
from collections.abc import Sequence

from rtaraim.gnss.frames import Vector, enu_axes, to_ecef, to_geodetic
from rtaraim.gnss.time import from_week
from rtaraim.records import Message, Record
from rtaraim_replay.truth import Truth


class Scorer:
    """Fills in `hpe_m` and `vpe_m`, both without sign, of records for which the truth is known.

    A record without a height gets `hpe_m` alone.
    """

    def __init__(self, truth: Truth) -> None:
        self._truth = truth
        self._place: Vector | None = None
        self._up = (0.0, 0.0, 1.0)

    def __call__(self, messages: Sequence[Message]) -> None:
        for record in messages:
            if isinstance(record, Record) and (record.ecef_m is not None or record.lat_deg is not None):
                self._score(record)

    def _score(self, record: Record) -> None:
        place = self._truth.at(from_week(record.gps_week, record.gps_tow_s))
        if place is None:
            return
        if (position_m := record.ecef_m) is None:
            if record.lat_deg is not None and record.lon_deg is not None:
                level = to_ecef(
                    math.radians(record.lat_deg), math.radians(record.lon_deg), to_geodetic(*place)[2]
                )
                record.hpe_m = round(math.dist(level, place), 3)
            return
        if place != self._place:
            self._place, self._up = place, enu_axes(*to_geodetic(*place)[:2])[2]
        x_m, y_m, z_m = position_m[0] - place[0], position_m[1] - place[1], position_m[2] - place[2]
        up_m = x_m * self._up[0] + y_m * self._up[1] + z_m * self._up[2]
        record.hpe_m = round(math.sqrt(max(x_m**2 + y_m**2 + z_m**2 - up_m**2, 0.0)), 3)
        record.vpe_m = round(abs(up_m), 3)


def is_misleading(record: Record) -> bool:
    """Called `ok`, with an error above its protection level."""
    pairs = ((record.hpe_m, record.hpl_m), (record.vpe_m, record.vpl_m))
    return record.state == "ok" and any(
        error_m is not None and level_m is not None and error_m > level_m for error_m, level_m in pairs
    )
