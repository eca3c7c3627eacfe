"""Navigation files as a table of records. `messages.py` makes items of the rows that are needed."""

from collections import Counter

import numpy as np

from rtaraim.arrays import IntArray, StructArray
from rtaraim.gnss.navigation import Klobuchar
from rtaraim.gnss.satellites import GPS, SYSTEMS, system_of
from rtaraim_adapters.formats.rinex import bent, ionosphere, records
from rtaraim_adapters.formats.rinex.epoch_lines import NOT_AN_ID, slots_of, whole_numbers
from rtaraim_adapters.formats.rinex.fields import NUMBER_WIDTH
from rtaraim_adapters.formats.rinex.lines import BLANK, Block
from rtaraim_adapters.formats.rinex.record_lines import read_bent, read_columns
from rtaraim_adapters.formats.rinex.records import Kind
from rtaraim_adapters.formats.rinex.sections import SectionReader
from rtaraim_adapters.formats.rinex.skipped import Skipped, salvaged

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


class NavigationScanner(SectionReader[StructArray | Skipped]):
    """Gives the sound records of the systems asked for, as arrays of `records.RECORD`.

    Each record shows its own layout: writers put those of one version under the header of another.
    """

    content = "navigation"

    def __init__(self, name: str = "RINEX", systems: str = SYSTEMS) -> None:
        super().__init__(name)
        self.counts: Counter[str] = Counter()  # ephemeris records of every system and message, by system
        self._wanted = np.array([system in systems for system in SYSTEMS])
        self.ionosphere: list[Klobuchar] = []  # whatever the systems; whole once the input has ended
        self._header = ionosphere.HeaderCoefficients()

    def _read_header_line(self, line: bytes, number: int) -> None:
        if not self._header.read(line, self.type.system):
            self._damage(number, "the ionosphere coefficients are unreadable, and are not used")

    def _read_body(self, block: Block, final: bool) -> int:
        filled = _filled_lines(block)
        marks = block.column(0, filled)
        begins, announces = (marks != BLANK) | (block.column(1, filled) != BLANK), marks == ord(">")
        begins[1:] &= announces[1:] | ~announces[:-1]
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
        if final:
            self.ionosphere += self._header.dated()
            self._header = ionosphere.HeaderCoefficients()
        return done

    def _read_records(
        self, block: Block, filled: IntArray, firsts: IntArray, stops: IntArray, final: bool
    ) -> None:
        """Each record is `filled[first:stop]`."""
        announced = block.column(0, filled[firsts]) == ord(">")
        ephemeris, kinds = _rinex4_kinds(block, filled[firsts])
        others = np.delete(np.arange(len(firsts)), ephemeris)
        problems = self._read_ionosphere(block, filled, firsts[others], stops[others])
        firsts, stops, kinds = (firsts + announced)[ephemeris], stops[ephemeris], kinds[ephemeris]
        heads = filled[np.minimum(firsts, stops - 1)]
        slots = self._identify(block, heads)
        kinds = np.where(announced[ephemeris], kinds, records.legacy_kinds(slots))
        problems |= dict.fromkeys(
            heads[slots == NOT_AN_ID].tolist(), "no satellite is named where a record begins"
        )

        wanted = (slots >= 0) & (kinds != _UNUSED) & self._wanted[system_of(np.maximum(slots, 0))]
        if self._header.is_whole and not self._wanted[GPS]:
            self._header.hear_unread(_texts(block, heads[(slots >= 0) & (system_of(slots) == GPS)]))
        firsts, sizes, heads = firsts[wanted], (stops - firsts)[wanted], heads[wanted]
        places = np.arange(records.MAX_LINES)
        lines = filled[np.minimum(firsts[:, None] + places, len(filled) - 1)]
        lines[places >= sizes[:, None]] = -1
        slots, kinds = slots[wanted], kinds[wanted]
        rinex2 = whole_numbers(block, heads, 4, 4) < 1000  # where later versions have the year
        values, tags_s = read_columns(block, lines, heads, rinex2)
        table = records.make_table(slots, kinds, tags_s, values)
        if len(unread := np.flatnonzero((tags_s < 0) | (records.first_bad_field(table) >= 0))):
            for row in unread.tolist():
                tags_s[row] = read_bent(_texts(block, lines[row]), values[row], int(tags_s[row]))
            table = records.make_table(slots, kinds, tags_s, values)

        whole, bad_fields = records.is_whole(table, sizes), records.first_bad_field(table)
        sound = whole & (tags_s >= 0) & (bad_fields < 0)
        skipped = {}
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
                column = (3 if rinex2[row] else 4) + field % 4 * NUMBER_WIDTH + 1
                line = int(lines[row, field // 4])
                problems[line] = f"the number from column {column} is missing or unreadable"
            skipped[line] = salvaged(
                table[row], _texts(block, lines[row]), int(tags_s[row]), bool(whole[row])
            )
        table = table[sound]
        table["header"] = self._headers
        self._header.hear(table)
        self._give(table, heads[sound], problems, skipped)

    def _read_ionosphere(
        self, block: Block, filled: IntArray, firsts: IntArray, stops: IntArray
    ) -> dict[int, str]:
        """Keeps GPS's among the RINEX 4 records that are no ephemeris, and returns the problems by line."""
        problems = {}
        for first, stop in zip(firsts.tolist(), stops.tolist(), strict=True):
            if block.line(filled[first]).startswith(b"> ION G"):
                if model := ionosphere.read_record(_texts(block, filled[first + 1 : stop])):
                    self.ionosphere.append(model)
                else:
                    problems[int(filled[first])] = "the ionosphere coefficients are unreadable"
        return problems

    def _give(
        self, table: StructArray, lines: IntArray, problems: dict[int, str], skipped: dict[int, Skipped]
    ) -> None:
        """Records and complaints, in the order of the file."""
        given = 0
        for line, cause in sorted(problems.items()):
            if (before := int(np.searchsorted(lines, line))) > given:
                self._out.append(table[given:before])
                given = before
            self._damage(self._line + line, f"{cause}; the record is skipped")
            if line in skipped:
                self._out.append(skipped[line])
        if given < len(table):
            self._out.append(table[given:])

    def _identify(self, block: Block, heads: IntArray) -> IntArray:
        letters, numbers = block.column(0, heads), whole_numbers(block, heads, 1)
        if self.type.system != "M":
            plain = (letters <= ord("9")) & (whole_numbers(block, heads, 0) >= 0)
            letters[plain] = ord(self.type.system)
            numbers[plain] = whole_numbers(block, heads[plain], 0)
        for row in np.flatnonzero(slots_of(letters, numbers) == NOT_AN_ID).tolist():
            if (head := bent.read_head(block.line(heads[row]))) and (head.letter or self.type.system != "M"):
                letters[row], numbers[row] = ord(head.letter or self.type.system), head.number
        slots = slots_of(letters, numbers)
        counts = np.bincount(letters[slots != NOT_AN_ID])
        self.counts.update({chr(letter): int(counts[letter]) for letter in np.flatnonzero(counts)})
        return slots


def _texts(block: Block, lines: IntArray) -> list[bytes]:
    return [block.line(line) for line in lines.tolist() if line >= 0]


def _filled_lines(block: Block) -> IntArray:
    """The lines that are not blank: each number reaches its last column but one in any version."""
    filled = block.column(21) != BLANK
    for column in (0, 1, 12, 40, 59, 78):
        doubtful = np.flatnonzero(~filled)
        filled[doubtful] = block.column(column, doubtful) != BLANK
    return np.flatnonzero(filled)


def _rinex4_kinds(block: Block, lines: IntArray) -> tuple[IntArray, IntArray]:
    """Which of the lines, such as `> EPH G01 LNAV`, begin an ephemeris, and the kind of each line."""

    def spelled(*columns: int) -> StructArray:
        return np.stack([block.column(column, lines) for column in columns], axis=1).view(f"S{len(columns)}")[
            :, 0
        ]

    names, kinds = spelled(6, 10, 11, 12, 13), np.full(len(lines), _UNUSED)
    for name, kind in _RINEX4_KINDS.items():
        kinds[names == name] = kind
    return np.flatnonzero(~np.isin(spelled(0, 2, 3, 4), [b">STO", b">EOP", b">ION"])), kinds
