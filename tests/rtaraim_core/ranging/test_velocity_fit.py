"""The velocity on made-up carriers, against NumPy's least squares and on both sides of each limit."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from rtaraim.ranging.linearisation import EAST, RANGE_RATE, TABLE_ROWS, UP
from rtaraim.ranging.tracks import STATUSES
from rtaraim.ranging.velocity import Velocity
from tests.plain.earth import C_MPS
from tests.rtaraim_core.ranging.sky import GALILEO, GPS, NOW_NS, Sky

ALL = GPS | {"G11": (60, 2)} | GALILEO
TRUE_MPS = (123.456, -78.912, 5.678)
EXACT = pytest.approx(TRUE_MPS, abs=1e-9)


class Carriers(Sky):
    """Directions turn, and range rates and the satellites' clocks change, each at a steady pace."""

    def __init__(self, directions=ALL):
        super().__init__(directions)
        self.velocity, self.time_s, self.ahead_s = Velocity(), 0.0, 0.0
        self.count, self.statuses = len(directions), np.zeros(len(directions), np.int64)
        self.rates_mps, self.carriers_m = np.linspace(-700, 600, self.count), np.full(self.count, 2e7)
        self.turning, self.clock_mps = 0.002 * self.los[:, ::-1] * (1, -1, 0), np.linspace(1, -2, self.count)
        self.select(toe_ns=NOW_NS)
        self.track(samples=2, signals=77, clock_m=500)

    def after(self, step_s=1.0, errors_m=0.0, velocity_mps=TRUE_MPS, gap_s=9.0, clock_step_s=0.0):
        flown_s = step_s - clock_step_s
        sight, rates_mps = self.los + self.turning * flown_s / 2, self.rates_mps + 0.15 * flown_s / 2
        self.carriers_m += (rates_mps - sight @ velocity_mps - self.clock_mps) * flown_s + errors_m + 33
        self.los, self.rates_mps = self.los + self.turning * flown_s, self.rates_mps + 0.15 * flown_s
        self.time_s, self.ahead_s = self.time_s + step_s, self.ahead_s + clock_step_s
        self.ranges.gps_ns = NOW_NS + round(self.time_s * 1e9)
        self.ranges.tracks["clock_m"][self.slots] += self.clock_mps * flown_s
        self.track(carrier_m=self.carriers_m, travel_m=2e7 + C_MPS * self.ahead_s)
        table = np.full((TABLE_ROWS, self.count), np.nan)
        table[EAST : UP + 1], table[RANGE_RATE] = self.los.T, self.rates_mps
        return self.velocity.update(self.ranges, SimpleNamespace(statuses=self.statuses, table=table), gap_s)

    def started(self, step_s=1.0):
        assert [self.after(step_s), self.after(step_s)] == [None, None]
        return self

    def fit(self, step_s):
        """Of the next step: the sigmas; the gain of each error on the velocity; its share in its residual."""
        sigmas_m = (0.005 + 0.005 * step_s) * (1 + 1 / np.maximum(self.los[:, 2], 0.05)) / 2
        design = np.c_[-(self.los + self.turning * step_s / 2) * step_s, np.ones(self.count)]
        gains = np.linalg.pinv(design / sigmas_m[:, None]) / sigmas_m
        return sigmas_m, gains[:3], 1 - np.diag(design @ gains)

    def only(self, *columns):
        return np.isin(np.arange(self.count), columns)


@pytest.mark.parametrize("step_s", [0.2, 0.7, 2.099])
def test_exact_carriers_give_it_to_the_millimetre_a_second(step_s):
    assert Carriers().started(step_s).after(step_s) == EXACT


@pytest.mark.parametrize("axis", range(3))
def test_it_is_rounded_to_the_nearest_millimetre_a_second(axis):
    more_mps = np.eye(3)[axis]
    found = [Carriers().started().after(velocity_mps=TRUE_MPS + each * more_mps) for each in (4e-4, 6e-4)]
    assert found == [EXACT, pytest.approx(TRUE_MPS + more_mps / 1000, abs=1e-9)]


@pytest.mark.parametrize("step_s", [0.1, 0.4])
def test_noisy_carriers_are_weighted_by_their_elevation(step_s):
    sky = Carriers().started(step_s)
    sigmas_m, gains, _ = sky.fit(step_s)
    errors_m = 2 * sigmas_m * np.cos(np.arange(sky.count) ** 2)
    assert sky.after(step_s, errors_m) == pytest.approx(TRUE_MPS + gains @ errors_m, abs=5.1e-4)


@pytest.mark.parametrize("column", [0, 3, 10, 15])
@pytest.mark.parametrize("step_s", [0.1, 0.3])
@pytest.mark.parametrize("sigmas", [3.99, -4.01])
def test_an_outlier_is_four_sigma_of_its_residual(column, step_s, sigmas):
    sky = Carriers().started(step_s)
    sigmas_m, gains, shares = sky.fit(step_s)
    errors_m = sigmas * sigmas_m / np.sqrt(shares) * sky.only(column)
    expected = pytest.approx(TRUE_MPS + gains @ errors_m, abs=5.1e-4)
    assert expected != TRUE_MPS and sky.after(step_s, errors_m) == (expected if sigmas > 0 else EXACT)


@pytest.mark.parametrize(
    ("columns", "known"), [((0, 15), True), ((14, 15), True), ((8, 2), True), ((1, 5, 12), False)]
)
@pytest.mark.parametrize("size_m", [0.2, 30])
def test_up_to_two_outliers_are_left_out(columns, known, size_m):
    sky = Carriers().started()
    errors_m = np.zeros(sky.count)
    errors_m[list(columns)] = size_m * np.array([1, -3, 2])[: len(columns)]
    assert sky.after(1, errors_m) == (EXACT if known else None)


@pytest.mark.parametrize("columns", [(0,), (14,), (15,), (3, 15), (8, 2)])
def test_each_carrier_but_the_outliers_counts_once(columns):
    sky = Carriers().started(0.1)
    sigmas_m, _, _ = sky.fit(0.1)
    errors_m, sound = 2 * sigmas_m * np.cos(np.arange(sky.count) ** 2), ~sky.only(*columns)
    design = np.c_[-(sky.los + sky.turning * 0.05) * 0.1, np.ones(sky.count)] / sigmas_m[:, None]
    shift_mps = np.linalg.lstsq(design[sound], (errors_m / sigmas_m)[sound])[0][:3]
    assert sky.after(0.1, errors_m + 5 * ~sound) == pytest.approx(TRUE_MPS + shift_mps, abs=5.1e-4)


FIVE = {"G01": (10, 80), "G02": (70, 25), "G03": (150, 60), "G04": (220, 20), "G05": (320, 15)}


@pytest.mark.parametrize(("share", "known"), [(0.99, False), (1.01, True)])
def test_no_satellite_may_shift_it_by_a_metre_a_second_unseen(share, known):
    def unseen_mps(step_s):
        sigmas_m, gains, shares = Carriers(FIVE).fit(step_s)
        return max(4 * sigmas_m / np.sqrt(shares) * np.linalg.norm(gains, axis=0))

    sky, step_s = Carriers(FIVE), share * brentq(lambda step_s: unseen_mps(step_s) - 1, 0.01, 2, xtol=1e-4)
    sky.turning *= 0
    assert sky.started(step_s).after(step_s) == (EXACT if known else None)


@pytest.mark.parametrize(
    ("step_s", "gap_s", "known"),
    [(2.101, 9, False), (1.5, 1.501, True), (1.5, 1.499, False), (0, 9, False), (-1, 9, False)],
)
def test_it_takes_three_epochs_in_a_row(step_s, gap_s, known):
    sky = Carriers().started()
    found = [sky.after(step_s, gap_s=gap_s), sky.after(), sky.after()]
    assert found == ([EXACT] * 3 if known else [None, None, EXACT])


@pytest.mark.parametrize(("acceleration_mps2", "known"), [(49.9, True), (50.1, False)])
@pytest.mark.parametrize(("first_s", "second_s"), [(0.5, 1.75), (2, 0.3)])
def test_past_50_metres_a_second_squared_there_is_none(acceleration_mps2, known, first_s, second_s):
    changed_mps = TRUE_MPS + np.array([2, -3, 6]) / 7 * acceleration_mps2 * (first_s + second_s) / 2
    found = Carriers().started(first_s).after(second_s, velocity_mps=changed_mps)
    assert found == (pytest.approx(changed_mps, abs=5.1e-4) if known else None)


@pytest.mark.parametrize(
    "change", [{"samples": 1}, {"samples": 0}, {"signals": 76}, {"signals": 78}, *STATUSES[1:], "returned"]
)
def test_a_carrier_that_is_broken_or_not_in_use_is_left_out_however_well_it_fits(change):
    sky = Carriers().started()
    if isinstance(change, dict):
        for name, value in change.items():
            sky.ranges.tracks[name][sky.slots[0]] = value
    elif change == "returned":
        sky.statuses[0], carrier_m = 1, sky.carriers_m[0]
        sky.after()
        sky.statuses[0], sky.carriers_m[0] = 0, carrier_m
    else:
        sky.statuses[0] = STATUSES.index(change)
    assert sky.after(1, 0.02 * sky.only(0)) == EXACT


@pytest.mark.parametrize("later_ns", [1, -1])
def test_a_new_ephemeris_moves_the_clocks_and_not_their_rates(later_ns):
    sky = Carriers().started()
    sky.select(toe_ns=NOW_NS + later_ns)
    sky.ranges.tracks["clock_m"][sky.slots] += np.arange(sky.count) ** 2
    assert sky.after(0.5) == EXACT
    sky.clock_mps = sky.clock_mps[::-1]
    assert sky.after(0.5) == EXACT


@pytest.mark.parametrize("clock_step_s", [1e-3, -1e-3])
def test_a_step_of_the_receivers_clock_shortens_the_time_flown(clock_step_s):
    assert Carriers().started(0.2).after(0.2, clock_step_s=clock_step_s) == EXACT
