"""Each satellite's status over time, and its path across the sky."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from markupsafe import Markup

from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.records import SatelliteStatus
from rtaraim_replay.report.charts.svg import Drawing, Point, Span, joined, polyline
from rtaraim_replay.report.charts.time_axis import LEFT, MARK_WIDTH, WIDTH, TimeAxis
from rtaraim_replay.report.timeline import Slice

# Where statuses share a pixel, the last one here shows.
STATUS_NAMES: dict[SatelliteStatus, str] = {
    "below_mask": "Below the mask",
    "used": "Used",
    "unused": "Not used",
    "single_frequency": "Single frequency",
    "no_ephemeris": "No ephemeris",
    "unhealthy": "Unhealthy",
    "excluded": "Excluded",
}
_ROW, _ROWS_A_PAGE = 13, 70
_WORST = ("excluded", "heat5")  # styles of which a single epoch must show
_SIZE, _RADIUS = 500, 226
_MOST_LABELS = 48


def status_charts(axis: TimeAxis) -> list[Markup]:
    spans: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for part, span in zip(axis.slices, axis.spans, strict=True):
        for sat, status in part.satellites:
            spans[sat][status].append(span)
    excluded = [sat for sat, own in spans.items() if "excluded" in own]
    names = {str(status): name for status, name in STATUS_NAMES.items()}
    return row_charts(axis, spans, names, excluded, "The status of each satellite over time")


def row_charts(
    axis: TimeAxis,
    spans: Mapping[str, Mapping[str, Sequence[Span]]],
    names: Mapping[str, str],
    excluded: Collection[str],
    description: str,
) -> list[Markup]:
    """A row for each satellite, of its spans by style. Several charts where one would not fit a page."""
    ids, charts = sorted(spans, key=lambda sat: (SYSTEMS.find(sat[:1]) % 5, sat)), []
    for first in range(0, len(ids), _ROWS_A_PAGE):
        rows = ids[first : first + _ROWS_A_PAGE]
        bottom = 8 + _ROW * len(rows)
        drawing = Drawing(WIDTH, bottom + 22, description)
        axis.backdrop(drawing, 2, bottom)
        for row, sat in enumerate(rows):
            y = 11 + _ROW * row
            drawing.text("end strong" if sat in excluded else "end", LEFT - 7, y + 4, sat)
            for style, name in names.items():
                runs = joined(spans[sat].get(style, ()), MARK_WIDTH if style in _WORST else 1.0)
                steps = "".join(f"M{left:.1f},{y}H{right:.1f}" for left, right in runs)
                drawing.path(f"bar {style}", steps, f"{sat}: {name.lower()}")
        charts.append(drawing.markup())
    return charts


def sky_plot(slices: Sequence[Slice]) -> Markup | None:
    paths: dict[tuple[str, SatelliteStatus], list[list[Point]]] = {}
    latest: dict[str, Point] = {}
    before: set[tuple[str, SatelliteStatus]] = set()
    for part in slices:
        for key, (az_deg, el_deg) in part.satellites.items():
            if az_deg is not None and el_deg is not None:
                point = latest[key[0]] = _sky_point(az_deg, el_deg)
                _extend(paths.setdefault(key, []), point, key in before)
        before = set(part.satellites)
    if not paths:
        return None
    drawing = Drawing(_SIZE, _SIZE, "The paths of the satellites across the sky")
    _graticule(drawing)
    for status, name in STATUS_NAMES.items():
        for (sat, _), lines in (each for each in paths.items() if each[0][1] == status):
            drawing.path(f"pass {status}", "".join(map(polyline, lines)), f"{sat}: {name.lower()}")
    used = {sat for sat, status in paths if status == "used"}
    labelled = next((each for each in (set(latest), used) if len(each) <= _MOST_LABELS), set())
    for sat, point in latest.items():
        if lines := paths.get((sat, "excluded"), []):
            drawing.circle("ring excluded", *lines[-1][-1], 7)
            drawing.text("middle halo strong", lines[-1][-1][0], lines[-1][-1][1] - 11, sat)
        elif sat in labelled:
            status = next(each for each in ("used", *reversed(STATUS_NAMES)) if (sat, each) in paths)
            drawing.circle(f"solid {status}", *point, 4)
            drawing.text("middle halo", point[0], point[1] - 8, sat)
    return drawing.markup()


def _extend(lines: list[list[Point]], point: Point, continued: bool) -> None:
    """Keep a point only where it has moved visibly. A line ends with the status, or at a jump."""
    distance = math.dist(lines[-1][-1], point) if lines else math.inf
    if distance > (30 if continued else 6):
        lines.append([point])
    elif distance > 4:
        lines[-1].append(point)


def _sky_point(az_deg: float, el_deg: float) -> Point:
    radius, az_rad = _RADIUS * (90 - min(max(el_deg, 0), 90)) / 90, math.radians(az_deg)
    return _SIZE / 2 + radius * math.sin(az_rad), _SIZE / 2 - radius * math.cos(az_rad)


def _graticule(drawing: Drawing) -> None:
    centre = _SIZE / 2
    for az_deg in range(0, 180, 30):
        drawing.line("grid", _sky_point(az_deg, 0), _sky_point(az_deg + 180, 0))
    drawing.circle("frame", centre, centre, _RADIUS)
    for el_deg in (30, 60):
        drawing.circle("grid", centre, centre, _RADIUS * (90 - el_deg) / 90)
        drawing.text("faint", centre + 3, _sky_point(0, el_deg)[1] - 3, f"{el_deg}°")
    for name, east, north in (("N", 0, 1), ("E", 1, 0), ("S", 0, -1), ("W", -1, 0)):
        drawing.text(
            "middle strong", centre + east * (_RADIUS + 13), centre + 4 - north * (_RADIUS + 13), name
        )
