"""Hands out navigation data ahead of the epochs that need it, and decodes nothing else."""

import zlib
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from rtaraim.arrays import BoolArray, IntArray, StructArray
from rtaraim.gnss.navigation import Ephemeris, Health, Klobuchar, Navigation
from rtaraim.gnss.satellites import GALILEO, IDS, SLOTS, SYSTEMS, system_of
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.rinex.messages import decode_records
from rtaraim_adapters.formats.rinex.records import ACCURACY, CHANNEL, FIT_HOURS, HEALTH, RECORD, Kind
from rtaraim_adapters.formats.rinex.skipped import USUAL_ACCURACY_M, reports_of
from rtaraim_adapters.formats.rinex.undated import with_warnings_repeated

_HOUR_NS = 3600 * SECOND_NS
_REACH_NS = 4 * _HOUR_NS  # no record is used, or its health believed, further from its time than this
_COVER_NS = 2 * _HOUR_NS  # what a record is sure to cover; twice this for Galileo
_ENOUGH_SATELLITES = 4  # fewer are strays: files hold records that are dated wrongly
_NEVER_NS = 2**63 - 1


def _may_warn(table: StructArray) -> BoolArray:
    """A GLONASS record outlasts every ephemeris before it anyway."""
    accuracy_m, kinds = table["values"][:, ACCURACY], table["kind"]
    usual = (table["values"][:, HEALTH] == 0) & (accuracy_m > 0) & (accuracy_m <= USUAL_ACCURACY_M)
    doubtful: BoolArray = (kinds >= Kind.CNAV) | (~usual & (kinds != Kind.FDMA))
    return doubtful


def _may_warn_of(item: Navigation) -> bool:
    if isinstance(item, Ephemeris):
        return item.health != 0 or not 0 < (item.accuracy_m or 0) <= USUAL_ACCURACY_M
    return isinstance(item, Health)


def _kind_of(item: Navigation) -> int:
    """A number for each kind of item and message, beyond those of the table."""
    message = getattr(item, "message", "")
    return len(Kind) + zlib.crc32(f"{type(item).__name__} {message}".encode())


def _prolong(last_ns: IntArray, own: IntArray, sent_ns: IntArray, kinds: IntArray, warns: BoolArray) -> None:
    """Keep one satellite's warnings due for as long as they apply.

    A warning spoils every ephemeris sent before it, and is the last word on its signals until the next.
    """
    own = own[np.lexsort((warns[own], sent_ns[own]))]
    until_ns = np.maximum.accumulate(last_ns[own])
    for kind in set(kinds[own].tolist()):
        alike = np.flatnonzero(kinds[own] == kind)
        until_ns[alike] = np.maximum(until_ns[alike], np.append(sent_ns[own[alike[1:]]], _NEVER_NS))
    last_ns[own] = np.where(warns[own], until_ns, last_ns[own])


class NavigationTimeline:
    """Of RINEX records, and of items already decoded, which must have their `sent_ns`."""

    def __init__(
        self,
        tables: Sequence[StructArray],
        items: Sequence[Navigation | Klobuchar] = (),
        skipped: Sequence[StructArray] = (),
    ) -> None:
        self._table = with_warnings_repeated(np.concatenate([np.empty(0, RECORD), *tables], dtype=RECORD))
        models = (item for item in items if isinstance(item, Klobuchar))
        self._ionosphere = sorted(models, key=lambda model: model.sent_ns or 0)
        self._ionosphere_ns = [model.sent_ns or 0 for model in self._ionosphere]
        decoded = [item for item in items if not isinstance(item, Klobuchar)]
        self._decoded = decoded = [*decoded, *reports_of(skipped, self._table)]
        table = self._table
        fit_hours = np.where(table["kind"] == Kind.LNAV, table["values"][:, FIT_HOURS], 0)
        half_fit_ns = (np.where((fit_hours > 0) & (fit_hours <= 146), fit_hours, 0) * _HOUR_NS / 2).astype(
            np.int64
        )

        def column(of_table: IntArray | BoolArray, of_decoded: list[int]) -> IntArray:
            return np.concatenate((of_table, np.array(of_decoded, np.int64)))

        slots = column(table["slot"], [SLOTS[item.sat] for item in decoded])
        sent_ns = column(table["sent_ns"], [item.sent_ns or 0 for item in decoded])
        epoch_ns = column(
            table["toc_ns"],
            [item.toe_ns if isinstance(item, Ephemeris) else item.sent_ns or 0 for item in decoded],
        )
        reach_ns = np.maximum(column(half_fit_ns, [0] * len(decoded)), _REACH_NS)
        first_ns = np.minimum(epoch_ns - reach_ns, sent_ns)
        self._order = np.lexsort((sent_ns, first_ns))
        self._first_ns = first_ns[self._order]
        last_ns = np.maximum(epoch_ns + reach_ns, sent_ns + _REACH_NS)
        warns = column(_may_warn(table), [_may_warn_of(item) for item in decoded]) > 0
        kinds = column(table["kind"], [_kind_of(item) for item in decoded])
        for slot in np.flatnonzero(np.bincount(slots[warns])):
            _prolong(last_ns, np.flatnonzero(slots == slot), sent_ns, kinds, warns)
        self._last_ns = last_ns[self._order]
        orbits = column(table["kind"] < Kind.CNAV, [isinstance(item, Ephemeris) for item in decoded]) > 0
        self._slots, self._epoch_ns = slots[orbits], epoch_ns[orbits]
        self._enough = min(_ENOUGH_SATELLITES, len(set(self._slots.tolist())))

    @property
    def systems(self) -> str:
        """Those that there are ephemerides of."""
        return "".join(SYSTEMS[index] for index in np.flatnonzero(np.bincount(system_of(self._slots))))

    def usual_ns(self, share: float = 0.5) -> int:
        """The time that this share of the ephemerides lies before. There must be one."""
        return int(np.sort(self._epoch_ns)[int(share * (len(self._epoch_ns) - 1))])

    def covers(self, gps_ns: int) -> bool:
        return len(self.satellites_at(gps_ns)) >= max(self._enough, 1)

    def satellites_at(self, gps_ns: int) -> list[str]:
        """Those that have an ephemeris near this time."""
        cover_ns = np.where(system_of(self._slots) == GALILEO, 2 * _COVER_NS, _COVER_NS)
        slots = self._slots[np.abs(self._epoch_ns - gps_ns) <= cover_ns]
        return [IDS[slot] for slot in np.flatnonzero(np.bincount(slots)).tolist()]

    def glonass_channels(self) -> dict[str, int]:
        """Of the satellites whose records agree on one."""
        records = self._table[self._table["kind"] == Kind.FDMA]
        stated = set(zip(records["slot"].tolist(), records["values"][:, CHANNEL].tolist(), strict=True))
        counts = Counter(slot for slot, _ in stated)
        return {
            IDS[slot]: int(value) for slot, value in stated if counts[slot] == 1 and value in range(-7, 7)
        }

    def everything(self) -> Iterator[Navigation | Klobuchar]:
        yield from self._items(self._order)
        yield from self._ionosphere

    def next_ns(self, gps_ns: int) -> int:
        """The first time after this one at which more is due."""
        index = np.searchsorted(self._first_ns, gps_ns, "right")
        next_ns = int(self._first_ns[index]) if index < len(self._first_ns) else _NEVER_NS
        model = bisect_right(self._ionosphere_ns, gps_ns)
        return min([next_ns, *self._ionosphere_ns[model : model + 1]])

    def due(self, after_ns: int, gps_ns: int) -> Iterator[Navigation | Klobuchar]:
        """What an epoch at `gps_ns` may use, and was not yet due at `after_ns`."""
        start, stop = np.searchsorted(self._first_ns, (after_ns, gps_ns), "right")
        yield from self._items(self._order[start:stop][self._last_ns[start:stop] >= gps_ns])
        first, last = (bisect_right(self._ionosphere_ns, each_ns) for each_ns in (after_ns, gps_ns))
        yield from self._ionosphere[first:last]

    def _items(self, indices: IntArray) -> Iterator[Navigation]:
        in_table = indices < len(self._table)
        yield from decode_records(self._table[indices[in_table]])
        for index in (indices[~in_table] - len(self._table)).tolist():
            yield self._decoded[index]
