"""A filter never runs on across a change of tracking code."""

from itertools import product

import pytest

from tests.rtaraim_core.ranging.test_smoothing import Bench, rows_at


def test_each_choice_of_codes_differs_from_every_other():
    bench, marks = Bench(), []
    for time_s, codes in enumerate(product(b"WPYC", b"WPYDLXSC")):
        rows = rows_at(0, time_s % 2, sats=["G01"])
        rows["attribute"] = codes
        assert bench.feed(time_s, rows) == pytest.approx(time_s % 2, abs=1e-6)
        marks.append(int(bench.track["signals"]))
    assert len(set(marks)) == 32
