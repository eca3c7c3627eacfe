"""Which satellites the GSA sentences of an epoch name.

Before version 4.10 a GSA need not state its system, and GPS, Galileo and BeiDou numbers collide. Such a
sentence is matched against the satellites in view, and is believed only if a single reading fits.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from rtaraim_adapters.formats.nmea.numbering import satellite_id
from rtaraim_adapters.formats.nmea.sentences import Used

Reading = tuple[str, ...]  # the ids in one sentence, in its order

_FULL = 12
_MAX_SENTENCES = 16
_COLLIDING = "ECJI"


def identify(sentences: Sequence[Used], in_view: Collection[str]) -> tuple[list[Reading], bool]:
    """A reading of each sentence, empty where there is no sure one, and whether all are sure."""
    choices = [_readings(sentence, in_view) for sentence in sentences]
    if len(sentences) <= _MAX_SENTENCES:
        fits = list(islice(_fits(sentences, choices, []), 2))
        if len(fits) == 1:
            return fits[0], True
    stated = (sentence.system is not None for sentence in sentences)
    return [
        readings[0] if len(readings) == 1 and (sure or set(readings[0]) <= set(in_view)) else ()
        for readings, sure in zip(choices, stated, strict=True)
    ], False


def _readings(sentence: Used, in_view: Collection[str]) -> list[Reading]:
    numbers = [number for number in sentence.numbers if number]
    rivals = [system for system in _COLLIDING if not sentence.system and any(s[0] == system for s in in_view)]
    readings = []
    for system in (sentence.system, *rivals):
        ids = tuple(filter(None, (satellite_id(system, number) for number in numbers)))
        if len(set(ids)) == len(numbers) and ids not in readings:
            readings.append(ids)
    if len(readings) < 2:
        return readings
    return [ids for ids in readings if all(sat in in_view for sat in ids)]


def _fits(
    sentences: Sequence[Used], choices: Sequence[list[Reading]], chosen: list[Reading]
) -> Iterator[list[Reading]]:
    """No satellite is named twice, and an unstated system takes a second sentence only after a full one."""
    index = len(chosen)
    if index == len(choices):
        yield chosen
        return
    taken = {sat for ids in chosen for sat in ids}
    for ids in choices[index]:
        repeats = not sentences[index].system and any(_system(ids) == _system(other) for other in chosen)
        goes_on = repeats and len(chosen[-1]) >= _FULL and _system(chosen[-1]) == _system(ids)
        if taken.isdisjoint(ids) and (goes_on or not repeats):
            yield from _fits(sentences, choices, [*chosen, ids])


def _system(ids: Reading) -> str:
    """SBAS and QZSS satellites may share the sentence of GPS."""
    return min((sat[0] for sat in ids), key="GRECIJS".index)
