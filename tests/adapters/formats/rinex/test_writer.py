import math
import subprocess

import msgspec
import numpy as np
import pytest

from rtaraim.errors import InputError
from rtaraim.gnss.navigation import Ephemeris
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_adapters.formats.rinex.writer_observations import ObservationWriter
from rtaraim_adapters.formats.tables.truth import read_truth
from rtaraim_adapters.inputs.recording.recording import open_recording
from rtaraim_replay.simulation.flight import Flight
from tests.support import program, rtaraim

FLIGHT = Flight(300, 0.5, "GERC", seed=5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("simulated")
    rtaraim("simulate", "--duration-s", 300, "--rate-hz", 0.5, "--systems", "gerc", "--seed", 5, cwd=path)
    return path / "flight"


def rtklib_errors_m(folder, *settings):
    """RTKLIB's single-point solution against truth.csv, at every epoch.

    Its other troposphere model, Saastamoinen with a secant mapping, is metres too long at 5°.
    """
    (folder / "rtklib.conf").write_text("\n".join(("pos1-elmask=5", "pos1-tropopt=sbas", *settings, "")))
    call = [program("rnx2rtkp"), "-k", "rtklib.conf", "-p", "0", "-o", "fix.pos", "flight.obs", "flight.nav"]
    subprocess.run(call, cwd=folder, capture_output=True, check=True)
    fixes, truth = read_truth(str(folder / "fix.pos")), read_truth(str(folder / "truth.csv"))
    return [math.dist(fixes.at(epoch.gps_ns), truth.at(epoch.gps_ns)) for epoch in FLIGHT.epochs()]


@pytest.mark.parametrize(
    ("systems", "ionosphere"),
    [
        (1, "dual-freq"),
        (8, "dual-freq"),
        (4, "dual-freq"),
        (1, "brdc"),
        (8, "brdc"),
        (4, "brdc"),
        (32, "brdc"),
    ],
)
def test_rtklib_positions_each_system_within_a_few_metres(folder, systems, ionosphere):
    errors_m = rtklib_errors_m(folder, f"pos1-navsys={systems}", f"pos1-ionoopt={ionosphere}")
    assert np.median(errors_m) < 3  # unsmoothed code of about seven satellites


def test_rtklib_positions_gps_with_galileo_within_a_few_metres(folder):
    assert np.percentile(rtklib_errors_m(folder, "pos1-navsys=9", "pos1-ionoopt=dual-freq"), 95) < 4


@pytest.mark.parametrize(
    "form",
    [
        "out-solformat=xyz out-timeform=tow out-timesys=utc",
        "out-solformat=llh out-degform=dms out-timeform=hms out-timesys=jst",
        "out-solformat=llh out-timeform=hms out-fieldsep=,",
        "out-solformat=llh out-timeform=tow out-fieldsep=\\t out-outopt=off",
    ],
)
def test_every_form_of_rtklib_output_is_read_alike(folder, form):
    usual = rtklib_errors_m(folder, "pos1-navsys=1", "out-solformat=xyz")
    assert rtklib_errors_m(folder, "pos1-navsys=1", *form.split()) == pytest.approx(usual, abs=0.005)


def test_the_files_hold_what_python_gives(folder):
    items = list(open_recording(folder / "flight.obs", folder / "flight.nav"))
    epochs = [item for item in items if isinstance(item, ObservationEpoch)]
    for read, made in zip(epochs, FLIGHT.epochs(), strict=True):
        assert read.gps_ns == made.gps_ns
        assert sorted(read.rows.tolist()) == sorted(made.rows.tolist())

    def key(eph):
        return eph.sat, eph.toe_ns, getattr(eph, "message", "")

    ephemerides = sorted((item for item in items if isinstance(item, Ephemeris)), key=key)
    for read, made in zip(ephemerides, sorted(FLIGHT.ephemerides(), key=key), strict=True):
        for name, value in msgspec.structs.asdict(made).items():
            exact = not isinstance(value, float | tuple)
            assert getattr(read, name) == (value if exact else pytest.approx(value, rel=1e-12, abs=0)), name


def test_missing_values_are_blank_and_flags_are_kept():
    epoch = next(Flight(1, systems="G").epochs())
    rows = epoch.rows[:3].copy()
    rows["code_m"], rows["phase_cycles"], rows["cn0_dbhz"] = 2e7, (1e8, 1e8, np.nan), 40
    rows["flags"][0] = 1
    text = ObservationWriter({"G": ("1C", "1W", "5Q")}).epoch(ObservationEpoch(epoch.gps_ns + 10**8, rows))
    head, line = text.splitlines()
    assert head == "> 2024 03 12 10 20  0.1000000  0  1"
    fields = [line[first : first + 16].strip() for first in range(3, len(line), 16)]
    assert fields == ["20000000.000", "100000000.0001", "40.000", "", "", "", "20000000.000", "", "40.000"]


def test_only_an_earlier_simulation_is_overwritten(tmp_path):
    first = [path.read_bytes() for path in write_flight(Flight(2), tmp_path)]
    assert [path.read_bytes() for path in write_flight(Flight(2), tmp_path)] == first
    (tmp_path / "flight.obs").write_text("a real recording")
    with pytest.raises(InputError, match="not from a simulation"):
        write_flight(Flight(2), tmp_path)
    assert (tmp_path / "flight.obs").read_text() == "a real recording"


def test_an_interrupted_run_leaves_no_file(tmp_path):
    def interrupt():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write_flight(Flight(2), tmp_path, interrupt)
    assert not list(tmp_path.iterdir())
