"""What the Keplerian messages have in common, from their fields to an ephemeris."""

from typing import Literal

from rtaraim.gnss.navigation import KeplerEphemeris
from rtaraim_adapters.formats.subframes.bits import Fields

Message = Literal["LNAV", "INAV", "FNAV", "D1", "D2"]

_SHARED = (
    *("issue", "af0", "af1", "af2", "sqrt_a", "e", "m0", "delta_n", "omega0", "omega_dot", "i0", "i_dot"),
    *("omega", "cuc", "cus", "crc", "crs", "cic", "cis", "delay1_s"),
)


def kepler(
    sat: str,
    message: Message,
    fields: Fields,
    *,
    sent_ns: int | None,
    toc_ns: int,
    toe_ns: int,
    health: int | None,
    accuracy_m: float | None,
    fit_s: float | None = None,
) -> KeplerEphemeris:
    return KeplerEphemeris(
        sat=sat,
        message=message,
        sent_ns=sent_ns,
        toc_ns=toc_ns,
        toe_ns=toe_ns,
        health=health,
        accuracy_m=accuracy_m,
        delay2_s=fields.get("delay2_s"),
        fit_s=fit_s,
        **{name: fields[name] for name in _SHARED},
    )


def ura_m(index: int) -> float | None:
    """Nominal URA of GPS and BeiDou (IS-GPS-200, 20.3.3.3.1.3). Index 15 predicts no accuracy."""
    if index >= 15:
        return None
    return round(2.0 ** (1 + index / 2), 1) if index <= 6 else 2.0 ** (index - 2)


def sisa_m(index: int) -> float | None:
    """Galileo's signal-in-space accuracy (OS SIS ICD, 5.1.12). 255 predicts none; 126 to 254 are spare."""
    for first, start_cm, step_cm in ((100, 200, 16), (75, 100, 4), (50, 50, 2), (0, 0, 1)):
        if first <= index <= 125:
            return (start_cm + (index - first) * step_cm) / 100 or None
    return None


def gps_fit_s(flag: int, iodc: int) -> float:
    """The curve-fit interval (IS-GPS-200, table 20-XII)."""
    if not flag:
        hours = 4
    elif 240 <= iodc <= 247:
        hours = 8
    elif 248 <= iodc <= 255 or iodc == 496:
        hours = 14
    elif 497 <= iodc <= 503 or iodc >= 1021:
        hours = 26
    else:
        hours = 6
    return hours * 3600.0
