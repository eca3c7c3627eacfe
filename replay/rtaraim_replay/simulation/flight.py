"""A simulated flight as the items that a decoder would give, with its truth."""

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import takewhile
from operator import itemgetter

import numpy as np

from rtaraim.errors import InputError
from rtaraim.gnss.constellations import nominal_constellation
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import SYSTEMS
from rtaraim.gnss.time import SECOND_NS, calendar_ns
from rtaraim_replay.injection.bands import signals_in
from rtaraim_replay.simulation.approach import Approach
from rtaraim_replay.simulation.broadcast import broadcasts
from rtaraim_replay.simulation.receiver import Receiver
from rtaraim_replay.simulation.satellites import SIGNALS, GlonassSatellite, Satellite
from rtaraim_replay.simulation.turns import SteepTurns

START_NS = calendar_ns(2024, 3, 12, 10, 20)
_MAX_DURATION_S, _MAX_RATE_HZ = 31 * 86_400, 100
_BLOCK_EPOCHS, _BLOCK_S = 1200, 3600
_MILLISECOND_NS = 1_000_000


@dataclass(frozen=True)
class Flight:
    """Ephemerides and epochs in order of time. Every iteration gives the same ones, made as they are needed.

    There are `duration_s` × `rate_hz` epochs, tagged to the millisecond, from the GPS time `start_ns`.
    """

    duration_s: float = 600.0
    rate_hz: float = 1.0
    systems: str = "GE"
    seed: int = 0
    start_ns: int = START_NS
    steep_turns: bool = False  # in place of the hold and the approach
    band: str = ""  # what the receiver tracks, as for `band=` of --inject; by default, all

    def __post_init__(self) -> None:
        if not 0 < self.duration_s <= _MAX_DURATION_S:
            raise InputError(f"the duration must be above 0 s and at most 31 days, not {self.duration_s:g} s")
        if not 1 / _MAX_DURATION_S <= self.rate_hz <= _MAX_RATE_HZ:
            raise InputError(f"the rate must be above 0 Hz and at most {_MAX_RATE_HZ}, not {self.rate_hz:g}")
        if not self.systems or not set(self.systems) <= set(SYSTEMS):
            raise InputError(f"the systems must be some of the letters {SYSTEMS}, not {self.systems!r}")
        if self.seed < 0:
            raise InputError(f"the seed must not be negative, as {self.seed} is")
        if self.band:
            self._check_band()

    @property
    def epoch_count(self) -> int:
        return max(round(self.duration_s * self.rate_hz), 1)

    @property
    def truth(self) -> Approach | SteepTurns:
        end_ns = self.start_ns + round(self.duration_s * SECOND_NS)
        return SteepTurns(self.start_ns, end_ns) if self.steep_turns else Approach(end_ns)

    def __iter__(self) -> Iterator[Ephemeris | ObservationEpoch]:
        satellites = self.satellites()
        epochs = ((epoch.gps_ns, epoch) for epoch in self._epochs(satellites))
        for _, item in heapq.merge(self._broadcasts(satellites), epochs, key=itemgetter(0)):
            yield item

    def epochs(self) -> Iterator[ObservationEpoch]:
        return self._epochs(self.satellites())

    def ephemerides(self) -> Iterator[Ephemeris]:
        """Of all satellites, in view or not."""
        return (ephemeris for _, ephemeris in self._broadcasts(self.satellites()))

    def satellites(self) -> list[Satellite]:
        return [
            (GlonassSatellite if system == "R" else Satellite)(slot, self.start_ns, self.seed)
            for system in SYSTEMS
            if system in self.systems
            for slot in nominal_constellation(system)
        ]

    def _check_band(self) -> None:
        try:
            inside = signals_in([self.band])
        except ValueError as error:
            raise InputError(f"the {error}") from None
        if not any(
            inside[SYSTEMS.index(each), int(name[0])] for each in self.systems for name in SIGNALS[each]
        ):
            raise InputError(f"the systems {self.systems} send nothing on the band {self.band}")

    def _offset_ns(self, number: int) -> int:
        return round(number * 1000 / self.rate_hz) * _MILLISECOND_NS

    def _broadcasts(self, satellites: list[Satellite]) -> Iterator[tuple[int, Ephemeris]]:
        last_ns = self.start_ns + self._offset_ns(self.epoch_count - 1)
        groups = ([each for each in satellites if each.system == system] for system in SYSTEMS)
        merged = heapq.merge(*(broadcasts(group, self.seed) for group in groups if group), key=itemgetter(0))
        return takewhile(lambda sent: sent[0] <= last_ns, merged)

    def _epochs(self, satellites: list[Satellite]) -> Iterator[ObservationEpoch]:
        turns = self.truth if isinstance(self.truth, SteepTurns) else None
        receiver = Receiver(satellites, self.duration_s, self.seed, turns, self.band)
        size = min(_BLOCK_EPOCHS, int(_BLOCK_S * self.rate_hz) + 1)
        for first in range(0, self.epoch_count, size):
            offsets_ns = [self._offset_ns(n) for n in range(first, min(first + size, self.epoch_count))]
            rows, tracked = receiver.measure(np.array(offsets_ns) / SECOND_NS)
            rows, ends = rows[tracked], np.cumsum(tracked.sum(axis=1)).tolist()
            for offset_ns, begin, end in zip(offsets_ns, [0, *ends], ends, strict=False):
                yield ObservationEpoch(self.start_ns + offset_ns, rows[begin:end])
