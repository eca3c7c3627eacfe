"""What one epoch says by itself, before the alert state machine has its word."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from msgspec import Struct

from rtaraim.araim.engine import Assessment
from rtaraim.compiled import kernel
from rtaraim.config.schema import Operation
from rtaraim.gnss.frames import Vector, enu_axes, to_ecef, to_geodetic
from rtaraim.gnss.geoid import Grid, grid_m, interpolated_m
from rtaraim.gnss.time import iso_utc, to_week
from rtaraim.interference.continuity import Sample
from rtaraim.interference.signal_strength import Elevations
from rtaraim.monitor.alert_limits import exceeded
from rtaraim.ranging.position import Fix
from rtaraim.records import Monitoring, Record
from rtaraim.rounding import rounded

INTERFERENCE = "interference: "  # how the reason of such an alert begins


class SatelliteChange(NamedTuple):
    event: Literal["exclusion", "readmission"]
    satellites: list[str]
    reason: str


class EpochResult(Struct, gc=False):
    record: Record
    changes: Sequence[SatelliteChange] = ()
    suspects: Sequence[str] = ()
    # For the tests of interference:
    sample: Sample | None = None
    fix: Fix | None = None
    elevations: Elevations | None = None


def new_record(operation: Operation, gps_ns: int, monitoring: Monitoring) -> Record:
    """A record starts without a fix, and has to earn anything better."""
    week, tow_s = to_week(gps_ns)
    return Record(
        time=iso_utc(gps_ns),
        gps_week=week,
        gps_tow_s=tow_s,
        operation=operation.name,
        state="no_fix",
        monitoring=monitoring,
        hal_m=operation.hal_m,
        val_m=operation.val_m,
        tta_s=operation.tta_s,
    )


def set_position(record: Record, position_m: Vector, offset_enu_m: Vector = (0.0, 0.0, 0.0)) -> None:
    record.lat_deg, record.lon_deg, record.height_m, record.height_msl_m, record.ecef_m = _coordinates(
        position_m, offset_enu_m, grid_m()
    )


@kernel
def _coordinates(
    position_m: Vector, offset_enu_m: Vector, geoid: Grid
) -> tuple[float, float, float, float, Vector]:
    (x_m, y_m, z_m), (east_m, north_m, up_m) = position_m, offset_enu_m
    lat_rad, lon_rad, height_m = to_geodetic(x_m, y_m, z_m)
    if abs(east_m) + abs(north_m) + abs(up_m) >= 1e-6:
        east, north, up = enu_axes(lat_rad, lon_rad)
        x_m = x_m + east_m * east[0] + north_m * north[0] + up_m * up[0]
        y_m = y_m + east_m * east[1] + north_m * north[1] + up_m * up[1]
        z_m = z_m + east_m * east[2] + north_m * north[2] + up_m * up[2]
        lat_rad, lon_rad, height_m = to_geodetic(x_m, y_m, z_m)
    lat_deg, lon_deg = rounded(math.degrees(lat_rad), 1e9), rounded(math.degrees(lon_rad), 1e9)
    above_sea_m = height_m - interpolated_m(geoid, lat_deg, lon_deg)
    ecef_m = rounded(x_m, 1e4), rounded(y_m, 1e4), rounded(z_m, 1e4)
    return lat_deg, lon_deg, rounded(height_m, 1e4), rounded(above_sea_m, 1e4), ecef_m


def sample_of(
    record: Record,
    gps_ns: int,
    sigmas_m: Vector,
    assessment: Assessment,
    wider_m: tuple[float, float] = (0.0, 0.0),
) -> Sample | None:
    """The record's position for the test of continuity; None without a level, as it may then be anywhere."""
    if record.lat_deg is None or record.lon_deg is None or not assessment.has_levels:
        return None
    lat_rad, lon_rad = math.radians(record.lat_deg), math.radians(record.lon_deg)
    up = math.cos(lat_rad) * math.cos(lon_rad), math.cos(lat_rad) * math.sin(lon_rad), math.sin(lat_rad)
    if record.ecef_m is None:
        sigmas_m = sigmas_m[0], math.inf, sigmas_m[2]
    # A separation is at most this share of its threshold, and the threshold is less than the level.
    share = 1.0 if assessment.test_ratio is None else assessment.test_ratio
    level_m = max(assessment.hpl_m or 0.0, assessment.vpl_m or 0.0)  # for an axis that is switched off
    fault_m = (
        share * (assessment.hpl_m or level_m) + wider_m[0],
        share * (assessment.vpl_m or 3 * level_m) + wider_m[1],
    )
    position_m = record.ecef_m or to_ecef(lat_rad, lon_rad, 0.0)
    return Sample(gps_ns, position_m, up, sigmas_m, fault_m, (record.frequencies, record.used))


def set_tests(record: Record, assessment: Assessment) -> None:
    record.detected, record.test_ratio = assessment.detected, rounded_up(assessment.test_ratio)
    record.modes, record.p_unmonitored = assessment.modes, assessment.p_unmonitored


def set_levels(
    record: Record, operation: Operation, assessment: Assessment, wider_m: tuple[float, float] = (0.0, 0.0)
) -> None:
    """For satellites that pass their tests: the state, and the levels.

    `wider_m` is how far the published position may lie from the assessed one, horizontally and vertically.
    That is a bias: it adds to the levels and the EMT, and to the accuracy as a root mean square.
    """
    record.modes, record.p_unmonitored = assessment.modes, assessment.p_unmonitored
    record.hpl_m, record.vpl_m = (
        rounded_up(assessment.hpl_m, wider_m[0]),
        rounded_up(assessment.vpl_m, wider_m[1]),
    )
    record.emt_m = rounded_up(assessment.emt_m, wider_m[1])
    sigma_m = assessment.sigma_acc_m
    record.sigma_acc_m = None if sigma_m is None else rounded_up(math.hypot(sigma_m, wider_m[1]))
    record.reason = exceeded(operation, record.hpl_m, record.vpl_m, record.emt_m, record.sigma_acc_m)
    record.state = "unavailable" if record.reason else "ok"


def drop_vertical(record: Record, operation: Operation, reason: str) -> None:
    """After `set_levels`, for a position whose height has no bound."""
    record.vpl_m = record.emt_m = record.sigma_acc_m = None
    if operation.is_vertical or record.hpl_m is None:
        record.state, record.reason = (
            "unavailable",
            reason if record.hpl_m is not None else record.reason or reason,
        )


def rounded_up(value: float | None, plus: float = 0.0) -> float | None:
    """To three decimals, on the safe side. None for what is not a finite number."""
    return math.ceil((value + plus) * 1000) / 1000 if value is not None and value + plus < 1e300 else None
