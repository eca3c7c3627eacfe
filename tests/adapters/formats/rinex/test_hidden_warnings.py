"""Warnings that another record of the same files could hide."""

import pytest

from rtaraim.broadcast.history import History
from rtaraim.gnss.signals import RANGES
from rtaraim_adapters.inputs.recording.navigation import read_navigation
from tests.adapters.formats.rinex.test_warnings import report
from tests.adapters.formats.rinex.texts import GLONASS, START_NS, START_TOW_S, kepler, navigation, record

UNKNOWN = 0.9999e9
SIGNALS = {"G": "L1/L2", "E": "E1/E5b", "R": "L1/L2", "C": "B1I/B3I"}


def answer(folder, sat, second, *texts):
    paths = [folder / f"{number}.rnx" for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    history = History()
    for item in read_navigation(*paths):
        if item.sat == sat:
            history.add(item.sent_ns, item)
    (pair,) = (each for each in RANGES if (each.system, each.name) == (sat[0], SIGNALS[sat[0]]))
    return history.at(START_NS + second * 10**9, pair, "WW")


def any_record(sat, **changes):
    return record(sat, list((GLONASS | changes).values())) if sat[0] == "R" else kepler(sat, **changes)


@pytest.mark.parametrize("unknown", [UNKNOWN, 0])
@pytest.mark.parametrize(("sat", "sent_s"), [("G01", -3600), ("E01", 700), ("R01", -600), ("C20", 30)])
def test_a_warning_without_its_time_is_not_hidden_by_a_copy_with_one(tmp_path, sat, sent_s, unknown):
    healthy, flagged = any_record(sat, sent=START_TOW_S + sent_s), any_record(sat, sent=unknown, health=1)
    assert not answer(tmp_path, sat, 900, navigation(healthy)).unhealthy_bands
    assert answer(tmp_path, sat, 900, navigation(healthy), navigation(flagged)).unhealthy_bands


def test_nor_by_the_record_that_a_new_upload_replaced(tmp_path):
    """The first data set of an upload has an epoch just before the hour (IS-GPS-200, 20.3.4.5)."""
    old, next_one = kepler(sent=UNKNOWN), kepler(second=7200, sent=START_TOW_S + 600)
    flagged, vague = (kepler(second=-16, sent=UNKNOWN, **each) for each in ({"health": 63}, {"accuracy": 32}))
    assert answer(tmp_path, "G01", 0, navigation(old, flagged, next_one)).unhealthy_bands
    assert answer(tmp_path, "G01", 0, navigation(old, vague, next_one)).accuracy_m == 32
    assert not answer(tmp_path, "G01", 600, navigation(old, flagged, next_one)).unhealthy_bands


def test_a_warning_with_its_time_ends_with_the_next_record(tmp_path):
    flagged, healthy = kepler(sent=START_TOW_S - 7200, health=63), kepler(sent=START_TOW_S - 3600)
    assert not answer(tmp_path, "G01", 0, navigation(flagged, healthy)).unhealthy_bands


def test_indices_are_found_in_one_of_joined_files(tmp_path):
    metres = navigation(*(kepler(f"G{number}") for number in range(10, 20)))
    indices = navigation(kepler("G01", accuracy=7), kepler("G02", accuracy=0), kepler("G03", accuracy=1))
    assert [answer(tmp_path, sat, 0, metres + indices).accuracy_m for sat in ("G01", "G10")] == [32, 2]


@pytest.mark.parametrize(("message", "band"), [("CNV1", 1), ("CNV2", 5)])
def test_beidous_integrity_flags_vouch_only_if_they_can_be_read(message, band):
    found = [
        report("C19", message, [0.0] * 32 + [0, flags, 16, START_TOW_S, None, None, 16]).healthy
        for flags in (0, None, "spare", -1)
    ]
    assert found == [{band: True}, {}, {band: False}, {band: False}]
