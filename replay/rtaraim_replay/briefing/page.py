"""The briefing as a page, drawn with the flight report's charts."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from markupsafe import Markup

from rtaraim.availability.prediction import Step
from rtaraim.gnss.satellites import SYSTEM_NAMES
from rtaraim.records import Record
from rtaraim_replay.briefing.briefing import Briefing
from rtaraim_replay.report.charts import history
from rtaraim_replay.report.charts.svg import Drawing, Span, joined
from rtaraim_replay.report.charts.time_axis import LEFT, MARK_WIDTH, RIGHT, WIDTH, TimeAxis, bars
from rtaraim_replay.report.durations import seconds
from rtaraim_replay.report.pages import render, write_whole
from rtaraim_replay.report.provenance import Options, arguments
from rtaraim_replay.report.timeline import Timeline
from rtaraim_replay.report.wording import counted
from rtaraim_replay.support_data import support_notes

_STYLES = ("unavailable", "pending")  # of an outage, and of one that takes an exclusion
_ROW = 38
_LISTED_OUTAGES = 200


def write_briefing(
    path: Path,
    briefing: Briefing,
    operation: str,
    sources: Mapping[str, str],
    warnings: Sequence[str],
    options: Options,
) -> None:
    """`sources` names the orbits of each system. Atomic; RunError on failure."""
    config, steps = briefing.config, briefing.steps
    axis, spans = _axis(briefing)
    tone, headline = _headline(briefing, bool(warnings))
    limits_m = {"H": config.operation.hal_m, "V": config.operation.val_m}
    page = render(
        "briefing.html",
        briefing=briefing,
        operation=operation,
        tone=tone,
        headline=headline,
        where=" to ".join(dict.fromkeys(map(_place, (steps[0], steps[-1])))),
        orbits=", ".join(f"{SYSTEM_NAMES[system]} ({name})" for system, name in sources.items()),
        out_of_service=options.get("out-of-service"),
        warnings=warnings,
        notes=[*support_notes(config, "".join(sources)), *briefing.notes],
        strips=_strips(axis, briefing, spans),
        levels={letter: history.levels(axis, letter) for letter, limit_m in limits_m.items() if limit_m},
        satellites=history.satellites_used(axis),
        fewest=min(steps, key=lambda step: len(step.used)),
        listed=_LISTED_OUTAGES,
        arguments=arguments(config, (), options),
    )
    write_whole(path, page)


def _headline(briefing: Briefing, doubtful: bool) -> tuple[str, str]:
    if not briefing.direct.availability_percent:
        return "bad", "Not available"
    if outages := briefing.direct.outages:
        return "bad", f"{counted(len(outages), 'outage')} predicted"
    if outages := briefing.strictest.outages:
        return "caution", f"Available, but {counted(len(outages), 'outage')} if a satellite is excluded"
    return ("caution", "No outage, but heed the warning") if doubtful else ("good", "Available throughout")


def _place(step: Step) -> str:
    lat_deg, lon_deg = step.lat_deg, step.lon_deg
    return f"{abs(lat_deg):.3f}° {'NS'[lat_deg < 0]}, {abs(lon_deg):.3f}° {'EW'[lon_deg < 0]}"


def _axis(briefing: Briefing) -> tuple[TimeAxis, list[list[Span]]]:
    """With the outages of each outlook, in pixels. The charts' dashed level is that after an exclusion."""
    operation, timeline = briefing.config.operation, Timeline()
    records = [
        Record(
            time=step.time,
            gps_week=step.gps_week,
            gps_tow_s=step.gps_tow_s,
            operation=operation.name,
            state="ok",
            monitoring="geometry",
            hpl_m=step.hpl_m,
            vpl_m=step.vpl_m,
            predicted_hpl_m=step.hpl_after_exclusion_m,
            predicted_vpl_m=step.vpl_after_exclusion_m,
            hal_m=operation.hal_m,
            val_m=operation.val_m,
            used=list(step.used),
        )
        for step in briefing.steps
    ]
    times_s = [seconds(record) for record in records]
    for index, record in enumerate(records):  # each step stands for the time that is nearest to it
        start_s = (times_s[max(index - 1, 0)] + times_s[index]) / 2
        end_s = (times_s[index] + times_s[min(index + 1, len(records) - 1)]) / 2
        timeline.add(start_s, record, False)
        timeline.extend(start_s, end_s - start_s, False)
    axis = TimeAxis(timeline.slices(), None)
    x = {record.time: axis(seconds(record)) for record in records}
    spans = [
        joined(((x[each.start], x[each.end]) for each in outlook.outages), MARK_WIDTH)
        for outlook in briefing.outlooks
    ]
    axis.states = dict(reversed(list(zip(_STYLES, spans, strict=False))))
    return axis, spans


def _strips(axis: TimeAxis, briefing: Briefing, spans: Sequence[Sequence[Span]]) -> Markup:
    bottom = 2 + _ROW * len(spans)
    drawing = Drawing(WIDTH, bottom + 22, "Availability over time")
    axis.backdrop(drawing, 2, bottom)
    for row, outlook in enumerate(briefing.outlooks):
        top = 2 + _ROW * row
        drawing.text("strong", LEFT + 5, top + 14, outlook.name)
        drawing.path("solid ok", bars([(LEFT, RIGHT)], top + 19, 15))
        for index in range(row, -1, -1):
            drawing.path(f"solid {_STYLES[index]}", bars(spans[index], top + 19, 15))
    return drawing.markup()
