"""A simulated flight as files: RINEX observations and navigation, and its truth as CSV."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from rtaraim.errors import InputError, RunError
from rtaraim.gnss.time import to_week
from rtaraim_adapters.formats.rinex.writer_navigation import navigation_header, navigation_record
from rtaraim_adapters.formats.rinex.writer_observations import ObservationWriter
from rtaraim_replay.simulation.atmosphere import KLOBUCHAR
from rtaraim_replay.simulation.flight import Flight
from rtaraim_replay.simulation.satellites import SIGNALS

_COMMENT = "SIMULATED BY RTARAIM: NOT REAL DATA"
_TRUTH_HEADER = "gps_week,gps_tow_s,x_m,y_m,z_m\n"


def write_flight(flight: Flight, folder: Path, on_epoch: Callable[[], object] = lambda: None) -> list[Path]:
    """Write flight.obs, flight.nav and truth.csv. Only an earlier simulation is ever overwritten."""
    paths = [folder / name for name in ("flight.obs", "flight.nav", "truth.csv")]
    _prepare(folder, paths)
    writer = ObservationWriter(
        {system: names for system, names in SIGNALS.items() if system in flight.systems}
    )
    channels = {each.sat: each.channel for each in flight.satellites() if each.channel is not None}
    truth = flight.truth
    start_m = truth.at(flight.start_ns) or (0.0, 0.0, 0.0)
    try:
        with _whole(paths[0]) as observations, _whole(paths[1]) as navigation, _whole(paths[2]) as positions:
            navigation.write(navigation_header(flight.start_ns, KLOBUCHAR, _COMMENT))
            navigation.writelines(map(navigation_record, flight.ephemerides()))
            observations.write(
                writer.header(flight.start_ns, 1 / flight.rate_hz, start_m, channels, _COMMENT)
            )
            positions.write(_TRUTH_HEADER)
            for epoch in flight.epochs():
                observations.write(writer.epoch(epoch))
                if place := truth.at(epoch.gps_ns):
                    positions.write("{},{:.3f},{:.4f},{:.4f},{:.4f}\n".format(*to_week(epoch.gps_ns), *place))
                on_epoch()
    except OSError as error:
        raise RunError(f"{folder}: cannot write the flight: {error.strerror}") from None
    return paths


def _prepare(folder: Path, paths: list[Path]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, mark in zip(paths, (_COMMENT, _COMMENT, _TRUTH_HEADER), strict=True):
            if path.exists():
                with path.open("rb") as file:
                    ours = mark.encode() in file.read(300)
                if not ours:
                    raise InputError(f"{path} exists and is not from a simulation; choose another --out")
    except OSError as error:
        raise InputError(f"{folder}: cannot use it as a folder: {error.strerror}") from None


@contextmanager
def _whole(path: Path) -> Iterator[TextIO]:
    """A file that gets its name only once it is complete."""
    partial = path.with_name(path.name + ".part")
    try:
        with partial.open("w", encoding="ascii", newline="\n") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
