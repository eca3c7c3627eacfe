"""From raw measurements to a position and its levels (docs/monitor.md)."""

from collections import defaultdict

import numpy as np

from rtaraim.gnss.navigation import Navigation
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from tests.plain.broadcast import Broadcast
from tests.plain.earth import C_MPS, SPIN_RADPS, enu_axes, geodetic, troposphere_m, turned
from tests.plain.orbits import position_and_clock
from tests.plain.pairs import PAIRS, group_delay, measure
from tests.plain.samples import effective_samples, usual_interval_s
from tests.plain.smoothing import Filter
from tests.plain.variances import Geometry, local_m2, noise_scale, signal_in_space_m2
from tests.rtaraim_core.araim import oracle

NAMES = {"G": "gps", "E": "galileo", "R": "glonass", "C": "beidou"}


class RawMonitor:
    """`take` every item; `solve` any epoch that was the last one taken."""

    def __init__(self, config):
        self.config, self.times_ns = config, []
        self.broadcast = {sat: Broadcast(sat, config.signals.ignore_health) for sat in IDS}
        self.pair, self.behind_since_ns, self.filters, self.usable = {}, {}, {}, {}

    def take(self, item):
        if isinstance(item, Navigation):
            self.broadcast[item.sat].add(item, self.times_ns[-1] if self.times_ns else 0)
        elif isinstance(item, ObservationEpoch):
            self.times_ns.append(item.gps_ns)
            tracked = defaultdict(dict)
            for code_m, cycles, _, slot, band, letter, flags, channel in item.rows.tolist():
                tracked[IDS[slot]][band, chr(letter)] = code_m, cycles, flags, channel
            self.usable = {}
            for system in self.config.signals.systems:
                self._follow(system, {sat: rows for sat, rows in tracked.items() if sat[0] == system})

    def _follow(self, system, tracked):
        signals, now_ns, interval_s = self.config.signals, self.times_ns[-1], usual_interval_s(self.times_ns)
        named = getattr(signals, NAMES[system] + "_pair")
        measured, usable = {}, {}
        for pair in (each for each in PAIRS[system] if named in ("auto", each.name)):
            measured[pair] = {sat: measure(pair, rows) for sat, rows in tracked.items()}
            usable[pair] = {
                sat: found
                for sat, each in measured[pair].items()
                if each and (found := self.broadcast[sat].look_up(pair, now_ns))
            }
        known = {pair: {sat: x for sat, x in found.items() if x[2]} for pair, found in usable.items()}
        if named == "auto" and any(known.values()):
            usable = known
        if any(usable.values()):
            self._choose(system, {pair: len(found) for pair, found in usable.items()})
        else:  # smoothing begins ahead of the first ephemeris
            self.pair[system] = max(measured, key=lambda pair: sum(map(bool, measured[pair].values())))
        pair = self.pair[system]
        self.usable |= usable[pair]
        for sat, each in measured[pair].items():
            old = self.filters.pop(sat, None)
            if each:
                kept = old and old.advance(each, now_ns, interval_s, signals.smoothing_s)
                self.filters[sat] = old if kept else Filter(each, now_ns)

    def _choose(self, system, counts):
        best, own, now_ns = max(counts, key=counts.get), self.pair.get(system), self.times_ns[-1]
        if not counts.get(own):
            self.pair[system] = best
        if counts[best] < counts[self.pair[system]] + 2:
            self.behind_since_ns.pop(system, None)
        elif now_ns - self.behind_since_ns.setdefault(system, now_ns) >= 60e9:
            self.pair[system] = best

    def _range(self, sat):
        """Where it sent from, its range without its clock, its own variances, and the scale of its noise."""
        (eph, accuracy_m, _), hatch = self.usable[sat], self.filters[sat]
        pair, now_ns = self.pair[sat[0]], self.times_ns[-1]
        delay_s, unknown_m2 = group_delay(pair, eph, hatch.last.letters, self.broadcast[sat].delays_s(now_ns))
        _, clock_s = position_and_clock(eph, now_ns, hatch.code_m / C_MPS)
        xyz, clock_s = position_and_clock(eph, now_ns, hatch.code_m / C_MPS + clock_s)
        space_m2 = signal_in_space_m2(self.config, sat, accuracy_m) + unknown_m2
        return xyz, hatch.code_m + C_MPS * (clock_s - delay_s), space_m2, noise_scale(pair) * hatch.factor

    def solve(self, excluded=frozenset()):
        """The position, the geometry above the mask, and the oracle's answer."""
        sats = np.array(sorted(self.usable))
        sent_from, range_m, space_m2, user_scale = map(np.array, zip(*map(self._range, sats), strict=True))
        clocks = np.array([[sat[0] == system for system in "GERC"] for sat in sats], float)
        trusted = np.array([sat not in excluded and sat[0] not in excluded for sat in sats])
        state = np.zeros(7)
        for turn in range(9):
            near = turn > 4  # elevations mean nothing on the way from the Earth's centre
            flight_s = np.linalg.norm(sent_from - state[:3], axis=1) / C_MPS
            lines = turned(sent_from.T, SPIN_RADPS * flight_s).T - state[:3]
            distance_m = np.linalg.norm(lines, axis=1)
            los, weight = lines / distance_m[:, None], 1.0 * trusted
            residual_m = range_m - distance_m - clocks @ state[3:]
            if near:
                lat, lon, height_m = geodetic(state[:3])
                los_enu = los @ enu_axes(lat, lon).T
                el_deg = np.degrees(np.arcsin(los_enu[:, 2]))
                residual_m -= troposphere_m(lat, height_m, self.times_ns[-1], el_deg)
                variances_m2 = space_m2.T + local_m2(self.config, el_deg, user_scale)
                above = el_deg >= self.config.signals.mask_deg
                weight *= above / np.sqrt(variances_m2[0])
            state += np.linalg.lstsq(np.c_[-los, clocks] * weight[:, None], residual_m * weight)[0]
        geometry = Geometry(sats[above].tolist(), los_enu[above], *variances_m2[:, above], residual_m[above])
        samples = effective_samples(self.config, usual_interval_s(self.times_ns))
        return state[:3], geometry, oracle.assess(self.config, samples, geometry, excluded)
