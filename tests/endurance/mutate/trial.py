"""Runs tests on a scratch tree, each time in a fork of a process that has imported only libraries."""

import gc
import json
import os
import resource
import signal
import sys
import time
import traceback
from collections import defaultdict
from importlib import import_module
from types import SimpleNamespace

import coverage
import hypothesis
import pytest

_LIBRARIES = "numpy", "scipy.special", "scipy.stats", "numba", "msgspec", "pytest_asyncio.plugin"
_OPTIONS = "-xq", "--tb=line", "-p", "no:cacheprovider", "-p", "pytest_asyncio.plugin"
_MEMORY_BYTES = 3 << 30
_HANG_S = 3.0  # of CPU time, beyond five times what the test takes on the true source
_INTERPRETED_S = 3.0  # then compiling is the quicker way
_WALL_S = 120


def warm_up():
    for name in _LIBRARIES:
        import_module(name)
    gc.freeze()  # or each fork would search all of that for garbage, and copy it


def in_fork(tree, function, *arguments):
    """What the function returns; or the name of the signal that ended it."""
    reading, writing = os.pipe()
    sys.stdout.flush()
    if not (child := os.fork()):
        try:
            _enter(tree)
            with open(writing, "w") as pipe:
                json.dump(function(*arguments), pipe)
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(0)
    os.close(writing)
    with open(reading) as pipe:
        answer = pipe.read()
    status = os.waitpid(child, 0)[1]
    if os.WIFSIGNALED(status):
        return signal.Signals(os.WTERMSIG(status)).name
    if not answer:
        sys.exit(f"the tests could not be run:\n{(tree / 'log').read_text()}")
    return json.loads(answer)


def _enter(tree):
    os.chdir(tree)
    log = os.open("log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    for stream in (1, 2):
        os.dup2(log, stream)
    sys.path[:0] = folders = [str(tree / each) for each in ("", "replay", "adapters")]
    os.environ |= {"PYTHONPATH": os.pathsep.join(folders), "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    for name in [name for name in sys.modules if name.startswith(("tests", "rtaraim"))]:
        del sys.modules[name]
    resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))


def profile(files):
    """On the true source: each test's CPU time and the lines that it runs. None if one fails."""
    sys.dont_write_bytecode = False
    tests, tracer = {}, coverage.Coverage(data_file=None, config_file=False, include="rtaraim/*")

    class Plugin:
        @pytest.hookimpl(wrapper=True)
        def pytest_runtest_protocol(self, item):
            tracer.switch_context(item.nodeid)
            start_s = time.process_time()
            result = yield
            tests[item.nodeid] = {"cpu_s": time.process_time() - start_s, "lines": defaultdict(list)}
            return result

    tracer.start()
    status = pytest.main([*_OPTIONS, *files], [Plugin()])
    tracer.stop()
    data = tracer.get_data()
    for path in data.measured_files():
        name = os.path.relpath(path)
        for line, contexts in data.contexts_by_lineno(path).items():
            for test in filter(None, contexts):
                tests[test]["lines"][name].append(line)
    return tests if status == 0 else None


class _UncachedError(Exception):
    pass


class Trial:
    """Runs `tests`, pairs of a name and its usual CPU time, until one fails or `limit_s` is spent."""

    def __init__(self, tests, limit_s, may_compile):
        self._tests, self._limit_s, self._may_compile = tests, limit_s, may_compile
        self._result = {"failed": None, "asserted": False, "interpreted": False, "complete": True}

    def __call__(self):
        sys.dont_write_bytecode = True
        signal.setitimer(signal.ITIMER_PROF, 10 * _HANG_S)  # for the imports
        self._watch_kernels()
        if pytest.main([*_OPTIONS, "--tb=no", "tests"], [self]) and not self._result["failed"]:
            self._result["failed"] = "the start of pytest"
        return self._result

    def _watch_kernels(self):
        """Compiling is off the clock. Where it is forbidden, a changed kernel runs as Python."""

        def refuse(*_):
            raise _UncachedError

        def native_function(function, *arguments):
            start_s, timer = time.process_time(), signal.setitimer(signal.ITIMER_PROF, 0)
            try:
                return original(function, *arguments)[0], False
            except _UncachedError:
                self._result["interpreted"], self._limit_s = True, min(self._limit_s, _INTERPRETED_S)
                return function, False
            finally:
                self._limit_s += time.process_time() - start_s
                signal.setitimer(signal.ITIMER_PROF, *timer)

        if not self._may_compile:
            sys.modules["rtaraim.compiled.build"] = SimpleNamespace(compile_kernel=refuse)
        try:
            cache = import_module("rtaraim.compiled.cache")
        except Exception:  # the mutant cannot be imported, which the first test will show
            return
        original, cache.native_function = cache.native_function, native_function

    def pytest_configure(self):
        phases = hypothesis.Phase.explicit, hypothesis.Phase.generate
        hypothesis.settings.register_profile("unshrunk", hypothesis.settings.default, phases=phases)
        hypothesis.settings.load_profile("unshrunk")

    def pytest_collection(self):
        """A file is collected only when its turn comes, as most mutants fall to the first few tests."""
        return True

    def pytest_runtestloop(self, session):
        items = {}
        for name, usual_s in self._tests:
            if time.process_time() > self._limit_s:
                self._result["complete"] = False
                break
            signal.alarm(_WALL_S)
            if (file := name.partition("::")[0]) not in items:
                signal.setitimer(signal.ITIMER_PROF, 10 * _HANG_S)
                items[file] = {item.nodeid: item for item in session.perform_collect([file])}
            # A mutant can change the parameters of a test, and so its name.
            for item in [items[file][name]] if name in items[file] else items[file].values():
                signal.setitimer(signal.ITIMER_PROF, _HANG_S + 5 * usual_s)
                item.ihook.pytest_runtest_protocol(item=item, nextitem=None)
            if self._result["failed"]:
                break
        return True

    def pytest_exception_interact(self, node, call):
        self._result["failed"] = node.nodeid
        self._result["asserted"] = call.excinfo.errisinstance(AssertionError)
