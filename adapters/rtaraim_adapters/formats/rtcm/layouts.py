"""The fields of the ephemeris messages after their number (RTCM 10403.3, tables 3.5-21 to 3.5-113)."""

import math
from typing import Literal, NamedTuple


class Field(NamedTuple):
    name: str
    bits: int
    unit: float = 1  # of the lowest bit
    sign: Literal["none", "complement", "bit"] = "none"


def _signed(name: str, bits: int, exponent: int) -> Field:
    return Field(name, bits, 2.0**exponent, "complement")


def _angle(name: str, bits: int = 32, exponent: int = -31) -> Field:
    return Field(name, bits, math.pi * 2.0**exponent, "complement")  # sent in semicircles


def _orbit(bits: int, radius_exponent: int, angle_exponent: int, toe: Field) -> tuple[Field, ...]:
    """The systems differ in their harmonic terms and their reference time alone."""
    crs, crc = (_signed(name, bits, radius_exponent) for name in ("crs", "crc"))
    cuc, cus, cic, cis = (_signed(name, bits, angle_exponent) for name in ("cuc", "cus", "cic", "cis"))
    return (
        *(crs, _angle("delta_n", 16, -43), _angle("m0"), cuc, Field("e", 32, 2.0**-33), cus),
        *(Field("sqrt_a", 32, 2.0**-19), toe, cic, _angle("omega0"), cis, _angle("i0"), crc),
        *(_angle("omega"), _angle("omega_dot", 24, -43)),
    )


def _axis(name: str) -> tuple[Field, ...]:
    return (
        Field(f"v{name}", 24, 1e3 * 2.0**-20, "bit"),
        Field(name, 27, 1e3 * 2.0**-11, "bit"),
        Field(f"a{name}", 5, 1e3 * 2.0**-30, "bit"),
    )


_SAT, _I_DOT = Field("sat", 6), _angle("i_dot", 14, -43)
_GALILEO = (
    *(_SAT, Field("week", 12), Field("issue", 10), Field("accuracy", 8), _I_DOT, Field("toc", 14, 60)),
    *(_signed("af2", 6, -59), _signed("af1", 21, -46), _signed("af0", 31, -34)),
    *(*_orbit(16, -5, -29, Field("toe", 14, 60)), _signed("delay1_s", 10, -32)),
)
LAYOUTS: dict[int, tuple[Field, ...]] = {
    1019: (
        *(_SAT, Field("week", 10), Field("accuracy", 4), Field("l2_code", 2), _I_DOT, Field("issue", 8)),
        *(Field("toc", 16, 16), _signed("af2", 8, -55), _signed("af1", 16, -43), _signed("af0", 22, -31)),
        *(Field("clock_issue", 10), *_orbit(16, -5, -29, Field("toe", 16, 16)), _signed("delay1_s", 8, -31)),
        *(Field("health", 6), Field("l2p_data", 1), Field("long_fit", 1)),
    ),
    1020: (
        *(_SAT, Field("channel", 5), Field("almanac_healthy", 1), Field("has_almanac", 1)),
        *(Field("p1", 2), Field("tk", 12)),
        *(Field("bn", 1), Field("p2", 1), Field("toe", 7, 900), *_axis("x"), *_axis("y"), *_axis("z")),
        *(Field("p3", 1), Field("gamma", 11, 2.0**-40, "bit"), Field("p", 2), Field("ln3", 1)),
        *(Field("tau", 22, 2.0**-30, "bit"), Field("delta_tau", 5), Field("age", 5), Field("p4", 1)),
        *(Field("accuracy", 4), Field("day", 11), Field("modified", 2), Field("has_string5", 1)),
        *(Field("almanac_day", 11), Field("tau_c", 32), Field("four_years", 5), Field("tau_gps", 22)),
        Field("ln5", 1),
    ),
    1042: (
        *(_SAT, Field("week", 13), Field("accuracy", 4), _I_DOT, Field("issue", 5), Field("toc", 17, 8)),
        *(_signed("af2", 11, -66), _signed("af1", 22, -50), _signed("af0", 24, -33), Field("clock_issue", 5)),
        *_orbit(18, -6, -31, Field("toe", 17, 8)),
        *(Field("delay1_s", 10, 1e-10, "complement"), Field("delay2_s", 10, 1e-10, "complement")),
        Field("health", 1),
    ),
    # Each status is two bits of health and one of data validity.
    1045: (*_GALILEO, Field("e5a_status", 3)),
    1046: (*_GALILEO, _signed("delay2_s", 10, -32), Field("e5b_status", 3), Field("e1_status", 3)),
}
_BITS = {number: sum(field.bits for field in layout) for number, layout in LAYOUTS.items()}


def unpack(number: int, frame: bytes) -> dict[str, float] | None:
    """The fields in SI units and radians; None if the frame is too short."""
    left = 8 * len(frame) - 36
    if left - 24 < _BITS[number]:
        return None
    message, values = int.from_bytes(frame), {}
    for name, bits, unit, sign in LAYOUTS[number]:
        left -= bits
        count = message >> left & (1 << bits) - 1
        if sign != "none" and count >> bits - 1:
            count = count - (1 << bits) if sign == "complement" else (1 << bits - 1) - count
        values[name] = count * unit
    return values
