"""Keeps object code on disk, under a digest of everything that went into it."""

import hashlib
import logging
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from rtaraim.compiled import link
from rtaraim.compiled.signature import ParameterType

_log = logging.getLogger("rtaraim")


def folder() -> Path:
    if chosen := os.environ.get("RTARAIM_CACHE_DIR"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "rtaraim"


def native_function(
    function: Callable[..., Any], types: list[ParameterType], subroutines: set[Callable[..., Any]]
) -> tuple[Callable[..., Any], bool]:
    """The function, and whether it has just been added to the cache."""
    parts = [_toolchain(), repr(types).encode(), *_ingredients(function, subroutines, set())]
    path = folder() / f"{function.__name__}-{hashlib.sha256(b''.join(parts)).hexdigest()[:32]}.bin"
    code, stored = _read(path), False
    if code is None:
        _announce()
        from rtaraim.compiled.build import compile_kernel

        code = compile_kernel(function, types, subroutines)
        stored = _write(path, code)
    return link.load(code, function), stored


@cache
def _announce() -> None:
    _log.info("compiling the numerical kernels, once; this takes up to half a minute")


@cache
def _toolchain() -> bytes:
    settings = sorted((name, value) for name, value in os.environ.items() if name.startswith("NUMBA_"))
    recipe = _source(str(Path(__file__).with_name("build.py")))
    return repr((sys.version, np.__version__, link.identity(), settings)).encode() + recipe


@cache
def _source(filename: str) -> bytes:
    return Path(filename).read_bytes()


def _names(code: CodeType) -> list[str]:
    inner = (
        name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)
    )
    return [*code.co_names, *inner]


def _ingredients(function: Any, subroutines: set[Any], seen: set[Any]) -> Iterator[bytes]:
    """The source and the constants of a function and of all that it calls."""
    seen.add(function)
    yield function.__name__.encode() + _source(function.__code__.co_filename)
    names = _names(function.__code__)
    values = [function.__globals__.get(name) for name in names]
    modules = [
        each for each in values if isinstance(each, ModuleType) and each.__name__.startswith("rtaraim")
    ]
    for value in values + [vars(module).get(name) for module in modules for name in names]:
        if isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, int | float | tuple | np.dtype | np.generic):
            yield repr(value).encode()
        elif isinstance(value, type):
            yield repr(getattr(value, "_fields", None)).encode()
        elif callable(value) and value in subroutines and value not in seen:
            yield from _ingredients(value, subroutines, seen)


def _read(path: Path) -> link.ObjectCode | None:
    """None for a file that is missing or damaged."""
    try:
        data = path.read_bytes()
    except OSError:
        return None
    if hashlib.sha256(data[32:]).digest() != data[:32]:
        return None
    entry, environment, machine_code = data[32:].split(b"\n", 2)
    return link.ObjectCode(entry.decode(), environment.decode(), machine_code)


def _write(path: Path, code: link.ObjectCode) -> bool:
    data = b"\n".join((code.entry.encode(), code.environment.encode(), code.machine_code))
    draft = path.with_suffix(f".{os.getpid()}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        draft.write_bytes(hashlib.sha256(data).digest() + data)
        draft.replace(path)
    except OSError as error:
        _cannot_cache(error.strerror)
        return False
    return True


@cache
def _cannot_cache(cause: str | None) -> None:
    _log.warning(
        "cannot keep compiled code in %s (%s); set RTARAIM_CACHE_DIR to a writable folder", folder(), cause
    )
