"""The full time of an RTCM stream: from the data, else from the user, else from the host's clock."""

from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS, iso_utc, nearest
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.rtcm.dating import Witnesses, time_of_week_ns
from rtaraim_adapters.formats.rtcm.ephemerides import ERA_NS, Undated
from rtaraim_adapters.formats.rtcm.epochs import full_time_ns
from rtaraim_adapters.formats.rtcm.msm import Msm

_WALL_TOLERANCE_NS = 60 * SECOND_NS  # the host's clock is believed only if it knows the time of week
_JUMP_NS = 3600 * SECOND_NS
_WILD_MESSAGES = 500  # after so many, a jump was real


class StreamClock:
    def __init__(self, context: StreamContext) -> None:
        self.now_ns: int | None = None  # of this stream's latest observations, once they are dated
        self.of_week_ns: int | None = None
        self.observed = False
        self.witnesses = Witnesses()
        self._context = context
        self._previous: Msm | None = None
        self._left_ns, self._since_jump = 0, _WILD_MESSAGES  # the time before a jump; the messages after it
        self._rough_ns: int | None = None  # right to some hours, from ephemerides alone
        self._confirmed = False  # from then on the date may only be put forward: stale data lies in the past

    def reference_ns(self) -> int | None:
        """A time near enough to date this stream's messages by."""
        if self.observed:
            return self.now_ns
        return self._context.now_ns or self._context.date_ns

    def hear_observations(self, message: Msm) -> list[Item]:
        if self.now_ns is None and self._previous:
            self.witnesses.hear_pair(self._previous, message)
        self._previous = message
        if message.masks is None or (not message.masks[2] and self.observed):
            return []  # the tag of a system that is not tracked may be anything
        self.observed = True
        if (of_week_ns := time_of_week_ns(message)) is not None:
            self.of_week_ns = of_week_ns
        if self.now_ns is not None:
            before_ns, self.now_ns = self.now_ns, self._follow(message, self.now_ns)
            if abs(self.now_ns - before_ns) < _JUMP_NS:
                return []
        else:
            self.now_ns = self._first_guess_ns(message)
        return self.review()

    def hear_ephemeris(self, undated: Undated) -> list[Item]:
        self.witnesses.hear_ephemeris(undated)
        if self._confirmed and self.now_ns is not None:
            ahead_ns = nearest(undated.ephemeris.toe_ns - self.now_ns, ERA_NS, 0)
            return self.review() if ahead_ns > DAY_NS else []
        context = self._context
        if not self.observed and context.now_ns == self._rough_ns and undated.period_ns in (None, ERA_NS):
            of_week_ns, held_ns = undated.ephemeris.toe_ns % WEEK_NS, self._rough_ns or context.date_ns
            found_ns = self.witnesses.verdict(of_week_ns, held_ns, context.wall_ns)
            if found_ns is not None:
                context.now_ns = self._rough_ns = max(found_ns, self._rough_ns or 0)
        return self.review()

    def review(self) -> list[Item]:
        """Let the witnesses date the stream, or correct its date."""
        if self.of_week_ns is None:
            return []
        before_ns = self.now_ns
        found_ns = self.witnesses.verdict(self.of_week_ns, before_ns, self._context.wall_ns)
        if found_ns is None:
            return []
        confirmed, self._confirmed = self._confirmed, True
        if before_ns is None:
            self.now_ns = found_ns
        elif abs(found_ns - before_ns) > DAY_NS and (found_ns > before_ns or not confirmed):
            self.now_ns, self._since_jump = nearest(before_ns, WEEK_NS, found_ns), _WILD_MESSAGES
            found, assumed = iso_utc(found_ns)[:10], iso_utc(before_ns)[:10]
            return [Notice(f"the RTCM stream's own date is {found}, not {assumed}; it is used from here on")]
        return []

    def _follow(self, message: Msm, before_ns: int) -> int:
        """Two wild tags in a row could lead into another week, so the time before them is remembered."""
        now_ns = full_time_ns(message, before_ns)
        if self._since_jump < _WILD_MESSAGES:
            self._since_jump += 1
            if abs((back_ns := full_time_ns(message, self._left_ns)) - self._left_ns) < _JUMP_NS:
                now_ns, self._since_jump = back_ns, _WILD_MESSAGES
        elif abs(now_ns - before_ns) >= _JUMP_NS:
            self._left_ns, self._since_jump = before_ns, 0
        return now_ns

    def _first_guess_ns(self, message: Msm) -> int | None:
        context = self._context
        told_ns = None if context.now_ns == self._rough_ns else context.now_ns
        if reference_ns := told_ns or context.date_ns:
            return full_time_ns(message, reference_ns)
        if context.wall_ns is not None:
            time_ns = full_time_ns(message, context.wall_ns)
            if abs(time_ns - context.wall_ns) < _WALL_TOLERANCE_NS:
                return time_ns
        return None
