"""Draws a study's figures with matplotlib."""

import math
from pathlib import Path
from typing import Any

import matplotlib.figure
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from rtaraim.studies.findings import Figure, Maps, Panel
from rtaraim_replay.maps.figures import coastlines_deg

# Okabe and Ito's palette, which stays distinct with colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 1.4},
    "dashed": {"linewidth": 1.4, "linestyle": "--"},
    "points": {"linestyle": "none", "marker": "o", "markersize": 4},
    "steps": {"linewidth": 1.4, "drawstyle": "steps-mid"},
    "guide": {"linewidth": 1.0, "linestyle": ":", "color": "#444444"},
}


def draw(figure: Figure | Maps, path: Path) -> None:
    if isinstance(figure, Maps):
        _draw_maps(figure, path)
        return
    count = len(figure.panels)
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    width = {1: 8.0, 2: 5.8, 3: 4.6}[columns]
    canvas = matplotlib.figure.Figure(figsize=(width * columns, 4.6 * rows), layout="constrained")
    for index, panel in enumerate(figure.panels):
        _draw_panel(canvas.add_subplot(rows, columns, index + 1), panel)
    canvas.savefig(path, dpi=110)


def _draw_maps(maps: Maps, path: Path) -> None:
    """Each cell has the colour of the nearest place."""
    lon, lat = np.radians(np.meshgrid(np.arange(-179, 180, 2), np.arange(-89, 90, 2)))[..., None]
    own_lat, own_lon = np.radians(maps.places[:, :2]).T
    nearest = (np.sin(lat) * np.sin(own_lat) + np.cos(lat) * np.cos(own_lat) * np.cos(lon - own_lon)).argmax(
        2
    )
    rows = math.ceil(len(maps.layers) / 2)
    canvas = matplotlib.figure.Figure(figsize=(12, 3.1 * rows), layout="constrained")
    lowest, highest = np.min(list(maps.layers.values())), np.max(list(maps.layers.values()))
    coastlines = coastlines_deg()
    for index, (title, values) in enumerate(maps.layers.items(), 1):
        axes = canvas.add_subplot(
            rows, 2, index, title=title, xticks=range(-180, 181, 60), yticks=(-60, 0, 60)
        )
        image = axes.imshow(
            values[nearest], origin="lower", extent=(-180, 180, -90, 90), vmin=lowest, vmax=highest
        )
        axes.add_collection(LineCollection(coastlines, colors="black", linewidths=0.4), autolim=False)
    canvas.colorbar(image, ax=canvas.axes, label=maps.quantity, shrink=0.8)
    canvas.supxlabel(f"{len(maps.places)} places. Coastlines: GSHHG", fontsize=8)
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
