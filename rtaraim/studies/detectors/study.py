"""The figures of Joerger 2014."""

import math
from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from msgspec import structs

from rtaraim.araim.engine import Araim
from rtaraim.araim.geometry import Geometry
from rtaraim.araim.snapshot import engine_for
from rtaraim.arrays import BoolArray, FloatArray
from rtaraim.availability.sky import OutOfService, Sky
from rtaraim.availability.views import geometries
from rtaraim.config.load import load_config, overlay
from rtaraim.config.schema import Config
from rtaraim.gnss.constellations import Almanac, nominal_constellation
from rtaraim.gnss.error_model import troposphere_obliquity
from rtaraim.studies import scenes
from rtaraim.studies.detectors import canonical, risk
from rtaraim.studies.effort import COARSE, Effort
from rtaraim.studies.findings import Curve, Figure, Finding, Panel, Result
from rtaraim.studies.gains import subset_gains

CHICAGO = scenes.place(41.88, -87.63)
LIMIT_M, INTEGRITY_RISK, P_FA, P_SAT = 10.0, 1e-7, 2e-6, 1e-5  # Table 1
GALILEO_URA_M = 0.957
# Galileo's airborne error at 5°, 10°, ..., 90°: the WG-C table to which Table 1 refers.
GALILEO_USER_M = (
    *(0.4529, 0.3553, 0.3063, 0.2638, 0.2593, 0.2555, 0.2504, 0.2438, 0.2396),
    *(0.2359, 0.2339, 0.2302, 0.2295, 0.2278, 0.2297, 0.2310, 0.2274, 0.2277),
)
DETECTORS = ("separation", "residual")
AVAILABILITY = {"GPS": (7.5, 13.2), "GPS and Galileo": (96.8, 98.6)}


def run(
    effort: Effort = COARSE, trials: int = 1_000_000, step_s: float = 240, outages: int = 24
) -> Iterator[Result]:
    """It is the paper's own size, whatever the effort."""
    yield from canonical.run(trials)
    yield from chicago(step_s, outages)


@cache
def table_1(detector: str, pairs: bool) -> Config:
    """With `pairs`, every fault of two satellites is monitored; without, none."""
    isd = {"sigma_ura_m": 0.75, "sigma_ure_m": 0.75, "b_nom_m": 0, "p_sat": P_SAT, "p_const": 0}
    operation = {
        "hal_m": None,
        "emt_limit_m": None,
        "sigma_acc_limit_m": None,
        "val_m": LIMIT_M,
        "exposure_s": 0,
    }
    operation |= {"phmi_vert": INTEGRITY_RISK, "phmi_hor": 0, "pfa_vert": P_FA, "pfa_hor": 0}
    changes = {
        "operation": operation,
        "fde": {
            "exclusion": "off",
            "modes": "exhaustive",
            "p_thres": 1e-10 if pairs else 1e-7,
            "detector": detector,
        },
        "isd": {"gps": isd, "galileo": isd},
        "signals": {"error_model": "classic"},
    }
    return overlay(load_config("lpv200"), changes)


def chicago(step_s: float, outages: int) -> Iterator[Result]:
    """Fig. 9. The paper does not say which satellites are out of service, so each is in turn."""
    gps, galileo = nominal_constellation("G"), _galileo_27()
    panels = []
    for (name, papers), almanacs in zip(AVAILABILITY.items(), (gps, gps + galileo), strict=True):
        sky = scenes.day(almanacs, step_s)
        pairs = list(zip(gps, galileo, strict=False))[:: len(gps) // outages]
        days = [_views(sky, pair) for pair in pairs]
        risks = np.stack([_risks_of_epoch(views) for views in zip(*days, strict=True)], axis=1)
        percent = 100 * np.mean(risks < INTEGRITY_RISK, axis=1)
        typical = int(np.argsort(percent.sum(axis=1))[len(days) // 2])
        curves = [Curve("Requirement", [0, 24], [INTEGRITY_RISK] * 2, "guide")]
        for column, (detector, paper) in enumerate(zip(DETECTORS, papers, strict=True)):
            quantity = f"Chicago availability, {name}, {detector}, %"
            yield Finding(f"{quantity}: median outage", paper, float(np.median(percent[:, column])))
            yield Finding(f"{quantity}: worst outage", None, percent[:, column].min())
            yield Finding(f"{quantity}: best outage", None, percent[:, column].max())
            within = [
                (_engine(view, detector).assess(view).vpl_m or math.inf) <= LIMIT_M for view in days[typical]
            ]
            yield Finding(f"{quantity}: by the monitor's VPL", None, 100 * np.mean(within))
            curves.append(Curve(detector.capitalize(), scenes.hours(sky), risks[typical, :, column]))
        panels.append(Panel(f"Chicago, {name}, 10 m limit", "Hours", "Integrity risk", curves, "log_y"))

    view = days[0][0]
    subsets = _engine(view).subsets(view)
    ratios = [worst_slope_m(view, faulty) for faulty in subsets.removed[1:]] / subsets.spread_m[1:, 2]
    farthest = ratios[np.abs(ratios - 1).argmax()]
    yield Finding(
        f"Residual worst-case slope / separation sigma, farthest of {ratios.size} modes", 1, farthest
    )
    yield Figure("chicago", panels)


def worst_slope_m(geometry: Geometry, faulty: BoolArray) -> float:
    """Eq. 32, from the all-in-view solution alone. A constellation's common fault is only a clock."""
    sigmas_m = np.sqrt(geometry.var_int_m2)
    systems = np.array([sat[0] for sat in geometry.sats])
    design = np.column_stack((geometry.los_enu, systems[:, None] == np.unique(systems))) / sigmas_m[:, None]
    residual = np.eye(len(design)) - design @ np.linalg.pinv(design)
    gain = (subset_gains(geometry, np.zeros((1, len(design)), bool))[0, 2] * sigmas_m)[faulty]
    return math.sqrt(gain @ np.linalg.pinv(residual[faulty][:, faulty], rtol=1e-9) @ gain)


def _engine(geometry: Geometry, detector: str = "separation") -> Araim:
    """The paper monitors pairs of satellites once they are likelier than 1e-8 in all."""
    return engine_for(table_1(detector, math.comb(len(geometry.sats), 2) * P_SAT**2 > 1e-8))


def _risks_of_epoch(views: Sequence[Geometry]) -> FloatArray:
    """For each outage. Most are below the horizon, and leave the same view."""
    distinct = {view.sats: view for view in views}
    risks = {sats: _risks(view) for sats, view in distinct.items()}
    return np.array([risks[view.sats] for view in views])


def _risks(geometry: Geometry) -> tuple[float, float]:
    subsets = _engine(geometry).subsets(geometry)
    possible = subsets.prior > 0
    sigmas_m, priors = subsets.sigma_m[possible, 2], subsets.prior[possible][1:]
    if not priors.size:
        return 1.0, 1.0
    unmonitored = INTEGRITY_RISK - subsets.budget_vert
    return (
        unmonitored + risk.separation_risk(LIMIT_M, sigmas_m, priors, P_FA),
        unmonitored + risk.residual_risk(LIMIT_M, sigmas_m, priors, P_FA, subsets.freedom),
    )


def _views(sky: Sky, out_of_service: Sequence[Almanac]) -> list[Geometry]:
    config, views = table_1("separation", False), []
    for view in geometries(config, sky.without(OutOfService(each.sat) for each in out_of_service), CHICAGO):
        is_galileo = [sat[0] == "E" for sat in view.sats]
        variance_m2 = np.where(
            is_galileo, _galileo_m2(np.degrees(np.arcsin(view.los_enu[:, 2]))), view.var_int_m2
        )
        views.append(view._replace(var_int_m2=variance_m2, var_acc_m2=variance_m2))
    return views


def _galileo_m2(el_deg: FloatArray) -> FloatArray:
    user_m = np.interp(el_deg, np.arange(5, 91, 5), GALILEO_USER_M)
    variance_m2: FloatArray = GALILEO_URA_M**2 + (0.12 * troposphere_obliquity(el_deg)) ** 2 + user_m**2
    return variance_m2


def _galileo_27() -> list[Almanac]:
    """The Walker 27/3/1 pattern that Galileo was then planned as."""
    first = nominal_constellation("E")[0]
    return [
        structs.replace(
            first,
            sat=f"E{9 * plane + slot + 1:02}",
            node_rad=first.node_rad + math.tau * plane / 3,
            anomaly_rad=first.anomaly_rad + math.tau * (slot / 9 + plane / 27),
        )
        for plane in range(3)
        for slot in range(9)
    ]
