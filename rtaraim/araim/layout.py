"""The arrays that Python and the compiled kernel share."""

import numpy as np

# A set of satellites is four integers, one for each system of `SYSTEMS`.
# Bit j stands for the system's j-th satellite in view, by ascending number.
SYSTEM_COUNT = 4

# The satellites in view, by system and number. `index` is the place in the caller's geometry.
IN_VIEW = np.dtype([("index", "i8"), ("system", "i8"), ("bit", "i8"), ("b_nom_m", "f8")])

# What the configuration fixes. The budgets of an axis that is switched off are 0.
SETTINGS = np.dtype(
    [
        ("phmi_hor", "f8"),
        ("phmi_vert", "f8"),
        ("phmi_total", "f8"),
        ("nes_integrity", "f8"),
        ("pfa_hor", "f8"),  # for one sample, as the next
        ("pfa_vert", "f8"),
        ("residual_detector", "?"),
    ]
)

EAST, NORTH, UP, RADIAL = range(4)  # RADIAL is the hypot of east and north
BASELINE, COMPACT, TIGHT, BLANCH_WALTER, COMPACT_TIGHT, BLANCH_WALTER_PRINTED, LOWEST = range(7)
HPL_METHODS = {
    "baseline": BASELINE,
    "compact": COMPACT,
    "tight": TIGHT,
    "blanch_walter": BLANCH_WALTER,
    "compact_tight": COMPACT_TIGHT,
    "blanch_walter_printed": BLANCH_WALTER_PRINTED,  # not a bound: no configuration can name it
}

# Rows of `terms`, which has a column for each subset; column 0 is the solution in use.
# A mode list's `weights` are the first three. Each later name is followed by its axes.
PRIOR, EXPOSURE_PRIOR, POOLED_TESTS = range(3)
SIGMA, BIAS, SPREAD, SEPARATION, THRESHOLD = range(3, 23, 4)  # σ_k, b_k, σ_ss,k, (S_k − S_0) y, T_k
TERM_ROWS = 23

# Columns of `results`, which has a row for each exclusion option. OFFSET is followed by its axes.
HPL, VPL, EMT, SIGMA_ACC, TEST_RATIO, MODES, UNMONITORED, BUDGET, CHI_SQUARE, FREEDOM, OFFSET = range(11)
RESULT_COLUMNS = 13

# The residual detector's table has a row for each number of degrees of freedom: the probability of
# passing the test for faults of 0, 1, 2, ... times this size in parity space, and last the threshold.
FAULT_STEP = 1 / 32
