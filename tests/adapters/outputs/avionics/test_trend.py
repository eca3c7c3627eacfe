"""A display gets the velocity at the epoch. Here the aircraft gains 2 m/s² eastward, from rest at 0 s."""

from itertools import pairwise

import pytest

from rtaraim.records import Record
from rtaraim_adapters.outputs.avionics.motion import Trend


def east_mps(times_s, lost=(), unknown=()):
    trend, shown = Trend(), {}
    for before_s, now_s in pairwise(times_s):
        mean_mps = (now_s**2 - before_s**2) / (now_s - before_s)
        record = Record(
            time="",
            operation="",
            state="ok",
            monitoring="raw",
            gps_week=2300,
            gps_tow_s=now_s,
            velocity_enu_mps=None if now_s in unknown else (mean_mps, 0.0, 0.0),
        )
        if now_s not in lost:
            shown[now_s] = (trend.at_epoch(record).velocity_enu_mps or [None])[0]
    return shown


def test_steps_of_any_length():
    shown = east_mps([0, 1, 2, 3, 3.5, 4.2])
    assert [shown[each] for each in (3, 3.5, 4.2)] == pytest.approx([6, 7, 8.4])


def test_after_a_lost_record_or_velocity_it_is_the_mean():
    assert east_mps(range(7), lost=[4])[5] == 9
    shown = east_mps(range(7), unknown=[4])
    assert [shown[each] for each in (4, 5, 6)] == [None, 9, 12]
