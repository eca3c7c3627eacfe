"""RINEX text written straight from the format's definition, and the decoders run on it."""

import datetime
from itertools import pairwise

from rtaraim.gnss.items import Notice
from rtaraim.gnss.observations import ObservationEpoch
from rtaraim.gnss.satellites import IDS
from rtaraim_adapters.formats.rinex.messages import decode_records
from rtaraim_adapters.formats.rinex.navigation import NavigationScanner
from rtaraim_adapters.formats.rinex.observations import ObservationDecoder
from rtaraim_adapters.formats.rinex.skipped import Skipped, warnings_of

START = datetime.datetime(2024, 1, 3, 12)  # the Wednesday of GPS week 2295
START_TOW_S = 3 * 86400 + 12 * 3600
START_NS = (2295 * 604800 + START_TOW_S) * 10**9
TYPES = "C1C L1C S1C C2W L2W"
SATELLITES = ("G01", "G02", "G03", "G04", "G05", "G06")


def labelled(text, label):
    return f"{text:<60}{label}\n"


def first_line(version, content, system="M"):
    return labelled(f"{version:9.2f}{'':11}{content:<20}{system}", "RINEX VERSION / TYPE")


def types_lines(system, types):
    """A system of None gives the lines of RINEX 2."""
    names, text = types.split(), ""
    each = 13 if system else 9
    for at in range(0, len(names), each):
        start = "" if at else f"{system}{len(names):5}" if system else f"{len(names):6}"
        listed = "".join(f"{name:>{4 if system else 6}}" for name in names[at : at + each])
        text += labelled(f"{start:<6}{listed}", "SYS / # / OBS TYPES" if system else "# / TYPES OF OBSERV")
    return text


def header(*lines, version=3.04, system="M", **types):
    listed = "".join(
        types_lines(None if version < 3 else key, names) for key, names in (types or {"G": TYPES}).items()
    )
    return (
        first_line(version, "OBSERVATION DATA", system)
        + listed
        + "".join(lines)
        + labelled("", "END OF HEADER")
    )


def fields(values):
    """None is a blank field, and a pair is a value with its loss-of-lock indicator."""
    pairs = [value if isinstance(value, tuple) else (value, " ") for value in values]
    return "".join(" " * 16 if value is None else f"{value:14.3f}{indicator} " for value, indicator in pairs)


def epoch(second, satellites, flag=0):
    time = START + datetime.timedelta(seconds=second // 60 * 60)
    lines = [f"> {time:%Y %m %d %H %M}{second % 60:11.7f}  {flag}{len(satellites):3}"]
    return "\n".join(lines + [(sat + fields(values)).rstrip() for sat, values in satellites.items()]) + "\n"


def epoch2(second, satellites, flag=0):
    time, ids = START + datetime.timedelta(seconds=second // 60 * 60), "".join(satellites)
    lines = [f" {time:%y %m %d %H %M}{second % 60:11.7f}  {flag}{len(satellites):3}{ids[:36]}"]
    lines += [" " * 32 + ids[at : at + 36] for at in range(36, len(ids), 36)]
    for values in satellites.values():
        lines += [fields(values[at : at + 5]).rstrip() for at in range(0, len(values), 5)]
    return "\n".join(lines) + "\n"


def measurements(second, satellites=SATELLITES, offset_m=0.0):
    ranges_m = {sat: 2e7 + int(sat[1:]) * (123456.789 + offset_m) + 321.123 * second for sat in satellites}
    return {sat: [value, value / 0.19, 45.25, value + 2, value / 0.24] for sat, value in ranges_m.items()}


def flight(seconds, version=3.04, **options):
    if version < 3:
        body = (epoch2(second, measurements(second, **options)) for second in seconds)
        return header(version=version, G="C1 L1 S1 P2 L2") + "".join(body)
    body = (epoch(second, measurements(second, **options)) for second in seconds)
    return header(version=version, G=TYPES, E="C1C L1C S1C C5Q L5Q") + "".join(body)


KEPLER = {
    "af0": 1.5e-4,
    "af1": -2.5e-12,
    "af2": 0.0,
    "issue": 42,
    "crs": -31.25,
    "delta_n": 4.5e-9,
    "m0": 1.25,
    "cuc": -1.5e-6,
    "e": 0.0125,
    "cus": 8.5e-6,
    "sqrt_a": 5153.625,
    "toe": None,
    "cic": 3.5e-8,
    "omega0": -2.125,
    "cis": -4.5e-8,
    "i0": 0.96875,
    "crc": 210.5,
    "omega": 0.75,
    "omega_dot": -8.25e-9,
    "i_dot": 2.5e-10,
    "source": 1,
    "week": 2295,
    "spare": 0,
    "accuracy": 2.0,
    "health": 0,
    "delay1": 5.5e-9,
    "delay2": -1.5e-9,
    "sent": None,
    "fit": 4,
}
GLONASS = {
    "clock": 2.5e-5,
    "rate": 1.5e-12,
    "sent": START_TOW_S - 600,
    "x": 14037.25,
    "vx": 2.5,
    "ax": 1e-9,
    "health": 0,
    "y": -5825.5,
    "vy": 0.75,
    "ay": 2e-9,
    "channel": -4,
    "z": -20485.125,
    "vz": 1.5,
    "az": 3e-9,
    "age": 0,
}


def record(sat, values, second=0, version=3.04):
    """Text in `values` is written as it is, and None as a blank field."""
    time = START + datetime.timedelta(seconds=second)
    start = (
        f"{sat} {time:%Y %m %d %H %M %S}"
        if version >= 3
        else f"{int(sat[1:]):2} {time:%y %m %d %H %M}{time.second:5.1f}"
    )
    texts = [
        f"{value or '':>19}" if value is None or isinstance(value, str) else f"{value:19.12E}"
        for value in values
    ]
    indent = " " * (4 if version >= 3 else 3)
    lines = [start + "".join(texts[:3])] + [
        indent + "".join(texts[at : at + 4]) for at in range(3, len(texts), 4)
    ]
    return "".join(line.rstrip() + "\n" for line in lines)


def kepler(sat="G01", second=0, version=3.04, **changes):
    times = {"toe": (START_TOW_S + second) % 604800, "sent": (START_TOW_S + second - 1800) % 604800}
    source = {"source": 517} if sat[0] == "E" else {}
    return record(sat, list((KEPLER | times | source | changes).values()), second, version)


def navigation(*records, version=3.04, content="N: GNSS NAV DATA"):
    return (
        first_line(version, content, "M" if version >= 3 else "")
        + labelled("", "END OF HEADER")
        + "".join(records)
    )


def day_of_navigation(seconds=(0,), satellites=SATELLITES):
    return navigation(*(kepler(sat, second) for second in seconds for sat in satellites))


def decode(decoder, text, cuts=()):
    data = text.encode() if isinstance(text, str) else text
    pieces = [data[start:stop] for start, stop in pairwise([0, *sorted(cuts), len(data)])]
    return [item for piece in pieces for item in decoder.feed(piece)] + decoder.close()


def observe(text, systems="GERC", cuts=()):
    return decode(ObservationDecoder("test.obs", systems), text, cuts)


def navigate(text, systems="GERC", cuts=()):
    """Every item in the order of the file, and then the ionosphere."""
    scanner, items = NavigationScanner("test.nav", systems), []
    for part in decode(scanner, text, cuts):
        if isinstance(part, Notice):
            items.append(part)
        else:
            items += warnings_of(part.table) if isinstance(part, Skipped) else decode_records(part)
    return [*items, *scanner.ionosphere]


def notices(items):
    return [item.text for item in items if isinstance(item, Notice)]


def epochs(items):
    return [item for item in items if isinstance(item, ObservationEpoch)]


def seconds_of(items):
    return [(item.gps_ns - START_NS) / 1e9 for item in epochs(items)]


def signals(item):
    """An epoch's rows by names such as "G01 1C"."""
    return {f"{IDS[row['slot']]} {row['band']}{chr(row['attribute'])}": row for row in item.rows}


def plain(items):
    """Items in a form that compares equal, NaN included."""
    return [
        (item.gps_ns, repr(item.rows.tolist())) if isinstance(item, ObservationEpoch) else item
        for item in items
    ]
