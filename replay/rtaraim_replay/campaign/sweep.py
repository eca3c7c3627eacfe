"""Which faults a campaign injects."""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from typing import NamedTuple

from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.records import Record, SatelliteRecord

Target = tuple[str, ...]  # one satellite, several, or a system's letter
EVERY_PAIR: Target = ("pairs",)
KINDS = (
    "satellite step",
    "satellite ramp",
    "pair step",
    "pair ramp",
    "constellation shift",
    "constellation drift",
)
JAMMING_KINDS = ("band outage", "band weakening")
SPOOFING_KINDS = ("spoofed jump", "spoofed drag", "spoofed band")
_AXES: tuple[str, ...] = ("{}/0/0", "0/{}/0", "0/0/{}")


@dataclass(frozen=True, kw_only=True)
class Sweep:
    """Each target gets each size at each start. What is None is fitted to the recording."""

    steps_m: Sequence[float] = (5.0, -20.0, 50.0, -1000.0)
    ramps_mps: Sequence[float] = (0.1, -0.5, 5.0)
    targets: Sequence[Target] | None = None
    starts_s: Sequence[float] | None = None
    duration_s: float | None = None
    jam: bool = False
    spoof: bool = False
    bands: Sequence[Target] | None = None  # each is jammed, and spoofed alone
    weaken_db: Sequence[float] = (10.0, 20.0)
    jumps_m: Sequence[float] = (30.0, 100.0, 5000.0)
    drags_mps: Sequence[float] = (2.0,)


class Case(NamedTuple):
    """One fault of a campaign."""

    kind: str
    target: Target
    size: float  # metres, metres a second, or decibels
    inject: tuple[str, ...]  # as for --inject, one for each member of the target

    @property
    def is_interference(self) -> bool:
        return self.kind not in KINDS

    @property
    def grows(self) -> bool:
        return self.kind.endswith(("ramp", "drift", "drag"))


def cases(
    sweep: Sweep, first: Record, start_s: float, duration_s: float, tracked: Sequence[str] = ()
) -> list[Case]:
    """The faults that begin at an epoch, given its fault-free record and its bands."""
    timing = f"start_s={number_text(start_s)},duration_s={number_text(duration_s)}"
    faults = [
        Case(kind, target, size, tuple(f"sat={member},{error},{timing}" for member in target))
        for target in _targets(sweep.targets, first, start_s)
        for kind, size, error in _errors(sweep, target)
    ]
    return faults + [
        Case(kind, target, size, (f"sat=all,{error},{timing}",))
        for kind, target, size, error in _interference(sweep, tracked, start_s)
    ]


def number_text(value: float) -> str:
    """The shortest text that reads back as the same number."""
    return repr(float(value)).removesuffix(".0")


def _errors(sweep: Sweep, target: Target) -> Iterator[tuple[str, float, str]]:
    if target[0] in SYSTEMS:
        name, forms = "constellation", _AXES
        shapes = ("shift", "shift_enu_m"), ("drift", "drift_enu_mps")
    else:
        name, forms = "satellite" if len(target) == 1 else "pair", ("{}",)
        shapes = ("step", "step_m"), ("ramp", "ramp_mps")
    for (shape, key), sizes in zip(shapes, (sweep.steps_m, sweep.ramps_mps), strict=True):
        for size in sizes:
            for form in forms:
                yield f"{name} {shape}", size, f"{key}={form.format(number_text(size))}"


def _interference(
    sweep: Sweep, tracked: Sequence[str], start_s: float
) -> Iterator[tuple[str, Target, float, str]]:
    for bands in _bands(sweep.bands, tracked, start_s) if sweep.jam or sweep.spoof else ():
        band = f"band={'+'.join(bands)}"
        if sweep.jam:
            yield "band outage", bands, 0.0, f"{band},outage=true"
            for size in sweep.weaken_db:
                yield "band weakening", bands, size, f"{band},weaken_db={number_text(size)}"
        if sweep.spoof and not set(tracked) <= set(bands):
            for size in sweep.jumps_m:
                yield "spoofed band", bands, size, f"{band},shift_enu_m={number_text(size)}/0/0"
    shapes = ("jump", "shift_enu_m", sweep.jumps_m), ("drag", "drift_enu_mps", sweep.drags_mps)
    for shape, key, sizes in shapes if sweep.spoof else ():
        for size, form in product(sizes, _AXES):
            yield f"spoofed {shape}", ("all",), size, f"{key}={form.format(number_text(size))}"


def _bands(named: Sequence[Target] | None, tracked: Sequence[str], start_s: float) -> list[Target]:
    if named is None:
        lower = tuple(band for band in tracked if band != "L1")
        return [*((band,) for band in tracked), *([lower] if len(lower) > 1 else [])]
    absent = [bands for bands in named if set(bands).isdisjoint(tracked)]
    for bands in absent:
        logging.getLogger("rtaraim").warning(
            "warning: %s is not tracked at %g s, so it gets no interference there", "+".join(bands), start_s
        )
    return [bands for bands in dict.fromkeys(named) if bands not in absent]


def _targets(named: Sequence[Target] | None, first: Record, start_s: float) -> list[Target]:
    used = [each for each in first.satellites if each.status == "used"]
    ids = [each.id for each in used]
    systems = [system for system in SYSTEMS if any(sat[0] == system for sat in ids)]
    if named is None:
        return [*((sat,) for sat in ids), *_neighbours(used), *((system,) for system in systems)]
    targets: list[Target] = []
    for target in named:
        if target == EVERY_PAIR:
            targets += combinations(ids, 2)
        elif all(member in ids or member in systems for member in target):
            targets.append(target)
        else:
            logging.getLogger("rtaraim").warning(
                "warning: %s is not in use at %g s, so it gets no fault there", "+".join(target), start_s
            )
    return list({frozenset(target): target for target in targets}.values())


def _neighbours(used: Sequence[SatelliteRecord]) -> list[Target]:
    """Within each system and across each two, the pair closest in the sky: each backs the other's error."""
    closest: dict[str, Target] = {}
    for one, other in sorted(combinations(used, 2), key=lambda pair: -_cosine(*pair)):
        closest.setdefault(one.id[0] + other.id[0], (one.id, other.id))
    return list(closest.values())


def _cosine(one: SatelliteRecord, other: SatelliteRecord) -> float:
    """Of the angle between two lines of sight."""
    el_1, el_2, az_1, az_2 = (
        math.radians(angle_deg or 0.0) for angle_deg in (one.el_deg, other.el_deg, one.az_deg, other.az_deg)
    )
    return math.sin(el_1) * math.sin(el_2) + math.cos(el_1) * math.cos(el_2) * math.cos(az_1 - az_2)
