"""What tests need from outside: real data, system programs, free ports and the command line."""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = Path(os.environ.get("RTARAIM_TEST_DATA", ROOT.parent / "shared"))
RTARAIM = [sys.executable, "-m", "rtaraim_adapters"]


def shared(relative):
    """A file or folder of the test data. Call it inside a test: it skips where the data is absent."""
    if not SHARED.is_dir():
        pytest.skip(f"the test data is not at {SHARED}; set RTARAIM_TEST_DATA")
    return SHARED / relative


def program(name):
    path = shutil.which(name, path=os.environ["PATH"] + os.pathsep + "/usr/sbin")
    if path is None:
        pytest.skip(f"{name} is not installed; .ci/run lists the system packages")
    return path


def free_port(kind=socket.SOCK_STREAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def rtaraim(*arguments, status=0, timeout=300, **options):
    """Run the command line in a process of its own, and check its exit status.

    The time limit leaves room for compiling the kernels on a loaded machine.
    """
    done = subprocess.run(
        [*RTARAIM, *map(str, arguments)], capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


def json_lines(text):
    return [json.loads(line) for line in text.splitlines()]
