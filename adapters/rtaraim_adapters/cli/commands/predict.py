"""`rtaraim predict`."""

import logging
import math
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option, echo

from rtaraim.errors import InputError
from rtaraim.gnss.satellites import SYSTEM_NAMES
from rtaraim.gnss.time import DAY_NS, from_datetime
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
    from rtaraim.arrays import FloatArray, IntArray
    from rtaraim_adapters.inputs.orbits import Source
    from rtaraim_replay.briefing.briefing import Briefing

_FRESH_DAYS = 7


def command(
    at: Annotated[
        str | None, Option("--at", metavar="LAT,LON[,HEIGHT]", help="A place: degrees and metres, or X,Y,Z.")
    ] = None,
    route: Annotated[Path | None, Option("--route", metavar="FILE", help="Timed waypoints, as CSV.")] = None,
    almanac: AlmanacOption = None,
    nav: NavOption = None,
    start: Annotated[
        str | None, Option("--start", metavar="TIME", help="With --at: ISO 8601, UTC.  [default: now]")
    ] = None,
    hours: Annotated[float | None, Option("--hours", help="With --at: the span.  [default: 24]")] = None,
    step_s: StepOption = 60.0,
    out_of_service: OutOfServiceOption = None,
    config: ConfigOption = "rnp01",
    settings: SetOption = None,
    systems: SystemsOption = None,
    frequencies: FrequenciesOption = 2,
    as_json: JsonOption = False,
    out: Annotated[
        Path | None, Option("--out", metavar="FILE.html", help="Write a briefing page with a chart.")
    ] = None,
) -> None:
    """Predict outages at a place or along a route, before the flight."""
    import msgspec

    from rtaraim.availability.prediction import predict
    from rtaraim.availability.sky import OutOfService
    from rtaraim_adapters.inputs.orbits import read_sources, sky_of, without_l5
    from rtaraim_replay.briefing.briefing import Briefing

    if out is not None:
        _check_page(out, [str(route or ""), *map(str, nav or ()), *(almanac or ()), config])
    chosen = configured(config, settings, systems)
    times_ns, places = _itinerary(at, route, start, hours, step_s)
    named = systems_are_named(chosen, settings, systems)
    sources = read_sources(almanac or (), nav or (), chosen, named, int(times_ns[0]))
    if not sources:
        raise InputError("a prediction needs current orbits: give --almanac G=FILE or --nav FILE")
    sky = sky_of(sources, times_ns, chosen, out_of_service or ())
    warnings = list(_doubts(sources, chosen.signals.systems if named or nav else "", times_ns))
    if frequencies == 2 and (lacking := without_l5(sources, chosen)):
        sky = sky.without(map(OutOfService, lacking))
        warnings.append(
            f"{len(lacking)} GPS satellites are left out, as no CNAV data shows a healthy L5 on them; "
            "leave signals.gps_pair at auto to count them"
        )
    for warning in warnings:
        logging.getLogger("rtaraim").warning("%s", warning)

    briefing = Briefing(chosen, list(predict(chosen, sky, places, frequencies)), times_ns.tolist())
    names = {key: each.name for key, each in sources.items()}
    operation = chosen.operation.name + " on one frequency" * (frequencies == 1)
    if as_json:
        answer = {
            "schema": 1,
            "operation": chosen.operation.name,
            "available": not briefing.strictest.outages,
            "available_all_in_view": not briefing.direct.outages,
            "availability_percent": briefing.strictest.availability_percent,
            "availability_all_in_view_percent": briefing.direct.availability_percent,
            "frequencies": frequencies,
            "sources": names,
            "warnings": warnings,
            "outages": briefing.strictest.outages,
            "outages_all_in_view": briefing.direct.outages,
            "steps": briefing.steps,
        }
        echo(msgspec.json.encode(answer))
    else:
        echo(_in_words(operation, names, briefing))
    if out is not None:
        from rtaraim_replay.briefing.page import write_briefing

        options = {"step-s": [f"{step_s:g}"], "out-of-service": out_of_service or []}
        write_briefing(out, briefing, operation, names, warnings, options)
        echo(f"Wrote {out}", err=True)


def _check_page(out: Path, inputs: list[str]) -> None:
    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out}: cannot write the briefing there; name a file in a folder that exists")
    names = (name for text in inputs for name in (text, text.partition("=")[2]) if name)  # as in G=FILE
    if any(out.resolve() == Path(name).resolve() for name in names):
        raise InputError(f"{out} is also an input, and would be overwritten; choose another name")


def _itinerary(
    at: str | None, route: Path | None, start: str | None, hours: float | None, step_s: float
) -> tuple["IntArray", "FloatArray"]:
    import numpy as np

    from rtaraim.availability.route import sample_route
    from rtaraim.availability.sky import time_steps
    from rtaraim_adapters.formats.tables.positions import read_route
    from rtaraim_adapters.inputs.orbits import moment_ns

    if route is not None and at is None:
        if start is not None or hours is not None:
            raise InputError("a route has its own times; leave out --start and --hours")
        return sample_route(read_route(route), step_s)
    if at is None or route is not None:
        raise InputError("give either a place with --at LAT,LON or a route with --route FILE")
    now = datetime.now(UTC).replace(second=0, microsecond=0)
    start_ns = from_datetime(now) if start is None else moment_ns("--start", start)
    times_ns = time_steps(start_ns, 3600 * (24 if hours is None else hours), step_s, with_end=True)
    return times_ns, np.tile(_place(at), (len(times_ns), 1))


def _place(text: str) -> tuple[float, float, float]:
    from rtaraim.gnss.frames import to_geodetic
    from rtaraim_adapters.formats.tables.cells import parse_number
    from rtaraim_adapters.formats.tables.positions import checked_ecef, checked_geodetic

    try:
        if len(cells := text.split(",")) not in (2, 3):
            raise ValueError("write LAT,LON or LAT,LON,HEIGHT, with decimal points")
        values = [*(parse_number(cell.strip()) for cell in cells), 0.0][:3]
        checked = checked_ecef if math.hypot(*values) > 3e6 else checked_geodetic
        lat_rad, lon_rad, height_m = to_geodetic(*checked(*values))
    except ValueError as error:
        raise InputError(f"--at {text}: {error}") from None
    return math.degrees(lat_rad), math.degrees(lon_rad), height_m


def _doubts(sources: dict[str, "Source"], wanted: str, times_ns: "IntArray") -> Iterator[str]:
    from rtaraim_adapters.inputs.orbits import NOMINAL

    for system, name in SYSTEM_NAMES.items():
        source = sources.get(system)
        if source is None:
            if system in wanted:
                yield f"{name} has no orbits, and is left out"
        elif source.name == NOMINAL:
            yield f"{name} is the nominal constellation, not the real one: do not plan a flight on this"
        elif source.almanacs and (days := abs(times_ns - source.time_ns).max() / DAY_NS) > _FRESH_DAYS:
            yield f"{source.name} is {days:.0f} days from the time predicted: do not plan a flight on it"


def _in_words(operation: str, sources: dict[str, str], briefing: "Briefing") -> str:
    steps, windows = briefing.steps, briefing.strictest.outages
    count = {0: "no outage", 1: "1 outage"}.get(len(windows), f"{len(windows)} outages")
    orbits = ", ".join(f"{SYSTEM_NAMES[system]} ({name})" for system, name in sources.items())
    lines = [
        f"{operation}, {_brief(steps[0].time)} to {_brief(steps[-1].time)} UTC: {count}",
        f"Orbits: {orbits}",
    ]
    for outlook in briefing.outlooks:
        lines.append(f"{outlook.name}: {outlook}")
        lines += [
            f"  {_brief(each.start)} to {_brief(each.end)} {each.duration_s / 60:6.1f} min  {each.reason}"
            for each in outlook.outages
        ]
    return "\n".join([*lines, *briefing.notes])


def _brief(time: str) -> str:
    return time[:19].replace("T", " ")
