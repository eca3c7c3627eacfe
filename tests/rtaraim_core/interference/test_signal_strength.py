import numpy as np
import pytest

from rtaraim.gnss.observations import OBSERVATION, ObservationEpoch
from rtaraim.interference.signal_strength import SignalStrength

USUAL_DBHZ = np.array([36.0, 38, 40, 42, 44, 46, 48, 50])


class Sky:
    """GPS satellites on L1 and L2."""

    def __init__(self, count=8, el_deg=10.1):
        self.watch, self.usual_dbhz, self.time_s = SignalStrength(), USUAL_DBHZ[:count], 1000
        self.elevations = np.arange(1, count + 1), np.full(count, el_deg)
        self.hear(0)

    def hear(self, drops_db, seconds=1, l1_dbhz=None):
        """The drops are those of L2; NaN is a lost signal. Gives the weak bands after each second."""
        weak = []
        for _ in range(seconds):
            self.time_s += 1
            by_band = self.usual_dbhz if l1_dbhz is None else l1_dbhz, self.usual_dbhz - np.asarray(drops_db)
            rows = [
                (2e7, 0, cn0, slot, band, 67, 0, 0)
                for band, each in enumerate(by_band, 1)
                for slot, cn0 in enumerate(each, 1)
            ]
            self.watch.check(
                ObservationEpoch(self.time_s * 10**9, np.array(rows, OBSERVATION)), self.elevations
            )
            weak.append(" ".join(self.watch.weak))
        return weak


@pytest.mark.parametrize(
    ("sky", "drops_db", "weak"),
    [
        ({}, 6.0, True),
        ({}, 5.9, False),
        ({}, np.nan, True),
        ({}, [9] * 6 + [0] * 2, True),
        ({}, [9] * 5 + [0] * 3, False),
        ({"count": 4}, 9, True),
        ({"count": 3}, 9, False),
        ({"el_deg": 10.0}, 9, False),
    ],
)
def test_a_band_is_weak_when_three_quarters_of_it_have_dropped_for_a_second(sky, drops_db, weak):
    assert Sky(**sky).hear(drops_db, 2) == ["", "L2" if weak else ""]


def test_it_ends_after_ten_seconds_within_three_decibels():
    sky = Sky()
    assert sky.hear(9, 200)[-1] == sky.hear(3.0, 200)[-1] == sky.hear(0, 10)[-1] == sky.hear(4)[-1] == "L2"
    assert sky.hear(2.9, 11) == ["L2"] * 10 + [""]


def test_a_band_that_stays_lost_stays_weak():
    assert Sky().hear(np.nan, 200)[-1] == "L2"


@pytest.mark.parametrize(("seconds", "weak"), [(40, True), (43, False)])
def test_the_mean_follows_over_a_minute(seconds, weak):
    """2 dB have gone into it by half after 41.2 s."""
    sky = Sky()
    sky.hear(2, seconds)
    assert sky.hear(7, 2)[-1] == ("L2" if weak else "")


@pytest.mark.parametrize(("seconds", "weak"), [(58, True), (62, False)])
def test_signals_lost_one_by_one_are_forgotten_after_a_minute(seconds, weak):
    sky = Sky()
    sky.hear([np.nan] * 3 + [0] * 5, seconds)
    assert sky.hear([np.nan] * 6 + [0] * 2, 2)[-1] == ("L2" if weak else "")


@pytest.mark.parametrize(("count", "spread_db", "flat"), [(8, 1.19, True), (8, 1.21, False), (7, 0.0, False)])
def test_signals_are_flat_when_eight_spread_by_less_than_1_2_db(count, spread_db, flat):
    sky = Sky(count)
    sky.hear(0, l1_dbhz=45 + spread_db * np.array([1, -1] * 4)[:count])
    assert sky.watch.flat == flat


def test_the_faintest_signal_counts_and_a_band_that_is_unknown_does_not():
    sky = Sky()
    sky.hear(0, l1_dbhz=np.full(8, 0.5))
    assert sky.watch.flat
    rows = np.array([(2e7, 0, 45, slot, 255, 67, 0, 0) for slot in range(1, 9)], OBSERVATION)
    sky.watch.check(ObservationEpoch(2000 * 10**9, rows), sky.elevations)
    assert not sky.watch.flat
