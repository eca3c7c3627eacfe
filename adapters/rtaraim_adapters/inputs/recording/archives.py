"""Packings that cannot be undone a piece at a time: zip archives, and `compress` (.Z)."""

import io
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, suppress
from functools import partial
from typing import IO

from rtaraim.errors import InputError
from rtaraim_adapters.inputs.recording.content import (
    Content,
    CutShortError,
    Piece,
    Pieces,
    inflate,
    read_pieces,
)

_LOCAL_HEADER = struct.Struct("<4s2xHH8xI4xHH")  # mark, flags, method, packed size, lengths of name and extra
_MEMBER_MARK = b"PK\x03\x04"
_ENCRYPTED, _SIZE_FOLLOWS = 1, 8  # flags
_IN_MEMORY_BYTES = 2**23
_MAX_MEMBERS = 10_000


def uncompressed(content: Content) -> Content:
    return content.unpacked("compress", _uncompress)


def _uncompress(content: Content) -> Pieces:
    import ncompress

    with _spooled(content) as packed, _LimitedFile(content) as plain:
        damaged = False
        try:
            ncompress.decompress(packed, plain)
        except (ValueError, RuntimeError):
            damaged = True
        size = plain.file.tell()
        content.check_expansion(plain.offered)
        plain.file.seek(0)
        yield from read_pieces(plain.file, size)
    if damaged:
        raise CutShortError("compress", damaged=True)


class _LimitedFile(io.RawIOBase):
    """A scratch file that stops a decompressor at the limit of expansion."""

    def __init__(self, content: Content) -> None:
        self.file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self.offered = 0
        self._content = content

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.offered += len(data)
        self._content.check_expansion(self.offered)
        return self.file.write(data)

    def close(self) -> None:
        self.file.close()
        super().close()


def _spooled(content: Content) -> IO[bytes]:
    """The content as a file that can seek."""
    if not content.packing:
        return open(content.name, "rb")
    file = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
    with suppress(CutShortError):  # what is inside is then cut short too, and says so
        for piece in content.pieces():
            file.write(piece.data)
    file.seek(0)
    return file


def zip_members(archive: Content) -> Iterator[Content]:
    with _spooled(archive) as file:
        size = file.seek(0, io.SEEK_END)
        try:
            with zipfile.ZipFile(file) as directory:
                entries = [
                    (each.filename, each.header_offset, each.compress_size, each.CRC)
                    for each in directory.infolist()
                ]
        except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError):
            entries = list(_walk(file, size))
    if len(entries) > _MAX_MEMBERS:
        raise InputError(f"{archive.name}: more than {_MAX_MEMBERS} files in one archive; unpack it first")
    # Members share the archive's size, and with it the limit of expansion, even if they overlap.
    total = max(sum(packed + _LOCAL_HEADER.size for _, _, packed, _ in entries), 1)
    for name, offset, packed, checksum in entries:
        if not name.endswith("/") and not name.startswith("__MACOSX/"):
            share = archive.size * (packed + _LOCAL_HEADER.size) // total + 1
            member = Content(f"{archive.name}/{name}", share, archive.pieces, archive.packing)
            yield member.unpacked("zip", partial(_read_member, archive, offset, packed, checksum))


def _walk(file: IO[bytes], size: int) -> Iterator[tuple[str, int, int, int]]:
    """The members of an archive that is cut short, and so has lost the directory at its end."""
    offset = 0
    while offset + _LOCAL_HEADER.size <= size:
        file.seek(offset)
        mark, flags, _, packed, name_size, extra_size = _LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size))
        if mark != _MEMBER_MARK:
            return
        name, start = (
            file.read(name_size).decode(errors="replace"),
            offset + _LOCAL_HEADER.size + name_size + extra_size,
        )
        if flags & _SIZE_FOLLOWS:
            packed = _find_member(file, start, size) - start
        yield name, offset, max(packed, 0), -1
        offset = start + max(packed, 0)


def _find_member(file: IO[bytes], start: int, size: int) -> int:
    file.seek(start)
    carried = b""
    for data, _ in read_pieces(file, size):
        if (at := (carried + data).find(_MEMBER_MARK)) >= 0:
            return start + at - len(carried)
        start, carried = start + len(data), data[-3:]
    return size


def _read_member(archive: Content, offset: int, packed: int, checksum: int, member: Content) -> Pieces:
    """`zipfile` would keep back what it has unpacked before a cut, and needs the directory."""
    with _spooled(archive) as file:
        file.seek(max(offset, 0))
        header = file.read(_LOCAL_HEADER.size).ljust(_LOCAL_HEADER.size)
        mark, flags, method, _, name_size, extra_size = _LOCAL_HEADER.unpack(header)
        if mark != _MEMBER_MARK:
            raise CutShortError("zip", damaged=True)
        if flags & _ENCRYPTED or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2):
            cause = "is encrypted" if flags & _ENCRYPTED else f"uses zip method {method}"
            raise InputError(f"{member.name}: it {cause}; unpack it first")
        file.seek(name_size + extra_size, io.SEEK_CUR)
        pieces = _stored(file, packed)
        if method == zipfile.ZIP_DEFLATED:
            pieces = inflate(pieces, "zip", None, lambda: zlib.decompressobj(-zlib.MAX_WBITS))
        elif method == zipfile.ZIP_BZIP2:
            import bz2

            pieces = inflate(pieces, "zip", None, bz2.BZ2Decompressor)
        found = 0
        with closing(pieces):
            for piece in pieces:
                found = zlib.crc32(piece.data, found)
                yield piece
    if checksum < 0:
        raise CutShortError("zip")
    if found != checksum:
        raise CutShortError("zip", damaged=True)


def _stored(file: IO[bytes], size: int) -> Pieces:
    for data, done in read_pieces(file, size):
        yield Piece(data[:size], done)
        if (size := size - len(data)) <= 0:
            return
