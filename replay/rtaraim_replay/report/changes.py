"""The events of a run, derived from its records. Their delays and some reasons cannot be known."""

from typing import Literal

from rtaraim.gnss.time import SECOND_NS, from_week, iso_utc, to_week
from rtaraim.monitor.cadence import Cadence
from rtaraim.monitor.fault_size import sized
from rtaraim.records import Event, Record, State, is_alert
from rtaraim_replay.report.durations import assumed_config


class Changes:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self._state: State = "ok"
        self._excluded: set[str] = set()
        self._cadence: Cadence | None = None

    def add(self, record: Record) -> None:
        now_ns = from_week(record.gps_week, record.gps_tow_s)
        cadence = self._cadence = self._cadence or Cadence(assumed_config(record))
        if cadence.last_ns is not None and now_ns > cadence.last_ns:
            cadence.note_step(now_ns - cadence.last_ns)
            due_ns = cadence.last_ns + round(cadence.stale_s * SECOND_NS)
            if due_ns < now_ns and self._state != "no_data":
                self._state = "no_data"
                self._note("alert", due_ns, reason=f"no record for {cadence.stale_s:g} s")
        cadence.last_ns = now_ns

        before, self._state, excluded = self._state, record.state, set(record.excluded)
        if returned := self._excluded - excluded:
            self._note("readmission", now_ns, *returned)
        if removed := excluded - self._excluded:
            reason, errors_m = sized(None, sorted(removed), record)
            self._note("exclusion", now_ns, *removed, reason=reason, errors_m=errors_m)
        self._excluded = excluded
        if record.state != before and is_alert(record.state):
            self._note("alert", now_ns, reason=record.reason)
        elif is_alert(before) and not is_alert(record.state):
            self._note("clear", now_ns)

    def _note(
        self,
        kind: Literal["alert", "clear", "exclusion", "readmission"],
        gps_ns: int,
        *satellites: str,
        reason: str | None = None,
        errors_m: dict[str, float] | None = None,
    ) -> None:
        week, tow_s = to_week(gps_ns)
        self.events.append(
            Event(
                seq=len(self.events) + 1,
                time=iso_utc(gps_ns),
                gps_week=week,
                gps_tow_s=tow_s,
                event=kind,
                state=self._state,
                satellites=sorted(satellites),
                reason=reason,
                range_errors_m=errors_m or {},
            )
        )
