"""Exclusion options, and the share ρ of the integrity budget that each of them gets."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import combinations, product

import numpy as np

from rtaraim.araim.layout import SYSTEM_COUNT
from rtaraim.araim.modes import FaultEvents
from rtaraim.arrays import FloatArray, IntMatrix

Mask = tuple[int, ...]  # a set of satellites (see `layout`)
OptionShares = tuple[IntMatrix, FloatArray]  # options, each with its ρ

NOTHING: Mask = (0,) * SYSTEM_COUNT
CANDIDATE_P_CONST = 1e-7  # a constellation likelier than this to fail may be excluded


def union(*masks: Mask) -> Mask:
    g = e = r = c = 0
    for mask in masks:
        g, e, r, c = g | mask[0], e | mask[1], r | mask[2], c | mask[3]
    return g, e, r, c


def mask_of(system: int, bits: int) -> Mask:
    return (*NOTHING[:system], bits, *NOTHING[system + 1 :])


class Candidates:
    """What may be excluded. The satellites of a `grouped` system go all together (Wang, Table 12, set 1).

    With unions, one of them can go beside another constellation (set 2), and stay out when that returns.
    All-in-view gets `in_view_share` if that is more than an equal share, and the others split the rest.
    """

    def __init__(
        self, events: FaultEvents, kind: str, grouped: Iterable[int] = (), in_view_share: float = 0.0
    ) -> None:
        self._full = [(1 << count) - 1 for count in events.counts]
        self._unions = kind == "multiple"
        self._whole = [
            system
            for system in events.systems
            if kind in ("constellation", "multiple") and events.constellations[system][0] > CANDIDATE_P_CONST
        ]
        self.grouped = set(grouped) & set(self._whole)
        self._single = [] if kind == "off" else [each for each in events.systems if each not in self.grouped]
        self.satellites = [mask_of(each, 1 << j) for each in self._single for j in range(events.counts[each])]
        self._members = [
            mask_of(each, 1 << j) for each in sorted(self.grouped) for j in range(events.counts[each])
        ]
        self.constellations = [mask_of(system, self._full[system]) for system in self._whole]
        self._count = len(self.satellites) + len(self.constellations)
        others = self._count + self._unions
        self._share = self._in_view_share = 1 / (others + 1)
        if in_view_share > self._share:
            self._share, self._in_view_share = (1 - in_view_share) / others, in_view_share
        options = _matrix([NOTHING, *self.constellations, *self.satellites])
        shares = np.array([self._in_view_share] + [self._share] * self._count)
        self.single: OptionShares = options, shares  # all-in-view, then each candidate

    @cached_property
    def with_unions(self) -> OptionShares:
        """All-in-view, then all that a search would try."""
        options = np.concatenate([_matrix([NOTHING]), *self.additions(NOTHING)])
        return options, np.array([self.share(tuple(option)) for option in options.tolist()])

    def share(self, option: Mask) -> float:
        """ρ, or 0 for an option that this kind of exclusion does not list. All shares sum to at most 1."""
        wholes = satellites = members = 0
        for system, bits in enumerate(option):
            if bits == self._full[system] and system in self._whole:
                wholes += 1
            elif system in self.grouped:
                members += bits.bit_count()
            elif bits and system not in self._single:
                return 0.0
            else:
                satellites += bits.bit_count()
        if members and (members > 1 or satellites or wholes > 1):
            return 0.0
        parts = 2 if members else wholes + satellites
        if parts <= 1:
            return self._share if parts else self._in_view_share
        alike = math.comb(self._count, parts)
        if parts == 2:  # each member of a group, alone or beside one of the other constellations
            alike += len(self._members) * len(self._whole)
        return self._share * 2.0 ** (1 - parts) / alike if self._unions else 0.0

    def mixed(self, in_force: Mask = NOTHING) -> list[Mask]:
        """Each constellation with each satellite of another, of those that an option leaves."""
        pairs = product(
            _left(self.constellations, in_force), _left(self.satellites + self._members, in_force)
        )
        return [both for whole, one in pairs if (both := union(whole, one)) != whole]

    def additions(self, in_force: Mask) -> Iterator[IntMatrix]:
        """What to try on top of an option, kind by kind: satellites, pairs, constellations, then both."""
        singles, constellations = (
            _matrix(_left(self.satellites, in_force)),
            _left(self.constellations, in_force),
        )
        yield singles
        if self._unions:
            first, second = np.triu_indices(len(singles), 1)
            yield singles[first] | singles[second]
        yield _matrix(constellations)
        if self._unions:
            yield _matrix(self.mixed(in_force))
            if self.grouped:
                yield _matrix([union(*pair) for pair in combinations(constellations, 2)])


def _left(masks: list[Mask], in_force: Mask) -> list[Mask]:
    return [each for each in masks if union(each, in_force) != in_force]


def _matrix(masks: list[Mask]) -> IntMatrix:
    return np.array(masks, np.int64).reshape(-1, SYSTEM_COUNT)
