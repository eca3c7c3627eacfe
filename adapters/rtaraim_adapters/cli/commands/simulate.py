"""`rtaraim simulate`."""

from pathlib import Path
from typing import Annotated

from typer import Option, echo

from rtaraim_adapters.cli.options import SystemsOption


def command(
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder to write into.")] = Path("flight"),
    duration_s: Annotated[float, Option("--duration-s", help="Longer flights hold for longer.")] = 600.0,
    rate_hz: Annotated[float, Option("--rate-hz", help="Epochs a second.")] = 1.0,
    systems: SystemsOption = None,
    seed: Annotated[int, Option("--seed", help="The same seed gives the same files.")] = 0,
    steep_turns: Annotated[
        bool, Option("--steep-turns", help="Fly figures of eight at 250 m/s and 2 g, not the approach.")
    ] = False,
    band: Annotated[
        str,
        Option(
            "--band",
            metavar="BAND",
            help="Track only this band, such as L1.  [default: all]",
            show_default=False,
        ),
    ] = "",
) -> None:
    """Write a simulated approach as RINEX, with its truth."""
    from rtaraim_adapters.formats.rinex.writer import write_flight
    from rtaraim_replay.cluster import progress
    from rtaraim_replay.simulation.flight import Flight

    flight = Flight(
        duration_s,
        rate_hz,
        "GE" if systems is None else systems.upper(),
        seed,
        steep_turns=steep_turns,
        band=band,
    )
    with progress("Simulating", flight.epoch_count) as advance:
        paths = write_flight(flight, out, advance)
    echo(f"Wrote {flight.epoch_count} epochs: {', '.join(map(str, paths))}", err=True)
