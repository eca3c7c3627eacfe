"""The cache of machine code, each step in a new process."""

import os
import subprocess
import sys

from rtaraim_adapters.cli.app import KERNEL_MODULES
from tests.support import ROOT

PROGRAM = """
import logging, sys
import numpy as np
from rtaraim.arrays import FloatArray
from rtaraim.compiled import kernel
from scale import scaled

@kernel
def total(values: FloatArray) -> float:
    return scaled(values[0] + values[1])

logging.basicConfig(level=logging.INFO, stream=sys.stdout)
print(total(np.array([1.0, 2.0])), "numba" in sys.modules)
try:
    total(np.array([1, 2]))
except TypeError:
    print("refused")
"""
SCALE = "from rtaraim.compiled import subroutine\n@subroutine\ndef scaled(x):\n    return x * {}\n"


def test_code_is_compiled_once_and_again_after_a_change_or_damage(tmp_path):
    def run():
        env = os.environ | {"RTARAIM_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
        command = [sys.executable, "-B", "program.py"]
        return subprocess.run(
            command, cwd=tmp_path, env=env, capture_output=True, text=True, check=True
        ).stdout

    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "scale.py").write_text(SCALE.format(2))
    first = run()
    assert "compiling" in first and first.endswith("6.0 True\nrefused\n")
    assert run() == "6.0 False\nrefused\n"
    [stored] = (tmp_path / "cache").iterdir()
    stored.write_bytes(stored.read_bytes()[:-9])
    assert run() == first
    (tmp_path / "scale.py").write_text(SCALE.format(3))
    assert run().endswith("9.0 True\nrefused\n")


ONE_KERNEL = "from rtaraim.compiled import kernel\n@kernel\ndef {0}(x: float) -> float:\n    return x + 1\n"
EITHER = """
import importlib, logging, sys
from rtaraim.compiled import compile_together
logging.basicConfig(level=logging.INFO, stream=sys.stdout)
compile_together("first", "second")
getattr(importlib.import_module(sys.argv[1]), sys.argv[1])(1.0)
print(*(name for name in ("first", "second", "numba") if name in sys.modules))
"""


def test_the_first_start_compiles_for_the_later_ones_which_load_no_more_than_they_need(tmp_path):
    def run(name):
        env = os.environ | {"RTARAIM_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
        command = [sys.executable, "-B", "-c", EITHER, name]
        return subprocess.check_output(command, cwd=tmp_path, env=env, text=True, timeout=120)

    for name in ("first", "second"):
        (tmp_path / f"{name}.py").write_text(ONE_KERNEL.format(name))
    assert run("first").count("compiling") == 1
    assert run("second") == "second\n"


def test_the_program_names_modules_that_bring_every_kernel():
    script = f"import sys, {', '.join(KERNEL_MODULES)}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True, timeout=60).split()
    with_kernels = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts)
        for package in (ROOT / "rtaraim", ROOT / "replay/rtaraim_replay", ROOT / "adapters/rtaraim_adapters")
        for path in package.rglob("*.py")
        if "\n@kernel\n" in path.read_text()
    }
    assert with_kernels and with_kernels <= set(loaded)
