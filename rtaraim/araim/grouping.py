"""Wang's grouped lists of fault modes (sections 3.3 and 3.4) and exclusion candidates (section 4).

The vertical lists apply where every constellation may fail, and the horizontal ones where one is trusted.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import combinations

from rtaraim.araim.layout import PRIOR
from rtaraim.araim.mode_types import Modes, ModeTypes, trusted_systems
from rtaraim.araim.modes import FaultEvents, FaultModes, SystemPair
from rtaraim.araim.options import CANDIDATE_P_CONST


@lru_cache(maxsize=256)
def grouped_modes(
    events: FaultEvents, p_thres: float, exclusion: str = "off", split: frozenset[SystemPair] = frozenset()
) -> FaultModes:
    """The first list that leaves less than `p_thres` unmonitored (Fig. 7), or else the last.

    With an `exclusion`, list 1 is passed over: it tests no single satellites, so it cannot vouch for what is
    left. The pairs of systems in `split` are those for which Check 3 has undone the widest grouping.
    """
    types = ModeTypes(events)
    trusted = trusted_systems(events, p_thres)
    wide = [system for system in events.systems if system not in trusted]
    # Check 1: a dual constellation fault is monitored only if the rest gives a position after any exclusion.
    pairs = [pair for pair in combinations(wide, 2) if _spare_ranges(events, pair, exclusion) >= 0]
    for number, parts in _lists(types, wide, pairs, split):
        if (exclusion == "off" or number > 1) and types.p_unmonitored(parts) < p_thres:
            break
    widest = number >= (5 if trusted else 4)
    variant = ("A" if not pairs else "C" if split else "B") if widest and len(wide) > 1 else ""
    modes = types.listed(parts, f"L{number}{variant}-{'H' if trusted else 'V'}", pooled=True)
    alone = {
        pair: types.t6(*pair).weights[0, PRIOR] * modes.p_no_fault for pair in pairs if pair not in split
    }
    return replace(modes, grouped_pairs=alone if widest else {})


def _spare_ranges(events: FaultEvents, without: SystemPair, exclusion: str) -> int:
    """Beyond the three for a position, after the costliest single exclusion."""
    ranges = {each: events.counts[each] - 1 for each in events.systems if each not in without}
    costs = [int(exclusion != "off")]
    if exclusion in ("constellation", "multiple"):
        costs += [ranges[each] for each in ranges if events.constellations[each][PRIOR] > CANDIDATE_P_CONST]
    return sum(ranges.values()) - max(costs) - 3


def _lists(
    types: ModeTypes, wide: list[int], pairs: list[SystemPair], split: frozenset[SystemPair]
) -> Iterator[tuple[int, list[Modes]]]:
    """Each list after grouping, by its number."""
    systems = types.events.systems
    trusted = [each for each in systems if each not in wide]
    always = [types.t1(each) for each in wide] + [types.t2(each) for each in trusted]
    yield 1, always + [types.grouped(types.t2(each), each) for each in wide]

    list_2 = (
        always + [types.t2(each) for each in wide] + [types.grouped(types.t3(each), each) for each in wide]
    )
    yield 2, list_2

    list_3 = list_2 + [types.t5(whole, other) for whole in wide for other in systems if other != whole]
    yield 3, list_3

    trusted_twice = [types.t3(each) for each in trusted]
    if trusted:
        yield 4, list_3 + trusted_twice

    widest = (
        list_2 + [types.t7(each) for each in wide] + [types.t4(*pair) for pair in combinations(trusted, 2)]
    )
    for whole in wide:
        for other in trusted:  # GU2 of Table 11
            grouped = types.grouped(types.t4(whole, other), whole)
            widest += [types.t5(whole, other), grouped, types.t8_with_one(whole, other)]
    for pair in combinations(wide, 2):
        widest += _within_two(types, pair, pair in pairs, pair in split)
    yield (5 if trusted else 4), widest
    if trusted:
        yield 6, widest + trusted_twice


def _within_two(types: ModeTypes, pair: SystemPair, solvable: bool, split: bool) -> list[Modes]:
    """The faults that touch both of two constellations."""
    satellites, mixed = types.t4(*pair), [types.t5(*pair), types.t5(*pair[::-1])]
    if not solvable:
        return [satellites, *mixed]
    both = [types.t6(*pair), types.t8(*pair)]
    if split:  # GU3 of Table 9, GU4 of Table 11: into the likelier constellation, or else the larger
        events = types.events
        whole = max(pair, key=lambda each: (events.constellations[each][PRIOR], events.counts[each]))
        return [*both, *mixed, types.grouped(satellites, whole)]
    return both + [types.grouped(modes, *pair) for modes in (satellites, *mixed)]  # GU2, or GU3 of Table 11


def grouped_candidates(events: FaultEvents, p_thres: float) -> list[int]:
    """The systems whose satellites are excluded only all together (Table 12).

    Never GPS, and only where levels outlast that: beside a trusted constellation, or three others.
    """
    trusted = trusted_systems(events, p_thres)
    if not trusted and len(events.systems) < 4:
        return []
    return [system for system in events.systems[events.counts[0] > 0 :] if system not in trusted]
