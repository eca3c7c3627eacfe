"""A filter never runs on across a change of tracking code, or on a doubtful frequency."""

from itertools import product

import pytest

from rtaraim.gnss.observations import NO_CHANNEL
from rtaraim.ranging.combination import _channel
from tests.rtaraim_core.ranging.test_smoothing import Bench, rows_at


def test_each_choice_of_codes_differs_from_every_other():
    bench, marks = Bench(), []
    for time_s, codes in enumerate(product(b"WPYC", b"WPYDLXSC")):
        rows = rows_at(0, time_s % 2, sats=["G01"])
        rows["attribute"] = codes
        assert bench.feed(time_s, rows) == pytest.approx(time_s % 2, abs=1e-6)
        marks.append(int(bench.track["signals"]))
    assert len(set(marks)) == 32


@pytest.mark.parametrize(("observed", "broadcast", "expected"), [(3, 3, 3), (3, -2, NO_CHANNEL)])
def test_a_glonass_channel_is_unknown_where_its_sources_disagree(observed, broadcast, expected):
    assert _channel(observed, broadcast) == expected
