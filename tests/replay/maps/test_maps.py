import io

import numpy as np
import pytest
from matplotlib.path import Path

from rtaraim.availability.sky import almanac_sky, time_steps
from rtaraim.availability.world import OUTCOME, Grid, World
from rtaraim.config.load import load_config
from rtaraim.errors import InputError
from rtaraim.gnss.constellations import nominal_constellation
from rtaraim_replay.maps.figures import coastlines_deg, world_maps
from rtaraim_replay.maps.sweep import sweep_world


def test_coastlines_enclose_land():
    shores = [Path(line) for line in coastlines_deg() if np.isfinite(line).all()]
    alice_springs, atlantic = (134, -24), (-30, 30)
    assert any(shore.contains_point(alice_springs) for shore in shores)
    assert not any(shore.contains_point(atlantic) for shore in shores)


def test_a_place_without_a_level_is_drawn_as_the_worst_and_names_stay_text():
    grid = Grid(60)
    table = np.full((1, 18), np.array((True, 20, 20, True), OUTCOME))
    table[0, 7] = False, np.inf, np.inf, True  # 0° N, 120° W
    maps = dict(
        world_maps(World.of(grid, table), load_config("lpv200", [r"operation.name='$\bad$'"]), r"$\x$")
    )
    assert list(maps) == ["availability", "hpl", "vpl"]
    for figure in maps.values():
        mesh = figure.axes[0].collections[0]
        red, _, blue, _ = np.moveaxis(mesh.to_rgba(mesh.get_array()), -1, 0)
        assert np.argwhere(red > blue).tolist() == [[1, 1]]
    maps["hpl"].savefig(io.BytesIO(), dpi=20)


def test_too_many_geometries_are_refused_at_once():
    sky = almanac_sky(nominal_constellation("G"), time_steps(0, 86_400, 300))
    with pytest.raises(InputError, match="coarser grid"):
        sweep_world(load_config(), sky, Grid(0.1))
