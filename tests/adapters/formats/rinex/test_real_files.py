"""Public files, against an independent count, against georinex and against precise orbits."""

import gzip
import re

import numpy as np
import pytest
from msgspec.structs import astuple

from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.orbits import satellite_states
from rtaraim.gnss.time import calendar_ns
from rtaraim_adapters.formats.rinex.datasets import epochs_of
from rtaraim_adapters.inputs.recording.inspection import inspect_files
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from tests.adapters.formats.rinex.texts import epochs, observe, signals
from tests.adapters.formats.stream.frames import of_type
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")

DAMAGED = {
    "georinex/junk_time_obs3.10o": "line 10: the time or flag of this epoch is unreadable",
    "georinex/wrong_obs2_count.10o": "line 2: 6 observation types are announced, but 7 are listed",
}


def test_every_format_sample_has_its_counts():
    folder = shared("data/formats")
    listed = [line.split("\t") for line in (folder / "contents.tsv").read_text().splitlines()[1:]]
    assert len(listed) > 70
    for name, contents in listed:
        (summary,) = inspect_files([folder / name])
        assert summary.format.startswith(contents[:10]), name
        assert summary.epochs == sum(map(int, re.findall(r"epochs: (\d+)", contents))), name
        counts = {system: int(count) for system, count in re.findall(r"\b([A-Z]): (\d+)", contents)}
        assert (summary.ephemerides_by_system, summary.ephemerides) == (counts, sum(counts.values())), name
        assert len(summary.warnings) == (name in DAMAGED), name
        assert all(DAMAGED[name] in warning for warning in summary.warnings)


@pytest.mark.parametrize(
    "name", ["georinex/demo.10o", "orekit/jnu10110.17o", "orekit/aaaa0000.00o", "georinex/demo3.10o"]
)
def test_observations_equal_those_of_georinex(name):
    import georinex

    path = shared("data/formats") / name
    dataset = georinex.load(path, useindicators=True, fast=False)
    ours, converted = epochs(observe(path.read_bytes())), list(epochs_of(dataset, "GERC"))
    assert [each.gps_ns for each in ours] == [each.gps_ns for each in converted]
    for index, (mine, theirs) in enumerate(zip(map(signals, ours), map(signals, converted), strict=True)):
        assert mine.keys() == theirs.keys()
        for key, row in mine.items():
            np.testing.assert_array_equal(row.tolist()[:3], theirs[key].tolist()[:3])
        code = "C1C" if "C1C" in dataset else "C1"
        sat = next(key[:3] for key in mine if re.fullmatch(r"G.. 1C", key))
        assert mine[f"{sat} 1C"]["code_m"] == float(dataset[code].sel(sv=sat)[index])


@pytest.mark.parametrize(
    "name", ["georinex/14601736.18n", "georinex/spare_filled_nav3.rnx", "orekit/Example_Mixed_Rinex304.n"]
)
def test_navigation_equals_that_of_georinex(name):
    import georinex

    path = shared("data/formats") / name
    ours, theirs = (
        sorted(of_type(Ephemeris, read_navigation(source)), key=lambda eph: (eph.sat, eph.toe_ns))
        for source in (path, georinex.load(path))
    )
    assert len(ours) == len(theirs) > 1
    for mine, other in zip(ours, theirs, strict=True):
        for value, expected in zip(astuple(mine), astuple(other), strict=True):
            assert value == (
                pytest.approx(expected, rel=1e-15, abs=0) if isinstance(value, float | tuple) else expected
            )


def precise_positions(path):
    """Time, satellite and position in metres, every 95 minutes."""
    for block in gzip.decompress(path.read_bytes()).decode().split("\n* ")[3::19]:
        time, *lines = block.splitlines()
        gps_ns = calendar_ns(*map(int, time.split()[:5]))
        for line in lines:
            if line.startswith("P"):
                yield gps_ns, line[1:4], np.array(line[4:46].split(), float) * 1e3


def test_broadcast_orbits_agree_with_precise_ones():
    """Broadcast orbits are of the antenna, and precise ones of the centre of mass: up to 2.5 m apart."""
    folder = shared("data/recordings/nist-2023")
    by_satellite, errors_m = {}, {system: [] for system in "GERC"}
    for item in read_navigation(folder / "BRDC00IGS_R_20230010000_01D_MN.rnx.gz"):
        if isinstance(item, Ephemeris) and item.health == 0:
            by_satellite.setdefault(item.sat, []).append(item)
    for gps_ns, sat, position_m in precise_positions(next(folder.glob("*.SP3.gz"))):
        eph = min(by_satellite.get(sat, ()), key=lambda each: abs(each.toe_ns - gps_ns), default=None)
        if eph and position_m.any() and abs(eph.toe_ns - gps_ns) <= (3600e9 if sat[0] == "G" else 1800e9):
            errors_m[sat[0]].append(np.linalg.norm(satellite_states([eph], gps_ns)[0, :3] - position_m))
    for system, errors in errors_m.items():
        assert len(errors) > 250, system
        assert np.sqrt(np.mean(np.square(errors))) < (5 if system == "R" else 3)
        assert max(errors) < 15
