"""Broadcast navigation data in SI units and radians, whatever carried it.

Every time is GPS time. `sent_ns` is when the data was broadcast; None means "as it arrives".
An ephemeris marked `fallback` is used only where no other is valid; its health counts all the same.
"""

from typing import Literal

from msgspec import Struct


class KeplerEphemeris(Struct, frozen=True, kw_only=True, gc=False):
    """Orbit, clock and health of a GPS, Galileo or BeiDou satellite, all from one message."""

    sat: str
    message: Literal["LNAV", "INAV", "FNAV", "D1", "D2"]
    sent_ns: int | None
    issue: int  # IODE, IODnav or AODE
    toc_ns: int
    af0: float
    af1: float
    af2: float
    toe_ns: int
    sqrt_a: float
    e: float
    m0: float
    delta_n: float
    omega0: float
    omega_dot: float
    i0: float
    i_dot: float
    omega: float
    cuc: float
    cus: float
    crc: float
    crs: float
    cic: float
    cis: float
    # 0 is healthy, None unknown. GPS: the six bits. BeiDou: SatH1. Galileo as in RINEX: bit 0 E1-B validity,
    # 1-2 E1-B health, 3 and 4-5 the same for E5a, 6 and 7-8 for E5b.
    health: int | None
    accuracy_m: float | None  # nominal URA or SISA; None: no accuracy prediction
    delay1_s: float | None  # GPS T_GD, Galileo BGD(E1,E5a), BeiDou TGD1
    delay2_s: float | None = None  # Galileo BGD(E1,E5b) from I/NAV, BeiDou TGD2
    fit_s: float | None = None  # GPS curve-fit interval; None: the system's usual one
    fallback: bool = False


class GlonassEphemeris(Struct, frozen=True, kw_only=True, gc=False):
    """State vector in PZ-90, clock and health of a GLONASS satellite."""

    sat: str
    sent_ns: int | None
    toe_ns: int  # t_b
    channel: int | None  # −7 to 6
    clock_bias_s: float  # −τ_n
    clock_rate: float  # +γ_n
    position_m: tuple[float, float, float]
    velocity_mps: tuple[float, float, float]
    acceleration_mps2: tuple[float, float, float]  # lunisolar
    health: int | None  # 0 is healthy, None unknown; 1 if the top bit of B_n, or l_n, is set
    accuracy_m: float | None  # from F_T; None where the source has no F_T, infinity for F_T = 15
    fallback: bool = False


class SignalDelays(Struct, frozen=True, kw_only=True, gc=False):
    """Group delays from a modern message: GPS CNAV, BeiDou B-CNAV1 or B-CNAV2.

    Keys for GPS: `tgd`, `isc_l1ca`, `isc_l2c`, `isc_l5i`, `isc_l5q`. For BeiDou: `tgd_b1cp`, `tgd_b2ap`,
    `isc_b1cd`, `isc_b2ad`. A delay that the message lacks, or marks as unavailable, is left out.
    """

    sat: str
    sent_ns: int | None
    delays_s: dict[str, float]


class Health(Struct, frozen=True, kw_only=True, gc=False):
    """A satellite's word on its own signals, which counts at once, without waiting for a whole ephemeris."""

    sat: str
    message: Literal["LNAV", "CNAV", "INAV", "FNAV", "D1", "D2", "CNV1", "CNV2", "FDMA"]
    sent_ns: int | None
    healthy: dict[int, bool]  # by RINEX band digit, for the bands that this message speaks for
    accuracy_m: float | None = None  # the nominal URA, SISA or F_T that it states, if it states one


class Klobuchar(Struct, frozen=True, kw_only=True, gc=False):
    """The coefficients of GPS's ionosphere model, in seconds and semicircles (IS-GPS-200, 20.3.3.5.1.7)."""

    sent_ns: int | None
    alpha: tuple[float, float, float, float]
    beta: tuple[float, float, float, float]


Ephemeris = KeplerEphemeris | GlonassEphemeris
Navigation = Ephemeris | SignalDelays | Health
