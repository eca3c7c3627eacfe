"""A run of any length as a bounded number of time slices, each with its extremes and all its states."""

import math
from collections.abc import Sequence

from rtaraim.gnss.frames import Vector, to_geodetic
from rtaraim.records import Record, SatelliteStatus, State

MAX_SLICES = 1600
SERIES = range(15)
HPL, VPL, PREDICTED_HPL, PREDICTED_VPL, HPE, VPE, HAL, VAL, TEST_RATIO, USED = SERIES[:10]
HEIGHT, TRUE_HEIGHT = SERIES[10:12]  # above sea level, if the records have that
WEAKEST, MEDIAN_STRENGTH, STRONGEST = SERIES[12:]  # of an epoch's C/N0

Direction = tuple[float | None, float | None]  # azimuth and elevation, degrees
Place = tuple[float, float]  # latitude and longitude, degrees


class Slice:
    """The records from `start_s` to `end_s`, in GPS seconds. `low` and `high` hold each of `SERIES`."""

    __slots__ = (
        "end_s",
        "gap",
        "high",
        "low",
        "misleading",
        "places",
        "residuals_m",
        "satellites",
        "signs",
        "start_s",
        "states",
        "strengths_dbhz",
        "true_place",
    )

    def __init__(self, time_s: float) -> None:
        self.start_s = self.end_s = time_s
        self.low, self.high = [math.inf] * len(SERIES), [-math.inf] * len(SERIES)
        self.gap = self.misleading = False
        self.states: set[State] = set()
        self.signs: set[str] = set()  # of interference
        self.places: dict[str, Place] = {}  # the first in each state, and the first misleading one
        self.satellites: dict[tuple[str, SatelliteStatus], Direction] = {}
        self.residuals_m: dict[
            str, float
        ] = {}  # the largest of each used or excluded satellite, with its sign
        self.strengths_dbhz: dict[str, float] = {}  # the weakest of each satellite
        self.true_place: Place | None = None  # the first

    def has(self, series: int) -> bool:
        return self.low[series] <= self.high[series]

    def absorb(self, later: "Slice") -> None:
        self.end_s = max(self.end_s, later.end_s)
        self.low, self.high = list(map(min, self.low, later.low)), list(map(max, self.high, later.high))
        self.gap |= later.gap
        self.misleading |= later.misleading
        self.states |= later.states
        self.signs |= later.signs
        self.places = later.places | self.places
        self.satellites = later.satellites | self.satellites
        self.true_place = self.true_place or later.true_place
        for sat, residual_m in later.residuals_m.items():
            self.residuals_m[sat] = max(self.residuals_m.get(sat, 0.0), residual_m, key=abs)
        for sat, cn0_dbhz in later.strengths_dbhz.items():
            self.strengths_dbhz[sat] = min(self.strengths_dbhz.get(sat, math.inf), cn0_dbhz)

    def add_satellites(self, record: Record) -> None:
        satellites, residuals_m, strengths_dbhz = self.satellites, self.residuals_m, self.strengths_dbhz
        for each in record.satellites:
            sat, residual_m, cn0_dbhz = each.id, each.residual_m, each.cn0_dbhz
            if (sat, each.status) not in satellites:
                satellites[sat, each.status] = each.az_deg, each.el_deg
            tested = each.status in ("used", "excluded")
            if tested and residual_m is not None and abs(residual_m) >= abs(residuals_m.get(sat, 0.0)):
                residuals_m[sat] = residual_m
            if cn0_dbhz is not None and cn0_dbhz < strengths_dbhz.get(sat, math.inf):
                strengths_dbhz[sat] = cn0_dbhz


def _strengths_dbhz(record: Record) -> tuple[float, ...]:
    """The weakest, the median and the strongest, or nothing."""
    heard = sorted([each.cn0_dbhz for each in record.satellites if each.cn0_dbhz is not None])
    middle = len(heard) // 2
    return (heard[0], (heard[middle] + heard[~middle]) / 2, heard[-1]) if heard else ()


class Timeline:
    """Slices are equally long, and neighbours merge when there are too many. Empty ones take no room."""

    def __init__(self) -> None:
        self.slice_s = 1 / 128
        self.above_sea = False  # or heights are ellipsoidal
        self._geoid_m = 0.0
        self._slices: dict[int, Slice] = {}

    def slices(self) -> list[Slice]:
        return [self._slices[key] for key in sorted(self._slices)]

    def add(
        self,
        time_s: float,
        record: Record,
        misleading: bool,
        signs: Sequence[str] = (),
        truth: Vector | None = None,
    ) -> None:
        part = self._slice_at(time_s)
        part.start_s = min(part.start_s, time_s)
        part.states.add(record.state)
        part.signs.update(signs)
        part.misleading |= misleading
        if record.height_m is not None and record.height_msl_m is not None:
            self.above_sea, self._geoid_m = True, record.height_m - record.height_msl_m
        height_m = true_height_m = None
        if record.height_m is not None:
            height_m = record.height_m - self._geoid_m
        if truth is not None:
            lat_rad, lon_rad, ellipsoidal_m = to_geodetic(*truth)
            part.true_place = part.true_place or (math.degrees(lat_rad), math.degrees(lon_rad))
            if self.above_sea or height_m is not None:  # before that, the geoid is not known
                true_height_m = ellipsoidal_m - self._geoid_m
        values = (
            *(record.hpl_m, record.vpl_m, record.predicted_hpl_m, record.predicted_vpl_m),
            *(record.hpe_m, record.vpe_m, record.hal_m, record.val_m, record.test_ratio, len(record.used)),
            *(height_m, true_height_m),
            *_strengths_dbhz(record),
        )
        low, high = part.low, part.high
        for series, value in enumerate(values):
            if value is not None:
                if value < low[series]:
                    low[series] = value
                if value > high[series]:
                    high[series] = value
        if record.lat_deg is not None and record.lon_deg is not None:
            part.places.setdefault(
                "misleading" if misleading else record.state, (record.lat_deg, record.lon_deg)
            )
        part.add_satellites(record)

    def extend(self, time_s: float, duration_s: float, gap: bool) -> None:
        """Say how long the record of `time_s` held, and whether data was missing after it."""
        part = self._slice_at(time_s)
        part.end_s = max(part.end_s, time_s + duration_s)
        part.gap |= gap

    def _slice_at(self, time_s: float) -> Slice:
        while (part := self._slices.get(key := int(time_s / self.slice_s))) is None:
            if len(self._slices) < MAX_SLICES:
                self._slices[key] = Slice(time_s)
            else:
                self._coarsen()
        return part

    def _coarsen(self) -> None:
        merged: dict[int, Slice] = {}
        for key, part in sorted(self._slices.items()):
            if (earlier := merged.setdefault(key // 2, part)) is not part:
                earlier.absorb(part)
        self._slices, self.slice_s = merged, 2 * self.slice_s
