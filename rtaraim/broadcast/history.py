"""All that one satellite has broadcast, and what of it applies to a pair of signals at one instant."""

import math
from collections import defaultdict
from itertools import product
from typing import Any, NamedTuple

from msgspec.structs import replace

from rtaraim.broadcast.accuracy import stated_accuracy_m
from rtaraim.broadcast.delays import pair_delay_s, unknown_delay_variance_m2
from rtaraim.broadcast.health import band_health, message_of
from rtaraim.broadcast.timeline import NEVER_NS, Timeline
from rtaraim.broadcast.validity import fit_interval_ns, is_plausible
from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, Health, Navigation, SignalDelays
from rtaraim.gnss.orbits import orbit_row
from rtaraim.gnss.signals import Pair
from rtaraim.gnss.time import DAY_NS, SECOND_NS

# The messages whose clock can serve a pair, best first.
_MESSAGES = {"G": ("LNAV",), "E": ("INAV",), "R": ("FDMA",), "C": ("D1", "D2")}
_GALILEO_MESSAGES = {"E1/E5a": ("FNAV", "INAV"), "E5a": ("FNAV", "INAV"), "E1": ("INAV", "FNAV")}
_HEALTH_LIFE_NS = 4 * 3600 * SECOND_NS  # an older report says nothing of the present
_KEPT_NS = DAY_NS // 2

Statement = Ephemeris | Health  # both speak of health and accuracy


class Broadcast(NamedTuple):
    ephemeris: Ephemeris | None  # None if no plausible one is within its fit interval
    delay_s: float | None  # see `pair_delay_s`
    unhealthy_bands: frozenset[int]  # of those asked for
    health_known: bool  # of both its signals
    accuracy_m: float  # the worst figure in force; see `stated_accuracy_m`
    delay_variance_m2: float  # see `unknown_delay_variance_m2`
    until_ns: int  # all this holds before that instant, unless more is added
    provisional: bool  # data that is sent later could change it


class History:
    def __init__(self) -> None:
        self._ephemerides: defaultdict[tuple[bool, str], Timeline[Ephemeris]] = defaultdict(Timeline)
        self._reports: defaultdict[str, Timeline[Health]] = defaultdict(Timeline)
        self._delays: defaultdict[frozenset[str], Timeline[dict[str, float]]] = defaultdict(Timeline)

    def add(self, sent_ns: int, item: Navigation) -> None:
        timeline, entry = self.place_of(item)
        timeline.add(sent_ns, entry)

    def place_of(self, item: Navigation) -> tuple[Timeline[Any], object]:
        """The timeline of an item's kind, and what it keeps of the item. The caller must add that."""
        if isinstance(item, SignalDelays):
            return self._delays[frozenset(item.delays_s)], item.delays_s
        if isinstance(item, Health):
            return self._reports[item.message], replace(item, sent_ns=None)
        return self._ephemerides[item.fallback, message_of(item)], item

    def forget_old(self, now_ns: int) -> None:
        for timelines in (self._ephemerides, self._reports, self._delays):
            for timeline in timelines.values():
                timeline.forget_before(now_ns - _KEPT_NS)

    def at(self, now_ns: int, pair: Pair, codes: str, more_bands: tuple[int, ...] = ()) -> Broadcast:
        """Warnings count for the bands of the pair, and for `more_bands`."""
        eph, sent_ns, until_ns = self._ephemeris(now_ns, pair)
        if eph is not None:
            sent_ns = max(sent_ns, self._repeated_ns(eph, now_ns))
        current: list[Statement] = [] if eph is None else [eph]
        remote: list[Statement] = []
        timelines: list[Timeline[Any]] = [*self._ephemerides.values(), *self._reports.values()]
        for timeline in timelines:
            until_ns = min(until_ns, _sort_out(timeline, sent_ns, now_ns, current, remote))
        healthy: dict[int, bool] = {}
        for item in current:
            for band, sound in band_health(item).items():
                healthy[band] = sound and healthy.get(band, True)
        # Where nothing current speaks for a band, a warning counts however old it is, or however early.
        watched = {*pair.bands, *more_bands}
        if eph is not None and message_of(eph) == "FNAV":  # its orbit is no better than E5a, which carries it
            watched.add(5)
        unknown = watched - healthy.keys()
        unhealthy = [band for band in unknown for item in remote if not band_health(item).get(band, True)]
        delays_s = self._delays_s(now_ns)
        until_ns = min([until_ns, *(delays.next_ns(now_ns) for delays in self._delays.values())])
        delay_s = None if eph is None else pair_delay_s(eph, pair, codes, delays_s)
        return Broadcast(
            eph,
            delay_s,
            frozenset(unhealthy + [band for band in watched if not healthy.get(band, True)]),
            unknown.isdisjoint(pair.bands),
            max((stated_accuracy_m(item) for item in current if _concerns(item, pair)), default=0.0),
            unknown_delay_variance_m2(pair, codes, delays_s),
            until_ns,
            delay_s is None or sent_ns > now_ns or bool(unknown),
        )

    def _delays_s(self, now_ns: int) -> dict[str, float]:
        """The newest of each, or else the next. They hardly change, so age does not matter."""
        ranked = []
        for delays in self._delays.values():
            index = max((sent := delays.sent_by(now_ns)) - 1, 0)
            ranked.append(((sent > 0, -abs(now_ns - delays.sent_ns[index])), delays.items[index]))
        ranked.sort(key=lambda each: each[0])
        return {name: delay_s for _, delays_s in ranked for name, delay_s in delays_s.items()}

    def _repeated_ns(self, eph: Ephemeris, now_ns: int) -> int:
        """When a stream last repeated a file's ephemeris, which has then outlived any warning; or 0."""
        stream = self._ephemerides.get((True, message_of(eph)))
        if stream is None or not (sent := stream.sent_by(now_ns)) or warns(newest := stream.items[sent - 1]):
            return 0
        pairs = zip(orbit_row(newest), orbit_row(eph), strict=True)
        same = newest.toe_ns == eph.toe_ns and all(
            math.isclose(*each, rel_tol=1e-8, abs_tol=1e-20) for each in pairs
        )
        return stream.sent_ns[sent - 1] if same else 0

    def _ephemeris(self, now_ns: int, pair: Pair) -> tuple[Ephemeris | None, int, int]:
        """The ephemeris to use, when it was sent, and when that choice may change.

        It is the newest already sent, as a receiver holds it. Only without any does the next stand in:
        many files give the last time that an ephemeris was received, and not the first.
        """
        until_ns = NEVER_NS
        messages = _GALILEO_MESSAGES.get(pair.name, _MESSAGES[pair.system])
        kinds = [each for kind in product((False, True), messages) if (each := self._ephemerides.get(kind))]
        for already_sent, timeline in product((True, False), kinds):
            sent = timeline.sent_by(now_ns)
            for index in range(sent - 1, -1, -1) if already_sent else range(sent, len(timeline.items)):
                first_ns, last_ns = fit_interval_ns(timeline.items[index])
                if first_ns <= now_ns <= last_ns and is_plausible(timeline.items[index]):
                    return timeline.items[index], timeline.sent_ns[index], min(until_ns, last_ns + 1)
                if first_ns > now_ns:
                    until_ns = min(until_ns, first_ns)
        return None, now_ns, until_ns


def _sort_out(
    timeline: Timeline[Ephemeris] | Timeline[Health],
    ephemeris_ns: int,
    now_ns: int,
    current: list[Statement],
    remote: list[Statement],
) -> int:
    """Add the items that count to `current`, or else the nearest to `remote`. Gives when that may change.

    The newest counts, unless it is too old. So does all between now and the sending of the ephemeris in use:
    after a warning, the satellite may have been moved.
    """
    sent, change_ns = timeline.sent_by(now_ns), timeline.next_ns(now_ns)
    first, stop = sorted((timeline.sent_by(ephemeris_ns), sent))
    if sent:
        newest_ns = timeline.sent_ns[sent - 1]
        # Files hold ephemerides that differ in their health alone; a stream's reports come in order.
        newest = sent - 1 if isinstance(timeline.items[0], Health) else timeline.sent_by(newest_ns - 1)
        if now_ns < newest_ns + _HEALTH_LIFE_NS:
            first, change_ns = min(first, newest), min(change_ns, newest_ns + _HEALTH_LIFE_NS)
        elif ephemeris_ns > now_ns:
            current += filter(warns, timeline.items[newest:sent])
    current += timeline.items[first:sent]
    current += filter(warns, timeline.items[sent:stop])
    if first >= sent:
        remote.append(timeline.items[max(sent - 1, 0)])
    return change_ns


def _concerns(item: Statement, pair: Pair) -> bool:
    """F/NAV's SISA is that of E1/E5a, not of E1/E5b. But a fall-back to E5b must not escape it."""
    own_pair = 7 in pair.bands and not pair.is_single
    return isinstance(item, GlonassEphemeris) or item.message != "FNAV" or not own_pair


def warns(item: Statement) -> bool:
    return not all(band_health(item).values()) or stated_accuracy_m(item) == math.inf
