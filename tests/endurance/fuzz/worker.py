"""Fuzzes one target in this process. It keeps one input for each place that fails, and carries on."""

import gc
import json
import logging
import os
import resource
import signal
import sys
import traceback
import warnings
from pathlib import Path
from types import FunctionType

import atheris

from rtaraim.compiled import prepare
from tests.endurance.fuzz import files, monitors, streams
from tests.endurance.fuzz.mutation import mutate

TARGETS = streams.TARGETS | files.TARGETS | monitors.TARGETS
_HANG_S = 10  # of CPU time, for one input
_LEAKED_KB = 1_200_000  # atheris leaks the arrays that instrumented code compares; a new process goes on
_OPTIONS = ["-len_control=0", "-mutate_depth=2", "-timeout=600", "-rss_limit_mb=2048"]


class Hang(BaseException):
    pass


def make_strict():
    """A warning of NumPy's would reach the user's screen, so it counts as a fault."""
    logging.getLogger("rtaraim").disabled = True
    warnings.simplefilter("error", RuntimeWarning)


class _Campaign:
    def __init__(self, name, seconds):
        self._run, self._end_s = TARGETS[name].run, _cpu_s() + seconds
        self._inputs = self._results = 0
        self._faults = {}

    def try_input(self, data):
        signal.setitimer(signal.ITIMER_PROF, _HANG_S)
        try:
            self._results += bool(self._run(data))
        except (Exception, Hang) as error:
            self._keep(data, error)
        signal.setitimer(signal.ITIMER_PROF, 0)
        self._inputs += 1
        if _cpu_s() > self._end_s or resource.getrusage(resource.RUSAGE_SELF).ru_maxrss > _LEAKED_KB:
            figures = {"inputs": self._inputs, "results": self._results, "faults": [*self._faults.values()]}
            figures["left_s"] = self._end_s - _cpu_s()
            print(json.dumps(figures), flush=True)
            os._exit(0)  # libFuzzer counts only wall-clock time, and never returns

    def _keep(self, data, error):
        stack = traceback.extract_tb(error.__traceback__)
        frame = [each for each in stack if "/lib/python" not in each.filename][-1]
        place = f"{type(error).__name__} at {Path(frame.filename).name}:{frame.lineno}"
        if place not in self._faults:
            path = Path(f"fault-{len([*Path().glob('fault-*')]) + 1}").resolve()
            path.write_bytes(data)
            self._faults[place] = f"{path}: {place}: {str(error)[:200]}"


def _cpu_s():
    return sum(os.times()[:4])


def _hang(*_):
    raise Hang(f"more than {_HANG_S} s")


def fuzz(name, seconds, seed):
    """In the present folder, whose `corpus` is kept for the next run."""
    target, corpus = TARGETS[name], Path("corpus")
    corpus.mkdir(exist_ok=True)
    make_strict()
    seeds = target.seeds()
    useful = sum(bool(target.run(data)) for data in seeds)  # this also loads what is imported lazily
    assert useful >= len(seeds) / 2, f"only {useful} of {len(seeds)} seeds give a result"
    for number, data in enumerate(seeds):
        (corpus / f"seed-{number}").write_bytes(data)
    prepare()  # first, since Numba cannot compile instrumented code
    for function in gc.get_objects():
        if type(function) is FunctionType and function.__globals__.get("__name__", "").startswith("rtaraim"):
            atheris.instrument_func(function)
    signal.signal(signal.SIGPROF, _hang)
    options = [f"-seed={seed}", f"-max_len={max(map(len, seeds)) * 5 // 4 + 256}", *_OPTIONS]
    campaign = _Campaign(name, seconds)
    atheris.Setup([sys.argv[0], str(corpus), *options], campaign.try_input, custom_mutator=mutate)
    atheris.Fuzz()


if __name__ == "__main__":
    fuzz(sys.argv[1], float(sys.argv[2]), int(sys.argv[3]))
