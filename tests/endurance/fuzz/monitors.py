"""The monitor behind the decoders.

Whatever comes in, an `ok` has finite levels within the limits. If the input changes at most one satellite in
use, they also bound the error. ARAIM promises nothing for bytes that change many ranges at once.
"""

import math
from contextlib import suppress
from functools import cache
from pathlib import Path

import msgspec

from rtaraim import InputError, Record, load_config
from rtaraim.gnss.satellites import IDS
from rtaraim.monitor.monitor import Monitor
from rtaraim_adapters.formats.rinex.writer import write_flight
from rtaraim_replay.scoring import Scorer, is_misleading
from rtaraim_replay.simulation.flight import START_NS, Flight
from tests.adapters.formats.rinex import texts
from tests.adapters.formats.rtcm.encode import encode
from tests.adapters.formats.stream.frames import decode
from tests.endurance.fuzz.streams import framed, nmea_seeds, payloads
from tests.endurance.fuzz.target import Target
from tests.flights import simulated

_SECONDS = 3


@cache
def _config():
    return load_config(settings=["signals.systems=GERC"])


@cache
def _flight():
    """With the ephemerides of the satellites in view only."""
    ephemerides, epochs, truth = simulated(_SECONDS, 1, "GERC")
    in_view = {IDS[slot] for slot in epochs[0].rows["slot"]}
    return [each for each in ephemerides if each.sat in in_view], epochs, truth


def _judge(items, changed=None):
    monitor = Monitor(_config())
    messages = [message for item in items for message in monitor.feed(item)]
    msgspec.json.encode(messages + monitor.expire())
    good = [each for each in messages if type(each) is Record and each.state == "ok"]
    for record in good:
        assert math.isfinite(record.lat_deg + record.lon_deg) and 0 < record.hpl_m <= record.hal_m, record
        if changed is not None and len(changed.intersection(record.used)) <= 1:
            Scorer(_flight()[2])([record])
            assert not is_misleading(record), record
    return good


def _rtcm_seeds():
    ephemerides, epochs, _ = _flight()
    one_each = {each.sat[0]: each for each in ephemerides}.values()
    seeds = [epochs, epochs[:1], *((each, epochs[0]) for each in one_each)]
    return [payloads(b"".join(map(encode, items))) for items in seeds]


def _rtcm(data):
    items, _ = decode(framed("RTCM", data), date_ns=START_NS)
    return _judge([*_flight()[0], *items], _changed(items))


def _changed(items):
    """The satellites with navigation data among the items, or with a measurement that is not the flight's."""
    true = {epoch.gps_ns: texts.signals(epoch) for epoch in _flight()[1]}
    changed = {item.sat for item in items if hasattr(item, "sat")}
    for epoch in texts.epochs(items):
        for name, row in texts.signals(epoch).items():
            own = true.get(epoch.gps_ns, {}).get(name)
            if own is None or not all(abs(row[key] - own[key]) < 1 for key in ("code_m", "phase_cycles")):
                changed.add(name[:3])
    return changed


def _navigation_seeds():
    """A file with one record, for each system."""
    write_flight(Flight(_SECONDS, 1, "GERC"), Path())
    lines = Path("flight.nav").read_text().splitlines(keepends=True)
    seeds = []
    for sat in {each.sat[0]: each.sat for each in _flight()[0]}.values():
        first = next(index for index, line in enumerate(lines) if line.startswith(sat))
        seeds.append(texts.navigation(*lines[first : first + (4 if sat[0] == "R" else 8)]).encode())
    return seeds


def _navigation(data):
    """The file's ephemerides stand in for the true ones of their satellites."""
    ephemerides, epochs, _ = _flight()
    with suppress(InputError):
        items = texts.navigate(data)
        changed = _changed(items)
        return _judge(
            [*(each for each in ephemerides if each.sat not in changed), *items, epochs[0]], changed
        )


TARGETS = {
    "monitor-rtcm": Target(_rtcm_seeds, _rtcm),
    "monitor-nmea": Target(nmea_seeds, lambda data: _judge(decode(framed("NMEA", data))[0])),
    "monitor-navigation": Target(_navigation_seeds, _navigation),
}
