"""Monitoring of a receiver's own fix from NMEA: separations depend only on its range residuals."""

import math

import numpy as np

from rtaraim.araim.engine import Araim, Assessment
from rtaraim.araim.geometry import Geometry, nominal_geometry
from rtaraim.araim.subsets import solution_matrix
from rtaraim.arrays import FloatArray
from rtaraim.config.schema import Config, Operation
from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.geoid import geoid_height_m
from rtaraim.gnss.ionosphere import uncorrected_sigma_m
from rtaraim.gnss.items import NmeaEpoch, NmeaSatellite
from rtaraim.gnss.satellites import SLOTS
from rtaraim.interference.continuity import Sample
from rtaraim.monitor.epoch_result import (
    EpochResult,
    drop_vertical,
    new_record,
    rounded_up,
    sample_of,
    set_levels,
    set_tests,
)
from rtaraim.records import Record, SatelliteRecord, SatelliteStatus

NO_HEIGHT = "the receiver reports no height: it takes an altitude and a non-zero geoid separation in metres"


def process_nmea(epoch: NmeaEpoch, config: Config, araim: Araim) -> EpochResult:
    """`araim` has exclusion off: a position from outside cannot be repaired."""
    record = new_record(config.operation, epoch.gps_ns, "geometry")
    record.frequencies = 2 if config.nmea.dual_frequency else 1
    satellites = sorted(epoch.satellites, key=lambda each: (SLOTS.get(each.id, len(SLOTS) + 64), each.id))
    record.satellites = [
        SatelliteRecord(
            each.id, each.az_deg, each.el_deg, each.residual_m, _status(each, config), each.cn0_dbhz
        )
        for each in satellites
    ]
    lat_deg, lon_deg = epoch.lat_deg, epoch.lon_deg
    if (
        epoch.quality == 0
        or lat_deg is None
        or lon_deg is None
        or not (abs(lat_deg) <= 90 and abs(lon_deg) <= 180)
    ):
        record.reason = "the receiver reports no fix"
        return EpochResult(record)
    record.lat_deg, record.lon_deg = lat_deg, lon_deg
    if epoch.height_m is not None and math.isfinite(epoch.height_m):
        record.height_m = epoch.height_m
        record.height_msl_m = round(epoch.height_m - geoid_height_m(lat_deg, lon_deg), 4)
        record.ecef_m = to_ecef(math.radians(lat_deg), math.radians(lon_deg), epoch.height_m)

    tested = [each for each in satellites if _status(each, config) == "used"]
    record.used = [each.id for each in tested]
    problem = epoch.residual_problem or _lacking_residuals(tested)
    if len(set(record.used)) < len(tested):
        problem, tested = "a satellite is listed twice", []
    geometry = _geometry(tested, lat_deg, lon_deg, config)
    if problem is not None:
        assessment = araim.assess(geometry)
        _predict(record, epoch, assessment, problem)
        return EpochResult(record, sample=_sample(record, epoch, geometry, assessment))

    record.monitoring = "residuals"
    assessment = _test(geometry, tested, epoch.direction_step_deg, araim)
    set_tests(record, assessment)
    saturated = [each.id for each in satellites if each.used and each.saturated]
    if saturated or assessment.detected:
        record.state, record.detected = "fault", True
        record.reason = (
            "a residual is off the scale" if saturated else "the receiver's residuals show a fault"
        )
        return EpochResult(record, suspects=saturated or assessment.suspects)
    if epoch.position_problem is None:
        _protect(record, epoch, assessment, config.operation)
    else:
        record.state, record.reason = "unavailable", epoch.position_problem
    return EpochResult(record, sample=_sample(record, epoch, geometry, assessment))


def _sample(record: Record, epoch: NmeaEpoch, geometry: Geometry, assessment: Assessment) -> Sample | None:
    if not (geometry.sats and assessment.has_levels):
        return None
    east_m2, north_m2, up_m2 = (
        solution_matrix(geometry, np.zeros(len(geometry.sats), bool)) ** 2 @ geometry.var_int_m2
    )
    sigmas_m = math.sqrt(east_m2 + north_m2), math.sqrt(up_m2), math.sqrt(geometry.var_int_m2.min())
    east_m, north_m, up_m = np.nan_to_num(assessment.offset_enu_m).tolist()
    wider_m = math.hypot(east_m, north_m) + epoch.horizontal_step_m, abs(up_m) + epoch.vertical_step_m
    return sample_of(record, epoch.gps_ns, sigmas_m, assessment, wider_m)


def _status(satellite: NmeaSatellite, config: Config) -> SatelliteStatus:
    az_deg, el_deg = satellite.az_deg, satellite.el_deg
    if not satellite.used or satellite.id not in SLOTS or satellite.id[0] not in config.signals.systems:
        return "unused"
    if az_deg is None or el_deg is None or not (abs(az_deg) <= 360 and abs(el_deg) <= 90):
        return "no_ephemeris"
    return "below_mask" if el_deg < config.signals.mask_deg else "used"


def _lacking_residuals(tested: list[NmeaSatellite]) -> str | None:
    lacking = [each.id for each in tested if each.residual_m is None or not abs(each.residual_m) < 1e9]
    return f"GRS gives no residual, or only zeros, for {', '.join(lacking)}" if lacking else None


def _geometry(tested: list[NmeaSatellite], lat_deg: float, lon_deg: float, config: Config) -> Geometry:
    az_deg = np.array([each.az_deg for each in tested], float)
    el_deg = np.array([each.el_deg for each in tested], float)
    geometry = nominal_geometry(config, tuple(each.id for each in tested), az_deg, el_deg)
    if config.nmea.dual_frequency:
        return geometry
    return _noisier(geometry, uncorrected_sigma_m(lat_deg, lon_deg, az_deg, el_deg))


def _noisier(geometry: Geometry, sigma_m: FloatArray | float) -> Geometry:
    return geometry._replace(
        var_int_m2=geometry.var_int_m2 + sigma_m**2, var_acc_m2=geometry.var_acc_m2 + sigma_m**2
    )


def _test(
    geometry: Geometry, tested: list[NmeaSatellite], direction_step_deg: float, araim: Araim
) -> Assessment:
    """What the sentences round away is one more error of each range."""
    geometry = geometry._replace(residual_m=np.array([each.residual_m for each in tested], float))
    geometry = _noisier(geometry, np.array([each.residual_step_m for each in tested], float))
    first = araim.assess(geometry)
    # A wrong direction misreads a residual in proportion to the distance between the two solutions.
    misread_m = math.radians(direction_step_deg) * math.hypot(*first.offset_enu_m.tolist())
    if first.detected or not 0 < misread_m < math.inf:
        return first
    return araim.assess(_noisier(geometry, misread_m))


def _predict(record: Record, epoch: NmeaEpoch, assessment: Assessment, problem: str) -> None:
    record.state, record.reason = "unmonitored", f"levels are only predicted: {problem}"
    record.modes, record.p_unmonitored = assessment.modes, assessment.p_unmonitored
    record.predicted_hpl_m = rounded_up(assessment.hpl_m, epoch.horizontal_step_m)
    record.predicted_vpl_m = rounded_up(assessment.vpl_m, epoch.vertical_step_m)


def _protect(record: Record, epoch: NmeaEpoch, assessment: Assessment, operation: Operation) -> None:
    """The levels bound our own solution, so the way from there to the printed position is added.

    It holds whatever the satellites that we do not test have done to the receiver's fix. Makers differ on
    the residual's sign, so only its length is known.
    """
    east_m, north_m, up_m = assessment.offset_enu_m.tolist()
    horizontal_m = math.hypot(east_m, north_m) + epoch.horizontal_step_m + epoch.spread_m
    set_levels(record, operation, assessment, (horizontal_m, abs(up_m) + epoch.vertical_step_m))
    if record.height_m is None:
        drop_vertical(record, operation, NO_HEIGHT)
