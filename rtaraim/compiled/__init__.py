"""Functions compiled with Numba, whose machine code is cached and later loaded without Numba.

Importing Numba and warming its own cache takes longer than monitoring a quarter of an hour at 1 Hz.
So Numba is imported only to compile (`build`); the cached object code needs just llvmlite (`link`).
NUMBA_DISABLE_JIT=1 runs everything as plain Python, and NUMBA_BOUNDSCHECK=1 checks every index.
"""

import os
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Any, TypeVar, cast

F = TypeVar("F", bound=Callable[..., Any])

_kernels: list["_Kernel"] = []
_subroutines: set[Callable[..., Any]] = set()
_companions: list[str] = []  # modules


def subroutine(function: F) -> F:
    """Let kernels call a function. Called from Python, it stays plain Python."""
    _subroutines.add(function)
    return function


def kernel(function: F) -> F:
    """Compile a function that Python calls, with positional arguments of the types that it is annotated with.

    Parameters are numbers, tuples of them, C-contiguous arrays (see `rtaraim.arrays`), and named tuples of
    those. A kernel writes its results into arrays that the caller gives, and returns nothing, a number or a
    tuple of numbers. It calls subroutines but no other kernel, and no BLAS (`@`, `np.dot`, `np.linalg`).
    """
    if os.environ.get("NUMBA_DISABLE_JIT", "0") != "0":
        return function
    _kernels.append(_Kernel(function))
    return cast(F, _kernels[-1].checked())


def prepare() -> None:
    """Load, or compile, every kernel imported so far, so that no later call has to wait."""
    for each in _kernels:
        each.load()


def compile_together(*modules: str) -> None:
    """Once any kernel has to be compiled, compile those of these modules too: only one start is then slow.

    Until then they are not imported.
    """
    _companions.extend(modules)


def _compile_companions() -> None:
    if _companions:
        while _companions:
            import_module(_companions.pop())
        prepare()


class _Kernel:
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._native: Callable[..., Any] | None = None
        # Each argument that is or holds an array, with the member, type and dimensions of each array.
        self._arrays: list[tuple[int, list[tuple[int | None, object, int]]]] = []
        self._passed: list[object] = []  # the arguments as last checked

    def load(self) -> Callable[..., Any]:
        if self._native is None:
            from rtaraim.compiled import cache  # not before it is needed: `--help` loads no NumPy
            from rtaraim.compiled.signature import arrays_in, parameter_types

            types = parameter_types(self._function)
            self._arrays = [
                (index, arrays) for index, each in enumerate(types) if (arrays := arrays_in(each))
            ]
            self._passed = [None] * len(types)
            self._native, newly_stored = cache.native_function(self._function, types, _subroutines)
            if newly_stored:
                _compile_companions()
        return self._native

    def checked(self) -> Callable[..., Any]:
        """Machine code would misread an array of another type. Most arguments are the same at every call."""

        @wraps(self._function)
        def call(*arguments: Any) -> Any:
            native, passed = self._native or self.load(), self._passed
            for index, arrays in self._arrays:
                if (argument := arguments[index]) is not passed[index]:
                    for member, dtype, dimensions in arrays:
                        array = argument if member is None else argument[member]
                        same_type = array.dtype is dtype or array.dtype == dtype
                        if not (same_type and array.ndim == dimensions and array.flags.c_contiguous):
                            raise TypeError(
                                f"argument {index} of {self._function.__name__} must be "
                                f"a C-contiguous array of {dtype} with {dimensions} dimension(s)"
                            )
                    passed[index] = argument
            return native(*arguments)

        return call
