"""What the measurement chain keeps of each satellite: one row of `TRACK` for each slot."""

from typing import Annotated, NamedTuple

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.records import SatelliteStatus

STATUSES: tuple[SatelliteStatus, ...] = (
    "used",
    "excluded",
    "below_mask",
    "unhealthy",
    "no_ephemeris",
    "single_frequency",
    "unused",
)
USED, EXCLUDED, BELOW_MASK, UNHEALTHY, NO_EPHEMERIS, SINGLE_FREQUENCY, UNUSED = range(len(STATUSES))

# From the navigation data and the settings; written when those change.
SELECTED = np.dtype(
    [
        ("status", np.int64),  # USED, or what keeps the satellite out before its elevation is known
        ("pair", np.int64),  # index into RANGES
        ("channel", np.int64),  # GLONASS, by its ephemeris
        ("has_orbit", np.int64),
        ("toe_ns", np.int64),
        ("delay_s", np.float64),
        ("var_int_m2", np.float64),  # URA², and any unknown group delay
        ("var_acc_m2", np.float64),  # the same with URE²
    ]
)

TRACK = np.dtype(
    [
        # This epoch's measurements, as combined. NaN when missing.
        ("code_m", np.float64),
        ("carrier_m", np.float64),
        ("geometry_free_m", np.float64),
        ("codes_apart_m", np.float64),  # the first less the second
        ("cn0_dbhz", np.float64),  # of the first
        ("signals", np.int64),  # the pair, the channel and the four tracking codes
        ("travel_m", np.float64),  # any one code, to find the transmit time
        # The Hatch filter, as of `filtered_ns`.
        ("samples", np.int64),
        ("filtered_ns", np.int64),
        ("filtered_signals", np.int64),  # matches nothing after a loss of lock
        ("filtered_geometry_free_m", np.float64),
        ("ambiguity_m", np.float64),  # smoothed code minus carrier
        ("variance", np.float64),  # of the output, for an input of variance 1
        ("covariance", np.float64),  # of the output with the latest input
        # What the position is solved from.
        ("range_m", np.float64),  # smoothed
        ("variance_factor", np.float64),  # the output's variance over that of a settled filter at 1 Hz
        ("x_m", np.float64),  # the satellite at transmit time
        ("y_m", np.float64),
        ("z_m", np.float64),
        ("clock_m", np.float64),
        ("vx_mps", np.float64),
        ("vy_mps", np.float64),
        ("vz_mps", np.float64),
    ]
)

Selections = Annotated[StructArray, SELECTED]
Tracks = Annotated[StructArray, TRACK]


class Satellites(NamedTuple):
    """Those of one epoch are the rows `slots` of the other two."""

    slots: IntArray
    selections: Selections
    tracks: Tracks
