"""Each sign of bad health or accuracy in the blocks that the receiver has decoded, by itself."""

import math

import pytest

from rtaraim.gnss.navigation import Health
from rtaraim_adapters.formats.context import StreamContext
from rtaraim_adapters.formats.sbf.decoder import SbfDecoder
from tests.adapters.formats.sbf.encode import decoded
from tests.adapters.formats.subframes.encode import TOW_S
from tests.adapters.formats.subframes.support import of

BEIDOU, NO_TIME_S = {1, 2, 5, 6, 7}, 4_294_967.295
SOUND = {
    "LNAV": ("GPSNav", {"PRN": 6, "SQRT_A": 5153.0}),
    "CNAV": ("GPSCNav", {"PRN": 6}),
    "INAV": (
        "GALNav",
        {"SVID": 76, "Source": 2, "SQRT_A": 5440.0, "Health_OSSOL_bit": 0x11, "SISA_L1E5b": 107},
    ),
    "FNAV": (
        "GALNav",
        {"SVID": 76, "Source": 16, "SQRT_A": 5440.0, "Health_OSSOL_bit": 0x100, "SISA_L1E5a": 107},
    ),
    "D1": ("BDSNav", {"PRN": 166, "SQRT_A": 5282.0}),
    "CNV1": ("BDSCNav1", {"PRNidx": 26}),
    "CNV2": ("BDSCNav2", {"PRNidx": 26}),
    "FDMA": ("GLONav", {"SVID": 43, "FreqNr": 4, "X": 25_500.0, "Dy": 3.0, "F_T": 250}),
}
WARNINGS = [
    *(("LNAV", {"health": 1 << bit}, {1, 2}) for bit in range(6)),
    *(("LNAV", {"URA": index}, {1, 2}) for index in (8, 15)),
    *(("CNAV", {"Health": bit}, {band}) for bit, band in ((4, 1), (2, 2), (1, 5))),
    *(
        ("CNAV", {name: value}, {1, 2, 5})
        for name, value in (("Flags_bit", 1), ("URA_ED", 8), ("URA_NED0", 8))
    ),
    *(("INAV", {"Health_OSSOL_bit": 0x11 | bit}, {1}) for bit in (2, 4, 8)),
    *(("INAV", {"Health_OSSOL_bit": 0x11 | bit << 4}, {7}) for bit in (2, 4, 8)),
    *(("FNAV", {"Health_OSSOL_bit": 0x100 | bit << 8}, {5}) for bit in (2, 4, 8)),
    ("INAV", {"Health_OSSOL_bit": 0x511}, {5}),
    ("INAV", {"SISA_L1E5b": 255}, {1, 7}),
    ("FNAV", {"SISA_L1E5a": 255}, {5}),
    *(("D1", fields, BEIDOU) for fields in ({"SatH1": 1}, {"URA": 8})),
    *((message, {"HealthIF_bit": 0x40}, BEIDOU) for message in ("CNV1", "CNV2")),
    *(("CNV1", {"HealthIF_bit": bit}, {1}) for bit in (2, 4)),
    *(("CNV2", {"HealthIF_bit": bit}, {band}) for bit, band in ((2, 1), (4, 1), (16, 5), (32, 5))),
    *(("FDMA", fields, {1, 2}) for fields in ({"B": 4}, {"l": 1}, {"F_T": 65_535})),
]


def block(message, tow_s=TOW_S, **changes):
    name, fields = SOUND[message]
    return decoded(name, tow_s, **fields | changes)


def reports(*blocks):
    decoder = SbfDecoder(StreamContext())
    return of(Health, [item for data in blocks for item in decoder.decode(data)])


def warned(*blocks):
    """By the newest report."""
    return {band for each in reports(*blocks)[-1:] for band, sound in each.healthy.items() if not sound}


def damages(message):
    if message in ("CNAV", "CNV1", "CNV2"):
        return [{"tow_s": NO_TIME_S}]
    orbit = "X" if message == "FDMA" else "SQRT_A"
    issues = [{"IODE3": 1}] if message == "LNAV" else []
    return [{orbit: 0}, {orbit: -2e10}, {orbit: math.nan}, {"tow_s": NO_TIME_S}, *issues]


@pytest.mark.parametrize(("message", "fields", "bands"), WARNINGS)
def test_a_warning_counts_whatever_the_rest_is_and_only_a_sound_block_ends_it(message, fields, bands):
    """A5."""
    for damage in {}, *damages(message):
        blocks = [block(message), block(message, **fields, **damage)]
        assert warned(*blocks) == bands
        assert warned(*blocks, block(message)) == set()
        assert not damage or warned(*blocks, block(message, **damage)) == bands


@pytest.mark.parametrize("message", ["LNAV", "INAV", "FNAV", "D1", "FDMA"])
def test_healthy_ephemerides_and_one_damaged_one_need_no_report(message):
    for damage in damages(message):
        assert reports(block(message), block(message, **damage), block(message)) == []


def test_the_accuracy_of_a_damaged_block_counts_until_the_next_sound_one():
    """A6."""
    given = reports(block("LNAV"), block("LNAV", URA=7, IODE2=1), block("LNAV"), block("LNAV"))
    assert [report.accuracy_m for report in given] == [32, 2]


@pytest.mark.parametrize(("seconds", "bands"), [(29, set()), (30, {1, 2})])
def test_unequal_issues_are_an_alarm_once_they_outlast_a_frame(seconds, bands):
    """A4."""
    assert warned(block("LNAV", IODC=1), block("LNAV", TOW_S + seconds, IODC=1)) == bands
