"""Rotated files of received bytes as the one stream that they were: a frame may span two of them."""

import datetime
from collections.abc import Sequence
from contextlib import closing
from functools import partial
from pathlib import Path

from rtaraim_adapters.inputs.recording.containers import contents_of
from rtaraim_adapters.inputs.recording.content import CHUNK_BYTES, Content, Piece, Pieces
from rtaraim_adapters.inputs.recording.identify import identify
from rtaraim_adapters.inputs.recording.navigation import checked_systems, given_date_ns
from rtaraim_adapters.inputs.recording.recording import Recording, open_recording
from rtaraim_adapters.inputs.recording.sources import StreamFile


def open_rotated(
    given: Sequence[Path], series: Sequence[Sequence[Path]], systems: str, date: datetime.date | None
) -> Recording:
    """As `open_recording`. Each of `series` lists the files of one output, the oldest first."""
    joined = [(files, _joined(files)) for files in series]
    streams = [(files, content) for files, content in joined if _is_stream(content)]
    if not streams:
        return open_recording(*given, systems=systems, date=date)
    parts = [path for files, _ in streams for path in files]
    names = set(map(str, parts))
    inputs = identify(path for path in given if str(path) not in names and not _is_gone(path, parts))
    inputs.sources = [source for source in inputs.sources if source.name not in names]  # from a folder
    inputs.sources += [StreamFile(content) for _, content in streams]
    inputs.paths = list(dict.fromkeys([*inputs.paths, *parts]))
    return Recording(inputs, checked_systems(systems), given_date_ns(date))


def _is_stream(content: Content) -> bool:
    from rtaraim_adapters.formats.framing.framer import is_stream

    return is_stream(content.head()) or is_stream(content.head(CHUNK_BYTES))


def _is_gone(path: Path, parts: Sequence[Path]) -> bool:
    """It names a series but is no part of it: a link to the current file, or that file just rotated."""
    if path.exists():
        return any(path.samefile(part) for part in parts)
    return any(part.parent == path.parent and part.name.startswith(f"{path.stem}.") for part in parts)


def _joined(files: Sequence[Path]) -> Content:
    parts = [content for path in files for content in contents_of(path)]
    name = f"{files[-1]} (with {len(files) - 1} before it)" if files[1:] else str(files[0])
    size = sum(part.size for part in parts)
    return Content(name, size, partial(_pieces, parts, max(size, 1)))


def _pieces(parts: Sequence[Content], size: int) -> Pieces:
    before = 0
    for part in parts:
        with closing(part.pieces()) as pieces:
            for piece in pieces:
                yield Piece(piece.data, (before + piece.done * part.size) / size)
        before += part.size
