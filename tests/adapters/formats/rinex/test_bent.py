"""What a writer has bent is read. What damage has bent is not."""

import re

import pytest

from tests.adapters.formats.rinex.rewrites import NAVIGATION
from tests.adapters.formats.rinex.texts import (
    START_NS,
    epoch,
    epoch2,
    epochs,
    first_line,
    flight,
    header,
    kepler,
    labelled,
    measurements,
    navigate,
    navigation,
    notices,
    observe,
    plain,
    signals,
)


@pytest.mark.parametrize("ending", ["\n", ""])
def test_rinex_2_without_its_last_blank_lines(ending):
    """E11."""
    values = {"G01": [2e7, 1e8, *[None] * 9], "G02": [2.1e7, 1e8, *[None] * 9]}
    text = header(version=2.11, G="C1 L1 P2 L2 S1 S2 D1 D2 C5 L5 S5") + epoch2(0, values) + epoch2(1, values)
    assert text.endswith("\n\n\n")
    assert plain(observe(text.rstrip() + ending)) == plain(observe(text))
    assert len(epochs(observe(text.rstrip()[:-5]))) == 1


@pytest.mark.parametrize(
    ("old", "new"), [("0000  0", "0000 0"), ("0000  0", "00000  0"), (" 24 01", " 2024 01")]
)
def test_a_rinex_2_epoch_line_out_of_its_columns(old, new):
    """E1."""
    text = flight(range(2), 2.11, satellites=[f"G{number:02}" for number in range(1, 15)])
    assert old in text
    assert plain(observe(text.replace(old, new))) == plain(observe(text))


def test_a_flag_one_column_early_before_a_count_of_three_digits():
    """E1."""
    many = [f"{system}{number:02}" for system in "GE" for number in range(1, 56)]
    text = flight([0], satellites=many)
    assert plain(observe(text.replace("  0110", " 0110"))) == plain(observe(text))


def test_rinex_2_records_under_a_header_of_version_3():
    """E3, the other way round."""
    body = kepler(version=2.11)
    text = navigation(body).replace(
        first_line(3.04, "N: GNSS NAV DATA"), first_line(3.04, "N: GNSS NAV DATA", "G")
    )
    assert navigate(text) == navigate(navigation(kepler()))
    assert "no satellite is named" in notices(navigate(navigation(body)))[0]
    assert plain(observe("     3.02" + flight([0], 2.11)[9:])) == plain(observe(flight([0], 2.11)))


def test_a_byte_lost_in_a_bent_record_never_changes_a_number():
    text = NAVIGATION["three digits of exponent"](navigation(kepler(), kepler("G02")))
    first, _ = navigate(text)
    for at in (match.start() for match in re.finditer(r"[-.\d]", text[: text.index("G02")])):
        if at > text.index("G01") + 23:
            found = navigate(text[:at] + text[at + 1 :])[0]
            assert notices([found]) or (found.m0, found.af0, found.e, found.crs) == (
                first.m0,
                first.af0,
                first.e,
                first.crs,
            )


def test_a_satellite_listed_twice_with_other_ranges_is_left_out_and_counted():
    """E6."""
    text = epoch(0, {"G01": [2e7], "G02": [2.1e7], "G 1": [2e7 + 5]})
    items = observe(header() + text)
    assert set(signals(items[0])) == {"G02 1C"}
    assert notices(items)[-1].endswith("different ranges, and left out of an epoch: 1")


def test_two_epochs_that_have_run_together_are_not_read_as_one():
    items = observe(flight([0]) + epoch(1, measurements(1)).partition("\n")[2] + epoch(2, measurements(2)))
    assert plain(epochs(items)) == plain(observe(flight([2])))


def test_a_system_without_types_is_counted():
    items = observe(header() + epoch(0, {"G01": [2e7], "E01": [2e7], "E02": [2e7]}))
    assert notices(items) == ["test.obs: lines of Galileo left out, as the header lists no types for it: 2"]


def test_rinex_2_as_teqc_splices_it_and_fortran_writes_zero():
    clean = flight([0, 1], 2.11)
    splice = f"\n{'4  1':>32}\n" + labelled("RINEX FILE SPLICE", "COMMENT")
    text = flight([0], 2.11).replace(" 0.0000000", "  .0000000") + splice + epoch2(1, measurements(1))
    assert plain(observe(text)) == plain(observe(clean))


def test_more_types_than_are_announced():
    items = observe(flight([0], 2.11).replace("     5    C1", "     4    C1"))
    assert plain(epochs(items)) == plain(observe(flight([0], 2.11)))
    assert "4 observation types are announced, but 5" in notices(items)[0]


def test_a_constellation_that_is_far_off_does_not_move_the_clock():
    values = {"G01": [2e7], **{f"E0{number}": [4e8] for number in range(1, 8)}}
    (item,) = observe(header(G="C1C", E="C1C") + epoch(0, values))
    assert (item.gps_ns, signals(item)["G01 1C"]["code_m"]) == (START_NS, 2e7)
