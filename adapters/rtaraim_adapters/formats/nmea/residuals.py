"""Pairs the fields of GRS with those of GSA. What could be paired in two ways is not paired at all."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rtaraim_adapters.formats.nmea.digits import Figure
from rtaraim_adapters.formats.nmea.sentences import Residuals, Used


class Residual(NamedTuple):
    value_m: float
    step_m: float
    saturated: bool
    usual_signal: str  # of its system: the first that has every satellite, and not only zeros


def pair(
    used: Sequence[Used], residuals: Sequence[Residuals], usual: Mapping[str | None, str] | None = None
) -> list[list[Residual]] | None:
    """A residual for each satellite of each GSA, or None. No GSA may be empty.

    `usual` has each system's `usual_signal` of the last time.
    """
    named = {sentence.system for sentence in used}
    by_system = None not in named and all(sentence.system for sentence in residuals)
    paired: dict[int, list[Residual]] = {}
    for system in named if by_system else [None]:
        indices = [index for index, sentence in enumerate(used) if system in (None, sentence.system)]
        own = [sentence for sentence in residuals if system in (None, sentence.system)]
        rows = _pair_system([used[index] for index in indices], own, by_system, (usual or {}).get(system))
        if rows is None:
            return None
        paired.update(zip(indices, rows, strict=True))
    return [paired[index] for index in range(len(used))]


def _pair_system(
    used: list[Used], residuals: list[Residuals], by_signal: bool, usual: str | None
) -> list[list[Residual]] | None:
    """Of several signals, one that has every satellite counts; saturation counts on any.

    Some receivers write 0 for a satellite that lacks the signal. So the one with the fewest zeros is taken,
    and it stands in for the usual signal only if it has none.
    """
    signals: dict[str, list[Residuals]] = {}
    for sentence in residuals:
        signals.setdefault(sentence.signal if by_signal else "", []).append(sentence)
    tables = {}
    for signal, sentences in signals.items():
        if len(sentences) != len(used):
            sentences = [sentence for sentence in sentences if any(sentence.values_m)]
        if len(sentences) == len(used):
            tables[signal] = [_align(*both) for both in zip(used, sentences, strict=True)]
    zeros = {
        signal: sum(each.value == 0 for row in table for each in row or () if each)
        for signal, table in tables.items()
        if all(row is not None and None not in row for row in table)
    }
    if not zeros:
        return None
    best = min(zeros, key=zeros.__getitem__)
    count = sum(len(row or ()) for row in tables[best])
    if usual is not None and usual not in tables and zeros[best] and count > 1:
        return None
    first = next((signal for signal in zeros if zeros[signal] < count), best)
    return [
        [
            Residual(
                *each,
                any(_is_saturated(other[at]) for table in tables.values() if (other := table[index])),
                first,
            )
            for at, each in enumerate(row or ())
            if each
        ]
        for index, row in enumerate(tables[best])
    ]


def _align(used: Used, residuals: Residuals) -> list[Figure | None] | None:
    """One value for each satellite; None if the sentences do not belong together."""
    if used.system and residuals.system and used.system != residuals.system:
        return None
    values_m = residuals.values_m
    places = [at for at, number in enumerate(used.numbers) if number]
    if not any(each and each.value for at, each in enumerate(values_m) if at not in places):  # blank, or 0
        return [values_m[at] if at < len(values_m) else None for at in places]
    packed, rest = values_m[: len(places)], values_m[len(places) :]
    if len(packed) == len(places) and None not in packed and all(value_m is None for value_m in rest):
        return list(packed)  # GSA has gaps for idle channels, and GRS has none
    return None


def _is_saturated(residual_m: Figure | None) -> bool:
    """The field ends at ±999 m. Some receivers stop at 99.9, where the standard drops the decimal."""
    return residual_m is not None and (abs(residual_m.value) >= 999 or 99.9 <= abs(residual_m.value) < 100)
