"""The events on the time axis: a mark on every chart, and a strip that names them."""

from collections.abc import Sequence

from markupsafe import Markup

from rtaraim.records import Event
from rtaraim_replay.report.charts.svg import Drawing
from rtaraim_replay.report.charts.time_axis import RIGHT, WIDTH, TimeAxis
from rtaraim_replay.report.durations import seconds
from rtaraim_replay.report.wording import STATE_NAMES, signed_metres
from rtaraim_replay.signs import interference_cause

_ROWS, _ROW, _LETTER = 4, 15, 6.3
_MOST_MARKS = 40  # of a style: more would hide the charts


def marks(axis: TimeAxis, events: Sequence[Event]) -> dict[str, list[int]]:
    pixels: dict[str, set[int]] = {}
    for event in events:
        if event.event != "clear":
            pixels.setdefault(_style(event), set()).add(axis.pixel(seconds(event)))
    return {style: sorted(own) for style, own in pixels.items() if len(own) <= _MOST_MARKS}


def event_strip(axis: TimeAxis, events: Sequence[Event]) -> Markup | None:
    """Where there is no room for every name, faults and exclusions get it."""
    if not (shown := [event for event in events if event.event != "clear"]):
        return None
    rows: list[list[tuple[float, float, Event]]] = [[] for _ in range(_ROWS)]
    for event in sorted(shown, key=lambda each: _style(each) not in ("fault", "exclusion")):
        x, width = axis.pixel(seconds(event)), 10 + _LETTER * len(_label(event))
        left, right = (x - 4.0, x + width) if x + width < RIGHT else (x - width, x + 4.0)
        if free := [row for row in rows if all(right < a or b < left for a, b, _ in row)]:
            free[0].append((left, right, event))
    bottom = 8 + _ROW * sum(map(bool, rows))
    drawing = Drawing(WIDTH, bottom + 22, "The events over time")
    axis.backdrop(drawing, 2, bottom)
    for number, row in enumerate(rows):
        for left, _, event in row:
            x, y = axis.pixel(seconds(event)), 12 + _ROW * number
            drawing.circle(f"solid {_style(event)}", x, y, 3.5)
            style, shift = ("halo strong", 7) if left == x - 4 else ("halo strong end", -7)
            drawing.text(style, x + shift, y + 4, _label(event))
    return drawing.markup()


def _style(event: Event) -> str:
    return event.state if event.event == "alert" else event.event


def _label(event: Event) -> str:
    if event.event == "alert":
        return "Interference" if interference_cause(event) else STATE_NAMES[event.state]
    sats = " ".join(event.satellites) if len(event.satellites) < 3 else f"{len(event.satellites)} satellites"
    if event.event == "readmission":
        return f"{sats} back"
    sizes = [signed_metres(max(event.range_errors_m.values(), key=abs))] if event.range_errors_m else []
    return ", ".join([f"{sats} excluded", *sizes])
