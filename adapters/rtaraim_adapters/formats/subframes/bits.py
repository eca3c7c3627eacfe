"""Strings of bits, and the tables of fields that the interface documents lay over them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from rtaraim.gnss.navigation import Health

SEMICIRCLE_RAD = 3.1415926535898  # π as the interface documents fix it


class Damaged(ValueError):
    """Content that fails its check, or that cannot be what it claims to be.

    `reports` are the warnings that it gives all the same.
    """

    def __init__(self, cause: str, reports: Iterable[Health] = ()) -> None:
        super().__init__(cause)
        self.reports = list(reports)


class Bits(NamedTuple):
    """Bit 0 is the first one broadcast, and the most significant."""

    value: int
    length: int

    def get(self, start: int, length: int = 1) -> int:
        return self.value >> (self.length - start - length) & ((1 << length) - 1)

    def cut(self, start: int, length: int) -> "Bits":
        return Bits(self.get(start, length), length)


def join(parts: Iterable[Bits]) -> Bits:
    value = length = 0
    for part in parts:
        value, length = value << part.length | part.value, length + part.length
    return Bits(value, length)


def from_words(words: Iterable[int], width: int = 32) -> Bits:
    """The low `width` bits of each word, end to end."""
    value = length = 0
    for word in words:
        value, length = value << width | word & ((1 << width) - 1), length + width
    return Bits(value, length)


class Field(NamedTuple):
    name: str
    length: int
    scale: float = 1
    coding: str = "unsigned"


def signed(name: str, length: int, scale: float = 1) -> Field:
    return Field(name, length, scale, "two's complement")


def angle(name: str, length: int, scale: float = 2**-31) -> Field:
    """Broadcast in semicircles, read in radians."""
    return signed(name, length, scale * SEMICIRCLE_RAD)


def sign_magnitude(name: str, length: int, scale: float) -> Field:
    return Field(name, length, scale, "sign and magnitude")


def skip(length: int) -> Field:
    return Field("", length)


Fields = dict[str, Any]  # an int where the scale is whole, else a float


def unpack(layout: Iterable[Field], bits: Bits) -> Fields:
    """The fields of `layout`, which follow each other from the first bit."""
    fields, start = {}, 0
    for name, length, scale, coding in layout:
        value, sign = bits.get(start, length), 1 << (length - 1)
        if value & sign and coding != "unsigned":
            value = value - 2 * sign if coding == "two's complement" else sign - value
        fields[name] = value * scale
        start += length
    return fields
