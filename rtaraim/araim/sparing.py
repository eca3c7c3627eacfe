"""The reference list, without the constellation faults that are rare enough to go unmonitored.

The reference algorithm takes modes by size. So with three constellations it monitors a GPS-wide fault of
1e-8, whose subset is the weakest of all, before it comes to likelier faults of two constellations.
"""

from dataclasses import replace

from rtaraim.araim.layout import EXPOSURE_PRIOR
from rtaraim.araim.modes import FaultEvents, FaultModes
from rtaraim.araim.reference_modes import reference_modes
from rtaraim.config.schema import Fde


def sparing_modes(events: FaultEvents, fde: Fde) -> FaultModes:
    """The spared faults, rarest first, take at most half of `p_thres`, and count in full as unmonitored."""
    priors, spared = list(events.constellations), 0.0
    for system in sorted(events.systems, key=lambda each: priors[each][EXPOSURE_PRIOR]):
        if spared + priors[system][EXPOSURE_PRIOR] <= fde.p_thres / 2:
            spared += priors[system][EXPOSURE_PRIOR]
            priors[system] = 0.0, 0.0
    others = events._replace(constellations=tuple(priors))
    modes = reference_modes(others, fde.p_thres - spared, fde.consolidation, fde.p_exclusion)
    return replace(modes, p_unmonitored=modes.p_unmonitored + spared, name="sparing")
