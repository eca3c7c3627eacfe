"""The monitor. It is synchronous, does no I/O and reads no clock: the same items give the same messages."""

import logging
from collections.abc import Sequence
from typing import Literal

from msgspec import structs

from rtaraim.araim.engine import Araim
from rtaraim.config.schema import Config
from rtaraim.exposure.nes import effective_samples
from rtaraim.gnss.items import Epoch, Item, Notice, ReceiverReport
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import SECOND_NS, calendar_ns, iso_utc, to_week
from rtaraim.monitor.alerting import Alerting, Change
from rtaraim.monitor.cadence import MARGIN_S, Cadence
from rtaraim.monitor.epoch_result import EpochResult, SatelliteChange
from rtaraim.monitor.fault_size import sized
from rtaraim.monitor.interference import InterferenceWatch
from rtaraim.monitor.nmea import process_nmea
from rtaraim.monitor.order import Order
from rtaraim.monitor.raw import RawMonitoring
from rtaraim.monitor.unresolved import UnresolvedFault
from rtaraim.records import Event, Message, Record

_LAST_NS = calendar_ns(2200, 1, 1)
_RAW_PRECEDENCE_NS = 60 * SECOND_NS  # NMEA counts only after raw measurements have been absent this long
_MOST_WARNINGS = 1000
_MOST_SUSPECTS = 3  # to name more says nothing

_log = logging.getLogger("rtaraim")


class Monitor:
    """Warnings go to the logger "rtaraim", each once."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.cadence = Cadence(config)
        self.out_of_order = 0  # epochs refused because their time did not advance
        clear_s = config.alerting.clear_s
        self._clear_s = config.operation.tta_s if clear_s is None else clear_s
        self._alerting = Alerting(self._clear_s)
        self._order = Order()
        self._refused = 0  # since the last epoch that was taken
        self._onset_ns = 0  # the earliest that a pending fault can have begun
        self._confirm_s = 0.0  # the wait for that fault
        self._raw = RawMonitoring(config, self._warn)
        self._interference = InterferenceWatch(config)
        self._unresolved = UnresolvedFault(config.alerting.recovery_s)
        self._raw_ns: int | None = None
        self._engines: dict[bool, tuple[float, Araim]] = {}
        self._warned: set[str] = set()
        self._seq = 0

    def feed(self, item: Item) -> list[Message]:
        """The events and the record that an item gives, in that order. Only epochs give any."""
        if isinstance(item, Epoch):
            return self._epoch(item) if self.admits(item) else self._refuse(item)
        if isinstance(item, Notice):
            self._warn(item.text)
        elif isinstance(item, ReceiverReport):
            self._interference.hear(item)
        else:
            self._raw.chain.add(item)
        return []

    def reset_latches(self) -> None:
        """The operator vouches that the present position is the true one."""
        latched = self._interference.reset() | self._raw.fallback.reset() | self._unresolved.reset()
        _log.warning(
            "the operator has reset the latched alerts" if latched else "there is no latched alert to reset"
        )

    def admits(self, epoch: Epoch) -> bool:
        """Whether this epoch would give a record."""
        if self.is_superseded(epoch) or epoch.gps_ns >= _LAST_NS:
            return False
        return self._order.admits(epoch.gps_ns, self.cadence.stale_ns)

    def is_superseded(self, epoch: Epoch) -> bool:
        """Whether this is an NMEA fix beside raw measurements."""
        if isinstance(epoch, ObservationEpoch) or self._raw_ns is None:
            return False
        return epoch.gps_ns < self._raw_ns + _RAW_PRECEDENCE_NS

    @property
    def due_ns(self) -> int | None:
        """When the state changes by itself, should no further epoch come. Call `expire` then."""
        if self.cadence.last_ns is None or (self._alerting.state == "no_data" and not self._is_recovering):
            return None
        due_ns = self.cadence.last_ns + self.cadence.stale_ns
        if (since_ns := self._alerting.pending_since_ns) is not None:
            wait_ns = round((self._confirm_s + self.cadence.interval_s) * SECOND_NS)
            tta_ns = round(self.config.operation.tta_s * SECOND_NS)
            return min(due_ns, since_ns + wait_ns, self._onset_ns + tta_ns)
        return due_ns

    @property
    def deadline_ns(self) -> int:
        """The true time by which a live run must call `expire`, however late or slow its epochs are."""
        deadline_ns = (self.cadence.last_ns or 0) + round(self.cadence.oldest_s * SECOND_NS)
        if self._alerting.state != "pending":
            return deadline_ns
        # Half the margin is left to the epoch that ends the wait.
        limit_s = self.config.operation.tta_s - MARGIN_S / 2
        return min(deadline_ns, self._onset_ns + round(limit_s * SECOND_NS))

    def expire(self, now_ns: int | None = None) -> list[Message]:
        """End the state that stands, at `due_ns` unless another time is given."""
        due_ns, last_ns = self.due_ns, self.cadence.last_ns
        if due_ns is None or last_ns is None:
            return []
        now_ns = due_ns if now_ns is None else now_ns
        if self._alerting.state == "pending":
            change = self._alerting.step("fault", now_ns)
            return self._announce(change, now_ns, "a fault is detected, and no epoch has come to clear it")
        return self.lose_data(now_ns, f"no epoch for {(now_ns - last_ns) / SECOND_NS:g} s", since_ns=last_ns)

    def lose_data(self, now_ns: int, reason: str, since_ns: int) -> list[Message]:
        """Raise `no_data` for a cause that only the caller can see, such as epochs that come late."""
        self._raw.quarantine.interrupt()
        return self._announce(self._alerting.step("no_data", now_ns, since_ns=since_ns), now_ns, reason)

    @property
    def _is_recovering(self) -> bool:
        return self._alerting.good_since_ns is not None

    def _refuse(self, epoch: Epoch) -> list[Message]:
        if not self.is_superseded(epoch):
            self.out_of_order += 1
            self._refused += 1
            self._order.note_refused(epoch.gps_ns)
            self._interference.note_refused(epoch, self.cadence)
            self._warn("epochs whose time stands still, runs backwards or is impossible are left out")
        return []

    def _epoch(self, epoch: Epoch) -> list[Message]:
        now_ns, last_ns, messages = epoch.gps_ns, self.cadence.last_ns, list[Message]()
        longest_step_ns = self.cadence.stale_ns  # before this step, which may be wild, counts in the interval
        counted_ns = self._counted_ns(epoch)
        if last_ns is not None and now_ns < last_ns:
            messages += self.lose_data(now_ns, "the time of the epochs jumped backwards", since_ns=now_ns)
            self._alerting.distrust()
        elif last_ns is not None:
            self._note_step(now_ns - last_ns)
            while (due_ns := self.due_ns) is not None and due_ns < now_ns:
                messages += self.expire()
        self.cadence.last_ns = now_ns
        if self._alerting.state != "pending":
            # A fault can have begun just after the epoch before, which is longer ago if some were lost.
            unseen_ns = counted_ns if last_ns is None else max(now_ns - last_ns, counted_ns)
            self._onset_ns = now_ns - unseen_ns
            self._confirm_s = self.cadence.confirm_s(unseen_ns / SECOND_NS)

        if isinstance(epoch, ObservationEpoch):
            self._raw_ns = now_ns
            result = self._raw.process(epoch, self._engine(raw=True), self.cadence.gap_s)
        else:
            result = process_nmea(epoch, self.config, self._engine(raw=False))
        if self._unresolved.uphold(result.record, now_ns):
            self._confirm_s = 0.0  # no later epoch can be counted on to end the wait
        result = self._interference.apply(epoch, result, self.cadence)
        state = result.record.state
        # Without enough satellites to test them, ranges fit the orbits at any time.
        proven = state == "ok" and result.record.monitoring == "raw"
        self._order.note_taken(now_ns, longest_step_ns, fixed=state != "no_fix", proven=proven)
        return messages + self._publish(result, now_ns)

    def _counted_ns(self, epoch: Epoch) -> int:
        """The time since the last epoch by the count of those heard, as its tag may have been ahead."""
        refused, self._refused = self._refused, 0
        left_out = 0 if isinstance(epoch, ObservationEpoch) else len(epoch.left_out)
        return (1 + refused + left_out) * self.cadence.interval_ns

    def _note_step(self, step_ns: int) -> None:
        self.cadence.note_step(step_ns)
        if self.cadence.steps >= 2 and self.cadence.interval_s > self.config.operation.tta_s:
            tta_s = self.config.operation.tta_s
            self._warn(
                f"epochs are further apart than the time to alert of {tta_s:g} s, so it cannot be shown"
            )

    def _engine(self, raw: bool) -> Araim:
        """The number of effective samples can depend on the rate of the tests."""
        interval_s, engine = self._engines.get(raw, (0.0, None))
        if engine is None or interval_s != self.cadence.interval_s:
            config = self.config
            if not raw:
                config = structs.replace(config, fde=structs.replace(config.fde, exclusion="off"))
            engine = Araim(config, *effective_samples(config, self.cadence.interval_s))
            self._engines[raw] = self.cadence.interval_s, engine
        return engine

    def _publish(self, result: EpochResult, now_ns: int) -> list[Message]:
        record = result.record
        suspects = (
            result.suspects if record.state == "fault" and len(result.suspects) <= _MOST_SUSPECTS else ()
        )
        if suspects:
            record.reason = f"{record.reason}; the suspect is {' or '.join(suspects)}"
        change = self._alerting.step(record.state, now_ns, self._confirm_s)
        self._overrule(record)
        if change is None and not result.changes:
            return [record]
        messages = [self._satellite_event(each, record, now_ns) for each in result.changes]
        return [*messages, *self._announce(change, now_ns, record.reason, suspects), record]

    def _satellite_event(self, change: SatelliteChange, record: Record, now_ns: int) -> Event:
        event = self._event(change.event, now_ns, change.reason, change.satellites)
        if change.event != "exclusion":
            return event
        reason, errors_m = sized(change.reason, change.satellites, record)
        return structs.replace(event, reason=reason, range_errors_m=errors_m)

    def _overrule(self, record: Record) -> None:
        if record.state == "ok" and self._alerting.state != "ok":
            record.reason = f"the alert clears after {self._clear_s:g} s of good epochs"
        record.state = self._alerting.state
        if record.state in ("pending", "fault"):
            record.hpl_m = record.vpl_m = record.hpl_after_exclusion_m = record.velocity_enu_mps = None

    def _announce(
        self, change: Change | None, now_ns: int, reason: str | None, suspects: Sequence[str] = ()
    ) -> list[Message]:
        if change is None:
            return []
        return [
            self._event(
                "clear" if change.delay_s is None else "alert", now_ns, reason, suspects, change.delay_s
            )
        ]

    def _event(
        self,
        kind: Literal["alert", "clear", "exclusion", "readmission"],
        now_ns: int,
        reason: str | None,
        satellites: Sequence[str],
        delay_s: float | None = None,
    ) -> Event:
        self._seq += 1
        week, tow_s = to_week(now_ns)
        return Event(
            seq=self._seq,
            time=iso_utc(now_ns),
            gps_week=week,
            gps_tow_s=tow_s,
            event=kind,
            state=self._alerting.state,
            satellites=list(satellites),
            reason=reason,
            delay_s=delay_s,
        )

    def _warn(self, text: str) -> None:
        if text not in self._warned and len(self._warned) < _MOST_WARNINGS:
            self._warned.add(text)
            _log.warning("warning: %s", text)
