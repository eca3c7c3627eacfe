"""Which signals make a band, and its strength at other rates than 1 Hz."""

from itertools import product

import numpy as np
import pytest

from rtaraim.gnss.observations import OBSERVATION, ObservationEpoch
from rtaraim.gnss.satellites import SLOTS
from rtaraim.interference.signal_strength import SignalStrength
from tests.rtaraim_core.interference.test_signal_strength import USUAL_DBHZ, Sky


def flat(*signals):
    """Each signal is a satellite, a RINEX band digit and a C/N0."""
    rows = [(2e7, 0, cn0_dbhz, SLOTS[sat], band, 67, 0, 0) for sat, band, cn0_dbhz in signals]
    watch = SignalStrength()
    assert not watch.flat
    watch.check(ObservationEpoch(10**18, np.array(rows, OBSERVATION)))
    return watch.flat


def heard_at(sky, drops_db, *steps_s):
    weak = []
    for step_s in steps_s:
        sky.time_s += step_s - 1
        weak += sky.hear(drops_db)
    return weak


def test_signals_of_any_system_count_together_only_within_a_band():
    bands = ("G1", "E1", "R1", "C1", "C2"), ("G2", "R2"), ("G5", "E5", "C5"), ("E7", "C7"), ("E6", "C6")
    for first, second in product(bands, repeat=2):
        for one, other in ((first[0], each) for each in second):
            signals = [(f"{one[0]}0{n}", int(one[1]), 45) for n in range(1, 5)]
            signals += [(f"{other[0]}6{n}", int(other[1]), 45) for n in range(4)]
            assert flat(*signals) == (first is second)


@pytest.mark.parametrize(
    ("cn0_dbhz", "counts"), [(0, False), (-45, False), (99.5, True), (100, False), (120, False)]
)
def test_only_a_possible_strength_counts(cn0_dbhz, counts):
    assert flat(*((f"G0{n}", 1, cn0_dbhz) for n in range(1, 9))) == counts


@pytest.mark.parametrize("order", [1, -1])
def test_the_stronger_of_two_signals_on_a_band_counts(order):
    assert flat(*[(f"G{n}", 1, each) for n in range(10, 22) for each in (45, 20 + n)][::order])
    assert not flat(*[(f"G{n}", 1, each) for n in range(10, 22) for each in (25, 20 + n)][::order])


def test_the_second_and_the_ten_seconds_allow_for_jitter():
    sky = Sky()
    assert heard_at(sky, 9, 1, 0.997, 0.002) == ["", "", "L2"]
    assert heard_at(sky, 0, 1, 9.997, 0.002) == ["L2", "L2", ""]


def test_a_drop_that_is_interrupted_starts_its_second_again():
    sky = Sky()
    assert sky.hear(9) + sky.hear(0) + sky.hear(9, 2) == ["", "", "", "L2"]


@pytest.mark.parametrize(("step_s", "share"), [(15, 0.25), (-15, 0.25), (60, 1), (110, 1)])
@pytest.mark.parametrize("margin_db", [-0.01, 0.01])
def test_the_mean_moves_by_the_step_over_a_minute_and_never_past_the_signal(step_s, share, margin_db):
    sky = Sky()
    heard_at(sky, -12, step_s)
    assert sky.hear(6 - 12 * share + margin_db, 2)[-1] == ("L2" if margin_db > 0 else "")


def test_two_bands_are_weak_and_recover_each_by_itself():
    sky = Sky()
    assert sky.hear(9, 2, USUAL_DBHZ - 9)[-1] == "L1 L2"
    assert sky.hear(0, 11, USUAL_DBHZ - 9)[-2:] == ["L1 L2", "L1"]


def test_a_band_that_is_suspect_but_not_weak_holds_its_means():
    sky = Sky()
    assert sky.hear([3] * 6 + [0] * 2, 100)[-1] == ""
    assert sky.hear(6, 2)[-1] == "L2"


@pytest.mark.parametrize(("step_s", "weak"), [(60, True), (60.5, False), (-60.5, False)])
def test_satellites_that_are_gone_on_every_band_are_forgotten_after_a_minute(step_s, weak):
    sky = Sky()
    sky.time_s += step_s - 1
    sky.hear(np.nan, 1, np.full(8, np.nan))
    assert sky.hear(9, 2)[-1] == ("L2" if weak else "")
