"""The fault modes and exclusion candidates, which depend on which satellites are in view, not where."""

import numpy as np

from rtaraim.araim.geometry import check_ids
from rtaraim.araim.grouping import grouped_candidates, grouped_modes
from rtaraim.araim.layout import IN_VIEW, SYSTEM_COUNT
from rtaraim.araim.mode_types import exhaustive_modes, trusted_systems
from rtaraim.araim.modes import FaultEvents, FaultModes, Priors, event_priors
from rtaraim.araim.options import NOTHING, Candidates, Mask, OptionShares
from rtaraim.araim.reference_modes import reference_modes
from rtaraim.araim.sparing import sparing_modes
from rtaraim.arrays import BoolMatrix, IntMatrix, StructArray
from rtaraim.config.schema import Config
from rtaraim.gnss.satellites import IDS, SLOTS, SYSTEMS, system_of

Option = frozenset[str]  # satellite ids and system letters, such as {"G05", "E"}

_KEPT_SKIES = 512
_KEPT_OPTIONS = 64


class Hypotheses:
    """The satellites by system and number, so that their order in a geometry changes nothing."""

    def __init__(
        self,
        ids: list[list[str]],
        in_view: StructArray,
        events: FaultEvents,
        modes: FaultModes,
        candidates: Candidates,
    ) -> None:
        self.ids = ids  # of each system
        self.in_view = in_view
        self.events = events
        self.modes = modes
        self.candidates = candidates
        self._rows: dict[Option, OptionShares] = {}

    def mask(self, option: Option) -> Mask:
        """The satellites in view that an option removes."""
        return tuple(
            sum(1 << j for j, sat in enumerate(ids) if sat in option or letter in option)
            for letter, ids in zip(SYSTEMS, self.ids, strict=True)
        )

    def names(self, mask: Mask) -> Option:
        """The option for a set of satellites, with its letter for a candidate constellation."""
        names: list[str] = []
        for system, (bits, ids) in enumerate(zip(mask, self.ids, strict=True)):
            if bits and any(whole[system] == bits for whole in self.candidates.constellations):
                names.append(SYSTEMS[system])
            elif bits:
                names += [sat for j, sat in enumerate(ids) if bits >> j & 1]
        return frozenset(names)

    def groups_for(self, option: Option) -> Option:
        """The constellations that an option lacks for a share, as its satellites have been grouped since."""
        mask, candidates = self.mask(option), self.candidates
        groups = frozenset(SYSTEMS[system] for system in candidates.grouped if mask[system]) - option
        helps = candidates.share(mask) == 0 and candidates.share(self.mask(option | groups)) > 0
        return groups if helps else frozenset()

    def flags(self, masks: IntMatrix) -> BoolMatrix:
        """Sets of satellites as rows of flags, in the geometry's order."""
        flags = np.empty((len(masks), len(self.in_view)), bool)
        flags[:, self.in_view["index"]] = masks[:, self.in_view["system"]] & self.in_view["bit"]
        return flags

    def rows(self, option: Option) -> OptionShares:
        """The kernel's options and shares for the levels of one option, which comes last."""
        rows = self._rows.get(option)
        if rows is None:
            mask = self.mask(option) if option else NOTHING
            if mask == NOTHING:
                options, shares = self.candidates.single
                rows = options[:1], shares[:1]
            else:
                rows = np.array([NOTHING, mask], np.int64), np.array([0.0, self.candidates.share(mask)])
            if len(self._rows) >= _KEPT_OPTIONS:
                self._rows.clear()
            self._rows[option] = rows
        return rows


class HypothesesCache:
    """Builds them for one configuration, and keeps the recent ones."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._constellations = tuple(event_priors(config, system) for system in SYSTEMS)
        self._known: dict[str, tuple[Priors, float]] = {}
        self._by_events: dict[FaultEvents, tuple[FaultModes, Candidates]] = {}
        self._by_sats: dict[tuple[str, ...], Hypotheses] = {}

    def of(self, sats: tuple[str, ...]) -> Hypotheses:
        hypotheses = self._by_sats.get(sats)
        if hypotheses is None:
            if len(self._by_sats) >= _KEPT_SKIES:
                self._by_sats.clear()
            hypotheses = self._by_sats[sats] = self._build(sats)
        return hypotheses

    def _build(self, sats: tuple[str, ...]) -> Hypotheses:
        check_ids(sats)
        ids: list[list[str]] = [[] for _ in range(SYSTEM_COUNT)]
        priors: list[list[Priors]] = [[] for _ in range(SYSTEM_COUNT)]
        rows = []
        for slot, index in sorted((SLOTS[sat], index) for index, sat in enumerate(sats)):
            sat, system = IDS[slot], system_of(slot)
            if sat not in self._known:
                self._known[sat] = event_priors(self._config, sat), self._config.isd.of(sat).b_nom_m
            prior, b_nom_m = self._known[sat]
            rows.append((index, system, 1 << len(ids[system]), b_nom_m))
            ids[system].append(sat)
            priors[system].append(prior)
        events = FaultEvents(tuple(map(tuple, priors)), self._constellations)
        lists = self._by_events.get(events)
        if lists is None:
            if len(self._by_events) >= _KEPT_SKIES:
                self._by_events.clear()
            lists = self._by_events[events] = self._lists(events)
        return Hypotheses(ids, np.array(rows, IN_VIEW), events, *lists)

    def _lists(self, events: FaultEvents) -> tuple[FaultModes, Candidates]:
        fde = self._config.fde
        if fde.modes == "grouped":
            modes = grouped_modes(events, fde.p_thres, fde.exclusion)
            return modes, Candidates(
                events, fde.exclusion, grouped_candidates(events, fde.p_thres), fde.in_view_share
            )
        candidates = Candidates(events, fde.exclusion, in_view_share=fde.in_view_share)
        if fde.modes == "sparing":
            return sparing_modes(events, fde), candidates
        if fde.modes == "reference":
            return reference_modes(events, fde.p_thres, fde.consolidation, fde.p_exclusion), candidates
        return exhaustive_modes(events, fde.p_thres, trusted_systems(events, fde.p_thres)), candidates
