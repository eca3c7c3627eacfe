"""Reads a kernel's types from its annotations."""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, get_args, get_origin, get_type_hints

import numpy as np


class ArrayType(NamedTuple):
    dtype: np.dtype[Any]
    dimensions: int


class GroupType(NamedTuple):
    """A tuple of numbers, or a named one of numbers and arrays."""

    cls: type | None
    members: tuple["ParameterType", ...]


ParameterType = ArrayType | GroupType | type


def parameter_types(function: Callable[..., Any]) -> list[ParameterType]:
    hints = get_type_hints(function, include_extras=True)
    return [_parameter_type(hint) for name, hint in hints.items() if name != "return"]


def arrays_in(kind: ParameterType) -> list[tuple[int | None, object, int]]:
    """Each one's place in the group, if it is one, with its dtype and dimensions."""
    members = enumerate(kind.members) if isinstance(kind, GroupType) else [(None, kind)]
    return [(place, *each) for place, each in members if isinstance(each, ArrayType)]


def _parameter_type(hint: Any) -> ParameterType:
    if hint in (int, float, bool):
        return hint  # type: ignore[no-any-return]
    if get_origin(hint) is tuple:
        return GroupType(None, get_args(hint))
    if hasattr(hint, "_fields"):
        return GroupType(hint, tuple(parameter_types(hint)))
    array, *notes = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    element = get_args(array)[-1]  # the scalar type, or numpy.dtype[the scalar type]
    dtype = next((note for note in notes if isinstance(note, np.dtype)), (*get_args(element), element)[0])
    return ArrayType(np.dtype(dtype), next((note for note in notes if isinstance(note, int)), 1))
