"""The orbits that a user chose for a prediction: one source for each system."""

import logging
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rtaraim.arrays import IntArray
from rtaraim.availability.sky import OutOfService, Sky, almanac_sky, broadcast_sky, joined, middle_ns
from rtaraim.config.schema import Config
from rtaraim.errors import InputError
from rtaraim.gnss.constellations import Almanac, nominal_constellation
from rtaraim.gnss.navigation import Ephemeris, Health, SignalDelays
from rtaraim.gnss.satellites import SLOTS, SYSTEM_NAMES, SYSTEMS
from rtaraim.gnss.time import DAY_NS, utc_to_gps
from rtaraim_adapters.formats.almanacs import read_almanac
from rtaraim_adapters.formats.tables.cells import parse_moment

NOMINAL = "nominal"
_NAMED = re.compile(r"([A-Za-z])=(.*)", re.DOTALL)
_logger = logging.getLogger("rtaraim")


class Source(NamedTuple):
    name: str
    almanacs: Sequence[Almanac] = ()
    ephemerides: Sequence[Ephemeris] = ()
    modern: Sequence[Health | SignalDelays] = ()  # from CNAV and its like

    @property
    def time_ns(self) -> int:
        """An almanac's time of applicability; the start of the day that navigation data is mostly from."""
        if self.almanacs:
            return min(each.toa_ns for each in self.almanacs)
        return middle_ns(self.ephemerides) // DAY_NS * DAY_NS


def nominal_source(system: str) -> Source:
    return Source(NOMINAL, nominal_constellation(system))


def read_sources(
    almanacs: Sequence[str], navigation: Sequence[Path], config: Config, named: bool, near_ns: int
) -> dict[str, Source]:
    """By system. Navigation files serve the configured systems that have no almanac.

    Almanacs serve all their systems, unless the user `named` the ones wanted.
    """
    wanted = config.signals.systems
    sources: dict[str, Source] = {}
    for spec in almanacs:
        for system, source in _almanac_sources(spec, wanted, near_ns):
            if sources.setdefault(system, source) is not source:
                raise InputError(f"--almanac {spec}: {SYSTEM_NAMES[system]} has an almanac already")
    if navigation:
        from rtaraim_adapters.inputs.recording.navigation import read_navigation

        items = list(read_navigation(*navigation, systems=wanted))
        name = ", ".join(path.name for path in navigation)
        for system in set(wanted) - sources.keys():
            if own := [each for each in items if isinstance(each, Ephemeris) and each.sat[0] == system]:
                modern = [
                    each
                    for each in items
                    if isinstance(each, Health | SignalDelays) and each.sat[0] == system
                ]
                sources[system] = Source(name, ephemerides=own, modern=modern)
    for system in [each for each in sources if named and each not in wanted]:
        _logger.warning("%s is not used: the systems are %s", sources.pop(system).name, wanted)
    return {system: sources[system] for system in SYSTEMS if system in sources}


def _almanac_sources(spec: str, wanted: str, near_ns: int) -> Iterator[tuple[str, Source]]:
    system, name = (match[1].upper(), match[2]) if (match := _NAMED.fullmatch(spec)) else (None, spec)
    if system is not None and system not in SYSTEMS:
        raise InputError(f"--almanac {spec}: the letter must be one of {SYSTEMS}, as in G=current.alm")
    if name == NOMINAL:
        yield from ((each, nominal_source(each)) for each in set(system or wanted))
        return
    path = Path(name).expanduser()
    almanacs = read_almanac(path, near_ns, system)
    for each in {almanac.sat[0] for almanac in almanacs}:
        yield each, Source(path.name, [almanac for almanac in almanacs if almanac.sat[0] == each])


def sky_of(sources: dict[str, Source], times_ns: IntArray, config: Config, notices: Sequence[str]) -> Sky:
    """`notices` are values of `--out-of-service`."""
    ignored = config.signals.ignore_health
    sky = joined(
        [
            almanac_sky(each.almanacs, times_ns, ignored)
            if each.almanacs
            else broadcast_sky(each.ephemerides, times_ns, ignored)
            for each in sources.values()
        ]
    )
    if not sky.sats:
        raise InputError("the navigation data holds no plausible orbit; give other data")
    spans = [span for notice in notices for span in _out_of_service(notice)]
    for sat in sorted({span.sat for span in spans} - set(sky.sats)):
        _logger.warning("--out-of-service %s changes nothing: the orbits do not hold that satellite", sat)
    return sky.without(spans)


def without_l5(sources: dict[str, Source], config: Config) -> list[str]:
    """If L1/L5 is named, the real GPS satellites that CNAV does not show to have a usable L5."""
    source = sources.get("G")
    if config.signals.gps_pair != "L1/L5" or source is None or source.name == NOMINAL:
        return []
    ignored, flagged, sending = config.signals.ignore_health, set[str](), set[str]()
    for item in sorted(source.modern, key=lambda each: each.sent_ns or 0):
        if isinstance(item, Health):
            sound = item.healthy.get(5) or "L5" in ignored or item.sat in ignored
            flagged = flagged - {item.sat} if sound else flagged | {item.sat}
        elif item.delays_s.get("isc_l5q"):
            sending.add(item.sat)
    return sorted({each.sat for each in source.almanacs or source.ephemerides} - (sending - flagged))


def moment_ns(option: str, text: str) -> int:
    """GPS time of a date, or a date and time, which is UTC unless it names a zone."""
    try:
        return utc_to_gps(parse_moment(text.strip(), needs_clock=False)[0])
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _out_of_service(notice: str) -> list[OutOfService]:
    option = f"--out-of-service {notice}"
    names, timed, span = notice.partition("@")
    sats = [re.sub(r"^(\D)(\d)$", r"\g<1>0\2", name.strip().upper()) for name in names.split(",")]
    if not set(sats) <= SLOTS.keys() or (timed and span.count("/") != 1):
        raise InputError(f"{option}: write G05, G05,E11 or G05@2024-06-30T10:00/2024-06-30T16:00")
    if not timed:
        return [OutOfService(sat) for sat in sats]
    begin, end = span.split("/")
    from_ns, until_ns = moment_ns(option, begin), moment_ns(option, end)
    until_ns += 0 if ":" in end else DAY_NS  # a last day counts whole
    if until_ns <= from_ns:
        raise InputError(f"{option}: it must end after it begins")
    return [OutOfService(sat, from_ns, until_ns) for sat in sats]
