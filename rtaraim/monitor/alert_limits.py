"""Whether protection levels meet an operation's limits."""

import math

from rtaraim.config.schema import Operation

NO_LEVEL = (
    "no protection level exists: with these satellites, the faults that cannot be monitored are too likely"
)


def exceeded(
    operation: Operation,
    hpl_m: float | None,
    vpl_m: float | None,
    emt_m: float | None,
    sigma_acc_m: float | None,
) -> str | None:
    """What fails, in words; None if every limit is met. A value that is not known fails its limit."""
    if not ((hpl_m is not None and hpl_m < math.inf) or (vpl_m is not None and vpl_m < math.inf)):
        return NO_LEVEL
    failures = []
    for name, value_m, limit_m in (
        ("HPL", hpl_m, operation.hal_m),
        ("VPL", vpl_m, operation.val_m),
        ("EMT", emt_m, operation.emt_limit_m),
        ("the vertical accuracy sigma", sigma_acc_m, operation.sigma_acc_limit_m),
    ):
        if limit_m is None:
            continue
        if value_m is None or not math.isfinite(value_m):
            failures.append(f"{name} cannot be computed")
        elif value_m > limit_m:
            failures.append(f"{name} of {value_m:.2f} m exceeds its limit of {limit_m:g} m")
    return "; ".join(failures) or None
