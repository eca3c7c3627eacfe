"""Septentrio's numbers for satellites, signals and times (SBF reference guide, 4.1.3, 4.1.9 and 4.1.10)."""

from rtaraim.gnss.time import WEEK_NS

SATELLITES = {  # by SVID
    svid: f"{letter}{svid - offset:02}"
    for letter, first, last, offset in (
        ("G", 1, 37, 0),
        ("R", 38, 61, 37),
        ("R", 63, 68, 38),
        ("E", 71, 106, 70),
        ("C", 141, 180, 140),
        ("C", 223, 245, 182),
    )
    for svid in range(first, last + 1)
}

SIGNALS = {  # system, RINEX band and attribute
    0: "G1C",
    1: "G1W",
    2: "G2W",
    3: "G2L",
    4: "G5Q",
    5: "G1L",
    8: "R1C",
    9: "R1P",
    10: "R2P",
    11: "R2C",
    12: "R3Q",
    17: "E1C",
    19: "E6C",
    20: "E5Q",
    21: "E7Q",
    22: "E8Q",
    13: "C1P",
    14: "C5P",
    28: "C2I",
    29: "C7I",
    30: "C6I",
    34: "C7D",
}

_LAST_WEEK = 8191


def glonass_channel(frequency_number: int) -> int | None:
    return frequency_number - 8 if 1 <= frequency_number <= 14 else None


def block_time_ns(block: bytes) -> int | None:
    """None while the receiver does not know the time."""
    tow_ns = int.from_bytes(block[8:12], "little") * 1_000_000
    week = int.from_bytes(block[12:14], "little")
    return week * WEEK_NS + tow_ns if tow_ns < WEEK_NS and 0 < week <= _LAST_WEEK else None
