"""NMEA sentences in, one epoch for each fix out."""

from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.time import DAY_NS, nearest
from rtaraim.limits import MAX_SATELLITES
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.nmea.cycle import Cycle
from rtaraim_adapters.formats.nmea.dating import NO_DATE, Calendar
from rtaraim_adapters.formats.nmea.rhythm import Rhythm
from rtaraim_adapters.formats.nmea.sentences import Datum, Fix, InView, Residuals, Sentence, Stamp, parse
from rtaraim_adapters.formats.nmea.sky import Sky

_NEEDED = ("GGA", "GSA", "GSV", "GRS")
_ADVICE = (
    "for fault detection enable GGA, RMC, GSA, GSV and GRS or, better, raw measurements (u-blox: RXM-RAWX "
    "and RXM-SFRBX; Septentrio: MeasEpoch and the navigation blocks; others: RTCM 3 MSM7 and ephemerides)"
)


class NmeaDecoder:
    """A `FrameDecoder`."""

    def __init__(self, context: StreamContext) -> None:
        self.damaged = 0
        self._calendar = Calendar(context)
        self._sky = Sky()
        self._rhythm = Rhythm()
        self._cycle: Cycle | None = None
        self._datum = "W84"
        self._signals: dict[str | None, str] = {}
        self._kinds: set[str] = set()
        self._usable = False  # whether any epoch's residuals were
        self._problem: str | None = None  # of the last epoch

    def decode(self, frame: bytes) -> list[Item]:
        try:
            sentence = parse(frame)
        except ValueError:
            self.damaged += 1
            return []
        items = self._hear(frame[1:6], sentence) if sentence else []
        cycle = self._cycle
        if cycle and not cycle.done and self._rhythm.is_whole(cycle, frame[3:6]):
            items += self._emit(cycle)
        return items

    def close(self) -> list[Item]:
        return self._end_cycle() + self._calendar.close()

    def lacks(self) -> str | None:
        if self._calendar.is_waiting and (self._usable or self._problem):
            return NO_DATE
        if self._usable:
            return None
        if missing := [kind for kind in _NEEDED if kind not in self._kinds]:
            return f"the NMEA stream has given no {', '.join(missing)}: {_ADVICE}"
        return f"the NMEA stream has given no usable residuals: {self._problem or 'no whole epoch yet'}"

    def _hear(self, address: bytes, sentence: Sentence) -> list[Item]:
        if isinstance(sentence, Datum):
            self._datum = sentence.name or self._datum
            return [] if self._datum == "W84" else [Notice("the receiver's datum is not WGS 84: set it so")]
        self._kinds.add("GGA" if isinstance(sentence, Fix) else address[2:].decode())
        items: list[Item] = []
        if isinstance(sentence, Fix | Stamp | Residuals) and self._begins_cycle(sentence):
            items = self._end_cycle()
            self._cycle = Cycle(sentence.time_ns)
        cycle = self._cycle
        if isinstance(sentence, Stamp):
            if sentence.day_ns is not None:
                has_fix = bool(cycle and cycle.fix and cycle.fix.quality)
                trusted = has_fix if sentence.valid is None else sentence.valid
                items += self._calendar.tell(sentence.day_ns + sentence.time_ns, trusted)
            if sentence.valid is None:
                return items
        if cycle:
            cycle.add(address, sentence)
            if isinstance(sentence, InView):
                self._sky.add(cycle.time_ns, sentence)
        return items

    def _begins_cycle(self, sentence: Fix | Stamp | Residuals) -> bool:
        if isinstance(sentence, Stamp) and sentence.valid is None:
            return False  # ZDA may tell the time of sending, not that of the fix
        if self._cycle is None:
            return True
        if isinstance(sentence, Residuals):
            return nearest(sentence.time_ns - self._cycle.time_ns, DAY_NS, 0) > 0
        return sentence.time_ns != self._cycle.time_ns

    def _end_cycle(self) -> list[Item]:
        cycle, self._cycle = self._cycle, None
        if cycle is None or cycle.fix is None:
            return []
        items = [] if cycle.done else self._emit(cycle)
        if cycle.done:
            self._rhythm.learn(cycle)
        return items

    def _emit(self, cycle: Cycle) -> list[Item]:
        if self._rhythm.is_between_residuals(cycle):
            return []
        cycle.done = True
        directions = self._sky.at(cycle.time_ns)
        epoch = cycle.epoch(directions, self._sky.cn0_dbhz, self._rhythm.before, self._datum, self._signals)
        if len(epoch.satellites) > MAX_SATELLITES:
            self.damaged += 1
            return [Notice(f"an NMEA epoch has more than the limit of {MAX_SATELLITES} satellites")]
        self._problem = epoch.residual_problem
        self._usable |= self._problem is None
        return self._calendar.date(epoch)


def warm_up() -> None:
    """pynmeagps loads its date parser on first use."""
    parse(b"$GPRMC,000000,A,0000.0,N,00000.0,E,,,010120,,,A*00")
