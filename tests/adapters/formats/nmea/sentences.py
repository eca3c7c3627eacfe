"""Small builders of NMEA sentences, and a whole cycle of a made-up receiver."""

from functools import reduce
from operator import xor

# Number: elevation and azimuth. GPS and Galileo share some numbers.
GPS_SKY = {2: (85, 302), 5: (22, 184), 8: (16, 99), 11: (36, 53), 17: (27, 313), 21: (49, 259), 28: (60, 125)}
GALILEO_SKY = {2: (13, 285), 5: (27, 150), 9: (31, 111), 12: (28, 20), 19: (70, 40), 30: (46, 200)}


def sentence(*fields):
    body = ",".join("" if field is None else str(field) for field in fields).encode()
    return b"$%s*%02X\r\n" % (body, reduce(xor, body, 0))


def clock(second):
    """Of the UTC day."""
    return f"{second // 3600 % 24:02.0f}{second // 60 % 60:02.0f}{second % 60:05.2f}"


def gga(second, quality=1, *, count=12, place="4730.000,N,00815.000,W", altitude=500.0, geoid=48.0):
    return sentence("GNGGA", clock(second), place, quality, count, 0.9, altitude, "M", geoid, "M", None, None)


def rmc(second, date="150324", status="A"):
    return sentence(
        "GNRMC", clock(second), status, "4730.000,N,00815.000,W", 0.0, None, date, None, None, "A"
    )


def _twelve(values):
    return [*values, *[None] * (12 - len(values))]


def gsa(numbers, system=None, *, talker="GN", mode=3):
    return sentence(f"{talker}GSA", "A", mode, *_twelve(numbers), 1.5, 0.9, 1.2, *[system] * bool(system))


def grs(second, residuals_m, system=None, *, talker="GN", mode=1, signal=1):
    return sentence(
        f"{talker}GRS", clock(second), mode, *_twelve(residuals_m), *[system, signal] * bool(system)
    )


def gsv(talker, sky, signal=None):
    entries = [f"{number:02},{el_deg},{az_deg},40" for number, (el_deg, az_deg) in sky.items()]
    groups = [entries[at : at + 4] for at in range(0, len(entries), 4)]
    return b"".join(
        sentence(f"{talker}GSV", len(groups), index, len(sky), *group, *[signal] * bool(signal))
        for index, group in enumerate(groups, 1)
    )


def residuals_of(sky, sign=1):
    """A value that tells the satellite: its number in decimetres."""
    return [sign * number / 10 for number in sky]


def cycle(second, *, ids=True, date="150324", gps_m=None, **fix):
    """The sentences of one fix on GPS and Galileo. Galileo's residuals are negative."""
    gps, galileo = (1, 3) if ids else (None, None)
    return [
        rmc(second, date),
        gga(second, **fix),
        gsa(GPS_SKY, gps),
        gsa(GALILEO_SKY, galileo),
        gsv("GP", GPS_SKY),
        gsv("GA", GALILEO_SKY),
        grs(second, gps_m or residuals_of(GPS_SKY), gps),
        grs(second, residuals_of(GALILEO_SKY, -1), galileo),
    ]


def log(seconds, **options):
    return b"".join(part for second in seconds for part in cycle(second, **options))
