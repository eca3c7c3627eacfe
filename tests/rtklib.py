"""RTKLIB's single-point solution: dual frequency, 5° mask, RAIM fault detection and exclusion on."""

import subprocess

from rtaraim_adapters.formats.tables.truth import read_truth
from tests.support import program

_SYSTEM_BITS = {"G": 1, "R": 4, "E": 8, "C": 32}
_SETTINGS = """\
pos1-posmode=single
pos1-frequency={}
pos1-elmask=5
pos1-ionoopt={}
pos1-tropopt=saas
pos1-posopt5=on
pos1-navsys={}
"""


def rnx2rtkp_call(folder, files, systems="GE", frequencies=2):
    """The command that reads uncompressed RINEX, observations first, and writes `folder`/rtklib.pos."""
    signals = ("l1+l2+l5", "dual-freq") if frequencies == 2 else ("l1", "brdc")
    (folder / "rtklib.conf").write_text(
        _SETTINGS.format(*signals, sum(_SYSTEM_BITS[system] for system in systems))
    )
    return [program("rnx2rtkp"), "-k", folder / "rtklib.conf", "-o", folder / "rtklib.pos", *files]


def rnx2rtkp(folder, files, systems="GE", frequencies=2):
    """Its positions, as a trajectory."""
    subprocess.run(rnx2rtkp_call(folder, files, systems, frequencies), check=True, capture_output=True)
    return read_truth(str(folder / "rtklib.pos"))
