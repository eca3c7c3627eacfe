"""The peak memory of a replay, on a simulated flight and on one ten times as long."""

import subprocess
import sys

from benchmarks.table import Row
from benchmarks.timing import run_rtaraim
from tests.support import RTARAIM

# A child's peak starts at the size of its parent, so the parent has to be a small process.
_MEASURE = """\
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def measure(folder):
    _peak_mb(folder, 10)  # compiles, if need be
    short_mb, long_mb = _peak_mb(folder, 3600), _peak_mb(folder, 36_000)
    yield Row(
        "Peak memory, 10 h at 1 Hz",
        long_mb,
        "under 150 MB, at most 1.2",
        long_mb < 150 and long_mb <= 1.2 * short_mb,
        "1 h",
        short_mb,
        unit="MB",
        note="resident size of a replay of a simulated flight, GE, with every record written",
    )


def _peak_mb(folder, duration_s):
    run_rtaraim("simulate", "--out", folder, "--duration-s", duration_s)
    files, out = (folder / "flight.obs", folder / "flight.nav"), folder / "records.jsonl"
    command = [sys.executable, "-S", "-c", _MEASURE, *RTARAIM, "replay", *files, "--out", out]
    peak_bytes = int(subprocess.run(command, check=True, capture_output=True).stdout)
    with out.open("rb") as lines:
        assert sum(1 for _ in lines) == duration_s
    return peak_bytes / 1e6
