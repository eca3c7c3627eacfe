"""The error-detecting codes of the navigation messages. Nothing is corrected: a repeat soon follows."""

from collections.abc import Sequence

from rtaraim_adapters.formats.framing.checksums import crc24q
from rtaraim_adapters.formats.subframes.bits import Bits, Damaged, from_words, join


def passes_crc24q(bits: Bits) -> bool:
    """The last 24 bits are the CRC of those before them (IS-GPS-200, 30.3.5.1)."""
    return not crc24q(bits.value.to_bytes((bits.length + 7) // 8))


def check_crc24q(bits: Bits) -> None:
    if not passes_crc24q(bits):
        raise Damaged("CRC")


# IS-GPS-200, table 20-XIV: the source bits d1 to d24 that each of D25 to D30 covers.
_LNAV_MASKS = (0xEC7CD2, 0x763E69, 0xBB1F34, 0x5D8F9A, 0xAEC7CD, 0x2DEA27)
_LNAV_CARRY = 0b101001  # the parity bits that cover D29*; the others cover D30*


def lnav_data(words: Sequence[int]) -> tuple[Bits, list[bool]]:
    """The 240 source bits of an LNAV subframe, and whether each word passes its parity.

    Receivers pass each 30-bit word on with the inversion by D30* undone, parity included. What remains of
    the previous word in the parity is D29* xor D30*.
    """
    previous, passed = 0, []
    for word in words:
        parity = 0
        for mask in _LNAV_MASKS:
            parity = parity << 1 | (word >> 6 & mask).bit_count() & 1
        passed.append(parity ^ word & 0x3F == _LNAV_CARRY * ((previous ^ previous >> 1) & 1))
        previous = word
    return from_words((word >> 6 for word in words), 24), passed


def _remainder(value: int, generator: int) -> int:
    """Of one polynomial over GF(2) by another."""
    while (shift := value.bit_length() - generator.bit_length()) >= 0:
        value ^= generator << shift
    return value


_BCH_PARITY = [_remainder(data << 4, 0b10011) for data in range(2048)]


def beidou_data(subframe: Bits) -> tuple[Bits, list[bool]]:
    """The 224 information bits of a de-interleaved D1 or D2 subframe, and whether each word passes.

    The code is BCH(15,11) (B1I document, 5.1.3).
    """
    passed = [_BCH_PARITY[subframe.get(15, 11)] == subframe.get(26, 4)]
    starts = range(30, 300, 30)
    for start in starts:
        word = subframe.get(start, 30)
        passed.append(_BCH_PARITY[word >> 19] << 4 | _BCH_PARITY[word >> 8 & 2047] == word & 255)
    return join([subframe.cut(0, 26), *(subframe.cut(start, 22) for start in starts)]), passed


def _hamming_masks() -> list[int]:
    """Bits 9 to 85 of a string take the places of a Hamming code that are no powers of two."""
    places = [place for place in range(1, 85) if place.bit_count() > 1]
    masks = [
        sum(1 << bit for bit, place in enumerate(places, 8) if place >> check & 1) | 1 << check
        for check in range(7)
    ]
    return [*masks, (1 << 85) - 1]


_HAMMING_MASKS = _hamming_masks()


def check_hamming(string: Bits) -> None:
    """The 85 bits of a GLONASS string (interface document 5.1, 4.7)."""
    if any((string.value & mask).bit_count() & 1 for mask in _HAMMING_MASKS):
        raise Damaged("Hamming")
