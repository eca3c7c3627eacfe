"""Presets, TOML files and single settings, each laid over the one before."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import msgspec

from rtaraim.config.check import check_depth, checked, too_deep
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.limits import MAX_CONFIG_BYTES, MAX_CONFIG_DEPTH, MAX_EXTENDS
from rtaraim.text import is_unicode, read_text, warn_of_code_page

DEFAULT_PRESET = "rnp01"

_PACKAGE = Path(__file__).resolve().parents[1]
# The wheel holds the presets inside the package; a checkout holds them beside it.
_PRESETS = _PACKAGE / "presets" if (_PACKAGE / "presets").is_dir() else _PACKAGE.parent / "configs"
# tomllib's memory grows with the square of a key's parts, so they are counted before it sees them.
_KEY_PART = r"""\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_LONG_KEY = re.compile(f"(?:{_KEY_PART}){{{MAX_CONFIG_DEPTH}}}")
_TOO_LONG = f"a key has more than the limit of {MAX_CONFIG_DEPTH} parts"


def load_config(source: str | os.PathLike[str] = DEFAULT_PRESET, settings: Iterable[str] = ()) -> Config:
    """A preset by name or a TOML file, with settings such as "fde.exclusion=off" laid over it."""
    tree = _read(str(source), Path(), ())
    origin = str(source)
    for setting in settings:
        tree = _merged(tree, _parse_setting(setting))
        origin = f"{source} with its settings"
    return checked(tree, origin)


def overlay(config: Config, changes: Mapping[str, Any], origin: str = "config") -> Config:
    """A configuration with nested changes, such as {"fde": {"hpl": "tight"}}. `origin` starts any error."""
    return checked(_merged(msgspec.to_builtins(config), changes), origin)


def _read(name: str, folder: Path, chain: tuple[Path, ...]) -> dict[str, Any]:
    presets = dict(sorted((path.stem, path) for path in _PRESETS.glob("*.toml")))
    if name.lower() in presets and not os.path.isfile(folder / name):
        name = name.lower()
    path = presets.get(name, folder / name)
    if not os.path.exists(path):  # unlike Path.exists, it is false for a name that is too long
        raise InputError(f"{path}: no such file, and no such preset; the presets are {', '.join(presets)}")
    if path.resolve() in chain:
        raise InputError(f"{path}: `extends` leads back to this file")
    if len(chain) > MAX_EXTENDS:
        raise InputError(f"{chain[0]}: `extends` leads through more than the limit of {MAX_EXTENDS} files")
    tree = _parse_file(path)
    if not tree:  # as a failed save leaves it; the default's wider limits must not stand in
        raise InputError(f"{path}: it holds no settings; add some, or leave the file out")
    if not repr(tree).isascii() and path.is_file() and not is_unicode(path.read_bytes()):
        warn_of_code_page(path)
    if name == DEFAULT_PRESET:
        return tree
    base = tree.pop("extends", DEFAULT_PRESET)
    if not isinstance(base, str):
        raise InputError(f"{path}: `extends` must name a preset or a file")
    return _merged(_read(base, path.parent, (*chain, path.resolve())), tree)


def _parse_file(path: Path) -> dict[str, Any]:
    text = read_text(path)
    if len(text) > MAX_CONFIG_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_CONFIG_BYTES >> 20} MiB for a configuration")
    if key := _LONG_KEY.search(text):
        number = text.count("\n", 0, key.start()) + 1
        raise InputError(f"{path}, line {number}: {_TOO_LONG}")
    try:
        tree = tomllib.loads(text)
    except RecursionError:
        raise too_deep(str(path)) from None
    except ValueError as error:  # also for a number of thousands of digits
        raise InputError(f"{path}: not valid TOML: {error}") from None
    check_depth(tree, str(path))
    return tree


def _parse_setting(setting: str) -> dict[str, Any]:
    key, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or "." not in key:
        raise InputError(f"the setting {setting!r} must read section.key=VALUE, such as fde.exclusion=off")
    if key.count(".") >= MAX_CONFIG_DEPTH or _LONG_KEY.search(text):
        raise InputError(f"the setting {setting[:40]!r}...: {_TOO_LONG}")
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        value = text
    tree: dict[str, Any] = {}
    *sections, last = key.split(".")
    branch = tree
    for section in sections:
        branch = branch.setdefault(section, {})
    branch[last] = value
    return tree


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    tree = dict(base)
    for key, value in changes.items():
        below = tree.get(key)
        tree[key] = (
            _merged(below, value) if isinstance(value, Mapping) and isinstance(below, Mapping) else value
        )
    return tree
