"""The tests and the levels of one geometry."""

from msgspec import Struct

from rtaraim.arrays import FloatArray


class Assessment(Struct, frozen=True, eq=False):
    """A level is None on an axis that is switched off, and infinite where no level exists."""

    excluded: frozenset[str]  # the option: satellite ids and system letters
    detected: bool
    test_ratio: float | None  # the largest statistic over its threshold; None without residuals
    hpl_m: float | None
    vpl_m: float | None
    emt_m: float | None
    sigma_acc_m: float | None
    modes: int
    p_unmonitored: float
    offset_enu_m: FloatArray  # the estimator's position minus the linearisation point; NaN without one
    suspects: tuple[str, ...] = ()  # after a detection, the likeliest first

    @property
    def has_levels(self) -> bool:
        return self.hpl_m != float("inf") and self.vpl_m != float("inf")
