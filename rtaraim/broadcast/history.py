"""All that one satellite has broadcast, and what of it applies to a pair of signals at one instant."""

from collections import defaultdict
from itertools import product
from typing import NamedTuple

from rtaraim.broadcast.delays import pair_delay_s
from rtaraim.broadcast.health import band_health, message_of
from rtaraim.broadcast.timeline import NEVER_NS, Timeline
from rtaraim.broadcast.validity import fit_interval_ns, is_plausible
from rtaraim.gnss.navigation import Ephemeris, Health, Navigation, SignalDelays
from rtaraim.gnss.signals import Pair
from rtaraim.gnss.time import DAY_NS, SECOND_NS

# The messages whose clock can serve a pair, best first.
_MESSAGES = {"G": ("LNAV",), "E": ("INAV",), "R": ("FDMA",), "C": ("D1", "D2")}
_E5A_MESSAGES = ("FNAV", "INAV")
_HEALTH_LIFE_NS = 4 * 3600 * SECOND_NS  # an older report says nothing of the present
_KEPT_NS = DAY_NS // 2


class Broadcast(NamedTuple):
    ephemeris: Ephemeris | None  # None if no plausible one is within its fit interval
    delay_s: float | None  # see `pair_delay_s`
    unhealthy_bands: frozenset[int]  # of the pair
    health_known: bool  # the health of the pair's second signal is known
    until_ns: int  # all this holds before that instant, unless more is added


class History:
    def __init__(self) -> None:
        self._ephemerides: defaultdict[tuple[bool, str], Timeline[Ephemeris]] = defaultdict(Timeline)
        self._reports: defaultdict[tuple[type, str], Timeline[dict[int, bool]]] = defaultdict(Timeline)
        self._delays: defaultdict[frozenset[str], Timeline[dict[str, float]]] = defaultdict(Timeline)

    def add(self, sent_ns: int, item: Navigation) -> None:
        if isinstance(item, SignalDelays):
            self._delays[frozenset(item.delays_s)].add(sent_ns, item.delays_s)
        elif isinstance(item, Health):
            self._reports[Health, item.message].add(sent_ns, item.healthy)
        else:
            self._ephemerides[item.fallback, message_of(item)].add(sent_ns, item)

    def forget_old(self, now_ns: int) -> None:
        for timelines in (self._ephemerides, self._reports, self._delays):
            for timeline in timelines.values():
                timeline.forget_before(now_ns - _KEPT_NS)

    def at(self, now_ns: int, pair: Pair, codes: str) -> Broadcast:
        eph, sent_ns, until_ns = self._ephemeris(now_ns, pair)
        said: list[dict[int, bool]] = [] if eph is None else [band_health(eph)]
        # Bad health spoils every ephemeris sent before it: the satellite may have been moved since.
        since_ns = now_ns if eph is None else min(sent_ns, now_ns)
        for ephemerides in self._ephemerides.values():
            recent, change_ns = _recent(ephemerides, since_ns, now_ns)
            said += map(band_health, ephemerides.items[recent])
            until_ns = min(until_ns, change_ns)
        for reports in self._reports.values():
            recent, change_ns = _recent(reports, since_ns, now_ns)
            said += reports.items[recent]
            until_ns = min(until_ns, change_ns)
        delays_s: dict[str, float] = {}
        for delays in self._delays.values():  # they hardly change, so age does not matter
            delays_s |= delays.items[max(delays.sent_by(now_ns) - 1, 0)]
            until_ns = min(until_ns, delays.next_ns(now_ns))
        return Broadcast(
            eph,
            None if eph is None else pair_delay_s(eph, pair, codes, delays_s),
            frozenset([band for band in pair.bands for healthy in said if not healthy.get(band, True)]),
            any(pair.bands[1] in healthy for healthy in said),
            until_ns,
        )

    def _ephemeris(self, now_ns: int, pair: Pair) -> tuple[Ephemeris | None, int, int]:
        """The ephemeris to use, when it was sent, and when that choice may change.

        It is the newest already sent, as a receiver holds it; or the next, since a file may start late.
        """
        until_ns = NEVER_NS
        messages = _E5A_MESSAGES if pair.name == "E1/E5a" else _MESSAGES[pair.system]
        for kind in product((False, True), messages):
            if (timeline := self._ephemerides.get(kind)) is None:
                continue
            sent = timeline.sent_by(now_ns)
            for indices in (range(sent - 1, -1, -1), range(sent, len(timeline.items))):
                for index in indices:
                    first_ns, last_ns = fit_interval_ns(timeline.items[index])
                    if first_ns <= now_ns <= last_ns and is_plausible(timeline.items[index]):
                        return timeline.items[index], timeline.sent_ns[index], min(until_ns, last_ns + 1)
                    if first_ns > now_ns:
                        until_ns = min(until_ns, first_ns)
        return None, now_ns, until_ns


def _recent(
    timeline: Timeline[Ephemeris] | Timeline[dict[int, bool]], since_ns: int, now_ns: int
) -> tuple[slice, int]:
    """The newest item unless it is too old, and all sent after `since_ns`; and when that may change."""
    sent, next_ns = timeline.sent_by(now_ns), timeline.next_ns(now_ns)
    if sent == 0:
        return slice(0), next_ns
    expiry_ns = timeline.sent_ns[sent - 1] + _HEALTH_LIFE_NS
    if expiry_ns <= now_ns:
        return slice(timeline.sent_by(since_ns), sent), next_ns
    return slice(min(timeline.sent_by(since_ns), sent - 1), sent), min(next_ns, expiry_ns)
