"""All figures of a run that has records. One for which there is nothing to show is None."""

from dataclasses import dataclass

from markupsafe import Markup

from rtaraim_replay.report.charts import history, ranges
from rtaraim_replay.report.charts.events import event_strip, marks
from rtaraim_replay.report.charts.satellites import STATUS_NAMES, sky_plot, status_charts
from rtaraim_replay.report.charts.stanford import REGION_NAMES, stanford
from rtaraim_replay.report.charts.time_axis import TimeAxis
from rtaraim_replay.report.charts.track import track
from rtaraim_replay.report.durations import seconds
from rtaraim_replay.report.evidence import Evidence


@dataclass(frozen=True)
class Figures:
    state_strip: Markup
    event_strip: Markup | None
    sign_strips: Markup | None
    levels: dict[str, Markup | None]  # by H and V
    stanford: dict[str, Markup | None]
    test_ratio: Markup | None
    satellites_used: Markup
    signal_strength: Markup | None
    residuals: Markup | None
    heights: Markup | None
    has_truth: bool
    track: Markup | None
    sky: Markup | None
    statuses: list[Markup]
    residual_rows: list[Markup]
    strength_rows: list[Markup]
    states: list[str]  # those that the figures show, for their legends
    status_names: dict[str, str]
    region_names = REGION_NAMES
    residual_names = ranges.RESIDUAL_NAMES
    strength_names = ranges.STRENGTH_NAMES


def draw(evidence: Evidence) -> Figures:
    slices, silence = evidence.timeline.slices(), evidence.final_silence
    axis = TimeAxis(slices, seconds(silence) if silence else None)
    statuses = {status for part in slices for _, status in part.satellites}
    excluded = {sat for part in slices for sat, status in part.satellites if status == "excluded"}
    events, columns = [event for _, event in evidence.events.rows()], ranges.residual_columns(axis)
    axis.marks = marks(axis, events)
    return Figures(
        state_strip=history.state_strip(axis),
        event_strip=event_strip(axis, events),
        sign_strips=history.sign_strips(axis),
        levels={letter: history.levels(axis, letter) for letter in "HV"},
        stanford={each.letter: stanford(each) for each in (evidence.horizontal, evidence.vertical)},
        test_ratio=history.test_ratio(axis),
        satellites_used=history.satellites_used(axis),
        signal_strength=history.signal_strength(axis),
        residuals=ranges.residuals(axis, columns, excluded),
        heights=history.heights(axis),
        has_truth=any(part.true_place for part in slices),
        track=track(slices),
        sky=sky_plot(slices),
        statuses=status_charts(axis),
        residual_rows=ranges.residual_rows(axis, columns, excluded),
        strength_rows=ranges.strength_rows(axis, excluded),
        states=list(axis.states),
        status_names={status: name for status, name in STATUS_NAMES.items() if status in statuses},
    )
