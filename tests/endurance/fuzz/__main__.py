"""Fuzzes each decoder and reader in a process of its own, and prints the figures as a Markdown table."""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from tests.support import ROOT


def main():
    os.environ["NUMBA_BOUNDSCHECK"] = "1"
    from tests.endurance.fuzz.worker import TARGETS, make_strict

    parser = argparse.ArgumentParser(prog="python -m tests.endurance.fuzz", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)}; all by default")
    parser.add_argument("--seconds", type=float, default=45, help="of CPU time for each (default 45)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--folder", type=Path, help="for corpora and faults; name it again to go on")
    parser.add_argument("--repeat", type=Path, metavar="FILE", help="run one kept input, with its traceback")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in TARGETS]:
        parser.error(f"no target is called {unknown[0]}; choose from {', '.join(TARGETS)}")
    if options.repeat:
        if len(options.names) != 1:
            parser.error("--repeat needs one target")
        data = options.repeat.read_bytes()
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            make_strict()
            TARGETS[options.names[0]].run(data)
        return
    folder, faults = options.folder or Path(tempfile.mkdtemp(prefix="rtaraim-fuzz-")), []
    print("| Target | Inputs | With a result | Edges covered | Faults |\n|---|--:|--:|--:|--:|")
    for name in options.names or TARGETS:
        faults += _fuzz(name, folder / name, options)
    print("", *faults, f"Corpora and logs are in {folder}", sep="\n")
    sys.exit(1 if faults else 0)


def _fuzz(name, folder, options):
    folder.mkdir(parents=True, exist_ok=True)
    paths = os.pathsep.join(filter(None, (str(ROOT), os.environ.get("PYTHONPATH"))))
    log, env = folder / "log", os.environ | {"PYTHONPATH": paths}
    log.write_text("")
    inputs, results, faults, left_s, seed = 0, 0, [], options.seconds, options.seed
    while left_s > 0:
        command = [sys.executable, "-m", f"{__package__}.worker", name, str(left_s), str(seed)]
        with log.open("a") as file:
            done = subprocess.run(command, cwd=folder, env=env, stdout=subprocess.PIPE, stderr=file)
        if done.returncode:
            return [*faults, f"{log}: the fuzzer ended with status {done.returncode}"]
        figures = json.loads(done.stdout.splitlines()[-1])
        inputs, results, faults = (
            inputs + figures["inputs"],
            results + figures["results"],
            faults + figures["faults"],
        )
        left_s, seed = figures["left_s"], seed + 1
    edges = max(map(int, re.findall(r"cov: (\d+)", log.read_text(errors="replace"))), default=0)
    print(f"| `{name}` | {inputs:,} | {results / inputs:.0%} | {edges:,} | {len(faults)} |", flush=True)
    return faults


if __name__ == "__main__":
    main()
