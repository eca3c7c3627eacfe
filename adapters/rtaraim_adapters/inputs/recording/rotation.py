"""Files that were cut from one receiver's stream, at any byte, put together again.

A file goes on from another if a frame runs across the cut, or if its epochs take up where the other's stop.
"""

import re
from collections.abc import Sequence
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import median_low

from rtaraim.gnss.items import Epoch
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.time import DAY_NS, SECOND_NS, WEEK_NS, calendar_ns
from rtaraim_adapters.inputs.recording.content import HEAD_BYTES, Content, CutShortError, Piece, Pieces
from rtaraim_adapters.inputs.recording.identify import Inputs
from rtaraim_adapters.inputs.recording.sources import StreamFile

_SEAM_BYTES = 2**13  # more than any frame that is read
_MAX_PAUSE_NS = 120 * SECOND_NS
_ANY_DATE_NS = calendar_ns(2024, 1, 3)
_STAMP = re.compile(r"[-_.]?\d{8}T\d{6}Z?(-[0-9a-f]{8})?")  # the current file of a series may lack it
_EDGE_EPOCHS = 12  # that are compared on each side, as a few may have wrong tags


@dataclass(frozen=True)
class _Times:
    """Of the epochs near one end of a file."""

    values_ns: list[int]
    raw: bool
    dated: bool


class _File:
    def __init__(self, content: Content, source: StreamFile | None) -> None:
        self.content, self.source = content, source  # a scrap without a whole frame is no source

    @cached_property
    def seams(self) -> tuple[bytes, bytes]:
        return self.content.head(_SEAM_BYTES), _tail(self.content, _SEAM_BYTES)

    @cached_property
    def start(self) -> _Times | None:
        return _times(self.content.head(), slice(_EDGE_EPOCHS))

    @cached_property
    def end(self) -> _Times | None:
        return _times(_tail(self.content, HEAD_BYTES), slice(-_EDGE_EPOCHS, None))


_Chain = list[_File]


def join_rotated(inputs: Inputs) -> None:
    """Replace the pieces of each stream by one source."""
    streams = [_File(each.content, each) for each in inputs.sources if isinstance(each, StreamFile)]
    scraps = [_File(each.scrap, None) for each in inputs.unusable if each.scrap]
    if not streams or len(streams) + len(scraps) < 2:
        return
    chains = _linked([[file] for file in sorted(streams + scraps, key=_natural_order)])
    chains = _linked(chains[::-1])  # as logrotate numbers them
    if len(chains) > 1:  # or the names say nothing
        starts = [_start(chain) or _Times([0], False, True) for chain in chains]
        period_ns = 2**63 if all(start.dated for start in starts) else WEEK_NS
        times_ns = [median_low(start.values_ns) % period_ns for start in starts]
        chains = _linked([chains[index] for index in sorted(range(len(chains)), key=times_ns.__getitem__)])
    for chain in chains:
        if len(chain) > 1:
            sources, contents = [file.source for file in chain], [file.content for file in chain]
            inputs.paths += [each.path for each in inputs.unusable if each.path and each.scrap in contents]
            inputs.unusable = [each for each in inputs.unusable if each.scrap not in contents]
            inputs.sources = [each for each in inputs.sources if each not in sources]
            name = f"{contents[0].name} to {contents[-1].name}"
            size = sum(content.size for content in contents)
            inputs.sources.append(StreamFile(Content(name, size, partial(_pieces, contents))))


def _natural_order(file: _File) -> list[str]:
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", file.content.name)]


def _linked(chains: list[_Chain]) -> list[_Chain]:
    """Each chain is added to the one before it, if it goes on from there."""
    linked: list[_Chain] = []
    for index, chain in enumerate(chains):
        coming = [file for later in chains[index : index + 100] for file in later]
        if linked and _goes_on(linked[-1], chain, coming):
            linked[-1] += chain
        elif chain[0].source or (len(coming) > 1 and _frame_crosses(chain, coming[len(chain) :])):
            linked.append(chain)
    return [chain for chain in linked if any(file.source for file in chain)]


def _goes_on(before: _Chain, after: _Chain, coming: _Chain) -> bool:
    if _frame_crosses(before, coming):
        return True
    end, start = next((file.end for file in reversed(before) if file.end), None), _start(after)
    if end is None or start is None:
        names = before[-1].content.name, after[0].content.name
        return bool(_STAMP.search(names[0])) and _STAMP.sub("", names[0]) == _STAMP.sub("", names[1])
    if end.raw != start.raw:
        return False
    # Without a date, RTCM gives the time of week and NMEA the time of day.
    period_ns = 2**63 if end.dated and start.dated else WEEK_NS if end.raw else DAY_NS
    pauses_ns = [
        (first_ns - last_ns + period_ns // 2) % period_ns - period_ns // 2
        for last_ns in end.values_ns
        for first_ns in start.values_ns
    ]
    near_ns = [pause_ns for pause_ns in pauses_ns if abs(pause_ns) <= _MAX_PAUSE_NS]
    return bool(near_ns) and min(near_ns) >= 0


def _start(chain: _Chain) -> _Times | None:
    return next((file.start for file in chain if file.start), None)


def _frame_crosses(before: _Chain, after: _Chain) -> bool:
    from rtaraim_adapters.formats.framing.framer import Framer

    tail = head = b""
    for file in reversed(before):
        if len(tail := file.seams[1] + tail) >= _SEAM_BYTES:
            break
    for file in after:
        if len(head := head + file.seams[0]) >= _SEAM_BYTES:
            break
    framer, seam = Framer(), tail + head
    return any(
        data in seam[max(len(tail) - len(data) + 1, 0) : len(tail) + len(data) - 1]
        for _, data in framer.feed(seam) + framer.close()
    )


def _times(data: bytes, wanted: slice) -> _Times | None:
    from rtaraim_adapters.formats.context import StreamContext
    from rtaraim_adapters.formats.stream.decoder import StreamDecoder

    fixes = None
    for date_ns in (None, _ANY_DATE_NS):
        decoder = StreamDecoder(StreamContext(date_ns=date_ns))
        epochs = [item for item in decoder.feed(data) + decoder.close() if isinstance(item, Epoch)]
        if raw := [epoch.gps_ns for epoch in epochs if isinstance(epoch, ObservationEpoch)]:
            return _Times(raw[wanted], True, date_ns is None)
        if epochs and not fixes:
            fixes = _Times([epoch.gps_ns for epoch in epochs][wanted], False, date_ns is None)
    return fixes


def _tail(content: Content, size: int) -> bytes:
    tail = b""
    with closing(content.pieces()) as pieces, suppress(CutShortError):
        for data, _ in pieces:
            tail = (tail + data[-size:])[-size:]
    return tail


def _pieces(contents: Sequence[Content]) -> Pieces:
    """A file that is cut short does not cost those after it."""
    total, before, cut = max(sum(content.size for content in contents), 1), 0, None
    for content in contents:
        with closing(content.pieces()) as pieces:
            try:
                for data, done in pieces:
                    yield Piece(data, (before + done * content.size) / total)
            except CutShortError as error:
                cut = cut or error
        before += content.size
    if cut:
        raise cut
