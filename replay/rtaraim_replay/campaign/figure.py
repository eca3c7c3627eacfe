"""A campaign in one figure: a row for each kind of fault."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rtaraim_replay.campaign.interference import Encounter
from rtaraim_replay.campaign.measures import Outcome
from rtaraim_replay.campaign.results import Campaign, members
from rtaraim_replay.campaign.sweep import SPOOFING_KINDS

_RED, _BLUE = "#c0282d", "#1f62a8"
_UNCOVERED = "\nnot monitored"
_ANSWERS = {
    "right exclusion": _BLUE,
    "partial exclusion": "#8fbbe0",
    "detected, not excluded": "#e9a820",
    "wrong exclusion": "#7b3294",
    "not detected": "#d0d0d0",
}
_INTERFERENCE_ANSWERS = {"alert": "#b3591b", "advisory alone": "#5aa469"}
Row = Sequence[Outcome | Encounter]


def campaign_figure(campaign: Campaign) -> Figure:
    labelled = dict(_rows(campaign))
    rows = list(labelled.values())
    figure = Figure(figsize=(11, 2.1 + 0.42 * len(rows)), dpi=100, layout="constrained")
    answers, errors, times = figure.subplots(1, 3, sharey=True)
    _draw_answers(answers, rows, _ANSWERS | (_INTERFERENCE_ANSWERS if campaign.interference else {}))
    _draw_points(errors, rows, lambda each: each.worst_error_ratio)
    errors.axvline(1, color=_RED, linewidth=1)
    largest = max(1.1, *(1.3 * (each.worst_error_ratio or 0) for row in rows for each in row))
    errors.set_xscale("symlog", linthresh=1, linscale=2)
    errors.set(xlabel="Largest error over its level, while ok", xlim=(0, largest))
    errors.xaxis.set_major_formatter("{x:g}")
    _draw_points(times, rows, _time_to_detect_s)
    times.set(xlabel="Time to detect (s)", xlim=(-0.03 * campaign.duration_s, 1.1 * campaign.duration_s))
    answers.set_yticks(range(len(rows)), list(labelled), fontsize=9)
    answers.set_ylim(len(rows) - 0.5, -0.5)
    for place, label in enumerate(labelled):
        for axes in (answers, errors, times) if label.endswith(_UNCOVERED) else ():
            axes.axhspan(place - 0.5, place + 0.5, color="#f6efe2", linewidth=0, zorder=0)
    handles = [*answers.containers, *errors.lines[:2]]
    figure.legend(
        handles=handles,
        loc="outside lower center",
        ncols=9,
        fontsize=8,
        frameon=False,
        columnspacing=1,
        handlelength=1,
    )
    title = f"{campaign.operation}: {sum(map(len, rows)):,} faults, errors against the {campaign.reference}"
    figure.suptitle(title, parse_math=False)
    return figure


def _rows(campaign: Campaign) -> Iterator[tuple[str, Row]]:
    for tally in campaign.table:
        if tally.kind != "all":
            label = f"{tally.kind} ({tally.faults})" + _UNCOVERED * (not tally.monitored)
            yield label, members(campaign.faults, tally.kind, tally.monitored)
    for each in campaign.interference_table:
        label = f"{each.kind} ({each.cases})" + _UNCOVERED * (each.kind in SPOOFING_KINDS)
        yield label, [case for case in campaign.interference if case.kind == each.kind]


def _answer(outcome: Outcome | Encounter) -> str:
    if isinstance(outcome, Encounter):
        if outcome.time_to_first_alert_s is not None:
            return "alert"
        return "advisory alone" if outcome.advisories else "not detected"
    if outcome.exclusion != "none":
        return f"{outcome.exclusion} exclusion"
    return "detected, not excluded" if outcome.detected else "not detected"


def _time_to_detect_s(outcome: Outcome | Encounter) -> float | None:
    if isinstance(outcome, Outcome):
        return outcome.time_to_detect_s
    alert_s = outcome.time_to_first_alert_s
    return outcome.time_to_advisory_s if alert_s is None else alert_s


def _draw_answers(axes: Axes, rows: Sequence[Row], colours: Mapping[str, str]) -> None:
    left = np.zeros(len(rows))
    for answer, colour in colours.items():
        shares = [100 * sum(_answer(each) == answer for each in row) / len(row) for row in rows]
        axes.barh(range(len(rows)), shares, 0.6, left, color=colour, label=answer)
        left += shares
    axes.set(xlabel="Share of the faults (%)", xlim=(0, 100))


def _draw_points(
    axes: Axes, rows: Sequence[Row], measure: Callable[[Outcome | Encounter], float | None]
) -> None:
    """A row's faults are spread over its height, in the order of the sweep."""
    for misleads, marker, colour, label in (
        (False, ".", _BLUE, "one fault"),
        (True, "x", _RED, "it misleads"),
    ):
        points = [
            (value, place + 0.6 * ((number + 0.5) / len(row) - 0.5))
            for place, row in enumerate(rows)
            for number, each in enumerate(row)
            if (value := measure(each)) is not None and (each.misleading_epochs > 0) == misleads
        ]
        values, heights = np.array(points).reshape(-1, 2).T
        axes.plot(values, heights, marker, color=colour, markersize=4, label=label)
