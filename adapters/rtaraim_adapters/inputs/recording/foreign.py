"""Receivers' formats that are not read: their names, and the way from each to RINEX."""

import re


def _convbin(format_name: str) -> str:
    return f"convert it to RINEX with RTKLIB: convbin -r {format_name} -v 3.04 -f 5 FILE"


_NOVATEL_LOGS = rb"#(RANGE|RANGECMP\d?|RAWEPHEM|GPSEPHEM)A,"
# The name; a mark in the content; the usual endings, for files that no mark tells; the way to RINEX.
_FORMATS = (
    (
        "an Android GnssLogger file",
        rb"(?m)^# ?Raw,\w",
        "",
        "turn on the app's RINEX log, or convert it to RINEX with android_rinex",
    ),
    ("a NovAtel OEM log", rb"\xaa\x44\x12\x1c", "", _convbin("nov")),
    ("a NovAtel OEM log in ASCII", _NOVATEL_LOGS, "", "convert it to RINEX with NovAtel Convert"),
    (
        "a Unicore log",
        rb"(?s)\xaa\x44\xb5.{,9999}?\xaa\x44\xb5|#OBSVMA,",
        "",
        "convert it to RINEX with Unicore's converter",
    ),
    ("a Javad or Topcon GREIS log", rb"JP055RLOGF|\n~~005", "jps tps", _convbin("javad")),
    (
        "a Trimble T02 or T04 file",
        rb"(?s)\A\0\0\0\x0d.{,200}BZh",
        "t00 t01 t02 t04",
        "convert it to RINEX with Trimble's Convert to RINEX",
    ),
    ("a Trimble RT17 log", b"", "rt17", _convbin("rt17")),
    ("a BINEX file", b"", "bnx binex", _convbin("binex")),
    ("a SkyTraq log", b"", "stq", _convbin("stq")),
    ("a Swift SBP log", b"", "sbp", "convert it to RINEX with sbp2rinex"),
    ("a Leica MDB file", b"", "m00 mdb", "convert it to RINEX with Leica's mdb2rinex"),
)


def foreign_format(head: bytes, name: str = "") -> str | None:
    """What the file is and what to do, if its first bytes tell, or else its name."""
    ending = name.lower().removesuffix(".gz").rpartition(".")[2]
    marked = [each for each in _FORMATS if each[1] and re.search(each[1], head)]
    found = marked or [each for each in _FORMATS if ending in each[2].split()]
    return f"it is {found[0][0]}, which is not read; {found[0][3]}" if found else None
