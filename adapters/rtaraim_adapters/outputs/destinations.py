"""Where a run's records and events go, as the user named them."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.pipeline.fanout import Stop
from rtaraim.records import Event, Record
from rtaraim_adapters.outputs.files.kept_file import Keeping
from rtaraim_adapters.outputs.files.sinks import FileOutput
from rtaraim_adapters.outputs.files.whole_file import STANDARD_OUTPUT


@dataclass(frozen=True, kw_only=True)
class Origin:
    """What a run's records are made from."""

    live: bool
    speed: float | None = None  # of a replay; None is full speed
    injected: bool = False


@dataclass(frozen=True, kw_only=True)
class Destinations:
    out: Sequence[str] = ()
    events: str | None = None
    report: str | None = None
    mqtt: str | None = None
    receiver_id: str = "default"
    cockpit: bool = False
    host: str = "127.0.0.1"
    port: int | None = None
    browser: bool = False
    gdl90: str | None = None
    nmea_out: str | None = None

    @property
    def screen_is_free(self) -> bool:
        """No data scrolls through the terminal."""
        return not (STANDARD_OUTPUT in (*self.out, self.events) and sys.stdout.isatty())

    def refuse_overwriting(self, inputs: Sequence[Path], *more_outputs: str | None) -> None:
        taken = {path.resolve(): "an input" for path in inputs}
        for name in (*self.out, self.events, self.report, *more_outputs):
            if name is None or name == STANDARD_OUTPUT or Path(name).is_char_device():
                continue
            if (path := Path(name).resolve()) in taken:
                raise InputError(
                    f"{name} is also {taken[path]}, and would be overwritten; choose another name"
                )
            taken[path] = "another output"

    def file_outputs(
        self, stop: Stop, keeping: Keeping | None = None, recorded: bool = False
    ) -> list[FileOutput]:
        """A live run gives `keeping`."""
        files: list[tuple[str, type[Record] | type[Event]]] = [(path, Record) for path in self.out]
        files += [] if self.events is None else [(self.events, Event)]
        others = recorded or any((self.mqtt, self.cockpit, self.gdl90, self.nmea_out))
        alone = not others and len({path for path, _ in files}) == 1
        return [FileOutput(path, kind, keeping, stop, alone=alone) for path, kind in files]
