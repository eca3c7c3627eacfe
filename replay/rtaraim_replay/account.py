"""What was tracked and not used: by constellation, with each cause and its count."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Literal

from msgspec import Struct

from rtaraim.broadcast.store import NavigationStore
from rtaraim.config.schema import Config
from rtaraim.gnss.items import Item
from rtaraim.gnss.navigation import Navigation
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS, SLOTS, SYSTEM_NAMES, SYSTEMS
from rtaraim.gnss.signals import PAIRS
from rtaraim.records import Record, SatelliteRecord

Cause = Literal[
    "below_mask", "weak", "excluded", "flagged", "no_accuracy", "unhealthy", "no_ephemeris", "no_group_delay",
    "single_frequency", "other_signal", "no_position", "not_in_fix", "no_direction", "left_out",
    "not_supported", "untested",
]  # fmt: skip
WORDS: dict[Cause, str] = {
    "below_mask": "below the mask",
    "weak": "weaker than signals.mask_dbhz",
    "excluded": "excluded",
    "flagged": "broadcast as unhealthy",
    "no_accuracy": "without a usable accuracy prediction",
    "unhealthy": "not known to be healthy",
    "no_ephemeris": "without a valid ephemeris",
    "no_group_delay": "without the group delays of their signals",
    "single_frequency": "on one frequency of their pair at most",
    "other_signal": "not on the one signal in use",
    "no_position": "in epochs without a position",
    "not_in_fix": "not in the receiver's fix",
    "untested": "not in the receiver's fix or left out by --systems",  # where the settings are not known
    "no_direction": "without a direction",
    "left_out": "left out by --systems",
    "not_supported": "not supported",
}
_NAMES = SYSTEM_NAMES | {"J": "QZSS", "S": "SBAS", "I": "NavIC"}
_MOST_NAMED = 4
_LOOK_EVERY = 64  # epochs, for the satellites of systems that records do not list


class Loss(Struct, frozen=True):
    system: str
    cause: Cause
    count: int | None  # each satellite once in each epoch; None where they were only seen to be there
    satellites: list[str]

    def __str__(self) -> str:
        number = len(self.satellites)
        if self.count is None:
            return f"{WORDS[self.cause]} ({number} or more satellites)"
        named = " ".join(self.satellites) if number <= _MOST_NAMED else f"{number} satellites"
        return f"{self.count} {WORDS[self.cause]} ({named})"


def system_name(system: str) -> str:
    return _NAMES.get(system, system)


class Account:
    """Records alone give each status. With the settings and the run's items, it tells more causes apart."""

    def __init__(self, config: Config | None = None) -> None:
        self.config = config
        self._used: Counter[str] = Counter()  # by system
        self._in_use, self._in_use_epochs = list[str](), 0  # not yet counted there: the list seldom changes
        self._unused: Counter[tuple[str, Cause]] = Counter()
        self._seen: set[str] = set()
        self._broadcasts: _Broadcasts | None = None
        self._epochs_heard = 0

    def hear(self, item: Item) -> None:
        """Each item, before the monitor takes it."""
        self._broadcasts = broadcasts = self._broadcasts or _Broadcasts()
        if isinstance(item, ObservationEpoch):
            broadcasts.store.advance(item.gps_ns)
            if not self._epochs_heard % _LOOK_EVERY:
                self.see(IDS[slot] for slot in set(item.rows["slot"].tolist()))
            self._epochs_heard += 1
        elif isinstance(item, Navigation) and not self._cause_by_system(item.sat):
            broadcasts.store.add(item)

    def see(self, satellites: Iterable[str]) -> None:
        """Satellites that the input holds. Those of systems that are not monitored reach no record."""
        self._seen.update(sat for sat in satellites if self._cause_by_system(sat))

    def add(self, record: Record) -> None:
        if record.used != self._in_use:
            self._used, self._in_use, self._in_use_epochs = self.used(), record.used.copy(), 0
        self._in_use_epochs += 1
        for satellite in record.satellites:
            if satellite.status != "used":
                self._unused[satellite.id, self._cause(satellite, record)] += 1

    def used(self) -> Counter[str]:
        """By system."""
        counts = self._used.copy()
        for sat in self._in_use:
            counts[sat[:1]] += self._in_use_epochs
        return counts

    def losses(self) -> list[Loss]:
        """By system, the largest first."""
        groups: dict[tuple[str, Cause], dict[str, int]] = {}
        for (sat, cause), count in self._unused.items():
            groups.setdefault((sat[:1], cause), {})[sat] = count
        for sat in self._seen:
            groups.setdefault((sat[:1], self._cause_by_system(sat) or "left_out"), {}).setdefault(sat, 0)
        losses = [Loss(*key, sum(each.values()) or None, sorted(each)) for key, each in groups.items()]
        return sorted(losses, key=lambda each: (_rank(each.system), -(each.count or 0), each.cause))

    def _cause_by_system(self, sat: str) -> Cause | None:
        if sat[:1] not in SYSTEM_NAMES:
            return "not_supported"
        return "left_out" if self.config and sat[0] not in self.config.signals.systems else None

    def _cause(self, satellite: SatelliteRecord, record: Record) -> Cause:
        status, is_raw = satellite.status, record.monitoring == "raw"
        if status in ("below_mask", "unused") and record.frequencies == 1 and self._is_weak(satellite):
            return "weak"
        match status:
            case "below_mask" | "excluded" | "single_frequency":
                return status
            case "unhealthy" | "no_ephemeris" if is_raw:
                return self._broadcasts.cause(satellite.id, status) if self._broadcasts else status
            case "no_ephemeris":
                return "no_direction"
        if not is_raw:
            return self._cause_by_system(satellite.id) or ("not_in_fix" if self.config else "untested")
        return "other_signal" if record.used else "no_position"

    def _is_weak(self, satellite: SatelliteRecord) -> bool:
        return self.config is not None and (satellite.cn0_dbhz or math.inf) < self.config.signals.mask_dbhz


def loss_rows(losses: Iterable[Loss], used: Counter[str] | dict[str, int]) -> list[tuple[str, str]]:
    """The name of each constellation that lost something, and its losses in words."""
    by_system: dict[str, list[Loss]] = {}
    for loss in losses:
        by_system.setdefault(loss.system, []).append(loss)
    rows = []
    for system, own in by_system.items():
        lost = sum(loss.count or 0 for loss in own)
        share = f"{lost} of {lost + used.get(system, 0)} measurements: " if lost else ""
        rows.append((system_name(system), share + ", ".join(map(str, own))))
    return rows


def _rank(system: str) -> tuple[int, str]:
    return SYSTEMS.index(system) if system in SYSTEM_NAMES else len(SYSTEMS), system


class _Broadcasts:
    """Tells apart what one status covers, since the remedies differ."""

    def __init__(self) -> None:
        self.store = NavigationStore()
        self._reader = self.store.reader()
        self._causes: dict[int, dict[str, Cause]] = {}  # by slot and status

    def cause(self, sat: str, status: str) -> Cause:
        slot = SLOTS[sat]
        if slot not in self._causes or self._reader.until_ns[slot] <= self.store.now_ns:
            self._reader.renew(slot)
            answers = [
                self._reader.broadcast(slot, pair, pair.attributes[0][0] + pair.attributes[1][0])
                for pair in PAIRS
                if pair.system == sat[0]
            ]
            health: Cause = "unhealthy"
            if any(each.accuracy_m == math.inf for each in answers):
                health = "no_accuracy"
            elif any(each.unhealthy_bands and each.ephemeris for each in answers):
                health = "flagged"  # and by nothing else kept from use
            orbit: Cause = "no_group_delay" if all(each.ephemeris for each in answers) else "no_ephemeris"
            self._causes[slot] = {"unhealthy": health, "no_ephemeris": orbit}
        return self._causes[slot][status]
