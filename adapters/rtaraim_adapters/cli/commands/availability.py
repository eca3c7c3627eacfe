"""`rtaraim availability`."""

import logging
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, echo

from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SYSTEM_NAMES, SYSTEMS
from rtaraim.gnss.time import WEEK_NS, calendar_ns, from_datetime, iso_utc, utc_to_gps
from rtaraim_adapters.cli.options import ConfigOption, SetOption, SystemsOption, configured
from rtaraim_adapters.cli.orbit_options import (
    AlmanacOption,
    FrequenciesOption,
    JsonOption,
    NavOption,
    OutOfServiceOption,
    StepOption,
    systems_are_named,
)

if TYPE_CHECKING:
    from rtaraim_replay.maps.summary import Summary

_NOMINAL_START_NS = utc_to_gps(calendar_ns(2024, 1, 1))
_PAST_ERA_NS = 500 * WEEK_NS  # this far back from today, the nearest era of a 10-bit week is the last one


def command(
    almanac: AlmanacOption = None,
    nav: NavOption = None,
    grid_deg: Annotated[float, Option("--grid-deg", help="Degrees between places.")] = 10.0,
    max_lat_deg: Annotated[float, Option("--max-lat-deg", help="Leave out higher latitudes.")] = 90.0,
    start: Annotated[
        str | None, Option("--start", metavar="TIME", help="ISO 8601, UTC.  [default: that of the orbits]")
    ] = None,
    hours: Annotated[float, Option("--hours", help="The span of time.")] = 24.0,
    step_s: StepOption = 300.0,
    out_of_service: OutOfServiceOption = None,
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    systems: SystemsOption = None,
    scheduler: Annotated[
        str | None, Option("--scheduler", metavar="ADDRESS", help="A Dask cluster.  [default: local cores]")
    ] = None,
    out: Annotated[
        Path | None, Option("--out", metavar="DIR", help="Write maps and their data here.")
    ] = None,
    frequencies: FrequenciesOption = 2,
    as_json: JsonOption = False,
) -> None:
    """Map availability and protection levels over the world."""
    import msgspec

    from rtaraim.availability.sky import time_steps
    from rtaraim.availability.world import Grid
    from rtaraim.config.load import overlay
    from rtaraim_adapters.inputs.orbits import NOMINAL, moment_ns, nominal_source, read_sources, sky_of
    from rtaraim_replay.maps.emptiness import why_empty
    from rtaraim_replay.maps.summary import summarise, write_world
    from rtaraim_replay.maps.sweep import sweep_world

    chosen, grid = configured(config, settings, systems), Grid(grid_deg, max_lat_deg)
    named = systems_are_named(chosen, settings, systems)
    start_ns = None if start is None else moment_ns("--start", start)
    near_ns = start_ns or from_datetime(datetime.now(UTC)) - _PAST_ERA_NS
    sources = read_sources(almanac or (), nav or (), chosen, named, near_ns)
    dated_ns = (each.time_ns for each in sources.values() if each.name != NOMINAL)
    start_ns = start_ns or max(dated_ns, default=_NOMINAL_START_NS)
    if named or not sources:
        for system in (each for each in SYSTEMS if each in chosen.signals.systems and each not in sources):
            if almanac or nav:
                logging.getLogger("rtaraim").warning(
                    "%s has no orbits: using the nominal", SYSTEM_NAMES[system]
                )
            sources[system] = nominal_source(system)
    sky = sky_of(sources, time_steps(start_ns, hours * 3600, step_s), chosen, out_of_service or ())
    if out is not None:
        _make_folder(out)

    world = sweep_world(chosen, sky, grid, scheduler, frequencies)
    if frequencies == 1:
        chosen = overlay(chosen, {"operation": {"name": f"{chosen.operation.name[:180]} on one frequency"}})
    names = {key: each.name for key, each in sources.items()}
    summary = summarise(world, chosen, iso_utc(start_ns), names, why_empty(world, chosen, sky, frequencies))
    echo(msgspec.json.encode(summary) if as_json else _in_words(summary, chosen.fde.exclusion != "off"))
    if out is not None:
        echo(f"Wrote {', '.join(map(str, write_world(out, world, summary, chosen)))}", err=True)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder}: cannot use it as a folder: {error.strerror}") from None


def _in_words(summary: "Summary", excluding: bool) -> str:
    def both(all_in_view: str, after_exclusion: str) -> str:
        return f"{all_in_view:<13}{after_exclusion}" if excluding else after_exclusion

    rows = [(f"{SYSTEM_NAMES[system]} orbits", name) for system, name in summary.sources.items()]
    rows += [("", both("Available", "After the worst exclusion"))] * excluding
    rows += [
        (
            f"Coverage of {key} % availability",
            both(f"{summary.coverage_all_in_view[key]:.2f} %", f"{value:.2f} %"),
        )
        for key, value in summary.coverage.items()
    ]
    means = summary.availability_all_in_view_percent, summary.availability_percent
    rows.append(("Mean availability", both(*(f"{mean:.3f} %" for mean in means))))
    for name, level_m in (("HPL", summary.hpl_m), ("VPL", summary.vpl_m)):
        if level_m is not None:
            rows.append((f"Mean 99.5th-percentile {name}", both("", f"{level_m:.2f} m")))
    title = f"{summary.operation}: {summary.geometries:,} geometries from {summary.start}"
    reason = [f"{summary.reason}."] if summary.reason else []
    return "\n".join([title, *(f"  {label:<34}{value}" for label, value in rows), *reason])
