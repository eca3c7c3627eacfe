"""Navigation records as a table of numbers, with the times that decide which of them are needed.

`values` holds a record four numbers to a line, so field 4 begins its second line; field 0 is the place of
the date. A blank field is NaN, and an unreadable one infinite.
"""

from enum import IntEnum

import numpy as np

from rtaraim.arrays import BoolArray, FloatArray, IntArray, StructArray
from rtaraim.gnss.satellites import BEIDOU, GLONASS, system_of
from rtaraim.gnss.time import BEIDOU_LAG_NS, SECOND_NS, utc_to_gps

MAX_LINES = 10
RECORD = np.dtype(
    [
        ("slot", np.int64),
        ("kind", np.int64),
        ("toc_ns", np.int64),
        ("sent_ns", np.int64),
        ("guessed", np.int64),  # `sent_ns` is only the usual one
        ("header", np.int64),  # which of those of joined files it stands under
        ("values", np.float64, 4 * MAX_LINES),
    ]
)
AF2, CHANNEL, TOE, GALILEO_SOURCE, SECOND_DELAY, FIT_HOURS = 3, 11, 12, 21, 27, 29  # fields
WEEK, ACCURACY, HEALTH = 22, 24, 25
WEEK_S, _DAY_S, _HOUR_S = 604_800, 86_400, 3600
_ERA_NS = 1024 * WEEK_S * SECOND_NS


class Kind(IntEnum):
    """The first four are the RINEX 2 and 3 records of each system, in the order of `SYSTEMS`."""

    LNAV = 0
    GALILEO = 1  # I/NAV or F/NAV: see `make_table`
    FDMA = 2
    D1_D2 = 3
    INAV = 4
    FNAV = 5
    CNAV = 6
    CNV1 = 7
    CNV2 = 8


_KEPLER_FIELDS = (1, 2, 3, *range(5, 21))
# Lines; the fields that a record is useless without; the field of its transmission time; when it is usually
# first sent, from its epoch; and how far from its epoch a transmission time is believed.
_FORMATS = {
    Kind.LNAV: (8, _KEPLER_FIELDS, 28, -2 * _HOUR_S, 4 * _HOUR_S),
    Kind.GALILEO: (8, (GALILEO_SOURCE,), 28, 660, 4 * _HOUR_S),
    Kind.FDMA: (4, (1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14), 3, -900, _HOUR_S),
    Kind.D1_D2: (8, _KEPLER_FIELDS, 28, 0, 4 * _HOUR_S),
    Kind.INAV: (8, _KEPLER_FIELDS, 28, 660, 4 * _HOUR_S),
    Kind.FNAV: (8, _KEPLER_FIELDS, 28, 660, 4 * _HOUR_S),
    Kind.CNAV: (9, (), 32, -5400, 4 * _HOUR_S),
    Kind.CNV1: (10, (), 36, 0, 4 * _HOUR_S),
    Kind.CNV2: (10, (), 36, 0, 4 * _HOUR_S),
}
_LINES, _SENT_FIELD, _USUAL_DELAY_S, _BELIEVED_S = (
    np.array([_FORMATS[kind][column] for kind in Kind]) for column in (0, 2, 3, 4)
)
_NEEDED = np.array([[field in _FORMATS[kind][1] for field in range(4 * MAX_LINES)] for kind in Kind])


def legacy_kinds(slots: IntArray) -> IntArray:
    return system_of(np.maximum(slots, 0))


def usually_sent_ns(slot: int, toe_ns: int) -> int:
    return toe_ns + int(_USUAL_DELAY_S[system_of(slot)]) * SECOND_NS


def make_table(slots: IntArray, kinds: IntArray, tags_s: IntArray, values: FloatArray) -> StructArray:
    """`tags_s` are the records' epochs, in seconds since 1980-01-06 of each system's own scale."""
    kinds = np.where(kinds == Kind.GALILEO, _galileo_kinds(values), kinds)
    values[np.isnan(values[:, AF2]) & (kinds != Kind.FDMA), AF2] = 0.0
    values[(kinds != Kind.FDMA) & (np.abs(values[:, TOE]) > 2 * WEEK_S), TOE] = np.inf
    values[kinds == Kind.GALILEO, GALILEO_SOURCE] = np.inf
    toc_ns = tags_s * SECOND_NS + np.where(system_of(slots) == BEIDOU, BEIDOU_LAG_NS, 0)
    in_utc = system_of(slots) == GLONASS
    toc_ns[in_utc] = [utc_to_gps(utc_ns) for utc_ns in toc_ns[in_utc].tolist()]
    table = np.zeros(len(slots), RECORD)
    table["slot"], table["kind"], table["toc_ns"], table["values"] = slots, kinds, toc_ns, values
    delay_s, believed = _sent_delay_s(kinds, tags_s, values)
    table["sent_ns"], table["guessed"] = toc_ns + delay_s * SECOND_NS, ~believed
    return table


def undo_rollover(table: StructArray, near_ns: int) -> int:
    """Correct the records that a 10-bit week has dated whole eras before this time, and count them."""
    early_ns = rolled_over_ns(table["toc_ns"], near_ns) * (table["kind"] != Kind.FDMA)
    for name in ("toc_ns", "sent_ns"):
        table[name] += early_ns
    return int(np.count_nonzero(early_ns))


def rolled_over_ns(times_ns: IntArray, near_ns: int) -> IntArray:
    """By how much a 10-bit week has made each time too early."""
    eras, rest_ns = np.divmod(near_ns - times_ns + _ERA_NS // 2, _ERA_NS)
    return np.where((eras > 0) & (np.abs(rest_ns - _ERA_NS // 2) < WEEK_S * SECOND_NS), eras * _ERA_NS, 0)


def is_whole(table: StructArray, line_counts: IntArray) -> BoolArray:
    """RINEX 3.05 added a fifth line to GLONASS records."""
    kinds = table["kind"]
    whole: BoolArray = (line_counts == _LINES[kinds]) | ((kinds == Kind.FDMA) & (line_counts == 5))
    return whole


def first_bad_field(table: StructArray) -> IntArray:
    """Of each record, the first field that it needs and lacks; −1 if there is none."""
    bad = _NEEDED[table["kind"]] & ~np.isfinite(table["values"])
    return np.where(bad.any(axis=1), bad.argmax(axis=1), -1)


def _galileo_kinds(values: FloatArray) -> IntArray:
    """By the bits of the data source: the clock's pair (8, 9), else the message (0 to 2), else the delays."""
    source = values[:, GALILEO_SOURCE]
    bits = np.where((source >= 0) & (source < 1024), source, 0).astype(np.int64)
    clock, fnav, inav = bits >> 8, bits & 0b010 > 0, bits & 0b101 > 0
    has_e5b_delay = np.isfinite(values[:, SECOND_DELAY]) & (values[:, SECOND_DELAY] != 0)
    return np.select(
        [clock == 1, clock == 2, fnav & ~inav, inav & ~fnav, has_e5b_delay],
        [Kind.FNAV, Kind.INAV, Kind.FNAV, Kind.INAV, Kind.INAV],
        Kind.GALILEO,
    )


def _sent_delay_s(kinds: IntArray, tags_s: IntArray, values: FloatArray) -> tuple[IntArray, BoolArray]:
    """From a record's epoch to its transmission, and whether that is as stated.

    Writers get the week, and for GLONASS the day, wrong.
    """
    stated_s = values[np.arange(len(kinds)), _SENT_FIELD[kinds]]
    known = np.abs(stated_s) < 2 * WEEK_S
    period_s = np.where(kinds == Kind.FDMA, _DAY_S, WEEK_S)
    delay_s = (
        np.where(known, stated_s, 0).astype(np.int64) - tags_s + period_s // 2
    ) % period_s - period_s // 2
    usual_s = _USUAL_DELAY_S[kinds]
    # Zero is the start of the week, but some writers also put it for "unknown".
    believed = known & (np.abs(delay_s) <= _BELIEVED_S[kinds]) & (stated_s != 0)
    return np.where(believed, delay_s, usual_s), believed
