"""Stories for the search: a stretch of a flight, one covered fault, and ordinary disturbances around it."""

import math
from functools import cache
from typing import NamedTuple

from hypothesis import strategies as st
from msgspec.structs import replace

from rtaraim.gnss.navigation import Ephemeris, Health, Navigation
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.signals import frequency_hz
from rtaraim_replay.injection.bands import signals_in
from rtaraim_replay.injection.fault import Fault
from tests.flights import SEPT, TLSE, changed, monitor, recorded, simulated

LENGTH_S = 56  # at 1 Hz
QUIET_FROM_S = 38  # every disturbance has ended by then
FLIGHTS = {
    "static": ("GE", lambda: (recorded("sept-2021-static"), SEPT)),
    "tlse": ("GE", lambda: (recorded("tlse-2024", "BRDC*", "*1200*"), TLSE)),
    "simulated": ("GE", lambda: _simulated("GE")),
    "simulated GEC": ("GEC", lambda: _simulated("GEC")),
}
METHODS = [
    *(f"fde.hpl={name}" for name in ("compact", "tight", "blanch_walter", "compact_tight")),
    *(f"fde.exclusion={name}" for name in ("off", "satellite", "constellation", "multiple")),
    *("fde.modes=exhaustive", "fde.modes=grouped", "fde.detector=residual", "fde.estimator=optimised"),
    *("fde.ambiguous=prior", "signals.error_model=classic", "signals.smoothing_s=20"),
    *("alerting.confirm_s=3", "alerting.recovery_s=10", "operation.nes_integrity=correlated"),
]
VARIANTS = ["", "-tight"]
WARNINGS = ("report", "modern report", "ephemeris", "damaged ephemeris", "accuracy")


def _simulated(systems):
    ephemerides, epochs, truth = simulated(600, 1, systems)
    return ephemerides + epochs, truth


class Stretch(NamedTuple):
    navigation: tuple
    epochs: tuple
    truth: object
    used: list  # throughout
    renewed: set  # satellites whose own new ephemeris would end a warning


@cache
def stretch(flight, first):
    systems, load = FLIGHTS[flight]
    items, truth = load()
    epochs = tuple(each for each in items if isinstance(each, ObservationEpoch))[first : first + LENGTH_S]
    tracked = {slot for epoch in epochs for slot in epoch.rows["slot"].tolist()}
    navigation = tuple(
        each
        for each in items
        if isinstance(each, Navigation)
        and SYSTEMS.index(each.sat[0]) * 64 + int(each.sat[1:]) in tracked
        and -3 * 3600e9 < each.sent_ns - epochs[0].gps_ns < 3600e9
    )
    records = monitor(navigation + epochs, f"signals.systems={systems}").records
    renewed = {each.sat for each in navigation if epochs[0].gps_ns < each.sent_ns <= epochs[-1].gps_ns}
    return Stretch(
        navigation, epochs, truth, sorted(set.intersection(*(set(each.used) for each in records))), renewed
    )


class Flagging(NamedTuple):
    """A satellite says, again and again, that it must not be used; and then that it may."""

    sat: str
    route: str
    start_s: int
    end_s: int
    every_s: int


class Story(NamedTuple):
    flight: str
    first: int
    preset: str
    settings: tuple
    fault: tuple  # of `Fault`s, all on one satellite or in one constellation
    target: str
    disturbances: tuple  # of `Fault`s
    glitched: str | None  # a satellite that was wrong for one epoch, before the fault
    lost_s: frozenset
    clock_step: tuple | None  # when; by how many milliseconds; whether the carrier follows
    renewal_s: int | None  # a new ephemeris for every satellite
    flagging: Flagging | None
    one_band: bool  # the receiver has L1 alone

    @property
    def stretch(self):
        return stretch(self.flight, self.first)

    @property
    def all_settings(self):
        return (f"signals.systems={FLIGHTS[self.flight][0]}", *self.settings)

    def time_ns(self, second):
        return self.stretch.epochs[second].gps_ns - 10**8

    def epochs(self):
        for second, epoch in enumerate(self.stretch.epochs):
            if second not in self.lost_s:
                if self.one_band:
                    epoch = changed(
                        epoch, lambda rows: rows[signals_in(["L1"])[rows["slot"] // 64, rows["band"]]]
                    )
                stepped = self.clock_step and second >= self.clock_step[0]
                yield _clock_stepped(epoch, *self.clock_step[1:]) if stepped else epoch

    def news(self):
        """The navigation data that is sent during the story, in order."""
        items = [] if self.renewal_s is None else self._ephemerides("", self.renewal_s)
        if self.flagging:
            sat, route, start_s, end_s, every_s = self.flagging
            items = [each for each in items if each.sat != sat]  # it sends nothing sound between its warnings
            for second in range(start_s, end_s, every_s):
                items += self._flag(sat, route, second, healthy=False)
            items += self._flag(sat, route, end_s, healthy=True) + self._ephemerides(sat, end_s + 1)
        return sorted(items, key=lambda each: each.sent_ns)

    def _ephemerides(self, prefix, second):
        """For each satellite and message, the newest so far; or the next, where the file starts late."""
        start_ns = self.stretch.epochs[0].gps_ns
        own = [
            each
            for each in self.stretch.navigation
            if isinstance(each, Ephemeris) and each.sat.startswith(prefix)
        ]
        own.sort(key=lambda each: (each.sent_ns <= start_ns, -abs(each.sent_ns - start_ns)))
        newest = {(each.sat, each.message): each for each in own}
        return [replace(each, sent_ns=self.time_ns(second)) for each in newest.values()]

    def _flag(self, sat, route, second, healthy):
        legacy, modern, band = {"G": ("LNAV", "CNAV", 1), "E": ("INAV", "FNAV", 1), "C": ("D1", "CNV1", 2)}[
            sat[0]
        ]
        if route.endswith("report"):
            message = legacy if route == "report" else modern
            return [Health(sat=sat, message=message, sent_ns=self.time_ns(second), healthy={band: healthy})]
        changes = {"accuracy": {"accuracy_m": None}, "ephemeris": {"health": 1}}.get(
            route, {"health": 1, "sqrt_a": 0.0}
        )
        return [] if healthy else [replace(each, **changes) for each in self._ephemerides(sat, second)[:1]]


def _clock_stepped(epoch, milliseconds, with_carrier):
    rows = epoch.rows.copy()
    rows["code_m"] += milliseconds * 299_792.458
    if with_carrier:
        signals = rows[["slot", "band"]].tolist()
        rows["phase_cycles"] += [
            milliseconds * frequency_hz(SYSTEMS[slot // 64], band) / 1e3 for slot, band in signals
        ]
    return ObservationEpoch(epoch.gps_ns + milliseconds * 10**6, rows)


def _signed(magnitudes):
    return st.builds(lambda size, sign: round(size * sign, 2), magnitudes, st.sampled_from([1, -1]))


SIZES_M = _signed(st.floats(3, 25) | st.floats(25, 150) | st.floats(2, 7).map(lambda power: 10**power))
RATES_MPS = _signed(st.floats(0.3, 6))
SECONDS = st.integers(1, QUIET_FROM_S - 8)


@st.composite
def _faults(draw, target, used):
    start_s = draw(st.integers(6, 24))
    when = {
        "start_s": start_s,
        "duration_s": draw(st.just(1000) | st.integers(1, QUIET_FROM_S - start_s - 3)),
    }
    on = st.sampled_from(["both", "code"])
    parts = [
        st.builds(lambda size, on: [Fault(sat=target, step_m=size, on=on, **when)], SIZES_M, on),
        st.builds(lambda rate, on: [Fault(sat=target, ramp_mps=rate, on=on, **when)], RATES_MPS, on),
    ]
    if len(target) == 1:
        own = [sat for sat in used if sat[0] == target]
        later = when | {"start_s": start_s + draw(st.integers(0, 3))}
        shifts, drifts = (
            st.tuples(*[st.floats(-size, size).map(lambda x: round(x, 1))] * 3) for size in (60, 3)
        )
        parts += [
            st.builds(lambda shift, on: [Fault(sat=target, shift_enu_m=shift, on=on, **later)], shifts, on),
            st.builds(lambda drift: [Fault(sat=target, drift_enu_mps=drift, **later)], drifts),
            st.lists(
                st.builds(
                    lambda sat, size: Fault(sat=sat, step_m=size, **when), st.sampled_from(own), SIZES_M
                ),
                min_size=2,
                max_size=6,
            ),
        ]
    lists = draw(st.lists(st.one_of(parts), min_size=1, max_size=2 if len(target) == 1 else 1))
    return tuple(fault for each in lists for fault in each)


@st.composite
def _disturbances(draw, used):
    sats = st.sampled_from(used)
    kind, start_s = draw(st.sampled_from(["turn", "slip", "rise", "set", "jam", "weaken"])), draw(SECONDS)
    if kind == "turn":
        hidden, duration_s = (
            draw(st.lists(sats, min_size=1, max_size=7, unique=True)),
            draw(st.integers(1, 8)),
        )
        return [Fault(sat=sat, outage=True, start_s=start_s, duration_s=duration_s) for sat in hidden]
    if kind in ("jam", "weaken"):
        band = draw(st.sampled_from([("L2", "L5", "E5b", "E6"), ("L2",), ("L5", "E5b"), ("L1",)]))
        how = {"outage": True} if kind == "jam" else {"weaken_db": draw(st.integers(3, 20))}
        duration_s = draw(st.integers(1, QUIET_FROM_S - start_s))
        return [Fault(sat="all", band=band, start_s=start_s, duration_s=duration_s, **how)]
    if kind == "slip":
        return [Fault(sat=draw(sats), slip_cycles=draw(st.sampled_from([1, -2, 77, 1e6])), start_s=start_s)]
    return [Fault(sat=draw(sats), outage=True, **{"duration_s" if kind == "rise" else "start_s": start_s})]


@st.composite
def stories(draw):
    flight, first = draw(st.sampled_from(list(FLIGHTS))), draw(st.sampled_from([0, 170, 340, 510]))
    used = stretch(flight, first).used
    preset = draw(st.sampled_from(["rnp01", "lpv200", "rnp03", "lpv200"])) + draw(st.sampled_from(VARIANTS))
    # The support data of the RNP presets do not cover a fault of all of GPS.
    covered = [system for system in FLIGHTS[flight][0] if preset.startswith("lpv200") or system != "G"]
    target = draw(st.sampled_from(used) | st.sampled_from(covered))
    fault = draw(_faults(target, used))
    disturbances = [each for some in draw(st.lists(_disturbances(used), max_size=2)) for each in some]
    others = st.sampled_from([sat for sat in used if sat != target])
    if glitched := draw(st.none() | others):
        start_s = draw(st.integers(1, min(each.start_s for each in fault) - 2))
        disturbances.append(
            Fault(sat=glitched, step_m=draw(_signed(st.floats(100, 1e4))), start_s=start_s, duration_s=1)
        )
    flagging = None
    if draw(st.booleans()):
        start_s = draw(SECONDS)
        end_s = draw(st.integers(start_s + 1, QUIET_FROM_S - 2))
        flagging = Flagging(
            draw(others.filter(lambda sat: sat not in stretch(flight, first).renewed)),
            draw(st.sampled_from(WARNINGS)),
            start_s,
            end_s,
            draw(st.sampled_from([1, 6, 30])),
        )
    return Story(
        flight,
        first,
        preset,
        tuple(draw(st.lists(st.sampled_from(METHODS), max_size=2))),
        fault,
        target,
        tuple(disturbances),
        glitched,
        frozenset(draw(st.lists(SECONDS, max_size=2))),
        draw(st.none() | st.tuples(SECONDS, st.sampled_from([1, -1]), st.booleans())),
        draw(st.none() | SECONDS),
        flagging,
        draw(st.sampled_from([False, False, False, True])),
    )


@st.composite
def spoofed_stories(draw):
    """The fault is a jump of every range, which no support data cover."""
    story, start_s = draw(stories()), draw(st.integers(4, 24))
    size_m, angle_rad = draw(st.floats(2.1, 5).map(lambda power: 10**power)), draw(st.floats(0, math.tau))
    shift_m = round(size_m * math.sin(angle_rad)), round(size_m * math.cos(angle_rad)), 0
    duration_s = draw(st.just(1000) | st.integers(1, QUIET_FROM_S - start_s))
    jump = Fault(sat="all", shift_enu_m=shift_m, start_s=start_s, duration_s=duration_s)
    return story._replace(fault=(jump,), target="")
