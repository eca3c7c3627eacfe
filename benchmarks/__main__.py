"""Runs the benchmarks, and prints their rows as a Markdown table."""

import argparse
import os
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path

from benchmarks.table import hardware, markdown
from tests.support import SHARED

NAMES = (
    "replay",
    "levels",
    "exclusion",
    "grouping",
    "tight",
    "rinex",
    "live",
    "memory",
    "startup",
    "availability",
)


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"{', '.join(NAMES)}; all by default")
    names = parser.parse_args().names or NAMES
    if unknown := [name for name in names if name not in NAMES]:
        parser.error(f"no benchmark is called {unknown[0]}; choose from {', '.join(NAMES)}")
    if not SHARED.is_dir():
        parser.error(f"the test data is not at {SHARED}; set RTARAIM_TEST_DATA")
    load, started_s, rows = os.getloadavg()[0], time.monotonic(), []
    for name in names:
        print(f"{time.monotonic() - started_s:4.0f} s  {name}", file=sys.stderr)
        with tempfile.TemporaryDirectory(prefix="rtaraim-bench-") as folder:
            rows += import_module(f"benchmarks.{name}").measure(Path(folder))
    print(markdown(rows))
    print(f"\n{hardware()}. Load before the run: {load:.1f}. It took {time.monotonic() - started_s:.0f} s.")


if __name__ == "__main__":
    main()
