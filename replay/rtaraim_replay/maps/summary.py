"""The results of a world sweep as figures to quote, and as files."""

import math
from pathlib import Path

import msgspec
import numpy as np

from rtaraim.availability.world import COVERAGE_PERCENTS, World
from rtaraim.config.schema import Config


class Summary(msgspec.Struct, frozen=True, kw_only=True):
    schema: int = 1
    operation: str
    coverage: dict[str, float]  # percent of the area, by the availability that it has at least
    availability_percent: float  # this and the next two are means by area
    hpl_m: float | None  # None if some place has no such level
    vpl_m: float | None
    geometries: int
    start: str
    sources: dict[str, str]
    coverage_all_in_view: dict[str, float]  # this and the next: whatever an exclusion would leave
    availability_all_in_view_percent: float
    reason: str | None  # why nothing is covered


def summarise(
    world: World, config: Config, start: str, sources: dict[str, str], reason: str | None = None
) -> Summary:
    hpl_m, vpl_m = world.mean(world.hpl_m), world.mean(world.vpl_m)
    return Summary(
        operation=config.operation.name,
        coverage=_coverage(world, all_in_view=False),
        availability_percent=round(world.mean(world.availability_percent), 4),
        hpl_m=round(hpl_m, 2) if math.isfinite(hpl_m) else None,
        vpl_m=round(vpl_m, 2) if math.isfinite(vpl_m) else None,
        geometries=world.steps * len(world.hpl_m),
        start=start,
        sources=sources,
        coverage_all_in_view=_coverage(world, all_in_view=True),
        availability_all_in_view_percent=round(world.mean(world.all_in_view_percent), 4),
        reason=reason,
    )


def _coverage(world: World, *, all_in_view: bool) -> dict[str, float]:
    return {f"{p:g}": round(world.coverage_percent(p, all_in_view=all_in_view), 4) for p in COVERAGE_PERCENTS}


def write_world(folder: Path, world: World, summary: Summary, config: Config) -> list[Path]:
    """The summary with its settings, the grid as CSV, and the maps."""
    from rtaraim_replay.maps.figures import world_maps

    paths = [folder / "summary.json", folder / "grid.csv"]
    document = msgspec.structs.asdict(summary) | {"config": config}
    paths[0].write_bytes(msgspec.json.format(msgspec.json.encode(document)) + b"\n")
    columns = world.availability_percent, world.hpl_m, world.vpl_m, world.all_in_view_percent
    table = np.column_stack((world.grid.places[:, :2], *columns))
    rows = (
        ",".join(f"{value:.7g}" if math.isfinite(value) else "" for value in row) for row in table.tolist()
    )
    header = "lat_deg,lon_deg,availability_percent,hpl_m,vpl_m,availability_all_in_view_percent"
    paths[1].write_text("\n".join((header, *rows, "")))
    sources = ", ".join(f"{system}: {source}" for system, source in summary.sources.items())
    for name, figure in world_maps(world, config, sources, summary.reason):
        paths.append(folder / f"{name}.png")
        figure.savefig(paths[-1])
    return paths
