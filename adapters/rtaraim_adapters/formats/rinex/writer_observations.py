"""Observation epochs as RINEX 3.04 text (tables A2 and A3)."""

from collections.abc import Mapping, Sequence

import numpy as np

from rtaraim.gnss.frames import Vector
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS, SYSTEMS, system_of
from rtaraim.gnss.time import SECOND_NS, to_calendar
from rtaraim_adapters.formats.rinex.writer_header import header_line, opening

_SIGNAL_FORMAT = "%14.3f  %14.3f%d %14.3f  "  # code; carrier and its flags; signal strength


class ObservationWriter:
    """Code, carrier and strength of the signals given for each system, such as `{"G": ("1C", "5Q")}`."""

    def __init__(self, signals: Mapping[str, Sequence[str]]) -> None:
        self._signals = signals
        self._width = max(map(len, signals.values()))
        self._column = np.full((len(SYSTEMS), 10, 128), self._width)  # other signals go to a spare column
        for system, names in signals.items():
            for column, name in enumerate(names):
                self._column[SYSTEMS.index(system), int(name[0]), ord(name[1])] = column
        # "%.0s" swallows the values of columns that a system does not have.
        counts = [len(signals.get(sat[0], ())) for sat in IDS]
        self._formats = [
            sat + _SIGNAL_FORMAT * count + "%.0s" * 4 * (self._width - count) + "\n"
            for sat, count in zip(IDS, counts, strict=True)
        ]

    def header(
        self,
        first_ns: int,
        interval_s: float,
        approximate_m: Vector,
        channels: Mapping[str, int],
        comment: str,
    ) -> str:
        """`channels` holds the frequency channel of each GLONASS satellite."""
        lines = [
            ("FLIGHT", "MARKER NAME"),
            ("AIRBORNE", "MARKER TYPE"),
            ("", "OBSERVER / AGENCY"),
            (f"{'':20}rtaraim", "REC # / TYPE / VERS"),
            ("", "ANT # / TYPE"),
            ("".join(f"{value:14.4f}" for value in approximate_m), "APPROX POSITION XYZ"),
            (f"{0:14.4f}" * 3, "ANTENNA: DELTA H/E/N"),
        ]
        for system, names in self._signals.items():
            types = [f" {kind}{name}" for name in names for kind in "CLS"]
            lines += _wrapped(f"{system}{len(types):5}", types, 13, "SYS / # / OBS TYPES")
        first, seconds = to_calendar(first_ns // SECOND_NS * SECOND_NS), _seconds(first_ns)
        lines += [
            ("DBHZ", "SIGNAL STRENGTH UNIT"),
            (f"{interval_s:10.3f}", "INTERVAL"),
            (
                "".join(f"{n:6}" for n in first.timetuple()[:5]) + f"{seconds:13.7f}     GPS",
                "TIME OF FIRST OBS",
            ),
            *((system, "SYS / PHASE SHIFT") for system in self._signals),
        ]
        if channels:
            pairs = [f"{sat} {channel:2} " for sat, channel in channels.items()]
            lines += _wrapped(f"{len(pairs):3} ", pairs, 8, "GLONASS SLOT / FRQ #")
            lines.append(("", "GLONASS COD/PHS/BIS"))
        lines.append(("", "END OF HEADER"))
        return opening("OBSERVATION DATA", first_ns, comment) + "".join(header_line(*line) for line in lines)

    def epoch(self, epoch: ObservationEpoch) -> str:
        rows = epoch.rows
        slot = rows["slot"]
        column = self._column[system_of(slot), rows["band"], rows["attribute"]]
        slots = sorted(set(slot[column < self._width].tolist()))
        values = np.empty((len(IDS), self._width + 1, 4))
        values[slots] = np.nan, np.nan, 0, np.nan
        for index, name in enumerate(("code_m", "phase_cycles", "flags", "cn0_dbhz")):
            values[slot, column, index] = rows[name]
        body = "".join([self._formats[each] for each in slots]) % tuple(values[slots, :-1].ravel().tolist())
        minute = to_calendar(epoch.gps_ns // SECOND_NS * SECOND_NS)
        head = f"> {minute:%Y %m %d %H %M}{_seconds(epoch.gps_ns):11.7f}  0{len(slots):3}\n"
        return head + body.replace("nan0", "    ").replace("nan", "   ")


def _seconds(gps_ns: int) -> float:
    return gps_ns % (60 * SECOND_NS) // 100 / 1e7


def _wrapped(lead: str, fields: list[str], per_line: int, label: str) -> list[tuple[str, str]]:
    return [
        ((" " * len(lead) if first else lead) + "".join(fields[first : first + per_line]), label)
        for first in range(0, len(fields), per_line)
    ]
