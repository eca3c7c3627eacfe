"""Where the usable satellites are at a series of times, from almanacs or from broadcast ephemerides."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, IntArray
from rtaraim.broadcast.accuracy import stated_accuracy_m
from rtaraim.broadcast.health import band_health, message_of
from rtaraim.broadcast.validity import is_plausible
from rtaraim.errors import InputError
from rtaraim.gnss.constellations import Almanac
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.orbits import orbit_row, propagate
from rtaraim.gnss.satellites import SLOTS, SYSTEM_NAMES
from rtaraim.gnss.time import DAY_NS, SECOND_NS, iso_utc

MAX_STEPS = 100_000
_REACH_DAYS = {"G": 7, "E": 7, "R": 1, "C": 7}  # an ephemeris still gives the direction well within a degree


class OutOfService(NamedTuple):
    sat: str
    from_ns: int = 0
    until_ns: int = 2**63 - 1


@dataclass(frozen=True)
class Sky:
    times_ns: IntArray
    sats: tuple[str, ...]
    positions_m: FloatArray  # ECEF by time and satellite; NaN while a satellite cannot be used
    accuracy_m: FloatArray  # the broadcast figure by time and satellite; 0 where there is none

    def part(self, steps: slice) -> "Sky":
        return Sky(self.times_ns[steps], self.sats, self.positions_m[steps], self.accuracy_m[steps])

    def without(self, notices: Iterable[OutOfService]) -> "Sky":
        """A span counts from the step before it to the step after it, so that none falls between two."""
        positions_m, times_ns = self.positions_m.copy(), self.times_ns
        for sat, from_ns, until_ns in notices:
            if sat in self.sats and from_ns <= times_ns[-1] and until_ns >= times_ns[0]:
                first = max(int(np.searchsorted(times_ns, from_ns, "right")) - 1, 0)
                positions_m[first : np.searchsorted(times_ns, until_ns) + 1, self.sats.index(sat)] = np.nan
        return replace(self, positions_m=positions_m)


def time_steps(start_ns: int, span_s: float, step_s: float, *, with_end: bool = False) -> IntArray:
    if not (0.001 <= step_s <= 86_400 and 0 < span_s <= 366 * 86_400):
        raise InputError("the time step must be from 1 ms to a day, and the span above 0 and at most a year")
    if (count := max(math.ceil(round(span_s / step_s, 6)), 1)) > MAX_STEPS:
        raise InputError(f"{count:,} time steps pass the limit of {MAX_STEPS:,}; take a longer step")
    times_ns = start_ns + np.arange(count) * round(step_s * SECOND_NS)
    return np.append(times_ns, start_ns + round(span_s * SECOND_NS)) if with_end else times_ns


def almanac_sky(almanacs: Sequence[Almanac], times_ns: IntArray, ignore_health: Collection[str] = ()) -> Sky:
    positions_m = np.full((len(times_ns), len(almanacs), 3), np.nan)
    for column, almanac in enumerate(almanacs):
        if almanac.healthy or almanac.sat in ignore_health:
            positions_m[:, column] = almanac.positions_m((times_ns - almanac.toa_ns) / SECOND_NS)
    return Sky(times_ns, tuple(each.sat for each in almanacs), positions_m, np.zeros(positions_m.shape[:2]))


def broadcast_sky(
    ephemerides: Iterable[Ephemeris], times_ns: IntArray, ignore_health: Collection[str] = ()
) -> Sky:
    """For one system: the nearest orbit, even beyond its fit interval, and the health last sent.

    A satellite whose data is a day older than that of most others is taken to be gone.
    """
    by_sat = defaultdict(list)
    for ephemeris in ephemerides:
        by_sat[ephemeris.sat].append(ephemeris)
    sats = tuple(sorted(sat for sat, own in by_sat.items() if any(map(is_plausible, own))))
    positions_m = np.empty((len(times_ns), len(sats), 3))
    accuracy_m, age_ns = np.empty((2, len(times_ns), len(sats)))
    for column, sat in enumerate(sats):
        positions_m[:, column], age_ns[:, column] = _nearest_orbit(by_sat[sat], times_ns)
        healthy, accuracy_m[:, column] = _last_word(by_sat[sat], times_ns)
        positions_m[~(healthy | (sat in ignore_health)) | np.isinf(accuracy_m[:, column]), column] = np.nan
    if sats:
        usual_ns = np.median(age_ns, axis=1)
        if usual_ns.max() > (reach := _REACH_DAYS[sats[0][0]]) * DAY_NS:
            raise InputError(
                f"the {SYSTEM_NAMES[sats[0][0]]} navigation data is from about "
                f"{iso_utc(middle_ns(each for own in by_sat.values() for each in own))}, more than {reach} "
                f"day(s) from {iso_utc(int(times_ns[usual_ns.argmax()]))}; give other data or another time"
            )
        positions_m[age_ns > usual_ns[:, None] + DAY_NS] = np.nan
    return Sky(times_ns, sats, positions_m, accuracy_m)


def middle_ns(ephemerides: Iterable[Ephemeris]) -> int:
    """The median reference time: real files hold strays that are weeks off."""
    times_ns = sorted(each.toe_ns for each in ephemerides)
    return times_ns[len(times_ns) // 2]


def joined(skies: Sequence[Sky]) -> Sky:
    """The satellites of several skies at the same times, in the monitor's order."""
    sats = [sat for sky in skies for sat in sky.sats]
    order = np.argsort([SLOTS[sat] for sat in sats])
    return Sky(
        skies[0].times_ns,
        tuple(sats[column] for column in order),
        np.hstack([sky.positions_m for sky in skies])[:, order],
        np.hstack([sky.accuracy_m for sky in skies])[:, order],
    )


def _nearest_orbit(ephemerides: list[Ephemeris], times_ns: IntArray) -> tuple[FloatArray, IntArray]:
    ordered = sorted(filter(is_plausible, ephemerides), key=lambda each: each.toe_ns)
    toes_ns = np.array([each.toe_ns for each in ordered])
    nearest = np.searchsorted(toes_ns[:-1] + np.diff(toes_ns) // 2, times_ns)
    since_ns = times_ns - toes_ns[nearest]
    orbits = np.array([orbit_row(each) for each in ordered])[nearest]
    return propagate(orbits, since_ns / SECOND_NS)[:, :3], np.abs(since_ns)


def _last_word(ephemerides: list[Ephemeris], times_ns: IntArray) -> tuple[BoolArray, FloatArray]:
    """Whether every kind of message last said healthy, and the worst accuracy that they gave."""
    healthy, accuracy_m = np.ones(len(times_ns), bool), np.zeros(len(times_ns))
    for message in set(map(message_of, ephemerides)):
        words = np.array(
            sorted(
                (each.sent_ns or each.toe_ns, not all(band_health(each).values()), stated_accuracy_m(each))
                for each in ephemerides
                if message_of(each) == message
            )
        )
        last = words[np.maximum(np.searchsorted(words[:, 0], times_ns, "right") - 1, 0)]
        healthy &= last[:, 1] == 0
        accuracy_m = np.maximum(accuracy_m, last[:, 2])
    return healthy, accuracy_m
