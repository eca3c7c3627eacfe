"""Pairs the fields of GRS with those of GSA. What could be paired in two ways is not paired at all."""

from collections.abc import Sequence
from typing import NamedTuple

from rtaraim_adapters.formats.nmea.sentences import Residuals, Used


class Residual(NamedTuple):
    value_m: float
    saturated: bool


def pair(used: Sequence[Used], residuals: Sequence[Residuals]) -> list[list[Residual]] | None:
    """A residual for each satellite of each GSA, or None. No GSA may be empty."""
    named = {sentence.system for sentence in used}
    by_system = None not in named and all(sentence.system for sentence in residuals)
    paired: dict[int, list[Residual]] = {}
    for system in named if by_system else [None]:
        indices = [index for index, sentence in enumerate(used) if system in (None, sentence.system)]
        own = [sentence for sentence in residuals if system in (None, sentence.system)]
        rows = _pair_system([used[index] for index in indices], own, by_system)
        if rows is None:
            return None
        paired.update(zip(indices, rows, strict=True))
    return [paired[index] for index in range(len(used))]


def _pair_system(
    used: list[Used], residuals: list[Residuals], by_signal: bool
) -> list[list[Residual]] | None:
    """Of several signals, the first that has every satellite counts; saturation counts on any."""
    signals: dict[str, list[Residuals]] = {}
    for sentence in residuals:
        signals.setdefault(sentence.signal if by_signal else "", []).append(sentence)
    tables = []
    for sentences in signals.values():
        if len(sentences) != len(used):
            sentences = [sentence for sentence in sentences if any(v is not None for v in sentence.values_m)]
        if len(sentences) == len(used):
            tables.append([_align(*both) for both in zip(used, sentences, strict=True)])
    whole = [table for table in tables if all(row is not None and None not in row for row in table)]
    if not whole:
        return None
    return [
        [
            Residual(value_m, any(_is_saturated(other[at]) for table in tables if (other := table[index])))
            for at, value_m in enumerate(row or ())
            if value_m is not None
        ]
        for index, row in enumerate(whole[0])
    ]


def _align(used: Used, residuals: Residuals) -> list[float | None] | None:
    """One value for each satellite; None if the sentences do not belong together."""
    if used.system and residuals.system and used.system != residuals.system:
        return None
    values_m = residuals.values_m
    places = [at for at, number in enumerate(used.numbers) if number]
    if not any(value_m for at, value_m in enumerate(values_m) if at not in places):  # blank, or padded with 0
        return [values_m[at] if at < len(values_m) else None for at in places]
    packed, rest = values_m[: len(places)], values_m[len(places) :]
    if len(packed) == len(places) and None not in packed and all(value_m is None for value_m in rest):
        return list(packed)  # GSA has gaps for idle channels, and GRS has none
    return None


def _is_saturated(value_m: float | None) -> bool:
    """The field ends at ±999 m. Some receivers stop at 99.9, where the standard drops the decimal."""
    return value_m is not None and (abs(value_m) >= 999 or 99.9 <= abs(value_m) < 100)
