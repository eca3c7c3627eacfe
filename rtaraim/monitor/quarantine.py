"""The exclusion option in force, and each excluded satellite's way back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from rtaraim.gnss.time import JITTER_NS, SECOND_NS

_AGREEMENT_SIGMAS = 3.0


@dataclass(slots=True)
class _Stay:
    seen_ns: int
    sats: list[str]  # as last tracked
    agreeing_since_ns: int | None = None
    healed: bool = False  # it agreed when it was last compared


class Quarantine:
    """A member of the option is a satellite such as "G05", or a whole constellation such as "E"."""

    def __init__(self, recovery_s: float) -> None:
        self.option: frozenset[str] = frozenset()
        self._recovery_ns = round(recovery_s * SECOND_NS)
        self._stays: dict[str, _Stay] = {}

    @property
    def healed(self) -> frozenset[str]:
        return frozenset(member for member, stay in self._stays.items() if stay.healed)

    def satellites(self, members: frozenset[str] | None = None) -> list[str]:
        chosen = self.option if members is None else members
        return sorted({sat for member in chosen for sat in self._stays[member].sats})

    def enforce(self, option: frozenset[str], tracked: Sequence[str], now_ns: int) -> None:
        self._stays = {member: self._stays.get(member) or _Stay(now_ns, []) for member in option}
        self.option = option
        self.track(tracked, now_ns)

    def track(self, tracked: Sequence[str], now_ns: int) -> None:
        for member, stay in self._stays.items():
            if sats := [sat for sat in tracked if sat.startswith(member)]:
                stay.seen_ns, stay.sats = now_ns, sats

    def forgotten(self, now_ns: int) -> frozenset[str]:
        stays = self._stays.items()
        return frozenset(member for member, stay in stays if now_ns - stay.seen_ns > self._recovery_ns)

    def interrupt(self, spared: frozenset[str] = frozenset()) -> None:
        """There is no healthy solution to agree with."""
        for member in self.option - spared:
            self._stays[member].agreeing_since_ns = None

    def recovered(
        self, misfits: Mapping[str, float], now_ns: int, spared: frozenset[str] = frozenset()
    ) -> Iterator[str]:
        """The members that have agreed long enough, given the misfit of each excluded satellite in view."""
        for member in sorted(self.option - spared):
            stay = self._stays[member]
            if (agreeing := agrees(member, misfits)) is not None:
                stay.healed = agreeing
            if not agreeing:
                stay.agreeing_since_ns = None
                continue
            if stay.agreeing_since_ns is None:
                stay.agreeing_since_ns = now_ns
            if now_ns - stay.agreeing_since_ns >= self._recovery_ns - JITTER_NS:
                yield member


def agrees(member: str, misfits: Mapping[str, float]) -> bool | None:
    """Whether a member's ranges fit the solution without them. None if it is out of view."""
    own = [misfit for sat, misfit in misfits.items() if sat.startswith(member)]
    return all(misfit <= _AGREEMENT_SIGMAS for misfit in own) if own else None
