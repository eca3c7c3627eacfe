"""Bytes that are read, and decompressed, a piece at a time."""

import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import IO, Any, NamedTuple

from rtaraim.errors import InputError
from rtaraim.limits import MAX_EXPANSION

CHUNK_BYTES = 2**20
HEAD_BYTES = 2**16
_PACKED_CHUNK_BYTES = 2**16


class Piece(NamedTuple):
    data: bytes
    done: float  # the share of the file that has been read, 0 to 1


Pieces = Generator[Piece, None, None]


class CutShortError(Exception):
    """Compressed data ends early or is damaged. What came before it has been given."""

    def __init__(self, packing: str, damaged: bool = False, line: int | None = None) -> None:
        where = "" if line is None else f" at line {line}"
        super().__init__(f"its {packing} data is {'damaged' if damaged else 'cut short'}{where}")
        self.damaged = damaged


@dataclass(frozen=True)
class Content:
    """A file, or one in an archive, that can be read any number of times."""

    name: str
    size: int  # on disk; in an archive, its share of that
    pieces: Callable[[], Pieces]
    packing: tuple[str, ...] = ()  # outermost first

    def head(self, size: int = HEAD_BYTES) -> bytes:
        head = b""
        with closing(self.pieces()) as pieces:
            try:
                while len(head) < size and (piece := next(pieces, None)):
                    head += piece.data
            except CutShortError as error:
                if not head:
                    raise InputError(f"{self.name}: {error}, and nothing can be read from it") from None
        return head[:size]

    def unpacked(self, packing: str, unpack: Callable[["Content"], Pieces]) -> "Content":
        return Content(self.name, self.size, partial(self._limited, unpack), (*self.packing, packing))

    def check_expansion(self, size: int, done: float = 1.0) -> None:
        if size > MAX_EXPANSION * min(self.size, self.size * done + CHUNK_BYTES / 16):
            raise InputError(
                f"{self.name}: it expands to more than {MAX_EXPANSION} times its size, the limit for a "
                "compressed file; if it really is a recording, unpack it first"
            )

    def _limited(self, unpack: Callable[["Content"], Pieces]) -> Pieces:
        total = 0
        with closing(unpack(self)) as pieces:
            for piece in pieces:
                total += len(piece.data)
                self.check_expansion(total, piece.done)
                yield piece


def read_pieces(file: IO[bytes], size: int) -> Pieces:
    """The first piece is small, because it is often all that is wanted."""
    position = 0
    while data := file.read(CHUNK_BYTES if position else HEAD_BYTES):
        position += len(data)
        yield Piece(data, min(1.0, position / max(size, 1)))


def inflate(pieces: Pieces, packing: str, magic: bytes | None, start: Callable[[], Any]) -> Pieces:
    """Run decompressors, one after another for as long as the data goes on with `magic`."""
    decompressor, data = start(), b""
    with closing(pieces):
        for piece in _sliced(pieces):
            data += piece.data
            while not decompressor.eof or len(data) >= 2:
                if decompressor.eof:
                    if magic is None or not data.startswith(magic):
                        return
                    decompressor = start()
                try:
                    out = decompressor.decompress(data, CHUNK_BYTES)
                except (zlib.error, OSError):
                    raise CutShortError(packing, damaged=True) from None
                data = (
                    decompressor.unused_data
                    if decompressor.eof
                    else getattr(decompressor, "unconsumed_tail", b"")
                )
                if out:
                    yield Piece(out, piece.done)
                elif not decompressor.eof:
                    break
    if not decompressor.eof:
        raise CutShortError(packing)


def _sliced(pieces: Pieces) -> Iterator[Piece]:
    """Small slices lose little where the data is damaged, and let progress move evenly."""
    before = 0.0
    for data, done in pieces:
        for start in range(0, len(data), _PACKED_CHUNK_BYTES):
            stop = min(start + _PACKED_CHUNK_BYTES, len(data))
            yield Piece(data[start:stop], before + (done - before) * stop / len(data))
        before = done
