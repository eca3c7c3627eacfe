"""The decoder of navigation files: first a table of records, then items from the rows that are needed."""

from collections import Counter

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.items import Item, Notice
from rtaraim.gnss.satellites import SYSTEMS, system_of
from rtaraim_adapters.formats.rinex import records
from rtaraim_adapters.formats.rinex.epoch_lines import NOT_AN_ID, YEARS, slots_of, whole_numbers
from rtaraim_adapters.formats.rinex.fields import NUMBER_WIDTH, read_numbers
from rtaraim_adapters.formats.rinex.lines import BLANK, Block
from rtaraim_adapters.formats.rinex.messages import decode_records
from rtaraim_adapters.formats.rinex.records import Kind
from rtaraim_adapters.formats.rinex.sections import SectionReader

_RINEX4_KINDS = {
    b"GLNAV": Kind.LNAV,
    b"GCNAV": Kind.CNAV,
    b"EINAV": Kind.INAV,
    b"EFNAV": Kind.FNAV,
    b"RFDMA": Kind.FDMA,
    b"CD1  ": Kind.D1_D2,
    b"CD2  ": Kind.D1_D2,
    b"CCNV1": Kind.CNV1,
    b"CCNV2": Kind.CNV2,
}
_UNUSED = -1  # in place of a kind


class NavigationScanner(SectionReader[StructArray]):
    """Gives the sound records of the systems asked for, as arrays of `records.RECORD`."""

    content = "navigation"

    def __init__(self, name: str = "RINEX", systems: str = SYSTEMS) -> None:
        super().__init__(name)
        self.counts: Counter[str] = Counter()  # ephemeris records of every system and message, by system
        self._wanted = np.array([system in systems for system in SYSTEMS])

    def _read_body(self, block: Block, final: bool) -> int:
        version = self.type.version
        filled = _filled_lines(block)
        marks = block.column(1 if version < 3 else 0, filled)
        begins = marks == ord(">") if version >= 4 else marks != BLANK
        begins[:1] = True  # so that lines before the first record are reported
        firsts = np.flatnonzero(begins)
        stops = np.append(firsts[1:], len(filled))[: len(firsts)]
        if final:
            done = len(block)
        else:
            done = int(filled[firsts[-1]]) if len(firsts) else len(block)
            firsts, stops = firsts[:-1], stops[:-1]
        if len(firsts):
            self._read_records(block, filled, firsts, stops, final)
        return done

    def _read_records(
        self, block: Block, filled: IntArray, firsts: IntArray, stops: IntArray, final: bool
    ) -> None:
        """Each record is `filled[first:stop]`."""
        kinds = None
        if self.type.version >= 4:
            ephemeris, kinds = _rinex4_kinds(block, filled[firsts])
            firsts, stops, kinds = firsts[ephemeris] + 1, stops[ephemeris], kinds[ephemeris]
        heads = filled[np.minimum(firsts, stops - 1)]
        slots = self._identify(block, heads)
        kinds = records.legacy_kinds(slots) if kinds is None else kinds
        problems = dict.fromkeys(
            heads[slots == NOT_AN_ID].tolist(), "no satellite is named where a record begins"
        )

        wanted = (slots >= 0) & (kinds != _UNUSED) & self._wanted[system_of(np.maximum(slots, 0))]
        firsts, sizes, heads = firsts[wanted], (stops - firsts)[wanted], heads[wanted]
        places = np.arange(records.MAX_LINES)
        lines = filled[np.minimum(firsts[:, None] + places, len(filled) - 1)]
        lines[places >= sizes[:, None]] = -1
        values = np.empty((len(lines), 4 * records.MAX_LINES))
        indent = 3 if self.type.version < 3 else 4
        read_numbers(block.characters, block.starts, lines, indent, values)
        tags_s = self._time_tags_s(block, heads)
        table = records.make_table(slots[wanted], kinds[wanted], tags_s, values)

        whole, bad_fields = records.is_whole(table, sizes), records.first_bad_field(table)
        sound = whole & (tags_s >= 0) & (bad_fields < 0)
        for row in np.flatnonzero(~sound).tolist():
            line, field = int(heads[row]), int(bad_fields[row])
            if not whole[row]:
                cut = final and firsts[row] + sizes[row] == len(filled)
                problems[line] = (
                    "the file is cut short" if cut else f"a record cannot have {sizes[row]} lines"
                )
            elif tags_s[row] < 0:
                problems[line] = "the date is unreadable"
            else:
                column = indent + field % 4 * NUMBER_WIDTH + 1
                problems[int(lines[row, field // 4])] = (
                    f"the number from column {column} is missing or unreadable"
                )
        self._give(table[sound], heads[sound], problems)

    def _give(self, table: StructArray, lines: IntArray, problems: dict[int, str]) -> None:
        """Records and complaints, in the order of the file."""
        given = 0
        for line, cause in sorted(problems.items()):
            if (before := int(np.searchsorted(lines, line))) > given:
                self._out.append(table[given:before])
                given = before
            self._damage(self._line + line, f"{cause}; the record is skipped")
        if given < len(table):
            self._out.append(table[given:])

    def _identify(self, block: Block, heads: IntArray) -> IntArray:
        letters, numbers = block.column(0, heads), whole_numbers(block, heads, 1)
        if self.type.version < 3:
            plain = letters <= ord("9")
            letters[plain] = ord(self.type.system)
            numbers[plain] = whole_numbers(block, heads[plain], 0)
        slots = slots_of(letters, numbers)
        counts = np.bincount(letters[slots != NOT_AN_ID])
        self.counts.update({chr(letter): int(counts[letter]) for letter in np.flatnonzero(counts)})
        return slots

    def _time_tags_s(self, block: Block, heads: IntArray) -> IntArray:
        """Seconds since 1980-01-06 in each system's own scale; negative where there is no date."""
        if self.type.version < 3:
            year, month, day, hour, minute, second = (
                whole_numbers(block, heads, at) for at in range(3, 19, 3)
            )
            year = np.where(year < 0, year, year + np.where(year < 80, 2000, 1900))
            second[block.column(19, heads) == BLANK] = 0  # Fortran may write zero as ".0"
        else:
            year = whole_numbers(block, heads, 4, 4)
            month, day, hour, minute, second = (whole_numbers(block, heads, at) for at in range(9, 22, 3))
        months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        dates = months.astype("datetime64[D]") + (day - 1)
        valid = (year >= YEARS.start) & (year < YEARS.stop) & (dates.astype("datetime64[M]") == months)
        for value, low, high in ((month, 1, 12), (hour, 0, 23), (minute, 0, 59), (second, 0, 60)):
            valid &= (value >= low) & (value <= high)
        days = (dates - np.datetime64("1980-01-06")).astype(np.int64)
        return np.where(valid, ((days * 24 + hour) * 60 + minute) * 60 + second, -1)


class NavigationDecoder:
    """RINEX 2, 3 and 4 navigation data, every record decoded, in the order of the file."""

    def __init__(self, name: str = "RINEX", systems: str = SYSTEMS) -> None:
        self.scanner = NavigationScanner(name, systems)

    def feed(self, chunk: bytes) -> list[Item]:
        return _decoded(self.scanner.feed(chunk))

    def close(self) -> list[Item]:
        return _decoded(self.scanner.close())


def _decoded(parts: list[StructArray | Notice]) -> list[Item]:
    return [item for part in parts for item in ([part] if isinstance(part, Notice) else decode_records(part))]


def _filled_lines(block: Block) -> IntArray:
    """The lines that are not blank: each number reaches its last column but one in any version."""
    filled = block.column(21) != BLANK
    for column in (0, 1, 40, 59, 78):
        doubtful = np.flatnonzero(~filled)
        filled[doubtful] = block.column(column, doubtful) != BLANK
    return np.flatnonzero(filled)


def _rinex4_kinds(block: Block, lines: IntArray) -> tuple[IntArray, IntArray]:
    """Which of the lines, such as `> EPH G01 LNAV`, announce an ephemeris, and the kind of each line."""

    def spelled(*columns: int) -> StructArray:
        return np.stack([block.column(column, lines) for column in columns], axis=1).view(f"S{len(columns)}")[
            :, 0
        ]

    names, kinds = spelled(6, 10, 11, 12, 13), np.full(len(lines), _UNUSED)
    for name, kind in _RINEX4_KINDS.items():
        kinds[names == name] = kind
    return np.flatnonzero(~np.isin(spelled(2, 3, 4), [b"STO", b"EOP", b"ION"])), kinds
