"""Pages as the satellites broadcast them. Fields are placed by the bit numbers of the interface documents."""

from functools import reduce
from operator import xor

from rtaraim_adapters.formats.subframes.bits import Bits

WEEK, TOW_S = 2300, 345_600


def place(length, *fields):
    """Each field is (first bit, counting from 1; length; value)."""
    value = 0
    for first, size, content in fields:
        value |= content % (1 << size) << (length - first + 1 - size)
    return value


def divide(value, generator):
    degree = generator.bit_length() - 1
    value <<= degree
    for bit in range(value.bit_length() - 1, degree - 1, -1):
        if value >> bit & 1:
            value ^= generator << (bit - degree)
    return value


def with_crc(value, length):
    return Bits(value << 24 | divide(value, 0x1864CFB), length + 24)


def words_of(bits, count, width=32):
    padded = bits.value << (count * width - bits.length)
    return [padded >> (width * index) & ((1 << width) - 1) for index in reversed(range(count))]


# IS-GPS-200, table 20-XIV: the previous word's bit and the source bits in each parity bit.
_PARITY = (
    (29, (1, 2, 3, 5, 6, 10, 11, 12, 13, 14, 17, 18, 20, 23)),
    (30, (2, 3, 4, 6, 7, 11, 12, 13, 14, 15, 18, 19, 21, 24)),
    (29, (1, 3, 4, 5, 7, 8, 12, 13, 14, 15, 16, 19, 20, 22)),
    (30, (2, 4, 5, 6, 8, 9, 13, 14, 15, 16, 17, 20, 21, 23)),
    (30, (1, 3, 5, 6, 7, 9, 10, 14, 15, 16, 17, 18, 21, 22, 24)),
    (29, (3, 5, 6, 8, 9, 10, 11, 13, 15, 19, 22, 23, 24)),
)


def lnav_words(subframe):
    """Adds the parity to 300 bits, and undoes the inversion as a receiver does."""
    words, sent = [], 0
    for word in words_of(Bits(subframe, 300), 10, 30):
        word, inverted = word & ~63, sent & 1
        parity = 0
        for star, covered in _PARITY:
            parity = (
                parity << 1 | reduce(xor, (word >> (30 - bit) for bit in covered), sent >> (30 - star)) & 1
            )
        words.append(word | parity ^ 63 * inverted)
        sent = parity
    return words


def lnav(
    number, issue=7, week=WEEK, tow_s=TOW_S, toe_s=TOW_S + 7200, health=0, ura=0, alert=0, fit=0, tgd=-3
):
    """One subframe of the frame that starts at `tow_s`."""
    fields = {
        1: [
            *((61, 10, week), (73, 4, ura), (77, 6, health), (197, 8, tgd), (211, 8, issue)),
            (219, 16, toe_s // 16),
        ],
        2: [(61, 8, issue), (227, 8, 0xA1), (241, 24, 0x0D0000), (271, 16, toe_s // 16), (287, 1, fit)],
        3: [(271, 8, issue)],
    }.get(number, [])
    header = (1, 8, 0x8B), (31, 17, (tow_s // 6 + number) % 100_800), (48, 1, alert), (50, 3, number)
    return lnav_words(place(300, *header, *fields))


def lnav_filled(number, data, preamble=0x8B):
    """A subframe whose words 3 to 10 each hold these 24 bits, with good parity."""
    header = (1, 8, preamble), (31, 17, TOW_S // 6 + number), (50, 3, number)
    return lnav_words(place(300, *header, *((first, 24, data) for first in range(61, 300, 30))))


def spoiled(words, *numbers):
    """The words of these numbers, from 1, fail their parity, and the others do not."""
    return [word ^ 1 << 5 if number in numbers else word for number, word in enumerate(words, 1)]


def cnav(kind, prn=5, alert=0, health=0b000, delays=(0, 0, 0, 0, 0), ura_ed=0, ura_ned0=0, preamble=0x8B):
    """`health` is L1, L2, L5."""
    header = (1, 8, preamble), (9, 6, prn), (15, 6, kind), (21, 17, TOW_S // 6), (38, 1, alert)
    fields = {
        10: [(39, 13, WEEK), (52, 3, health), (66, 5, ura_ed)],
        30: [(first, 13, delay) for first, delay in zip((128, 141, 154, 167, 180), delays, strict=True)],
    }.get(kind, [])
    fields += [(50, 5, ura_ned0)] if kind >= 30 else []
    return with_crc(place(276, *header, *fields), 276)


def lnav_ionosphere(counts, alert=0, page_id=56):
    """Page 18 of subframe 4, with alpha and beta in units of their last bit."""
    header = (1, 8, 0x8B), (31, 17, TOW_S // 6 + 4), (48, 1, alert), (50, 3, 4), (61, 2, 1), (63, 6, page_id)
    firsts = 69, 77, 91, 99, 107, 121, 129, 137
    return lnav_words(place(300, *header, *zip(firsts, [8] * 8, counts, strict=True)))


def cnav_ionosphere(counts, alert=0):
    fields = zip(range(193, 257, 8), [8] * 8, counts, strict=True)
    return with_crc(cnav(30, alert=alert).get(0, 276) | place(276, *fields), 276)


def inav_parts(word, alert=0):
    """The even and the odd part, of 114 and 120 bits, that carry a word of 128."""
    page = with_crc(
        place(196, (2, 1, alert), (3, 112, word >> 16), (115, 2, 2 + alert), (117, 16, word)), 196
    )
    return page.cut(0, 114), Bits(page.get(114, 106) << 14, 120)


def inav(kind, issue=7, svid=5, week=WEEK, tow_s=TOW_S, toe_s=TOW_S - 600, sisa=107, e1=0, e5b=0):
    """`e1` and `e5b` are twice the health status plus the data validity status."""
    fields = {
        1: [(7, 10, issue), (17, 14, toe_s // 60), (95, 32, 5440 << 19)],
        2: [(7, 10, issue)],
        3: [(7, 10, issue), (121, 8, sisa)],
        4: [(7, 10, issue), (17, 6, svid), (55, 14, toe_s // 60)],
        5: [
            *((48, 10, -4), (58, 10, 5), (68, 2, e5b >> 1), (70, 2, e1 >> 1), (72, 1, e5b), (73, 1, e1)),
            *((74, 12, week - 1024), (86, 20, tow_s)),
        ],
    }.get(kind, [])
    return inav_parts(place(128, (1, 6, kind), *fields))


def fnav(kind, issue=7, svid=5, toe_s=TOW_S - 600, sisa=107, e5a=0):
    fields = {
        1: [
            *((7, 6, svid), (13, 10, issue), (23, 14, toe_s // 60), (95, 8, sisa), (144, 10, -4)),
            *((154, 2, e5a >> 1), (156, 12, WEEK - 1024), (168, 20, TOW_S), (188, 1, e5a)),
        ],
        2: [(7, 10, issue), (105, 32, 5440 << 19)],
        3: [(7, 10, issue), (161, 14, toe_s // 60)],
        4: [(7, 10, issue)],
    }.get(kind, [])
    return with_crc(place(214, (1, 6, kind), *fields), 214)


def beidou_words(subframe):
    """Adds the BCH parity to 300 de-interleaved bits."""
    first, *others = words_of(Bits(subframe, 300), 10, 30)
    value = first & ~15 | divide(first >> 4 & 2047, 0b10011)
    for word in others:
        value = (
            value << 30 | word & ~255 | divide(word >> 19, 0b10011) << 4 | divide(word >> 8 & 2047, 0b10011)
        )
    return Bits(value, 300)


def _beidou(number, sow_s, fields):
    header = (1, 11, 0x712), (16, 3, number), (19, 8, sow_s >> 12), (31, 12, sow_s)
    return beidou_words(place(300, *header, *fields))


def d1(number, sow_s=TOW_S, toe_s=TOW_S, toc_s=TOW_S, health=0, ura=0):
    """One subframe of the frame that starts at `sow_s`."""
    toe, toc = toe_s // 8, toc_s // 8
    fields = {
        1: [(43, 1, health), (49, 4, ura), (61, 13, WEEK - 1356), (74, 9, toc >> 8), (91, 8, toc)],
        2: [(251, 12, 5282 >> 1), (291, 2, toe >> 15)],
        3: [(43, 10, toe >> 5), (61, 5, toe)],
    }.get(number, [])
    return _beidou(number, sow_s + 6 * (number - 1), fields)


def d2(page, sow_s=TOW_S, health=0, more=()):
    """One page of subframe 1, of the ten that start at `sow_s`."""
    toe = TOW_S // 8
    fields = {
        1: [(47, 1, health), (65, 13, WEEK - 1356), (78, 5, toe >> 12), (91, 12, toe)],
        7: [(81, 2, toe >> 15), (91, 15, toe)],
    }.get(page, [])
    return _beidou(1, sow_s + 3 * (page - 1), [(43, 4, page), *fields, *more])


def bcnav2(kind, prn=25, health=0, b2a_flags=0, b1c_flags=0, delays=(0, 0, 0)):
    """The flags are DIF, SIF, AIF; the delays TGD B2ap, ISC B2ad, TGD B1Cp."""
    fields = [(1, 6, prn), (7, 6, kind), (31, 2, health), (33, 3, b2a_flags), (40, 3, b1c_flags)]
    if kind == 10:
        fields[2:] = [(31, 13, WEEK - 1356), (44, 3, b2a_flags), (51, 3, b1c_flags)]
    fields += [(first, 12, delay) for first, delay in zip((122, 134, 220), delays, strict=True)]
    return with_crc(place(264, *fields), 264)


def hamming(value):
    """Adds the check bits to a string of 85 bits (GLONASS interface document, table 4.13)."""
    places = [place for place in range(3, 85) if place not in (4, 8, 16, 32, 64)]
    value &= ~255
    value |= reduce(xor, (place for bit, place in enumerate(places, 8) if value >> bit & 1), 0)
    return Bits(value | (value.bit_count() & 1) << 7, 85)


def glonass(number, slot=5, t_b=13, b_n=0, l_n=0, f_t=2):
    """Bits are numbered from 85 down. x is −10 km, and τ is 2⁻²⁰ s."""
    fields = {
        1: [(35, 27, 1 << 26 | 10 << 11)],
        2: [(80, 3, b_n), (76, 7, t_b)],
        3: [(65, 1, l_n)],
        4: [(80, 22, 1 << 10), (33, 4, f_t), (15, 5, slot)],
        5: [(9, 1, l_n)],
    }.get(number, [])
    return hamming(place(85, (2, 4, number), *((86 - first, size, value) for first, size, value in fields)))
