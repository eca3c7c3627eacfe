"""Joins the tracked signals with what was broadcast: the pair, ephemeris and status of each satellite."""

import math
from bisect import bisect_left
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import IntMatrix
from rtaraim.broadcast.accuracy import signal_in_space_sigmas_m
from rtaraim.broadcast.history import Broadcast
from rtaraim.broadcast.store import NavigationStore
from rtaraim.broadcast.timeline import NEVER_NS
from rtaraim.config.schema import Config
from rtaraim.gnss.navigation import GlonassEphemeris
from rtaraim.gnss.observations import NO_CHANNEL
from rtaraim.gnss.orbits import ORBIT_SIZE, orbit_row
from rtaraim.gnss.satellites import IDS, SLOT_COUNT, SYSTEM_NAMES, SYSTEMS, system_of
from rtaraim.gnss.signals import PAIRS, RANGES, Pair
from rtaraim.ranging.pair_choice import PairChoice, PairCounts, SignalChoice
from rtaraim.ranging.tracked_pairs import FIRST_PAIR, FIRST_SINGLE, unpack_codes
from rtaraim.ranging.tracks import NO_EPHEMERIS, SELECTED, SINGLE_FREQUENCY, UNHEALTHY, UNUSED, USED

_L5 = frozenset({5})
# How usable a satellite is on a pair; see `PairCounts`.
_UNTRACKED, _TRACKED, _USABLE, _KNOWN_HEALTHY = range(4)


class _Candidate(NamedTuple):
    """What one satellite could give. The lists have an entry for each pair of its system."""

    tracked: list[int]  # its row of `find_tracked_pairs`
    broadcasts: list[Broadcast | None]
    usabilities: list[int]


class SignalSelection:
    def __init__(
        self, config: Config, store: NavigationStore, warn: Callable[[str], None], *, single: bool
    ) -> None:
        """With `single`, it chooses one signal of each system instead of a pair."""
        self.slots: list[int] = []  # of the tracked satellites
        self.selections = np.zeros(SLOT_COUNT, SELECTED)
        self.orbits = np.zeros((SLOT_COUNT, ORBIT_SIZE))
        self._config, self._store, self._warn = config, store.reader(), warn
        signals = config.signals
        named = (signals.gps_pair, signals.galileo_pair, signals.glonass_pair, signals.beidou_pair)
        indices = [_index(system, name) for system, name in zip(SYSTEMS, named, strict=True)]
        self._choices = [SignalChoice(None) if single else PairChoice(index) for index in indices]
        self._first = FIRST_SINGLE if single else FIRST_PAIR
        self._untracked = UNUSED if single else SINGLE_FREQUENCY
        self._more_bands = [_heeded_bands(*each) if single else () for each in enumerate(indices)]
        self._candidates: list[dict[int, _Candidate]] = [{} for _ in SYSTEMS]  # by slot, of the tracked
        self._tracked_pairs, self._review_ns = b"", NEVER_NS

    def update(self, tracked_pairs: IntMatrix, now_ns: int) -> bool:
        """With the rows that `find_tracked_pairs` gives. Whether they differ from the last."""
        until_ns, tracked = self._store.until_ns, tracked_pairs.tobytes()
        if changed := tracked != self._tracked_pairs:
            self._tracked_pairs, self.slots = tracked, tracked_pairs[:, 0].tolist()
        elif now_ns < min([self._review_ns, *map(until_ns.__getitem__, self.slots)]):
            return False
        expired = {slot for slot in self.slots if until_ns[slot] <= now_ns}
        systems = range(len(SYSTEMS)) if changed else {system_of(slot) for slot in expired}
        for system, choice in enumerate(self._choices):
            if system in systems or (choice.review_ns is not None and now_ns >= choice.review_ns):
                first, stop = (bisect_left(self.slots, each, key=system_of) for each in (system, system + 1))
                self._select_system(system, tracked_pairs[first:stop].tolist(), expired, now_ns)
        self._review_ns = min(choice.review_ns or NEVER_NS for choice in self._choices)
        return changed

    def _select_system(
        self, system: int, tracked_pairs: list[list[int]], expired: set[int], now_ns: int
    ) -> None:
        choice, before, candidates = self._choices[system], self._candidates[system], dict[int, _Candidate]()
        for tracked in tracked_pairs:
            candidate = None if tracked[0] in expired else before.get(tracked[0])
            candidates[tracked[0]] = (
                candidate if candidate and candidate.tracked == tracked else self._candidate(tracked)
            )
        self._candidates[system], chosen = candidates, (choice.index, choice.allows_unknown_health)
        usabilities = zip(*(candidate.usabilities for candidate in candidates.values()), strict=True)
        choice.update([_counts(each) for each in usabilities], now_ns)
        for slot, candidate in candidates.items():
            if candidate is not before.get(slot) or chosen != (choice.index, choice.allows_unknown_health):
                self._write(candidate, choice)

    def _candidate(self, tracked: list[int]) -> _Candidate:
        slot, candidate = tracked[0], _Candidate(tracked, [], [])
        self._store.renew(slot)
        system = system_of(slot)
        for pair, codes in zip(
            RANGES[self._first[system] : self._first[system + 1]], tracked[1:], strict=False
        ):
            broadcast = self._broadcast(slot, pair, codes) if codes else None
            usability = _UNTRACKED if broadcast is None else _TRACKED
            if (
                broadcast is not None
                and self._status(slot, broadcast, codes, allows_unknown_health=True) == USED
            ):
                usability = _KNOWN_HEALTHY if broadcast.health_known else _USABLE
            candidate.broadcasts.append(broadcast)
            candidate.usabilities.append(usability)
        return candidate

    def _broadcast(self, slot: int, pair: Pair, codes: int) -> Broadcast:
        return self._store.broadcast(slot, pair, unpack_codes(codes), self._more_bands[system_of(slot)])

    def _status(self, slot: int, broadcast: Broadcast, codes: int, allows_unknown_health: bool) -> int:
        eph, bands = broadcast.ephemeris, broadcast.unhealthy_bands
        if bands:
            ignored = self._config.signals.ignore_health
            if not (IDS[slot] in ignored or ("L5" in ignored and IDS[slot][0] == "G" and bands == _L5)):
                return UNHEALTHY
        if broadcast.accuracy_m == math.inf:
            return UNHEALTHY
        if not codes:
            return self._untracked
        if eph is None or broadcast.delay_s is None:
            return NO_EPHEMERIS
        return USED if broadcast.health_known or allows_unknown_health else UNHEALTHY

    def _write(self, candidate: _Candidate, choice: PairChoice) -> None:
        slot, codes = candidate.tracked[0], candidate.tracked[1 + choice.index]
        pair = self._first[system_of(slot)] + choice.index
        broadcast = candidate.broadcasts[choice.index] or self._broadcast(slot, RANGES[pair], codes)
        status, eph = self._status(slot, broadcast, codes, choice.allows_unknown_health), broadcast.ephemeris
        self._explain(pair, broadcast, status)
        if eph is None:
            self.selections[slot] = (status, pair, NO_CHANNEL, False, 0, 0.0, 0.0, 0.0)
            return
        self.orbits[slot] = orbit_row(eph)
        channel = eph.channel if isinstance(eph, GlonassEphemeris) and eph.channel is not None else NO_CHANNEL
        stated_m = broadcast.accuracy_m if status == USED else 0.0
        sigmas_m = signal_in_space_sigmas_m(self._config.isd.of(IDS[slot]), IDS[slot][0], stated_m)
        var_int_m2, var_acc_m2 = (sigma_m**2 + broadcast.delay_variance_m2 for sigma_m in sigmas_m)
        delay_s = broadcast.delay_s or 0.0
        self.selections[slot] = (status, pair, channel, True, eph.toe_ns, delay_s, var_int_m2, var_acc_m2)

    def _explain(self, pair: int, broadcast: Broadcast, status: int) -> None:
        system, name = SYSTEM_NAMES[RANGES[pair].system], RANGES[pair].name
        if status == USED and not broadcast.health_known:
            self._warn(f"{system} {name} is used although the navigation data does not carry its health")
        elif status == UNHEALTHY and name in ("L1/L5", "L5") and broadcast.unhealthy_bands == _L5:
            self._warn(
                "GPS L5 is broadcast as unhealthy, as it is while pre-operational; "
                "to use it anyway, set signals.ignore_health=L5"
            )
        elif status == NO_EPHEMERIS and broadcast.ephemeris is not None:
            self._warn(f"{system} {name} needs group delays that the navigation data has not given")


def _counts(usabilities: tuple[int, ...]) -> PairCounts:
    healthy = usabilities.count(_KNOWN_HEALTHY)
    return PairCounts(
        healthy, healthy + usabilities.count(_USABLE), len(usabilities) - usabilities.count(_UNTRACKED)
    )


def _heeded_bands(system: int, named: int | None) -> tuple[int, ...]:
    """Alone, a signal also heeds warnings for L1 or B1I, whose message it may use, and for a named pair."""
    bands = (1, *RANGES[FIRST_SINGLE[system]].bands)
    return bands if named is None else (*bands, *RANGES[FIRST_PAIR[system] + named].bands)


def _index(system: str, name: str) -> int | None:
    return None if name == "auto" else [pair.name for pair in PAIRS if pair.system == system].index(name)
