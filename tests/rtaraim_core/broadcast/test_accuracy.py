"""Broadcast accuracy figures, against IS-GPS-200, 20.3.3.3.1.3, and their way into the levels."""

import math

import pytest
from msgspec.structs import replace

from rtaraim.broadcast.accuracy import signal_in_space_sigmas_m, stated_accuracy_m
from rtaraim.config.load import load_config
from tests.flights import high_satellites, monitor, simulated

NOMINAL_M = (2.0, 2.8, 4.0, 5.7, 8.0, 11.3, 16.0, 32.0)
BOUNDS_M = (2.4, 3.4, 4.85, 6.85, 9.65, 13.65, 24.0, 48.0)


def sigmas_m(preset, system, stated_m):
    return signal_in_space_sigmas_m(load_config(preset).isd.of(system), system, stated_m)


@pytest.mark.parametrize("index", range(8))
def test_gps_counts_the_upper_bound_whichever_figure_a_file_holds(index):
    """A3."""
    for stated_m in (NOMINAL_M[index], BOUNDS_M[index], BOUNDS_M[index] + 1e-6):
        assert sigmas_m("rnp01", "G", stated_m) == pytest.approx((BOUNDS_M[index],) * 2)
        ura_m = 1.0 if index < 2 else BOUNDS_M[index]  # the study value stands in for normal service
        for system in "GC":
            assert sigmas_m("lpv200", system, stated_m) == pytest.approx((ura_m, 0.6667 * ura_m))


@pytest.mark.parametrize(
    ("preset", "stated_m", "expected_m"),
    [
        ("rnp01", 5.9, (6, 4)),
        ("rnp01", 9.0, (9, 6)),
        ("lpv200", 3.2, (1, 0.6667)),
        ("lpv200", 3.3, (3.3, 2.20011)),
    ],
)
def test_other_systems_count_the_figure_itself(preset, stated_m, expected_m):
    assert sigmas_m(preset, "E", stated_m) == pytest.approx(expected_m)


@pytest.mark.parametrize(
    ("sat", "figure_m", "usable"),
    [
        ("G01", 48.0, True),
        ("G01", 48.1, False),
        ("C20", 48.0, True),
        ("C20", 64.0, False),
        ("C20", 6144.0, False),
        ("C20", 8192.0, False),
        ("E01", 64.0, True),
    ]
    + [
        (sat, figure_m, False) for sat in ("G01", "E01") for figure_m in (None, 0.0, -1.0, math.nan, math.inf)
    ],
)
def test_which_figures_are_usable(sat, figure_m, usable):
    ephemeris = replace(simulated()[0][0], sat=sat, accuracy_m=figure_m)
    assert stated_accuracy_m(ephemeris) == (figure_m if usable else math.inf)


@pytest.mark.parametrize(("preset", "ure_shares"), [("rnp01", (1, 4 / 6)), ("lpv200", (0.6667, 0.6667))])
def test_a_larger_figure_raises_the_ura_and_the_ure(preset, ure_shares):
    ephemerides, epochs, _ = simulated()
    vague = [replace(eph, accuracy_m=32.0) for eph in ephemerides]
    alike = [
        f"isd.{system}.sigma_{name}_m={value_m}"
        for system, ura_m, share in zip(("gps", "galileo"), (48, 32), ure_shares, strict=True)
        for name, value_m in (("ura", ura_m), ("ure", ura_m * share))
    ]
    expected = monitor((*ephemerides, epochs[0]), *alike, preset=preset).records
    assert monitor((*vague, epochs[0]), preset=preset).records == expected


def test_an_honest_warning_ends_in_no_detection():
    """B5."""
    (ephemerides, epochs, truth), sats = simulated(), high_satellites("G")[:2]
    warned = [replace(eph, accuracy_m=32.0) if eph.sat in sats else eph for eph in ephemerides]
    run = monitor(
        (*warned, *epochs), preset="lpv200", inject=[f"sat={sat},step_m=15" for sat in sats], truth=truth
    )
    assert not any(record.detected for record in run.records)
    assert set(sats) < set(run.records[-1].used)
