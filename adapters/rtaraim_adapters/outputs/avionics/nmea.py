"""NMEA 0183 version 4.11: GGA, GFA, GBS and RMC."""

import math
from collections.abc import Sequence
from functools import reduce
from operator import xor

import numpy as np

from rtaraim.gnss.frames import line_of_sight_enu
from rtaraim.gnss.geoid import geoid_height_m
from rtaraim.records import Record
from rtaraim_adapters.outputs.avionics.destinations import parse_destination
from rtaraim_adapters.outputs.avionics.display import DisplayOutput, levels_m, position_deg, velocity

_FORM = "udp://HOST:PORT, tcp://HOST:PORT or serial:///dev/ttyUSB0?baud=4800"
_SYSTEMS = {"G": ("1", 0), "R": ("2", 64), "E": ("3", 0), "C": ("4", 0)}  # system ID, offset of the numbers
_LARGEST = 1e7  # past it a value is left out, so that a sentence keeps to 82 characters
_LOWEST_M, _HIGHEST_M = -9_999, 99_999  # the same for the altitude


def gga(record: Record | None) -> bytes:
    """The altitude and the geoid separation add up to the ellipsoidal height."""
    position = position_deg(record)
    if record is None or position is None:
        return _sentence("GGA", record, "", "", "", "", "0", "00", "", "", "M", "", "M", "", "")
    place = *_angle(position[0], 2, "NS"), *_angle(position[1], 3, "EW")
    geoid_m = round(geoid_height_m(*position), 1)
    altitude_m = math.nan if record.height_m is None else record.height_m - geoid_m
    height = f"{altitude_m:.2f}" if _LOWEST_M < altitude_m < _HIGHEST_M else "", "M", f"{geoid_m:.1f}", "M"
    return _sentence("GGA", record, *place, "1", f"{len(record.used):02}", _hdop(record), *height, "", "")


def gfa(record: Record | None) -> bytes:
    """The first letter of the status is RAIM's: Safe, Caution or Unsafe. V marks a source not in use."""
    hpl_m, vpl_m = levels_m(record)
    if record is None or position_deg(record) is None:
        return _sentence("GFA", record, *[""] * 7, "UVV")
    status = "C" if hpl_m is None else "S" if record.state == "ok" else "U"
    levels = (
        _number(level_m and math.ceil(min(level_m, _LARGEST) * 100) / 100) for level_m in (hpl_m, vpl_m)
    )
    sigma, limit = _altitude_sigma(record), _number(record.hal_m)
    return _sentence("GFA", record, *levels, "", "", "", sigma, limit, f"{status}VV")


def gbs(record: Record | None, suspects: Sequence[str] = ()) -> bytes:
    """Names the one suspect of a fault, or else the excluded satellite with the largest residual."""
    if record is None:
        return _sentence("GBS", record, *[""] * 9)
    biases_m = {each.id: each.residual_m for each in record.satellites if each.id in record.excluded}
    failed = suspects if record.state == "fault" and len(suspects) == 1 else record.excluded
    sat = max(failed, key=lambda sat: abs(biases_m.get(sat) or 0), default="")
    number = system = ""
    if sat[:1] in _SYSTEMS and sat[1:].isdigit():
        system, offset = _SYSTEMS[sat[0]]
        number = f"{int(sat[1:]) + offset:02}"
    sigma, bias = _altitude_sigma(record), _number(biases_m.get(sat))
    return _sentence("GBS", record, "", "", sigma, number, "", bias, "", system, system and "0")


def rmc(record: Record | None) -> bytes:
    """It comes last, later than the levels allow for. So it ends in V, no word on integrity: GFA has that."""
    position, moving = position_deg(record), velocity(record)
    date = record.time[8:10] + record.time[5:7] + record.time[2:4] if record else ""
    if position is None:
        return _sentence("RMC", record, "V", *[""] * 6, date, "", "", "N", "V")
    place = *_angle(position[0], 2, "NS"), *_angle(position[1], 3, "EW")
    speed = f"{moving.speed_kt:.1f}" if moving else ""
    track = f"{round(moving.track_deg, 1) % 360:.1f}" if moving and moving.track_deg is not None else ""
    return _sentence("RMC", record, "A", *place, speed, track, date, "", "", "A", "V")


def _sentence(kind: str, record: Record | None, *fields: str) -> bytes:
    time = record.time[11:22].replace(":", "") if record else ""
    body = ",".join((f"GN{kind}", time, *fields)).encode()
    return b"$%s*%02X\r\n" % (body, reduce(xor, body))


def _number(value: float | None) -> str:
    return f"{value:.2f}" if value is not None and abs(value) < _LARGEST else ""


def _altitude_sigma(record: Record) -> str:
    return "" if record.frequencies == 1 else _number(record.sigma_acc_m)


def _angle(deg: float, digits: int, signs: str) -> tuple[str, str]:
    degrees, microminutes = divmod(round(abs(deg) * 60e6), 60_000_000)
    return f"{degrees:0{digits}}{microminutes / 1e6:09.6f}", signs[1 if deg < 0 else 0]


def _hdop(record: Record) -> str:
    """With one clock for each system."""
    used = [each for each in record.satellites if each.status == "used"]
    angles_rad = np.radians(np.array([[each.az_deg for each in used], [each.el_deg for each in used]], float))
    systems = sorted({each.id[0] for each in used})
    if len(used) < 3 + len(systems) or not np.isfinite(angles_rad).all():
        return ""
    clocks = [[each.id[0] == system for system in systems] for each in used]
    geometry = np.hstack((line_of_sight_enu(angles_rad[0], angles_rad[1]), clocks))
    if np.linalg.matrix_rank(normal := geometry.T @ geometry) < len(normal):
        return ""
    return f"{min(math.sqrt(np.trace(np.linalg.inv(normal)[:2, :2])), 99.9):.1f}"


class NmeaOutput(DisplayOutput):
    def __init__(self, address: str) -> None:
        super().__init__("NMEA", parse_destination(address, {"udp": 10110, "tcp": 10110}, _FORM, serial=True))

    def frames(self, record: Record | None, suspects: Sequence[str]) -> list[bytes]:
        return [gga(record), gfa(record), gbs(record, suspects), rmc(record)]
