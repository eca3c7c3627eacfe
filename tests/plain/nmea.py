"""From a receiver's fix and its residuals to levels (docs/nmea.md, With residuals)."""

import numpy as np
from msgspec.structs import replace

from tests.plain.samples import effective_samples
from tests.plain.variances import Geometry, local_m2, signal_in_space_m2
from tests.rtaraim_core.araim import oracle


def ionosphere_m(lat_deg, lon_deg, az, el):
    s = np.cos(el) * 6378.1363 / 6728.1363
    psi_deg = 90 - np.degrees(el + np.arcsin(s))
    pierce_lat = np.clip(lat_deg + psi_deg * np.cos(az), -74.88, 74.88)
    pierce_lon = lon_deg + psi_deg * np.sin(az) / np.cos(np.radians(pierce_lat))
    magnetic = np.abs(pierce_lat + 11.52 * np.cos(np.radians(pierce_lon - 291.06)))
    return np.select([magnetic < 20, magnetic <= 55], [9, 4.5], 6) / np.sqrt(1 - s**2)


def solve(config, epoch, interval_s):
    """The satellites that are tested, and the oracle's answer with the receiver's terms added."""
    config = replace(config, fde=replace(config.fde, exclusion="off"))
    placed = [each for each in epoch.satellites if each.used and each.el_deg is not None]
    signals = config.signals
    tested = [each for each in placed if each.id[0] in signals.systems and each.el_deg >= signals.mask_deg]
    sats = [each.id for each in tested]
    az, el = np.radians([(each.az_deg, each.el_deg) for each in tested]).T
    los_enu = np.c_[np.cos(el) * np.sin(az), np.cos(el) * np.cos(az), np.sin(el)]
    residual_m, step_m = np.array([(each.residual_m, each.residual_step_m) for each in tested]).T
    variances_m2 = np.array([signal_in_space_m2(config, sat) for sat in sats]).T
    variances_m2 += local_m2(config, np.degrees(el)) + step_m**2
    if not config.nmea.dual_frequency:
        variances_m2 += ionosphere_m(epoch.lat_deg, epoch.lon_deg, az, el) ** 2

    def assess(more_m2):
        geometry = Geometry(sats, los_enu, *(variances_m2 + more_m2), residual_m)
        return oracle.assess(config, effective_samples(config, interval_s), geometry)

    answer = assess(np.radians(np.linalg.norm(assess(0).offset_enu_m)) ** 2)
    east, north, up = answer.offset_enu_m
    vertical_m = abs(up) + epoch.vertical_step_m
    return sats, answer._replace(
        hpl_m=answer.hpl_m + np.hypot(east, north) + epoch.horizontal_step_m + epoch.spread_m,
        vpl_m=answer.vpl_m + vertical_m,
        emt_m=answer.emt_m + vertical_m,
        sigma_acc_m=np.hypot(answer.sigma_acc_m, vertical_m),
    )
