"""The tight presets on four constellations at 20 Hz: their slowest epoch, beside their reference's."""

from benchmarks.slowest import slowest_epoch_s
from benchmarks.table import Row
from rtaraim.config.load import load_config, overlay

_RATE_HZ = 20


def measure(folder):
    for preset in ("rnp01", "rnp03", "lpv200"):
        ours_s, theirs_s = (
            slowest_epoch_s(overlay(load_config(name), {"signals": {"systems": "GERC"}}), _RATE_HZ)
            for name in (f"{preset}-tight", preset)
        )
        title, target = f"`{preset}-tight`, GERC, slowest epoch", f"keeps up with {_RATE_HZ} Hz"
        yield Row(title, ours_s, target, ours_s <= 1 / _RATE_HZ, f"`{preset}`", theirs_s)
