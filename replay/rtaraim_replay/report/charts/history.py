"""States, interference, levels, errors, tests and signals over time. A line follows each slice's worst."""

import math
from collections.abc import Iterator, Mapping

from markupsafe import Markup

from rtaraim_replay.report.charts.svg import Drawing, Scale, joined, log_scale, polyline, tick_label
from rtaraim_replay.report.charts.time_axis import LEFT, MARK_WIDTH, RIGHT, WIDTH, TimeAxis, bars
from rtaraim_replay.report.timeline import (
    HAL,
    HEIGHT,
    HPE,
    HPL,
    MEDIAN_STRENGTH,
    PREDICTED_HPL,
    PREDICTED_VPL,
    STRONGEST,
    TEST_RATIO,
    TRUE_HEIGHT,
    USED,
    VAL,
    VPE,
    VPL,
    WEAKEST,
)
from rtaraim_replay.report.wording import STATE_NAMES, round_step, sign_style
from rtaraim_replay.signs import name_of, rank_of

_TOP, _BELOW = 6, 22
_SMALLEST_ERROR_M, _SMALLEST_RATIO = 0.1, 0.01
_SIGN_ROW = 29
_WORST_WHEN_LOW = (USED, WEAKEST, MEDIAN_STRENGTH)


def state_strip(axis: TimeAxis) -> Markup:
    drawing = Drawing(WIDTH, 32 + _BELOW, "The state over time")
    axis.backdrop(drawing, 2, 32)
    for state, spans in axis.states.items():
        drawing.path(f"solid {state}", bars(spans, 2, 30), STATE_NAMES.get(state, "Misleading"))
    others = sorted(span for state, spans in axis.states.items() if state != "ok" for span in spans)
    for state, spans in axis.states.items():
        name = STATE_NAMES.get(state, "Misleading")
        for left, right in spans:
            if right - left > 7 * len(name) + 6 and not any(left < a and b < right for a, b in others):
                drawing.text(f"middle label {state}", (left + right) / 2, 21, name)
    return drawing.markup()


def sign_strips(axis: TimeAxis) -> Markup | None:
    """A row for interference alerts, and one for each advisory."""
    if not (signs := sorted({sign for part in axis.slices for sign in part.signs}, key=rank_of)):
        return None
    bottom = 2 + _SIGN_ROW * len(signs)
    drawing = Drawing(WIDTH, bottom + _BELOW, "Interference alerts and advisories over time")
    axis.backdrop(drawing, 2, bottom)
    for row, sign in enumerate(signs):
        spans = (span for part, span in zip(axis.slices, axis.spans, strict=True) if sign in part.signs)
        top = 2 + _SIGN_ROW * row
        drawing.line("grid", (LEFT, top), (RIGHT, top))
        drawing.text("strong", LEFT + 5, top + 13, name_of(sign))
        drawing.path(f"solid {sign_style(sign)}", bars(joined(spans, MARK_WIDTH), top + 17, 8), name_of(sign))
    return drawing.markup()


def levels(axis: TimeAxis, letter: str) -> Markup | None:
    """`letter` is H or V."""
    level, predicted, error, limit = {
        "H": (HPL, PREDICTED_HPL, HPE, HAL),
        "V": (VPL, PREDICTED_VPL, VPE, VAL),
    }[letter]
    styles = {error: "error", predicted: "predicted", level: "level"}
    if (extent := _extent(axis, *styles)) is None:
        return None
    limits_m = _extent(axis, limit) or ()
    least, most = max(min(*extent, *limits_m), _SMALLEST_ERROR_M), max(*extent, *limits_m)
    scale = log_scale(least, 1.3 * most, 200, _TOP)
    drawing = _panel(axis, scale, styles, f"{letter}PL and error over time", "metres")
    for limit_m in sorted(set(limits_m)):
        _bound(drawing, scale(limit_m), f"{letter}AL {limit_m:g} m")
    for part, (left, right) in zip(axis.slices, axis.spans, strict=True):
        if part.misleading and part.has(level) and part.high[error] > part.low[level]:
            drawing.circle("ring misleading", (left + right) / 2, scale(part.high[error]), 4)
    return drawing.markup()


def test_ratio(axis: TimeAxis) -> Markup | None:
    if (extent := _extent(axis, TEST_RATIO)) is None:
        return None
    scale = log_scale(min(max(extent[0], _SMALLEST_RATIO), 0.1), max(extent[1], 2.0), 120, _TOP)
    drawing = _panel(axis, scale, {TEST_RATIO: "plain"}, "The largest test statistic over time", "ratio")
    _bound(drawing, scale(1.0), "threshold")
    return drawing.markup()


def satellites_used(axis: TimeAxis) -> Markup:
    most = max(part.high[USED] for part in axis.slices) + 1
    step = max(round_step(most / 4), 1)
    ticks = tuple(step * index for index in range(math.ceil(most / step) + 1))
    scale = Scale(0, ticks[-1], 90, _TOP, ticks)
    return _panel(axis, scale, {USED: "plain"}, "Satellites in use over time", "count").markup()


def signal_strength(axis: TimeAxis) -> Markup | None:
    styles = {WEAKEST: "extreme", STRONGEST: "extreme", MEDIAN_STRENGTH: "plain"}
    if (extent := _extent(axis, *styles)) is None:
        return None
    low, high = 0 if extent[0] < 20 else 20, 60
    scale = Scale(low, high, 130, _TOP, tuple(range(low, high + 1, 10)))
    return _panel(axis, scale, styles, "Signal strength over time", "dB-Hz").markup()


def heights(axis: TimeAxis) -> Markup | None:
    styles = {HEIGHT: "plain", TRUE_HEIGHT: "truth"}
    if _extent(axis, HEIGHT) is None or (extent := _extent(axis, *styles)) is None:
        return None
    step_m = round_step(max(extent[1] - extent[0], 1.0, 1e-6 * abs(extent[1])) / 5)
    first, last = math.floor(extent[0] / step_m), math.floor(extent[1] / step_m) + 1
    ticks = tuple(step_m * index for index in range(first, last + 1))
    return _panel(
        axis, Scale(ticks[0], ticks[-1], 150, _TOP, ticks), styles, "Height over time", "metres"
    ).markup()


def _extent(axis: TimeAxis, *series: int) -> tuple[float, float] | None:
    low = min(part.low[each] for part in axis.slices for each in series)
    high = max(part.high[each] for part in axis.slices for each in series)
    return (low, high) if low <= high else None


def _panel(axis: TimeAxis, scale: Scale, styles: Mapping[int, str], description: str, unit: str) -> Drawing:
    drawing = Drawing(WIDTH, scale.start + _BELOW, description)
    least = min(part.low[series] for part in axis.slices for series in styles)
    for tick in scale.ticks:
        drawing.line("grid", (LEFT - 4, scale(tick)), (RIGHT, scale(tick)))
        drawing.text("end", LEFT - 7, scale(tick) + 4, "≤ " * (tick == scale.low > least) + tick_label(tick))
    drawing.text("middle", 10, (scale.start + scale.end) / 2, unit, upright=True)
    axis.backdrop(drawing, scale.end, scale.start)
    for series, style in styles.items():
        lines, bands, dots = list[str](), list[str](), list[str]()
        for run in _runs(axis, series):
            high, low = [(x, scale(high)) for x, _, high in run], [(x, scale(low)) for x, low, _ in run]
            worst = low if series in _WORST_WHEN_LOW else high
            (lines if len(run) > 1 else dots).append(polyline(worst))
            if series == HEIGHT and high != low:  # which can be wrong either way
                (lines if len(run) > 1 else dots).append(polyline(low))
            if high != low and series not in (WEAKEST, STRONGEST):
                bands.append(polyline(high + low[::-1]) + "z")
        drawing.path(f"band {style}", "".join(bands))
        drawing.path(f"trace {style}", "".join(lines))
        drawing.path(f"dots {style}", "".join(dots))
    return drawing


def _runs(axis: TimeAxis, series: int) -> Iterator[list[tuple[float, float, float]]]:
    """Pixel, least and greatest value of neighbouring slices. No line crosses a gap or a missing value."""
    run: list[tuple[float, float, float]] = []
    end_s = -math.inf
    for part, (left, right) in zip(axis.slices, axis.spans, strict=True):
        if run and (not part.has(series) or part.start_s > end_s + 1e-3):
            yield run
            run = []
        if part.has(series):
            run.append(((left + right) / 2, part.low[series], part.high[series]))
        end_s = part.end_s
    if run:
        yield run


def _bound(drawing: Drawing, y: float, label: str) -> None:
    drawing.line("limit", (LEFT, y), (RIGHT, y))
    drawing.text("end halo strong", RIGHT - 6, y - 5, label)
