"""A flight report from the records that a run left, with or without its events."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import groupby

from rtaraim.errors import InputError
from rtaraim.gnss.time import from_week, iso_utc
from rtaraim.limits import MAX_SATELLITES
from rtaraim.records import Event, Message, Record, is_alert
from rtaraim_replay.report.changes import Changes
from rtaraim_replay.report.durations import seconds
from rtaraim_replay.report.flight import FlightReport
from rtaraim_replay.scoring import Scorer
from rtaraim_replay.truth import Truth

DERIVED = (
    "No events file was given, so the events are derived from changes in the records. "
    "They lack delays and some reasons, and show no loss of data after the last record."
)
_LENGTHS = ("hpl_m", "vpl_m", "hal_m", "val_m", "hpe_m", "vpe_m", "predicted_hpl_m", "predicted_vpl_m")
_MAGNITUDES = (*_LENGTHS, "emt_m", "sigma_acc_m", "tta_s")
_MOST_ADVISORY_CODES = 32
_LAST_S = 11_500 * 604_800
_log = logging.getLogger("rtaraim")


def look_back(
    report: FlightReport,
    name: str,
    messages: Iterable[Message],
    events: Sequence[Event] | None,
    truth: Truth | None,
) -> None:
    """Feed `report`. Events among the messages count as given. A truth replaces the records' own errors."""
    changes, scorer = Changes(), Scorer(truth) if truth else None
    own_events: list[Event] = []
    codes: set[str] = set()
    first_s, last_s, count, scored = math.inf, -math.inf, 0, 0
    for record in messages:
        if isinstance(record, Event):
            own_events.append(record)
            continue
        count += 1
        codes.update(record.advisories)
        if cause := _impossible(record, codes):
            raise InputError(f"{name}, record {count}: {cause}; give the file as the run wrote it")
        record.time = iso_utc(from_week(record.gps_week, record.gps_tow_s))  # a spreadsheet may respell it
        if scorer is not None:
            record.hpe_m = record.vpe_m = None
            scorer([record])
            scored += record.hpe_m is not None
        first_s, last_s = min(first_s, seconds(record)), max(last_s, seconds(record))
        changes.add(record)
        report([record])
    if not count:
        held = "holds events alone" if own_events else "holds no record"
        raise InputError(f"{name}: {held}; give the file that --out wrote, and any events with --events")
    if scorer is not None and not scored:
        _log.warning("warning: the truth covers none of the epochs, so no error was computed")
    if events is None and not own_events:
        report.notes.append(DERIVED)
        events = changes.events
    elif cause := _mismatch(events := events or own_events, changes.events, first_s, last_s):
        raise InputError(f"{name}: {cause}; give the whole events file of the same run, or none")
    report(events)


def _impossible(record: Record, codes: set[str]) -> str | None:
    """What no monitor writes, but an edited file can hold. `codes` are the advisories so far."""
    if not 0 <= seconds(record) < _LAST_S:
        return "gps_week and gps_tow_s are no possible time"
    for name in _MAGNITUDES:
        if (value := getattr(record, name)) is not None and not 0 <= value <= 1e30:
            return f"{name} cannot be {value}"
    place = (record.lat_deg, record.lon_deg, record.height_m, record.height_msl_m, *(record.ecef_m or ()))
    angles = (angle for each in record.satellites for angle in (each.az_deg, each.el_deg))
    if not all(abs(value) <= 1e30 for value in (*place, *angles, record.test_ratio) if value is not None):
        return "a position, a direction or test_ratio is not a finite number"
    if not all(abs(each.cn0_dbhz or 0) <= 1e30 for each in record.satellites):
        return "cn0_dbhz is not a finite number"
    if not all(abs(each.residual_m or 0) <= 1e30 for each in record.satellites):
        return "residual_m is not a finite number"
    if len(codes) > _MOST_ADVISORY_CODES:
        return f"more than the limit of {_MOST_ADVISORY_CODES} different advisories"
    if len(record.satellites) > MAX_SATELLITES:
        return f"more than the limit of {MAX_SATELLITES} satellites"
    if record.state == "ok":
        axes = ((record.hpl_m, record.hal_m), (record.vpl_m, record.val_m))
        if any(
            limit_m is not None and (level_m is None or level_m > limit_m + 0.01) for level_m, limit_m in axes
        ):
            return "it is called ok without a protection level within its limit"
    return None


def _mismatch(given: Sequence[Event], derived: Sequence[Event], first_s: float, last_s: float) -> str | None:
    """A live run can lose data before its first record and after its last, and records can be dropped."""
    for event in given:
        timed_out = event.event == "alert" and event.state in ("no_data", "fault")
        if not (0 <= seconds(event) < _LAST_S and (timed_out or first_s <= seconds(event) <= last_s)):
            return f"the event of {event.time} lies outside these records"
        if event.delay_s is not None and not 0 <= event.delay_s < _LAST_S:
            return f"the event of {event.time} has an impossible delay"
    lacking = _kinds(derived) - _kinds(given)
    return f"the records show more {next(iter(lacking))} than the events do" if lacking else None


def _kinds(events: Sequence[Event]) -> Counter[str]:
    """An alert that resumes after a gap counts once: the gap may be in the file alone."""
    states = (each.state for each in events if each.event in ("alert", "clear") and each.state != "no_data")
    alerts = (f"{state} alerts" for state, _ in groupby(states) if is_alert(state))
    exclusions = (
        f"exclusions of {sat}" for each in events if each.event == "exclusion" for sat in each.satellites
    )
    return Counter([*alerts, *exclusions])
