"""Satellite numbers, whose meaning depends on the talker, the system ID and the version."""

# None: the talker does not say. Receivers use GP for every system, as they do GN.
TALKERS = {
    "GP": None,
    "GN": None,
    "GL": "R",
    "GA": "E",
    "GB": "C",
    "BD": "C",
    "GQ": "J",
    "QZ": "J",
    "GI": "I",
}
SYSTEM_IDS = {"1": "G", "2": "R", "3": "E", "4": "C", "5": "J", "6": "I"}  # from version 4.10

# First number, last number, system, and the RINEX number of the first.
_SBAS = ((33, 64, "S", 20), (120, 158, "S", 20))
_RANGES = {
    "G": ((1, 32, "G", 1), *_SBAS, (193, 202, "J", 1)),
    "R": ((65, 96, "R", 1), (1, 32, "R", 1), *_SBAS),
    "E": ((1, 36, "E", 1), (101, 136, "E", 1), (301, 336, "E", 1), (37, 64, "S", 24)),
    "C": ((1, 63, "C", 1), (101, 163, "C", 1), (201, 263, "C", 1), (401, 463, "C", 1)),
    "J": ((1, 10, "J", 1), (193, 202, "J", 1)),
    "I": ((1, 18, "I", 1),),
    None: (
        *((1, 32, "G", 1), *_SBAS, (65, 96, "R", 1), (193, 200, "J", 1)),
        *((201, 263, "C", 1), (301, 336, "E", 1), (401, 463, "C", 1)),
    ),
}
_IDS = {
    (label, number): f"{system}{number - first + base:02}"
    for label, ranges in _RANGES.items()
    for first, last, system, base in ranges
    for number in range(first, last + 1)
}


def satellite_id(system: str | None, number: int) -> str | None:
    """The RINEX id of a number in a sentence of this system, or of no stated one. None if it has none."""
    return _IDS.get((system, number))
