"""Changes the monitor's source in small ways, and says which changes the tests miss."""

import argparse
import difflib
import hashlib
import json
import math
import os
import shutil
import sys
import tempfile
from collections import Counter, defaultdict
from contextlib import contextmanager
from functools import cache, partial
from itertools import count
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads do not survive a fork

from rtaraim.compiled.cache import folder as kernel_folder
from tests.endurance.mutate.mutants import sample
from tests.endurance.mutate.trial import Trial, in_fork, profile, warm_up
from tests.support import ROOT, SHARED

PACKAGES = "monitor", "broadcast", "ranging", "exposure", "pipeline", "interference"
TESTS = (
    *(f"tests/rtaraim_core/{package}/test_*.py" for package in (*PACKAGES, "gnss")),
    "tests/test_plain_implementation.py",
    "tests/test_safety_cases.py",
)
_TURN_S = 0.003  # what pytest adds to a test

_stamps = count(1)


def copy_tree(folder):
    tree = folder / "tree"
    for name in ("rtaraim", "replay", "adapters", "configs", "tests"):
        shutil.rmtree(tree / name, ignore_errors=True)
        shutil.copytree(ROOT / name, tree / name)
    shutil.copy(ROOT / "pyproject.toml", tree)
    if kernel_folder().is_dir():
        shutil.copytree(kernel_folder(), folder / "kernels", dirs_exist_ok=True)
    os.environ |= {"RTARAIM_CACHE_DIR": str(folder / "kernels"), "RTARAIM_TEST_DATA": str(SHARED.resolve())}
    return tree


def profiles(tree):
    """Every test must pass on the true source. A folder that is used again remembers those that did."""
    source = b"".join(path.read_bytes() for path in sorted(tree.glob("rtaraim/**/*.py")))
    stores = {
        str(path.relative_to(tree)): tree / f"{hashlib.sha256(source + path.read_bytes()).hexdigest()}.json"
        for pattern in TESTS
        for path in sorted(tree.glob(pattern))
    }
    if new := [file for file, store in stores.items() if not store.exists()]:
        if not isinstance(tests := in_fork(tree, profile, new), dict):
            sys.exit(f"the tests fail without any change:\n{(tree / 'log').read_text()}")
        for file in new:
            stores[file].write_text(
                json.dumps({name: tests[name] for name in tests if name.startswith(file)})
            )
    return {name: test for store in stores.values() for name, test in json.loads(store.read_text()).items()}


def in_order(tests, mutant, catches):
    """By their cost over their promise. A kernel or a constant shows no lines, so no test is ruled out.

    A test promises more the nearer it is to the change, the more of this file's mutants it has caught, and
    the fewer of its variants have had their turn.
    """
    source, variants, ranked = Path(mutant.path), Counter(), []
    for name, test in tests.items():
        lines, file = test["lines"].get(mutant.path, ()), Path(name.partition("::")[0])
        function = name.partition("[")[0]
        variants[function] += 1
        promise = 300 if mutant.line in lines else 3 if lines else 1
        promise *= 10 if source.stem in file.stem else 1
        promise *= 10 if file.parent.name == source.parent.name else 1
        promise *= (1 + 10 * catches[function]) / variants[function] ** 0.5
        ranked.append(((test["cpu_s"] + _TURN_S) / promise, name, test["cpu_s"]))
    return [each[1:] for each in sorted(ranked)]


def judge(tree, tests, limit_s, holds_as_python):
    """What caught the mutant that is in the tree, if anything; and whether every test had its turn."""
    result = in_fork(tree, Trial(tests, limit_s, may_compile=False))
    # Python is slower than a kernel, and raises where that gives NaN: then only a failed assertion counts.
    if isinstance(result, str) or (
        result["interpreted"] and not (result["asserted"] and holds_as_python(result["failed"]))
    ):
        result = in_fork(tree, Trial(tests, limit_s, may_compile=True))
    return (result, True) if isinstance(result, str) else (result["failed"], result["complete"])


@contextmanager
def rewritten(path, text):
    kept = shutil.copy2(path, path.with_suffix(f".{(stamp := next(_stamps))}"))
    path.write_text(text)
    os.utime(path, (stamp, stamp))  # no stored bytecode has this time
    try:
        yield
    finally:
        kept.replace(path)


@cache
def passes_as_python(tree, path, source, test):
    """On the true source. A comment is enough to outdate the compiled code."""
    with rewritten(path, f"{source}#\n"):
        result = in_fork(tree, Trial([(test, 1.0)], math.inf, may_compile=False))
    return not isinstance(result, str) and not result["failed"]


def run(options, folder):
    tree = copy_tree(folder)
    paths = sorted(
        str(path.relative_to(tree))
        for name in options.files
        for path in ([tree / name] if name.endswith(".py") else (tree / name).rglob("*.py"))
    )
    mutants, places = sample(tree, paths, options.size, options.seed)
    chosen = [(n, each) for n, each in enumerate(mutants, 1) if not options.only or n in options.only]
    if not chosen:
        sys.exit("there is nothing to change in these files")
    warm_up()
    tests, catches, survivors = profiles(tree), defaultdict(Counter), []
    for number, mutant in chosen:
        path = tree / mutant.path
        source = path.read_text()
        with rewritten(path, changed := mutant.apply(source)):
            ordered = in_order(tests, mutant, catches[mutant.path])
            control = partial(passes_as_python, tree, path, source)
            catcher, complete = judge(tree, ordered, options.seconds, control)
        if catcher:
            catches[mutant.path][catcher.partition("[")[0]] += 1
            print(f"{number} {mutant.name} caught: {catcher[:150]}")
            continue
        survivors.append(number)
        print(f"{number} {mutant.name} SURVIVED {'every test' if complete else 'its time'}")
        diff = difflib.unified_diff(source.splitlines(), changed.splitlines(), n=0, lineterm="")
        print(*(f"    {line}" for line in list(diff)[3:]), sep="\n")
    caught = len(chosen) - len(survivors)
    print(
        f"caught {caught} of {len(chosen)}, {caught / len(chosen):.1%}; seed {options.seed}, {places} places"
    )
    if survivors:
        print("to try the survivors again, add: --only", *survivors)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.endurance.mutate", description=__doc__)
    default = [f"rtaraim/{package}" for package in PACKAGES]
    parser.add_argument("files", nargs="*", default=default, help="files or folders under rtaraim/")
    parser.add_argument("--size", type=int, default=200, help="of the sample")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--seconds", type=float, default=30, help="of CPU time, after which a mutant survives"
    )
    parser.add_argument("--only", type=int, nargs="+", help="these numbers of the sample")
    parser.add_argument(
        "--folder", type=Path, help="keep the scratch tree here, which speeds up the next run"
    )
    options = parser.parse_args()
    for name in options.files:
        if Path(name).parts[:1] != ("rtaraim",) or ".." in Path(name).parts or not (ROOT / name).exists():
            parser.error(f"{name} is no file or folder under rtaraim/")
    with tempfile.TemporaryDirectory() as temporary:
        run(options, (options.folder or Path(temporary)).resolve())


if __name__ == "__main__":
    main()
