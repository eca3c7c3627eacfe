"""The ground track, as seen from above its middle, coloured by state."""

import math
from collections.abc import Sequence
from itertools import groupby

from markupsafe import Markup

from rtaraim.gnss.frames import enu_axes, to_ecef
from rtaraim_replay.report.charts.svg import Drawing, Point, Scale, box, polyline, tick_label
from rtaraim_replay.report.charts.time_axis import STATES
from rtaraim_replay.report.timeline import Place, Slice
from rtaraim_replay.report.wording import round_step

_SIZE, _LEFT, _TOP, _SIDE = 500, 58, 20, 432


def track(slices: Sequence[Slice]) -> Markup | None:
    places = [place for part in slices for place in part.places.values()]
    if not places:
        return None
    origin = places[len(places) // 2]
    true_places = [part.true_place for part in slices if part.true_place]
    offsets_m = {place: _east_north_m(origin, place) for place in {*places, *true_places}}
    east_m, north_m = zip(*offsets_m.values(), strict=True)
    reach_m = 0.56 * max(max(east_m) - min(east_m), max(north_m) - min(north_m), 0.5)
    x, y = _scale(east_m, reach_m, _LEFT, _LEFT + _SIDE), _scale(north_m, reach_m, _TOP + _SIDE, _TOP)
    points = {place: (x(east), y(north)) for place, (east, north) in offsets_m.items()}

    drawing = Drawing(_SIZE, _SIZE, "The ground track")
    _grid(drawing, x, y, origin)
    runs: list[list[Point]] = [[]]
    for part in slices:
        runs[-1] += [points[place] for place in list(part.places.values())[:1]]
        if part.gap or not part.places:
            runs.append([])
    drawing.path("route", "".join(polyline(run) for run in runs if run))
    for state in STATES:
        dots = (polyline([points[part.places[state]]]) for part in slices if state in part.places)
        drawing.path(f"dots {state}", "".join(dot for dot, _ in groupby(dots)))
    _truth(drawing, [part.true_place and points[part.true_place] for part in slices])
    for label, place, rise in (("start", places[0], 10), ("end", places[-1], -18)):
        drawing.circle("ring", *points[place], 5)
        drawing.text("middle halo strong", points[place][0], points[place][1] - rise, label)
    return drawing.markup()


def _truth(drawing: Drawing, points: Sequence[Point | None]) -> None:
    """A line that breaks where the truth is not known, or a cross for a fixed point."""
    if len(known := {point for point in points if point}) == 1:
        x, y = known.pop()
        drawing.path("cross truth", polyline([(x - 9, y), (x + 9, y)]) + polyline([(x, y - 9), (x, y + 9)]))
    else:
        runs = ([point for point in run if point] for _, run in groupby(points, bool))
        drawing.path("trace truth", "".join(polyline(run) for run in runs if run))


def _east_north_m(origin: Place, place: Place) -> Point:
    east, north, _ = enu_axes(math.radians(origin[0]), math.radians(origin[1]))
    start, end = (to_ecef(math.radians(lat), math.radians(lon), 0.0) for lat, lon in (origin, place))
    east_m, north_m = (sum((end[i] - start[i]) * axis[i] for i in range(3)) for axis in (east, north))
    return east_m, north_m


def _scale(values_m: Sequence[float], reach_m: float, start: float, end: float) -> Scale:
    middle_m, step_m = (min(values_m) + max(values_m)) / 2, round_step(reach_m / 4)
    low_m, high_m = middle_m - reach_m, middle_m + reach_m
    ticks = tuple(step_m * n for n in range(math.ceil(low_m / step_m), math.floor(high_m / step_m) + 1))
    return Scale(low_m, high_m, start, end, ticks)


def _grid(drawing: Drawing, x: Scale, y: Scale, origin: Place) -> None:
    unit, unit_m = ("km", 1000) if x.high - x.low > 4000 else ("m", 1)
    for tick in x.ticks:
        drawing.line("grid", (x(tick), y.end), (x(tick), y.start + 4))
        drawing.text("middle", x(tick), y.start + 17, tick_label(tick / unit_m))
    for tick in y.ticks:
        drawing.line("grid", (x.start - 4, y(tick)), (x.end, y(tick)))
        drawing.text("end", x.start - 7, y(tick) + 4, tick_label(tick / unit_m))
    lat_deg, lon_deg = origin
    where = f"{abs(lat_deg):.5f}° {'NS'[lat_deg < 0]}, {abs(lon_deg):.5f}° {'EW'[lon_deg < 0]}"
    drawing.text("middle", _LEFT + _SIDE / 2, y.start + 36, f"East of {where}, {unit}")
    drawing.text("middle", 12, _TOP + _SIDE / 2, f"North, {unit}", upright=True)
    drawing.path("frame", box(_LEFT, _TOP, _SIDE, _SIDE))
