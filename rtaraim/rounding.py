"""The digits that a record shows."""

import numpy as np

from rtaraim.compiled import subroutine


@subroutine
def rounded(value: float, scale: float) -> float:
    """To the nearest multiple of 1 / `scale`, and never to −0."""
    return float(np.rint(value * scale)) / scale + 0.0
