"""Why a map covers nothing."""

import re
from collections import defaultdict

from rtaraim.araim.snapshot import engine_for
from rtaraim.availability.sky import Sky
from rtaraim.availability.summed import after_exclusion
from rtaraim.availability.views import geometries
from rtaraim.availability.world import COVERAGE_PERCENTS, World, levels_of
from rtaraim.config.schema import Config
from rtaraim.monitor.alert_limits import exceeded
from rtaraim_replay.diagnosis import never_ok

_TIMES, _PLACES = 8, 40  # about so many are looked at again


def why_empty(world: World, config: Config, sky: Sky, frequencies: int) -> str | None:
    """None if some place counts for a coverage."""
    least = COVERAGE_PERCENTS[0]
    if world.availability_percent.max() >= least:
        return None
    opening = f"No place has {least:g} % availability"
    if frequencies == 1 and config.operation.is_vertical:
        return f"{opening}: one frequency gives no vertical guidance"
    systems = "".join(dict.fromkeys(sat[0] for sat in sky.sats))
    if systems and not world.all_in_view_percent.any() and (cause := never_ok(systems, config)):
        return f"{opening}. {cause.partition(';')[0]}; add a constellation"
    after = bool(world.all_in_view_percent.max() >= least)
    said = f"{opening}{' after the worst exclusion' * after}"
    if failure := _typical_failure(world, config, sky, frequencies, after):
        said += f". Typically, {failure}"
    return said + ". To ask only for detection, add --set fde.exclusion=off" * after


def _typical_failure(world: World, config: Config, sky: Sky, frequencies: int, after: bool) -> str | None:
    """The median case of the commonest kind, in a sample of the geometries."""
    araim, places = engine_for(config), world.grid.places
    sample = sky.part(slice(None, None, 1 + world.steps // _TIMES))
    kinds: dict[str, list[tuple[float, str]]] = defaultdict(list)
    for view in geometries(config, sample, places[:: 1 + len(places) // _PLACES], frequencies):
        levels = levels_of(after_exclusion(araim, view) if after else araim.assess(view), frequencies)
        if reason := exceeded(config.operation, *levels):
            case = levels.hpl_m or 0.0, f"with {len(view.sats)} satellites in view, {reason}"
            kinds[re.sub(r"[\d.]+", "", reason)].append(case)
    if not kinds:
        return None
    cases = sorted(kinds[max(kinds, key=lambda kind: len(kinds[kind]))])
    return cases[len(cases) // 2][1]
