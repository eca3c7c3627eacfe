"""Learns how a receiver's cycle ends, so that an epoch need not wait for the next one to begin."""

from rtaraim.gnss.time import DAY_NS, SECOND_NS
from rtaraim_adapters.formats.nmea.cycle import Cycle, Key

_SLOWEST_GRS_NS = SECOND_NS * 19 // 20


class Rhythm:
    def __init__(self) -> None:
        self.before: Cycle | None = None  # the last cycle that gave an epoch
        self._final: Key | None = None
        self._single_run = False  # the sentences of the final one's kind came without others between them
        self._paired = False
        self._residuals_ns: int | None = None

    def learn(self, cycle: Cycle) -> None:
        """From a cycle that has given an epoch, once the next has begun."""
        earlier, self.before = self.before, cycle
        if cycle.residuals:
            self._residuals_ns = cycle.time_ns
        paired = cycle.is_paired()
        if not paired and earlier and earlier.is_paired():
            return  # a single cycle that lacks a sentence was damaged
        keys = cycle.keys
        if earlier:
            # GSV and RMC may come in only some of the cycles, and an epoch can do without them.
            rare = {b"GSV", b"RMC"} - {_kind(key) for key in earlier.keys}
            keys = [key for key in keys if _kind(key) not in rare]
        kinds = [_kind(key) for key in keys]
        self._final = keys[-1]
        self._single_run = len(set(kinds[kinds.index(kinds[-1]) :])) == 1 and kinds[-1] in (
            b"GSA",
            b"GRS",
            b"GSV",
        )
        self._paired = paired

    def is_whole(self, cycle: Cycle, latest_kind: bytes) -> bool:
        """After its usual last sentence or, if there are fewer than usual, after the run that ends it."""
        if self._final is None or cycle.fix is None:
            return False
        kind = _kind(self._final)
        run_ended = self._single_run and _kind(cycle.keys[-1]) == kind != latest_kind
        return (self._final in cycle.keys or run_ended) and (not self._paired or cycle.is_paired())

    def is_between_residuals(self, cycle: Cycle) -> bool:
        """Some receivers give GRS once a second, however fast they fix. The fixes between are passed over."""
        if cycle.residuals or self._residuals_ns is None or not cycle.fix or cycle.fix.quality not in (1, 2):
            return False
        return 0 < (cycle.time_ns - self._residuals_ns) % DAY_NS < _SLOWEST_GRS_NS


def _kind(key: Key) -> bytes:
    return key[0][2:]
