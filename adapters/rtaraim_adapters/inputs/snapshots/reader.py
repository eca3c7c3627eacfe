"""Snapshot lines with their configurations and geometries."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any, TypeVar

import msgspec
import numpy as np

from rtaraim.araim.geometry import Geometry, nominal_geometry
from rtaraim.config.load import load_config, overlay
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim_adapters.inputs.snapshots.cases import Case, numbered_lines, parse_case

T = TypeVar("T")


def for_each_case(
    source: str, preset: str, settings: Sequence[str], work: Callable[[Case, Config], T]
) -> Iterator[T]:
    """A line's `config` lies over the preset, and the settings over both. Any error names its line."""
    base = load_config(preset, settings)
    chosen = [tuple(setting.partition("=")[0].strip().split(".")) for setting in settings]

    @lru_cache(maxsize=16)
    def configured(changes: bytes) -> Config:
        tree = msgspec.json.decode(changes)
        for path in chosen:
            _forget(tree, path)
        return overlay(base, tree)

    for place, line in numbered_lines(source):
        try:
            case = parse_case(line)
            yield work(case, configured(msgspec.json.encode(case.config)) if case.config else base)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        except RecursionError:
            raise InputError(f"{place}: config is nested too deeply to be a set of settings") from None


def _forget(tree: Any, path: tuple[str, ...]) -> None:
    for section in path[:-1]:
        tree = tree.get(section) if isinstance(tree, dict) else None
    if isinstance(tree, dict):
        tree.pop(path[-1], None)


def geometry_of(case: Case, config: Config) -> Geometry:
    """With the sigmas that the line gives, and without its residuals."""
    sats = case.satellites
    nominal = nominal_geometry(
        config, [sat.id for sat in sats], [sat.az_deg for sat in sats], [sat.el_deg for sat in sats]
    )
    integrity_m, accuracy_m = np.sqrt([nominal.var_int_m2, nominal.var_acc_m2])
    return nominal.with_sigmas(
        [sat.sigma_int_m or sigma_m for sat, sigma_m in zip(sats, integrity_m, strict=True)],
        [sat.sigma_acc_m or sigma_m for sat, sigma_m in zip(sats, accuracy_m, strict=True)],
    )
