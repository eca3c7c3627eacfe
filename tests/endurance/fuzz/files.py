"""Files. A reader may refuse one with an `InputError`, and in no other way."""

import math
import tomllib
from contextlib import suppress
from functools import wraps
from itertools import pairwise
from pathlib import Path

import hatanaka
import numpy as np

from rtaraim import InputError, load_config
from rtaraim.monitor.monitor import Monitor
from rtaraim.text import read_text
from rtaraim_adapters.cli.snapshot_answers import answers
from rtaraim_adapters.formats.almanacs import read_almanac
from rtaraim_adapters.formats.tables.positions import read_route
from rtaraim_adapters.formats.tables.truth import read_truth
from rtaraim_adapters.inputs.recording.inspection import describe, inspect_files
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from rtaraim_adapters.inputs.recording.recording import open_recording
from tests.adapters.cli.test_snapshot import case
from tests.adapters.formats import test_almanacs as almanacs
from tests.adapters.formats.rinex import rewrites, texts
from tests.adapters.formats.rinex import test_properties as rinex
from tests.adapters.formats.rtcm.items import NOW_NS
from tests.adapters.formats.tables import test_truth as tables
from tests.adapters.inputs.recording import test_order as order
from tests.adapters.inputs.recording.test_cases import FOREIGN
from tests.adapters.inputs.recording.test_containers import PACKINGS, zipped
from tests.endurance.fuzz.target import Target
from tests.flights import simulated
from tests.support import ROOT

_INPUT, _NAVIGATION = Path("input"), Path("day.nav")  # in the fuzzer's own working folder
_PACKERS = [bytes, *(pack for name, pack in PACKINGS.items() if "hatanaka" not in name)]


def _from_file(read):
    @wraps(read)
    def run(data):
        _INPUT.write_bytes(data)
        with suppress(InputError):
            return read()

    return run


def _as_bytes(contents):
    return [each.encode() if isinstance(each, str) else each for each in contents]


def _rinex(read):
    """How the bytes are cut must change nothing."""

    def run(data):
        whole = rinex.outcome(read, data)
        assert rinex.outcome(read, data, [len(data) * byte // 256 for byte in data[-3:]]) == whole
        return not isinstance(whole, str) and whole

    return run


@_from_file
def _recording():
    for summary in inspect_files([_INPUT]):
        describe(summary)
    if not _NAVIGATION.exists():
        _NAVIGATION.write_text(texts.day_of_navigation())
    return texts.epochs(open_recording(_INPUT, _NAVIGATION))


def _container(data):
    """The first byte chooses a packing for the rest, or none: then the packed bytes themselves mutate."""
    return _recording(_PACKERS[sum(data[:1]) % len(_PACKERS)](data[1:]))


def _container_seeds():
    text = texts.flight(range(2)).encode()
    packed = [pack(text) for pack in _PACKERS] + [zipped({"a": text, "b/c": texts.day_of_navigation()})]
    return [b"\0" + each for each in packed] + [bytes([index]) + text for index in range(1, len(_PACKERS))]


def _rotated(data):
    """The last bytes choose where the rest is cut into files."""
    cuts = sorted(len(data) * byte // 256 for byte in data[-3:])
    paths = [Path(f"log-20240313T0{index}0000Z") for index in range(len(cuts) + 1)]
    for path, (start, stop) in zip(paths, pairwise([0, *cuts, len(data)]), strict=True):
        path.write_bytes(data[start:stop])
    with suppress(InputError):
        return texts.epochs(open_recording(*paths))


def _rotated_seeds():
    times_ns = [NOW_NS + second * 10**9 for second in (0, 1, 2, 300_000, 4, 4, 6)]
    return [order.rtcm_file(times_ns, sats) + b"\x30\x70\xc0" for sats in (("E05", "E06"), ("G05", "G06"))]


def _flight_seeds():
    """Wrong time tags, and files that are not read."""
    wrong = [order.mistagged(range(8), errors_s) for errors_s in ({0: -3600}, {3: 5, 4: 5}, {7: 604_800})]
    bent = rewrites.OBSERVATIONS["epochs twice"](texts.flight(range(2)))
    return _as_bytes([*wrong, bent, *rinex.NAVIGATION, *(content for content, _ in FOREIGN.values())])


@_from_file
def _flight():
    with suppress(InputError):
        return read_navigation(_INPUT)
    return _recording(_INPUT.read_bytes())


def _hatanaka_seeds():
    return [hatanaka.rnx2crx(texts.flight(range(4), version).encode()) for version in (2.11, 3.04)]


@_from_file
def _almanac():
    found = read_almanac(_INPUT, almanacs.NEAR_NS, "G")
    assert all(np.isfinite(each.positions_m(np.zeros(1))).all() for each in found)
    return found


@_from_file
def _table():
    with suppress(InputError):
        assert all(math.isfinite(sum(position_m)) for _, position_m in read_route(_INPUT))
    assert math.isfinite(sum(read_truth(str(_INPUT)).at(tables.MIDDLE_NS) or ()))
    return True


@_from_file
def _snapshot():
    return list(answers(str(_INPUT), "rnp01", (), None))


def _snapshot_seeds():
    changes = [
        {"fde": {"modes": "grouped", "p_thres": 5e-8}, "isd": {"gps": {"p_sat": 1e-4, "sigma_ura_m": 1.5}}},
        {"fde": {"detector": "residual"}, "operation": {"phmi_vert": 0, "nes_integrity": "correlated"}},
        {"fde": {"estimator": "optimised", "hpl": "tight"}, "operation": {"val_m": 10, "pfa_hor": 1e-6}},
    ]
    lines = [case(), case().replace('"id"', '"sigma_int_m": 2.5, "sigma_acc_m": 1, "id"', 2)]
    return _as_bytes([*lines, *(case({"G03": 80}, config=each) for each in changes)])


@_from_file
def _configuration():
    """Settings that are accepted must also run."""
    with suppress(tomllib.TOMLDecodeError, RecursionError):
        if "/" in str(tomllib.loads(read_text(_INPUT)).get("extends")):
            return None  # it would be read from outside the working folder
    monitor, (ephemerides, epochs, _) = Monitor(load_config(_INPUT)), simulated(2)
    return [message for item in ephemerides + epochs for message in monitor.feed(item)]


def _configuration_seeds():
    presets = [path.read_text().splitlines() for path in sorted((ROOT / "configs").glob("*.toml"))]
    bare = ["\n".join(filter(None, (line.partition("#")[0].strip() for line in each))) for each in presets]
    own = '[isd.satellites.G05]\np_sat = 1e-3\n[signals]\nignore_health = ["G27"]\ngps_pair = "L1/L5"\n'
    return _as_bytes([*bare, own, own.encode("utf-16")])


TARGETS = {
    "observations": Target(lambda: rinex.OBSERVATIONS, _rinex(texts.observe)),
    "navigation": Target(lambda: rinex.NAVIGATION, _rinex(texts.navigate)),
    "flights": Target(_flight_seeds, _flight),
    "rotation": Target(_rotated_seeds, _rotated),
    "hatanaka": Target(_hatanaka_seeds, _recording),
    "containers": Target(_container_seeds, _container),
    "almanacs": Target(lambda: _as_bytes(almanacs.SAME.values()), _almanac),
    "tables": Target(lambda: _as_bytes(tables.SAME.values()), _table),
    "snapshots": Target(_snapshot_seeds, _snapshot),
    "configuration": Target(_configuration_seeds, _configuration),
}
