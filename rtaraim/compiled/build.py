"""Compiles a kernel to object code. The only module that imports Numba."""

from collections.abc import Callable
from typing import Any

import numba
from numba.extending import register_jitable

from rtaraim.compiled.link import ObjectCode
from rtaraim.compiled.signature import ArrayType, GroupType, ParameterType

# No fast-math: a NaN must stay a NaN, so that it fails every test.
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}

_registered: set[Callable[..., Any]] = set()


def compile_kernel(
    function: Callable[..., Any], types: list[ParameterType], subroutines: set[Callable[..., Any]]
) -> ObjectCode:
    for subroutine in subroutines - _registered:
        register_jitable(**_OPTIONS)(subroutine)
        _registered.add(subroutine)
    signature = tuple(map(_numba_type, types))
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher.compile(signature)
    result = dispatcher.overloads[signature]
    machine_code = result.target_context.codegen()._tm.emit_object(result.library._final_module)
    return ObjectCode(result.fndesc.llvm_cpython_wrapper_name, result.fndesc.env_name, machine_code)


def _numba_type(kind: ParameterType) -> Any:
    if isinstance(kind, ArrayType):
        return numba.types.Array(numba.from_dtype(kind.dtype), kind.dimensions, "C")
    if isinstance(kind, GroupType):
        return numba.types.BaseTuple.from_types(list(map(_numba_type, kind.members)), kind.cls)
    return _SCALARS[kind]
