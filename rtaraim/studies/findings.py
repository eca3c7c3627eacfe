"""What a study returns: numbers beside the paper's, and the curves of its figures."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from rtaraim.arrays import FloatArray


class Finding(NamedTuple):
    """`paper` is None where the paper prints no number."""

    quantity: str
    paper: float | None
    computed: float


class Curve(NamedTuple):
    """Curves with the same `colour` index belong together; those with no label stay out of the legend."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: Literal["line", "dashed", "points", "steps", "guide"] = "line"
    colour: int | None = None


class Panel(NamedTuple):
    title: str
    x_label: str
    y_label: str
    curves: Sequence[Curve]
    scale: Literal["linear", "log_x", "log_y", "log", "equal"] = "linear"
    y_limits: tuple[float, float] | None = None


class Figure(NamedTuple):
    """`name` becomes the file's name."""

    name: str
    panels: Sequence[Panel]


class Maps(NamedTuple):
    """World maps of one quantity. `layers` has, by title, a value for each row of `places`."""

    name: str
    quantity: str
    places: FloatArray
    layers: Mapping[str, FloatArray]


Result = Finding | Figure | Maps
