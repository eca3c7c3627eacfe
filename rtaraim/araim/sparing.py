"""The reference list, without a constellation fault that is rare enough to go unmonitored.

The reference algorithm takes modes by size. So with three constellations it monitors a GPS-wide fault of
1e-8, whose subset is the weakest of all, before it comes to likelier faults of two constellations.
"""

from dataclasses import replace

from rtaraim.araim.layout import EXPOSURE_PRIOR
from rtaraim.araim.modes import FaultEvents, FaultModes
from rtaraim.araim.options import mask_of
from rtaraim.araim.reference_modes import reference_modes
from rtaraim.config.schema import Fde

_MOST_SPARED = 0.8  # of `p_thres`


def sparing_modes(events: FaultEvents, fde: Fde) -> FaultModes:
    """The most trusted constellation's mode makes way for others, and counts in full as unmonitored."""
    modes = reference_modes(events, fde.p_thres, fde.consolidation, fde.p_exclusion)
    if not events.systems:
        return modes
    system = min(events.systems, key=lambda each: events.constellations[each][EXPOSURE_PRIOR])
    whole = mask_of(system, (1 << events.counts[system]) - 1)
    prior = float(modes.weights[(modes.removed == whole).all(axis=1), EXPOSURE_PRIOR].sum())
    if not 0 < prior <= _MOST_SPARED * fde.p_thres:
        return modes
    longer = reference_modes(events, fde.p_thres - prior, fde.consolidation, fde.p_exclusion)
    kept = (longer.removed != whole).any(axis=1)
    return replace(
        longer,
        removed=longer.removed[kept],
        weights=longer.weights[kept],
        p_unmonitored=longer.p_unmonitored + float(longer.weights[~kept, EXPOSURE_PRIOR].sum()),
    )
