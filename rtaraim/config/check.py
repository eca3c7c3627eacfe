"""Turns a tree of settings into a `Config`, or says which key is wrong and what would be right."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

import msgspec
import msgspec.inspect

from rtaraim.config.schema import Config, Operation
from rtaraim.errors import InputError
from rtaraim.limits import MAX_CONFIG_DEPTH

_MOST_SHOWN = 200  # characters of a key
_LIMITS = {"hal_m": "hor", "val_m": "vert", "emt_limit_m": "vert", "sigma_acc_limit_m": "vert"}


def too_deep(origin: str) -> InputError:
    return InputError(f"{origin}: nested too deeply; the limit is {MAX_CONFIG_DEPTH} levels")


def check_depth(tree: Mapping[str, Any], origin: str) -> None:
    level: list[Any] = [tree]
    for _ in range(MAX_CONFIG_DEPTH):
        below = (part for each in level for part in (each.values() if isinstance(each, Mapping) else each))
        level = [part for part in below if isinstance(part, Mapping | list | tuple)]
    if level:
        raise too_deep(origin)


def checked(tree: dict[str, Any], origin: str) -> Config:
    check_depth(tree, origin)
    tree = _normalised(tree)
    try:
        config = msgspec.convert(tree, Config)
    except msgspec.ValidationError as error:
        raise InputError(f"{origin}: {_explained(str(error), tree)}") from None
    if problem := _contradiction(config.operation):
        raise InputError(f"{origin}: {problem}")
    return config


def _normalised(tree: dict[str, Any]) -> dict[str, Any]:
    """Accepts `inf` for "no limit", as TOML has no null, and bare words for a list."""
    operation, signals = tree.get("operation"), tree.get("signals")
    if isinstance(operation, dict):
        lifted = {key: None for key in _LIMITS if operation.get(key) == math.inf}
        tree = tree | {"operation": operation | lifted}
    if isinstance(signals, dict) and isinstance(words := signals.get("ignore_health"), str):
        tree = tree | {"signals": signals | {"ignore_health": re.findall(r"[^\s,\[\]]+", words)}}
    return tree


def _contradiction(operation: Operation) -> str | None:
    if operation.phmi_hor == 0 and operation.phmi_vert == 0:
        return "operation.phmi_hor and operation.phmi_vert are both 0, which leaves nothing to monitor"
    for key, axis in _LIMITS.items():
        for budget in (f"phmi_{axis}", f"pfa_{axis}"):
            if getattr(operation, key) is not None and getattr(operation, budget) == 0:
                return (
                    f"operation.{budget} = 0 switches off the axis that operation.{key} limits; "
                    f"give it a budget, or lift the limit with operation.{key} = inf"
                )
    return None


def _keys(kind: Any, prefix: str) -> Iterator[tuple[str, Any]]:
    """Every dotted key below a section, with its type."""
    for field in kind.fields:
        yield prefix + field.name, field.type
        if isinstance(field.type, msgspec.inspect.StructType):
            yield from _keys(field.type, f"{prefix}{field.name}.")
        elif isinstance(field.type, msgspec.inspect.DictType):
            yield from _keys(field.type.value_type, f"{prefix}{field.name}.<satellite>.")


def _explained(error: str, tree: Mapping[str, Any]) -> str:
    keys = dict(_keys(msgspec.inspect.type_info(Config), ""))
    problem, _, place = error.partition(" - at ")
    if place.startswith("`key`"):
        return "isd.satellites takes satellite ids such as G05"
    key = re.sub(r"\[\d+\]", "", place.strip("`$.").replace("[...]", ".<satellite>"))
    if unknown := re.match(r"Object contains unknown field `(.*)`", problem, re.DOTALL):
        key = f"{key}.{unknown[1]}".lstrip(".")
        below = _value(tree, key)
        if isinstance(below, Mapping) and below:
            key += f".{next(iter(below))}"
        key = key[:_MOST_SHOWN]
        return f"unknown setting {key}; the nearest is {difflib.get_close_matches(key, keys, 1, 0)[0]}"
    if key not in keys:
        return error
    given = _value(tree, key)
    return f"{key} must be {_allowed(keys[key])}" + ("" if given is None else f", not {given!r}")


def _value(tree: Any, key: str) -> Any:
    for part in key.split("."):
        tree = tree.get(part) if isinstance(tree, Mapping) else None
    return tree


def _allowed(kind: Any) -> str:
    types = msgspec.inspect
    match kind:
        case types.UnionType():
            return ", or ".join(_allowed(each) for each in kind.types if not isinstance(each, types.NoneType))
        case types.LiteralType():
            return "one of " + ", ".join(map(str, kind.values))
        case types.FloatType():
            bounds = (("at least", kind.ge), ("above", kind.gt), ("at most", kind.le), ("below", kind.lt))
            return "a number " + " and ".join(
                f"{word} {bound:g}" for word, bound in bounds if bound is not None
            )
        case types.BoolType():
            return "true or false"
        case types.StrType():
            return f"text that matches {kind.pattern}" if kind.pattern else "text of 1 to 200 characters"
        case types.VarTupleType():
            return f"a list of {_allowed(kind.item_type)}"
    return "a section of settings"
