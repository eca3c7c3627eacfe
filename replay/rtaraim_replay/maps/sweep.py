"""The geometries of a world grid, shared out over Dask by time."""

import math
from functools import partial

import numpy as np

from rtaraim.arrays import StructArray
from rtaraim.availability.sky import Sky
from rtaraim.availability.world import Grid, World, outcomes
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim_replay.cluster import map_tasks

MAX_GEOMETRIES = 100_000_000
_TASK_GEOMETRIES = 4000  # about a second of work, and as much as is done sooner without starting workers


def sweep_world(
    config: Config, sky: Sky, grid: Grid, scheduler: str | None = None, frequencies: int = 2
) -> World:
    steps, places = len(sky.times_ns), len(grid.lat_deg) * len(grid.lon_deg)
    if steps * places > MAX_GEOMETRIES:
        raise InputError(
            f"{steps * places:,} geometries pass the limit of {MAX_GEOMETRIES:,}; take a coarser grid or step"
        )
    outcomes(config, sky.part(slice(1)), grid.places[:1])  # compiles the kernel once, not in each worker
    size = math.ceil(_TASK_GEOMETRIES / places)
    parts = [sky.part(slice(first, first + size)) for first in range(0, steps, size)]
    results = map_tasks(
        partial(_task, config, grid, frequencies), parts, scheduler=scheduler, label="Availability"
    )
    return World.of(grid, np.concatenate(results))


def _task(config: Config, grid: Grid, frequencies: int, sky: Sky) -> StructArray:
    return outcomes(config, sky, grid.places, frequencies)
