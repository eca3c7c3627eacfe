"""The one pair of signals that a constellation uses."""

from typing import NamedTuple

from rtaraim.gnss.time import SECOND_NS

_CLEARLY = 2  # more satellites
_LASTINGLY_NS = 60 * SECOND_NS


class PairCounts(NamedTuple):
    """Satellites on a pair. Each count includes the one before it."""

    known_healthy: int  # usable, and known to be healthy on the pair
    usable: int  # with an ephemeris and group delays, and not known to be unhealthy
    tracked: int


class PairChoice:
    """Takes the pair with the most satellites, the first on a tie. A change restarts all filters."""

    def __init__(self, named: int | None) -> None:
        self.index = named or 0
        self.allows_unknown_health = (
            named is not None
        )  # satellites whose health on the pair is unknown are used
        self.review_ns: int | None = None  # when a better pair will have lasted long enough
        self._named = named is not None
        self._rival = 0
        self._started = False

    def update(self, by_pair: list[PairCounts], now_ns: int) -> None:
        """`by_pair` has one for each pair, or none if no satellite is tracked."""
        if self._named or not by_pair:
            self.review_ns = None
            return
        best = max(range(len(by_pair)), key=by_pair.__getitem__)
        ours, theirs = by_pair[self.index], by_pair[best]
        # The first of the three counts in which either pair has any satellite decides.
        have, could = next(((a, b) for a, b in zip(ours, theirs, strict=True) if a or b), (0, 0))
        lasted = best == self._rival and self.review_ns is not None and now_ns >= self.review_ns
        if could and (not have or not self._started or (lasted and could >= have + _CLEARLY)):
            self.index, self.review_ns = best, None
        elif could < have + _CLEARLY:
            self.review_ns = None
        elif self.review_ns is None or best != self._rival:
            self._rival, self.review_ns = best, now_ns + _LASTINGLY_NS
        self._started |= theirs.usable > 0
        self.allows_unknown_health = not any(
            counts.known_healthy for index, counts in enumerate(by_pair) if index != self.index
        )


class SignalChoice(PairChoice):
    """For one frequency. Every signal's filters keep running, so a change costs nothing and needs no wait."""

    def update(self, by_pair: list[PairCounts], now_ns: int) -> None:
        """The first signal has the least ionosphere, so another needs over twice its satellites."""
        if by_pair:
            weighted = [
                tuple(count * (2 if index == 0 else 1) for count in each)
                for index, each in enumerate(by_pair)
            ]
            self.index = max(range(len(by_pair)), key=weighted.__getitem__)
            self.allows_unknown_health = not any(counts.known_healthy for counts in by_pair)
