"""Each satellite's residuals and signal strength over time."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence

from markupsafe import Markup

from rtaraim_replay.report.charts.satellites import row_charts
from rtaraim_replay.report.charts.svg import Drawing, Point, Scale, Span, polyline, tick_label
from rtaraim_replay.report.charts.time_axis import LEFT, RIGHT, WIDTH, TimeAxis
from rtaraim_replay.report.timeline import Slice
from rtaraim_replay.report.wording import signed_metres

# By style, from the best to the worst.
RESIDUAL_NAMES = dict(
    zip(
        ("heat0", "heat1", "heat2", "heat3", "heat4", "heat5"),
        ("Below 1 m", "1 to 2", "2 to 5", "5 to 10", "10 to 50", "50 m or more"),
        strict=True,
    )
)
STRENGTH_NAMES = dict(
    zip(
        RESIDUAL_NAMES,
        ("Above 45 dB-Hz", "40 to 45", "35 to 40", "30 to 35", "25 to 30", "25 or less"),
        strict=True,
    )
)
_RESIDUAL_STEPS_M, _WEAKNESS_STEPS_DB = (1, 2, 5, 10, 50), (-45, -40, -35, -30, -25)
_COLUMN = 4  # pixels that share one value, which keeps the page small
_TOP, _BOTTOM, _MOST_LABELS = 6, 206, 8

Columns = dict[str, dict[int, tuple[Span, float]]]  # by satellite and column


def residual_columns(axis: TimeAxis) -> Columns:
    return _columns(axis, lambda part: part.residuals_m, abs)


def residual_rows(axis: TimeAxis, columns: Columns, excluded: Collection[str]) -> list[Markup]:
    spans = _graded(columns, _RESIDUAL_STEPS_M, abs)
    return row_charts(axis, spans, RESIDUAL_NAMES, excluded, "The residual of each satellite over time")


def strength_rows(axis: TimeAxis, excluded: Collection[str]) -> list[Markup]:
    spans = _graded(
        _columns(axis, lambda part: part.strengths_dbhz, _weakness), _WEAKNESS_STEPS_DB, _weakness
    )
    return row_charts(
        axis, spans, STRENGTH_NAMES, excluded, "The signal strength of each satellite over time"
    )


def residuals(axis: TimeAxis, columns: Columns, excluded: Collection[str]) -> Markup | None:
    """All satellites on one scale, which is linear near zero and logarithmic beyond a metre or two."""
    if not columns:
        return None
    peaks = {sat: max(own.values(), key=lambda each: abs(each[1])) for sat, own in columns.items()}
    most_m = 3 * max(4.0, *(abs(peak_m) for _, peak_m in peaks.values()))
    scale = Scale(-math.asinh(most_m), math.asinh(most_m), _BOTTOM, _TOP, ())
    drawing = Drawing(WIDTH, _BOTTOM + 22, "The residuals of all satellites over time")
    last = math.floor(math.log10(most_m))
    powers = range(last, -1, -1 - last // 6)
    for tick_m in (0.0, *(sign * 10.0**power for power in powers if power or last < 3 for sign in (1, -1))):
        y = scale(math.asinh(tick_m))
        drawing.line("grid", (LEFT - 4, y), (RIGHT, y))
        drawing.text("end", LEFT - 7, y + 4, tick_label(tick_m))
    drawing.text("middle", 10, (_TOP + _BOTTOM) / 2, "metres", upright=True)
    axis.backdrop(drawing, _TOP, _BOTTOM)
    for sat in sorted(columns, key=lambda sat: sat in excluded):
        runs: list[list[Point]] = []
        end = -math.inf
        for (left, right), residual_m in columns[sat].values():
            if left > end + 0.5:
                runs.append([])
            runs[-1].append(((left + right) / 2, scale(math.asinh(residual_m))))
            end = right
        style = "excluded" if sat in excluded else "extreme"
        drawing.path(f"trace {style}", "".join(polyline(run) for run in runs if run[1:]), sat)
        drawing.path(f"dots {style}", "".join(polyline(run) for run in runs if not run[1:]), sat)
    largest = sorted(peaks, key=lambda sat: -abs(peaks[sat][1]))
    labelled: list[Point] = []
    for sat in [sat for sat in largest if sat in excluded or sat == largest[0]][:_MOST_LABELS]:
        (left, right), peak_m = peaks[sat]
        x, y = (left + right) / 2, scale(math.asinh(peak_m))
        if all(abs(x - a) > 190 or abs(y - b) > 12 for a, b in labelled):
            labelled.append((x, y))
            drawing.circle("ring", x, y, 3)
            style, shift = ("halo strong", 7) if x < RIGHT - 120 else ("halo strong end", -7)
            drawing.text(style, x + shift, y - 5, f"{sat} {signed_metres(peak_m)}")
    return drawing.markup()


def _weakness(cn0_dbhz: float) -> float:
    return -cn0_dbhz


def _columns(
    axis: TimeAxis, values_of: Callable[[Slice], Mapping[str, float]], badness: Callable[[float], float]
) -> Columns:
    """The worst value of each column."""
    columns: Columns = defaultdict(dict)
    for part, (left, right) in zip(axis.slices, axis.spans, strict=True):
        column = int(left // _COLUMN)
        for sat, value in values_of(part).items():
            (start, _), before = columns[sat].get(column, ((left, right), value))
            columns[sat][column] = (start, right), max(before, value, key=badness)
    return columns


def _graded(
    columns: Columns, steps: Sequence[float], badness: Callable[[float], float]
) -> dict[str, dict[str, list[Span]]]:
    spans: dict[str, dict[str, list[Span]]] = defaultdict(lambda: defaultdict(list))
    for sat, own in columns.items():
        for span, value in own.values():
            spans[sat][f"heat{bisect_right(steps, badness(value))}"].append(span)
    return spans
