"""Which source of a live run is the aircraft's receiver. Only that one gives observations.

A source that says nothing may be the receiver, unplugged. So none is chosen before all have been heard,
unless every sign points to it. The order of the list alone never decides between two that observe.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from rtaraim.errors import InputError
from rtaraim_adapters.formats.stream.contents import Contents
from rtaraim_adapters.links.source import Source

OBSERVATIONS, EPHEMERIDES = "#observations", "#ephemerides"
SETTLE_S = 1.5  # a receiver may send its ephemerides first, and its observations with the next second

_ADVICE = f"end the receiver's address with {OBSERVATIONS}, or the others' with {EPHEMERIDES}"
_log = logging.getLogger("rtaraim")


def split_mark(url: str) -> tuple[str, str | None]:
    for mark in (OBSERVATIONS, EPHEMERIDES):
        if url.rstrip().lower().endswith(mark):
            return url.rstrip()[: -len(mark)], mark
    return url, None


@dataclass(eq=False, slots=True)
class Candidate:
    source: Source
    mark: str | None
    contents: Contents
    heard_s: float | None = None  # when it first gave observations or ephemerides, by the monotonic clock

    @property
    def name(self) -> str:
        return self.source.name


def _stands_out(first: Candidate, other: Candidate, now_s: float) -> bool:
    """By its link, by its protocol, or since it cannot have been listed for its ephemerides."""
    settled = first.heard_s is not None and now_s - first.heard_s >= SETTLE_S
    return (
        (first.source.kind == "port" and other.source.kind != "port")
        or (first.contents.native and not other.contents.native)
        or (settled and other.contents.ephemerides and not first.contents.ephemerides)
    )


class Aircraft:
    def __init__(self, sources: Sequence[Candidate]) -> None:
        self.receiver: Candidate | None = None  # once set, it is never another
        self.doubt: str | None = None  # why no observations are used, in words
        self._told: set[str] = set()
        self._sources = sources
        marked = [each for each in sources if each.mark == OBSERVATIONS]
        unmarked = [each for each in sources if each.mark is None]
        if len(marked) > 1 or not (marked or unmarked):
            names = ", ".join(each.name for each in marked or sources)
            raise InputError(f"{names}: exactly one source gives the observations; {_ADVICE}")
        self._candidates = marked or [each for each in unmarked if each.source.kind != "caster"] or unmarked
        self._by_marks = len(marked or unmarked) == 1
        if len(self._candidates) == 1:
            self.receiver = self._candidates[0]

    def is_waiting_for(self, source: Candidate, now_s: float) -> bool:
        """Whether its first epochs should wait a moment for the others to be heard."""
        just_heard = source.heard_s is not None and now_s - source.heard_s < SETTLE_S + 0.5
        return just_heard and self.receiver is None and self._review(now_s) is None

    def takes(self, source: Candidate, now_s: float) -> bool:
        """Whether this source's epochs are used. The user is told, each thing once."""
        chosen = self._review(now_s)
        if chosen is None:
            self._tell(logging.WARNING, f"warning: {self.doubt}")
        elif chosen is not source and not self._by_marks:
            text = f"the observations of {source.name} are not used: {chosen.name} is taken for the receiver"
            self._tell(logging.WARNING, f"warning: {text}. To choose otherwise, {_ADVICE}")
        elif chosen is source and len(self._sources) > 1:
            self._tell(logging.INFO, f"observations come from {source.name} alone")
        return chosen is source

    def _review(self, now_s: float) -> Candidate | None:
        found = self._find(now_s)
        if isinstance(found, Candidate) and self.receiver not in (None, found):
            found = f"{found.name} may be the receiver after all"
        if isinstance(found, str):
            self.doubt = f"no observations are used, since {found}; {_ADVICE}"
            return None
        self.receiver, self.doubt = found, None
        return found

    def _find(self, now_s: float) -> Candidate | str:
        """The receiver, or why it cannot be told."""
        if len(self._candidates) == 1:
            return self._check_sole(self._candidates[0])
        possible = [each for each in self._candidates if not each.contents.is_station]
        observing = [each for each in possible if each.contents.observations]
        if not observing:
            return "only base stations have sent any"
        first = observing[0]
        for other in possible:
            if other is first or self._is_beyond_doubt(first, other):
                continue
            if other.heard_s is None:
                return f"{other.name} has sent nothing of use, and may be the receiver"
            may_observe = other.contents.observations or now_s - other.heard_s < SETTLE_S
            if may_observe and (self._has_a_claim(other, first) or not _stands_out(first, other, now_s)):
                return f"either {first.name} or {other.name} may be the receiver"
        return first

    def _check_sole(self, sole: Candidate) -> Candidate | str:
        """A base station must not win only because the receiver comes through a caster."""
        if sole.contents.is_station and not self._by_marks:
            for other in self._sources:
                if other.mark is None and other.contents.observations and not other.contents.is_station:
                    return f"either {sole.name} or {other.name} may be the receiver"
        return sole

    def _is_beyond_doubt(self, first: Candidate, other: Candidate) -> bool:
        """Nothing that the other may yet send would give it a claim."""
        by_link = first.source.kind == "port" and other.source.kind != "port"
        return by_link and first.contents.native and not self._has_a_claim(other, first)

    def _has_a_claim(self, other: Candidate, first: Candidate) -> bool:
        """By its place in the list, its link or its protocol."""
        return (
            self._candidates.index(other) < self._candidates.index(first)
            or (other.source.kind == "port" and first.source.kind != "port")
            or (other.contents.native and not first.contents.native)
        )

    def _tell(self, level: int, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            _log.log(level, "%s", text)
