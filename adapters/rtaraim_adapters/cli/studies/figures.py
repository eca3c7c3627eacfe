"""Draws a study's figures with matplotlib."""

import math
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes

from rtaraim.studies.findings import Figure, Panel

# Okabe and Ito's palette, which stays distinct with colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.4},
    "dashed": {"linewidth": 1.4, "linestyle": "--"},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4},
    "steps": {"linewidth": 1.4, "drawstyle": "steps-mid"},
    "guide": {"linewidth": 1.0, "linestyle": ":", "color": "#444444"},
}


def draw(figure: Figure, path: Path) -> None:
    count = len(figure.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = {1: 8.0, 2: 5.8, 3: 4.6}[columns]
    canvas = matplotlib.figure.Figure(figsize=(width * columns, 4.6 * rows), layout="constrained")
    for index, panel in enumerate(figure.panels):
        _draw_panel(canvas.add_subplot(rows, columns, index + 1), panel)
    canvas.savefig(path, dpi=110)


def _draw_panel(axes: Axes, panel: Panel) -> None:
    unassigned = 0
    for curve in panel.curves:
        colour = COLOURS[(unassigned if curve.colour is None else curve.colour) % len(COLOURS)]
        unassigned += curve.style != "guide"
        axes.plot(curve.x, curve.y, label=curve.label, **{"color": colour, **STYLES[curve.style]})
    axes.set_title(panel.title, fontsize=11)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    if panel.scale in ("log_x", "log"):
        axes.set_xscale("log")
    if panel.scale in ("log_y", "log"):
        axes.set_yscale("log")
    if panel.scale == "equal":
        axes.set_aspect("equal")
    if panel.y_limits:
        axes.set_ylim(panel.y_limits)
    if all(np.asarray(curve.x).dtype.kind == "i" for curve in panel.curves):
        axes.locator_params("x", integer=True, min_n_ticks=1)
    axes.grid(alpha=0.25)
    if any(curve.label for curve in panel.curves):  # below the axes, where it hides no curve
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, fontsize=9, frameon=False)
