"""The satellites at the start of a file, of every system: the readers pass over those that are not wanted."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim.gnss.items import Epoch
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim.gnss.time import calendar_ns
from rtaraim_adapters.formats.rinex.lines import LineBuffer
from rtaraim_adapters.formats.rinex.sections import VERSION_LABEL
from rtaraim_adapters.inputs.recording.containers import contents_of

_MOST_FILES = 16
_STREAM_EPOCHS = 4
_SLICE_BYTES = 2**12
_ANY_DATE_NS = calendar_ns(2024, 1, 3)
_OBSERVATION_HEADER = re.compile(rb"^.{20}O.{0,49}" + VERSION_LABEL, re.MULTILINE)
_COMMENTS = re.compile(rb"^.{60}[A-Z#][A-Z ][A-Z ].*", re.MULTILINE)  # and other header lines in events


def first_satellites(paths: Iterable[Path], name: str | None = None) -> set[str]:
    """In these files, or in the one called `name` among them and in their archives."""
    found: set[str] = set()
    with suppress(InputError):  # the reading proper says what is wrong
        contents = (each for path in paths for each in contents_of(path) if name in (None, each.name))
        for content in islice(contents, _MOST_FILES):
            head, lines = content.head(), LineBuffer()
            text = lines.feed(head)
            found |= _in_rinex(text) if VERSION_LABEL in text else _in_stream(head)
    return found


def _in_rinex(text: bytes) -> set[str]:
    """Every version, compact or not, spells out its ids among nothing but numbers."""
    header, _, body = text.partition(b"END OF HEADER")
    if not _OBSERVATION_HEADER.search(header):
        return set()
    # In Compact RINEX, a blank stands for the digit of the epoch before.
    pattern = rb"[GERCJSI]\d\d" if b"CRINEX" in header else rb"[GERCJSI][ \d]\d"
    return {sat.decode().replace(" ", "0") for sat in set(re.findall(pattern, _COMMENTS.sub(b"", body)))}


def _in_stream(head: bytes) -> set[str]:
    """The decoders keep no measurement of a system that is not supported."""
    from rtaraim_adapters.formats.context import StreamContext
    from rtaraim_adapters.formats.stream.decoder import StreamDecoder

    decoder, epochs = StreamDecoder(StreamContext(date_ns=_ANY_DATE_NS)), list[Epoch]()
    for start in range(0, len(head), _SLICE_BYTES):
        epochs += [
            item for item in decoder.feed(head[start : start + _SLICE_BYTES]) if isinstance(item, Epoch)
        ]
        if len(epochs) >= _STREAM_EPOCHS:
            break
    else:
        epochs += [item for item in decoder.close() if isinstance(item, Epoch)]
    raw = [each for each in epochs if isinstance(each, ObservationEpoch)]
    return {IDS[slot] for each in raw for slot in each.rows["slot"].tolist()}
