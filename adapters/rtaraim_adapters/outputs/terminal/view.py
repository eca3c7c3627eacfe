"""The live view: state, levels, advisories, satellites, sources and the latest events."""

import io
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from statistics import median
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from rtaraim.records import Event, Message, Record, SatelliteStatus, State
from rtaraim_adapters.outputs.terminal.advisory_log import AdvisoryLog
from rtaraim_adapters.outputs.terminal.standard_error import STANDARD_ERROR
from rtaraim_adapters.outputs.terminal.words import event_line, printable
from rtaraim_replay.signs import advisories_of, explained, interference_cause, rank_of

_AMBER, _RED = "bold black on yellow", "bold white on red"
_STATE_STYLES: dict[State, str] = {
    "ok": "bold black on green",
    "pending": _AMBER,
    "unavailable": _AMBER,
    "unmonitored": _AMBER,
    "fault": _RED,
    "no_fix": _RED,
    "no_data": _RED,
}
_STATUS_STYLES: dict[SatelliteStatus, str] = {"used": "green", "excluded": "bold red", "unhealthy": "yellow"}
_BAR_CELLS = 24
_EVENTS_SHOWN = 5


class LiveView(AbstractContextManager[object, None]):
    """Standard error's thread draws it when the terminal has room: it holds up no epoch, and is not old."""

    def __init__(self, notes: Callable[[], Sequence[str]], console: Console | None = None) -> None:
        self._notes = notes
        self._latest: Record | Event | None = None  # an event, if an alert has outdated the last record
        self._events: deque[str] = deque(maxlen=_EVENTS_SHOWN)
        self._advisories = AdvisoryLog()
        self._console = console or Console(stderr=True)

    def __enter__(self) -> None:
        STANDARD_ERROR.show(self._lines)

    def __exit__(self, *_: object) -> None:
        STANDARD_ERROR.show(None)

    def _lines(self) -> list[str]:
        # Not a capture of the console itself, whose end flushes the stream, and may block on it.
        real, text = self._console, io.StringIO()
        colours: Any = real.color_system
        Console(file=text, force_terminal=True, color_system=colours, width=real.width).print(self.render())
        return text.getvalue().rstrip("\n").split("\n")[: real.height]

    def __call__(self, messages: Sequence[Message]) -> None:
        for message in messages:
            if isinstance(message, Event):
                self._events.append(event_line(message))
            else:
                self._events.extend(self._advisories.lines(message))
        self._latest = messages[-1]

    def render(self) -> RenderableType:
        latest, rows = self._latest, Table.grid(padding=(0, 2))
        rows.add_column(style="dim", no_wrap=True)
        if isinstance(latest, Record):
            _add_record(rows, latest)
        for note in self._notes():
            rows.add_row("input", Text(printable(note)))
        for line in list(self._events):
            rows.add_row("event", Text(line[11:], overflow="ellipsis", no_wrap=True))
        title = Text(printable(f"rtaraim: {latest.operation}") if isinstance(latest, Record) else "rtaraim")
        return Panel(Group(_headline(latest), "", rows), title=title, title_align="left")


def _headline(latest: Record | Event | None) -> Text:
    if latest is None:
        return Text.assemble((" STARTING ", _AMBER), "  waiting for the first epoch")
    name, reason = latest.state.upper().replace("_", " "), latest.reason or ""
    if (cause := interference_cause(latest)) is not None:
        name, reason = f"{name}: INTERFERENCE", cause
    return Text.assemble((f" {name} ", _STATE_STYLES[latest.state]), printable(f"  {latest.time}  {reason}"))


def _add_record(rows: Table, record: Record) -> None:
    rows.add_row("HPL", _level(record.hpl_m, record.predicted_hpl_m, record.hal_m))
    if record.frequencies == 1:
        rows.add_row("VPL", "     ---    none on one frequency")
    else:
        rows.add_row("VPL", _level(record.vpl_m, record.predicted_vpl_m, record.val_m))
    for code in sorted(advisories_of(record), key=rank_of):
        rows.add_row("advisory", Text(printable(explained(code)), "bold"))
    if record.test_ratio is not None:
        rows.add_row(
            "test ratio", f"{record.test_ratio:8.2f}    on {record.monitoring} data, {record.modes} modes"
        )
    if record.lat_deg is not None and record.lon_deg is not None:
        height = "" if record.height_m is None else f"  {record.height_m:.1f} m"
        rows.add_row("position", f"{record.lat_deg:.6f}°  {record.lon_deg:.6f}°{height}")
    if strengths_dbhz := [each.cn0_dbhz for each in record.satellites if each.cn0_dbhz is not None]:
        extent = f"from {min(strengths_dbhz):.0f} to {max(strengths_dbhz):.0f}"
        rows.add_row("C/N0", f"{median(strengths_dbhz):8.0f} dB-Hz median, {extent}")
    by_status: dict[SatelliteStatus, list[str]] = {"used": []}
    for satellite in record.satellites:
        by_status.setdefault(satellite.status, []).append(satellite.id)
    for status, sats in by_status.items():
        text = Text(printable(" ".join(sats)) or "none", _STATUS_STYLES.get(status, "") if sats else "")
        rows.add_row(status.replace("_", " "), text)


def _level(level_m: float | None, predicted_m: float | None, limit_m: float | None) -> Text:
    if level_m is None:
        return Text("     ---" if predicted_m is None else f"{predicted_m:8.1f} m  predicted only")
    if limit_m is None:
        return Text(f"{level_m:8.1f} m")
    filled = min(round(level_m / limit_m * _BAR_CELLS), _BAR_CELLS)
    bar = ("█" * filled, "green" if level_m <= limit_m else "yellow"), ("░" * (_BAR_CELLS - filled), "dim")
    return Text.assemble(f"{level_m:8.1f} m  ", *bar, f"  limit {limit_m:g} m")
