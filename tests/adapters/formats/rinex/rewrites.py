"""The ways in which real writers bend RINEX 3 without changing its meaning. Each rewrites a text."""

import re

from tests.adapters.formats.rinex.texts import labelled

_END = re.compile(r" {60}END OF HEADER *\n")


def _body(change):
    def rewrite(text):
        end = _END.search(text).end()
        return text[:end] + change(text[end:])

    return rewrite


def _lines(pattern, replacement):
    return _body(lambda body: re.sub(pattern, replacement, body, flags=re.MULTILINE))


def _epochs(change):
    """`change` takes the satellites' lines, and gives those of each record that takes the epoch's place."""

    def epoch(match):
        records = change(match[2].splitlines(keepends=True))
        return "".join(f"{match[1]}{len(lines):3}\n" + "".join(lines) for lines in records)

    return _lines(r"^(>.{31}).*\n((?:[A-Z].*\n)+)", epoch)


def _repeat_system(text):
    """Four types to a line, and the system and count on each."""

    def lines(match):
        names = match[2].split()
        parts = (" ".join(names[at : at + 4]) for at in range(0, len(names), 4))
        return "".join(labelled(f"{match[1]} {part}", "SYS / # / OBS TYPES") for part in parts)

    return re.sub(r"^([A-Z].{5})(.{54})SYS / # / OBS TYPES *\n", lines, text, flags=re.MULTILINE)


def _galileo_sisa(match):
    return f"{match[1]}{100 + (float(match[2].replace('D', 'E')) - 2) / 0.16:19.12E}"


def _rinex2_version(text):
    return "     2.11" + text[9:]


def _no_end_of_header(text):
    return _END.sub("", text)


# To be combined in this order: the later ones move the columns that the earlier ones look for.
OBSERVATIONS = {
    "a record for each system": _epochs(
        lambda lines: [
            [line for line in lines if line[0] == system] for system in sorted({line[0] for line in lines})
        ]
    ),
    "satellites twice": _epochs(lambda lines: [lines * 2]),
    "epochs twice": _epochs(lambda lines: [lines, lines]),
    "one satellite too many announced": _lines(
        r"^(>.{31})(...)", lambda match: f"{match[1]}{int(match[2]) + 1:3}"
    ),
    "clock offset and picoseconds": _lines(r"^>.*", r"\g<0>      -0.000000002000 00000"),
    "flag one column early": _lines(r"^(>.{28}) ", r"\1"),
    "more decimals": _lines(r"^>.{28}", r"\g<0>00"),
    "date not padded": _lines(r"^(> \d{4}) 0", r"\1 "),
    "NaN for a blank": _lines(r"^([A-Z]\d\d.{32}).{14}", rf"\1{'NaN':>14}"),  # of a signal strength
    "numbers one column late": _lines(r"^[A-Z]\d\d", r"\g<0> "),
    "decimal commas": _lines(r"\.", ","),
    "blank lines": _lines(r"\n", "\n\n"),
    "system repeated in the types": _repeat_system,
    "labels out of place": lambda text: text.replace("  SYS / # / OBS TYPES", "SYS / # / OBS TYPES"),
    "version 2 stated": _rinex2_version,
    "no end of header": _no_end_of_header,
    "crlf": lambda text: text.replace("\n", "\r\n"),
}
NAVIGATION = {
    "SISA as an index": _lines(r"^(E\d\d.*\n(?:.*\n){5} {4})(.{19})", _galileo_sisa),
    "dated 1024 weeks early": _lines(r"^(...) 2024 03 12", r"\1 2004 07 27"),
    "a fifth number": _lines(r"^ {4}.{76}$", r"\g<0> 0.000000000000E+00"),
    "seconds with a point": _lines(r"^[A-Z].{22}", r"\g<0>.0"),
    "three digits of exponent": _lines(r"([DE][-+])(\d\d)", r"\g<1>0\2"),
    "indented by three": _lines(r"^ {4}", "   "),
    "decimal commas": _lines(r"\.", ","),
    "blank lines": _lines(r"\n", "\n\n"),
    "version 4 stated": lambda text: "     4.00" + text[9:],
    "version 2 stated": _rinex2_version,
    "no end of header": _no_end_of_header,
}


def rewritten(text, ways, names):
    for name, rewrite in ways.items():
        if name in names:
            text, before = rewrite(text), text
            assert text != before, name
    return text
