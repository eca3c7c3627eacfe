"""The health, accuracy, group delays and ionosphere of GPS CNAV (IS-GPS-200, appendix III).

What makes a signal unusable is in the GPS SPS Performance Standard 2020, 2.3.2 and 2.3.4. Its alarm of
five failed CRCs is left out: weak L2C fails so in ordinary sky, while the ranges are sound.
"""

from collections import defaultdict, deque
from dataclasses import dataclass, field

from msgspec.structs import replace

from rtaraim.gnss.navigation import Health, Klobuchar, Navigation, SignalDelays
from rtaraim.gnss.time import SECOND_NS, from_week
from rtaraim_adapters.formats.subframes.assembly import Timeline
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged, signed, skip, unpack
from rtaraim_adapters.formats.subframes.checks import check_crc24q
from rtaraim_adapters.formats.subframes.ionosphere import Ionosphere, klobuchar
from rtaraim_adapters.formats.subframes.lnav_alarms import PREAMBLE
from rtaraim_adapters.formats.subframes.reports import Reports, unhealthy, warned_bands
from rtaraim_adapters.formats.subframes.status import cnav_status

# Figures 30-1 and 30-3.
DELAY_NAMES = ("tgd", "isc_l1ca", "isc_l2c", "isc_l5i", "isc_l5q")
_TYPE_30 = (skip(127), *(signed(name, 13) for name in DELAY_NAMES))
_NO_DELAY = -4096
_DEFAULT, _CLOCK = 0, 30  # types 30 to 37 all begin with the clock
_URA = {10: (skip(65), signed("index", 5)), _CLOCK: (skip(49), signed("index", 5))}  # URA_ED, URA_NED0
_DATA_SET = frozenset((10, 11, _CLOCK))  # each comes in every four messages (table 30-XII)
_BEST_URA_M = 2.0
_SILENCE_NS = 120 * SECOND_NS


@dataclass(slots=True)
class _Signal:
    """What L2C or L5 has said of late."""

    heard_ns: int = 0
    health: int | None = None
    alert: bool = False
    ura_indices: dict[int, int] = field(default_factory=dict)
    kinds: deque[int] = field(default_factory=lambda: deque(maxlen=3))
    awaited: frozenset[int] = frozenset()  # after an alarm, the messages that have yet to come sound

    def hear(self, kind: int, bits: Bits) -> None:
        kind = _CLOCK if 30 <= kind <= 37 else kind
        self.alert = bool(bits.get(37)) or (self.alert and kind != 10)
        if kind == 10:
            self.health = bits.get(51, 3)
        if kind in _URA:
            self.ura_indices[kind] = unpack(_URA[kind], bits)["index"]
        self.awaited -= {kind}
        if kind == _DEFAULT and set(self.kinds) != _DATA_SET:  # else it only fills the spare slot
            self.awaited = _DATA_SET
        self.kinds.append(kind)


class Cnav:
    def __init__(self, timeline: Timeline, reports: Reports, ionosphere: Ionosphere) -> None:
        self._timeline, self._reports, self._ionosphere = timeline, reports, ionosphere
        self._signals: defaultdict[str, dict[int | None, _Signal]] = defaultdict(dict)

    def message(self, sat: str, bits: Bits, band: int | None) -> list[Navigation | Klobuchar]:
        check_crc24q(bits)
        signal = self._signal(sat, band)
        if bits.get(0, 8) != PREAMBLE:
            signal.awaited = _DATA_SET
            raise Damaged("no CNAV message", self._reports.state(self._report(sat)))
        if bits.get(8, 6) != int(sat[1:]):
            raise Damaged("a message of another satellite")
        kind = bits.get(14, 6)
        signal.hear(kind, bits)
        report = self._report(sat)
        if kind == 10 and not warned_bands(report) & {1, 2}:
            # The count is that of the next message; one lasts 12 s at most.
            self._timeline.tell(from_week(bits.get(38, 13), bits.get(20, 17) * 6 - 12))
            report = replace(report, sent_ns=self._timeline.now_ns)
        items: list[Navigation | Klobuchar] = []
        if kind == 10 or signal.alert or signal.awaited or self._is_news(report):
            items += self._reports.state(report)
        if kind == 30:
            fields = unpack(_TYPE_30, bits)
            delays_s = {name: fields[name] * 2**-35 for name in DELAY_NAMES if fields[name] != _NO_DELAY}
            items.append(SignalDelays(sat=sat, sent_ns=self._timeline.now_ns, delays_s=delays_s))
            if not (signal.alert or signal.awaited):
                items += self._ionosphere.hear(klobuchar(bits.cut(192, 64), self._timeline.now_ns))
        return items

    def _signal(self, sat: str, band: int | None) -> _Signal:
        """One that has fallen silent is forgotten, or its last warning would outlast the other's word."""
        now_ns, signals = self._timeline.now_ns or 0, self._signals[sat]
        for other, signal in list(signals.items()):
            if other != band and abs(now_ns - signal.heard_ns) > _SILENCE_NS:
                del signals[other]
        signal = signals.setdefault(band, _Signal())
        if abs(now_ns - signal.heard_ns) > _SILENCE_NS:
            signal.health = signal.health or None  # good health lapses; a warning awaits the next type 10
        signal.heard_ns = now_ns
        return signal

    def _is_news(self, report: Health) -> bool:
        says_something = bool(report.healthy) or (report.accuracy_m or 0) > _BEST_URA_M
        return says_something and self._reports.is_news(report)

    def _report(self, sat: str) -> Health:
        """The worst that the two signals say. An alarm without a flag is of its own signal alone."""
        signals = self._signals[sat]
        health: int | None = None
        for signal in signals.values():
            health = health if signal.health is None else signal.health | (health or 0)
        alert = any(signal.alert for signal in signals.values())
        indices = [index for signal in signals.values() for index in signal.ura_indices.values()]
        report = cnav_status(sat, self._timeline.now_ns, health, alert, *indices)
        for band, signal in signals.items():
            if signal.awaited:
                report = replace(report, healthy=report.healthy | unhealthy((band,) if band else (2, 5)))
        return report
