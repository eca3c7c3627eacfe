"""Reading and comparing what the u-blox and Septentrio decoders give."""

import gzip
import math
import subprocess
from functools import cache

import numpy as np
import pytest
from msgspec.structs import asdict

from rtaraim.gnss.navigation import Ephemeris, Health
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.framing.framer import Framer
from rtaraim_adapters.formats.stream.decoder import StreamDecoder
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.cli.in_process import records_of
from tests.support import program, shared


def of(kind, items):
    return [item for item in items if isinstance(item, kind)]


def ephemerides(items):
    return of(Ephemeris, items)


def health(items):
    return [item.healthy for item in of(Health, items)]


def signals(epoch):
    """The rows by names such as `G05 1C`."""
    return {f"{IDS[row['slot']]} {row['band']}{chr(row['attribute'])}": row for row in epoch.rows}


def stream_bytes(name):
    data = shared(f"data/streams/{name}").read_bytes()
    return gzip.decompress(data) if name.endswith(".gz") else data


def frames(name, start):
    """Those that begin with these bytes."""
    return [data for _, data in Framer().feed(stream_bytes(name)) if data.startswith(start)]


@cache
def decoded(name):
    decoder = StreamDecoder(StreamContext())
    return decoder.feed(stream_bytes(name)) + decoder.close(), decoder


def fed(chunks):
    """Everything that a fresh decoder gives, in a form that compares."""
    decoder = StreamDecoder(StreamContext())
    items = [item for chunk in chunks for item in decoder.feed(chunk)] + decoder.close()
    return [
        repr((item.gps_ns, item.rows.tolist()) if isinstance(item, ObservationEpoch) else item)
        for item in items
    ]


def rinex(observations, navigation):
    epochs = of(ObservationEpoch, open_recording(observations, navigation))
    for epoch in epochs:  # some versions of RTKLIB call Galileo's E1-C "1X"
        epoch.rows["attribute"][epoch.rows["attribute"] == ord("X")] = ord("C")
    return epochs, ephemerides(read_navigation(navigation))


def convbin(name, folder):
    """The epochs and ephemerides that RTKLIB reads from a stream."""
    obs, nav = folder / "converted.obs", folder / "converted.nav"
    options = ["-r", name.partition("/")[0], "-v", "3.04", "-f", "5", "-os", "-o", obs, "-n", nav]
    subprocess.run(
        [program("convbin"), *options, shared(f"data/streams/{name}")], check=True, capture_output=True
    )
    return rinex(obs, nav)


def paired_rows(ours, theirs):
    """Our row and theirs, for each of their signals in the epochs that both have."""
    by_ms = {round(epoch.gps_ns, -6): signals(epoch) for epoch in ours}
    pairs = []
    for epoch in theirs:
        if (own := by_ms.get(round(epoch.gps_ns, -6))) is not None:
            pairs += [(own.get(name), row) for name, row in signals(epoch).items()]
    assert all(own is not None for own, _ in pairs)
    return (np.array(side) for side in zip(*pairs, strict=True))


def assert_same_measurements(own, other):
    """RINEX has three decimals. A converter may drop weak carriers that we keep."""
    np.testing.assert_allclose(own["code_m"], other["code_m"], rtol=0, atol=0.00051)
    both = ~np.isnan(own["phase_cycles"] + other["phase_cycles"])
    assert both.mean() > 0.6
    np.testing.assert_allclose(own["phase_cycles"][both], other["phase_cycles"][both], rtol=0, atol=0.00051)
    assert (own["channel"] == other["channel"]).all()


def matching(ours, theirs):
    """Pairs of ephemerides of the same satellite and reference time."""
    own = {(eph.sat, eph.toe_ns): eph for eph in ours}
    return [(own[eph.sat, eph.toe_ns], eph) for eph in theirs if (eph.sat, eph.toe_ns) in own]


def assert_same(own, other, but=(), rel=1e-10):
    for name, value in asdict(other).items():
        if name not in ("sent_ns", *but):
            if isinstance(value, float | tuple):
                value = pytest.approx(value, rel=rel, abs=math.ulp(0.0))
            assert getattr(own, name) == value, (own.sat, name)


def replayed(name, *options):
    return records_of(shared(f"data/streams/{name}"), *options)


def horizontal_errors_m(records, lat_deg, lon_deg):
    """Of the records that have a position."""
    north, east = (
        np.array([[r["lat_deg"], r["lon_deg"]] for r in records if r["ecef_m"]]) - (lat_deg, lon_deg)
    ).T
    return 111_200 * np.hypot(north, east * math.cos(math.radians(lat_deg)))
