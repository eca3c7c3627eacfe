"""The pre-flight check: levels step by step, and the windows in which the operation is not available."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise

from msgspec import Struct, structs

from rtaraim.araim.engine import Araim
from rtaraim.arrays import FloatArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.summed import before_and_after_exclusion
from rtaraim.availability.views import geometries, with_noisiest_pairs
from rtaraim.availability.world import levels_of
from rtaraim.config.schema import Config
from rtaraim.exposure.nes import effective_samples
from rtaraim.gnss.time import SECOND_NS, iso_utc, to_week
from rtaraim.monitor.alert_limits import exceeded
from rtaraim.monitor.epoch_result import rounded_up

_AFTER = "after an exclusion, "


class Step(Struct, frozen=True, kw_only=True):
    """`hpl_m` and `vpl_m` are what the monitor would show. A level that does not exist is None."""

    time: str
    gps_week: int
    gps_tow_s: float
    lat_deg: float
    lon_deg: float
    height_m: float
    available: bool
    reason: str | None
    hpl_m: float | None
    vpl_m: float | None
    emt_m: float | None
    sigma_acc_m: float | None
    hpl_after_exclusion_m: float | None
    vpl_after_exclusion_m: float | None
    used: tuple[str, ...]
    constellation_fault_alerts: bool  # no exclusion can be relied on to mend that
    available_all_in_view: bool  # whatever an exclusion would leave


class Outage(Struct, frozen=True, kw_only=True):
    """It runs between the available steps on either side, as its true ends are not known."""

    start: str
    end: str
    duration_s: float
    reason: str | None  # at its worst step


def predict(config: Config, sky: Sky, places: FloatArray, frequencies: int = 2) -> Iterator[Step]:
    """`places` has a row of latitude, longitude and height for each time of the sky."""
    config = with_noisiest_pairs(config)
    excluding = config.fde.exclusion != "off"
    araim = Araim(config, *effective_samples(config, 1.0))
    views = geometries(config, sky, places[:, None], frequencies)
    for gps_ns, place, geometry in zip(sky.times_ns.tolist(), places.tolist(), views, strict=True):
        in_view, found = before_and_after_exclusion(araim, geometry)
        now, worst = levels_of(in_view, frequencies), levels_of(found if excluding else in_view, frequencies)
        reason, later = exceeded(config.operation, *now), exceeded(config.operation, *worst)
        promised = excluding and araim.can_exclude_each_candidate(geometry.sats)
        week, tow_s = to_week(gps_ns)
        yield Step(
            time=iso_utc(gps_ns),
            gps_week=week,
            gps_tow_s=tow_s,
            lat_deg=round(place[0], 6),
            lon_deg=round(place[1], 6),
            height_m=round(place[2], 1),
            available=not (reason or later),
            reason=reason or (later and _AFTER + later),
            hpl_m=rounded_up(now.hpl_m),
            vpl_m=rounded_up(now.vpl_m),
            emt_m=rounded_up(now.emt_m),
            sigma_acc_m=rounded_up(now.sigma_acc_m),
            hpl_after_exclusion_m=rounded_up(worst.hpl_m) if excluding else None,
            vpl_after_exclusion_m=rounded_up(worst.vpl_m) if excluding else None,
            used=geometry.sats,
            constellation_fault_alerts=not (
                promised and araim.hypotheses(geometry.sats).candidates.constellations
            ),
            available_all_in_view=not reason,
        )


def all_in_view(step: Step) -> Step:
    """The step as it counts if no exclusion has to be survived."""
    return structs.replace(step, available=True, reason=None) if step.available_all_in_view else step


def outages(steps: Sequence[Step], times_ns: Sequence[int]) -> list[Outage]:
    """Windows that touch are one."""
    bad_spans = [not (before.available and after.available) for before, after in pairwise(steps)]
    windows = []
    for bad, group in groupby(range(len(bad_spans)), bad_spans.__getitem__):
        if bad:
            spans = list(group)
            first, last = spans[0], spans[-1] + 1
            worst = max((step for step in steps[first : last + 1] if not step.available), key=_severity)
            duration_s = (times_ns[last] - times_ns[first]) / SECOND_NS
            windows.append(
                Outage(
                    start=steps[first].time, end=steps[last].time, duration_s=duration_s, reason=worst.reason
                )
            )
    return windows


def _severity(step: Step) -> tuple[bool, float]:
    """A step that fails even without an exclusion is worse than one that does not."""
    direct = not (step.reason or "").startswith(_AFTER)
    levels_m = (
        (step.hpl_m, step.vpl_m) if direct else (step.hpl_after_exclusion_m, step.vpl_after_exclusion_m)
    )
    return direct, max((level_m for level_m in levels_m if level_m is not None), default=math.inf)
