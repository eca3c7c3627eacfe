"""RTCM 3 frames in, epochs and ephemerides out."""

from collections import deque

from msgspec.structs import replace

from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, Health
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import SECOND_NS, WEEK_NS
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.rtcm.clock import StreamClock
from rtaraim_adapters.formats.rtcm.ephemerides import CURRENT_NS, Undated, parse_ephemeris, parse_report
from rtaraim_adapters.formats.rtcm.epochs import EpochBuilder, full_time_ns
from rtaraim_adapters.formats.rtcm.layouts import LAYOUTS
from rtaraim_adapters.formats.rtcm.msm import Msm, is_msm, parse_msm
from rtaraim_adapters.formats.subframes.relayed import Relayed

_LEGACY = {1001, 1002, 1003, 1004, 1009, 1010, 1011, 1012}
_MAX_HELD = 40_000  # messages that wait for the date: hours at 1 Hz
_LIVE_BACKLOG_NS = 30 * SECOND_NS
_ENABLE_MSM = "enable MSM7 (1077, 1087, 1097, 1127) or MSM4 (1074, 1084, 1094, 1124)"
_NO_DATE = (
    "the RTCM stream has given no full date: pass --date YYYY-MM-DD, or enable message 1013 or the Galileo "
    "or BeiDou ephemerides (1045, 1046, 1042)"
)
_SMOOTHED = Notice(
    "the RTCM observations say that the receiver smooths its codes, which delays the detection of faults: "
    "switch that off in the receiver"
)


class RtcmDecoder:
    """A `FrameDecoder`."""

    def __init__(self, context: StreamContext) -> None:
        self.damaged = 0
        self._context = context
        self._clock = StreamClock(context)
        self._epochs = EpochBuilder(context.glonass_channels)
        self._held: deque[Msm | Undated | Health] = deque(maxlen=_MAX_HELD)
        self._relayed = Relayed()
        self._overflowed = self._smoothed = False
        self._unread: set[str] = set()  # kinds of observation message
        self._has_ephemerides = False

    def decode(self, frame: bytes) -> list[Item]:
        number = int.from_bytes(frame[3:5]) >> 4 if len(frame) >= 8 else 0
        items: list[Item] = []
        if is_msm(number):
            items = self._hear_msm(parse_msm(number, frame))
        elif number in LAYOUTS:
            undated = parse_ephemeris(number, frame)
            items = self._hear_ephemeris(undated) + self._release()
            items += self._hear_report(parse_report(number, frame), undated)
        elif number == 1013:
            self._clock.witnesses.hear_station(frame)
            items = self._clock.review()
        elif number in _LEGACY:
            self._unread.add("legacy observations (1001 to 1004, 1009 to 1012)")
        return items + self._release()

    def close(self) -> list[Item]:
        items = self._release() + self._note(self._epochs.finish())
        if self._held and self._clock.observed:
            items.append(Notice(_NO_DATE))
        # Ephemerides that carry their own date still serve the observations of another file.
        items += [held.ephemeris for held in self._held if isinstance(held, Undated) and not held.period_ns]
        items += [held for held in self._held if isinstance(held, Health)]
        self._held.clear()
        return items

    def lacks(self) -> str | None:
        if not self._clock.observed:
            unread = (
                f", only {' and '.join(sorted(self._unread))}, which are not read" if self._unread else ""
            )
            return f"the RTCM stream has given no MSM4 to MSM7 observations{unread}: {_ENABLE_MSM}"
        lacking = []
        if self._clock.now_ns is None:
            lacking.append(_NO_DATE)
        if not self._has_ephemerides:
            lacking.append(
                "the RTCM stream has given no ephemerides: enable 1019, 1020, 1042, 1045 and 1046, "
                "or add a navigation file or a second source"
            )
        return "; ".join(lacking) or None

    def _hear_msm(self, message: Msm | None) -> list[Item]:
        if message is None:
            self.damaged += 1
            return []
        if message.level < 4:
            self._unread.add("MSM1 to MSM3")
        items = self._hold(message) + self._clock.hear_observations(message)
        if not self._smoothed and message.masks and message.masks[2] and message.smoothed:
            self._smoothed = True
            items.append(_SMOOTHED)
        return items

    def _hear_ephemeris(self, undated: Undated | None) -> list[Item]:
        if undated is None or not undated.sound:
            self.damaged += 1
            return self._clock.hear_ephemeris(undated) if undated else []
        self._has_ephemerides = True
        return self._hold(undated) + self._clock.hear_ephemeris(undated)

    def _hear_report(self, report: Health | None, undated: Undated | None) -> list[Item]:
        """A warning needs no date. It waits only to keep its place among this stream's own epochs."""
        if report is None:
            return []
        now_ns = self._clock.now_ns or self._context.now_ns
        current = not (undated and now_ns) or abs(undated.dated(now_ns).toe_ns - now_ns) <= CURRENT_NS
        reports = self._relayed.hear(report, now_ns, sound=bool(undated and undated.sound), current=current)
        if self._held and self._clock.observed:
            return [notice for each in reports for notice in self._hold(each)]
        return [*reports]

    def _hold(self, message: Msm | Undated | Health) -> list[Item]:
        first_loss = len(self._held) == _MAX_HELD and not self._overflowed
        self._overflowed |= first_loss
        self._held.append(message)
        return [Notice(f"{_NO_DATE}; until then its oldest epochs are dropped")] if first_loss else []

    def _release(self) -> list[Item]:
        """All that waited for the date. Mostly, that is the one message that has just come."""
        now_ns = self._clock.reference_ns()
        if now_ns is None:
            return []
        live_backlog = len(self._held) > 1 and self._context.wall_ns is not None
        items: list[Item] = []
        while self._held:
            message = self._held.popleft()
            if isinstance(message, Undated):
                items.append(self._date(message, now_ns))
            elif isinstance(message, Health):
                items.append(message)
            elif not (
                live_backlog and message.masks and now_ns - full_time_ns(message, now_ns) > _LIVE_BACKLOG_NS
            ):
                items += self._note(self._epochs.add(message, now_ns))
        return items

    def _date(self, undated: Undated, now_ns: int) -> Ephemeris:
        eph = undated.dated(now_ns)
        if self._clock.observed and eph.toe_ns < now_ns - CURRENT_NS:
            return replace(eph, sent_ns=eph.toe_ns)  # so that good health is not taken for the newest
        if isinstance(eph, GlonassEphemeris) and eph.channel is not None:
            self._context.glonass_channels[eph.sat] = eph.channel
        return eph

    def _note(self, items: list[Item]) -> list[Item]:
        for item in items:
            if isinstance(item, ObservationEpoch):
                self._context.now_ns = item.gps_ns
        return items


def warm_up() -> None:
    """Decode one made-up epoch, so that NumPy has set up every loop."""
    message = Msm("R", 7, 0, 0, WEEK_NS, False, (1 << 63, 1 << 30, 1), bytes(range(64)))
    EpochBuilder({}).add(message, WEEK_NS)
