"""What a damaged navigation record still says against its satellite. It never says anything in favour."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from rtaraim.arrays import FloatArray, StructArray
from rtaraim.broadcast.health import band_health, message_of
from rtaraim.gnss.navigation import Ephemeris, GlonassEphemeris, Health
from rtaraim.gnss.time import BEIDOU_FIRST_WEEK
from rtaraim_adapters.formats.rinex.bent import loose_values
from rtaraim_adapters.formats.rinex.messages import decode_records
from rtaraim_adapters.formats.rinex.records import (
    ACCURACY,
    HEALTH,
    TOE,
    WEEK,
    WEEK_S,
    Kind,
    make_table,
    usually_sent_ns,
)

USUAL_ACCURACY_M = 3.12  # a figure up to this is no warning, in any system
GLONASS_HEALTH = 7  # a field
_HEALTH_LINE = ACCURACY // 4
_HEALTH_FIELDS = {Kind.FDMA: GLONASS_HEALTH, Kind.CNV1: 33, Kind.CNV2: 33}
_KINDS = {"D1": Kind.D1_D2, "D2": Kind.D1_D2, **{kind.name: kind for kind in Kind}}


class Skipped(NamedTuple):
    table: StructArray  # of `records.RECORD`, dated, but with no orbit to be trusted


def salvaged(record: StructArray, lines: list[bytes], tag_s: int, whole: bool) -> Skipped:
    """One damaged record. Without a readable date, its week and toe stand in; failing those, it is empty."""
    slot, kind, values = int(record["slot"]), int(record["kind"]), record["values"].copy()
    if kind != Kind.FDMA and kind < Kind.CNAV:
        _find_health(values, lines, whole)
        if tag_s < 0 and 0 < values[WEEK] < 11_000 and 0 <= values[TOE] <= WEEK_S:
            tag_s = int(
                (values[WEEK] + (BEIDOU_FIRST_WEEK if kind == Kind.D1_D2 else 0)) * WEEK_S + values[TOE]
            )
    table = make_table(np.array([slot]), np.array([kind]), np.array([max(tag_s, 0)]), values[None])
    return Skipped(table[: int(tag_s >= 0)])


def _find_health(values: FloatArray, lines: list[bytes], whole: bool) -> None:
    """Put a Kepler record's accuracy and health into their fields, though lines have moved or gone."""
    if whole and np.isfinite(values[[ACCURACY, HEALTH]]).all():
        return
    for line in lines[_HEALTH_LINE - 2 : _HEALTH_LINE + 3]:
        # Of the lines around it, only this one has two small numbers, the second whole, and then a delay.
        accuracy, health, delay_s, last = loose_values(line)
        if abs(accuracy) <= 32767 and health in range(512) and abs(delay_s) < 1e-6 and math.isfinite(last):
            values[[ACCURACY, HEALTH]] = accuracy, health
            return
    if len(lines) != _HEALTH_LINE + 1 and not whole:
        values[[ACCURACY, HEALTH]] = math.nan


def warnings_of(skipped: StructArray) -> Iterator[Health]:
    table = skipped.copy()
    table["kind"][table["kind"] == Kind.GALILEO] = Kind.INAV
    values = table["values"]
    # What cannot be read is no warning.
    for row, kind in enumerate(table["kind"].tolist()):
        if not math.isfinite(values[row, field := _HEALTH_FIELDS.get(kind, HEALTH)]):
            values[row, field] = 0
    values[~np.isfinite(values[:, ACCURACY]), ACCURACY] = 2
    values[:, TOE] = 0
    for item in decode_records(table):
        if isinstance(item, Health):
            if unhealthy := {band: False for band, healthy in item.healthy.items() if not healthy}:
                yield replace(item, healthy=unhealthy)
        elif isinstance(item, Ephemeris) and (warning := _warning(item)):
            yield warning


def _warning(eph: Ephemeris) -> Health | None:
    unpredicted = eph.accuracy_m == (math.inf if isinstance(eph, GlonassEphemeris) else None)
    unhealthy = {band: False for band, healthy in band_health(eph).items() if unpredicted or not healthy}
    accuracy_m = None if unpredicted or (eph.accuracy_m or 0) <= USUAL_ACCURACY_M else eph.accuracy_m
    if not unhealthy and accuracy_m is None:
        return None
    return _report(eph, unhealthy, accuracy_m)


def _report(eph: Ephemeris, healthy: dict[int, bool], accuracy_m: float | None) -> Health:
    message = "FDMA" if isinstance(eph, GlonassEphemeris) else eph.message
    return Health(sat=eph.sat, message=message, sent_ns=eph.sent_ns, healthy=healthy, accuracy_m=accuracy_m)


def reports_of(skipped: Sequence[StructArray], sound: StructArray) -> list[Health]:
    """The warnings, and their ends: a report stands until the next of its kind, whatever ephemerides come."""
    warnings, ends = [], set()
    for record in (table[row : row + 1] for table in skipped for row in range(len(table))):
        for warning in warnings_of(record):
            warnings.append(warning)
            ends.update(_next_sound(record[0], _KINDS[warning.message], sound))
    warned = {(warning.sat, warning.message, warning.sent_ns) for warning in warnings}
    return warnings + [
        _report(eph, {band: True for band, healthy in band_health(eph).items() if healthy}, None)
        for eph in decode_records(sound[sorted(ends)])
        if isinstance(eph, Ephemeris) and (eph.sat, message_of(eph), eph.sent_ns) not in warned
    ]


def _next_sound(record: StructArray, kind: Kind, sound: StructArray) -> list[int]:
    """Its row, if any. Where the time of sending is a guess, only a later epoch shows it to be later."""
    toc_ns, sent_ns = int(record["toc_ns"]), int(record["sent_ns"])
    guessed = sent_ns == usually_sent_ns(int(record["slot"]), toc_ns)
    own = (sound["slot"] == record["slot"]) & (sound["kind"] == kind) & (kind < Kind.CNAV)
    later = np.flatnonzero(own & (sound["sent_ns"] > sent_ns) & (sound["toc_ns"] >= toc_ns + guessed))
    return [int(later[sound["sent_ns"][later].argmin()])] if len(later) else []
