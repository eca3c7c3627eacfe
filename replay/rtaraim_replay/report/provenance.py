"""What reproduces a run: the program's version, its inputs' checksums, its settings and its options."""

import hashlib
import json
import shlex
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import msgspec

from rtaraim.config.load import load_config
from rtaraim.config.schema import Config

Options = Mapping[str, str | Sequence[str]]
_PRESETS = ("rnp01", "rnp03", "lpv200", "rnp01-tight", "rnp03-tight", "lpv200-tight")


@cache
def version() -> str:
    return metadata.version("rtaraim")


class InputFile:
    """Made before the run, to notice a file that changes under it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._stamp = self._look()

    @property
    def size(self) -> int | None:
        return self._stamp and self._stamp[0]

    def checksum(self) -> str:
        """SHA-256, or why there is none."""
        if self._stamp is None:
            return "none: not a regular file"
        try:
            with self.path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            return f"none: {error.strerror}"
        return digest if self._look() == self._stamp else "none: the file changed during the run"

    def _look(self) -> tuple[int, int] | None:
        try:
            status = self.path.stat()
            return (status.st_size, status.st_mtime_ns) if self.path.is_file() else None
        except OSError:
            return None


def values_of(options: Options, name: str) -> list[str]:
    value = options.get(name, ())
    return [each for each in ([value] if isinstance(value, str) else value) if each]


def settings(config: Config) -> dict[str, dict[str, str]]:
    """By section, in TOML. The broker's settings change no result, and stay private."""
    tree = {name: section for name, section in msgspec.to_builtins(config).items() if name != "mqtt"}
    sections: dict[str, dict[str, str]] = {}
    for section, key, value in _leaves(tree, ""):
        if section and value is not None:
            sections.setdefault(section, {})[key] = json.dumps(
                value, ensure_ascii=False, separators=(",", ":")
            )
    return sections


def arguments(config: Config | None, inputs: Sequence[Path], options: Options) -> list[str]:
    """For a shell: the nearest preset, what differs from it, and the options. Files go by name alone."""
    pairs = [] if config is None else _from_nearest_preset(config)
    for name in options:
        pairs += [
            (name, Path(value).name if Path(value) in inputs else value) for value in values_of(options, name)
        ]
    return [f"--{name} {shlex.quote(value)}" for name, value in pairs]


def _from_nearest_preset(config: Config) -> list[tuple[str, str]]:
    wanted, presets = _flat(config), {name: _flat(load_config(name)) for name in _PRESETS}
    # No setting takes a limit away, so a preset with one too many comes last.
    name = min(
        presets,
        key=lambda name: (len(presets[name].keys() - wanted), len(wanted.items() - presets[name].items())),
    )
    changes = [("set", f"{key}={value}") for key, value in wanted.items() if presets[name].get(key) != value]
    return [("config", name), *changes]


def _flat(config: Config) -> dict[str, str]:
    return {f"{name}.{key}": value for name, keys in settings(config).items() for key, value in keys.items()}


def _leaves(tree: Mapping[str, Any], section: str) -> Iterator[tuple[str, str, Any]]:
    for key, value in tree.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{section}.{key}".lstrip("."))
        else:
            yield section, key, value
