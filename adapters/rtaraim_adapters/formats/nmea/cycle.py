"""The sentences of one instant, and the epoch that they make."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from rtaraim.gnss.items import LeftOut, NmeaEpoch, NmeaSatellite
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.time import DAY_NS, nearest
from rtaraim_adapters.formats.nmea.identify import identify
from rtaraim_adapters.formats.nmea.residuals import Residual, pair
from rtaraim_adapters.formats.nmea.rivals import DISPUTED, JUMPED, has_jumped, moves, spread_m
from rtaraim_adapters.formats.nmea.sentences import Direction, Fix, InView, Residuals, Sentence, Stamp, Used

Key = tuple[bytes, str, int]  # address, system and signal, and how many such sentences the cycle has had

NO_GRS = "no GRS residuals"
_MAX_SENTENCES = 512
_DIRECTION_STEP_DEG = 1.0  # GSV has whole degrees; further digits would not outlast its age


@dataclass(slots=True)
class Cycle:
    time_ns: int
    fix: Fix | None = None
    used: list[Used] = field(default_factory=list)  # only those that name a satellite
    residuals: list[Residuals] = field(default_factory=list)
    keys: list[Key] = field(default_factory=list)
    void: bool = False  # RMC disowns the fix
    late_residuals: bool = False  # a GRS had an earlier time
    used_trails: bool = False  # no sentence with this time has followed the last GSA
    done: bool = False
    _counts: Counter[tuple[bytes, str]] = field(default_factory=Counter)
    _from_gga: bool = False
    _fixes: list[Fix] = field(default_factory=list)  # every GGA and GNS that gives a position
    _repeats: list[Fix] = field(default_factory=list)  # those of RMC
    _told_spread_m: float = 0.0

    def add(self, address: bytes, sentence: Sentence) -> None:
        if len(self.keys) >= _MAX_SENTENCES or (isinstance(sentence, InView) and not sentence.final):
            return
        detail = ""
        match sentence:
            case Fix():
                self._add_fix(sentence, address.endswith(b"GGA"))
            case Stamp():
                self.void |= sentence.valid is False
                self._repeats += [sentence.fix] if sentence.fix else []
            case Used():
                detail = sentence.system or ""
                self.used += [sentence] * any(sentence.numbers)
            case Residuals():
                detail = f"{sentence.system}{sentence.signal}"
                if sentence.time_ns == self.time_ns:
                    self.residuals.append(sentence)
                else:
                    self.late_residuals = True
            case InView():
                detail = sentence.signal
        if not isinstance(sentence, InView):
            self.used_trails = isinstance(sentence, Used)
        self._counts[address, detail] += 1
        self.keys.append((address, detail, self._counts[address, detail]))

    def _add_fix(self, fix: Fix, from_gga: bool) -> None:
        """GGA counts before GNS. A second one may be empty, or another antenna's."""
        self._fixes += [fix] * (fix.quality > 0)
        if self.fix is None or (from_gga, fix.quality > 0) > (self._from_gga, self.fix.quality > 0):
            self.fix, self._from_gga = fix, from_gga

    def is_paired(self) -> bool:
        return bool(self.used) and pair(self.used, self.residuals) is not None

    def epoch(
        self,
        sky: Mapping[str, Direction | None],
        cn0_dbhz: Mapping[str, float],
        before: "Cycle | None",
        datum: str,
        signals: dict[str | None, str],
    ) -> NmeaEpoch:
        """With the time of day in place of the full time. `signals` keeps each system's usual one."""
        assert self.fix is not None
        readings, sure = identify(self.used, sky)
        used = {sat for ids in readings for sat in ids}
        rows = pair(self.used, self.residuals, signals) if sure and self.residuals else None
        residuals: dict[str, Residual] = {}
        if rows and not self._may_be_misplaced(before):
            for gsa, ids, row in zip(self.used, readings, rows, strict=True):
                residuals.update(zip(ids, row, strict=True))
                signals[gsa.system] = row[0].usual_signal
        unplaced = sorted(sat for sat in used if sat[0] in SYSTEMS and not sky.get(sat))
        # Where GSA states no system, only GSV confirms that its numbers were read rightly.
        placed = not unplaced or (all(gsa.system for gsa in self.used) and any(map(sky.get, used)))
        other_quality = next(
            (fix.quality for fix in self._fixes + self._repeats if fix.quality not in (1, 2)), None
        )
        problems = (
            (self.fix.quality == 0, "the receiver has no fix"),
            (not self.residuals and self.late_residuals, "GRS does not have the time of GGA"),
            (not self.residuals, NO_GRS),
            (not self.used, "no GSA names the satellites in use"),
            (self.fix.quality not in (1, 2), f"GGA quality {self.fix.quality} is not a code fix (1 or 2)"),
            (self.void, "RMC marks the fix as not valid"),
            (other_quality is not None, f"a second GGA, GNS or RMC has quality {other_quality}, not 1 or 2"),
            (not all(sentence.three_d for sentence in self.used), "the fix is not three-dimensional"),
            (datum != "W84", "DTM says that the position is not in WGS 84"),
            (not all(grs.recomputed for grs in self.residuals), "GRS is not of mode 1 (after the fix)"),
            (not sure, "the numbers in GSA do not identify the satellites"),
            (not rows, "GRS does not give one residual for each satellite in GSA"),
            (not residuals, "GSA may not be the one that GRS belongs to"),
            (not placed, f"GSV gives no direction for {', '.join(unplaced)}"),
            (not any(residual.value_m for residual in residuals.values()), "all GRS residuals are zero"),
        )
        for zeros in _systems_of_zeros(residuals):
            for sat in zeros:
                del residuals[sat]
            if len(zeros) == 2:  # that happens by chance, and must not cost the epoch
                used.difference_update(zeros)
        apart_m = self._spread_with_late_m(before)
        jumped = before is not None and before.fix is not None and has_jumped(before.fix, self.fix)
        place, height_m = self.fix.place, self.fix.height_m
        return NmeaEpoch(
            gps_ns=self.time_ns,
            quality=self.fix.quality,
            lat_deg=place.lat_deg if place else None,
            lon_deg=place.lon_deg if place else None,
            height_m=height_m.value if height_m else None,
            satellites=tuple(
                _satellite(sat, sky.get(sat), sat in used, residuals.get(sat), cn0_dbhz.get(sat))
                for sat in sorted(used.union(sky))
            ),
            residual_problem=next((text for applies, text in problems if applies), None),
            position_problem=DISPUTED if apart_m == math.inf else JUMPED if jumped else None,
            spread_m=apart_m if apart_m < math.inf else 0.0,
            horizontal_step_m=place.step_m if place else 0.0,
            vertical_step_m=height_m.step if height_m else 0.0,
            direction_step_deg=_DIRECTION_STEP_DEG,
            left_out=before._left_out(self.time_ns) if before else (),
        )

    def _left_out(self, next_ns: int) -> tuple[LeftOut, ...]:
        """A tag that repeats at once begins no cycle of its own."""
        earlier_ns = nearest(next_ns - self.time_ns, DAY_NS, 0)
        places = (fix.place for fix in moves(self._fixes))
        return tuple(LeftOut(earlier_ns, place.lat_deg, place.lon_deg) for place in places if place)

    def _spread_m(self) -> float:
        return spread_m(self.fix, self._fixes, self._repeats) if self.fix else 0.0

    def _spread_with_late_m(self, before: "Cycle | None") -> float:
        """A rival that came after its epoch had been judged counts against the next one."""
        self._told_spread_m = self._spread_m()
        if before and (late_m := before._spread_m()) > before._told_spread_m:
            return max(self._told_spread_m, late_m)
        return self._told_spread_m

    def _may_be_misplaced(self, before: "Cycle | None") -> bool:
        """GSA has no time, and before version 4.10 only its place in the cycle ties it to a GRS."""
        assert self.fix is not None
        if before is None:
            return self.used_trails
        # It may head the next cycle instead of ending this one; then the one before is this cycle's own.
        if self.used_trails and before.used != self.used:
            return not before.used or pair(before.used, self.residuals) is not None
        # One GSA and another system's GRS may both have been lost.
        named = sum(bool(number) for sentence in self.used for number in sentence.numbers)
        by_order = not (all(gsa.system for gsa in self.used) and all(grs.system for grs in self.residuals))
        return by_order and len(self.used) < len(before.used) and named < self.fix.satellites


def _systems_of_zeros(residuals: Mapping[str, Residual]) -> list[list[str]]:
    """Zeros stand for what was not computed. A lone satellite's is true: its clock takes it up."""
    systems: dict[str, list[str]] = {}
    for sat in residuals:
        systems.setdefault(sat[0], []).append(sat)
    return [
        sats for sats in systems.values() if len(sats) > 1 and not any(residuals[s].value_m for s in sats)
    ]


def _satellite(
    sat: str, direction: Direction | None, used: bool, residual: Residual | None, cn0_dbhz: float | None
) -> NmeaSatellite:
    az_deg, el_deg = direction or (None, None)
    if residual is None:
        return NmeaSatellite(sat, az_deg, el_deg, used, cn0_dbhz=cn0_dbhz)
    return NmeaSatellite(
        sat, az_deg, el_deg, used, residual.value_m, residual.saturated, residual.step_m, cn0_dbhz
    )
