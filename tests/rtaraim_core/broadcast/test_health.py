"""Which bands each message speaks for."""

import pytest
from msgspec.structs import replace

from rtaraim.broadcast.health import band_health
from rtaraim.gnss.signals import RANGES
from tests.rtaraim_core.broadcast.test_history import at, ephemeris, report
from tests.rtaraim_core.broadcast.test_validity import GLONASS


def message(name):
    return (
        GLONASS
        if name == "FDMA"
        else replace(ephemeris("D1"), message=name)
        if name == "D2"
        else ephemeris(name)
    )


@pytest.mark.parametrize(
    ("name", "bands"),
    [
        ("LNAV", {1, 2}),
        ("FDMA", {1, 2}),
        ("INAV", {1, 7}),
        ("FNAV", {5}),
        ("D1", {2, 6, 7}),
        ("D2", {2, 6, 7}),
    ],
)
def test_a_message_vouches_for_its_own_bands_and_doubt_spoils_all(name, bands):
    assert band_health(message(name)) == dict.fromkeys(bands, True)
    for health in (None, -1, 0o1000, 0o777 if "NAV" in name and name != "LNAV" else 1):
        said = band_health(replace(message(name), health=health))
        assert not any(said.values())
        assert said.keys() >= ({1, 5, 7} if health == 0o777 else {1, 2, 5, 6, 7})


@pytest.mark.parametrize("signal", RANGES, ids=lambda signal: signal.system + signal.name)
def test_a_warning_counts_for_each_band_of_a_signal_and_for_no_other(signal):
    eph = message({"G": "LNAV", "E": "INAV", "R": "FDMA", "C": "D1"}[signal.system])
    for band in (1, 2, 5, 6, 7):
        warning = report("CNAV", 1, {band: False}, sat=eph.sat)
        found = at(2, eph, warning, pair=signal.system + signal.name, codes="CC").unhealthy_bands
        assert found == {band} & set(signal.bands)
