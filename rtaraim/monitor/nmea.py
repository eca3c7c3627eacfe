"""Monitoring of a receiver's own fix from NMEA: separations depend only on its range residuals."""

import math

import numpy as np

from rtaraim.araim.engine import Araim
from rtaraim.araim.geometry import Geometry, nominal_geometry
from rtaraim.config.schema import Config
from rtaraim.gnss.frames import to_ecef
from rtaraim.gnss.ionosphere import uncorrected_sigma_m
from rtaraim.gnss.items import NmeaEpoch, NmeaSatellite
from rtaraim.gnss.satellites import SLOTS
from rtaraim.monitor.epoch_result import EpochResult, new_record, rounded_up, set_levels, set_tests
from rtaraim.records import SatelliteRecord, SatelliteStatus


def process_nmea(epoch: NmeaEpoch, config: Config, araim: Araim) -> EpochResult:
    """`araim` has exclusion off: a position from outside cannot be repaired."""
    record = new_record(config.operation, epoch.gps_ns, "geometry")
    satellites = sorted(epoch.satellites, key=lambda each: (SLOTS.get(each.id, len(SLOTS) + 64), each.id))
    record.satellites = [
        SatelliteRecord(each.id, each.az_deg, each.el_deg, each.residual_m, _status(each, config))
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
        record.ecef_m = to_ecef(math.radians(lat_deg), math.radians(lon_deg), epoch.height_m)

    used = [each for each in record.satellites if each.status == "used"]
    record.used = [each.id for each in used]
    problem = epoch.residual_problem
    if len(set(record.used)) < len(used):
        problem, used = "a satellite is listed twice", []
    elif problem is None and not all(
        each.residual_m is not None and abs(each.residual_m) < 1e9 for each in used
    ):
        problem = "a satellite in use has no residual"
    assessment = araim.assess(_geometry(used, lat_deg, lon_deg, config, with_residuals=problem is None))
    if problem is not None:
        record.state, record.reason = "unmonitored", f"levels are only predicted: {problem}"
        record.modes, record.p_unmonitored = assessment.modes, assessment.p_unmonitored
        record.predicted_hpl_m, record.predicted_vpl_m = (
            rounded_up(assessment.hpl_m),
            rounded_up(assessment.vpl_m),
        )
        return EpochResult(record)

    record.monitoring = "residuals"
    set_tests(record, assessment)
    saturated = [each.id for each in satellites if each.used and each.saturated]
    if saturated or assessment.detected:
        suspects = saturated or assessment.suspects
        record.state, record.detected = "fault", True
        record.reason = (
            "a residual is off the scale" if saturated else "the receiver's residuals show a fault"
        )
        return EpochResult(record, suspects=suspects)
    # Makers differ on the residual's sign, so only the distance to our own solution is known.
    east_m, north_m, up_m = assessment.offset_enu_m.tolist()
    set_levels(record, config.operation, assessment, (math.hypot(east_m, north_m), abs(up_m)))
    if record.state == "ok" and record.height_m is None and config.operation.val_m is not None:
        record.state, record.reason = "unavailable", "the receiver reports no height"
    return EpochResult(record)


def _status(satellite: NmeaSatellite, config: Config) -> SatelliteStatus:
    az_deg, el_deg = satellite.az_deg, satellite.el_deg
    if not satellite.used or satellite.id not in SLOTS or satellite.id[0] not in config.signals.systems:
        return "unused"
    if az_deg is None or el_deg is None or not (abs(az_deg) <= 360 and abs(el_deg) <= 90):
        return "no_ephemeris"
    return "below_mask" if el_deg < config.signals.mask_deg else "used"


def _geometry(
    used: list[SatelliteRecord], lat_deg: float, lon_deg: float, config: Config, with_residuals: bool
) -> Geometry:
    az_deg, el_deg = (
        np.array([each.az_deg for each in used], float),
        np.array([each.el_deg for each in used], float),
    )
    residual_m = np.array([each.residual_m for each in used], float) if with_residuals else None
    geometry = nominal_geometry(config, tuple(each.id for each in used), az_deg, el_deg, residual_m)
    if config.nmea.dual_frequency:
        return geometry
    ionosphere_m2 = uncorrected_sigma_m(lat_deg, lon_deg, az_deg, el_deg) ** 2
    return geometry._replace(
        var_int_m2=geometry.var_int_m2 + ionosphere_m2, var_acc_m2=geometry.var_acc_m2 + ionosphere_m2
    )
