"""Which protocol's raw measurements count, where a stream has several."""

from collections import deque
from statistics import median

from rtaraim.gnss.observations import LOSS_OF_LOCK, ObservationEpoch
from rtaraim.gnss.time import SECOND_NS
from rtaraim_adapters.formats.framing.framer import ProtocolName

_SAME_EPOCH_NS = SECOND_NS // 50  # RTCM tags are steered to the grid; a receiver's own may be some ms off it
_SILENCE_NS = 3 * SECOND_NS // 2
_KEPT_EPOCHS = 64  # corrections come seconds after the receiver's own epoch
_APART_M = 10.0  # typical difference of two ranges; smoothing alone gives one or two metres
_RANGE_RATE_MPS = 1000.0
_FEWEST_SATELLITES = 4


class RawChoice:
    """Each epoch once. A receiver's own protocol wins: RTCM beside it may be a base station's."""

    def __init__(self) -> None:
        self.protocol: ProtocolName | None = None  # whose measurements are passed on
        self.rtcm_is_own: bool | None = None  # None until its ranges could be compared with the receiver's
        self._last_ns = self._step_ns = 0  # of the last epoch passed on
        self._switched = False
        self._own: deque[ObservationEpoch] = deque(maxlen=_KEPT_EPOCHS)
        self._rtcm: ObservationEpoch | None = None  # waits to be compared
        self._compared_ns = 0
        self._other_ns: int | None = None  # the last tag of another protocol
        self._quiet_since_ns: int | None = None  # that tag, when the last epoch was passed on

    def admits(self, protocol: ProtocolName, epoch: ObservationEpoch, has_station: bool) -> bool:
        self._compare(protocol, epoch)
        step_ns = epoch.gps_ns - self._last_ns
        if self.protocol not in (None, protocol):
            if self.protocol != "RTCM" and not self._may_take_over(protocol, epoch.gps_ns, has_station):
                return False
            self._switched, self._other_ns = True, None
        self.protocol, self._quiet_since_ns = protocol, self._other_ns
        if self._switched:
            if -_SILENCE_NS < step_ns < _SAME_EPOCH_NS:
                return False
            epoch.rows["flags"] |= LOSS_OF_LOCK  # each protocol has its own carrier ambiguities
            self._switched = False
        self._step_ns = step_ns if self._last_ns else 0
        self._last_ns = epoch.gps_ns
        return True

    def _may_take_over(self, protocol: ProtocolName, gps_ns: int, has_station: bool) -> bool:
        """The silence must show in the other protocol's own tags too: they may simply be ahead."""
        self._other_ns = gps_ns
        if self._quiet_since_ns is None:
            self._quiet_since_ns = gps_ns
        if protocol == "RTCM" and not (self.rtcm_is_own or (self.rtcm_is_own is None and not has_station)):
            return False
        return gps_ns - max(self._last_ns, self._quiet_since_ns) > max(_SILENCE_NS, 3 * self._step_ns // 2)

    def _compare(self, protocol: ProtocolName, epoch: ObservationEpoch) -> None:
        """Once a second, since an aircraft may start beside its base station."""
        if protocol != "RTCM":
            self._own.append(epoch)
        elif abs(epoch.gps_ns - self._compared_ns) >= SECOND_NS:
            self._rtcm = epoch
        if (rtcm := self._rtcm) is None or self.rtcm_is_own is False:
            return
        for own in reversed(self._own):
            if abs(own.gps_ns - rtcm.gps_ns) < _SAME_EPOCH_NS:
                self._rtcm, self._compared_ns = None, rtcm.gps_ns
                if (same := _same_antenna(own, rtcm)) is not None:
                    self.rtcm_is_own = same
                return


def _same_antenna(one: ObservationEpoch, other: ObservationEpoch) -> bool | None:
    """Then the ranges differ only by a clock. None if too few are common."""
    ours, theirs = _codes_m(one), _codes_m(other)
    common = ours.keys() & theirs.keys()
    if len({slot for slot, _, _ in common}) < _FEWEST_SATELLITES:
        return None
    differences_m = [ours[key] - theirs[key] for key in common]
    clock_m = median(differences_m)
    moved_m = _RANGE_RATE_MPS * abs(one.gps_ns - other.gps_ns) / SECOND_NS
    return median(abs(each - clock_m) for each in differences_m) < _APART_M + moved_m


def _codes_m(epoch: ObservationEpoch) -> dict[tuple[int, int, int], float]:
    rows = epoch.rows[["slot", "band", "attribute", "code_m"]].tolist()
    return {(slot, band, attribute): code_m for slot, band, attribute, code_m in rows if code_m > 0}
