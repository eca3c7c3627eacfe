"""The contents of a file, out of any nesting of gzip, bzip2, compress and zip."""

import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from rtaraim.errors import InputError
from rtaraim_adapters.inputs.recording.content import Content, Pieces, inflate, read_pieces

_MAX_DEPTH = 6


def contents_of(path: Path) -> Iterator[Content]:
    try:
        size = path.stat().st_size
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if not path.is_file():
        raise InputError(f"{path}: not a regular file; save it to one, or read a pipe or a port with `live`")
    return _unpack(Content(str(path), size, partial(_read_file, path, size)))


def _unpack(content: Content) -> Iterator[Content]:
    if len(content.packing) > _MAX_DEPTH:
        raise InputError(f"{content.name}: compressed more than {_MAX_DEPTH} times over; unpack it first")
    magic = content.head(10)
    if magic.startswith(b"\x1f\x8b\x08"):
        yield from _unpack(content.unpacked("gzip", _gunzip))
    elif magic.startswith(b"BZh") and magic[4:] in (b"1AY&SY", b"\x17rE8P\x90"):
        yield from _unpack(content.unpacked("bzip2", _bunzip))
    elif magic.startswith(b"\x1f\x9d"):
        from rtaraim_adapters.inputs.recording.archives import uncompressed

        yield from _unpack(uncompressed(content))
    elif magic.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        from rtaraim_adapters.inputs.recording.archives import zip_members

        for member in zip_members(content):
            yield from _unpack(member)
    else:
        yield content


def _read_file(path: Path, size: int) -> Pieces:
    try:
        with path.open("rb") as file:
            yield from read_pieces(file, size)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def _gunzip(content: Content) -> Pieces:
    return inflate(content.pieces(), "gzip", b"\x1f\x8b", lambda: zlib.decompressobj(zlib.MAX_WBITS | 16))


def _bunzip(content: Content) -> Pieces:
    import bz2

    return inflate(content.pieces(), "bzip2", b"BZ", bz2.BZ2Decompressor)
