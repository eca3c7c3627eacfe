"""Reading RINEX observations, beside georinex.

The file is short, because georinex's time for an epoch grows with the number read. It is asked only for
what rtaraim reads: code, carrier and signal strength of four constellations.
"""

import warnings
from functools import partial
from importlib.metadata import version

import georinex
import numpy as np

from benchmarks.inputs import unpacked
from benchmarks.table import Row
from benchmarks.timing import race
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim_adapters.formats.rinex.observations import ObservationDecoder


def measure(folder):
    (path,) = unpacked(folder, "tlse-2024", "*01H_30S*")
    datasets = []

    def peer():
        datasets.append(georinex.load(path, use=set("GERC"), meas=["C", "L", "S"]))

    epochs = _read(path)
    with warnings.catch_warnings(action="ignore"):
        ours, theirs = race(partial(_read, path), peer, rounds=3)
    dataset = datasets[0]
    codes_m = np.concatenate([epoch.rows["code_m"] for epoch in epochs])
    their_codes_m = np.concatenate([dataset[name].values.ravel() for name in dataset if name[0] == "C"])
    codes_m, their_codes_m = (np.sort(each[each > 0]) for each in (codes_m, their_codes_m))
    assert len(epochs) == len(dataset.time)
    np.testing.assert_allclose(codes_m, their_codes_m, rtol=0, atol=1e-6)
    yield Row(
        f"Reading {path.stat().st_size / 1e6:.1f} MB of RINEX observations",
        ours.wall_s,
        "at most 1/50",
        ours.wall_s <= theirs.wall_s / 50,
        f"georinex {version('georinex')}",
        theirs.wall_s,
        note=f"both give {len(epochs)} epochs, with the same {len(codes_m):,} pseudoranges",
    )


def _read(path):
    decoder = ObservationDecoder(path.name)
    items = [*decoder.feed(path.read_bytes()), *decoder.close()]
    return [item for item in items if isinstance(item, ObservationEpoch)]
