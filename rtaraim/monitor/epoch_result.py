"""What one epoch says by itself, before the alert state machine has its word."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

from rtaraim.araim.engine import Assessment
from rtaraim.arrays import FloatArray, IntArray
from rtaraim.config.schema import Operation
from rtaraim.gnss.frames import Vector, to_ecef, to_geodetic
from rtaraim.gnss.geoid import geoid_height_m
from rtaraim.gnss.time import iso_utc, to_week
from rtaraim.interference.continuity import Sample
from rtaraim.monitor.alert_limits import exceeded
from rtaraim.ranging.position import Fix
from rtaraim.records import Monitoring, Record

INTERFERENCE = "interference: "  # how the reason of such an alert begins


class SatelliteChange(NamedTuple):
    event: Literal["exclusion", "readmission"]
    satellites: list[str]
    reason: str


class EpochResult(NamedTuple):
    record: Record
    changes: Sequence[SatelliteChange] = ()
    suspects: Sequence[str] = ()
    # For the tests of interference:
    sample: Sample | None = None
    fix: Fix | None = None
    elevations: tuple[IntArray, FloatArray] | None = None  # slots, and degrees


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


def set_position(record: Record, position_m: Vector) -> None:
    lat_rad, lon_rad, height_m = to_geodetic(*position_m)
    record.lat_deg, record.lon_deg = (
        _rounded(math.degrees(lat_rad), 1e9),
        _rounded(math.degrees(lon_rad), 1e9),
    )
    record.height_m = _rounded(height_m, 1e4)
    record.height_msl_m = _rounded(height_m - geoid_height_m(record.lat_deg, record.lon_deg), 1e4)
    record.ecef_m = _rounded(position_m[0], 1e4), _rounded(position_m[1], 1e4), _rounded(position_m[2], 1e4)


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


def _rounded(value: float, scale: float) -> float:
    return round(value * scale) / scale
